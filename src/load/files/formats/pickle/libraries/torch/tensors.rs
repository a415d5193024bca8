//! Decodes the calls that rebuild each kind of tensor from its storages.

use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use super::storage_dtype;
use crate::data::array::computed::ReadArray;
use crate::data::cell::bare_text;
use crate::data::element::dtype::DType;
use crate::data::{ComputedArray, Strided, strided};
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::lens::libraries::torch::tensor::{kinds, saved};
use crate::load::files::error::Result;
use crate::load::files::formats::pickle::calls::Rebuilt;
use crate::load::files::formats::pickle::globals::CLASS_COST;
use crate::load::files::formats::pickle::known::{Known, Torch};
use crate::load::files::formats::pickle::libraries::numpy::counts;
use crate::load::files::formats::pickle::machine::Machine;
use crate::python::slots::elements;
use crate::python::{Obj, slots, standin};

const TENSOR: (&str, &str) = ("torch", "Tensor");

/// A tensor that does not have its class yet.
struct SavedTensor<'py> {
    elements: SavedElements<'py>,
    attributes: Vec<(&'static str, Obj<'py>)>,
}

enum SavedElements<'py> {
    Strided(Strided),
    /// A tuple of parts, and the function of [`saved`] that reads it.
    Computed(Obj<'py>, ReadArray),
}

impl<'py> SavedTensor<'py> {
    /// `None` unless `read` understands the parts.
    fn computed(
        py: Python<'py>,
        parts: impl IntoPyObject<'py, Target = PyTuple>,
        read: ReadArray,
    ) -> Option<Self> {
        let parts = parts.into_bound_py_any(py).ok()?;
        read(&parts)?;
        Some(Self { elements: SavedElements::Computed(parts, read), attributes: Vec::new() })
    }

    fn with(mut self, name: &'static str, value: &Obj<'py>) -> Self {
        self.attributes.push((name, value.clone()));
        self
    }
}

/// The shape, the strides and the offset, counted in elements.
type TensorLayout = (Vec<usize>, Vec<usize>, usize);

fn layout(offset: &Obj<'_>, shape: &Obj<'_>, strides: &Obj<'_>) -> Option<TensorLayout> {
    Some((shape_of(shape)?, counts(strides)?, offset.extract().ok()?))
}

/// A tuple or a `torch.Size`.
fn shape_of(shape: &Obj<'_>) -> Option<Vec<usize>> {
    let shape = counts(shape).or_else(|| counts(&standin::argument(shape, 0)?))?;
    shape.iter().all(|&len| isize::try_from(len).is_ok()).then_some(shape)
}

fn storage_view<'a>(storage: &'a Obj<'_>) -> Option<&'a Strided> {
    DecodedArray::view_of(storage).filter(|view| view.device.is_some() && view.shape.len() == 1)
}

/// The storage as elements of `dtype`, or else of its own.
fn view(storage: &Obj<'_>, layout: TensorLayout, dtype: Option<DType>) -> Option<Strided> {
    let whole = storage_view(storage).filter(|whole| !whole.holds_objects())?;
    let dtype = dtype
        .map_or(whole.dtype.clone(), |dtype| Arc::new(DType { big_endian: whole.dtype.big_endian, ..dtype }));
    let capacity = whole.size().checked_mul(whole.dtype.size)?.checked_div(dtype.size)?;
    let mut view = Strided::counted_in_elements(dtype, layout, whole.storage.bind(storage.py()), capacity)?;
    view.offset = view.offset.checked_add(whole.offset)?;
    view.device = whole.device.clone();
    Some(view)
}

/// Whether a view is conjugated and whether it is negated. `None` for metadata that says anything else.
fn signs(metadata: Option<&Obj<'_>>) -> Option<(bool, bool)> {
    let Some(metadata) = metadata.filter(|metadata| !metadata.is_none()) else { return Some((false, false)) };
    slots::entries(metadata.cast_exact::<PyDict>().ok()?).try_fold((false, false), |signs, (key, value)| {
        match (bare_text(&key)?.as_str(), value.extract().ok()?) {
            ("conj", true) => Some((true, signs.1)),
            ("neg", true) => Some((signs.0, true)),
            _ => None,
        }
    })
}

