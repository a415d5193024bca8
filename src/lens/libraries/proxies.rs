//! The lenses for proxies that keep their target where no declared lens can reach it. A lazy one stays lazy.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::lens::reading::Reading;
use crate::lens::registry::Lens;
use crate::lens::route::{self, at, present};
use crate::python::{Obj, Runtime, slots, stored};

/// Several of these classes give no module, since they pass even that question on.
pub const WRAPT: Lens = Lens::named(&["_wrappers.ObjectProxy", "ObjectProxy", "BaseObjectProxy"], wrapt);
pub const LAZY_OBJECT_PROXY: Lens = Lens::named(&["Proxy"], lazy_object_proxy);
pub const WERKZEUG: Lens = Lens::named(&["werkzeug.local.LocalProxy"], werkzeug);

const ASLEEP: &str = "not evaluated";

fn wrapt<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let is_lazy = runtime.info(obj).entry(obj.py(), "__wrapped_factory__").is_some();
    // The C attribute would call the factory. The collector is told of the target after the dictionary.
    let collected = || {
        slots::referents(obj).ok()?.iter().skip_while(|held| !held.is_exact_instance_of::<PyDict>()).nth(1)
    };
    let target = match at(runtime, obj, "__wrapped__") {
        None if is_lazy => collected(),
        None => Some(stored::native_field(runtime, obj, "__wrapped__")?),
        stored => stored,
    };
    Some(Reading::proxy(obj, target, ASLEEP))
}

/// In C, with slots, or with a dictionary.
fn lazy_object_proxy<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    runtime.info(obj).entry(obj.py(), "__resolved__")?;
    let target = match stored::native_field(runtime, obj, "__resolved__") {
        Some(resolved) if resolved.extract().ok()? => stored::native_field(runtime, obj, "__wrapped__"),
        Some(_) => None,
        None => at(runtime, obj, "__target__|__wrapped__"),
    };
    Some(Reading::proxy(obj, target, ASLEEP))
}

/// Flask's `request` and the like. The function that finds the target holds its source and name in a closure.
fn werkzeug<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let finder = at(runtime, obj, "_get_current_object")?;
    let names = slots::strings(&at(runtime, &finder, "__code__.co_freevars")?);
    let enclosed = |wanted: &str| {
        let position = names.iter().position(|name| slots::text(name) == wanted)?;
        at(runtime, &finder, &format!("__closure__.{position}.cell_contents"))
    };
    let (source, getter) = (enclosed("local")?, enclosed("get_name")?);
    let current = |variable: &Obj<'py>| stored::native_call(runtime, variable, "get", ());
    let storage = || current(&at(runtime, &source, "_Local__storage|_storage")?);
    let holder = match runtime.info(&source).name.as_str() {
        "ContextVar" => current(&source),
        "Local" => storage(),
        "LocalStack" => {
            storage().and_then(|stack| slots::element(&stack, slots::sequence_len(&stack)?.checked_sub(1)?))
        }
        _ => return Some(Reading::proxy(obj, None, ASLEEP)),
    };
    let Some(holder) = holder else { return Some(Reading::proxy(obj, None, "unbound")) };
    let target = match runtime.info(&getter).name.as_str() {
        "attrgetter" => {
            let name =
                route::text_at(runtime, &stored::native_call(runtime, &getter, "__reduce__", ())?, "1.0")?;
            // Flask's context marks its session as used when it hands it out.
            present(runtime, &holder, if name == "session" { "session|_session" } else { &name })
        }
        _ => Some(holder),
    };
    Some(Reading::proxy(obj, target, ASLEEP))
}
