//! Reads pandas' real frames, series, indexes and extension arrays.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PySlice};

use crate::data::column::{BoxedColumn, ColumnSource};
use crate::data::frame::Frame;
use crate::lens::numpy;
use crate::python::slots::{self, Obj};

pub struct LiveFrame<'py> {
    /// Exactly a `DataFrame` or a `Series`.
    object: Obj<'py>,
    index: LiveColumn<'py>,
    labels: Option<LiveColumn<'py>>,
}

impl<'py> LiveFrame<'py> {
    pub fn of(object: &Obj<'py>) -> Option<Self> {
        let axis = |object: &Obj<'py>, name| object.getattr(name).ok().map(LiveColumn);
        let (object, labels) = match plain(object, "DataFrame") {
            Some(frame) => (frame.clone(), axis(&frame, "columns")),
            None => (plain(object, "Series")?, None),
        };
        Some(Self { index: axis(&object, "index")?, labels, object })
    }
}

impl<'py> Frame<'py> for LiveFrame<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &self.index
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        Some(self.labels.as_ref()?)
    }

    fn name(&self) -> Option<Obj<'py>> {
        self.object.getattr("name").ok()
    }

    fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        if self.is_series() {
            series_column(&self.object)
        } else {
            series_column(&self.member(position).ok()?)
        }
    }

    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        self.object.getattr("iloc")?.get_item((PySlice::full(self.object.py()), position))
    }
}

/// A `DataFrame` or `Series` as an instance of exactly that class, on the same data.
fn plain<'py>(object: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let base = slots::loaded_base(&object.get_type(), "pandas", name)?;
    if object.get_type().is(&base) {
        return Some(object.clone());
    }
    let plain = base.call_method1("__new__", (&base,)).ok()?;
    slots::instance_dict(&plain)?.update(slots::instance_dict(object)?.as_mapping()).ok()?;
    Some(plain)
}

fn series_column<'py>(series: &Bound<'py, PyAny>) -> Option<BoxedColumn<'py>> {
    if slots::loaded_base(&series.getattr("dtype").ok()?.get_type(), "numpy", "dtype").is_some() {
        return Some(Box::new(numpy::array(&series.getattr("values").ok()?)?.flatten()));
    }
    Some(Box::new(LiveColumn(series.getattr("array").ok()?)))
}

/// A real index or extension array. Under `--trust` one may sit inside the stand-in of a subclass.
pub fn column<'py>(values: &Bound<'py, PyAny>) -> Option<BoxedColumn<'py>> {
    let class = values.get_type();
    slots::loaded_base(&class, "pandas", "Index")
        .or_else(|| slots::loaded_base(&class, "pandas.api.extensions", "ExtensionArray"))?;
    Some(Box::new(LiveColumn(values.clone())))
}

/// A real index or extension array.
struct LiveColumn<'py>(Bound<'py, PyAny>);

impl<'py> ColumnSource<'py> for LiveColumn<'py> {
    fn count(&self) -> usize {
        self.0.len().unwrap_or(0)
    }

    fn dtype(&self) -> Option<String> {
        Some(self.0.getattr("dtype").ok()?.str().ok()?.to_string())
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        let value = self.0.get_item(row)?;
        // A label reads better as `3` than as `np.int64(3)`, and finds the same row.
        let is_number = slots::loaded_base(&value.get_type(), "numpy", "number").is_some();
        if is_number { value.call_method0("item") } else { Ok(value) }
    }

    fn is_numeric(&self) -> bool {
        let kind = self.0.getattr("dtype").and_then(|dtype| dtype.getattr("kind"));
        kind.is_ok_and(|kind| matches!(kind.to_string().as_str(), "b" | "i" | "u" | "f"))
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        let py = self.0.py();
        let options = PyDict::new(py);
        options.set_item("dtype", "float64")?;
        options.set_item("na_value", f64::NAN)?;
        let part = self.0.get_item(PySlice::new(py, rows.start as isize, rows.end as isize, 1))?;
        match numpy::array(&part.call_method("to_numpy", (), Some(&options))?) {
            Some(array) => array.flatten().numbers(0..rows.len(), out),
            None => Ok(false),
        }
    }
}
