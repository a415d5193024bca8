//! Arrays, tensors and data frames as data: their shapes, items, tables and statistics.
//!
//! Everything here works alike on live objects and on those decoded from a pickle. It imports none
//! of the libraries, and reads an instance of a subclass through the library's own class.

pub mod array;
mod arrow;
pub mod cell;
pub mod dtype;
mod extension;
mod frame;
mod grid;
mod items;
mod labelled;
pub mod live;
mod print;
mod records;
mod sheet;
pub mod standin;
mod stats;
pub mod summary;
pub mod time;
mod vector;
pub mod view;
pub mod zone;

use pyo3::prelude::*;
use pyo3::types::PyType;

use self::array::DecodedArray;
use self::frame::Frame;
use self::grid::Array;
pub use self::items::{DataItems, items};
use self::labelled::{DecodedFrame, DecodedSeries};
use self::sheet::Tabular;
pub use self::standin::is_stand_in;
use crate::model::number::grouped;
use crate::model::table::{Stats, Table, Window};

/// Whether instances of a class may be arrays, tensors, frames or series. The answer never changes.
pub fn is_data_type(class: &Bound<'_, PyType>) -> bool {
    if is_stand_in(class) {
        return [
            class.is_subclass_of::<DecodedArray>(),
            class.is_subclass_of::<DecodedFrame>(),
            class.is_subclass_of::<DecodedSeries>(),
        ]
        .iter()
        .any(|answer| matches!(answer, Ok(true)));
    }
    [("numpy", "ndarray"), ("pandas", "DataFrame"), ("pandas", "Series"), ("torch", "Tensor")]
        .iter()
        .any(|(library, name)| live::base(class, library, name).is_some())
}

/// `float64[3, 4]`, `float32[2] cuda:0`, `DataFrame 1,000 × 5` or `Series 3 × int64`.
pub fn describe(object: &Bound<'_, PyAny>) -> Option<String> {
    if let Some(grid) = Array::of(object) {
        if grid.shape.is_empty() && grid.dtype == "record" {
            return Some(grid.dtype);
        }
        let device = grid.device.map(|device| format!(" {device}")).unwrap_or_default();
        return Some(format!("{}{:?}{device}", grid.dtype, grid.shape));
    }
    let frame = Frame::of(object)?;
    let rows = frame.index.count();
    if frame.columns.is_some() {
        return Some(format!("DataFrame {} × {}", grouped(rows), grouped(frame.width())));
    }
    let dtype = frame.column(0).and_then(|column| column.dtype()).unwrap_or_else(|| "?".into());
    Some(format!("Series {} × {dtype}", grouped(rows)))
}

/// Whether this is an array or a tensor that holds no Python objects, or a long series of nothing but
/// numbers or times. A search that went through it would take long and find only positions.
pub fn is_bulk(object: &Bound<'_, PyAny>) -> bool {
    const LONG: usize = 1000;
    if let Some(view) = DecodedArray::view_of(object) {
        return !view.holds_objects();
    }
    if let Some(array) = live::ndarray(object) {
        let holds_objects = || array.getattr("dtype")?.getattr("hasobject")?.is_truthy();
        return matches!(holds_objects(), Ok(false));
    }
    let series = Frame::of(object).filter(|frame| frame.columns.is_none());
    let Some(column) = series.and_then(|series| series.column(0)) else {
        return live::tensor(object).is_some();
    };
    let is_time = |dtype: String| dtype.starts_with("datetime") || dtype.starts_with("timedelta");
    column.count() > LONG && (column.is_numeric() || column.dtype().is_some_and(is_time))
}

/// The cells of a window on an array, a tensor, a frame, a series, or a list of like dicts or of many numbers.
/// `cell` formats the values that are not plain numbers, text or dates.
pub fn table(object: &Bound<'_, PyAny>, window: &Window, cell: cell::Repr<'_>) -> PyResult<Option<Table>> {
    Tabular::of(object).map(|sheet| sheet.table(window, cell)).transpose()
}

/// A summary of a whole array or list of numbers, or of one column of anything else with a table.
/// `None` if that is not numeric, or once `keep_going` has said no.
pub fn stats(
    object: &Bound<'_, PyAny>,
    column: usize,
    keep_going: &mut dyn FnMut() -> bool,
) -> PyResult<Option<Stats>> {
    match Tabular::of(object) {
        Some(Tabular::Grid(grid)) => {
            stats::of(&grid::ArrayColumn { start: 0, step: 1, count: grid.size(), grid }, keep_going)
        }
        Some(sheet) => {
            let Some(values) = sheet.column(column) else { return Ok(None) };
            let column =
                (!matches!(sheet, Tabular::Numbers(_))).then(|| sheet.column_name(column, &summary::of));
            Ok(stats::of(&*values, keep_going)?.map(|stats| Stats { column, ..stats }))
        }
        None => stats::of(&vector::Listed(object.clone()), keep_going),
    }
}

/// What identifies the memory that an array or a tensor looks at, and its size in bytes. Views on
/// the same memory give the same answer. `sys.getsizeof` already counts it for the numpy array that owns it.
pub fn buffer_size(object: &Bound<'_, PyAny>) -> Option<(usize, u64)> {
    if let Some(view) = DecodedArray::view_of(object) {
        let storage = view.storage.bind(object.py());
        let unit = if view.holds_objects() { size_of::<usize>() } else { 1 };
        return Some((storage.as_ptr() as usize, (storage.len().ok()? * unit) as u64));
    }
    if let Some(mut owner) = live::ndarray(object) {
        let base = live::member(object.py(), "numpy", "ndarray")?.getattr("base").ok()?;
        let mut viewed = object.clone();
        while let Ok(next) = base.call_method1("__get__", (&viewed,))
            && let Some(array) = live::ndarray(&next)
        {
            (viewed, owner) = (next, array);
        }
        let data = owner.getattr("__array_interface__").ok()?.get_item("data").ok()?;
        return Some((data.get_item(0).ok()?.extract().ok()?, owner.getattr("nbytes").ok()?.extract().ok()?));
    }
    let tensor = live::tensor(object)?;
    let storage = tensor.call_method0("untyped_storage").or_else(|_| tensor.call_method0("storage")).ok()?;
    let ask = |name| storage.call_method0(name).ok()?.extract::<usize>().ok();
    Some((ask("data_ptr")?, ask("nbytes")? as u64))
}
