//! A single value, exactly. Comparing, searching and exporting go by this, and never by a text made for display.

use super::reading::LensMember;
use crate::python::Obj;

pub enum Scalar<'py> {
    /// A string, bytes, a number or `None`, of the builtin type or a subclass. A lens may give any object here that
    /// has the same value, and the view is then of that.
    Plain(Obj<'py>),
    /// A library's mark for a missing value, such as `NaT`.
    Missing(&'static str),
    /// A date, a time or a duration of exactly the standard library's class, or its text where that cannot hold it.
    Time(Obj<'py>),
    /// The naive reading of a clock whose offset only the code of its zone knows.
    Clock(Obj<'py>),
    /// This text says all of it.
    Text(String),
    /// Its harmless `repr`, or else its lens's summary, says all of it.
    Printed(Obj<'py>),
}

impl<'py> Scalar<'py> {
    /// For what [`crate::data::element::time::Unit`] gives, which is `None` for not-a-time.
    pub fn time(value: Obj<'py>) -> Self {
        if pyo3::types::PyAnyMethods::is_none(&value) { Self::Missing("NaT") } else { Self::Time(value) }
    }

    pub fn with(self, details: impl IntoIterator<Item = LensMember<'py>>) -> Exact<'py> {
        Exact { value: self, details: details.into_iter().collect(), is_atomic: false }
    }
}

pub struct Exact<'py> {
    pub value: Scalar<'py>,
    /// What else tells it from an equal value, such as its zone or its unit.
    pub details: Vec<LensMember<'py>>,
    /// A change in a detail is reported as a change of the whole value.
    pub is_atomic: bool,
}
