//! The members of arrays, frames and series, each found without looking at the others.

use std::collections::VecDeque;

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::row::ReadData;
use crate::data::{Data, column};
use crate::python::items::{ItemSource, Items};
use crate::python::slots::Obj;

/// Finding a series' parts costs far more than reading a row, so rows asked for in order are read this many at a time.
const READ_AHEAD: usize = 64;

struct DataItems {
    object: Py<PyAny>,
    read: ReadData,
    kind: ItemKind,
    has_keys: bool,
    /// In a series, the position after the last one asked for, and the items from there on that are already read.
    next: Option<usize>,
    ahead: VecDeque<LabelledValue>,
}

type LabelledValue = (Option<Py<PyAny>>, Py<PyAny>);

enum ItemKind {
    Positions,
    /// The fields of one record.
    Fields(Vec<String>),
    Columns,
    /// The values of a series.
    Rows,
}

/// A frame's columns, the first axis of an array or a series, or the fields of a record.
pub fn of(object: &Obj<'_>, read: ReadData) -> Option<Items> {
    let data = read(object)?;
    let has_keys = match &data {
        Data::Array(array) => array.shape.is_empty(),
        Data::Frame(frame) => frame.has_keys(),
    };
    let (len, kind) = match data {
        Data::Array(array) => match array.shape.first() {
            Some(&len) => (len, ItemKind::Positions),
            None => array.elements.field_names().map(|names| (names.len(), ItemKind::Fields(names)))?,
        },
        Data::Frame(series) if series.is_series() => {
            (series.column(0).map(|_| series.index().count())?, ItemKind::Rows)
        }
        Data::Frame(frame) => (frame.width(), ItemKind::Columns),
    };
    let source = DataItems {
        object: object.clone().unbind(),
        read,
        kind,
        has_keys,
        next: None,
        ahead: VecDeque::new(),
    };
    Some(Items::from_source(source, len))
}

impl DataItems {
    fn series_row<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<LabelledValue> {
        let (gone, is_next) = (|| column::out_of_range(position), self.next.take() == Some(position));
        if !is_next || self.ahead.is_empty() {
            let Some(Data::Frame(series)) = (self.read)(self.object.bind(py)) else { return Err(gone()) };
            let values = series.column(0).ok_or_else(gone)?;
            let label = |row| self.has_keys.then(|| series.index().item(row).map(Bound::unbind)).transpose();
            let read = |row| PyResult::Ok((label(row)?, values.item(row)?.unbind()));
            self.ahead = VecDeque::from([read(position)?]);
            let following = (position + 1..series.index().count()).take(if is_next { READ_AHEAD } else { 0 });
            self.ahead.extend(following.map_while(|row| read(row).ok()));
        }
        self.next = Some(position + 1);
        self.ahead.pop_front().ok_or_else(gone)
    }
}

impl ItemSource for DataItems {
    fn has_keys(&self) -> bool {
        self.has_keys
    }

    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)> {
        if matches!(self.kind, ItemKind::Rows) {
            let (label, value) = self.series_row(py, position)?;
            return Ok((label.map(|label| label.into_bound(py)), value.into_bound(py)));
        }
        let gone = || column::out_of_range(position);
        match ((self.read)(self.object.bind(py)).ok_or_else(gone)?, &self.kind) {
            (Data::Array(record), ItemKind::Fields(names)) => {
                let name = PyString::new(py, names.get(position).ok_or_else(gone)?).into_any();
                Ok((Some(name.clone()), record.object.get_item(name)?))
            }
            (Data::Array(array), _) => Ok((None, array.item(position)?)),
            (Data::Frame(frame), _) => {
                let label = self.has_keys.then(|| frame.label(position).ok_or_else(gone)).transpose()?;
                Ok((label, frame.member(position)?))
            }
        }
    }
}
