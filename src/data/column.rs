//! One column of values, whatever holds them.

use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyInt, PyList};

use super::array::ArrayColumn;
use super::cell::Repr;
use super::element::kind::CellKind;
use super::key::VisitKey;
use super::{cell, key};
pub use crate::plain::number::{MISSING, is_missing};
use crate::python::slots;

pub type BoxedColumn<'py> = Box<dyn ColumnSource<'py> + 'py>;

/// What a column is made of, for whoever rebuilds or writes it with its type.
pub enum ColumnMake<'a, 'py> {
    /// Only its values are known.
    Unknown,
    Elements(&'a ArrayColumn<'py>),
    Counting {
        start: i64,
        step: i64,
    },
    Coded {
        codes: &'a ArrayColumn<'py>,
        categories: &'a dyn ColumnSource<'py>,
        is_ordered: bool,
    },
    Masked {
        values: &'a dyn ColumnSource<'py>,
        mask: &'a ArrayColumn<'py>,
    },
    /// Any value that is no string is missing.
    Text,
    Levels(&'a [BoxedColumn<'py>]),
    Intervals {
        ends: [&'a dyn ColumnSource<'py>; 2],
        closed: &'a str,
    },
    /// Instants in UTC.
    Zoned {
        ticks: &'a ArrayColumn<'py>,
        zone: Option<&'a Bound<'py, PyAny>>,
    },
    Periods {
        ordinals: &'a ArrayColumn<'py>,
        frequency: String,
    },
    Sparse {
        stored: &'a ArrayColumn<'py>,
        fill: &'a Bound<'py, PyAny>,
    },
    /// One of Arrow's arrays. See [`ColumnSource::exported`].
    Arrow,
    /// It is read from a file of tables, and may be [exported](ColumnSource::exported) too.
    /// With the name of the type that pandas is to give it, where its own does not say.
    InFile(Nulls, Option<&'a str>),
}

/// What a null among floats stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Nulls {
    Missing,
    /// Its writer has turned each NaN into one.
    Nan,
    /// The file does not say who wrote it.
    Either,
}

pub trait ColumnSource<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Unknown
    }

    /// For Arrow data from a file, if it is sound: its chunks, as objects with Arrow's C interface.
    fn exported(&self) -> Option<Vec<Bound<'py, PyAny>>> {
        None
    }

    fn count(&self) -> usize;

    fn kind(&self) -> CellKind {
        CellKind::Object
    }

    /// What its library calls the type, for display. `None` for a list, and for a type that is not understood.
    fn dtype(&self) -> Option<String> {
        None
    }

    /// The same, with what is too long for the heading of a table.
    fn full_dtype(&self) -> Option<String> {
        self.dtype()
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>>;

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        Ok(cell::text(&self.value(row)?, repr))
    }

    /// The text of a row as the label of a row or a column of a table.
    fn label(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        if value.is_none() { self.text(row, repr) } else { Ok(cell::label(&value, repr)) }
    }

    /// A row as an object to browse. Unlike [`Self::value`], it may run the library's code to be of its type.
    fn item(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        self.value(row)
    }

    /// For a column that is read by blocks: the categories that the first block names and none of its rows has.
    fn further_categories(&self) -> Vec<Bound<'py, PyAny>> {
        Vec::new()
    }

    /// Whether it is known, without reading them, that no two values are equal.
    fn is_unique(&self) -> bool {
        false
    }

    /// Whether [`Self::numbers`] is worth trying.
    fn is_numeric(&self) -> bool {
        false
    }

    /// Appends these rows, with [`MISSING`] for a missing one. False if one of them is not a number.
    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        for row in rows {
            let Some(number) = number(&self.value(row)?) else { return Ok(false) };
            out.push(number);
        }
        Ok(true)
    }

    /// Gives `visit` one key for each of these rows.
    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        keys_by_value(self, rows, visit)
    }
}

/// The slow way to [`ColumnSource::keys`], which suits any column.
pub fn keys_by_value<'py>(
    column: &(impl ColumnSource<'py> + ?Sized),
    mut rows: Range<usize>,
    visit: VisitKey<'_>,
) -> PyResult<()> {
    rows.try_for_each(|row| column.value(row).map(|value| key::of_value(&value, visit)))
}

