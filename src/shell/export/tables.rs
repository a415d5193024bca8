//! The columns that a frame is written with.

use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString};

use super::picked;
use crate::data::tabular::PickedRows;
use crate::data::{BoxedColumn, CellKind, ColumnMake, ColumnSource, Frame, cell};
use crate::plain::with_underscores;
use crate::python::{Obj, Raised, slots};

/// The columns of a frame with their names. The levels of its index come first, unless that only counts the rows.
pub fn columns<'py>(
    py: Python<'py>,
    frame: &Rc<dyn Frame<'py> + 'py>,
    rows: PickedRows<'_>,
) -> Result<Vec<(Obj<'py>, BoxedColumn<'py>)>, Raised> {
    let text = |text: &str| PyString::new(py, text).into_any();
    let mut columns = Vec::new();
    for position in 0..frame.width() {
        let name = frame.label(position).unwrap_or_else(|| text("value"));
        let label = || cell::label(&name, &|_| "?".into());
        let unknown = || Raised(format!("the column {} is of a kind that is not understood", label()));
        columns.push((name.clone(), frame.column(position).ok_or_else(unknown)?));
    }
    let (index, names) = (frame.index(), frame.index_names());
    let levels = match index.make() {
        ColumnMake::Levels(levels) => (0..levels.len()).map(Some).collect(),
        _ if names.iter().all(|name| name.is_none()) && counts_rows(index) => Vec::new(),
        _ => vec![None],
    };
    for (at, level) in levels.into_iter().enumerate() {
        let is_free =
            |name: &String| !columns.iter().any(|(other, _)| slots::string(other).as_ref() == Some(name));
        let given =
            names.get(at).filter(|name| !name.is_none()).map(|name| cell::label(name, &|_| "index".into()));
        let wanted =
            given.unwrap_or_else(|| level.map_or("index".to_owned(), |level| format!("level_{level}")));
        let name = with_underscores(&wanted).find(is_free);
        let labels = RowLabels { frame: Rc::clone(frame), level };
        columns.insert(at, (text(&name.unwrap_or_default()), Box::new(labels)));
    }
    Ok(columns.into_iter().map(|(name, column)| (name, picked::column(column, rows))).collect())
}

/// Whether the labels are 0, 1, 2 and so on.
fn counts_rows(index: &dyn ColumnSource<'_>) -> bool {
    if let ColumnMake::Counting { start, step } = index.make() {
        return (start, step) == (0, 1);
    }
    let is_position =
        |label: Obj<'_>, row| label.is_exact_instance_of::<PyInt>() && label.extract().ok() == Some(row);
    (0..index.count()).all(|row| index.value(row).is_ok_and(|label| is_position(label, row)))
}

/// The index of a frame, or one of its levels.
struct RowLabels<'py> {
    frame: Rc<dyn Frame<'py> + 'py>,
    level: Option<usize>,
}

impl<'py> RowLabels<'py> {
    fn source(&self) -> &dyn ColumnSource<'py> {
        match (self.frame.index().make(), self.level) {
            (ColumnMake::Levels(levels), Some(level)) => &*levels[level],
            _ => self.frame.index(),
        }
    }
}

impl<'py> ColumnSource<'py> for RowLabels<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        self.source().make()
    }

    fn count(&self) -> usize {
        self.source().count()
    }

    fn kind(&self) -> CellKind {
        self.source().kind()
    }

    fn dtype(&self) -> Option<String> {
        self.source().dtype()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.source().value(row)
    }
}
