//! The lens for pandas' frames, series, indexes, arrays and scalars.
//!
//! Live objects and stand-ins are read by the same code, from their stored state.

pub mod bare;
pub mod blocks;
pub mod decoded;
pub mod derived;
pub mod extension;
pub mod frame;
mod live;
mod offset;
mod period;
pub mod scalar;
mod sparse;
pub mod state;
mod times;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict};

use self::bare::BareColumn;
use self::decoded::{DecodedFrame, DecodedSeries};
use self::extension::ArrayLayout;
use self::frame::BlockFrame;
use crate::data::{Data, ExternalMemory, ReadMemory};
use crate::lens::reading::LensMember;
use crate::lens::registry::{DataLens, ScalarLens};
use crate::python::{Obj, slots};

const ARRAYS: &str = "pandas.core.arrays";
const ALLOWS_DUPLICATES: &str = "allows_duplicate_labels";

pub const LENS: DataLens = DataLens {
    classes: &[
        ("pandas", "DataFrame"),
        ("pandas", "Series"),
        ("pandas", "Index"),
        (ARRAYS, "ArrowExtensionArray"),
        (ARRAYS, "BaseMaskedArray"),
        (ARRAYS, "Categorical"),
        (ARRAYS, "DatetimeArray"),
        (ARRAYS, "IntervalArray"),
        (ARRAYS, "NumpyExtensionArray"),
        (ARRAYS, "PandasArray"),
        (ARRAYS, "PeriodArray"),
        (ARRAYS, "SparseArray"),
        (ARRAYS, "TimedeltaArray"),
    ],
    decoded: |class| {
        let bases = [class.py().get_type::<DecodedFrame>(), class.py().get_type::<DecodedSeries>()];
        bases.iter().any(|base| slots::is_subclass(class, base)) || bare::is_decoded(class)
    },
    read: data,
    extras: |object| Some(extras(object)),
};

pub const SCALARS: ScalarLens = ScalarLens {
    serves: |class| slots::mro(class).iter().any(state::is_pandas) && !LENS.serves(class),
    read: |_, value| scalar::exact(value),
    display: scalar::text,
};

pub const MEMORY: &[(&str, ReadMemory)] = &[
    ("pandas._libs.internals.BlockManager", |manager| compiled(manager, &["blocks", "axes"])),
    ("pandas._libs.internals.Block", |block| compiled(block, &["values"])),
    ("pandas._libs.arrays.NDArrayBacked", |array| compiled(array, &["_ndarray"])),
    ("pandas._libs.hashtable.HashTable", hash_table),
];

/// What an index builds when a label is first looked up.
fn hash_table<'py>(table: &Obj<'py>) -> Option<ExternalMemory<'py>> {
    (slots::class_module(&table.get_type())? == "pandas._libs.hashtable").then_some(())?;
    let private = table.call_method0("sizeof").ok()?.extract().ok()?;
    Some(ExternalMemory { private, ..ExternalMemory::default() })
}

/// Gives names to the references of a compiled class.
fn compiled<'py>(object: &Obj<'py>, names: &[&'static str]) -> Option<ExternalMemory<'py>> {
    let attributes = names.iter().filter_map(|name| Some((*name, state::field(object, name)?))).collect();
    Some(ExternalMemory { attributes, ..ExternalMemory::default() })
}

fn data<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    Some(Data::Frame(match state::kind(object).and_then(|class| ArrayLayout::of(&class)) {
        Some(_) => Box::new(BareColumn::of(object)?),
        None => Box::new(BlockFrame::of(object)?),
    }))
}

/// `attrs`, the one flag, and the fields that a subclass has declared in `_metadata`.
fn extras<'py>(object: &Obj<'py>) -> Vec<LensMember<'py>> {
    let (py, class) = (object.py(), object.get_type());
    let declared = slots::own_attribute(object, "_metadata")
        .or_else(|| Some(slots::inherited_entry(&class, intern!(py, "_metadata"))?.1));
    let names = declared.iter().flat_map(slots::strings).map(|name| slots::text(&name).into_owned());
    let own = names
        .filter(|name| name.trim_start_matches('_') != "name")
        .filter_map(|name| slots::own_attribute(object, &name).map(|value| LensMember::new(name, value)));
    let attrs = state::present(object, "attrs").unwrap_or_else(|| PyDict::new(py).into_any());
    let flag = state::field(object, "flags").and_then(|flags| match flags.cast::<PyDict>() {
        Ok(pickled) => pickled.get_item(ALLOWS_DUPLICATES).ok()?,
        Err(_) => state::field(&flags, ALLOWS_DUPLICATES),
    });
    let refusal = flag
        .filter(|flag| flag.is(&*PyBool::new(py, false)))
        .map(|flag| LensMember::new(ALLOWS_DUPLICATES, flag).via(format!(".flags.{ALLOWS_DUPLICATES}")));
    own.chain(refusal).chain([LensMember::new("attrs", attrs)]).collect()
}
