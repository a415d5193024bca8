//! Integers that a file writes in decimal.

use pyo3::prelude::*;
use pyo3::types::PyInt;

use crate::load::files::report::Findings;
use crate::python::Obj;
use crate::python::standin::standard_module;

/// Converting decimal digits takes quadratic time. Python itself stops at the same number.
const MAX_DIGITS: usize = 4300;

/// An `int`, or a `Decimal` of the same value if it is too long to convert.
pub fn integer<'py>(py: Python<'py>, text: &str, findings: &mut Findings<'py>) -> PyResult<Obj<'py>> {
    let digits = text.strip_prefix('-').unwrap_or(text);
    if digits.len() <= MAX_DIGITS || !digits.bytes().all(|c| c.is_ascii_digit()) {
        return py.get_type::<PyInt>().call1((text,));
    }
    findings.warn("an integer of more than 4,300 digits is shown as a Decimal of the same value".into());
    standard_module(py, "decimal")?.call_method1("Decimal", (text,))
}
