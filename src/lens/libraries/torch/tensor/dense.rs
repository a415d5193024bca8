//! Reads a live tensor that has every element in memory.

use std::cell::OnceCell;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use super::kinds::{NO_VALUES, NOT_DECODED};
use super::unhooked::Unhooked;
use crate::data::array::coordinates;
use crate::data::element::dtype::DType;
use crate::data::{Array, Buffer, CellKind, Elements, Spaced, Valueless, strided};
use crate::python::Obj;

/// The most elements that are copied to put a tensor in order.
const MAX_COPIED: usize = 1 << 26;

/// `tensor` is a plain `Tensor`, outside any gradient computation.
pub fn array<'py>(torch: &Unhooked<'py>, tensor: Obj<'py>) -> PyResult<Array<'py>> {
    let shape: Vec<usize> = torch.get(&tensor, "shape")?.extract()?;
    let (dtype, device) = (torch.name(&tensor, "dtype")?, Some(torch.name(&tensor, "device")?));
    if torch.is(&tensor, "is_meta") {
        return Ok(Valueless::because(NO_VALUES).array(&tensor, shape, dtype, device));
    }
    let buffer = buffer(torch, &tensor);
    // Sharded training frees storages. Reading through one would end the process.
    if buffer.is_some_and(|buffer| buffer.bytes == 0) && !shape.contains(&0) {
        let valueless = Valueless::because(format!("{NO_VALUES}: its storage was freed"));
        return Ok(valueless.array(&tensor, shape, dtype, device));
    }
    let Some(element) = DType::named(&dtype) else {
        let valueless = Valueless { buffer, ..Valueless::because(NOT_DECODED) };
        return Ok(valueless.array(&tensor, shape, dtype, device));
    };
    let is_opaque = torch.is(&tensor, "is_mkldnn");
    Ok(Array {
        object: tensor.clone(),
        shape: shape.clone(),
        kind: CellKind::of(&element),
        is_numeric: element.is_real(),
        dtype,
        device,
        layout: None,
        holds_objects: false,
        elements: Box::new(Tensor { tensor, shape, is_opaque, buffer, flat: OnceCell::new() }),
    })
}

pub fn buffer<'py>(torch: &Unhooked<'py>, tensor: &Obj<'py>) -> Option<Buffer> {
    let storage =
        torch.call("untyped_storage", (tensor,)).or_else(|_| torch.call("_storage", (tensor,))).ok()?;
    let ask = |name| storage.call_method0(name).ok()?.extract::<usize>().ok();
    Some(Buffer { address: ask("data_ptr")?, bytes: ask("nbytes")? as u64 })
}

struct Tensor<'py> {
    tensor: Obj<'py>,
    shape: Vec<usize>,
    /// In mkldnn's own order, which cannot be indexed.
    is_opaque: bool,
    buffer: Option<Buffer>,
    /// Its elements in one row, once they are needed so. That is a copy unless they lie in order.
    flat: OnceCell<Obj<'py>>,
}

impl<'py> Tensor<'py> {
    fn flat(&self, torch: &Unhooked<'py>) -> PyResult<&Obj<'py>> {
        if let Some(flat) = self.flat.get() {
            return Ok(flat);
        }
        let is_large = strided::element_count(&self.shape).is_some_and(|size| size > MAX_COPIED);
        if is_large && (self.is_opaque || !torch.call("is_contiguous", (&self.tensor,))?.is_truthy()?) {
            return Err(PyValueError::new_err("this tensor is too large to copy into order"));
        }
        let strided =
            if self.is_opaque { torch.call("to_dense", (&self.tensor,))? } else { self.tensor.clone() };
        let row = torch.call("reshape", (strided, -1))?;
        Ok(self.flat.get_or_init(|| row))
    }
}

impl<'py> Elements<'py> for Tensor<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let torch = Unhooked::new(self.tensor.py())?;
        let element = if self.is_opaque {
            torch.call("__getitem__", (self.flat(&torch)?, position))?
        } else {
            let coordinates = PyTuple::new(self.tensor.py(), coordinates(&self.shape, position))?;
            torch.call("__getitem__", (&self.tensor, coordinates))?
        };
        torch.call("item", (element,))
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let torch = Unhooked::new(self.tensor.py())?;
        let part = torch.call("__getitem__", (self.flat(&torch)?, positions.to_slice(self.tensor.py())))?;
        out.extend(torch.call("tolist", (part,))?.extract::<Vec<f64>>()?);
        Ok(())
    }

    fn buffer(&self) -> Option<Buffer> {
        self.buffer
    }

    fn index(&self, object: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        if object.is(&self.tensor) {
            Unhooked::new(key.py())?.call("__getitem__", (object, key))
        } else {
            object.get_item(key)
        }
    }

    fn remark(&self) -> Option<String> {
        self.is_opaque.then(|| "mkldnn".into())
    }
}
