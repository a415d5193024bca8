//! Whatever depends on the version of Python that is running.

use pyo3::prelude::*;

/// `3.12`
pub fn number(py: Python<'_>) -> String {
    let version = py.version_info();
    format!("{}.{}", version.major, version.minor)
}

/// Whether `inspect` has this `is*` test.
pub fn has_predicate(py: Python<'_>, name: &str) -> bool {
    match name {
        "ismethodwrapper" => py.version_info() >= (3, 11),
        "ispackage" => py.version_info() >= (3, 14),
        _ => true,
    }
}

/// Whether `inspect.isroutine` accepts a bound special method such as `(1).__add__`.
pub fn method_wrappers_are_routines(py: Python<'_>) -> bool {
    py.version_info() >= (3, 11)
}
