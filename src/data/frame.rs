//! Labelled columns of one length.

use pyo3::prelude::*;

use super::column::{BoxedColumn, ColumnSource};
use crate::python::Obj;

/// A file can claim any number of columns.
const MAX_CHECKED: usize = 10_000;

pub enum FramePart {
    /// By their positions.
    Columns(Vec<usize>),
    Index,
    Labels,
}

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

    /// The name of each level of the index. Python's `None` stands for a level that has none.
    fn index_names(&self) -> Vec<Obj<'py>> {
        Vec::new()
    }

    /// The same for the labels of the columns.
    fn label_names(&self) -> Vec<Obj<'py>> {
        Vec::new()
    }

    /// Whether the columns of a frame, or the rows of a series, go by their labels and not by their positions.
    fn has_keys(&self) -> bool {
        true
    }

    /// False where the index only counts the rows, as positions do the items of a list.
    fn has_row_labels(&self) -> bool {
        false
    }

    /// The object that gives the step of an index of times, if it has one.
    fn frequency(&self) -> Option<Obj<'py>> {
        None
    }

    /// A Python expression for a member, given one for the frame. `label` is the member's label, if that is a
    /// literal which no other member has. `None` where indexing by it, or else `items()`, gives the member.
    fn spell(&self, _frame: &str, _position: usize, _label: Option<&Obj<'py>>) -> Option<String> {
        None
    }

    /// The objects that store its columns and its axes.
    fn stores(&self) -> Vec<(Obj<'py>, FramePart)> {
        Vec::new()
    }

    /// How many of its columns and axes are not understood.
    fn unread_parts(&self) -> usize {
        (0..self.width().min(MAX_CHECKED)).filter(|&position| self.column(position).is_none()).count()
    }

    fn is_series(&self) -> bool {
        self.labels().is_none()
    }

    fn width(&self) -> usize {
        self.labels().map_or(1, |labels| labels.count())
    }

    /// How many of the first columns its table shows.
    fn shown_width(&self) -> usize {
        self.width()
    }

    /// The label of a column, or the name of a series if it has one.
    fn label(&self, position: usize) -> Option<Obj<'py>> {
        match self.labels() {
            Some(labels) => labels.item(position).ok(),
            None => self.name().filter(|name| !name.is_none()),
        }
    }
}
