//! The real series and scalars that are the members of live objects. Only here does pandas' own code run, and
//! tables, statistics and summaries never come here.

use std::ops::Range;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PySlice};

use super::state::{field, is_live, is_pandas, present};
use crate::data::{ArrayColumn, BoxedColumn, CellKind, ColumnMake, ColumnSource, Repr, VisitKey};
use crate::python::{Obj, slots};

/// One column of a live frame.
pub struct SeriesParts<'a, 'py> {
    pub block: &'a Obj<'py>,
    pub line: usize,
    pub index: &'a Obj<'py>,
    pub name: Option<Obj<'py>>,
}

impl<'py> SeriesParts<'_, 'py> {
    /// A plain `Series` on the frame's own data, as `frame.iloc[:, n]` would give. That would also fill the
    /// frame's caches, copy its `attrs` deeply, and call the methods of its index and of the column's array.
    pub fn assemble(self, frame: &Obj<'py>, height: usize) -> PyResult<Obj<'py>> {
        let py = frame.py();
        let class = |module, name| {
            let missing = || PyValueError::new_err(format!("this version of pandas has no {module}.{name}"));
            slots::loaded_name(py, module, name).ok_or_else(missing)
        };
        let rows = PySlice::new(py, 0, height as isize, 1);
        let options = PyDict::new(py);
        options.set_item("placement", class("pandas._libs.internals", "BlockPlacement")?.call1((rows,))?)?;
        options.set_item("ndim", 1)?;
        // Through these, a change to the series copies its data first.
        if let Some(sharers) = present(self.block, "refs") {
            options.set_item("refs", sharers)?;
        }
        let values = self.block.call_method1("iget", (self.line,))?;
        let block = self.block.get_type().call((values,), Some(&options))?;
        let manager = class("pandas.core.internals.managers", "SingleBlockManager")?;
        let series = class("pandas", "Series")?;
        let series = series.call_method1("__new__", (&series,))?;
        class("pandas.core.generic", "NDFrame")?
            .call_method1("__init__", (&series, manager.call1((block, self.index))?))?;
        if let Some(stored) = slots::instance_dict(&series) {
            stored.set_item("_name", self.name)?;
            if let Some(attrs) = field(frame, "attrs").and_then(|attrs| attrs.cast_into::<PyDict>().ok()) {
                stored.set_item("_attrs", attrs.copy()?)?;
            }
        }
        Ok(series)
    }
}

/// Gives the members of a live `array` pandas' own types, such as `Timestamp`. `line` is set where the array
/// has two axes. An instance of a subclass keeps plain values, since indexing it would run its code.
pub fn with_scalars<'py>(
    column: BoxedColumn<'py>,
    array: &Obj<'py>,
    line: Option<usize>,
) -> BoxedColumn<'py> {
    if !is_live(array) || !is_pandas(&array.get_type()) {
        return column;
    }
    Box::new(LiveColumn { column, members: Scalars::Indexed(array.clone(), line) })
}

/// Gives the members of a live array with one axis numpy's own types, such as `int64`.
pub fn with_numpy_scalars(column: ArrayColumn<'_>) -> BoxedColumn<'_> {
    let array = column.array.object.clone();
    if !is_live(&array) {
        return Box::new(column);
    }
    Box::new(LiveColumn { column: Box::new(column), members: Scalars::Indexed(array, None) })
}

/// Gives the missing members of a live `array` pandas' marker: `NA` for the text `<NA>`, and otherwise NaN.
pub fn with_marker<'py>(column: BoxedColumn<'py>, array: &Obj<'py>, text: &str) -> BoxedColumn<'py> {
    if !is_live(array) {
        return column;
    }
    let marker = (text == "<NA>").then(|| slots::loaded_name(array.py(), "pandas", "NA")).flatten();
    let marker = marker.unwrap_or_else(|| PyFloat::new(array.py(), f64::NAN).into_any());
    Box::new(LiveColumn { column, members: Scalars::Missing(marker) })
}

/// Indexing an array of times fills its cache, which is even pickled with it. This gives another on the same data.
fn disposable<'py>(array: &Obj<'py>) -> PyResult<Obj<'py>> {
    let (Some(data), Some(stored)) = (field(array, "ndarray"), slots::instance_dict(array)) else {
        return Ok(array.clone());
    };
    let twin = array.call_method1("_from_backing_data", (data,))?;
    if let Some(copied) = slots::instance_dict(&twin) {
        copied.update(stored.as_mapping())?;
        copied.set_item("_cache", PyDict::new(array.py()))?;
    }
    Ok(twin)
}

struct LiveColumn<'py> {
    column: BoxedColumn<'py>,
    members: Scalars<'py>,
}

enum Scalars<'py> {
    Indexed(Obj<'py>, Option<usize>),
    Missing(Obj<'py>),
}

impl<'py> ColumnSource<'py> for LiveColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        self.column.make()
    }

    fn item(&self, row: usize) -> PyResult<Obj<'py>> {
        match &self.members {
            Scalars::Indexed(array, Some(line)) => disposable(array)?.get_item((line, row)),
            Scalars::Indexed(array, None) => disposable(array)?.get_item(row),
            Scalars::Missing(marker) => {
                self.column.item(row).map(|value| if value.is_none() { marker.clone() } else { value })
            }
        }
    }

    fn count(&self) -> usize {
        self.column.count()
    }

    fn kind(&self) -> CellKind {
        self.column.kind()
    }

    fn dtype(&self) -> Option<String> {
        self.column.dtype()
    }

    fn full_dtype(&self) -> Option<String> {
        self.column.full_dtype()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.column.value(row)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.column.text(row, repr)
    }

    fn label(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.column.label(row, repr)
    }

    fn is_numeric(&self) -> bool {
        self.column.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        self.column.numbers(rows, out)
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.column.keys(rows, visit)
    }
}
