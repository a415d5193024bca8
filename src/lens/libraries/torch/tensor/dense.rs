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
use std::ops::RangeInclusive;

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
        elements: Box::new(Tensor { tensor, shape, is_opaque, buffer, element, dense: OnceCell::new() }),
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
    element: DType,
    /// A copy of an opaque one in one row, once that is needed.
    dense: OnceCell<Obj<'py>>,
}

impl<'py> Tensor<'py> {
    /// Some consecutive elements in one row, and the position of the first. They include `wanted`, and are a copy
    /// unless they lie in order.
    fn row_around(
        &self,
        torch: &Unhooked<'py>,
        wanted: RangeInclusive<usize>,
    ) -> PyResult<(Obj<'py>, usize)> {
        let too_large = || PyValueError::new_err("this tensor is too large to copy into order");
        let (mut part, mut first, mut size) =
            (self.tensor.clone(), 0, strided::element_count(&self.shape).unwrap_or(0));
        if let Some(row) = self.dense.get() {
            return Ok((row.clone(), 0));
        } else if self.is_opaque {
            (size <= MAX_COPIED).then_some(()).ok_or_else(too_large)?;
            let row = torch.call("reshape", (torch.call("to_dense", (part,))?, -1))?;
            return Ok((self.dense.get_or_init(|| row).clone(), 0));
        }
        if !torch.call("is_contiguous", (&part,))?.is_truthy()? {
            for (axis, len) in self.shape.iter().enumerate() {
                let each = size / len;
                let (start, end) = ((wanted.start() - first) / each, (wanted.end() - first) / each + 1);
                part = torch.call("narrow", (part, axis, start, end - start))?;
                (first, size) = (first + start * each, (end - start) * each);
                if end - start > 1 {
                    break;
                }
            }
            (size <= MAX_COPIED).then_some(()).ok_or_else(too_large)?;
        }
        Ok((torch.call("reshape", (part, -1))?, first))
    }
}

impl<'py> Elements<'py> for Tensor<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let torch = Unhooked::new(self.tensor.py())?;
        let element = if self.is_opaque {
            torch.call("__getitem__", (self.row_around(&torch, position..=position)?.0, position))?
        } else {
            let coordinates = PyTuple::new(self.tensor.py(), coordinates(&self.shape, position))?;
            torch.call("__getitem__", (&self.tensor, coordinates))?
        };
        torch.call("item", (element,))
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let Some(steps) = positions.count.checked_sub(1) else { return Ok(()) };
        let (py, torch) = (self.tensor.py(), Unhooked::new(self.tensor.py())?);
        let (row, first) =
            self.row_around(&torch, positions.start..=positions.start + steps * positions.step)?;
        let part = torch.call(
            "__getitem__",
            (row, Spaced { start: positions.start - first, ..positions }.to_slice(py)),
        )?;
        let part = ["cpu", "resolve_neg", "contiguous"]
            .into_iter()
            .try_fold(part, |it, step| torch.call(step, (it,)))?;
        let ask = |method| torch.call(method, (&part,))?.extract::<usize>();
        let (address, len) = (ask("data_ptr")?, ask("numel")? * ask("element_size")?);
        if address == 0 || len != positions.count * self.element.size || !self.element.is_real() {
            return Err(PyValueError::new_err("the values of this tensor cannot be read as numbers"));
        }
        // SAFETY: `part` keeps so many bytes alive at this address in the processor's memory, and no Python runs meanwhile.
        self.element.numbers(unsafe { std::slice::from_raw_parts(address as *const u8, len) }, out);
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
