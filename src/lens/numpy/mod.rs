//! The lens for numpy's arrays, and for every array that the pickle reader decodes.

pub mod decoded;
mod live;

use pyo3::prelude::*;

use self::decoded::DecodedArray;
use super::row::Lens;
use crate::data::array::Array;
use crate::data::{Data, cell};
use crate::python::slots::{self, Obj};

pub const LENS: Lens = Lens {
    classes: &[("numpy", "ndarray")],
    decoded: |class| slots::is_subclass(class, &class.py().get_type::<DecodedArray>()),
    data: |object| array(object).map(Data::Array),
    cell: scalar_text,
    ..Lens::BLANK
};

/// A live or a decoded array.
pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    decoded::array(object).or_else(|| live::array(object))
}

/// numpy's own scalars print well and quickly.
fn scalar_text(value: &Obj<'_>) -> Option<String> {
    const FLOATS: [&str; 3] = ["float16", "float32", "float64"];
    const OTHERS: [&str; 12] = [
        "int8",
        "int16",
        "int32",
        "int64",
        "uint8",
        "uint16",
        "uint32",
        "uint64",
        "bool_",
        "str_",
        "datetime64",
        "timedelta64",
    ];
    let is =
        |name| slots::loaded_name(value.py(), "numpy", name).is_some_and(|class| class.is(value.get_type()));
    if FLOATS.into_iter().any(is) {
        return value.extract().ok().map(cell::float);
    }
    OTHERS.into_iter().any(is).then(|| cell::bare_text(value.str().ok()?.as_any()))?
}
