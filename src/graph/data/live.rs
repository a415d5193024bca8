//! Finds the classes of numpy, pandas and torch among the modules that are already imported.

use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::graph::inert::{self, instance_dict};

/// A name from a library's namespace, if the program has imported that library.
pub fn member<'py>(py: Python<'py>, library: &str, name: &str) -> Option<Bound<'py, PyAny>> {
    inert::loaded_module(py, library)?.cast_exact::<PyModule>().ok()?.dict().get_item(name).ok()?
}

/// The library's class of that name, if `class` is it or derives from it.
pub fn base<'py>(class: &Bound<'py, PyType>, library: &str, name: &str) -> Option<Bound<'py, PyType>> {
    let base = member(class.py(), library, name)?.cast_into::<PyType>().ok()?;
    inert::is_subclass(class, &base).then_some(base)
}

/// An array as a plain `ndarray` on the same memory, so that no override of a subclass runs.
pub fn ndarray<'py>(object: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    let base = base(&object.get_type(), "numpy", "ndarray")?;
    if object.get_type().is(&base) {
        return Some(object.clone());
    }
    base.call_method1("view", (object, &base)).ok()
}

/// A tensor as a plain `Tensor` on the same memory, outside any gradient computation.
pub fn tensor<'py>(object: &Bound<'py, PyAny>) -> Option<Bound<'py, PyAny>> {
    let base = base(&object.get_type(), "torch", "Tensor")?;
    // Without this guard torch would hand the call to a subclass's `__torch_function__`.
    let guard = member(object.py(), "torch._C", "DisableTorchFunction")?.call0().ok()?;
    guard.call_method0("__enter__").ok()?;
    let plain = base.call_method1("detach", (object,));
    guard.call_method1("__exit__", (None::<bool>, None::<bool>, None::<bool>)).ok()?;
    plain.ok().filter(|plain| plain.get_type().is(&base))
}

/// A `DataFrame` or `Series` as an instance of exactly that class, on the same data.
pub fn pandas<'py>(object: &Bound<'py, PyAny>, name: &str) -> Option<Bound<'py, PyAny>> {
    let base = base(&object.get_type(), "pandas", name)?;
    if object.get_type().is(&base) {
        return Some(object.clone());
    }
    let plain = base.call_method1("__new__", (&base,)).ok()?;
    instance_dict(&plain)?.update(instance_dict(object)?.as_mapping()).ok()?;
    Some(plain)
}
