//! A folder of data files: a dict that reads each file when it is first asked for.

use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyDict};

use crate::python::slots::Obj;
use crate::python::{slots, standin};
use pyo3::exceptions::PyValueError;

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
    File,
    Folder,
    /// No walk follows it, since it may lead out of the folder that was opened, or in a circle.
    LinkToFolder,
}

/// Why an entry of a folder is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occasion {
    Asked,
    /// Nobody has asked, so nothing may run. An entry that is left unread fails with its summary, and
    /// whether that is for damage.
    Glance {
        at_any_size: bool,
    },
}

/// What a folder holds in the place of a file until `read` has been called.
pub fn unread<'py>(
    py: Python<'py>,
    summary: String,
    kind: UnreadKind,
    read: impl Fn(Python<'_>, Occasion) -> PyResult<Py<PyAny>> + Send + Sync + 'static,
) -> PyResult<Obj<'py>> {
    let read = PyCFunction::new_closure(py, None, None, move |args, _| {
        read(
            args.py(),
            args.extract().map_or(Occasion::Asked, |(at_any_size,)| Occasion::Glance { at_any_size }),
        )
    })?;
    standin::support_item(py, "Unread")?.call1((
        summary,
        kind == UnreadKind::LinkToFolder,
        kind != UnreadKind::File,
        read,
    ))
}

pub fn names(folder: &Obj<'_>) -> Vec<String> {
    folder
        .cast::<PyDict>()
        .into_iter()
        .flat_map(slots::entries)
        .filter_map(|(name, _)| slots::string(&name))
        .collect()
}

fn entry<'py>(folder: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    folder.cast::<PyDict>().ok()?.get_item(name).ok()?
}

fn has_flag(item: &Obj<'_>, flag: &str) -> bool {
    is(item, "Unread")
        && slots::own_attribute(item, flag).is_some_and(|flag| flag.is_truthy().unwrap_or(true))
}

pub fn has_folder(folder: &Obj<'_>, name: &str) -> bool {
    entry(folder, name).is_some_and(|it| is_folder(&it) || has_flag(&it, "is_folder"))
}

/// What there is to say of an entry in the place of its content.
#[derive(Default)]
pub struct LeftUnread {
    pub summary: String,
    /// Reading it has failed.
    pub is_damaged: bool,
}

/// The content of an entry if it has been read, or is small and can be read with nothing run.
pub fn glance<'py>(folder: &Obj<'py>, name: &str, at_any_size: bool) -> Result<Obj<'py>, LeftUnread> {
    let (py, item) = (folder.py(), entry(folder, name).ok_or_else(LeftUnread::default)?);
    let Some(summary) = unread_summary(&item) else { return Ok(item) };
    let left = LeftUnread { summary, is_damaged: has_flag(&item, "is_damaged") };
    if !(has_flag(&item, "is_untried") || (at_any_size && !is_link(&item))) {
        return Err(left);
    }
    let error = match item.call_method1("_read", (at_any_size,)) {
        Ok(content) => return folder.set_item(name, &content).map(|()| content).map_err(|_| left),
        Err(error) => error,
    };
    // Otherwise it was cancelled, and is tried again when it next comes into view.
    let reason = error
        .is_instance_of::<PyValueError>(py)
        .then(|| error.value(py).getattr("args").ok()?.extract().ok());
    let Some((summary, is_damaged)): Option<(String, bool)> = reason.flatten() else { return Err(left) };
    _ = item.call_method1("leave", (&summary, is_damaged));
    Err(LeftUnread { summary, is_damaged })
}

/// What there is to say of a file that has not been read. `None` for any other item of a folder.
pub fn unread_summary(item: &Obj<'_>) -> Option<String> {
    is(item, "Unread").then(|| slots::string(&slots::own_attribute(item, "summary")?))?
}

/// A link stays what [`unread`] has made, even once the user has gone through it.
pub fn is_link(item: &Obj<'_>) -> bool {
    has_flag(item, "is_link")
}
