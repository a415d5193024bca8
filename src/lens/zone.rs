//! Time zones that a pickle describes through pytz, dateutil or a name.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDelta, PyTzInfo};

use crate::data::cell::bare_text;
use crate::python::standin::{argument, attribute, class_name, standard_module};

/// A zone such as `Europe/Paris`, from the system's database or else from the `tzdata` package.
///
/// Left to search, `ZoneInfo` would import a part of `tzdata` whose name comes from the key.
pub fn named<'py>(py: Python<'py>, key: &str) -> Option<Bound<'py, PyTzInfo>> {
    let is_plain = key.len() < 64 && key.bytes().all(|c| c.is_ascii_alphanumeric() || b"/_+-".contains(&c));
    let module = (is_plain && !key.starts_with('/')).then(|| standard_module(py, "zoneinfo").ok())??;
    let find = |folders: Bound<'py, PyAny>, below: &str| {
        let folders = folders.extract::<Vec<PathBuf>>().ok()?;
        folders.iter().map(|folder| folder.join(below).join(key)).find(|file| file.is_file())
    };
    let class = module.getattr("ZoneInfo").ok()?;
    let zone = if find(module.getattr("TZPATH").ok()?, "").is_some() {
        class.call1((key,))
    } else {
        let rules =
            std::fs::read(find(py.import("sys").ok()?.getattr("path").ok()?, "tzdata/zoneinfo")?).ok()?;
        let file = py.import("io").ok()?.call_method1("BytesIO", (PyBytes::new(py, &rules),)).ok()?;
        class.call_method1("from_file", (file, key))
    };
    zone.ok()?.cast_into().ok()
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
