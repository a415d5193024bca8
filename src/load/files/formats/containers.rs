//! The dicts of `containers.py`, for files whose content is more than its items.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::python::{Obj, slots, standin};

/// The key under which a safetensors header has its metadata.
pub const METADATA: &str = "__metadata__";

/// An empty dict for tensors, with these attributes.
pub fn checkpoint<'py>(
    py: Python<'py>,
    attributes: impl IntoIterator<Item = (impl IntoPyObject<'py>, Obj<'py>)>,
) -> PyResult<Bound<'py, PyDict>> {
    empty(py, "Checkpoint", attributes)
}

pub fn group(py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
    empty(py, "Group", None::<(&str, _)>)
}

pub fn database<'py>(py: Python<'py>, schema: Obj<'py>) -> PyResult<Bound<'py, PyDict>> {
    empty(py, "Database", [("schema", schema)])
}

fn empty<'py>(
    py: Python<'py>,
    class: &str,
    attributes: impl IntoIterator<Item = (impl IntoPyObject<'py>, Obj<'py>)>,
) -> PyResult<Bound<'py, PyDict>> {
    let dict = standin::support(py)?.as_any().get_item(class)?.call0()?;
    if let Some(own) = slots::instance_dict(&dict) {
        attributes.into_iter().try_for_each(|(name, value)| own.set_item(name, value))?;
    }
    Ok(dict.cast_into()?)
}
