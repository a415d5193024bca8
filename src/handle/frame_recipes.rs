//! The recipes from which `real.py` makes the real frames and columns of pandas, pyarrow and polars.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use crate::data::column::to_list;
use crate::data::{ArrayColumn, CellKind, ColumnMake, ColumnSource, Frame, cell, storage};
use crate::lens::libraries::pandas::{extension, state};
use crate::python::{Obj, Unavailable, slots, standin};

fn not_understood(part: &str) -> PyErr {
    Unavailable::new_err(format!("{part} is of a kind that is not understood"))
}

/// `("frame", rows, labels, columns, attrs)`, `("series", rows, cells, name, attrs)`, `("index", cells, names)` or
/// `("cells", cells)`. Rows and labels are each a column and the names of its levels.
pub fn of_pandas<'py>(decoded: &Obj<'py>, frame: &dyn Frame<'py>) -> PyResult<Obj<'py>> {
    let py = decoded.py();
    if !frame.has_row_labels() {
        let cells = column(py, &*frame.column(0).ok_or_else(|| not_understood("it"))?, "it")?;
        return match slots::class_name(&decoded.get_type()).ends_with("Index") {
            true => ("index", cells, extension::names(decoded)).into_bound_py_any(py),
            false => ("cells", cells).into_bound_py_any(py),
        };
    }
    storage::check_room(frame.index().count().saturating_mul(frame.width().max(1)))?;
    let rows = (column(py, frame.index(), "its index")?, frame.index_names());
    let attrs = standin::attribute(decoded, "attrs").and_then(|attrs| attrs.cast_into::<PyDict>().ok());
    let attrs = attrs.unwrap_or_else(|| PyDict::new(py));
    let cells = |position| {
        let label = frame.label(position).map(|label| cell::label(&label, &|_| "?".into()));
        let name = label.map_or("it".to_owned(), |label| format!("the column {label}"));
        py.check_signals()?;
        column(py, &*frame.column(position).ok_or_else(|| not_understood(&name))?, &name)
    };
    let Some(labels) = frame.labels() else {
        let name = state::field(decoded, "name").or_else(|| frame.name());
        return ("series", rows, cells(0)?, name, attrs).into_bound_py_any(py);
    };
    let labels = (column(py, labels, "the index of its columns")?, frame.label_names());
    let columns = (0..frame.width()).map(cells).collect::<PyResult<Vec<_>>>()?;
    ("frame", rows, labels, columns, attrs).into_bound_py_any(py)
}

/// The name and the chunks of each column.
pub fn of_arrow<'py>(py: Python<'py>, frame: &dyn Frame<'py>) -> PyResult<Obj<'py>> {
    let column = |position| Some((frame.label(position), frame.column(position)?.exported()?));
    let columns: Option<Vec<_>> = (0..frame.width()).map(column).collect();
    columns.ok_or_else(|| not_understood("a column"))?.into_bound_py_any(py)
}

/// `("array", array, line)`, where the line is `None` for an array with one axis.
fn line<'py>(py: Python<'py>, ArrayColumn { array, positions }: &ArrayColumn<'py>) -> PyResult<Obj<'py>> {
    let line = (array.shape.len() > 1).then(|| positions.start.checked_div(positions.count).unwrap_or(0));
    ("array", &array.object, line).into_bound_py_any(py)
}

/// `name` says which part of the object it is.
fn column<'py>(py: Python<'py>, source: &dyn ColumnSource<'py>, name: &str) -> PyResult<Obj<'py>> {
    let part = |source| column(py, source, name);
    match source.make() {
        ColumnMake::Unknown | ColumnMake::Zoned { zone: None, .. } => Err(not_understood(name)),
        ColumnMake::Elements(elements) => line(py, elements),
        ColumnMake::Counting { start, step } => ("range", start, step, source.count()).into_bound_py_any(py),
        ColumnMake::Coded { codes, categories, is_ordered } => {
            ("coded", line(py, codes)?, part(categories)?, is_ordered).into_bound_py_any(py)
        }
        ColumnMake::Masked { values, mask } => {
            ("masked", part(values)?, line(py, mask)?).into_bound_py_any(py)
        }
        ColumnMake::Text => {
            let cells = to_list(py, source)?.into_iter().map(|cell| cell.cast_into::<PyString>().ok());
            ("text", source.dtype(), cells.collect::<Vec<_>>()).into_bound_py_any(py)
        }
        ColumnMake::Levels(levels) => {
            let levels = levels.iter().map(|level| part(&**level)).collect::<PyResult<Vec<_>>>()?;
            ("levels", levels).into_bound_py_any(py)
        }
        ColumnMake::Intervals { ends: [left, right], closed } => {
            ("intervals", part(left)?, part(right)?, closed).into_bound_py_any(py)
        }
        ColumnMake::Zoned { ticks, zone } => ("zoned", line(py, ticks)?, zone).into_bound_py_any(py),
        ColumnMake::Periods { ordinals, frequency } => {
            ("periods", line(py, ordinals)?, frequency).into_bound_py_any(py)
        }
        ColumnMake::Sparse { stored, fill } => {
            let dtype = stored.array.layout.as_ref().and_then(|layout| layout.short_form());
            storage::check_room(source.count().saturating_mul(16))?;
            ("sparse", dtype.unwrap_or("O".into()), to_list(py, source)?, fill).into_bound_py_any(py)
        }
        ColumnMake::InFile(_, meant) => {
            storage::check_room(source.count().saturating_mul(32))?;
            let has_pyarrow = || {
                super::real_module(py)?.bind(py).as_any().get_item("has")?.call1(("pyarrow",))?.is_truthy()
            };
            match (source.kind() != CellKind::Object && has_pyarrow()?).then(|| source.exported()).flatten() {
                Some(chunks) => ("chunks", chunks, meant).into_bound_py_any(py),
                None => ("listed", to_list(py, source)?, meant).into_bound_py_any(py),
            }
        }
        ColumnMake::Arrow => {
            ("arrow", source.exported().ok_or_else(|| not_understood(name))?).into_bound_py_any(py)
        }
    }
}
