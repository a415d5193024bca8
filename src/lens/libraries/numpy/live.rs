//! Reads a real `ndarray`, masked or not.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString};

use super::{dtype, masked};
use crate::data::column::MISSING;
use crate::data::element::dtype::{DType, RECORD};
use crate::data::{Array, Buffer, CellKind, ElementKind, Elements, Spaced, array};
use crate::python::{Logged, Obj, slots};

pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    read(object, plain(object)?).logged(object.py(), || "reading an array".to_owned())
}

/// One element of a structured array, as an array with no axes.
pub fn record<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let numpy = |name| slots::loaded_name(object.py(), "numpy", name);
    let void = slots::loaded_base(&object.get_type(), "numpy", "void")?;
    let ndarray = numpy("asarray")?.call1((object,)).ok()?;
    let array = array(&ndarray).filter(|array| array.kind == CellKind::Record)?;
    if object.get_type().is(&void) {
        return Some(Array { object: object.clone(), ..array });
    }
    // A `numpy.record` is indexed by Python code.
    let dtype = numpy("dtype")?.call1(((void, ndarray.getattr("dtype").ok()?),)).ok()?;
    Some(Array { object: ndarray.call_method1("astype", (dtype,)).ok()?.get_item(()).ok()?, ..array })
}

/// An array as a plain `ndarray` on the same memory, so that no override of a subclass runs.
pub fn plain<'py>(object: &Obj<'py>) -> Option<Obj<'py>> {
    let base = slots::loaded_base(&object.get_type(), "numpy", "ndarray")?;
    if object.get_type().is(&base) {
        return Some(object.clone());
    }
    base.call_method1("view", (object, &base)).ok()
}

fn read<'py>(object: &Obj<'py>, ndarray: Obj<'py>) -> PyResult<Array<'py>> {
    let dtype = ndarray.getattr("dtype")?;
    let layout = dtype::layout(&dtype);
    let (name, kind) = match &layout {
        _ if !dtype.getattr("names")?.is_none() => (RECORD.to_owned(), CellKind::Record),
        Some(layout) => (layout.name(), CellKind::of(layout)),
        None => (dtype::foreign_name(&dtype)?, CellKind::Other),
    };
    let shape: Vec<usize> = ndarray.getattr("shape")?.extract()?;
    let mask = mask(object, &shape);
    let layout =
        layout.filter(|layout| !matches!(layout.kind, ElementKind::Object | ElementKind::Void)).map(Arc::new);
    Ok(Array {
        object: ndarray.clone(),
        shape,
        dtype: name,
        kind,
        device: None,
        layout: layout.clone(),
        is_numeric: layout.as_deref().is_some_and(DType::is_real),
        holds_objects: dtype.getattr("hasobject")?.is_truthy()?,
        elements: Box::new(NdArray { object: object.clone(), ndarray, layout, mask }),
    })
}

/// The mask of a masked array, as a plain array. `numpy.ma.nomask` is a lone `False`, which stands for none.
fn mask<'py>(object: &Obj<'py>, shape: &[usize]) -> Option<Array<'py>> {
    slots::loaded_base(&object.get_type(), "numpy.ma", "MaskedArray")?;
    let stored = slots::own_attribute(object, "_mask")?;
    // A masked record has a scalar for its mask.
    let scalar = || {
        slots::loaded_base(&stored.get_type(), "numpy", "generic")?;
        slots::loaded_name(object.py(), "numpy", "asarray")?.call1((&stored,)).ok()
    };
    array(&plain(&stored).or_else(scalar)?).filter(|mask| mask.shape == shape)
}

fn has_flag(ndarray: &Obj<'_>, flag: &str) -> bool {
    ndarray.getattr("flags").and_then(|flags| flags.getattr(flag)?.is_truthy()).unwrap_or(false)
}

fn data_address(ndarray: &Obj<'_>) -> PyResult<usize> {
    ndarray.getattr("__array_interface__")?.get_item("data")?.get_item(0)?.extract()
}

