//! The page that pydoc writes for an object, and its first line, which is had without asking the object.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};

use super::doc;
use crate::graph::Graph;
use crate::plain::Kind;
use crate::python::{Base, Obj, Permit, slots};

/// Whether the page is that of the object's class: pydoc would take a string for the name of something
/// to import, and would probe an instance that makes up its attributes.
fn is_documented_by_class(graph: &Graph, obj: &Obj<'_>) -> bool {
    let info = graph.info(obj);
    info.base == Base::Str
        || obj.is_none()
        || (!info.plain_lookup && !matches!(info.kind(), Kind::Class | Kind::Module))
}

/// `function dumps in module json`
pub fn title(graph: &Graph, obj: &Obj<'_>) -> String {
    let info = graph.info(obj);
    if is_documented_by_class(graph, obj) {
        return format!("{} object", info.name);
    }
    let name = match (obj.cast::<PyType>(), info.base) {
        (Ok(class), _) => Some(slots::class_name(class)),
        (_, Base::Method) => graph.peek(obj, "__func__").and_then(|it| graph.peek_string(&it, "__name__")),
        _ => graph.peek_string(obj, "__name__"),
    };
    let name = name.unwrap_or_default();
    let module = doc::module_of(graph, obj).filter(|module| !module.is(obj));
    let place = match (name.rsplit_once('.'), module.and_then(|module| slots::module_name(&module))) {
        (Some((package, _)), _) => format!(" in {package}"),
        (_, Some(module)) => format!(" in module {module}"),
        _ => String::new(),
    };
    let suffix = if has_page_of_its_own(graph, obj) { "" } else { " object" };
    format!("{}{place}{suffix}", kind_and_name(graph, obj, &name))
}

fn kind_and_name(graph: &Graph, obj: &Obj<'_>, name: &str) -> String {
    let info = graph.info(obj);
    let owner = || {
        let class = graph.peek(obj, "__objclass__")?.cast_into::<PyType>().ok()?;
        Some(format!("{}.{}", slots::class_module(&class)?, slots::class_name(&class)))
    };
    let is_built_in = || {
        let sys = slots::loaded_module(obj.py(), "sys")?;
        slots::own_attribute(&sys, "builtin_module_names")?.contains(name).ok()
    };
    let kind = match info.base {
        Base::Module if is_built_in() == Some(true) => "built-in module",
        Base::Module if slots::own_attribute(obj, "__path__").is_some() => "package",
        Base::Module => "module",
        Base::Class => "class",
        Base::Function => "function",
        Base::Method => "method",
        Base::Builtin => "built-in function",
        _ if matches!(info.name.as_str(), "getset_descriptor" | "member_descriptor") => {
            return format!("{} {}.{name}", info.name.replace('_', " "), owner().unwrap_or_default());
        }
        _ => return info.name.clone(),
    };
    format!("{kind} {name}")
}

/// Data has none, unless it has a docstring that is not its class's.
fn has_page_of_its_own(graph: &Graph, obj: &Obj<'_>) -> bool {
    use Base::{Builtin, Class, Function, Method, MethodWrapper, Module};
    let info = graph.info(obj);
    let doc = |obj| doc::own(graph, obj).and_then(|doc| slots::string(&doc)).filter(|doc| !doc.is_empty());
    let class = obj.get_type().into_any();
    matches!(info.base, Module | Class | Function | Method | Builtin | MethodWrapper)
        || info.has_get
        || info.has_set
        || doc(obj).is_some_and(|own| Some(own) != doc(&class))
}

/// The whole page. Writing it may run the object's getters.
pub fn text(graph: &Graph, obj: &Obj<'_>, _: Permit) -> PyResult<String> {
    let (py, info) = (obj.py(), graph.info(obj));
    let pydoc = py.import("pydoc")?;
    let options = PyDict::new(py);
    options.set_item("renderer", pydoc.getattr("plaintext")?)?;
    let (thing, title) = if is_documented_by_class(graph, obj) {
        (obj.get_type().into_any(), format!("{} object%.0s", info.name.replace('%', "%%")))
    } else {
        (obj.clone(), "%s".to_owned())
    };
    Ok(slots::string(&pydoc.call_method("render_doc", (thing, title), Some(&options))?).unwrap_or_default())
}
