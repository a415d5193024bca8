//! Private functions of the extension module, through which the tests reach the reader and the data views.

use std::ops::ControlFlow;
use std::path::PathBuf;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::{DataSource, Limits, Options};
use crate::graph::data;
use crate::lang::path::ObjPath;
use crate::model::table::Window;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(_load, module)?)?;
    module.add_function(wrap_pyfunction!(_data_view, module)?)
}

/// The object in a file, and the messages about it. `progress` cancels by returning true.
#[pyfunction]
#[pyo3(signature = (path, trust = false, max_depth = None, max_bytes = None, progress = None))]
fn _load(
    py: Python<'_>,
    path: PathBuf,
    trust: bool,
    max_depth: Option<usize>,
    max_bytes: Option<u64>,
    progress: Option<Bound<'_, PyAny>>,
) -> PyResult<(Py<PyAny>, Vec<String>)> {
    let limits = Limits { max_depth: max_depth.unwrap_or(Limits::default().max_depth), max_bytes };
    let mut report = |done, total| match progress.as_ref().map(|call| call.call1((done, total))?.is_truthy())
    {
        None | Some(Ok(false)) => ControlFlow::Continue(()),
        Some(_) => ControlFlow::Break(()),
    };
    let loaded = super::open(py, &DataSource::File(path), &Options { trust, limits }, &mut report)
        .map_err(|error| PyValueError::new_err(error.to_string()))?;
    Ok((loaded.object, loaded.report.messages(&ObjPath::root()).into_iter().map(|(_, text)| text).collect()))
}

/// What the panes would show of an object from `row` and `column` on, twenty of each.
#[pyfunction]
#[pyo3(signature = (object, row = 0, column = 0))]
fn _data_view<'py>(object: &Bound<'py, PyAny>, row: usize, column: usize) -> PyResult<Bound<'py, PyDict>> {
    let (py, window) = (object.py(), Window { rows: row..row + 20, columns: column..column + 20 });
    let view = PyDict::new(py);
    view.set_item("is_data", data::is_data_type(&object.get_type()))?;
    view.set_item("is_bulk", data::is_bulk(object))?;
    view.set_item("description", data::describe(object))?;
    view.set_item("buffer", data::buffer_size(object))?;
    if let Some(items) = data::items(object) {
        let shown = (row..items.len().min(row + 20)).map(|position| items.get(py, position));
        view.set_item("items", shown.collect::<PyResult<Vec<_>>>()?)?;
    }
    if let Some(table) = data::table(object, &window, &data::summary::of)? {
        view.set_item("extent", (table.total_rows, table.total_columns))?;
        view.set_item("index", table.index)?;
        view.set_item("dtypes", table.columns.iter().map(|column| &column.dtype).collect::<Vec<_>>())?;
        view.set_item(
            "columns",
            table.columns.iter().map(|column| (&column.name, &column.cells)).collect::<Vec<_>>(),
        )?;
    }
    let mut chunks = 0..1000;
    if let Some(stats) = data::stats(object, column, &mut || chunks.next().is_some())? {
        view.set_item("histogram", stats.histogram)?;
        view.set_item(
            "stats",
            (stats.count, stats.missing, stats.min, stats.max, stats.mean).into_bound_py_any(py)?,
        )?;
    }
    Ok(view)
}
