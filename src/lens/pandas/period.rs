//! pandas' periods: counts of a frequency since 1970.

use pyo3::prelude::*;

use crate::data::cell;
use crate::data::time::Unit;
use crate::python::standin::{argument, class_name};

/// The label of a period. `frequency` is as in `period[Q-DEC]`.
pub fn label(py: Python<'_>, ordinal: i64, frequency: &str) -> PyResult<String> {
    let year = |per_year: i64| 1970 + i128::from(ordinal.div_euclid(per_year));
    let unit = match frequency.split('-').next().unwrap_or_default() {
        _ if ordinal == i64::MIN => return Ok("NaT".into()),
        "Y" | "A" => return Ok(year(1).to_string()),
        "Q" => return Ok(format!("{}Q{}", year(4), ordinal.rem_euclid(4) + 1)),
        "M" => return Ok(format!("{}-{:02}", year(12), ordinal.rem_euclid(12) + 1)),
        "H" => "h",
        "min" | "T" => "m",
        "S" => "s",
        unit @ ("D" | "h" | "s" | "ms" | "us" | "ns") => unit,
        _ => return Ok(format!("period {ordinal} of {frequency}")),
    };
    Ok(Unit::new(unit).instant(py, ordinal, None)?.to_string())
}

/// The `M` of `period[M]`. Older versions of pandas store an offset object instead of the name.
pub fn frequency(value: &Bound<'_, PyAny>) -> Option<String> {
    if let Some(name) = cell::bare_text(value) {
        return Some(name.trim_start_matches("period[").trim_end_matches(']').to_owned());
    }
    let offset = class_name(value)?;
    let known = [("YearEnd", "Y"), ("QuarterEnd", "Q"), ("MonthEnd", "M"), ("Day", "D"), ("Hour", "h")];
    Some(known.iter().find(|(name, _)| *name == offset).map_or(offset, |(_, short)| (*short).to_owned()))
}

/// How pandas prints the `Period` that this stands in for.
pub fn stand_in_label(value: &Bound<'_, PyAny>) -> Option<String> {
    class_name(value).filter(|name| name == "Period")?;
    label(value.py(), argument(value, 2)?.extract().ok()?, &frequency(&argument(value, 1)?)?).ok()
}
