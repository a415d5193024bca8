//! The `pobtui._native` extension module: the program's entry point, and the functions for Python code.

mod guest;
mod handle;

use pyo3::exceptions::{PyKeyboardInterrupt, PyValueError};
use pyo3::prelude::*;

use crate::cli::{self, Launch};
use crate::load::files;
use crate::os::log_file;

/// The `pobtui` program.
#[pyfunction]
#[pyo3(signature = (*, own = false, chosen = false))]
fn main(py: Python<'_>, own: bool, chosen: bool) -> PyResult<i32> {
    let launch = match (chosen, own) {
        (true, _) => Launch::Chosen,
        (_, true) => Launch::Module,
        _ => Launch::Script,
    };
    cli::main(py, launch)
}

/// Return what bytes hold, such as a pickle or JSON. None of their code is run.
#[pyfunction]
fn unpack(data: &Bound<'_, PyAny>) -> PyResult<Py<PyAny>> {
    let loaded = files::open_bytes(data, &files::Options::default()).map_err(|error| match error {
        files::LoadError::Cancelled => PyKeyboardInterrupt::new_err(()),
        other => PyValueError::new_err(other.to_string()),
    })?;
    Ok(loaded.object)
}

#[pymodule(name = "_native")]
pub fn native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    log_file::start().unwrap_or_else(|error| eprintln!("pobtui: {error}"));
    module.add_function(wrap_pyfunction!(main, module)?)?;
    module.add_function(wrap_pyfunction!(guest::shell, module)?)?;
    module.add_function(wrap_pyfunction!(guest::post_mortem, module)?)?;
    module.add_function(wrap_pyfunction!(guest::reset, module)?)?;
    module.add_function(wrap_pyfunction!(handle::pob, module)?)?;
    module.add_function(wrap_pyfunction!(unpack, module)?)?;
    module.add_class::<handle::Handle>()?;
    module.add("CommandError", module.py().get_type::<handle::CommandError>())?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}
