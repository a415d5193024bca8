//! The text of pandas' date offsets, such as `<2 * MonthEnds>`.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDelta};

use super::state::{argument_or_field, integer};
use crate::data::cell;
use crate::python::{Obj, slots};

/// More than `DateOffset` takes.
const MAX_KEYWORDS: usize = 32;

/// `class` is the name of pandas' class. Offsets that depend on calendars or opening hours have no text.
pub fn text(offset: &Obj<'_>, class: &str) -> Option<String> {
    let mut settings = match class {
        "DateOffset" => keywords(offset)?,
        _ => {
            let read = |(at, name): (usize, &&str)| {
                Some(((*name).to_owned(), argument_or_field(offset, at + 2, name)?))
            };
            parameters(class)?.iter().enumerate().map(read).collect::<Option<Vec<_>>>()?
        }
    };
    // A business day is seldom shifted, and then pandas leaves that out.
    settings
        .retain(|(_, value)| !value.is_exact_instance_of::<PyDelta>() || value.is_truthy().unwrap_or(true));
    let normalize = argument_or_field(offset, 1, "normalize")?;
    if normalize.cast::<PyBool>().ok()?.is_true() {
        settings.push(("normalize".into(), normalize));
    }
    let settings = settings.iter().map(|(name, value)| Some(format!("{name}={}", cell::plain(value)?)));
    let settings = settings.collect::<Option<Vec<_>>>()?.join(", ");
    let title = match integer(&argument_or_field(offset, 0, "n")?)? {
        1 => class.to_owned(),
        -1 => format!("-1 * {class}"),
        count => format!("{count} * {class}s"),
    };
    Some(if settings.is_empty() { format!("<{title}>") } else { format!("<{title}: {settings}>") })
}

/// What the class takes after `n` and `normalize`.
fn parameters(class: &str) -> Option<&'static [&'static str]> {
    Some(match class {
        "Nano" | "Micro" | "Milli" | "Second" | "Minute" | "Hour" | "Day" => &[],
        "MonthEnd" | "MonthBegin" | "BusinessMonthEnd" | "BusinessMonthBegin" => &[],
        "QuarterEnd" | "QuarterBegin" | "BQuarterEnd" | "BQuarterBegin" => &["startingMonth"],
        "HalfYearEnd" | "HalfYearBegin" | "BHalfYearEnd" | "BHalfYearBegin" => &["startingMonth"],
        "YearEnd" | "YearBegin" | "BYearEnd" | "BYearBegin" => &["month"],
        "SemiMonthEnd" | "SemiMonthBegin" => &["day_of_month"],
        "Week" | "LastWeekOfMonth" => &["weekday"],
        "WeekOfMonth" => &["week", "weekday"],
        "BusinessDay" => &["offset"],
        _ => return None,
    })
}

/// What a `DateOffset` was given, in order of name.
fn keywords<'py>(offset: &Obj<'py>) -> Option<Vec<(String, Obj<'py>)>> {
    let stored = slots::instance_dict(offset).filter(|stored| stored.len() <= MAX_KEYWORDS)?;
    let named = slots::entries(&stored).filter_map(|(name, value)| Some((cell::bare_text(&name)?, value)));
    let mut given: Vec<_> =
        named.filter(|(name, _)| !name.starts_with('_') && name != "n" && name != "normalize").collect();
    given.sort_by(|a, b| a.0.cmp(&b.0));
    Some(given)
}
