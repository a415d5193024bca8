//! Values that MATLAB, PyTables and Keras store as something else, where no search or check would find them.

use hdf5_reader::messages::datatype::VarLenKind;
use hdf5_reader::{Datatype, RawAttribute};
use pyo3::IntoPyObjectExt;
use pyo3::types::PyList;

use super::bytes_of;
use super::values::{BYTES, StoredArray};
use crate::data::ElementKind;
use crate::data::element::dtype::DType;
use crate::data::storage::StorageReader;
use crate::load::files::budget::Budget;
use crate::load::files::error::Result;
use crate::python::{Obj, slots};

/// PyTables, and so pandas, writes a pickle or a string as a sequence of bytes.
pub fn datatype(stored: &Datatype, attributes: &[RawAttribute]) -> Datatype {
    let mut meant = stored.clone();
    if let (Datatype::VarLen { base, kind, .. }, Some(held)) =
        (&mut meant, bytes_of(attributes, "PSEUDOATOM"))
        && matches!(**base, Datatype::FixedPoint { size: 1, .. })
    {
        *kind = if held.starts_with(b"object") { BYTES } else { VarLenKind::String };
    }
    meant
}

/// Keras writes a type that HDF5 lacks as bytes, and names it.
pub fn keras_type(stored: &DType, name: &Obj<'_>) -> Option<DType> {
    DType::named(&slots::string(name)?)
        .filter(|it| stored.kind == ElementKind::Void && it.size == stored.size)
}

/// A row of MATLAB's characters is a text, and several are a list. An empty matrix holds its shape in place of cells.
pub fn matlab_value<'py>(
    cells: &Obj<'py>,
    array: &StoredArray,
    attributes: &[RawAttribute],
    budget: &Budget<'_>,
) -> Result<Option<Obj<'py>>> {
    let Some(class) = bytes_of(attributes, "MATLAB_class") else { return Ok(None) };
    let (py, is_text) = (cells.py(), class.split(|byte| *byte == 0).next() == Some(b"char"));
    if bytes_of(attributes, "MATLAB_empty").is_some_and(|flag| flag.iter().any(|byte| *byte != 0)) {
        return Ok(Some(if is_text { "".into_bound_py_any(py)? } else { PyList::empty(py).into_any() }));
    }
    let (true, Some(dtype @ DType { size: 2 | 4, .. }), &[len @ (1..), rows @ (1..)]) =
        (is_text, &array.dtype, &array.outer_shape[..])
    else {
        return Ok(None);
    };
    let (size, mut bytes) = (len * rows * dtype.size, Vec::new());
    budget.extract(size as u64)?;
    StorageReader::new(cells).append(0..size, &mut bytes)?;
    let row = |row: usize| {
        let codes = bytes.chunks_exact(dtype.size).skip(row).step_by(rows).map(|it| dtype.bits(it) as u32);
        match dtype.size {
            2 => String::from_utf16(&Vec::from_iter(codes.map(|code| code as u16))).ok(),
            _ => codes.map(char::from_u32).collect(),
        }
    };
    Ok(match (0..rows).map(row).collect::<Option<Vec<_>>>().as_deref() {
        Some([text]) => Some(text.into_bound_py_any(py)?),
        Some(texts) => Some(texts.into_bound_py_any(py)?),
        None => None,
    })
}
