//! Lays arrays, frames and lists of dicts out in rows and columns, and formats a window of them.

pub mod search;
pub mod sort;
mod tally;

use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;

use super::array::strided::element_count;
use super::array::{Array, ArrayColumn, Spaced};
use super::cell::Repr;
use super::column::{BoxedColumn, ColumnSource, Picked};
use super::element::kind::CellKind;
use super::frame::Frame;
use super::records::KeyColumn;
use super::{Data, array, cell, column, records, stats};
use crate::plain::{Spot, Stats, Table, Window, table};
use crate::python::{Obj, slots};

/// Asked between pieces of a long job, which ends once it says no.
pub type KeepGoing<'a> = &'a mut dyn FnMut() -> bool;

/// The rows that a sort or a filter has picked, in their order. `None` is all of them as they are stored.
pub type PickedRows<'a> = Option<&'a Arc<[usize]>>;

/// One step from a table's object towards a cell's.
pub enum CellStep<'py> {
    /// The item at this position.
    Position(usize),
    /// The item of a dict with this key.
    Key(Obj<'py>),
}

pub enum Tabular<'py> {
    /// The last axis runs across, and all the others down.
    Array(Rc<Array<'py>>),
    /// An array of records with one axis, and its fields.
    Fields(Array<'py>, Vec<String>),
    Frame(Box<dyn Frame<'py> + 'py>),
    /// A list of numbers.
    Numbers(Bound<'py, PyAny>),
    /// A list of dicts, and their keys.
    Dicts(Bound<'py, PyAny>, Vec<Bound<'py, PyAny>>),
}

impl<'py> Tabular<'py> {
    /// `data` is what a lens sees in the object.
    pub fn of(object: &Bound<'py, PyAny>, data: Option<Data<'py>>) -> Option<Self> {
        if let Some(keys) = records::keys(object) {
            return Some(Self::Dicts(object.clone(), keys));
        }
        if is_long_and_numeric(object) {
            return Some(Self::Numbers(object.clone()));
        }
        let array = match data? {
            Data::Array(array) => Some(array).filter(|array| array.elements.has_values())?,
            Data::Frame(frame) => return Some(Self::Frame(frame)),
        };
        Some(match array.elements.field_names() {
            Some(names) if array.shape.len() == 1 => Self::Fields(array, names),
            _ => Self::Array(Rc::new(array)),
        })
    }

    /// The numbers of rows and columns.
    pub fn extent(&self) -> (usize, usize) {
        match self {
            Self::Array(array) => match &array.shape[..] {
                [] | [_] => (array.size(), 1),
                [down @ .., across] => (element_count(down).unwrap_or(0), *across),
            },
            Self::Fields(array, names) => (array.size(), names.len()),
            Self::Frame(frame) => (frame.index().count(), frame.shown_width()),
            Self::Numbers(list) => (slots::sequence_len(list).unwrap_or(0), 1),
            Self::Dicts(list, keys) => (slots::sequence_len(list).unwrap_or(0), keys.len()),
        }
    }

    /// `None` for a column that is not understood.
    pub fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        let (count, width) = self.extent();
        match self {
            _ if position >= width => None,
            Self::Array(array) => Some(Box::new(ArrayColumn {
                array: array.clone(),
                positions: Spaced { start: position, step: width, count },
            })),
            Self::Fields(array, names) => {
                let field = array.elements.field(&names[position])?;
                let is_flat = field.shape.len() == 1;
                Some(if is_flat { Box::new(field.flatten()) } else { Box::new(SubArrays(field)) })
            }
            Self::Frame(frame) => frame.column(position),
            Self::Numbers(list) => Some(Box::new(column::Listed(list.clone()))),
            Self::Dicts(list, keys) => {
                Some(Box::new(KeyColumn { list: list.clone(), key: keys[position].clone() }))
            }
        }
    }

    pub fn column_name(&self, position: usize, repr: Repr<'_>) -> String {
        let name = match self {
            Self::Array(array) => (array.shape.len() > 1).then(|| position.to_string()),
            Self::Fields(_, names) => names.get(position).cloned(),
            Self::Frame(frame) => match frame.labels() {
                Some(labels) => labels.label(position, repr).ok(),
                None => frame.label(position).map(|name| cell::label(&name, repr)),
            },
            Self::Numbers(_) => None,
            Self::Dicts(_, keys) => keys.get(position).map(|key| cell::text(key, repr)),
        };
        name.unwrap_or_else(|| "value".into())
    }

    fn index_name(&self, repr: Repr<'_>) -> Option<String> {
        let Self::Frame(frame) = self else { return None };
        let names = frame.index_names();
        let is_named = names.iter().any(|name| !name.is_none());
        is_named.then(|| names.iter().map(|name| cell::text(name, repr)).collect::<Vec<_>>().join(", "))
    }

    pub fn row_name(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        Ok(match self {
            Self::Frame(frame) => frame.index().label(row, repr)?,
            Self::Array(array) if array.shape.len() > 2 => {
                let coordinates = array::coordinates(&array.shape[..array.shape.len() - 1], row);
                coordinates.iter().map(usize::to_string).collect::<Vec<_>>().join(", ")
            }
            _ => row.to_string(),
        })
    }

    /// The way from the table's object to the object in a cell, whose row counts as it is stored.
    pub fn steps_to(&self, Spot { row, column }: Spot) -> Vec<CellStep<'py>> {
        let positions = match self {
            Self::Array(array) => array::coordinates(&array.shape, row * self.extent().1 + column),
            Self::Frame(frame) if !frame.is_series() => vec![column, row],
            Self::Frame(_) | Self::Numbers(_) => vec![row],
            Self::Fields(..) => vec![row, column],
            Self::Dicts(_, keys) => {
                let key = keys.get(column).cloned().map(CellStep::Key);
                return [CellStep::Position(row)].into_iter().chain(key).collect();
            }
        };
        positions.into_iter().map(CellStep::Position).collect()
    }

    /// A summary of some rows of a column, or with no `position` of all the cells of an array. `None` if they
    /// cannot be read, or once `keep_going` has said no.
    pub fn stats(
        &self,
        position: Option<usize>,
        rows: PickedRows<'_>,
        repr: Repr<'_>,
        keep_going: KeepGoing<'_>,
    ) -> PyResult<Option<Stats>> {
        let (values, column): (BoxedColumn<'py>, _) = match (self, position) {
            (Self::Array(array), _) if !array.elements.can_scan() => return Ok(None),
            (Self::Array(array), None) => {
                let positions = Spaced { start: 0, step: 1, count: array.size() };
                let array = array.elements.in_storage_order().map_or_else(|| Rc::clone(array), Rc::new);
                (Box::new(ArrayColumn { array, positions }), None)
            }
            (_, position) => {
                let position = position.unwrap_or(0);
                let Some(values) = self.column(position) else { return Ok(None) };
                let name = match self {
                    Self::Array(array) => (array.shape.len() > 1).then(|| format!("column {position}")),
                    Self::Numbers(_) => None,
                    _ => Some(self.column_name(position, repr)),
                };
                (Picked::of(values, rows), name)
            }
        };
        // A list may start with numbers and go on with something else.
        let found = match stats::of(&*values, repr, keep_going)? {
            None if keep_going() => tally::of(&*values, repr, keep_going)?,
            found => found,
        };
        Ok(found.map(|stats| Stats { column, ..stats }))
    }

    /// The cells of a window on the `picked` rows. `repr` formats the values that are not plain numbers, text or dates.
    pub fn table(&self, picked: PickedRows<'_>, window: &Window, repr: Repr<'_>) -> Table {
        let (unfiltered_rows, total_columns) = self.extent();
        let total_rows = picked.map_or(unfiltered_rows, |picked| picked.len());
        let first_row = window.rows.start.min(total_rows);
        let rows =
            (first_row..window.rows.end.min(total_rows)).map(|row| picked.map_or(row, |picked| picked[row]));
        let columns = window.columns.start.min(total_columns)..window.columns.end.min(total_columns);
        let problem = OnceCell::new();
        let unreadable = |error: PyErr| {
            problem.get_or_init(|| error.to_string());
            "?".to_owned()
        };
        let format = |position| {
            let name = self.column_name(position, repr);
            let Some(column) = self.column(position) else {
                let cells = vec!["?".to_owned(); rows.len()];
                return table::Column { name, dtype: Some("not decoded".into()), numeric: false, cells };
            };
            let cells = rows.clone().map(|row| column.text(row, repr).unwrap_or_else(unreadable)).collect();
            // An array has one dtype, which its description gives.
            let dtype = column.dtype().filter(|_| !matches!(self, Self::Array(_)));
            let cells = if column.kind() == CellKind::Instant { without_midnight(cells) } else { cells };
            table::Column { name, dtype, numeric: column.is_numeric(), cells }
        };
        let index = rows.clone().map(|row| self.row_name(row, repr).unwrap_or_else(unreadable)).collect();
        Table {
            total_rows,
            total_columns,
            unfiltered_rows,
            first_row,
            first_column: columns.start,
            index_name: self.index_name(repr),
            index: without_midnight(index),
            columns: columns.map(format).collect(),
            problem: problem.into_inner(),
        }
    }
}

