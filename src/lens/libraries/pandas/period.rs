//! pandas' periods: counts of a frequency since 1970.

use std::fmt;

use pyo3::prelude::*;

use super::state::{argument_or_field, integer, kind};
use crate::data::{Unit, cell};
use crate::python::Obj;

const MONTHS: [&str; 12] =
    ["JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC"];
const WEEKDAYS: [&str; 7] = ["MON", "TUE", "WED", "THU", "FRI", "SAT", "SUN"];

/// The class of each offset that periods can count, its code, and its code before pandas 2.2.
const CODES: [(&str, &str, &str); 12] = [
    ("YearEnd", "Y", "A"),
    ("QuarterEnd", "Q", "Q"),
    ("MonthEnd", "M", "M"),
    ("Week", "W", "W"),
    ("BusinessDay", "B", "B"),
    ("Day", "D", "D"),
    ("Hour", "h", "H"),
    ("Minute", "min", "T"),
    ("Second", "s", "S"),
    ("Milli", "ms", "L"),
    ("Micro", "us", "U"),
    ("Nano", "ns", "N"),
];

/// As in `2Q-DEC`. An ordinal counts single steps, whatever the multiple.
pub struct Frequency {
    multiple: i64,
    code: &'static str,
    /// The month or the weekday that ends a period.
    anchor: Option<String>,
}

impl Frequency {
    /// Reads an offset, or a name such as `M` or `period[M]`.
    pub fn of(value: &Obj<'_>) -> Option<Self> {
        if let Some(name) = cell::bare_text(value) {
            return Self::parse(name.trim_start_matches("period[").trim_end_matches(']'));
        }
        let class = kind(value)?;
        let (_, code, _) = CODES.into_iter().find(|(name, ..)| *name == class)?;
        let number = |position, name| integer(&argument_or_field(value, position, name)?);
        let anchor = |name, names: &[&str], first| {
            Some((*names.get(usize::try_from(number(2, name)?).ok()?.checked_sub(first)?)?).to_owned())
        };
        let anchor = match code {
            "Y" => Some(anchor("month", &MONTHS, 1)?),
            "Q" => Some(anchor("startingMonth", &MONTHS, 1)?),
            "W" => Some(anchor("weekday", &WEEKDAYS, 0)?),
            _ => None,
        };
        Some(Self { multiple: number(0, "n")?, code, anchor })
    }

    fn parse(name: &str) -> Option<Self> {
        let rest = name.trim_start_matches(|c: char| c.is_ascii_digit());
        let (written, anchor) = rest.split_once('-').map_or((rest, None), |(code, end)| (code, Some(end)));
        let (_, code, _) = CODES.into_iter().find(|(_, new, old)| written == *new || written == *old)?;
        let multiple = name[..name.len() - rest.len()].parse().unwrap_or(1);
        Some(Self { multiple, code, anchor: anchor.map(str::to_owned) })
    }

    /// The value of a decoded period. One shorter than a day is its start, as `datetime` prints that.
    pub fn name_of(&self, py: Python<'_>, ordinal: i64) -> PyResult<String> {
        let (steps, year) =
            (i128::from(ordinal), |per_year: i64| 1970 + i128::from(ordinal.div_euclid(per_year)));
        let day = |days: i128| match i64::try_from(days) {
            Ok(days) => Unit::new("D").instant(py, days, None).map(|day| day.to_string()),
            Err(_) => Ok(format!("{days} D")),
        };
        match self.code {
            _ if ordinal == i64::MIN => Ok("NaT".into()),
            "Y" => Ok(year(1).to_string()),
            "Q" => Ok(format!("{}Q{}", year(4), ordinal.rem_euclid(4) + 1)),
            "M" => Ok(format!("{}-{:02}", year(12), ordinal.rem_euclid(12) + 1)),
            // 1970 began on a Thursday.
            "B" => day((steps + 3).div_euclid(5) * 7 + (steps + 3).rem_euclid(5) - 3),
            "W" => {
                let weekday = WEEKDAYS.iter().position(|day| Some(*day) == self.anchor.as_deref());
                let last = steps * 7 - 4 + weekday.map_or(0, |weekday| (weekday as i128 + 1) % 7);
                Ok(format!("{}/{}", day(last - 6)?, day(last)?))
            }
            "min" => Ok(Unit::new("m").instant(py, ordinal, None)?.to_string()),
            unit => Ok(Unit::new(unit).instant(py, ordinal, None)?.to_string()),
        }
    }

    /// As pandas prints the period.
    pub fn text_of(&self, py: Python<'_>, ordinal: i64) -> PyResult<String> {
        const SECONDS: usize = "1970-01-01 00:00:00".len();
        let name = self.name_of(py, ordinal)?;
        let length = match self.code {
            _ if !name.contains(':') => return Ok(name),
            "h" | "min" => SECONDS - 3,
            "ms" => SECONDS + 4,
            "us" => SECONDS + 7,
            "ns" => SECONDS + 10,
            _ => SECONDS,
        };
        let point = if name.contains('.') { "" } else { "." };
        Ok(name.chars().chain(point.chars()).chain(std::iter::repeat('0')).take(length).collect())
    }
}

impl fmt::Display for Frequency {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.multiple != 1 {
            write!(out, "{}", self.multiple)?;
        }
        out.write_str(self.code)?;
        self.anchor.iter().try_for_each(|anchor| write!(out, "-{anchor}"))
    }
}
