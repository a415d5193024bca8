//! TOML, with the values that `tomllib` gives.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDate, PyDateTime, PyDelta, PyDict, PyList, PyTime, PyTzInfo};
use toml::value::{Datetime, Offset};
use toml::{Table, Value};

use super::text;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::python::Obj;

/// Parsing takes about this many bytes for each one of the text, in a step that cannot be stopped.
const GROWTH: usize = 40;

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let text = text::whole(load.py, file.content, load.budget)?;
    load.budget.check_room(GROWTH * text.len())?;
    let table: Table = text.parse().map_err(|error: toml::de::Error| {
        let line =
            1 + error.span().and_then(|span| text.get(..span.start)).map_or(0, |it| it.matches('\n').count());
        LoadError::Unreadable(format!("this is not valid TOML: {} in line {line}", error.message().trim()))
    })?;
    load.findings.facts.format = FileFormat::Named("TOML".into());
    Ok(object(load.py, Value::Table(table))?)
}

/// The parser has bounded the depth.
fn object(py: Python<'_>, value: Value) -> PyResult<Obj<'_>> {
    match value {
        Value::String(text) => text.into_bound_py_any(py),
        Value::Integer(number) => number.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Boolean(flag) => flag.into_bound_py_any(py),
        // Python has no year 0 and no leap second.
        Value::Datetime(moment) => time(py, moment).or_else(|_| moment.to_string().into_bound_py_any(py)),
        Value::Array(items) => {
            let items = items.into_iter().map(|item| object(py, item)).collect::<PyResult<Vec<_>>>()?;
            PyList::new(py, items).map(Bound::into_any)
        }
        Value::Table(table) => {
            let dict = PyDict::new(py);
            table.into_iter().try_for_each(|(key, item)| dict.set_item(key, object(py, item)?))?;
            Ok(dict.into_any())
        }
    }
}

fn time(py: Python<'_>, Datetime { date, time, offset }: Datetime) -> PyResult<Obj<'_>> {
    let (year, month, day) = date.map_or((0, 0, 0), |it| (it.year.into(), it.month, it.day));
    let Some(clock) = time else { return PyDate::new(py, year, month, day).map(Bound::into_any) };
    let (second, micros) = (clock.second.unwrap_or(0), clock.nanosecond.unwrap_or(0) / 1000);
    if date.is_none() {
        return PyTime::new(py, clock.hour, clock.minute, second, micros, None).map(Bound::into_any);
    }
    let zone = offset.map(|offset| {
        let minutes = if let Offset::Custom { minutes } = offset { minutes.into() } else { 0 };
        PyTzInfo::fixed_offset(py, PyDelta::new(py, 0, 60 * minutes, 0, true)?)
    });
    let zone = zone.transpose()?;
    PyDateTime::new(py, year, month, day, clock.hour, clock.minute, second, micros, zone.as_ref())
        .map(Bound::into_any)
}
