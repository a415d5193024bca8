//! The standard library's time zone for one of pytz or dateutil, live or pickled, or for a name.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyBytes, PyDelta, PyString, PyTzInfo};

use crate::data::cell::bare_text;
use crate::python::standin::{argument, attribute, class_name, is_stand_in, standard_module};
use crate::python::{Obj, slots};

/// A zone such as `Europe/Paris`, from the system's database or else from the `tzdata` package.
///
/// Left to search, `ZoneInfo` would import a part of `tzdata` whose name comes from the key.
pub fn named<'py>(py: Python<'py>, key: &str) -> Option<Bound<'py, PyTzInfo>> {
    let is_plain = key.len() < 64 && key.bytes().all(|c| c.is_ascii_alphanumeric() || b"/_+-".contains(&c));
    let module = (is_plain && !key.starts_with('/')).then(|| standard_module(py, "zoneinfo").ok())??;
    let find = |folders: Obj<'py>, below: &str| {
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
pub fn rules<'py>(zone: &Obj<'py>) -> Option<Bound<'py, PyTzInfo>> {
    if !is_stand_in(&zone.get_type()) {
        return live(zone);
    }
    let key = match maker(zone)? {
        ("pytz", name) if name == "_p" => argument(zone, 0),
        ("dateutil", name) if name == "tzfile" => attribute(zone, "_filename").or_else(|| argument(zone, 0)),
        ("zoneinfo" | "backports" | "dateutil", name) if name == "_unpickle" => argument(zone, 1),
        _ => None,
    };
    key.and_then(|key| in_database(&key)).or_else(|| fixed(zone))
}

/// The package and the name of what a stand-in stands for. Anyone's class may be called `FixedOffset`.
fn maker(zone: &Obj<'_>) -> Option<(&'static str, String)> {
    let module = slots::class_module(&zone.get_type())?;
    let is_home = |package: &&str| module.split('.').next() == Some(package);
    Some((["pytz", "dateutil", "zoneinfo", "backports"].into_iter().find(is_home)?, class_name(zone)?))
}

/// Runs none of the zone's code, so one of a class that is not known has no rules.
fn live<'py>(zone: &Obj<'py>) -> Option<Bound<'py, PyTzInfo>> {
    let (py, class) = (zone.py(), zone.get_type());
    if slots::is_native(&class) {
        return zone.cast().ok().cloned();
    }
    let is = |module, name| slots::loaded_base(&class, module, name).is_some();
    let own = |name| slots::own_attribute(zone, name);
    if is("pytz", "_FixedOffset") {
        let minutes: i32 = own("_minutes").filter(slots::is_plain_value)?.extract().ok()?;
        with_offset(PyDelta::new(py, 0, minutes.checked_mul(60)?, 0, true).ok()?.into_any(), None)
    } else if is("dateutil.tz", "tzoffset") {
        with_offset(own("_offset")?, own("_name"))
    } else if is("dateutil.tz", "tzlocal") {
        own("_hasdst")?.is(&*PyBool::new(py, false)).then(|| with_offset(own("_std_offset")?, None))?
    } else if is("pytz.tzinfo", "BaseTzInfo") {
        in_database(&slots::inherited_entry(&class, &PyString::new(py, "zone"))?.1)
    } else if is("dateutil.tz", "tzfile") {
        in_database(&own("_filename")?)
    } else if is("dateutil.tz", "tzutc") {
        Some(PyTzInfo::utc(py).ok()?.to_owned())
    } else {
        None
    }
}

/// `key` is a zone's name, or the path of its file.
fn in_database<'py>(key: &Obj<'py>) -> Option<Bound<'py, PyTzInfo>> {
    named(key.py(), bare_text(key)?.rsplit("zoneinfo/").next()?)
}

/// The zone for one wall-clock time. pytz records the offset that was in force then.
pub fn for_clock<'py>(zone: &Obj<'py>) -> Option<Bound<'py, PyTzInfo>> {
    let in_force = || {
        let class = zone.get_type();
        slots::loaded_base(&class, "pytz.tzinfo", "BaseTzInfo")?;
        let inherited = || Some(slots::inherited_entry(&class, &PyString::new(zone.py(), "_utcoffset"))?.1);
        with_offset(slots::own_attribute(zone, "_utcoffset").or_else(inherited)?, None)
    };
    fixed(zone).or_else(in_force).or_else(|| rules(zone))
}

fn fixed<'py>(zone: &Obj<'py>) -> Option<Bound<'py, PyTzInfo>> {
    let py = zone.py();
    let seconds = |count: i32| Some(PyDelta::new(py, 0, count, 0, true).ok()?.into_any());
    let (offset, name) = match maker(zone)?.1.as_str() {
        "_UTC" | "tzutc" => return Some(PyTzInfo::utc(py).ok()?.to_owned()),
        "_p" => (seconds(argument(zone, 1)?.extract().ok()?)?, argument(zone, 0)),
        "FixedOffset" => (seconds(argument(zone, 0)?.extract::<i32>().ok()?.checked_mul(60)?)?, None),
        "tzoffset" => match attribute(zone, "_offset") {
            Some(offset) => (offset, attribute(zone, "_name")),
            None => (argument(zone, 1)?, argument(zone, 0)),
        },
        _ => return None,
    };
    with_offset(offset, name)
}

fn with_offset<'py>(offset: Obj<'py>, name: Option<Obj<'py>>) -> Option<Bound<'py, PyTzInfo>> {
    let class = PyTzInfo::utc(offset.py()).ok()?.get_type();
    let made = match name.and_then(|name| bare_text(&name)) {
        Some(name) => class.call1((offset, name)),
        None => class.call1((offset,)),
    };
    made.ok()?.cast_into().ok()
}
