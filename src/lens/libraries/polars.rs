//! The lens for polars' frames and series.
//!
//! A live one is read through the compiled object that it wraps. A pickled one holds an Arrow stream.

use std::sync::Arc;

use arrow_schema::{DataType, Field, TimeUnit};
use pyo3::prelude::*;

use super::arrow::column::ArrowColumn;
use super::arrow::decoded::DecodedColumn;
use super::arrow::frame::TableColumns;
use super::arrow::library::ArrowLibrary;
use super::arrow::memory::of_streams;
use super::arrow::pickled::stream::IpcStream;
use super::arrow::pickled::{buffer, memory};
use super::arrow::{frame, types};
use crate::data::{Data, ExternalMemory, ReadMemory};
use crate::lens::compiled;
use crate::lens::registry::DataLens;
use crate::python::standin::STATE;
use crate::python::{Class, Obj, slots, standin};

pub const LENS: DataLens = DataLens {
    classes: &[("polars", "DataFrame"), ("polars", "Series")],
    decoded: |class| stand_in_title(class).is_some(),
    read: |object| if standin::is_stand_in(&object.get_type()) { pickled(object) } else { live(object) },
    extras: |_| None,
};

pub const MEMORY: &[(&str, ReadMemory)] = &[
    ("polars.dataframe.frame.DataFrame", external_memory),
    ("polars.series.series.Series", external_memory),
];

static POLARS: ArrowLibrary =
    ArrowLibrary { module: "polars", column_class: "Series", selector: "to_series", type_name, row };

/// Indexing gives a list as another series.
fn row(field: &Field, row: usize) -> String {
    match field.data_type() {
        DataType::LargeList(_) | DataType::FixedSizeList(..) => format!(".slice({row}, 1).to_list()[0]"),
        _ => format!("[{row}]"),
    }
}

/// As at the head of a table that polars prints.
fn type_name(field: &Field) -> String {
    let unit_name = |unit| if unit == TimeUnit::Microsecond { "μs" } else { types::unit_name(unit) };
    let is_enum = |(key, value): (&String, &String)| {
        key.starts_with("_PL_ENUM") || (key == "POLARS.CATEGORICAL_TYPE" && value == "ENUM")
    };
    let bits = field.data_type().primitive_width().unwrap_or(0) * 8;
    match field.data_type() {
        number if number.is_signed_integer() => format!("i{bits}"),
        number if number.is_unsigned_integer() => format!("u{bits}"),
        number if number.is_floating() => format!("f{bits}"),
        DataType::LargeUtf8 | DataType::Utf8View => "str".into(),
        DataType::LargeBinary | DataType::BinaryView => "binary".into(),
        DataType::Date32 => "date".into(),
        DataType::Time64(_) => "time".into(),
        DataType::Timestamp(unit, None) => format!("datetime[{}]", unit_name(*unit)),
        DataType::Timestamp(unit, Some(zone)) => format!("datetime[{}, {zone}]", unit_name(*unit)),
        DataType::Duration(unit) => format!("duration[{}]", unit_name(*unit)),
        DataType::Decimal128(digits, scale) => format!("decimal[{digits},{scale}]"),
        DataType::LargeList(item) => format!("list[{}]", type_name(item)),
        DataType::FixedSizeList(item, size) => format!("array[{}, {size}]", type_name(item)),
        DataType::Struct(fields) => format!("struct[{}]", fields.len()),
        DataType::Dictionary(..) if field.metadata().iter().any(is_enum) => "enum".into(),
        DataType::Dictionary(..) => "cat".into(),
        other => types::name(other),
    }
}

fn live<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    if let Some(series) = wrapped(object, "_s", "PySeries") {
        return Some(frame::series(object, "Series", series_name(&series), live_column(series)?));
    }
    let inner = wrapped(object, "_df", "PyDataFrame")?;
    let shape = compiled::call(&inner, "shape", ())?.extract().ok()?;
    Some(frame::table(object.py(), &POLARS, "DataFrame", shape, PolarsFrame(inner)))
}

/// The compiled object in an attribute, if it can export its data, as it can since polars 1.3.
fn wrapped<'py>(object: &Obj<'py>, attribute: &str, class: &str) -> Option<Obj<'py>> {
    slots::own_attribute(object, attribute).filter(|inner| {
        slots::class_name(&inner.get_type()) == class && compiled::get(inner, "__arrow_c_stream__").is_some()
    })
}

fn series_name(series: &Obj<'_>) -> Option<String> {
    slots::string(&compiled::call(series, "name", ())?)
}

fn external_memory<'py>(object: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    let columns = match wrapped(object, "_s", "PySeries") {
        Some(series) => vec![series],
        None => {
            let inner = wrapped(object, "_df", "PyDataFrame")?;
            slots::elements(&compiled::call(&inner, "get_columns", ())?, usize::MAX)?
        }
    };
    let columns = columns.iter().filter(|series| can_export(series));
    Some(of_streams(columns.filter_map(|series| compiled::call(series, "__arrow_c_stream__", ()))))
}

