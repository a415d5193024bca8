//! A folder of data files: a dict that reads each file when it is first asked for.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyDict, PyString};

use crate::python::slots::Obj;
use crate::python::{slots, standin};

fn is(object: &Obj<'_>, class: &str) -> bool {
    standin::support_class(object.py(), class).is_some_and(|class| object.get_type().is(class))
}

pub fn new(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    Ok(standin::support_item(py, "Folder")?.call0()?.cast_into()?)
}

pub fn is_folder(object: &Obj<'_>) -> bool {
    object.is_instance_of::<PyDict>() && !object.is_exact_instance_of::<PyDict>() && is(object, "Folder")
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnreadKind {
    Plain,
    /// No walk follows it, since it may lead out of the folder that was opened, or in a circle.
    LinkToFolder,
}

/// What a folder holds in the place of a file until `read` has been called.
pub fn unread<'py>(
    py: Python<'py>,
    summary: String,
    kind: UnreadKind,
    read: impl Fn(Python<'_>) -> PyResult<Py<PyAny>> + Send + Sync + 'static,
) -> PyResult<Obj<'py>> {
    let read = PyCFunction::new_closure(py, None, None, move |args, _| read(args.py()))?;
    standin::support_item(py, "Unread")?.call1((summary, kind == UnreadKind::LinkToFolder, read))
}

/// What there is to say of a file that has not been read. `None` for any other item of a folder.
pub fn unread_summary(item: &Obj<'_>) -> Option<String> {
    is(item, "Unread").then(|| slots::string(&slots::own_attribute(item, "summary")?))?
}

/// A link stays what [`unread`] has made, even once the user has gone through it.
pub fn is_link(item: &Obj<'_>) -> bool {
    is(item, "Unread")
        && slots::own_attribute(item, "is_link").is_some_and(|flag| flag.is_truthy().unwrap_or(true))
}

/// The text of a Python file, which knows where it came from.
pub fn python_file<'py>(py: Python<'py>, text: &str, path: &Path) -> PyResult<Obj<'py>> {
    let source = standin::support_item(py, "PythonFile")?.call1((text,))?;
    source.setattr("__file__", path.as_os_str()).map(|()| source)
}

/// The path of what [`python_file`] has made.
pub fn python_path(object: &Obj<'_>) -> Option<PathBuf> {
    let is_text = object.is_instance_of::<PyString>() && !object.is_exact_instance_of::<PyString>();
    (is_text && is(object, "PythonFile")).then(|| slots::own_attribute(object, "__file__")?.extract().ok())?
}
