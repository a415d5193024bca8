//! What an array keeps beside its cells: a fill value, and the metadata of its dtype.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyComplex, PyFloat, PyInt};

use super::live;
use crate::data::Array;
use crate::lens::reading::LensMember;
use crate::python::{Obj, slots};

/// `None` for an array that has neither, and no mask. numpy stores the default fill value only once that has been asked for, so the
/// default counts as none. The public fields are those of a subclass, or what its file notes on it.
pub fn of<'py>(array: &Obj<'py>) -> Option<Vec<LensMember<'py>>> {
    let (stored, metadata) = (slots::own_attribute(array, "_fill_value"), live_metadata(array));
    let is_masked = || super::array(array).is_some_and(|it| it.elements.has_mask());
    (stored.is_some() || metadata.is_some() || is_masked()).then_some(())?;
    let fill = stored.and_then(|stored| match super::array(&stored) {
        Some(lone) if has_defaults(&lone) => None,
        Some(lone) if lone.elements.field_names().is_none() => Some(lone.value(0).ok()),
        None if is_default(&stored) => None,
        _ => Some(Some(stored)),
    });
    let public = LensMember::public_of(array);
    Some(public.chain(fill.map(|value| LensMember::maybe("fill_value", value))).chain(metadata).collect())
}

/// A decoded array has this among its public fields.
fn live_metadata<'py>(array: &Obj<'py>) -> Option<LensMember<'py>> {
    let proxy = live::plain(array)?.getattr("dtype").and_then(|dtype| dtype.getattr("metadata")).ok()?;
    let metadata = (!proxy.is_none()).then(|| proxy.call_method0("copy").ok())??;
    Some(LensMember::new("dtype_metadata", metadata).via(".dtype.metadata"))
}

fn has_defaults(array: &Array<'_>) -> bool {
    match array.elements.field_names() {
        Some(names) => {
            names.iter().all(|name| array.elements.field(name).is_some_and(|it| has_defaults(&it)))
        }
        None => (0..array.size()).all(|position| array.value(position).is_ok_and(|it| is_default(&it))),
    }
}

fn is_default(value: &Obj<'_>) -> bool {
    // The default for floats is 1e20, which a `float32` rounds.
    let is_large = |number: f64| [1e20, f64::from(1e20f32)].contains(&number);
    if let Ok(flag) = value.cast_exact::<PyBool>() {
        flag.is_true()
    } else if value.is_exact_instance_of::<PyInt>() {
        value.extract::<i64>().is_ok_and(|number| number == 999_999)
    } else if let Ok(number) = value.cast_exact::<PyFloat>() {
        is_large(number.value())
    } else if let Ok(number) = value.cast_exact::<PyComplex>() {
        is_large(number.real()) && number.imag() == 0.0
    } else if let Ok(bytes) = value.cast_exact::<PyBytes>() {
        bytes.as_bytes() == b"N/A"
    } else {
        value.is_none() || slots::string(value).is_some_and(|text| text == "N/A" || text == "?")
    }
}
