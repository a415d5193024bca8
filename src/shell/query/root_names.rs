//! `self` at a root that is there for its names: a frame, or the holder of the targets.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyIterator, PyString, PyType};

use crate::python::Obj;

/// Reads like a dict of the names at `/`. In every other way it passes for the root object.
#[pyclass(frozen, mapping, module = "pobtui")]
pub struct RootNames {
    root: Py<PyAny>,
    names: Py<PyDict>,
}

impl RootNames {
    pub fn new(root: &Obj<'_>, names: Bound<'_, PyDict>) -> Self {
        Self { root: root.clone().unbind(), names: names.unbind() }
    }
}

#[pymethods]
impl RootNames {
    fn __len__(&self, py: Python<'_>) -> usize {
        self.names.bind(py).len()
    }

    fn __iter__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        self.names.bind(py).try_iter()
    }

    fn __contains__(&self, name: Obj<'_>) -> PyResult<bool> {
        self.names.bind(name.py()).contains(name)
    }

    fn __getitem__<'py>(&self, name: Obj<'py>) -> PyResult<Obj<'py>> {
        self.names.bind(name.py()).as_any().get_item(name)
    }

    /// A target called `items` keeps its name.
    fn __getattr__<'py>(&self, name: Bound<'py, PyString>) -> PyResult<Obj<'py>> {
        let py = name.py();
        self.root.bind(py).getattr(&name).or_else(|error| match name.to_str()? {
            "get" | "items" | "keys" | "values" => self.names.bind(py).getattr(&name),
            _ => Err(error),
        })
    }

    fn __setattr__(&self, name: Bound<'_, PyString>, value: Obj<'_>) -> PyResult<()> {
        self.root.bind(name.py()).setattr(name, value)
    }

    /// What `isinstance` goes by.
    #[getter(__class__)]
    fn class<'py>(&self, py: Python<'py>) -> Bound<'py, PyType> {
        self.root.bind(py).get_type()
    }

    fn __repr__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyString>> {
        self.root.bind(py).repr()
    }
}
