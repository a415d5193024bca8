//! The standard library's values whose own text runs code, or leaves something out.

use pyo3::prelude::*;
use pyo3::types::{PyDate, PyDateTime, PyDelta, PySlice, PyTime, PyType, PyTzInfo};

use crate::data::cell;
use crate::lens::reading::LensMember;
use crate::lens::registry::ScalarLens;
use crate::lens::scalar::{Exact, Scalar};
use crate::lens::zone;
use crate::python::{Obj, Runtime, slots, standin, stored};

pub const TIMES: ScalarLens = ScalarLens {
    serves: |class| {
        ["date", "time", "timedelta"].iter().any(|it| slots::loaded_base(class, "datetime", it).is_some())
    },
    read: time,
    display: |_| None,
};

pub const PATTERNS_AND_SLICES: ScalarLens = ScalarLens {
    serves: |class| {
        slots::is_native(class) && matches!(&*slots::class_full_name(class), "re.Pattern" | "slice")
    },
    read: |_, value| {
        let text = if value.is_exact_instance_of::<PySlice>() { cell::plain(value) } else { pattern(value) };
        Some(Scalar::Text(text?).with([]))
    },
    display: |_| None,
};

/// Its `repr` has only the first 200 characters of the pattern.
fn pattern(compiled: &Obj<'_>) -> Option<String> {
    let source =
        Some(compiled.getattr("pattern").ok()?).filter(slots::is_plain_value)?.repr().ok()?.to_string();
    let start: String = source.chars().take(200).collect();
    Some(compiled.repr().ok()?.to_string().replacen(&start, &source, 1))
}

fn time<'py>(runtime: &Runtime, value: &Obj<'py>) -> Option<Exact<'py>> {
    let (py, is_exact) = (value.py(), slots::is_native(&value.get_type()));
    let field = |name: &str| {
        if is_exact { value.getattr(name).ok() } else { stored::native_field(runtime, value, name) }
    };
    let rebuilt = |class: Bound<'py, PyType>, names: &str| match is_exact {
        true => Some(value.clone()),
        false => {
            let numbers = names.split(' ').map(field).collect::<Option<Vec<_>>>()?;
            class.call1(pyo3::types::PyTuple::new(py, numbers).ok()?).ok()
        }
    };
    let naive = if value.is_instance_of::<PyDateTime>() {
        rebuilt(py.get_type::<PyDateTime>(), "year month day hour minute second microsecond")?
    } else if value.is_instance_of::<PyTime>() {
        rebuilt(py.get_type::<PyTime>(), "hour minute second microsecond")?
    } else if value.is_instance_of::<PyDate>() {
        return Some(Scalar::Time(rebuilt(py.get_type::<PyDate>(), "year month day")?).with([]));
    } else {
        return Some(Scalar::Time(rebuilt(py.get_type::<PyDelta>(), "days seconds microseconds")?).with([]));
    };
    let (zone, fold) = (field("tzinfo")?, field("fold")?);
    let clock = match is_exact && slots::is_native(&zone.get_type()) {
        true => Scalar::Time(naive),
        false => in_standard_zone(&naive, &zone, &fold)?,
    };
    let fold = fold.is_truthy().ok()?.then(|| LensMember::new("fold", fold));
    let zone = (!zone.is_none()).then(|| LensMember::new("tzinfo", zone));
    Some(Exact { is_atomic: true, ..clock.with(zone.into_iter().chain(fold)) })
}

/// The same reading of the clock, in a zone that can be asked for its offset without running Python.
fn in_standard_zone<'py>(clock: &Obj<'py>, zone: &Obj<'py>, fold: &Obj<'py>) -> Option<Scalar<'py>> {
    let known: Option<Bound<'py, PyTzInfo>> = (!zone.is_none()).then(|| zone::for_clock(zone)).flatten();
    let changes = pyo3::types::PyDict::new(clock.py());
    changes.set_item("tzinfo", &known).and_then(|()| changes.set_item("fold", fold)).ok()?;
    let clock = clock.call_method("replace", (), Some(&changes)).ok()?;
    Some(if known.is_some() || zone.is_none() { Scalar::Time(clock) } else { Scalar::Clock(clock) })
}

/// A time in a zone that is written in Python. A zone whose offset is not known is named.
pub fn clock_text(value: &Obj<'_>) -> Option<String> {
    (value.is_exact_instance_of::<PyDateTime>() || value.is_exact_instance_of::<PyTime>()).then_some(())?;
    let zone = value.getattr("tzinfo").ok()?;
    (!slots::is_native(&zone.get_type()) && !standin::is_stand_in(&zone.get_type())).then_some(())?;
    match in_standard_zone(value, &zone, &value.getattr("fold").ok()?)? {
        Scalar::Clock(naive) => Some(format!("{naive} ({})", slots::class_name(&zone.get_type()))),
        Scalar::Time(time) => Some(time.to_string()),
        _ => None,
    }
}
