//! Time zones that a pickle describes through pytz, dateutil or a name.

use pyo3::prelude::*;
use pyo3::types::{PyDelta, PyTzInfo};

use super::cell::bare_text;
use super::standin::{self, argument, attribute, class_name};

/// Calls `function` while only the standard library and installed packages can be imported.
pub fn isolated<'py>(function: &Bound<'py, PyAny>, argument: &str) -> PyResult<Bound<'py, PyAny>> {
    standin::support(function.py())?.as_any().get_item("without_local_imports")?.call1((function, argument))
}

/// Imports a module of the standard library, never a file of that name in the working directory.
pub fn standard_module<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    isolated(&py.import("builtins")?.getattr("__import__")?, name)
}

/// A zone from the system's database, such as `Europe/Paris`.
pub fn named<'py>(py: Python<'py>, key: &str) -> Option<Bound<'py, PyTzInfo>> {
    let plain = key.len() < 64 && key.bytes().all(|c| c.is_ascii_alphanumeric() || b"/_+-".contains(&c));
    let class = plain.then(|| standard_module(py, "zoneinfo").ok()?.getattr("ZoneInfo").ok())??;
    isolated(&class, key).ok()?.cast_into().ok()
}

/// The zone with its changes of offset, for placing instants in it.
pub fn rules<'py>(zone: &Bound<'py, PyAny>) -> Option<Bound<'py, PyTzInfo>> {
    let key = match class_name(zone).as_deref() {
        None => return zone.cast().ok().cloned(),
        Some("_p") => argument(zone, 0),
        Some("tzfile") => attribute(zone, "_filename"),
        Some("_unpickle") => argument(zone, 1),
        Some(_) => None,
    };
    let key = key.and_then(|key| bare_text(&key));
    key.and_then(|key| named(zone.py(), key.rsplit("zoneinfo/").next()?)).or_else(|| fixed(zone))
}

/// The zone for one wall-clock time. pytz records the offset that was in force then.
pub fn for_clock<'py>(zone: &Bound<'py, PyAny>) -> Option<Bound<'py, PyTzInfo>> {
    fixed(zone).or_else(|| rules(zone))
}

fn fixed<'py>(zone: &Bound<'py, PyAny>) -> Option<Bound<'py, PyTzInfo>> {
    let py = zone.py();
    let seconds = |count: i32| Some(PyDelta::new(py, 0, count, 0, true).ok()?.into_any());
    let (offset, name) = match class_name(zone)?.as_str() {
        "_UTC" | "tzutc" => return Some(PyTzInfo::utc(py).ok()?.to_owned()),
        "_p" => (seconds(argument(zone, 1)?.extract().ok()?)?, argument(zone, 0)),
        "FixedOffset" => (seconds(argument(zone, 0)?.extract::<i32>().ok()?.checked_mul(60)?)?, None),
        "tzoffset" => match attribute(zone, "_offset") {
            Some(offset) => (offset, attribute(zone, "_name")),
            None => (argument(zone, 1)?, argument(zone, 0)),
        },
        _ => return None,
    };
    let class = PyTzInfo::utc(py).ok()?.get_type();
    let made = match name.and_then(|name| bare_text(&name)) {
        Some(name) => class.call1((offset, name)),
        None => class.call1((offset,)),
    };
    made.ok()?.cast_into().ok()
}
