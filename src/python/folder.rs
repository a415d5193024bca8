//! A folder of data files: a dict that reads each file when it is first asked for.

use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyDict};

use super::slots::{self, Obj};
use super::standin;

fn is(object: &Obj<'_>, class: &str) -> bool {
    standin::support_class(object.py(), class).is_some_and(|class| object.get_type().is(class))
}

pub fn new(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    Ok(standin::support(py)?.as_any().get_item("Folder")?.call0()?.cast_into()?)
}

pub fn is_folder(object: &Obj<'_>) -> bool {
    object.is_instance_of::<PyDict>() && !object.is_exact_instance_of::<PyDict>() && is(object, "Folder")
}

/// What a folder holds in the place of a file until `read` has been called.
pub fn unread<'py>(
    py: Python<'py>,
    summary: String,
    read: impl Fn(Python<'_>) -> PyResult<Py<PyAny>> + Send + Sync + 'static,
) -> PyResult<Obj<'py>> {
    let read = PyCFunction::new_closure(py, None, None, move |args, _| read(args.py()))?;
    standin::support(py)?.as_any().get_item("Unread")?.call1((summary, read))
}

/// What there is to say of a file that has not been read. `None` for any other item of a folder.
pub fn unread_summary(item: &Obj<'_>) -> Option<String> {
    is(item, "Unread").then(|| slots::string(&slots::own_attribute(item, "summary")?))?
}
