//! pandas' `DataFrame` and `Series`, live or read from the stand-ins of their block managers.

use std::ops::Range;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PySlice};

use super::grid::Array;
use super::labelled::{DecodedFrame, DecodedSeries};
use super::standin::{STATE, argument, attribute, class_name, element, element_count};
use super::vector::{BoxedColumn, ColumnSource, Picked};
use super::{extension, live};

/// Labelled columns of one length. A series is a frame with one column.
pub struct Frame<'py> {
    pub index: BoxedColumn<'py>,
    /// The labels of the columns; none for a series.
    pub columns: Option<BoxedColumn<'py>>,
    store: Store<'py>,
}

enum Store<'py> {
    Live(Bound<'py, PyAny>),
    /// The blocks of a manager, and for a series which of their columns it is and its name.
    Blocks {
        blocks: Bound<'py, PyAny>,
        only: usize,
        /// Set where a series is only these rows of the column.
        rows: Option<Arc<[usize]>>,
        name: Option<Bound<'py, PyAny>>,
    },
}

impl<'py> Frame<'py> {
    pub fn of(object: &Bound<'py, PyAny>) -> Option<Self> {
        if let Ok(series) = object.cast::<DecodedSeries>() {
            let Some(part) = series.get().part() else { return Self::decoded(object, true) };
            let Self { index, columns, store } =
                Self::decoded(part.whole.bind(object.py()), part.column.is_none())?;
            let Store::Blocks { blocks, name, .. } = store else { return None };
            let name = match part.column {
                Some(position) => columns?.value(position).ok(),
                None => name,
            };
            let store =
                Store::Blocks { blocks, only: part.column.unwrap_or(0), rows: part.rows.clone(), name };
            return Some(Self { index: Picked::of(index, part.rows.as_ref()), columns: None, store });
        }
        if object.is_instance_of::<DecodedFrame>() {
            return Self::decoded(object, false);
        }
        let axis = |object: &Bound<'py, PyAny>, name| {
            Some(Box::new(Live(object.getattr(name).ok()?)) as BoxedColumn<'py>)
        };
        if let Some(frame) = live::pandas(object, "DataFrame") {
            let (index, columns) = (axis(&frame, "index")?, axis(&frame, "columns"));
            return Some(Self { index, columns, store: Store::Live(frame) });
        }
        let series = live::pandas(object, "Series")?;
        Some(Self { index: axis(&series, "index")?, columns: None, store: Store::Live(series) })
    }

    fn decoded(object: &Bound<'py, PyAny>, is_series: bool) -> Option<Self> {
        let manager = attribute(object, "_mgr").or_else(|| attribute(object, "_data"))?;
        let (blocks, axes) = match attribute(&manager, STATE) {
            Some(state) => {
                let layout = element(&state, 3)?.cast::<PyDict>().ok()?.get_item("0.14.1").ok()??;
                let layout = layout.cast::<PyDict>().ok()?;
                (layout.get_item("blocks").ok()??, layout.get_item("axes").ok()??)
            }
            None => (argument(&manager, 0)?, argument(&manager, 1)?),
        };
        let axis = |number| extension::column(&element(&axes, number)?, 0);
        let (index, columns) = if is_series { (axis(0)?, None) } else { (axis(1)?, Some(axis(0)?)) };
        let name = attribute(object, "_name").or_else(|| attribute(object, "name"));
        Some(Self { index, columns, store: Store::Blocks { blocks, only: 0, rows: None, name } })
    }

    pub fn width(&self) -> usize {
        self.columns.as_ref().map_or(1, |columns| columns.count())
    }

