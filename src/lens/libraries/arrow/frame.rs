//! Arrow's tables and columns as frames. Their rows have no labels but their positions.

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::column::ArrowColumn;
use super::library::ArrowLibrary;
use crate::data::{BoxedColumn, ColumnSource, Counting, Data, Frame, column};
use crate::python::{Obj, standin};

/// The columns of a table, each found without looking at the others.
pub trait TableColumns<'py> {
    fn name(&self, position: usize) -> Option<String>;

    /// `None` if the column is damaged, or of a type that is not understood.
    fn column(&self, position: usize) -> Option<ArrowColumn<'py>>;

    /// The column as an object to browse.
    fn member(&self, position: usize) -> PyResult<Obj<'py>>;
}

pub fn not_decoded() -> PyErr {
    PyValueError::new_err("this column is damaged, or of a type that is not understood")
}

/// `title` is the name of the library's class.
pub fn table<'py>(
    py: Python<'py>,
    library: &'static ArrowLibrary,
    title: &'static str,
    (height, width): (usize, usize),
    columns: impl TableColumns<'py> + 'py,
) -> Data<'py> {
    let names = ColumnNames { py, width, columns: Box::new(columns) };
    Data::Frame(Box::new(ArrowTable { library, title, index: positions(py, height), names }))
}

/// `object` is the column itself.
pub fn series<'py>(
    object: &Obj<'py>,
    title: &'static str,
    name: Option<String>,
    values: ArrowColumn<'py>,
) -> Data<'py> {
    let (index, name) = (positions(object.py(), values.count()), name.filter(|name| !name.is_empty()));
    Data::Frame(Box::new(ArrowSeries { object: object.clone(), title, name, index, values }))
}

fn positions(py: Python<'_>, count: usize) -> Counting<'_> {
    Counting { py, start: 0, step: 1, count }
}

struct ArrowTable<'py> {
    library: &'static ArrowLibrary,
    title: &'static str,
    index: Counting<'py>,
    names: ColumnNames<'py>,
}

struct ColumnNames<'py> {
    py: Python<'py>,
    width: usize,
    columns: Box<dyn TableColumns<'py> + 'py>,
}

impl<'py> ColumnSource<'py> for ColumnNames<'py> {
    fn count(&self) -> usize {
        self.width
    }

    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let name = (position < self.width).then(|| self.columns.name(position)).flatten();
        name.ok_or_else(|| column::out_of_range(position))?.into_bound_py_any(self.py)
    }
}

impl<'py> Frame<'py> for ArrowTable<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &self.index
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        Some(&self.names)
    }

    fn name(&self) -> Option<Obj<'py>> {
        None
    }

    fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        let column = self.names.columns.column(position)?;
        (column.count() == self.index.count).then(|| Box::new(column) as BoxedColumn<'py>)
    }

    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        self.names.columns.member(position)
    }

    fn spell(&self, table: &str, position: usize, label: Option<&Obj<'py>>) -> Option<String> {
        label.is_none().then(|| format!("{table}.{}({position})", self.library.selector))
    }

    fn title(&self) -> Option<String> {
        Some(self.title.into())
    }
}

struct ArrowSeries<'py> {
    object: Obj<'py>,
    title: &'static str,
    name: Option<String>,
    index: Counting<'py>,
    values: ArrowColumn<'py>,
}

impl<'py> Frame<'py> for ArrowSeries<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &self.index
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        None
    }

    fn name(&self) -> Option<Obj<'py>> {
        Some(PyString::new(self.object.py(), self.name.as_ref()?).into_any())
    }

    fn column(&self, _: usize) -> Option<BoxedColumn<'py>> {
        Some(Box::new(self.values.clone()))
    }

    fn member(&self, _: usize) -> PyResult<Obj<'py>> {
        Ok(self.object.clone())
    }

    fn spell(&self, column: &str, row: usize, _: Option<&Obj<'py>>) -> Option<String> {
        let is_real = !standin::is_stand_in(&self.object.get_type());
        is_real.then(|| column.to_owned() + &(self.values.library.row)(&self.values.field, row))
    }

    fn title(&self) -> Option<String> {
        Some(self.title.into())
    }
}
