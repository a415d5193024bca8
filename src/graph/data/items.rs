//! The members of arrays, frames and series.

use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;

use super::frame::Frame;
use super::grid::Array;
use super::vector;

/// Finding a series' parts costs far more than reading a row, so rows asked for in order are read this many at a time.
const READ_AHEAD: usize = 64;

/// The position that follows the last one asked for, and the items from there on that are already read.
#[derive(Default)]
struct Ahead(Option<usize>, VecDeque<(Py<PyAny>, Py<PyAny>)>);

/// The members of a data object, each found without looking at the others.
pub struct DataItems {
    object: Py<PyAny>,
    len: usize,
    keys: Keys,
    ahead: Mutex<Ahead>,
}

enum Keys {
    Positions,
    /// The fields of one record.
    Fields(Vec<String>),
    Columns,
    /// The index of a series.
    Labels,
}

/// A frame's columns, the first axis of an array or a series, or the fields of a record.
pub fn items(object: &Bound<'_, PyAny>) -> Option<DataItems> {
    let (len, keys) = if let Some(grid) = Array::of(object) {
        match (grid.shape.first(), grid.field_names()) {
            (Some(&len), _) => (len, Keys::Positions),
            (None, Some(names)) => (names.len(), Keys::Fields(names)),
            (None, None) => return None,
        }
    } else {
        let frame = Frame::of(object)?;
        match frame.columns {
            Some(columns) => (columns.count(), Keys::Columns),
            None => (frame.column(0).map(|_| frame.index.count())?, Keys::Labels),
        }
    };
    Some(DataItems { object: object.clone().unbind(), len, keys, ahead: Mutex::default() })
}

impl DataItems {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// If not, the keys are labels, and two items may have the same one.
    pub fn keys_are_positions(&self) -> bool {
        matches!(self.keys, Keys::Positions)
    }

    /// The key and the value at a position. The value may be a new object each time.
    pub fn get<'py>(
        &self,
        py: Python<'py>,
        position: usize,
    ) -> PyResult<(Bound<'py, PyAny>, Bound<'py, PyAny>)> {
        let (object, gone) = (self.object.bind(py), || vector::out_of_range(position));
        match &self.keys {
            Keys::Positions => {
                let grid = Array::of(object).ok_or_else(gone)?;
                let is_element = grid.shape.len() == 1 && grid.dtype != "record";
                let value = if is_element { grid.value(position) } else { grid.object().get_item(position) };
                Ok((position.into_bound_py_any(py)?, value?))
            }
            Keys::Fields(names) => {
                let name = names.get(position).ok_or_else(gone)?.into_bound_py_any(py)?;
                Ok((name.clone(), Array::of(object).ok_or_else(gone)?.object().get_item(name)?))
            }
            Keys::Columns => {
                let frame = Frame::of(object).ok_or_else(gone)?;
                Ok((frame.label(position).ok_or_else(gone)?, frame.member(object, position)?))
            }
            Keys::Labels => {
                let lock = || self.ahead.lock().unwrap_or_else(PoisonError::into_inner);
                let Ahead(next, mut rows) = std::mem::take(&mut *lock());
                if next != Some(position) || rows.is_empty() {
                    let frame = Frame::of(object).ok_or_else(gone)?;
                    let column = frame.column(0).ok_or_else(gone)?;
                    let read =
                        |row| PyResult::Ok((frame.index.value(row)?.unbind(), column.value(row)?.unbind()));
                    rows = VecDeque::from([read(position)?]);
                    if next == Some(position) {
                        rows.extend(
                            (position + 1..self.len).take(READ_AHEAD).map_while(|row| read(row).ok()),
                        );
                    }
                }
                let (key, value) = rows.pop_front().ok_or_else(gone)?;
                *lock() = Ahead(Some(position + 1), rows);
                Ok((key.into_bound(py), value.into_bound(py)))
            }
        }
    }
}
