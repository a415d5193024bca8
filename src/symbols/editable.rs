//! The modules of editable installs that are served by an import hook, and so are on no search path.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};

use crate::python::{Obj, slots};

/// Where hooks keep a dict from names to paths: that of setuptools, and that of `editables`, which hatch uses.
const TABLES: [&str; 2] = ["MAPPING", "_redirections"];

/// Each dotted name with its file or folder. The hooks are read and never asked, since some would start a build.
pub fn redirections(py: Python<'_>) -> Vec<(String, PathBuf)> {
    let hooks = slots::loaded_name(py, "sys", "meta_path").and_then(|hooks| slots::elements(&hooks, 1_000));
    let tables = hooks.iter().flatten().flat_map(|hook| TABLES.iter().filter_map(|name| table(hook, name)));
    let entries = tables.flat_map(|table| slots::named_entries(&table));
    entries
        .filter_map(|(name, path)| Some((slots::text(&name).into(), slots::string(&path)?.into())))
        .collect()
}

/// On the hook, or in the module that defines it.
fn table<'py>(hook: &Obj<'py>, name: &str) -> Option<Bound<'py, PyDict>> {
    let own = match hook.cast::<PyType>() {
        Ok(class) => slots::own_entry(class, &pyo3::types::PyString::new(hook.py(), name)),
        Err(_) => slots::own_attribute(hook, name),
    };
    let in_module = || {
        let module = slots::class_module(&slots::class_or_type(hook))?;
        slots::loaded_name(hook.py(), &module, name).filter(|_| module.starts_with("__editable__"))
    };
    own.or_else(in_module)?.cast_into().ok()
}
