//! The lens for pandas' frames and series.

mod arrow;
mod blocks;
pub mod decoded;
mod extension;
mod labels;
mod live;
mod period;

use pyo3::prelude::*;

use self::decoded::{DecodedFrame, DecodedSeries, StoredFrame};
use self::live::LiveFrame;
use super::row::Lens;
use crate::data::{Data, cell};
use crate::python::slots::{self, Obj};
use crate::python::standin;

pub const LENS: Lens = Lens {
    classes: &[("pandas", "DataFrame"), ("pandas", "Series")],
    decoded: |class| {
        let py = class.py();
        [py.get_type::<DecodedFrame>(), py.get_type::<DecodedSeries>()]
            .iter()
            .any(|base| slots::is_subclass(class, base))
    },
    data: frame,
    cell: |value| period::stand_in_label(value).or_else(|| scalar_text(value)),
    constant: missing_marker,
    ..Lens::BLANK
};

fn frame<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    Some(Data::Frame(match standin::is_stand_in(&object.get_type()) {
        true => Box::new(StoredFrame::of(object)?),
        false => Box::new(LiveFrame::of(object)?),
    }))
}

/// pandas' own scalars print well and quickly.
fn scalar_text(value: &Obj<'_>) -> Option<String> {
    let is = |name, object: &Obj<'_>| {
        slots::loaded_name(value.py(), "pandas", name).is_some_and(|it| it.is(object))
    };
    let is_scalar =
        ["Timestamp", "Timedelta", "Period", "Interval"].into_iter().any(|name| is(name, &value.get_type()))
            || ["NA", "NaT"].into_iter().any(|name| is(name, value));
    is_scalar.then(|| cell::bare_text(value.str().ok()?.as_any()))?
}

/// How pandas prints the missing value that this stands in for.
fn missing_marker(value: &Bound<'_, PyAny>) -> Option<&'static str> {
    let class = slots::class_or_type(value);
    if !standin::is_stand_in(&class) {
        return None;
    }
    match class.name().ok()?.to_str().ok()? {
        "NA" => Some("<NA>"),
        "NaT" | "_nat_unpickle" | "__nat_unpickle" => Some("NaT"),
        _ => None,
    }
}
