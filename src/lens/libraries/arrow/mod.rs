//! The lens for pyarrow's tables and arrays, and the reading of Arrow data that polars and pandas share.

pub mod capsule;
pub mod chunks;
pub mod column;
pub mod decoded;
mod element;
mod export;
pub mod frame;
pub mod library;
mod live;
pub mod memory;
pub mod pickled;
mod scalar;
mod schema;
mod text;
pub mod types;
mod value;

use pyo3::prelude::*;

use self::column::ArrowColumn;
use self::decoded::DecodedColumn;
use crate::data::{Data, ReadMemory};
use crate::lens::registry::{DataLens, ScalarLens};
use crate::python::{Obj, slots, standin};

pub const LENS: DataLens = DataLens {
    classes: &[
        ("pyarrow.lib", "Table"),
        ("pyarrow.lib", "RecordBatch"),
        ("pyarrow.lib", "ChunkedArray"),
        ("pyarrow.lib", "Array"),
    ],
    decoded: |class| {
        pickled::table::title(class).is_some()
            || slots::is_subclass(class, &class.py().get_type::<DecodedColumn>())
    },
    read: data,
    extras: schema::extras,
};

pub const SCALARS: ScalarLens =
    ScalarLens { serves: live::is_value_class, read: |_, value| live::exact(value), display: live::cell };

pub const MEMORY: &[(&str, ReadMemory)] = &[
    ("pyarrow.lib.Table", memory::of_data),
    ("pyarrow.lib.RecordBatch", memory::of_data),
    ("pyarrow.lib.ChunkedArray", memory::of_data),
    ("pyarrow.lib.Array", memory::of_data),
    ("pyarrow.lib.Buffer", memory::of_buffer),
];

fn data<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    if !standin::is_stand_in(&object.get_type()) {
        return live::data(object);
    }
    let Ok(decoded) = object.cast::<DecodedColumn>() else { return pickled::table::data(object) };
    let (values, name) = DecodedColumn::column(decoded)?;
    Some(frame::series(object, values.library.column_class, name, values))
}

/// One of pyarrow's arrays or chunked arrays, live or a stand-in.
pub fn column_of<'py>(array: &Obj<'py>) -> Option<ArrowColumn<'py>> {
    if standin::is_stand_in(&array.get_type()) { pickled::table::column(array) } else { live::column(array) }
}