fn element_bytes<'py>(ndarray: &Obj<'py>, positions: Spaced) -> PyResult<Bound<'py, PyBytes>> {
    // `flat` suits any layout, but copies one element at a time.
    let is_in_order = positions.count > 64 && has_flag(ndarray, "c_contiguous");
    let row = if is_in_order { ndarray.call_method1("reshape", (-1,))? } else { ndarray.getattr("flat")? };
    let part = row.get_item(positions.to_slice(ndarray.py()))?;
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
        // A `long double` stays numpy's own, which has all its digits.
        if let Some(layout) = self.layout.as_ref().filter(|layout| layout.long_double_size().is_none()) {
            return layout.decode(self.ndarray.py(), &self.bytes(Spaced::one(position))?);
        }
        let value = self.ndarray.call_method1("item", (position,))?;
        match self.mask.as_ref().filter(|mask| mask.kind == CellKind::Record) {
            Some(mask) => masked::record(value, mask.value(position)?),
            None => Ok(value),
        }
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let layout =
            self.layout.as_ref().ok_or_else(|| PyValueError::new_err("this array does not hold numbers"))?;
        let (first, bytes) = (out.len(), element_bytes(&self.ndarray, positions)?);
        layout.numbers(bytes.as_bytes(), out);
        if let Some(mask) = &self.mask {
            let set = element_bytes(&mask.object, positions)?;
            let masked = out[first..].iter_mut().zip(set.as_bytes()).filter(|(_, set)| **set != 0);
            masked.for_each(|(number, _)| *number = MISSING);
        }
        Ok(())
    }

    fn in_storage_order(&self) -> Option<Array<'py>> {
        (self.mask.is_none() && has_flag(&self.ndarray, "f_contiguous"))
            .then(|| array(&self.ndarray.getattr("T").ok()?))?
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
            Some(layout) if layout.kind != ElementKind::Void => data_address(&owner).ok()?,
            _ => slots::identity(&viewed),
        };
        Some(Buffer { address, bytes: owner.getattr("nbytes").ok()?.extract().ok()? })
    }

    fn bytes(&self, positions: Spaced) -> PyResult<Vec<u8>> {
        Ok(element_bytes(&self.ndarray, positions)?.as_bytes().to_vec())
    }

    fn has_mask(&self) -> bool {
        self.mask.is_some()
    }

    fn is_masked(&self, position: usize) -> bool {
        let flags = self.mask.as_ref().filter(|mask| mask.is_numeric);
        flags.is_some_and(|mask| mask.value(position).and_then(|set| set.is_truthy()).unwrap_or(false))
    }

    fn field_names(&self) -> Option<Vec<String>> {
        self.ndarray.getattr("dtype").ok()?.getattr("names").ok()?.extract().ok()
    }

    fn field(&self, name: &str) -> Option<Array<'py>> {
        array(&self.index(&self.ndarray, &PyString::new(self.ndarray.py(), name)).ok()?)
    }

    fn index(&self, object: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        match &self.mask {
            Some(mask) => masked::part(object, &mask.object, key),
            None => object.get_item(key),
        }
    }

    /// A subclass may index in its own way. Each row of a matrix, for one, is a matrix again.
    fn spell(&self, array: &str, positions: &[usize]) -> Option<String> {
        const AS_USUAL: [(&str, &str); 4] =
            [("numpy", "ndarray"), ("numpy", "recarray"), ("numpy", "memmap"), ("numpy.ma", "MaskedArray")];
        let (py, class) = (self.object.py(), self.object.get_type());
        let is = |class: &Obj<'_>, (module, name)| {
            slots::loaded_name(py, module, name).is_some_and(|it| it.is(class))
        };
        let indexer = |class| Some(slots::inherited_entry(class, intern!(py, "__getitem__"))?.0.into_any());
        // A masked array leaves the indexing to the class of its data.
        let inner = slots::own_attribute(&self.object, "_baseclass").and_then(|inner| inner.cast_into().ok());
        let indexers: Vec<_> =
            [Some(&class), inner.as_ref()].into_iter().flatten().filter_map(indexer).collect();
        if indexers.iter().all(|indexer| AS_USUAL.into_iter().any(|usual| is(indexer, usual))) {
            return None;
        }
        let (subscript, plain) =
            (array::subscript(positions), format!("__import__('numpy').asarray({array})"));
        Some(match &indexers[..] {
            [only] if is(only, ("numpy", "matrix")) => match positions {
                [_] => format!("{array}.A{subscript}"),
                _ => format!("{array}{subscript}"),
            },
            _ if self.mask.is_some() => {
                format!("__import__('numpy').ma.array({plain}, mask={array}._mask){subscript}")
            }
            _ => plain + &subscript,
        })
    }
}
