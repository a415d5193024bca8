//! The pyarrow arrays inside pandas' columns, in pandas' words. pandas 3 keeps its text in them.

use std::ops::Range;

use pyo3::prelude::*;

use crate::data::cell::Repr;
use crate::data::column::{ColumnMake, ColumnSource};
use crate::data::element::kind::CellKind;
use crate::data::key::VisitKey;
use crate::lens::libraries::arrow::column::ArrowColumn;
use crate::lens::libraries::arrow::column_of;

pub struct Arrow<'py>(ArrowColumn<'py>);

impl<'py> Arrow<'py> {
    /// An array or a chunked array, live or a stand-in.
    pub fn of(array: &Bound<'py, PyAny>) -> Option<Self> {
        column_of(array).map(Self)
    }
}

impl<'py> ColumnSource<'py> for Arrow<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Arrow
    }

    fn exported(&self) -> Option<Vec<Bound<'py, PyAny>>> {
        self.0.exported()
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn kind(&self) -> CellKind {
        self.0.kind()
    }

    fn dtype(&self) -> Option<String> {
        Some(format!("{}[pyarrow]", self.0.dtype()?))
    }

    fn full_dtype(&self) -> Option<String> {
        Some(format!("{}[pyarrow]", self.0.full_dtype()?))
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        self.0.value(row)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        if self.0.is_null(row) { Ok("<NA>".into()) } else { self.0.text(row, repr) }
    }

    fn is_numeric(&self) -> bool {
        self.0.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        self.0.numbers(rows, out)
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.0.keys(rows, visit)
    }
}
