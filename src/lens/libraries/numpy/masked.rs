//! The parts of a live masked array, each with its share of the mask.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString, PyTuple};

use crate::python::{Obj, slots};

fn loaded<'py>(py: Python<'py>, module: &str, name: &str) -> PyResult<Obj<'py>> {
    let missing = || PyValueError::new_err(format!("this version of numpy has no {module}.{name}"));
    slots::loaded_name(py, module, name).ok_or_else(missing)
}

/// What `key` selects from two plain arrays: a masked array, a masked record, or an element. That is `None`
/// where it is masked.
pub fn part<'py>(data: &Obj<'py>, mask: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
    let (py, asarray) = (key.py(), loaded(key.py(), "numpy", "asarray")?);
    let (data, mask) = (data.get_item(key)?, asarray.call1((mask.get_item(key)?,))?);
    if mask.getattr("ndim")?.is_truthy()? {
        whole("MaskedArray", &data, mask)
    } else if !mask.getattr("dtype")?.getattr("names")?.is_none() {
        whole("mvoid", &asarray.call1((data,))?, mask.get_item(())?)
    } else if mask.is_truthy()? {
        Ok(py.None().into_bound(py))
    } else if key.is_instance_of::<PyString>() {
        data.get_item(())
    } else {
        Ok(data)
    }
}

/// The tuple of a record, with `None` for each field that the tuple of its mask has set.
pub fn record<'py>(fields: Obj<'py>, mask: Obj<'py>) -> PyResult<Obj<'py>> {
    let py = fields.py();
    if let Ok(mask) = mask.cast_exact::<PyTuple>() {
        let fields = fields.cast::<PyTuple>()?.iter().zip(mask).map(|(field, mask)| record(field, mask));
        return Ok(PyTuple::new(py, fields.collect::<PyResult<Vec<_>>>()?)?.into_any());
    }
    match mask.extract() {
        Ok(true) => Ok(py.None().into_bound(py)),
        Ok(false) => Ok(fields),
        Err(_) => whole("MaskedArray", &fields, mask),
    }
}

/// An instance of a class of `numpy.ma` on the same memory. Making one as usual would run that class's
/// `__array_finalize__`, so it starts out in an empty class of the same layout.
fn whole<'py>(class: &str, data: &Obj<'py>, mask: Obj<'py>) -> PyResult<Obj<'py>> {
    static EMPTY: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let (py, ndarray) = (data.py(), loaded(data.py(), "numpy", "ndarray")?);
    let make = || ndarray.get_type().call1(("Unfinished", (&ndarray,), PyDict::new(py))).map(Bound::unbind);
    let array = ndarray.call_method1("view", (data, EMPTY.get_or_try_init(py, make)?))?;
    array.setattr("_mask", mask)?;
    array.setattr("_baseclass", ndarray)?;
    array.setattr("_fill_value", py.None())?;
    for (name, flag) in [("_sharedmask", true), ("_hardmask", false), ("_isfield", false)] {
        array.setattr(name, flag)?;
    }
    for name in ["_optinfo", "_basedict"] {
        array.setattr(name, PyDict::new(py))?;
    }
    array.setattr("__class__", loaded(py, "numpy.ma", class)?)?;
    Ok(array)
}
