//! The `sys` and `builtins` modules: settings, streams, and how code asks to leave the interpreter.

use std::path::{Path, PathBuf};

use pyo3::exceptions::PySystemExit;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyList;

use super::slots;

/// An attribute of `sys` that holds text, such as `executable`.
pub fn sys_text(py: Python<'_>, name: &str) -> Option<String> {
    slots::string(&slots::own_attribute(&slots::loaded_module(py, "sys")?, name)?)
}

/// The folder of the standard library.
pub fn library_folder(py: Python<'_>) -> Option<PathBuf> {
    Some(Path::new(&slots::string(&slots::loaded_name(py, "os", "__file__")?)?).parent()?.to_owned())
}

/// Sends on what browsed code has printed.
pub fn flush_streams(py: Python<'_>) {
    for name in ["stdout", "stderr"] {
        // A stream that is closed or missing has nothing to flush.
        let _ = py.import("sys").and_then(|sys| sys.getattr(name)?.call_method0("flush"));
    }
}

/// Whether the error is a `SystemExit` that would have ended Python with status 0.
pub fn is_clean_exit(py: Python<'_>, error: &PyErr) -> bool {
    let status = error.is_instance_of::<PySystemExit>(py).then(|| error.value(py).getattr("code").ok());
    status
        .flatten()
        .is_some_and(|status| status.is_none() || status.extract::<i64>().is_ok_and(|code| code == 0))
}

pub fn builtins(py: Python<'_>) -> PyResult<&Bound<'_, PyModule>> {
    static BUILTINS: PyOnceLock<Py<PyModule>> = PyOnceLock::new();
    Ok(BUILTINS.get_or_try_init(py, || py.import("builtins").map(Bound::unbind))?.bind(py))
}

pub fn search_path(py: Python<'_>) -> PyResult<Bound<'_, PyList>> {
    Ok(py.import("sys")?.getattr("path")?.cast_into()?)
}
