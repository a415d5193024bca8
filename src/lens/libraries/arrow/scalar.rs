//! Arrow's scalars as values of Python's standard library.

use arrow_schema::TimeUnit;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDelta, PyString, PyTime, PyTzInfo};

use super::element::ArrowScalar;
use super::types::unit_name;
use crate::data::Unit;
use crate::lens::zone;
use crate::python::Obj;
use crate::python::standin::standard_module;

/// A time that Python's types cannot hold exactly comes back as text.
pub fn to_python<'py>(py: Python<'py>, scalar: ArrowScalar<'_>) -> PyResult<Obj<'py>> {
    match scalar {
        ArrowScalar::Null => Ok(py.None().into_bound(py)),
        ArrowScalar::Bool(flag) => flag.into_bound_py_any(py),
        ArrowScalar::Int(int) => int.into_bound_py_any(py),
        ArrowScalar::Float(float) => float.into_bound_py_any(py),
        ArrowScalar::Decimal(digits, scale) => {
            decimal(py)?.call1((format!("{digits}E{}", -i32::from(scale)),))
        }
        ArrowScalar::Text(bytes) => PyString::from_bytes(py, bytes).map(Bound::into_any),
        ArrowScalar::Bytes(bytes) => Ok(PyBytes::new(py, bytes).into_any()),
        ArrowScalar::Date(days) => Unit::new("D").instant(py, days, None),
        ArrowScalar::Time(ticks, unit) => time_of_day(py, ticks, unit),
        // `Unit` takes this count for not-a-time, which Arrow does not.
        ArrowScalar::Timestamp(i64::MIN, unit, _) | ArrowScalar::Duration(i64::MIN, unit) => {
            count(py, i64::MIN, unit)
        }
        ArrowScalar::Timestamp(ticks, unit, zone) => {
            let zone = zone.map(|name| time_zone(py, name)).transpose()?;
            Unit::new(unit_name(unit)).instant(py, ticks, zone.as_ref())
        }
        ArrowScalar::Duration(ticks, unit) => Unit::new(unit_name(unit)).duration(py, ticks),
    }
}

fn decimal(py: Python<'_>) -> PyResult<&Obj<'_>> {
    static CLASS: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    let find = || standard_module(py, "decimal")?.getattr("Decimal").map(Bound::unbind);
    Ok(CLASS.get_or_try_init(py, find)?.bind(py))
}

fn count(py: Python<'_>, ticks: i64, unit: TimeUnit) -> PyResult<Obj<'_>> {
    format!("{ticks} {}", unit_name(unit)).into_bound_py_any(py)
}

fn time_of_day(py: Python<'_>, ticks: i64, unit: TimeUnit) -> PyResult<Obj<'_>> {
    const BILLION: i64 = 1_000_000_000;
    let per_second = match unit {
        TimeUnit::Second => 1,
        TimeUnit::Millisecond => 1_000,
        TimeUnit::Microsecond => 1_000_000,
        TimeUnit::Nanosecond => BILLION,
    };
    if !(0..86_400 * per_second).contains(&ticks) {
        return count(py, ticks, unit);
    }
    let (seconds, nanoseconds) = (ticks / per_second, ticks % per_second * (BILLION / per_second));
    let (hour, minute, second) = ((seconds / 3600) as u8, (seconds / 60 % 60) as u8, (seconds % 60) as u8);
    if nanoseconds % 1000 != 0 {
        return format!("{hour:02}:{minute:02}:{second:02}.{nanoseconds:09}").into_bound_py_any(py);
    }
    Ok(PyTime::new(py, hour, minute, second, (nanoseconds / 1000) as u32, None)?.into_any())
}

/// `Europe/Paris` or `+05:30`. A zone whose rules are not at hand gives UTC, which keeps the instant.
fn time_zone<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyTzInfo>> {
    let found = match offset_seconds(name) {
        Some(seconds) => PyTzInfo::fixed_offset(py, PyDelta::new(py, 0, seconds, 0, true)?).ok(),
        None if name == "UTC" => None,
        None => zone::named(py, name),
    };
    found.map_or_else(|| Ok(PyTzInfo::utc(py)?.to_owned()), Ok)
}

fn offset_seconds(name: &str) -> Option<i32> {
    let (sign, clock) = name.split_at_checked(1).filter(|(sign, _)| matches!(*sign, "+" | "-"))?;
    let (hours, minutes) = clock.split_once(':')?;
    let seconds = i32::from(hours.parse::<u8>().ok()?) * 3600 + i32::from(minutes.parse::<u8>().ok()?) * 60;
    Some(if sign == "-" { -seconds } else { seconds })
}
