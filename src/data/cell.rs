//! The text of one table cell.

use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyComplex, PyDate, PyDateTime, PyDelta, PyFloat, PyInt, PyRange, PySlice, PyString, PyTime,
    PyTuple,
};

use super::element::kind::CellKind;
use crate::python::{slots, standin};

/// Formats an object of any type, within bounds of the caller's choosing.
pub type Repr<'a> = &'a dyn Fn(&Bound<'_, PyAny>) -> String;

const MAX_CHARS: usize = 200;

pub fn text(value: &Bound<'_, PyAny>, repr: Repr<'_>) -> String {
    if value.is_exact_instance_of::<PyFloat>()
        && let Ok(number) = value.extract()
    {
        return float(number);
    }
    bare_text(value).or_else(|| plain(value)).unwrap_or_else(|| repr(value))
}

/// Like [`text`], with the levels of a hierarchical label side by side.
pub fn label(value: &Bound<'_, PyAny>, repr: Repr<'_>) -> String {
    match value.cast_exact::<PyTuple>() {
        Ok(levels) if (1..=16).contains(&levels.len()) => {
            levels.iter().map(|level| text(&level, repr)).collect::<Vec<_>>().join(", ")
        }
        _ => text(value, repr),
    }
}

/// The start of a `str`, without quotes.
pub fn bare_text(value: &Bound<'_, PyAny>) -> Option<String> {
    let string = value.cast_exact::<PyString>().ok()?;
    if string.len().ok()? <= MAX_CHARS {
        return Some(string.to_string_lossy().into_owned());
    }
    let start = string.get_item(PySlice::new(value.py(), 0, MAX_CHARS as isize, 1)).ok()?;
    Some(format!("{start}…"))
}

/// `str(value)` for the builtin types where that is short and runs no one's code.
pub fn plain(value: &Bound<'_, PyAny>) -> Option<String> {
    if value.is_exact_instance_of::<PyDateTime>() || value.is_exact_instance_of::<PyTime>() {
        // A zone that is written in Python would be asked for its offset.
        let zone = value.getattr("tzinfo").ok()?.get_type();
        return (slots::is_native(&zone) || standin::is_stand_in(&zone))
            .then(|| Some(value.str().ok()?.to_string()))?;
    }
    let is_small_int = |value: &Bound<'_, PyAny>| {
        value.is_none() || (value.is_exact_instance_of::<PyInt>() && value.extract::<i128>().is_ok())
    };
    let has_small_bounds =
        || ["start", "stop", "step"].iter().all(|name| value.getattr(*name).is_ok_and(|n| is_small_int(&n)));
    let short = is_small_int(value)
        || value.is_exact_instance_of::<PyBool>()
        || value.is_exact_instance_of::<PyFloat>()
        || value.is_exact_instance_of::<PyComplex>()
        || value.is_exact_instance_of::<PyDate>()
        || value.is_exact_instance_of::<PyDelta>()
        || ((value.is_exact_instance_of::<PySlice>() || value.is_exact_instance_of::<PyRange>())
            && has_small_bounds());
    short.then(|| Some(value.str().ok()?.to_string()))?
}

/// The shortest text that tells a float from all the others of its dtype.
pub fn exact_float(number: f64, kind: CellKind) -> String {
    if kind.is_short_float() { format!("{:?}", number as f32) } else { format!("{number:?}") }
}

/// Seven significant digits, which is what a `float32` holds, and never fewer than two decimals.
pub fn float(number: f64) -> String {
    if !number.is_finite() {
        return number.to_string();
    }
    let trim = |digits: &str| {
        let digits = digits.trim_end_matches('0');
        if digits.ends_with('.') { format!("{digits}0") } else { digits.to_owned() }
    };
    if number != 0.0 && !(1e-4..1e15).contains(&number.abs()) {
        let text = format!("{number:.6e}");
        let (digits, exponent) = text.split_once('e').unwrap_or((&text, "0"));
        return format!("{}e{exponent}", trim(digits));
    }
    let decimals = (6.0 - number.abs().log10().floor()).clamp(2.0, 10.0) as usize;
    trim(&format!("{number:.decimals$}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_keep_seven_digits_and_their_cents() {
        let numbers = [0.0, 100.0, f64::from(0.1f32), 1.0 / 3.0, 1234567.89, -2.5e-9, 1e20, f64::NAN];
        let expected = ["0.0", "100.0", "0.1", "0.3333333", "1234567.89", "-2.5e-9", "1.0e20", "NaN"];
        assert_eq!(numbers.map(float), expected);
    }
}
