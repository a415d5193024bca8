//! Labelled columns of one length.

use pyo3::prelude::*;

use super::column::{BoxedColumn, ColumnSource};
use crate::python::slots::Obj;

/// A data frame. A series is a frame with one column and no labels for its columns.
pub trait Frame<'py> {
    /// The labels of the rows.
    fn index(&self) -> &dyn ColumnSource<'py>;

    /// The labels of the columns; none for a series.
    fn labels(&self) -> Option<&dyn ColumnSource<'py>>;

    /// The name of a series. Python's `None` means that it has none.
    fn name(&self) -> Option<Obj<'py>>;

    /// `None` if the column is of a kind that is not understood.
    fn column(&self, position: usize) -> Option<BoxedColumn<'py>>;

    /// A column as an object to browse.
    fn member(&self, position: usize) -> PyResult<Obj<'py>>;

    /// What its library calls it, where that is neither `DataFrame` nor `Series`.
    fn title(&self) -> Option<String> {
        None
    }

    fn is_series(&self) -> bool {
        self.labels().is_none()
    }

    fn width(&self) -> usize {
        self.labels().map_or(1, |labels| labels.count())
    }

    /// The label of a column, or the name of a series if it has one.
    fn label(&self, position: usize) -> Option<Obj<'py>> {
        match self.labels() {
            Some(labels) => labels.value(position).ok(),
            None => self.name().filter(|name| !name.is_none()),
        }
    }
}
