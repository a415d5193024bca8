//! The lens for torch's live tensors. The pickle reader decodes a saved tensor as it does a numpy array.

use std::cell::OnceCell;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::data::array::{Array, Buffer, Elements, Spaced, coordinates};
use crate::data::{Data, strided};
use crate::lens::row::Lens;
use crate::python::slots::{self, Obj};

pub const LENS: Lens = Lens {
    classes: &[("torch", "Tensor")],
    data: |object| array(plain(object)?).ok().map(Data::Array),
    ..Lens::BLANK
};

/// The most elements that are copied to put a tensor in order.
const MAX_COPIED: usize = 1 << 26;

/// A tensor as a plain `Tensor` on the same memory, outside any gradient computation.
fn plain<'py>(object: &Obj<'py>) -> Option<Obj<'py>> {
    let base = slots::loaded_base(&object.get_type(), "torch", "Tensor")?;
    // Without this guard torch would hand the call to a subclass's `__torch_function__`.
    let guard = slots::loaded_name(object.py(), "torch._C", "DisableTorchFunction")?.call0().ok()?;
    guard.call_method0("__enter__").ok()?;
    let plain = base.call_method1("detach", (object,));
    guard.call_method1("__exit__", (None::<bool>, None::<bool>, None::<bool>)).ok()?;
    plain.ok().filter(|plain| plain.get_type().is(&base))
}

fn array(tensor: Obj<'_>) -> PyResult<Array<'_>> {
    let shape: Vec<usize> = tensor.getattr("shape")?.extract()?;
    let dtype = tensor.getattr("dtype")?.str()?.to_string().trim_start_matches("torch.").to_owned();
    Ok(Array {
        object: tensor.clone(),
        shape: shape.clone(),
        // Neither complex nor quantized.
        is_numeric: !dtype.starts_with(['c', 'q']),
        dtype,
        device: Some(tensor.getattr("device")?.str()?.to_string()),
        layout: None,
        holds_objects: false,
        elements: Box::new(Tensor { tensor, shape, flat: OnceCell::new() }),
    })
}

struct Tensor<'py> {
    tensor: Obj<'py>,
    shape: Vec<usize>,
    /// Its elements in one row, once they are needed so. That is a copy unless they lie in order.
    flat: OnceCell<Obj<'py>>,
}

impl<'py> Tensor<'py> {
    fn flat(&self) -> PyResult<&Obj<'py>> {
        if let Some(flat) = self.flat.get() {
            return Ok(flat);
        }
        let is_large = strided::element_count(&self.shape).is_some_and(|size| size > MAX_COPIED);
        if is_large && !self.tensor.call_method0("is_contiguous")?.is_truthy()? {
            return Err(PyValueError::new_err("this tensor is too large to copy into order"));
        }
        let row = self.tensor.call_method1("reshape", (-1,))?;
        Ok(self.flat.get_or_init(|| row))
    }
}

impl<'py> Elements<'py> for Tensor<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let coordinates = PyTuple::new(self.tensor.py(), coordinates(&self.shape, position))?;
        self.tensor.get_item(coordinates)?.call_method0("item")
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let part = self.flat()?.get_item(positions.to_slice(self.tensor.py()))?;
        out.extend(part.call_method0("tolist")?.extract::<Vec<f64>>()?);
        Ok(())
    }

    fn buffer(&self) -> Option<Buffer> {
        let storage = self
            .tensor
            .call_method0("untyped_storage")
            .or_else(|_| self.tensor.call_method0("storage"))
            .ok()?;
        let ask = |name| storage.call_method0(name).ok()?.extract::<usize>().ok();
        Some(Buffer { address: ask("data_ptr")?, bytes: ask("nbytes")? as u64 })
    }
}
