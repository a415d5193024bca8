//! Calls the compiled methods of a library's class, and none that is written in Python.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::lens::reading::LensMember;
use crate::python::name::quoted;
use crate::python::{Class, Logged, Obj, Runtime, slots};

/// The method or getter that `class` has under `name`, bound to an instance of it.
pub fn get_through<'py>(class: &Class<'py>, object: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let (_, entry) = slots::inherited_entry(class, &PyString::new(class.py(), name))?;
    let kind = slots::class_name(&entry.get_type());
    let is_compiled =
        matches!(&*kind, "method_descriptor" | "getset_descriptor" | "cython_function_or_method");
    if !is_compiled {
        log::debug!("{} is not used: it is a {kind}", what(class, name));
    }
    is_compiled.then(|| slots::bind(&entry, Some(object), class).logged(class.py(), || what(class, name)))?
}

/// The same, from the object's own class.
pub fn get<'py>(object: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    get_through(&object.get_type(), object, name)
}

/// Calls a method of the object's own class.
pub fn call<'py>(object: &Obj<'py>, name: &str, args: impl PyCallArgs<'py>) -> Option<Obj<'py>> {
    get(object, name)?.call1(args).logged(object.py(), || what(&object.get_type(), name))
}

/// The entries of the dict that the compiled `__getstate__` gives.
pub fn state<'py>(_: &Runtime, object: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    let entries = slots::named_entries(call(object, "__getstate__", ())?.cast().ok()?);
    let member = |(name, value)| {
        LensMember::new(slots::text(&name), value).via(format!(".__getstate__()[{}]", quoted(&name)))
    };
    Some(entries.into_iter().map(member).collect())
}

fn what(class: &Class<'_>, name: &str) -> String {
    format!("{}.{name}", slots::class_full_name(class))
}
