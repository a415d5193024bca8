//! The lens that makes a frame of the table that `stats` and `table` answer with.

use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString};

use super::libraries::pandas::derived::LevelsColumn;
use super::registry::DataLens;
use crate::data::column::{self, Listed};
use crate::data::{BoxedColumn, ColumnSource, Data, Frame, Repr, cell};
use crate::plain::significant;
use crate::python::made_table::MadeTable;
use crate::python::{Obj, slots};

pub const LENS: DataLens = DataLens { classes: &[], decoded: |_| false, read, extras: |_| Some(Vec::new()) };

fn read<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    let whole = MadeTable::of(object).map(|table| (table, None));
    let (table, only) =
        whole.or_else(|| MadeTable::of_column(object).map(|(table, at)| (table, Some(at))))?;
    let (labels, names, depth) = (table.labels(), Labels(Listed(table.names())), table.label_names().len());
    let level = |level| Box::new(Level(Listed(labels.clone()), level)) as BoxedColumn<'py>;
    let index: BoxedColumn<'py> = match depth {
        0 | 1 => Box::new(Labels(Listed(labels))),
        _ => Box::new(LevelsColumn { py: object.py(), levels: (0..depth).map(level).collect() }),
    };
    Some(Data::Frame(Box::new(OwnFrame { table, only, index, names })))
}

struct OwnFrame<'py> {
    table: MadeTable<'py>,
    /// Set where it is the series of this column.
    only: Option<usize>,
    index: BoxedColumn<'py>,
    names: Labels<'py>,
}

impl<'py> Frame<'py> for OwnFrame<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &*self.index
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        self.only.is_none().then_some(&self.names)
    }

    fn name(&self) -> Option<Obj<'py>> {
        self.names.value(self.only?).ok()
    }

    fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        let (cells, absent) =
            (Listed(self.table.cells(self.only.unwrap_or(position))?), self.table.absent()?);
        Some(Box::new(Cells { cells, absent, digits: self.table.digits() }))
    }

    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        self.table.column(self.only.unwrap_or(position))
    }

    fn title(&self) -> Option<String> {
        Some(if self.only.is_some() { "Column" } else { "Table" }.into())
    }

    fn index_names(&self) -> Vec<Obj<'py>> {
        match self.table.row_path(0) {
            Some(_) => vec![PyString::new(self.table.0.py(), "path").into_any()],
            None => self.table.label_names(),
        }
    }

    fn has_row_labels(&self) -> bool {
        true
    }

    fn shown_width(&self) -> usize {
        self.table.shown().filter(|_| self.only.is_none()).unwrap_or(self.width())
    }
}

struct Labels<'py>(Listed<'py>);

impl<'py> ColumnSource<'py> for Labels<'py> {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn dtype(&self) -> Option<String> {
        Some("object".into())
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.0.value(row)
    }
}

/// One item of each of the tuples that label the rows.
struct Level<'py>(Listed<'py>, usize);

impl<'py> ColumnSource<'py> for Level<'py> {
    fn count(&self) -> usize {
        self.0.count()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        slots::element(&self.0.value(row)?, self.1).ok_or_else(|| column::out_of_range(row))
    }
}

struct Cells<'py> {
    cells: Listed<'py>,
    absent: Obj<'py>,
    digits: Option<usize>,
}

impl<'py> ColumnSource<'py> for Cells<'py> {
    fn count(&self) -> usize {
        self.cells.count()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let cell = self.cells.value(row)?;
        Ok(if cell.is(&self.absent) { cell.py().None().into_bound(cell.py()) } else { cell })
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let cell = self.cells.value(row)?;
        Ok(match (cell.cast_exact::<PyFloat>(), self.digits) {
            _ if cell.is(&self.absent) => String::new(),
            (Ok(number), Some(digits)) => significant(number.value(), digits),
            _ => cell::text(&cell, repr),
        })
    }

    fn is_numeric(&self) -> bool {
        let first = slots::each_element(&self.cells.0).find(|cell| !cell.is_none() && !cell.is(&self.absent));
        first.is_some_and(|cell| column::number(&cell).is_some())
    }
}
