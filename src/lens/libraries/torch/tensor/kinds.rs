//! How the parts of a sparse, quantized or nested tensor make an array, whether it is live or was saved.

use std::rc::Rc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PySlice, PyTuple};

use crate::data::{
    Array, AxisIndices, Buffer, CellKind, CompressedFormat, CoordinateFormat, Elements, Spaced, SparseFormat,
    SparseParts,
};
use crate::python::Obj;

pub const NO_VALUES: &str = "no values";
/// For a dtype that is only bits, even to torch.
pub const NOT_DECODED: &str = "values not decoded";
/// For a subclass with a `__torch_dispatch__`.
pub const COMPUTED_BY_CLASS: &str = "only its class can compute its values";

/// For a quantized dtype, the dtype of its storage and how many values are in one element of that.
pub fn quantized_integers(dtype: &str) -> Option<(&'static str, usize)> {
    Some(match dtype {
        "qint32" => ("int32", 1),
        "qint8" => ("int8", 1),
        "quint8" => ("uint8", 1),
        "quint4x2" => ("uint8", 2),
        "quint2x4" => ("uint8", 4),
        _ => return None,
    })
}

/// For a sparse layout, the names of its parts, in the order in which torch saves them.
pub fn sparse_parts(layout: &str) -> Option<&'static [&'static str]> {
    Some(match layout {
        "sparse_coo" => &["indices", "values"],
        "sparse_csr" | "sparse_bsr" => &["crow_indices", "col_indices", "values"],
        "sparse_csc" | "sparse_bsc" => &["ccol_indices", "row_indices", "values"],
        _ => return None,
    })
}

/// The axes of a sparse tensor are those of its batch, then the sparse ones, then the dense ones.
pub fn sparse<'py>(layout: &str, shape: Vec<usize>, mut parts: Vec<Array<'py>>) -> Option<Array<'py>> {
    let (name, values, indices) = (layout.strip_prefix("sparse_")?, parts.pop()?, parts.pop()?);
    let (format, entries, dense): (Box<dyn SparseFormat<'py>>, _, _) = match parts.pop() {
        None => {
            let [rank, count] = indices.shape[..] else { return None };
            let ((sparse, dense), array) = (shape.split_at_checked(rank)?, Rc::new(indices));
            let axis = |(axis, &len)| AxisIndices { array: Rc::clone(&array), start: axis * count, len };
            let axes = sparse.iter().enumerate().map(axis).collect();
            (Box::new(CoordinateFormat { axes, count }), vec![count], dense)
        }
        Some(pointers) => {
            let (rank, is_blocked) = (indices.shape.len(), name.starts_with('b'));
            let rest = shape.strip_prefix(indices.shape.split_last()?.1)?;
            let (&matrix, dense) = rest.split_first_chunk()?;
            let block = if is_blocked { *values.shape.get(rank..)?.first_chunk()? } else { [1, 1] };
            let entries = [&indices.shape[..], if is_blocked { &block } else { &[] }].concat();
            let format =
                CompressedFormat { pointers, indices, by_columns: name.ends_with('c'), matrix, block };
            (Box::new(format.checked()?), entries, dense)
        }
    };
    if values.shape != [&entries, dense].concat() {
        return None;
    }
    let (object, dtype, dense_rank) = (values.object.clone(), values.dtype.clone(), dense.len());
    SparseParts {
        name: name.to_owned(),
        format,
        shape,
        dense_rank,
        dtype,
        values: Some(values.into()),
        spell: None,
    }
    .array(&object)
}

/// A nested tensor is a row of `count` tensors. `axes` are the lengths that those all have, where known.
pub fn nested<'py>(
    values: &Array<'py>,
    count: usize,
    axes: Vec<Option<usize>>,
    tensor: impl Fn(usize) -> PyResult<Obj<'py>> + 'py,
) -> Array<'py> {
    let elements = NestedTensors { count, axes, tensor: Box::new(tensor), buffer: values.elements.buffer() };
    Array {
        object: values.object.clone(),
        shape: vec![count],
        dtype: values.dtype.clone(),
        kind: CellKind::Other,
        device: values.device.clone(),
        layout: None,
        is_numeric: false,
        holds_objects: false,
        elements: Box::new(elements),
    }
}

/// A nested tensor whose tensors lie one after another along the axis of `values` before `ragged_axis`.
pub fn jagged<'py>(
    (values, offsets, lengths, ragged_axis): (Obj<'py>, Obj<'py>, Option<Obj<'py>>, usize),
    read: &dyn Fn(&Obj<'py>) -> Option<Array<'py>>,
) -> Option<Array<'py>> {
    let (values, offsets) = (read(&values)?, read(&offsets)?);
    let lengths = match lengths {
        Some(lengths) => Some(read(&lengths)?),
        None => None,
    };
    let (axis, count) = (ragged_axis.checked_sub(1)?, offsets.size().checked_sub(1)?);
    let (len, values) = (*values.shape.get(axis)?, Rc::new(values));
    let axes = values.shape.iter().enumerate().map(|(at, &len)| (at != axis).then_some(len)).collect();
    Some(nested(&Rc::clone(&values), count, axes, move |position| {
        let py = values.object.py();
        let start: usize = offsets.value(position)?.extract()?;
        let end = match &lengths {
            Some(lengths) => start.saturating_add(lengths.value(position)?.extract()?),
            None => offsets.value(position + 1)?.extract()?,
        };
        if start > end || end > len {
            return Err(outside_values());
        }
        let mut key = vec![PySlice::full(py); axis];
        key.push(PySlice::new(py, start as isize, end as isize, 1));
        values.index(PyTuple::new(py, key)?.as_any())
    }))
}

pub fn outside_values() -> PyErr {
    PyValueError::new_err("this part of a nested tensor lies outside its values")
}

struct NestedTensors<'py> {
    count: usize,
    axes: Vec<Option<usize>>,
    tensor: Box<dyn Fn(usize) -> PyResult<Obj<'py>> + 'py>,
    buffer: Option<Buffer>,
}

impl<'py> Elements<'py> for NestedTensors<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        (self.tensor)(position)
    }

    fn numbers(&self, _: Spaced, _: &mut Vec<f64>) -> PyResult<()> {
        Err(PyValueError::new_err("the items of a nested tensor are not numbers"))
    }

    fn buffer(&self) -> Option<Buffer> {
        self.buffer
    }

    fn shape_text(&self) -> Option<String> {
        let axes = self.axes.iter().map(|len| len.map_or(", *".into(), |len| format!(", {len}")));
        Some(format!("[{}{}]", self.count, axes.collect::<String>()))
    }

    fn remark(&self) -> Option<String> {
        Some("nested".into())
    }
}
