//! The recipes of arrays.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyList, PyTuple};

use super::CellKind;
use crate::data::element::dtype::DType;
use crate::data::{Array, ElementKind, Field, Spaced, Strided, storage};
use crate::lens::libraries::numpy::decoded::{self, DecodedArray};
use crate::python::{Obj, Unavailable};

const CHUNK: usize = 1 << 16;

/// What `numpy.dtype` takes for this type, if numpy has it.
fn description<'py>(py: Python<'py>, dtype: &DType) -> Option<Obj<'py>> {
    let fields = match &dtype.kind {
        ElementKind::Record(fields) => fields,
        ElementKind::Object => return "O".into_bound_py_any(py).ok(),
        ElementKind::Void => return format!("V{}", dtype.size).into_bound_py_any(py).ok(),
        _ => return dtype.short_form()?.into_bound_py_any(py).ok(),
    };
    let format = |it: &Field| Some((description(py, &it.dtype)?, PyTuple::new(py, &it.shape).ok()?));
    let parts = [
        ("names", fields.iter().map(|field| &field.name).collect::<Vec<_>>().into_bound_py_any(py).ok()?),
        ("formats", fields.iter().map(format).collect::<Option<Vec<_>>>()?.into_bound_py_any(py).ok()?),
        ("offsets", fields.iter().map(|field| field.offset).collect::<Vec<_>>().into_bound_py_any(py).ok()?),
        ("itemsize", dtype.size.into_bound_py_any(py).ok()?),
    ];
    Some(parts.into_py_dict(py).ok()?.into_any())
}

/// `("masked", data, mask)`, `("buffer", dtype, shape, bytes, offset, strides)`, or else as in [`of_values`].
pub fn of_view<'py>(object: &Obj<'py>, view: &Strided) -> PyResult<Obj<'py>> {
    let py = object.py();
    if let Some(mask) = &view.mask {
        let mut data = view.duplicate(py);
        data.mask = None;
        let recipe =
            |view: Strided| of_view(&DecodedArray::create(&object.get_type(), view.duplicate(py))?, &view);
        return ("masked", recipe(data)?, recipe(mask.duplicate(py))?).into_bound_py_any(py);
    }
    let lacking = || Unavailable::new_err(format!("numpy has no {}", view.dtype.name()));
    match description(py, &view.dtype) {
        Some(dtype) if view.holds_objects() => {
            storage::check_room(view.size().saturating_mul(view.dtype.size))?;
            ("values", dtype, &view.shape, decoded::records_or_elements(py, view)?).into_bound_py_any(py)
        }
        // numpy would take its bytes for addresses.
        _ if view.dtype.has_objects() => Err(lacking()),
        Some(dtype) => {
            let Strided { shape, storage, offset, strides, .. } = view.in_memory(py)?;
            ("buffer", dtype, shape, storage, offset, strides).into_bound_py_any(py)
        }
        None => of_values(&decoded::array(object).ok_or_else(lacking)?),
    }
}

/// `("floats", dtype, shape, doubles)` or `("values", dtype, shape, list)`. A type that numpy lacks becomes the
/// narrowest of numpy's that holds all its values.
pub fn of_values<'py>(array: &Array<'py>) -> PyResult<Obj<'py>> {
    let (py, size) = (array.object.py(), array.size());
    let dtype = array.kind.element_type().filter(|_| array.elements.has_values()).and_then(|mut dtype| {
        dtype.size = dtype.size.min(if dtype.kind == ElementKind::Complex { 16 } else { 8 });
        dtype.short_form()
    });
    let is_of_objects =
        matches!(array.kind, CellKind::Text | CellKind::Object) && array.elements.has_values();
    let dtype = dtype
        .or_else(|| is_of_objects.then(|| "O".to_owned()))
        .ok_or_else(|| Unavailable::new_err(format!("numpy cannot hold {}", array.describe())))?;
    storage::check_room(size.saturating_mul(16))?;
    if !array.is_numeric || matches!(array.kind, CellKind::Int(8) | CellKind::UInt(8)) {
        let values = PyList::empty(py);
        (0..size).try_for_each(|at| py.check_signals().and_then(|()| values.append(array.value(at)?)))?;
        return ("values", dtype, &array.shape, values).into_bound_py_any(py);
    }
    let doubles = PyBytes::new_with(py, 8 * size, |bytes| {
        for (start, room) in (0..).step_by(CHUNK).zip(bytes.as_chunks_mut::<8>().0.chunks_mut(CHUNK)) {
            let mut numbers = Vec::new();
            array.elements.numbers(Spaced { start, step: 1, count: room.len() }, &mut numbers)?;
            room.iter_mut().zip(numbers).for_each(|(place, number)| *place = number.to_le_bytes());
            py.check_signals()?;
        }
        Ok(())
    })?;
    ("floats", dtype, &array.shape, doubles).into_bound_py_any(py)
}
