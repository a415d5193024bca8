//! Calls torch's C methods while nothing written in Python can take the call over.

use pyo3::call::PyCallArgs;
use pyo3::exceptions::PyAttributeError;
use pyo3::prelude::*;

use crate::python::{Obj, slots};

/// They switch off the `__torch_function__` and `__torch_dispatch__` of subclasses and of modes, the
/// kernels written in Python, and the transforms of `torch.func`. An older torch lacks some.
const GUARDS: [&str; 4] =
    ["DisableTorchFunction", "_DisableTorchDispatch", "_DisablePythonDispatcher", "_DisableFuncTorch"];

/// The hooks of this thread are off for as long as it lives.
pub struct Unhooked<'py> {
    /// `torch._C.TensorBase`, whose methods no program can have replaced.
    base: Obj<'py>,
    guards: Vec<Obj<'py>>,
}

impl<'py> Unhooked<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Self> {
        let native = |name| slots::loaded_name(py, "torch._C", name);
        let base = native("TensorBase").or_else(|| native("_TensorBase"));
        let base = base.ok_or_else(|| PyAttributeError::new_err("torch._C has no TensorBase"))?;
        let mut unhooked = Self { base, guards: Vec::new() };
        for class in GUARDS.into_iter().filter_map(native) {
            let guard = class.call0()?;
            // In torch 1 some guards act from when they are made until they are freed.
            if guard.hasattr("__enter__")? {
                guard.call_method0("__enter__")?;
            }
            unhooked.guards.push(guard);
        }
        Ok(unhooked)
    }

    /// The first argument is the tensor.
    pub fn call(&self, method: &str, arguments: impl PyCallArgs<'py>) -> PyResult<Obj<'py>> {
        self.base.call_method1(method, arguments)
    }

    pub fn get(&self, tensor: &Obj<'py>, property: &str) -> PyResult<Obj<'py>> {
        slots::bind(&self.base.getattr(property)?, Some(tensor), &tensor.get_type())
    }

    /// A property that this version of torch lacks is false.
    pub fn is(&self, tensor: &Obj<'py>, property: &str) -> bool {
        self.get(tensor, property).and_then(|flag| flag.is_truthy()).unwrap_or(false)
    }

    /// A dtype, a layout or a device, without its `torch.`.
    pub fn name(&self, tensor: &Obj<'py>, property: &str) -> PyResult<String> {
        Ok(self.get(tensor, property)?.str()?.to_string().trim_start_matches("torch.").to_owned())
    }
}

impl Drop for Unhooked<'_> {
    fn drop(&mut self) {
        while let Some(guard) = self.guards.pop() {
            guard.call_method1("__exit__", (None::<bool>, None::<bool>, None::<bool>)).ok();
        }
    }
}