/// A few numbers read best as they are written. Judged by a sample from end to end.
fn is_long_and_numeric(list: &Bound<'_, PyAny>) -> bool {
    let count = slots::sequence_len(list).unwrap_or(0);
    let sample = || (0..count).step_by(count / 64 + 1).filter_map(|row| slots::element(list, row));
    count >= 10
        && sample().all(|value| column::number(&value).is_some())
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

/// The first axis of an array that has several.
struct SubArrays<'py>(Array<'py>);

impl<'py> ColumnSource<'py> for SubArrays<'py> {
    fn count(&self) -> usize {
        self.0.shape[0]
    }

    fn dtype(&self) -> Option<String> {
        (self.count() > 0).then(|| format!("{}{:?}", self.0.dtype, &self.0.shape[1..]))
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        self.0.item(row).map_err(|_| column::out_of_range(row))
    }
}

#[cfg(test)]
mod tests {
    use std::ffi::CStr;

    use super::*;

    fn with_table<T>(code: &CStr, read: impl FnOnce(Tabular<'_>) -> T) -> T {
        Python::initialize();
        Python::attach(|py| read(Tabular::of(&py.eval(code, None, None).unwrap(), None).unwrap()))
    }

    #[test]
    fn a_window_past_the_edges_has_no_cells_and_still_gives_the_extent() {
        let window = Window { rows: 50..60, columns: 5..9 };
        let table =
            with_table(c"[{'a': 1, 'b': 2}] * 3", |table| table.table(None, &window, &|_| String::new()));
        assert_eq!((table.total_rows, table.total_columns), (3, 2));
        assert!(table.index.is_empty() && table.columns.is_empty());
    }

    #[test]
    fn whole_numbers_are_counted_in_bins_of_one_whole_width() {
        let histogram = |code| {
            with_table(code, |table| {
                match table.stats(None, None, &|_| String::new(), &mut || true).unwrap().unwrap().spread {
                    table::Spread::Numbers { histogram, .. } => histogram,
                    other => panic!("{other:?}"),
                }
            })
        };
        assert_eq!(histogram(c"[1] * 7 + [2, None, 4, 4]"), [7, 1, 0, 2]);
        assert_eq!(histogram(c"list(range(40))"), [vec![3; 13], vec![1]].concat());
        assert_eq!(histogram(c"[2**60 + n % 2 for n in range(11)]"), [6, 5]);
    }
}