/// Exporting Python objects gives their addresses, or in some versions aborts the process.
fn can_export(series: &Obj<'_>) -> bool {
    printed_type(series).is_some_and(|text| !text.contains("object"))
}

/// Slices are exported, since polars converts some types as it exports them, and rechunks a whole frame.
fn live_column(series: Obj<'_>) -> Option<ArrowColumn<'_>> {
    can_export(&series).then_some(())?;
    let count = compiled::call(&series, "len", ())?.extract().ok()?;
    ArrowColumn::windowed(&POLARS, series, count)
}

/// The text of an empty, nameless series of the same type. Asking for the `dtype` would run Python code.
fn printed_type(series: &Obj<'_>) -> Option<String> {
    let empty = compiled::call(series, "slice", (0, 0))?;
    compiled::call(&empty, "rename", ("",))?;
    slots::string(&compiled::call(&empty, "as_str", ())?)
}

/// The compiled object of a live frame.
struct PolarsFrame<'py>(Obj<'py>);

impl<'py> PolarsFrame<'py> {
    fn series(&self, position: usize) -> Option<Obj<'py>> {
        compiled::call(&self.0, "to_series", (position,))
    }
}

impl<'py> TableColumns<'py> for PolarsFrame<'py> {
    fn name(&self, position: usize) -> Option<String> {
        series_name(&self.series(position)?)
    }

    fn column(&self, position: usize) -> Option<ArrowColumn<'py>> {
        live_column(self.series(position)?)
    }

    /// A real `Series`, made as polars makes one around a compiled object.
    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        let py = self.0.py();
        let make = || {
            let class = slots::loaded_name(py, "polars", "Series")?;
            let series = py.get_type::<PyAny>().call_method1("__new__", (class,)).ok()?;
            slots::instance_dict(&series)?.set_item("_s", self.series(position)?).ok()?;
            Some(series)
        };
        make().ok_or_else(frame::not_decoded)
    }
}

fn stand_in_title(class: &Class<'_>) -> Option<&'static str> {
    slots::class_module(class).filter(|module| module.starts_with("polars."))?;
    ["DataFrame", "Series"].into_iter().find(|title| slots::class_name(class) == *title)
}

fn pickled<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    let py = object.py();
    if stand_in_title(&object.get_type())? == "Series" {
        let stream = series_stream(object)?;
        let values = ArrowColumn::whole(py, &POLARS, stream.chunks(0)?);
        return Some(frame::series(object, "Series", Some(stream.columns[0].name.clone()), values));
    }
    let state = standin::attribute(object, STATE)?;
    let (shape, whole) = match slots::sequence_len(&state) {
        Some(0) => ((0, 0), None),
        Some(width) => ((series_stream(&slots::element(&state, 0)?)?.height, width), None),
        None => stream(object).map(|whole| ((whole.height, whole.columns.len()), Some(whole)))?,
    };
    Some(frame::table(py, &POLARS, "DataFrame", shape, PickledFrame { state, whole }))
}

fn stream(object: &Obj<'_>) -> Option<Arc<IpcStream>> {
    let state = standin::attribute(object, STATE)?;
    memory::once(object, || IpcStream::parse(buffer::lend_or_copy(&state)?))
}

fn series_stream(object: &Obj<'_>) -> Option<Arc<IpcStream>> {
    stand_in_title(&object.get_type()).filter(|title| *title == "Series")?;
    stream(object).filter(|stream| stream.columns.len() == 1)
}

struct PickledFrame<'py> {
    state: Obj<'py>,
    /// The stream of all columns. In older versions there is none, and the state is a list of series.
    whole: Option<Arc<IpcStream>>,
}

impl PickledFrame<'_> {
    /// The stream that holds a column, and the column's position in it.
    fn locate(&self, position: usize) -> Option<(Arc<IpcStream>, usize)> {
        match &self.whole {
            Some(whole) => Some((whole.clone(), position)),
            None => Some((series_stream(&slots::element(&self.state, position)?)?, 0)),
        }
    }
}

impl<'py> TableColumns<'py> for PickledFrame<'py> {
    fn name(&self, position: usize) -> Option<String> {
        let (stream, position) = self.locate(position)?;
        Some(stream.columns.get(position)?.name.clone())
    }

    fn column(&self, position: usize) -> Option<ArrowColumn<'py>> {
        let (stream, position) = self.locate(position)?;
        Some(ArrowColumn::whole(self.state.py(), &POLARS, stream.chunks(position)?))
    }

    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        let chunks = self.locate(position).and_then(|(stream, position)| stream.chunks(position));
        let chunks = chunks.ok_or_else(frame::not_decoded)?;
        DecodedColumn::create(self.state.py(), &POLARS, chunks, self.name(position))
    }
}
