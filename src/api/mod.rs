//! The `pobtui._native` extension module.

use pyo3::prelude::*;

#[pymodule(name = "_native")]
pub fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    crate::load::data::register(module)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
