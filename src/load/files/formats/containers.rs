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
    let checkpoint = standin::support(py)?.as_any().get_item("Checkpoint")?.call0()?;
    if let Some(own) = slots::instance_dict(&checkpoint) {
        attributes.into_iter().try_for_each(|(name, value)| own.set_item(name, value))?;
    }
    Ok(checkpoint.cast_into()?)
}
