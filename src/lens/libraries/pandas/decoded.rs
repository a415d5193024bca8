//! What the handles on a decoded frame and series hold. Their data is in the pickled state.

use std::sync::OnceLock;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyType;

use crate::python::{Obj, standin};

#[pyclass(frozen, subclass, module = "pobtui", name = "DecodedDataFrame")]
pub struct DecodedFrame;

#[pymethods]
impl DecodedFrame {
    #[new]
    fn new() -> Self {
        Self
    }
}

#[pyclass(frozen, subclass, module = "pobtui")]
pub struct DecodedSeries {
    /// Where it is a column of a frame: the frame, and its position there.
    pub column: OnceLock<(Py<PyAny>, usize)>,
}

#[pymethods]
impl DecodedSeries {
    #[new]
    fn new() -> Self {
        Self { column: OnceLock::new() }
    }
}

impl DecodedSeries {
    pub fn of_column<'py>(frame: &Obj<'py>, position: usize) -> PyResult<Obj<'py>> {
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let make = || standin::handle_class::<Self>(frame.py(), "pandas", "Series").map(Bound::unbind);
        let series = CLASS.get_or_try_init(frame.py(), make)?.bind(frame.py()).call0()?;
        series.cast::<Self>()?.get().column.get_or_init(|| (frame.clone().unbind(), position));
        Ok(series)
    }
}