    /// The label of a column, or the name of a series if it has one.
    pub fn label(&self, position: usize) -> Option<Bound<'py, PyAny>> {
        let name = match (&self.columns, &self.store) {
            (Some(columns), _) => return columns.value(position).ok(),
            (None, Store::Live(series)) => series.getattr("name").ok(),
            (None, Store::Blocks { name, .. }) => name.clone(),
        };
        name.filter(|name| !name.is_none())
    }

    /// `None` if the column is of a kind that is not understood.
    pub fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        match &self.store {
            Store::Live(frame) if self.columns.is_some() => {
                series_column(&live_series(frame, position).ok()?)
            }
            Store::Live(series) => series_column(series),
            Store::Blocks { rows, .. } => {
                let (values, line) = self.block(position)?;
                Some(Picked::of(extension::column(&values, line)?, rows.as_ref()))
            }
        }
    }

    /// A column of `frame`, which this was made from, as an object to browse: a series, or else what
    /// the file holds for it.
    pub fn member(&self, frame: &Bound<'py, PyAny>, position: usize) -> PyResult<Bound<'py, PyAny>> {
        if let Store::Live(frame) = &self.store {
            return live_series(frame, position);
        }
        if self.column(position).is_none() {
            return self.block(position).map(|(values, _)| values).ok_or_else(not_understood);
        }
        DecodedSeries::of_column(frame, position)
    }

    /// The values of the block that holds a column, and the column's position among them.
    fn block(&self, position: usize) -> Option<(Bound<'py, PyAny>, usize)> {
        let Store::Blocks { blocks, only, .. } = &self.store else { return None };
        let position = position + only;
        (0..element_count(blocks)?).find_map(|number| {
            let block = element(blocks, number)?;
            let (values, places) = match block.cast::<PyDict>() {
                Ok(block) => (block.get_item("values").ok()??, block.get_item("mgr_locs").ok()??),
                Err(_) => (argument(&block, 0)?, argument(&block, 1)?),
            };
            let places = if class_name(&places).as_deref() == Some("BlockPlacement") {
                argument(&places, 0)?
            } else {
                places
            };
            Some((values, line_of(&places, position)?))
        })
    }
}

/// Where `position` stands in a slice or an array of column positions.
fn line_of(places: &Bound<'_, PyAny>, position: usize) -> Option<usize> {
    if let Ok(slice) = places.cast::<PySlice>() {
        let slice = slice.indices(isize::MAX).ok()?;
        let distance = isize::try_from(position).ok()?.checked_sub(slice.start)?;
        let line = usize::try_from(distance.checked_div(slice.step)?).ok()?;
        return (distance % slice.step == 0 && line < slice.slicelength).then_some(line);
    }
    let places = Array::of(places).filter(|grid| grid.is_numeric() && grid.size() <= 1 << 24)?.flat();
    let mut numbers = Vec::new();
    places.numbers(0..places.count, &mut numbers).ok()?;
    numbers.iter().position(|&place| place == position as f64)
}

pub fn not_understood() -> PyErr {
    PyValueError::new_err(
        "this pandas object is in a layout that is not understood: look at its _mgr, or use --trust",
    )
}

fn live_series<'py>(frame: &Bound<'py, PyAny>, position: usize) -> PyResult<Bound<'py, PyAny>> {
    frame.getattr("iloc")?.get_item((PySlice::full(frame.py()), position))
}

fn series_column<'py>(series: &Bound<'py, PyAny>) -> Option<BoxedColumn<'py>> {
    if live::base(&series.getattr("dtype").ok()?.get_type(), "numpy", "dtype").is_some() {
        return Some(Box::new(Array::of(&series.getattr("values").ok()?)?.flat()));
    }
    Some(Box::new(Live(series.getattr("array").ok()?)))
}

/// A real index or extension array. Under `--trust` one may sit inside the stand-in of a subclass.
pub fn live_column<'py>(values: &Bound<'py, PyAny>) -> Option<BoxedColumn<'py>> {
    let class = values.get_type();
    live::base(&class, "pandas", "Index")
        .or_else(|| live::base(&class, "pandas.api.extensions", "ExtensionArray"))?;
    Some(Box::new(Live(values.clone())))
}

/// A real index or extension array.
struct Live<'py>(Bound<'py, PyAny>);

impl<'py> ColumnSource<'py> for Live<'py> {
    fn count(&self) -> usize {
        self.0.len().unwrap_or(0)
    }

    fn dtype(&self) -> Option<String> {
        Some(self.0.getattr("dtype").ok()?.str().ok()?.to_string())
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        let value = self.0.get_item(row)?;
        // A label reads better as `3` than as `np.int64(3)`, and finds the same row.
        let is_number = live::base(&value.get_type(), "numpy", "number").is_some();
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
        match Array::of(&part.call_method("to_numpy", (), Some(&options))?) {
            Some(grid) => grid.flat().numbers(0..rows.len(), out),
            None => Ok(false),
        }
    }
}
