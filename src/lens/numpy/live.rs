//! Reads a real `ndarray`, masked or not.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::dtype;
use crate::data::array::{Array, Buffer, Elements, Spaced};
use crate::data::dtype::{DType, ElementKind, RECORD};
use crate::python::slots::{self, Obj};

pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    read(object, plain(object)?).ok()
}

/// One element of a structured array, as an array with no axes.
pub fn record<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let numpy = |name| slots::loaded_name(object.py(), "numpy", name);
    let void = slots::loaded_base(&object.get_type(), "numpy", "void")?;
    let ndarray = numpy("asarray")?.call1((object,)).ok()?;
    let array = array(&ndarray).filter(|array| array.dtype == RECORD)?;
    if object.get_type().is(&void) {
        return Some(Array { object: object.clone(), ..array });
    }
    // A `numpy.record` is indexed by Python code.
    let dtype = numpy("dtype")?.call1(((void, ndarray.getattr("dtype").ok()?),)).ok()?;
    Some(Array { object: ndarray.call_method1("astype", (dtype,)).ok()?.get_item(()).ok()?, ..array })
}

/// An array as a plain `ndarray` on the same memory, so that no override of a subclass runs.
fn plain<'py>(object: &Obj<'py>) -> Option<Obj<'py>> {
    let base = slots::loaded_base(&object.get_type(), "numpy", "ndarray")?;
    if object.get_type().is(&base) {
        return Some(object.clone());
    }
    base.call_method1("view", (object, &base)).ok()
}

fn read<'py>(object: &Obj<'py>, ndarray: Obj<'py>) -> PyResult<Array<'py>> {
    let dtype = ndarray.getattr("dtype")?;
    let layout = dtype::layout(&dtype);
    let name = match &layout {
        _ if !dtype.getattr("names")?.is_none() => RECORD.to_owned(),
        Some(layout) => layout.name(),
        None => dtype::foreign_name(&dtype)?,
    };
    let shape: Vec<usize> = ndarray.getattr("shape")?.extract()?;
    let mask = slots::loaded_base(&object.get_type(), "numpy.ma", "MaskedArray")
        .and_then(|_| array(&plain(&slots::own_attribute(object, "_mask")?)?))
        .filter(|mask| mask.shape == shape && mask.is_numeric);
    let layout =
        layout.filter(|layout| !matches!(layout.kind, ElementKind::Object | ElementKind::Void)).map(Arc::new);
    Ok(Array {
        object: ndarray.clone(),
        shape,
        dtype: name,
        device: None,
        layout: layout.clone(),
        is_numeric: layout.as_deref().is_some_and(DType::is_real),
        holds_objects: dtype.getattr("hasobject")?.is_truthy()?,
        elements: Box::new(NdArray { object: object.clone(), ndarray, layout, mask }),
    })
}

fn element_bytes<'py>(ndarray: &Obj<'py>, positions: Spaced) -> PyResult<Bound<'py, PyBytes>> {
    let part = ndarray.getattr("flat")?.get_item(positions.to_slice(ndarray.py()))?;
    Ok(part.call_method0("tobytes")?.cast_into()?)
}

struct NdArray<'py> {
    /// As it was given, perhaps an instance of a subclass.
    object: Obj<'py>,
    ndarray: Obj<'py>,
    layout: Option<Arc<DType>>,
    mask: Option<Array<'py>>,
}

impl<'py> Elements<'py> for NdArray<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        match &self.layout {
            Some(layout) => layout.decode(self.ndarray.py(), &self.bytes(position)?),
            None => self.ndarray.call_method1("item", (position,)),
        }
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let layout =
            self.layout.as_ref().ok_or_else(|| PyValueError::new_err("this array does not hold numbers"))?;
        let (first, bytes) = (out.len(), element_bytes(&self.ndarray, positions)?);
        out.extend(bytes.as_bytes().chunks_exact(layout.size.max(1)).map(|one| layout.number(one)));
        if let Some(mask) = &self.mask {
            let set = element_bytes(&mask.object, positions)?;
            let masked = out[first..].iter_mut().zip(set.as_bytes()).filter(|(_, set)| **set != 0);
            masked.for_each(|(number, _)| *number = f64::NAN);
        }
        Ok(())
    }

    /// The memory of the last array in the chain of bases.
    fn buffer(&self) -> Option<Buffer> {
        let base = self.ndarray.get_type().getattr("base").ok()?;
        let (mut viewed, mut owner) = (self.object.clone(), self.ndarray.clone());
        while let Ok(next) = base.call_method1("__get__", (&viewed,))
            && let Some(array) = plain(&next)
        {
            (viewed, owner) = (next, array);
        }
        // The interface of a record or of a foreign dtype is put together by Python code.
        let address = match dtype::layout(&owner.getattr("dtype").ok()?) {
            Some(layout) if layout.kind != ElementKind::Void => owner
                .getattr("__array_interface__")
                .ok()?
                .get_item("data")
                .ok()?
                .get_item(0)
                .ok()?
                .extract()
                .ok()?,
            _ => slots::identity(&viewed),
        };
        Some(Buffer { address, bytes: owner.getattr("nbytes").ok()?.extract().ok()? })
    }

    fn bytes(&self, position: usize) -> PyResult<Vec<u8>> {
        Ok(element_bytes(&self.ndarray, Spaced::one(position))?.as_bytes().to_vec())
    }

    fn is_masked(&self, position: usize) -> bool {
        self.mask
            .as_ref()
            .is_some_and(|mask| mask.value(position).and_then(|set| set.is_truthy()).unwrap_or(false))
    }

    fn field_names(&self) -> Option<Vec<String>> {
        self.ndarray.getattr("dtype").ok()?.getattr("names").ok()?.extract().ok()
    }

    fn field(&self, name: &str) -> Option<Array<'py>> {
        array(&self.ndarray.get_item(name).ok()?)
    }
}
