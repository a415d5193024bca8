//! Hands `assets/data/real.py` the recipes from which it makes real arrays and frames of decoded ones.
//!
//! A recipe is a tuple that begins with the name of its kind. This is the only part of the lenses that leads to an
//! import, and only an expression that the user has typed reaches it.

mod arrays;

use pyo3::ffi::c_str;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;

use super::numpy::decoded::DecodedArray;
use super::pandas;
use crate::data::{Data, computed};
use crate::python::slots::{self, Obj};
use crate::python::standin::{self, Lacking};

static GLOBALS: PyOnceLock<Py<PyDict>> = PyOnceLock::new();

/// Lets decoded objects turn to the real ones. The Python for that is compiled when it is first needed.
pub fn install(py: Python<'_>) -> PyResult<()> {
    standin::support(py)?.set_item("real_answerer", wrap_pyfunction!(answerer, py)?)
}

#[pyfunction]
fn answerer(py: Python<'_>) -> PyResult<Obj<'_>> {
    let globals = GLOBALS.get_or_try_init(py, || {
        let globals = standin::support(py)?.copy()?;
        globals.set_item("recipe_of", wrap_pyfunction!(recipe_of, py)?)?;
        globals.set_item("library_of", wrap_pyfunction!(library_of, py)?)?;
        globals.set_item("marker_of", wrap_pyfunction!(marker_of, py)?)?;
        py.run(c_str!(include_str!("../../../assets/data/real.py")), Some(&globals), None)?;
        PyResult::Ok(globals.unbind())
    })?;
    globals.bind(py).as_any().get_item("answer")
}

/// How many real objects have been handed out.
pub fn uses(py: Python<'_>) -> u64 {
    let count = || GLOBALS.get(py)?.bind(py).get_item("uses").ok()??.extract().ok();
    count().unwrap_or(0)
}

/// Lets go of the real objects that were kept, and of the decoded ones with them.
pub fn forget(py: Python<'_>) {
    if let Some(last) = GLOBALS.get(py).and_then(|globals| globals.bind(py).get_item("last").ok()?) {
        drop(last.call_method0("clear"));
    }
}

/// The library that makes the real object, and `Tensor` if the decoded one is of torch.
#[pyfunction]
fn library_of(decoded: &Obj<'_>) -> PyResult<(&'static str, &'static str)> {
    match super::data(decoded) {
        Some(Data::Array(array)) => Ok(("numpy", if array.device.is_some() { "Tensor" } else { "array" })),
        Some(Data::Frame(_)) if (pandas::LENS.decoded)(&decoded.get_type()) => Ok(("pandas", "frame")),
        _ => Err(Lacking::new_err("it is data with only a few methods")),
    }
}

#[pyfunction]
fn marker_of(value: &Obj<'_>) -> Option<&'static str> {
    super::constant(value)
}

/// Without `as_its_class`, an array of any class is only its elements.
#[pyfunction]
fn recipe_of<'py>(decoded: &Obj<'py>, as_its_class: bool) -> PyResult<Obj<'py>> {
    let py = decoded.py();
    if let Some(array) = computed::array(decoded) {
        return arrays::of_values(&array);
    }
    let Some(view) = DecodedArray::view_of(decoded) else { return pandas::recipes::of(decoded) };
    let (plain, class) = (arrays::of_view(decoded, view)?, decoded.get_type());
    let (name, module) = (slots::class_name(&class), slots::class_module(&class).unwrap_or_default());
    match (module.split('.').next(), name.as_str()) {
        _ if !as_its_class || view.device.is_some() => Ok(plain),
        (Some("numpy"), "matrix" | "recarray") => Ok((name, plain).into_pyobject(py)?.into_any()),
        (Some("numpy" | "safetensors"), _) => Ok(plain),
        _ => Err(Lacking::new_err(
            "only its own class knows what its elements mean, and numpy.asarray() gives them plain",
        )),
    }
}
