//! An array of which only the shape and the dtype are known.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::{Array, Buffer, Elements, Spaced};
use crate::python::Obj;

pub struct Valueless {
    /// Says that there are no values to show, and why.
    pub remark: String,
    /// See [`Elements::shape_text`].
    pub shape_text: Option<String>,
    pub buffer: Option<Buffer>,
}

impl Valueless {
    pub fn because(remark: impl Into<String>) -> Self {
        Self { remark: remark.into(), shape_text: None, buffer: None }
    }

    pub fn array<'py>(
        self,
        object: &Obj<'py>,
        shape: Vec<usize>,
        dtype: String,
        device: Option<String>,
    ) -> Array<'py> {
        Array { device, ..Array::new(object, shape, dtype, self) }
    }
}

impl<'py> Elements<'py> for Valueless {
    fn value(&self, _: usize) -> PyResult<Obj<'py>> {
        Err(PyValueError::new_err(self.remark.clone()))
    }

    fn numbers(&self, _: Spaced, _: &mut Vec<f64>) -> PyResult<()> {
        Err(PyValueError::new_err(self.remark.clone()))
    }

    fn buffer(&self) -> Option<Buffer> {
        self.buffer
    }

    fn has_values(&self) -> bool {
        false
    }

    fn shape_text(&self) -> Option<String> {
        self.shape_text.clone()
    }

    fn remark(&self) -> Option<String> {
        Some(self.remark.clone())
    }
}
