//! Reads a `numpy.dtype` or its stand-in. numpy writes a dtype's `name`, `str` and `repr` in Python.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::data::cell::bare_text;
use crate::data::dtype::{DType, RECORD};
use crate::data::strided::MAX_RANK;
use crate::python::bytes;
use crate::python::slots::{self, Obj, element};
use crate::python::standin::{self, STATE};

/// The type numbers from here on belong to `StringDType` and to other libraries.
const FIRST_FOREIGN: u32 = 256;
const STRINGS: &str = "StringDType()";
/// The most fields and levels that a text goes through.
const MAX_PARTS: usize = 32;

fn is_live(object: &Obj<'_>) -> bool {
    slots::loaded_base(&object.get_type(), "numpy", "dtype").is_some()
}

/// The name of a stand-in for something of numpy's.
fn stand_in_name(object: &Obj<'_>) -> Option<String> {
    let name = standin::class_name(object)?;
    (slots::class_module(&object.get_type())?.split('.').next() == Some("numpy")).then_some(name)
}

/// An attribute of a live dtype, or what a stand-in has at that position of its state.
fn part<'py>(dtype: &Obj<'py>, name: &str, position: usize) -> Option<Obj<'py>> {
    let part = match standin::attribute(dtype, STATE) {
        Some(state) => element(&state, position),
        None => is_live(dtype).then(|| dtype.getattr(name).ok())?,
    };
    part.filter(|part| !part.is_none())
}

/// The element type, if it is one of numpy's classic ones. A record is just so many bytes.
pub fn layout(dtype: &Obj<'_>) -> Option<DType> {
    if is_live(dtype) {
        let is_classic = dtype.getattr("num").ok()?.extract::<u32>().ok()? < FIRST_FOREIGN;
        return is_classic.then(|| DType::parse(dtype.getattr("str").ok()?.extract().ok()?))?;
    }
    stand_in_name(dtype).filter(|name| name == "dtype")?;
    let state = standin::attribute(dtype, STATE)?;
    let unit = || {
        let metadata = element(&element(&state, 8)?, 1)?;
        let (name, count) = (element(&metadata, 0)?, element(&metadata, 1)?.extract::<u32>().ok()?);
        let name = bare_text(&name)
            .or_else(|| String::from_utf8(bytes::copy(&name, 0..bytes::len(&name)?.min(8))?).ok())?;
        (name != "generic").then(|| format!("[{count}{name}]"))
    };
    let (order, code) = (bare_text(&element(&state, 1)?)?, bare_text(&standin::argument(dtype, 0)?)?);
    DType::parse(&format!("{order}{code}{}", unit().unwrap_or_default()))
}

/// The name of a live dtype that has no [`layout`].
pub fn foreign_name(dtype: &Obj<'_>) -> PyResult<String> {
    if slots::class_name(&dtype.get_type()) == "StringDType" {
        return Ok(STRINGS.to_owned());
    }
    Ok(slots::class_name(&dtype.getattr("type")?.cast_into()?))
}

/// `float64`, `big-endian int16`, or `record(id: int64, xy: float32[2])`.
pub fn text(dtype: &Obj<'_>) -> Option<String> {
    match stand_in_name(dtype).as_deref() {
        Some("_convert_to_stringdtype_kwargs") => Some(STRINGS.to_owned()),
        name if name == Some("dtype") || is_live(dtype) => bounded_text(dtype, &mut { MAX_PARTS }),
        _ => None,
    }
}

fn bounded_text(dtype: &Obj<'_>, budget: &mut usize) -> Option<String> {
    let Some(left) = budget.checked_sub(1) else { return Some("…".into()) };
    *budget = left;
    if let Some(subarray) = part(dtype, "subdtype", 2) {
        let shape = slots::elements(&element(&subarray, 1)?, MAX_RANK)?;
        let shape = shape.iter().map(|len| len.extract().ok()).collect::<Option<Vec<usize>>>()?;
        return Some(format!("{}{shape:?}", bounded_text(&element(&subarray, 0)?, budget)?));
    }
    if let Some(names) = part(dtype, "names", 3) {
        let mut fields = Vec::new();
        for position in 0..slots::sequence_len(&names)? {
            if *budget == 0 {
                fields.push("…".to_owned());
                break;
            }
            let key = element(&names, position)?;
            let name = bare_text(&key)?;
            let field = match is_live(dtype) {
                true => dtype.get_item(position).ok()?,
                false => {
                    element(&part(dtype, "fields", 4)?.cast_exact::<PyDict>().ok()?.get_item(key).ok()??, 0)?
                }
            };
            fields.push(format!("{name}: {}", bounded_text(&field, budget)?));
        }
        return Some(format!("{RECORD}({})", fields.join(", ")));
    }
    match layout(dtype) {
        Some(layout) if layout.big_endian => Some(format!("big-endian {}", layout.name())),
        Some(layout) => Some(layout.name()),
        None => is_live(dtype).then(|| foreign_name(dtype).ok())?,
    }
}
