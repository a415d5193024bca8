//! `datetime64` and `timedelta64`: times and durations as counts of a unit, the times since 1970.

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDate, PyDateTime, PyDelta, PyTzInfo};

const DAY: i128 = 86_400_000_000_000;

/// Units of fixed length, in nanoseconds.
const UNITS: [(&str, i128); 8] = [
    ("W", 7 * DAY),
    ("D", DAY),
    ("h", 3_600_000_000_000),
    ("m", 60_000_000_000),
    ("s", 1_000_000_000),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

/// A step of time such as `ns` or `15m`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Unit {
    pub count: u32,
    pub name: String,
}

impl Unit {
    pub fn new(name: &str) -> Self {
        Self { count: 1, name: name.to_owned() }
    }

    /// Reads what stands between the brackets of a dtype.
    pub fn parse(text: &str) -> Self {
        let name = text.trim_start_matches(|c: char| c.is_ascii_digit());
        Self { count: text[..text.len() - name.len()].parse().unwrap_or(1), name: name.to_owned() }
    }

    /// The end of a dtype's name: `[15m]`.
    pub fn suffix(&self) -> String {
        match (self.count, self.name.as_str()) {
            (_, "" | "generic") => String::new(),
            (1, name) => format!("[{name}]"),
            (count, name) => format!("[{count}{name}]"),
        }
    }

    fn nanoseconds(&self, ticks: i64) -> Option<i128> {
        let (_, length) = UNITS.iter().find(|(name, _)| *name == self.name)?;
        (i128::from(ticks) * i128::from(self.count)).checked_mul(*length)
    }

    /// A `date` or a `datetime`; text where those cannot hold the value; `None` for not-a-time.
    /// With a zone, `ticks` count in UTC.
    pub fn instant<'py>(
        &self,
        py: Python<'py>,
        ticks: i64,
        zone: Option<&Bound<'py, PyTzInfo>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        self.or_count(py, ticks, || {
            if matches!(self.name.as_str(), "Y" | "M") {
                let months = if self.name == "Y" { 12 } else { 1 };
                let months = i128::from(ticks) * i128::from(self.count) * months;
                let year = i32::try_from(1970 + months.div_euclid(12)).ok()?;
                return Some(PyDate::new(py, year, months.rem_euclid(12) as u8 + 1, 1).ok()?.into_any());
            }
            let nanoseconds = self.nanoseconds(ticks)?;
            let elapsed = delta(py, nanoseconds)?;
            if matches!(self.name.as_str(), "W" | "D") {
                return PyDate::new(py, 1970, 1, 1).ok()?.add(elapsed).ok();
            }
            let utc = PyTzInfo::utc(py).ok()?;
            let epoch = PyDateTime::new(py, 1970, 1, 1, 0, 0, 0, 0, zone.map(|_| &*utc)).ok()?;
            let mut moment = epoch.add(elapsed).ok()?;
            if let Some(local) = zone.and_then(|zone| moment.call_method1("astimezone", (zone,)).ok()) {
                moment = local;
            }
            let rest = nanoseconds.rem_euclid(1000);
            if rest == 0 {
                return Some(moment);
            }
            let text = moment.call_method1("isoformat", (" ", "microseconds")).ok()?.to_string();
            let (clock, offset) = text.split_at_checked("1970-01-01 00:00:00.000000".len())?;
            format!("{clock}{rest:03}{offset}").into_bound_py_any(py).ok()
        })
    }

    /// A `timedelta`; text where that cannot hold the value; `None` for not-a-time.
    pub fn duration<'py>(&self, py: Python<'py>, ticks: i64) -> PyResult<Bound<'py, PyAny>> {
        self.or_count(py, ticks, || delta(py, self.nanoseconds(ticks).filter(|total| total % 1000 == 0)?))
    }

    fn or_count<'py>(
        &self,
        py: Python<'py>,
        ticks: i64,
        convert: impl FnOnce() -> Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if ticks == i64::MIN {
            return Ok(py.None().into_bound(py));
        }
        let count = i128::from(ticks) * i128::from(self.count);
        convert().map_or_else(|| format!("{count} {}", self.name).into_bound_py_any(py), Ok)
    }
}

/// Rounds down to whole microseconds.
fn delta(py: Python<'_>, nanoseconds: i128) -> Option<Bound<'_, PyAny>> {
    let days = i32::try_from(nanoseconds.div_euclid(DAY)).ok()?;
    let micros = nanoseconds.rem_euclid(DAY) / 1000;
    let delta = PyDelta::new(py, days, (micros / 1_000_000) as i32, (micros % 1_000_000) as i32, false);
    Some(delta.ok()?.into_any())
}
