//! Finding a label in a decoded frame or series, as far as that can be done without pandas.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDate, PyDelta, PySlice, PyString, PyTuple};

use crate::data::column::ColumnSource;
use crate::python::slots::{self, Obj};
use crate::python::standin::{self, unsupported};

/// Every position of `key` among the labels of `owner`. Fails where pandas might find what equality does not.
pub fn find<'py>(
    owner: &Bound<'py, PyAny>,
    labels: &dyn ColumnSource<'py>,
    key: &Bound<'py, PyAny>,
) -> PyResult<Vec<usize>> {
    if key.is_instance_of::<PySlice>() || key.is_callable() || key.hash().is_err() || is_array_like(key) {
        return Err(unsupported(owner, "selection by lists, masks, functions or ranges of rows"));
    }
    let dtype = labels.dtype().unwrap_or_default();
    let mut inexact = key.is_none()
        || key.ne(key)?
        || ["datetime", "timedelta", "period", "interval"].iter().any(|kind| dtype.starts_with(kind));
    let mut found = Vec::new();
    for position in 0..labels.count() {
        key.py().check_signals()?;
        let label = labels.value(position)?;
        if standin::is_stand_in(&label.get_type()) && !label.is(key) {
            inexact = true;
        } else if !label.eq(key)? {
            inexact |= label.is_instance_of::<PyTuple>()
                || label.is_instance_of::<PyDate>()
                || label.is_instance_of::<PyDelta>();
        } else if label.is_instance_of::<PyBool>() != key.is_instance_of::<PyBool>() {
            inexact = true;
        } else {
            found.push(position);
            if labels.is_unique() {
                break;
            }
        }
    }
    if found.is_empty() && inexact {
        return Err(unsupported(
            owner,
            "label that is exactly this, and no search by a part or another form",
        ));
    }
    Ok(found)
}

/// Of the arrays, frames and series that can be used as a mask, these are the ones that have a hash.
fn is_array_like(key: &Obj<'_>) -> bool {
    let has = |name| slots::inherited_entry(&key.get_type(), &PyString::new(key.py(), name)).is_some();
    has("__array__")
        && has("__len__")
        && !key.is_instance_of::<PyString>()
        && !key.is_instance_of::<PyBytes>()
}
