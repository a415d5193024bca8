//! numpy's scalars. The pickle reader turns saved ones into Python's own values, except times that those cannot hold.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyInt, PyString, PyTuple};

use super::live;
use crate::data::{CellKind, Unit, cell};
use crate::lens::reading::LensMember;
use crate::lens::scalar::{Exact, Scalar};
use crate::python::{Class, Obj, slots, standin};

/// The most fields of a record, or bytes of a string, that are written.
const MAX_PARTS: usize = 64;
const MAX_DEPTH: usize = 3;

pub fn is_scalar_class(class: &Class<'_>) -> bool {
    match standin::is_stand_in(class) {
        true => matches!(&*slots::class_full_name(class), "numpy.datetime64" | "numpy.timedelta64"),
        false => slots::loaded_base(class, "numpy", "generic").is_some(),
    }
}

/// The time that a stand-in's count and unit come to.
fn saved_time<'py>(value: &Obj<'py>) -> Option<Obj<'py>> {
    let (ticks, unit) = (standin::argument(value, 0)?, slots::string(&standin::argument(value, 1)?)?);
    let (py, ticks, unit) =
        (value.py(), ticks.cast_exact::<PyInt>().ok()?.extract().ok()?, Unit::parse(&unit));
    match &*slots::class_full_name(&value.get_type()) {
        "numpy.datetime64" => unit.instant(py, ticks, None).ok(),
        "numpy.timedelta64" => unit.duration(py, ticks).ok(),
        _ => None,
    }
}

/// As the pickle reader has it. A record is no scalar.
pub fn exact<'py>(value: &Obj<'py>) -> Option<Exact<'py>> {
    if let Some(time) = saved_time(value) {
        return Some(Scalar::time(time).with([]));
    }
    slots::loaded_base(&value.get_type(), "numpy", "generic")?;
    let numpy = |name| slots::loaded_name(value.py(), "numpy", name);
    let array = live::array(&numpy("asarray")?.call1((value,)).ok()?)?;
    let scalar = match array.kind {
        CellKind::Record => return None,
        // A `long double` has more digits than Python's numbers.
        CellKind::Float(9..) | CellKind::Complex(17..) | CellKind::Other => Scalar::Text(text(value)?),
        kind if kind.is_time() => Scalar::time(array.value(0).ok()?),
        _ => Scalar::Plain(array.value(0).ok()?),
    };
    let dtype = PyString::new(value.py(), &array.dtype).into_any();
    Some(Exact {
        is_atomic: true,
        ..scalar.with(array.kind.is_time().then(|| LensMember::new("dtype", dtype)))
    })
}

pub fn text(value: &Obj<'_>) -> Option<String> {
    if let Some(time) = saved_time(value) {
        return Some(time.to_string());
    }
    let class = value.get_type();
    slots::loaded_base(&class, "numpy", "generic")?;
    let is = |name| slots::loaded_base(&class, "numpy", name);
    // The `str` of a record is written in Python.
    if let Some(base) = is("void").or_else(|| is("bytes_")) {
        return Some(item_text(&base.call_method1("item", (value,)).ok()?, 0));
    }
    if !slots::is_native(&class) {
        return None;
    }
    cell::bare_text(value.str().ok()?.as_any())
}

/// What `item()` gives: bytes, or a tuple of a record's fields.
fn item_text(item: &Obj<'_>, depth: usize) -> String {
    let more = |len| if len > MAX_PARTS { "…" } else { "" };
    if let Ok(fields) = item.cast_exact::<PyTuple>()
        && depth < MAX_DEPTH
    {
        let texts: Vec<_> = fields.iter().take(MAX_PARTS).map(|field| item_text(&field, depth + 1)).collect();
        return format!("({}{})", texts.join(", "), more(fields.len()));
    }
    if let Ok(bytes) = item.cast_exact::<PyBytes>().map(PyBytesMethods::as_bytes) {
        return format!("b'{}'{}", bytes[..bytes.len().min(MAX_PARTS)].escape_ascii(), more(bytes.len()));
    }
    if let Some(text) = cell::bare_text(item) {
        return format!("'{text}'");
    }
    cell::plain(item).unwrap_or_else(|| match live::array(item) {
        Some(array) => array.describe(),
        None => format!("<{}>", slots::class_name(&item.get_type())),
    })
}