impl<'py> Machine<'_, 'py> {
    pub fn torch(&mut self, kind: Torch, args: &[Obj<'py>]) -> Rebuilt<'py> {
        let (tensor, class, state) = match (kind, args) {
            (Torch::StorageFromBytes, [bytes]) => return self.storage_from_bytes(bytes),
            (Torch::Parameter, [tensor, requires_grad, _, state @ ..]) => {
                return self.parameter(tensor, requires_grad, state.first());
            }
            (Torch::FromType, [maker, class, args, state]) => {
                let maker = self.names.of(maker).and_then(|maker| maker.known);
                let class = self.absent_class(Some(class))?.or_else(|| self.names.of(class));
                let (Some(Known::Torch(kind)), Some(args), Some(class)) = (maker, elements(args, 16), class)
                else {
                    return Ok(None);
                };
                (self.tensor(kind, &args), Some(class), Some(state))
            }
            (Torch::Wrapper, [class, ..]) => (self.tensor(kind, args), self.names.of(class), None),
            _ => (self.tensor(kind, args), None, None),
        };
        let Some(tensor) = tensor else { return Ok(None) };
        let tensor =
            self.create(tensor, class.as_ref().map_or(TENSOR, |class| (&class.module, &class.name)))?;
        state.map_or(Ok(()), |state| self.set_state(&tensor, state))?;
        Ok(Some(tensor))
    }

    fn parameter(
        &mut self,
        data: &Obj<'py>,
        requires_grad: &Obj<'py>,
        state: Option<&Obj<'py>>,
    ) -> Rebuilt<'py> {
        let elements = match (DecodedArray::view_of(data), ComputedArray::source_of(data)) {
            (Some(view), _) => SavedElements::Strided(view.duplicate(self.py)),
            (_, Some((parts, read))) => SavedElements::Computed(parts, read),
            _ => return Ok(None),
        };
        let tensor = SavedTensor { elements, attributes: Vec::new() };
        let parameter = self.create(tensor, ("torch.nn.parameter", "Parameter"))?;
        self.set_state(&parameter, self.attributes(data)?.as_any())?;
        self.attributes(&parameter)?.set_item("requires_grad", requires_grad)?;
        state.map_or(Ok(()), |state| self.set_state(&parameter, state))?;
        Ok(Some(parameter))
    }

    fn create(&mut self, tensor: SavedTensor<'py>, (module, name): (&str, &str)) -> Result<Obj<'py>> {
        let object = match tensor.elements {
            SavedElements::Strided(view) => DecodedArray::create(&self.array_class(module, name)?, view)?,
            SavedElements::Computed(parts, read) => {
                let key = (module.to_owned(), name.to_owned());
                if !self.storages.computed_classes.contains_key(&key) {
                    self.charge(CLASS_COST)?;
                    let class = standin::handle_class::<ComputedArray>(self.py, module, name)?;
                    self.storages.computed_classes.insert(key.clone(), class);
                }
                ComputedArray::create(&self.storages.computed_classes[&key], &parts, read)?
            }
        };
        let attributes = self.attributes(&object)?;
        tensor.attributes.into_iter().try_for_each(|(name, value)| attributes.set_item(name, value))?;
        Ok(object)
    }

    fn tensor(&mut self, kind: Torch, args: &[Obj<'py>]) -> Option<SavedTensor<'py>> {
        let py = self.py;
        match (kind, args) {
            (Torch::Tensor, [storage, offset, shape, strides, rest @ ..]) => {
                let tensor =
                    self.dense(storage, layout(offset, shape, strides)?, rest.get(2..).unwrap_or_default())?;
                Some(rest.iter().take(1).fold(tensor, |tensor, flag| tensor.with("requires_grad", flag)))
            }
            (Torch::Quantized, [storage, offset, shape, strides, quantizer, ..]) => {
                self.quantized(storage, layout(offset, shape, strides)?, &elements(quantizer, 4)?)
            }
            (Torch::Sparse, [layout, parts]) => self.sparse(layout, &elements(parts, 4)?),
            (Torch::Nested, [values, sizes, strides, offsets]) => {
                let parts = (values, sizes, strides, offsets);
                Some(SavedTensor::computed(py, parts, saved::nested)?.with("values", values))
            }
            (Torch::Jagged, [parts]) => {
                let part = |name| parts.cast_exact::<PyDict>().ok()?.get_item(name).ok()?;
                let (values, offsets) = (part("values")?, part("offsets")?);
                let parts = (&values, &offsets, part("lengths"), part("_ragged_idx")?);
                let tensor = SavedTensor::computed(py, parts, saved::jagged)?;
                Some(tensor.with("values", &values).with("offsets", &offsets))
            }
            (Torch::Meta, [dtype, shape, _, requires_grad]) => {
                let parts = (kinds::NO_VALUES, shape_of(shape)?, &self.names.of(dtype)?.name, "meta");
                Some(SavedTensor::computed(py, parts, saved::valueless)?.with("requires_grad", requires_grad))
            }
            (Torch::Wrapper, [_, dtype, shape, _, _, layout, device, requires_grad]) => {
                let parts =
                    (kinds::COMPUTED_BY_CLASS, shape_of(shape)?, &self.names.of(dtype)?.name, None::<&str>);
                let tensor = SavedTensor::computed(py, parts, saved::valueless)?;
                [layout, device].into_iter().for_each(|part| self.absorb(part));
                Some(tensor.with("requires_grad", requires_grad))
            }
            _ => None,
        }
    }

    /// `extra` is the dtype for a storage that has none, then metadata. Either may be left out.
    fn dense(
        &mut self,
        storage: &Obj<'py>,
        layout: TensorLayout,
        extra: &[Obj<'py>],
    ) -> Option<SavedTensor<'py>> {
        let (dtype, metadata) = match extra.first().and_then(|dtype| self.names.of(dtype)) {
            Some(dtype) => (Some(dtype), extra.get(1)),
            None => (None, extra.first()),
        };
        let element = dtype.as_ref().and_then(|dtype| DType::named(&dtype.name));
        if let (Some(dtype), None) = (&dtype, &element) {
            let parts = (kinds::NOT_DECODED, layout.0, &dtype.name, storage_view(storage)?.device.as_deref());
            return Some(SavedTensor::computed(self.py, parts, saved::valueless)?.with("storage", storage));
        }
        let elements = SavedElements::Strided(view(storage, layout, element)?);
        let tensor = SavedTensor { elements, attributes: Vec::new() };
        match signs(metadata)? {
            (false, false) => Some(tensor),
            (is_conjugated, is_negated) => {
                let parts = (self.create(tensor, TENSOR).ok()?, is_conjugated, is_negated);
                SavedTensor::computed(self.py, parts, saved::signed)
            }
        }
    }

    fn quantized(
        &mut self,
        storage: &Obj<'py>,
        layout: TensorLayout,
        quantizer: &[Obj<'py>],
    ) -> Option<SavedTensor<'py>> {
        let [scheme, scale, zero_point, axis @ ..] = quantizer else { return None };
        let axis = match (self.names.of(scheme)?.name.as_str(), axis) {
            ("per_tensor_affine", []) => None,
            ("per_channel_affine" | "per_channel_affine_float_qparams", [axis]) => {
                Some(axis.extract::<usize>().ok()?)
            }
            _ => return None,
        };
        let (dtype, shape) = (storage_dtype(&standin::class_name(storage)?)?, layout.0.clone());
        let layout = match kinds::quantized_integers(dtype)? {
            (_, 1) => layout,
            (_, per_byte) if is_contiguous(&layout) => {
                (vec![strided::element_count(&shape)?.div_ceil(per_byte)], vec![1], 0)
            }
            _ => return None,
        };
        let elements = SavedElements::Strided(view(storage, layout, None)?);
        let integers = self.create(SavedTensor { elements, attributes: Vec::new() }, TENSOR).ok()?;
        let parts = (dtype, shape, &integers, scale, zero_point, axis);
        let tensor = SavedTensor::computed(self.py, parts, saved::quantized)?;
        Some(tensor.with("int_repr", &integers).with("scale", scale).with("zero_point", zero_point))
    }

    fn sparse(&mut self, layout: &Obj<'py>, parts: &[Obj<'py>]) -> Option<SavedTensor<'py>> {
        let name = bare_text(&standin::argument(layout, 0)?)?;
        let name = name.strip_prefix("torch.")?;
        let names = kinds::sparse_parts(name)?;
        let (tensors, [shape, ..]) = parts.split_at_checked(names.len())? else { return None };
        let tensor = SavedTensor::computed(self.py, (name, shape_of(shape)?, tensors), saved::sparse)?;
        [layout, shape].into_iter().for_each(|part| self.absorb(part));
        Some(names.iter().zip(tensors).fold(tensor, |tensor, (name, part)| tensor.with(name, part)))
    }

    /// Takes a stand-in out of the count, once however many tensors share it.
    fn absorb(&mut self, part: &Obj<'py>) {
        let is_counted =
            matches!(standin::class_name(part).as_deref(), Some("_get_layout" | "Size" | "device"));
        if is_counted && self.storages.absorbed.insert(slots::identity(part), part.clone()).is_none() {
            self.uncount();
        }
    }
}

/// Whether the elements lie in order from the start of the storage.
fn is_contiguous((shape, strides, offset): &TensorLayout) -> bool {
    let next = |step: usize, (&len, &stride): (&usize, &usize)| {
        (len < 2 || stride == step).then(|| step.saturating_mul(len))
    };
    *offset == 0 && shape.iter().zip(strides).rev().try_fold(1, next).is_some()
}
