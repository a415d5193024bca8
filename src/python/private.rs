//! The private names of CPython that pobtui relies on. Any release may change them.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::slots::{self, Class, Obj};

/// `inspect.markcoroutinefunction` has stored its mark under both of these names.
pub const COROUTINE_MARKS: [&str; 2] = ["_is_coroutine_marker", "_is_coroutine_mark"];

/// The module behind `collections.abc`, which is always imported.
pub fn collections_abc(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("_collections_abc")
}

/// The classes that were given to an abstract class's `register`.
pub fn registered_classes<'py>(interface: &Class<'py>) -> PyResult<Vec<Class<'py>>> {
    let references = interface.py().import("_abc")?.call_method1("_get_dump", (interface,))?.get_item(0)?;
    Ok(references
        .try_iter()?
        .filter_map(|reference| reference.ok()?.call0().ok()?.cast_into().ok())
        .collect())
}

/// The endings of the file names of extension modules, without the cost of importing `importlib.machinery`.
pub fn extension_suffixes(py: Python<'_>) -> PyResult<Vec<String>> {
    py.import("_imp")?.call_method0("extension_suffixes")?.extract()
}

/// The list of folders inside a namespace package's `__path__`. Iterating over that would run finders.
pub fn namespace_folders<'py>(path: &Obj<'py>) -> Option<Obj<'py>> {
    slots::own_attribute(path, "_path")
}

/// The frame of the Python code that called into pobtui.
pub fn calling_frame(py: Python<'_>) -> PyResult<Obj<'_>> {
    py.import("sys")?.call_method0("_getframe")
}

pub fn run_exit_functions(py: Python<'_>) -> PyResult<()> {
    py.import("atexit")?.call_method0("_run_exitfuncs").map(drop)
}

/// The text of a topic of a `pydoc.Helper`, and the names of related topics.
pub fn help_topic(helper: &Obj<'_>, topic: &str, related: &str) -> PyResult<(String, String)> {
    helper.call_method1("_gettopic", (topic, related))?.extract()
}

/// The members of an enum class, by name.
pub fn enum_members<'py>(class: &Class<'py>) -> Option<Bound<'py, PyDict>> {
    slots::own_entry(class, intern!(class.py(), "_member_map_"))?.cast_into().ok()
}
