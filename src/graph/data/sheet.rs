//! Lays arrays, frames and lists of dicts out in rows and columns, and formats a window of them.

use std::rc::Rc;

use pyo3::prelude::*;

use super::cell::{self, Repr};
use super::frame::Frame;
use super::grid::{self, Array, ArrayColumn};
use super::records::{self, KeyColumn};
use super::standin;
use super::vector::{self, BoxedColumn, ColumnSource};
use super::view::element_count;
use crate::model::table::{self, Table, Window};

pub enum Tabular<'py> {
    /// The last axis runs across, and all the others down.
    Grid(Rc<Array<'py>>),
    /// An array of records with one axis, and its fields.
    Fields(Array<'py>, Vec<String>),
    Frame(Frame<'py>),
    /// A list of numbers.
    Numbers(Bound<'py, PyAny>),
    /// A list of dicts, and their keys.
    Dicts(Bound<'py, PyAny>, Vec<Bound<'py, PyAny>>),
}

impl<'py> Tabular<'py> {
    pub fn of(object: &Bound<'py, PyAny>) -> Option<Self> {
        if let Some(keys) = records::keys(object) {
            return Some(Self::Dicts(object.clone(), keys));
        }
        if is_long_and_numeric(object) {
            return Some(Self::Numbers(object.clone()));
        }
        let Some(grid) = Array::of(object) else { return Frame::of(object).map(Self::Frame) };
        Some(match grid.field_names() {
            Some(names) if grid.shape.len() == 1 => Self::Fields(grid, names),
            _ => Self::Grid(Rc::new(grid)),
        })
    }

    /// The numbers of rows and columns.
    pub fn extent(&self) -> (usize, usize) {
        match self {
            Self::Grid(grid) => match &grid.shape[..] {
                [] | [_] => (grid.size(), 1),
                [down @ .., across] => (element_count(down).unwrap_or(0), *across),
            },
            Self::Fields(grid, names) => (grid.size(), names.len()),
            Self::Frame(frame) => (frame.index.count(), frame.width()),
            Self::Numbers(list) => (standin::element_count(list).unwrap_or(0), 1),
            Self::Dicts(list, keys) => (standin::element_count(list).unwrap_or(0), keys.len()),
        }
    }

    pub fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        let (count, width) = self.extent();
        match self {
            _ if position >= width => None,
            Self::Grid(grid) => {
                Some(Box::new(ArrayColumn { grid: grid.clone(), start: position, step: width, count }))
            }
            Self::Fields(grid, names) => {
                let field = grid.object().get_item(&names[position]).ok()?;
                let grid = Array::of(&field)?;
                Some(if grid.shape.len() == 1 { Box::new(grid.flat()) } else { Box::new(Rows(field, count)) })
            }
            Self::Frame(frame) => frame.column(position),
            Self::Numbers(list) => Some(Box::new(vector::Listed(list.clone()))),
            Self::Dicts(list, keys) => {
                Some(Box::new(KeyColumn { list: list.clone(), key: keys[position].clone() }))
            }
        }
    }

    pub fn column_name(&self, position: usize, repr: Repr<'_>) -> String {
        let name = match self {
            Self::Grid(grid) => (grid.shape.len() > 1).then(|| position.to_string()),
            Self::Fields(_, names) => names.get(position).cloned(),
            Self::Frame(frame) => frame.label(position).map(|label| cell::label(&label, repr)),
            Self::Numbers(_) => None,
            Self::Dicts(_, keys) => keys.get(position).map(|key| cell::text(key, repr)),
        };
        name.unwrap_or_else(|| "value".into())
    }

    fn row_name(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        Ok(match self {
            Self::Frame(frame) => cell::label(&frame.index.value(row)?, repr),
            Self::Grid(grid) if grid.shape.len() > 2 => {
                let coordinates = grid::coordinates(&grid.shape[..grid.shape.len() - 1], row);
                coordinates.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
            }
            _ => row.to_string(),
        })
    }

    pub fn table(&self, window: &Window, repr: Repr<'_>) -> PyResult<Table> {
        let (total_rows, total_columns) = self.extent();
        let rows = window.rows.start.min(total_rows)..window.rows.end.min(total_rows);
        let columns = window.columns.start.min(total_columns)..window.columns.end.min(total_columns);
        let format = |position| {
            let name = self.column_name(position, repr);
            let Some(column) = self.column(position) else {
                let cells = vec!["?".to_owned(); rows.len()];
                return Ok(table::Column { name, dtype: Some("not decoded".into()), numeric: false, cells });
            };
            let cells = rows.clone().map(|row| column.text(row, repr)).collect::<PyResult<_>>()?;
            // An array has one dtype, which its description gives.
            let dtype = column.dtype().filter(|_| !matches!(self, Self::Grid(_)));
            let dates = column.dtype().is_some_and(|dtype| dtype.starts_with("datetime"));
            let cells = if dates { without_midnight(cells) } else { cells };
            Ok(table::Column { name, dtype, numeric: column.is_numeric(), cells })
        };
        let index = rows.clone().map(|row| self.row_name(row, repr)).collect::<PyResult<_>>()?;
        Ok(Table {
            total_rows,
            total_columns,
            first_row: rows.start,
            first_column: columns.start,
            index: without_midnight(index),
            columns: columns.map(format).collect::<PyResult<_>>()?,
        })
    }
}

/// A few numbers read best as they are written. Judged by a sample from end to end.
fn is_long_and_numeric(list: &Bound<'_, PyAny>) -> bool {
    let count = standin::element_count(list).unwrap_or(0);
    let sample = || (0..count).step_by(count / 64 + 1).filter_map(|row| standin::element(list, row));
    count >= 10
        && sample().all(|value| vector::number(&value).is_some())
        && sample().any(|value| !value.is_none())
}

/// Drops the time of day where it says nothing about any of the cells.
fn without_midnight(mut cells: Vec<String>) -> Vec<String> {
    const MIDNIGHT: &str = " 00:00:00";
    if cells.iter().all(|cell| cell.ends_with(MIDNIGHT) || cell == "NaT") {
        cells.iter_mut().for_each(|cell| cell.truncate(cell.trim_end_matches(MIDNIGHT).len()));
    }
    cells
}

/// The first axis of an array with several, and its length.
struct Rows<'py>(Bound<'py, PyAny>, usize);

impl<'py> ColumnSource<'py> for Rows<'py> {
    fn count(&self) -> usize {
        self.1
    }

    fn dtype(&self) -> Option<String> {
        super::describe(&self.value(0).ok()?)
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        self.0.get_item(row).map_err(|_| vector::out_of_range(row))
    }
}
