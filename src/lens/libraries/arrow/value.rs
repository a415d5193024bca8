//! A row of an Arrow array as a plain Python value, at a bounded cost.

use std::ops::Range;

use arrow_array::{Array, ArrayRef};
use arrow_schema::{DataType, FieldRef};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::element::{ArrowElement, ArrowScalar};
use super::{element, scalar};
use crate::python::Obj;

/// How many Python objects one row may become. Lists can overlap, and a list of nulls takes no memory, so
/// the size of a file does not bound this.
const MAX_PARTS: usize = 50_000;
/// This much text counts as one more object.
const BYTES_PER_PART: usize = 64;

/// Makes an object that reads the items of a list as they are asked for.
pub type LongList<'a, 'py> = &'a dyn Fn(&FieldRef, ArrayRef) -> PyResult<Obj<'py>>;

pub fn unreadable() -> PyErr {
    PyValueError::new_err("this value cannot be read: its Arrow data is damaged or too large")
}

/// As pyarrow's `as_py` gives it, except that a list too long to build is left to `long_list`.
pub fn at<'py>(
    py: Python<'py>,
    data_type: &DataType,
    array: &dyn Array,
    row: usize,
    long_list: LongList<'_, 'py>,
) -> PyResult<Obj<'py>> {
    RowBuilder { py, long_list, spent: 0 }.value(data_type, array, row)
}

struct RowBuilder<'a, 'py> {
    py: Python<'py>,
    long_list: LongList<'a, 'py>,
    spent: usize,
}

impl<'py> RowBuilder<'_, 'py> {
    fn value(&mut self, data_type: &DataType, array: &dyn Array, row: usize) -> PyResult<Obj<'py>> {
        // Lists stop at the limit. Only the fields of structs, which can share one huge text, go on past it.
        if self.spent > MAX_PARTS * 100 {
            return Err(unreadable());
        }
        self.spent += 1;
        match element::at(data_type, array, row).ok_or_else(unreadable)? {
            ArrowElement::Scalar(value) => {
                if let ArrowScalar::Text(bytes) | ArrowScalar::Bytes(bytes) = value {
                    self.spent += bytes.len() / BYTES_PER_PART;
                }
                scalar::to_python(self.py, value)
            }
            ArrowElement::List(item, items, rows) => self.list(item, items, rows, Self::value),
            ArrowElement::Map(entry, entries, rows) => self.list(entry, entries, rows, Self::entry),
            ArrowElement::Struct(fields, arrays, row) => {
                let (names, values) =
                    (fields.iter().map(|field| field.name()), self.parts(fields, arrays, row)?);
                let dict = PyDict::new(self.py);
                names.clone().zip(&values).try_for_each(|(name, value)| dict.set_item(name, value))?;
                if dict.len() == fields.len() {
                    return Ok(dict.into_any());
                }
                // A dict would lose all but one of the fields that share a name.
                Ok(PyList::new(self.py, names.zip(values))?.into_any())
            }
        }
    }

    fn entry(&mut self, data_type: &DataType, array: &dyn Array, row: usize) -> PyResult<Obj<'py>> {
        let Some(ArrowElement::Struct(fields, arrays, row)) = element::at(data_type, array, row) else {
            return Err(unreadable());
        };
        Ok(PyTuple::new(self.py, self.parts(fields, arrays, row)?)?.into_any())
    }

    fn parts(&mut self, fields: &[FieldRef], arrays: &[ArrayRef], row: usize) -> PyResult<Vec<Obj<'py>>> {
        self.spent += fields.iter().map(|field| field.name().len() / BYTES_PER_PART).sum::<usize>();
        fields.iter().zip(arrays).map(|(field, array)| self.value(field.data_type(), array, row)).collect()
    }

    fn list(
        &mut self,
        item: &FieldRef,
        items: &dyn Array,
        rows: Range<usize>,
        read: fn(&mut Self, &DataType, &dyn Array, usize) -> PyResult<Obj<'py>>,
    ) -> PyResult<Obj<'py>> {
        let list = PyList::empty(self.py);
        for row in rows.clone() {
            if self.spent.saturating_add(rows.end - row) > MAX_PARTS {
                return (self.long_list)(item, items.slice(rows.start, rows.len()));
            }
            list.append(read(self, item.data_type(), items, row)?)?;
        }
        Ok(list.into_any())
    }
}
