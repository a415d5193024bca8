//! The members of arrays, frames and series, each found without looking at the others.

use std::collections::VecDeque;

use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

use super::registry::ReadData;
use crate::data::{Data, column};
use crate::python::{ItemSource, Items, Obj};

/// Finding a frame's parts costs far more than reading one item. So while items are asked for in order, as many
/// are read ahead as were asked for so far, up to this many.
const MAX_READ_AHEAD: usize = 1024;

struct DataItems {
    object: Py<PyAny>,
    read: ReadData,
    kind: ItemKind,
    has_keys: bool,
    may_repeat_keys: bool,
    /// In a frame or a series, the position after the last one asked for, and the items from there on that are already read.
    next: Option<usize>,
    ahead: VecDeque<LabelledValue>,
    /// How many items in a row were asked for in order.
    streak: usize,
}

type LabelledValue = (Option<Py<PyAny>>, Py<PyAny>);

enum ItemKind {
    Positions,
    /// The fields of one record.
    Fields(Vec<String>),
    /// What an array with no axes holds, under the key `()`. `numpy.save` wraps a dict or a string in one.
    Only,
    /// The columns of a frame, or the values of a series.
    Labelled,
}

/// A frame's columns, the first axis of an array or a series, or the fields of a record.
pub fn of(object: &Obj<'_>, read: ReadData) -> Option<Items> {
    let data = read(object)?;
    let has_keys = match &data {
        Data::Array(array) => array.shape.is_empty(),
        Data::Frame(frame) => frame.has_keys(),
    };
    let may_repeat_keys =
        !matches!(&data, Data::Frame(series) if series.is_series() && series.index().is_unique());
    let (len, kind) = match data {
        Data::Array(array) if !array.elements.has_values() => return None,
        Data::Array(array) => match array.shape.first() {
            Some(&len) => (len, ItemKind::Positions),
            None => match array.elements.field_names() {
                Some(names) => (names.len(), ItemKind::Fields(names)),
                None => array.has_items().then_some((1, ItemKind::Only))?,
            },
        },
        Data::Frame(series) if series.is_series() => {
            (series.column(0).map(|_| series.index().count())?, ItemKind::Labelled)
        }
        Data::Frame(frame) => (frame.width(), ItemKind::Labelled),
    };
    let source = DataItems {
        object: object.clone().unbind(),
        read,
        kind,
        has_keys,
        may_repeat_keys,
        next: None,
        ahead: VecDeque::new(),
        streak: 0,
    };
    Some(Items::from_source(source, len))
}

impl DataItems {
    /// A column of a frame, or a row of a series.
    fn labelled(&mut self, py: Python<'_>, position: usize) -> PyResult<LabelledValue> {
        let gone = || column::out_of_range(position);
        if self.next.take() != Some(position) {
            self.ahead.clear();
            self.streak = 0;
        }
        if self.ahead.is_empty() {
            let Some(Data::Frame(frame)) = (self.read)(self.object.bind(py)) else { return Err(gone()) };
            let values = frame.is_series().then(|| frame.column(0).ok_or_else(gone)).transpose()?;
            let label = |at| match values {
                Some(_) => frame.index().item(at),
                None => frame.label(at).ok_or_else(gone),
            };
            let read = |at| {
                let item = values.as_ref().map_or_else(|| frame.member(at), |values| values.item(at))?;
                let label = self.has_keys.then(|| label(at)).transpose()?;
                PyResult::Ok((label.map(Bound::unbind), item.unbind()))
            };
            let len = if values.is_some() { frame.index().count() } else { frame.width() };
            self.ahead.push_back(read(position)?);
            let following = (position + 1..len).take(self.streak.min(MAX_READ_AHEAD));
            self.ahead.extend(following.map_while(|at| read(at).ok()));
        }
        (self.next, self.streak) = (Some(position + 1), self.streak + 1);
        self.ahead.pop_front().ok_or_else(gone)
    }
}

impl ItemSource for DataItems {
    fn has_keys(&self) -> bool {
        self.has_keys
    }

    fn may_repeat_keys(&self) -> bool {
        self.may_repeat_keys
    }

    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)> {
        if matches!(self.kind, ItemKind::Labelled) {
            let (label, value) = self.labelled(py, position)?;
            return Ok((label.map(|label| label.into_bound(py)), value.into_bound(py)));
        }
        let gone = || column::out_of_range(position);
        let Some(Data::Array(array)) = (self.read)(self.object.bind(py)) else { return Err(gone()) };
        let names = match &self.kind {
            ItemKind::Fields(names) => names,
            ItemKind::Only => return Ok((Some(PyTuple::empty(py).into_any()), array.value(position)?)),
            _ => return Ok((None, array.item(position)?)),
        };
        let name = PyString::new(py, names.get(position).ok_or_else(gone)?).into_any();
        Ok((Some(name.clone()), array.index(&name)?))
    }
}
