//! The text of pandas' scalars, from their stored state.

use pyo3::prelude::*;
use pyo3::types::{PyDateTime, PyDelta, PyString, PyTzInfo, PyTzInfoAccess};

use super::derived::interval_text;
use super::offset;
use super::period::Frequency;
use super::state::{argument_or_field, field, integer, is_pandas, kind};
use crate::data::{Unit, cell};
use crate::lens::reading::LensMember;
use crate::lens::scalar::{Exact, Scalar};
use crate::lens::zone;
use crate::python::standin::argument;
use crate::python::{Obj, slots};

/// As pandas prints the value.
pub fn text(value: &Obj<'_>) -> Option<String> {
    if let Some(marker) = missing_marker(value) {
        return Some(marker.to_owned());
    }
    match kind(value)?.as_str() {
        "Period" => {
            let ordinal = integer(&argument_or_field(value, 2, "ordinal")?)?;
            frequency(value)?.text_of(value.py(), ordinal).ok()
        }
        "Interval" => {
            let end = |position, name| {
                let end = unboxed(argument_or_field(value, position, name)?);
                cell::plain(&end).or_else(|| time_text(&end, &kind(&end)?))
            };
            let closed = cell::bare_text(&argument_or_field(value, 2, "closed")?)?;
            Some(interval_text(&end(0, "left")?, &end(1, "right")?, &closed))
        }
        class => time_text(value, class).or_else(|| offset::text(value, class)),
    }
}

/// Asking a live period for its `freq` would fill its cache.
fn frequency(period: &Obj<'_>) -> Option<Frequency> {
    let stored = argument(period, 1).or_else(|| field(period, "freqstr")).or_else(|| field(period, "freq"));
    Frequency::of(&stored?)
}

/// With what its text leaves out: a frequency, a unit, a zone, or the ends of an interval.
pub fn exact<'py>(value: &Obj<'py>) -> Option<Exact<'py>> {
    if let Some(marker) = missing_marker(value) {
        return Some(Scalar::Missing(marker).with([]));
    }
    let (class, string) = (kind(value)?, |text: String| PyString::new(value.py(), &text).into_any());
    if let Some(time) = time(value, &class) {
        let unit = field(value, "unit").map(|unit| LensMember::new("unit", unit));
        let rules = zone_of(value).map(|tz| zone::rules(&tz).map(|rules| string(rules.to_string())));
        let rules = rules.map(|rules| LensMember::maybe("tz", rules));
        return Some(Scalar::time(time).with(unit.into_iter().chain(rules)));
    }
    let end = |position, name| LensMember::maybe(name, argument_or_field(value, position, name));
    Some(Scalar::Text(text(value)?).with(match class.as_str() {
        "Period" => vec![LensMember::new("freq", string(frequency(value)?.to_string()))],
        "Interval" => vec![end(0, "left"), end(1, "right")],
        _ => Vec::new(),
    }))
}

fn zone_of<'py>(time: &Obj<'py>) -> Option<Obj<'py>> {
    let live = || Some(time.cast::<PyDateTime>().ok()?.get_tzinfo()?.into_any());
    argument(time, 2).or_else(live).filter(|tz| !tz.is_none())
}

/// How pandas prints `NA` and `NaT`, or their stand-ins.
pub fn missing_marker(value: &Obj<'_>) -> Option<&'static str> {
    // `NA` is pickled as a name, so its stand-in is a class.
    let class = slots::class_or_type(value);
    let is_instance = !class.is(value);
    let marker = match slots::class_name(&class).as_str() {
        "NA" => "<NA>",
        "NAType" if is_instance => "<NA>",
        "NaTType" if is_instance => "NaT",
        "NaT" | "_nat_unpickle" | "__nat_unpickle" => "NaT",
        _ => return None,
    };
    is_pandas(&class).then_some(marker)
}

/// One of numpy's own numbers as Python's. Anything else is left as it is.
pub fn unboxed(value: Obj<'_>) -> Obj<'_> {
    let class = value.get_type();
    let is_number = slots::is_native(&class)
        && ["number", "bool_"].iter().any(|name| slots::loaded_base(&class, "numpy", name).is_some());
    is_number.then(|| value.call_method0("item").ok()).flatten().unwrap_or(value)
}

fn time_text(value: &Obj<'_>, class: &str) -> Option<String> {
    // The `__str__` of a live `Timedelta` is compiled, and reads only its own fields.
    match value.is_instance_of::<PyDelta>() && is_pandas(&value.get_type()) {
        true => cell::bare_text(value.str().ok()?.as_any()),
        false => Some(time(value, class)?.to_string()),
    }
}

/// A `Timestamp` or a `Timedelta` as [`Unit`] gives it. The pickle reader leaves those as stand-ins that `datetime`
/// cannot hold.
fn time<'py>(value: &Obj<'py>, class: &str) -> Option<Obj<'py>> {
    let (py, ticks) = (value.py(), || integer(&argument_or_field(value, 0, "value")?));
    let unit = |position| resolution(argument(value, position).or_else(|| field(value, "creso")).as_ref());
    match class {
        "Timestamp" | "_unpickle_timestamp" => {
            let utc = PyTzInfo::utc(py).ok()?.to_owned();
            let zone = zone_of(value).map(|tz| zone::rules(&tz).unwrap_or(utc));
            unit(3)?.instant(py, ticks()?, zone.as_ref()).ok()
        }
        "Timedelta" | "_timedelta_unpickle" => unit(1)?.duration(py, ticks()?).ok(),
        _ => None,
    }
}

/// The unit that pandas gives this number. Before pandas 2 there were only nanoseconds.
pub fn resolution(code: Option<&Obj<'_>>) -> Option<Unit> {
    let code = usize::try_from(code.map_or(Some(10), integer)?).ok()?;
    Some(Unit::new(["s", "ms", "us", "ns"].get(code.checked_sub(7)?)?))
}