/// The value of an `int` or a `float`, and [`MISSING`] for `None`.
pub fn number(value: &Bound<'_, PyAny>) -> Option<f64> {
    if let Ok(float) = value.cast::<PyFloat>() {
        Some(float.value())
    } else if value.is_exact_instance_of::<PyInt>() {
        value.extract().ok()
    } else {
        value.is_none().then_some(MISSING)
    }
}

pub fn to_list<'py>(py: Python<'py>, column: &dyn ColumnSource<'py>) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    for row in 0..column.count() {
        py.check_signals()?;
        list.append(column.value(row)?)?;
    }
    Ok(list)
}

/// Cuts a range into pieces of `size`, of which the last may be shorter.
pub fn chunks(whole: Range<usize>, size: usize) -> impl Iterator<Item = Range<usize>> {
    let end = whole.end;
    whole.step_by(size).map(move |start| start..end.min(start + size))
}

pub fn out_of_range(row: usize) -> PyErr {
    PyIndexError::new_err(format!("there is no row {row}"))
}

/// A list or a tuple.
pub struct Listed<'py>(pub Bound<'py, PyAny>);

impl<'py> ColumnSource<'py> for Listed<'py> {
    fn count(&self) -> usize {
        slots::sequence_len(&self.0).unwrap_or(0)
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        slots::element(&self.0, row).ok_or_else(|| out_of_range(row))
    }

    fn is_numeric(&self) -> bool {
        self.value(0).is_ok_and(|first| number(&first).is_some())
    }
}

/// An arithmetic sequence.
pub struct Counting<'py> {
    pub py: Python<'py>,
    pub start: i64,
    pub step: i64,
    pub count: usize,
}

impl<'py> ColumnSource<'py> for Counting<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Counting { start: self.start, step: self.step }
    }

    fn count(&self) -> usize {
        self.count
    }

    fn kind(&self) -> CellKind {
        CellKind::Int(8)
    }

    fn dtype(&self) -> Option<String> {
        Some("int64".into())
    }

    fn is_unique(&self) -> bool {
        true
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(self.start.wrapping_add(self.step.wrapping_mul(row as i64)).into_pyobject(self.py)?.into_any())
    }

    fn is_numeric(&self) -> bool {
        true
    }
}

/// Some rows of another column.
pub struct Picked<'py>(BoxedColumn<'py>, Arc<[usize]>);

impl<'py> Picked<'py> {
    /// With no `rows`, the whole column.
    pub fn of(column: BoxedColumn<'py>, rows: Option<&Arc<[usize]>>) -> BoxedColumn<'py> {
        match rows {
            Some(rows) => Box::new(Self(column, rows.clone())),
            None => column,
        }
    }

    fn source(&self, row: usize) -> PyResult<usize> {
        self.1.get(row).copied().ok_or_else(|| out_of_range(row))
    }

    /// The same rows as stretches of the other column, which it reads far faster than single rows.
    fn stretches(&self, rows: Range<usize>) -> PyResult<impl Iterator<Item = Range<usize>>> {
        let sources = self.1.get(rows.clone()).ok_or_else(|| out_of_range(rows.end))?;
        Ok(sources.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()))
    }
}

impl<'py> ColumnSource<'py> for Picked<'py> {
    fn count(&self) -> usize {
        self.1.len()
    }

    fn kind(&self) -> CellKind {
        self.0.kind()
    }

    fn dtype(&self) -> Option<String> {
        self.0.dtype()
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        self.0.value(self.source(row)?)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.0.text(self.source(row)?, repr)
    }

    fn label(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.0.label(self.source(row)?, repr)
    }

    fn is_numeric(&self) -> bool {
        self.0.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        self.stretches(rows)?.try_fold(true, |is_read, rows| Ok(is_read && self.0.numbers(rows, out)?))
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.stretches(rows)?.try_for_each(|rows| self.0.keys(rows, visit))
    }
}

/// Turns a Python index, which may count from the end, into a position.
pub fn position(index: isize, len: usize) -> PyResult<usize> {
    let position = if index < 0 { len.checked_add_signed(index) } else { Some(index as usize) };
    (position.filter(|&position| position < len))
        .ok_or_else(|| PyIndexError::new_err(format!("index {index} is out of range for a length of {len}")))
}
