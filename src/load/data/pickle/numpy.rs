//! Decodes numpy's arrays and scalars, and joblib's arrays, from a checked dtype, shape and length.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyDict, PyList, PyType};

use super::calls::Rebuilt;
use super::classes::StandInBase;
use super::dtypes::Parsed;
use super::known::{Known, Numpy};
use super::machine::Machine;
use crate::data::cell::bare_text;
use crate::data::dtype::{DType, ElementKind, Field};
use crate::data::strided::{self, MAX_RANK, Strided};
use crate::data::time::Unit;
use crate::lens::numpy::decoded::DecodedArray;
use crate::load::data::error::Result;
use crate::python::bytes;
use crate::python::slots::{element, elements};
use crate::python::standin::{self, STATE, argument, attribute, class_name};

const MAX_NESTING: usize = 16;
const MAX_FIELDS: usize = 1 << 16;

/// A shape, or anything else that is a few counts.
pub fn counts(object: &Bound<'_, PyAny>) -> Option<Vec<usize>> {
    elements(object, MAX_RANK)?.iter().map(|count| count.extract().ok()).collect()
}

fn text(object: &Bound<'_, PyAny>) -> Option<String> {
    let start = || bytes::copy(object, 0..bytes::len(object)?.min(200));
    bare_text(object).or_else(|| Some(String::from_utf8_lossy(&start()?).into_owned()))
}

impl<'py> Machine<'_, 'py> {
    fn dtype(&mut self, object: &Bound<'py, PyAny>, depth: usize) -> Option<Parsed> {
        let address = object.as_ptr() as usize;
        if let Some((_, parsed)) = self.dtypes.0.get(&address) {
            return parsed.clone();
        }
        // Entered first, so that a dtype that holds itself is simply not understood.
        self.dtypes.0.insert(address, (object.clone(), None));
        let parsed = self.parse_dtype(object, depth).filter(|parsed| parsed.height <= MAX_NESTING)?;
        self.dtypes.0.insert(address, (object.clone(), Some(parsed.clone())));
        self.uncount();
        Some(parsed)
    }

    /// The state is a version, the byte order, a subarray, the names, the fields, the size, the
    /// alignment, flags, and for times their unit.
    fn parse_dtype(&mut self, object: &Bound<'py, PyAny>, depth: usize) -> Option<Parsed> {
        let simple = |dtype: DType| {
            let has_objects = dtype.kind == ElementKind::Object;
            Some(Parsed { dtype: Arc::new(dtype), shape: Vec::new(), has_objects, height: 0 })
        };
        match class_name(object)?.as_str() {
            "dtype" if depth <= MAX_NESTING => {}
            "_convert_to_stringdtype_kwargs" => return simple(DType::new(ElementKind::Object, 16)),
            _ => return None,
        }
        let state = elements(&attribute(object, STATE)?, 9)?;
        let [_, order, subarray, names, fields, size, ..] = &state[..] else { return None };
        if !subarray.is_none() {
            let (inner, shape) = (self.dtype(&element(subarray, 0)?, depth + 1)?, element(subarray, 1)?);
            let shape = [counts(&shape).or_else(|| Some(vec![shape.extract().ok()?]))?, inner.shape].concat();
            return strided::element_count(&shape).map(|_| Parsed { shape, ..inner });
        }
        if !names.is_none() {
            return self.parse_record(
                names,
                fields.cast_exact().ok()?,
                size.extract::<u32>().ok()? as usize,
                depth,
            );
        }
        let mut dtype = DType::parse(&format!("{}{}", text(order)?, text(&argument(object, 0)?)?))?;
        if let ElementKind::DateTime(unit) | ElementKind::TimeDelta(unit) = &mut dtype.kind {
            let metadata = element(state.get(8)?, 1)?;
            *unit =
                Unit { name: text(&element(&metadata, 0)?)?, count: element(&metadata, 1)?.extract().ok()? };
        }
        simple(dtype)
    }

    fn parse_record(
        &mut self,
        names: &Bound<'py, PyAny>,
        fields: &Bound<'py, PyDict>,
        size: usize,
        depth: usize,
    ) -> Option<Parsed> {
        let names = elements(names, MAX_FIELDS)?;
        self.charge(names.len() * 8).ok()?;
        let (mut parsed, mut has_objects, mut height) = (Vec::new(), false, 0);
        for key in names {
            let name = bare_text(&key)?;
            let entry = fields.get_item(key).ok()??;
            let inner = self.dtype(&element(&entry, 0)?, depth + 1)?;
            let offset: usize = element(&entry, 1)?.extract().ok()?;
            if strided::element_count(&inner.shape)?.checked_mul(inner.dtype.size)?.checked_add(offset)?
                > size
            {
                return None;
            }
            (has_objects, height) = (has_objects || inner.has_objects, height.max(inner.height + 1));
            parsed.push(Field { name, dtype: inner.dtype, shape: inner.shape, offset });
        }
        Some(Parsed {
            dtype: Arc::new(DType::new(ElementKind::Record(parsed), size)),
            shape: Vec::new(),
            has_objects,
            height,
        })
    }

    /// A view of `data`, which is used in place. `None` unless it has exactly the length of the shape.
    fn view(
        &mut self,
        dtype: &Bound<'py, PyAny>,
        shape: Option<Vec<usize>>,
        fortran: bool,
        data: &Bound<'py, PyAny>,
    ) -> Result<Option<Strided>> {
        let Some(parsed) = self.dtype(dtype, 0).filter(|parsed| parsed.shape.is_empty()) else {
            return Ok(None);
        };
        let data = match parsed.has_objects {
            true => Some(data.clone()).filter(|data| data.is_exact_instance_of::<PyList>()),
            false => self.raw_bytes(data)?,
        };
        Ok(shape.zip(data).and_then(|(shape, data)| Strided::packed(parsed.dtype, shape, fortran, &data)))
    }

    pub fn array_class(&mut self, module: &str, name: &str) -> Result<Bound<'py, PyType>> {
        let global = self.label(module, name)?;
        self.class(&global, StandInBase::Array)
    }

    pub fn numpy(&mut self, kind: Numpy, args: &[Bound<'py, PyAny>]) -> Rebuilt<'py> {
        let view = match (kind, args) {
            (Numpy::Empty, [class, ..]) => {
                let Some(class) = self.absent_class(Some(class))? else { return Ok(None) };
                return self.blank(&class, StandInBase::Array).map(Some);
            }
            (Numpy::Dill, [maker, args, state, attributes @ ..]) => {
                let makes_array =
                    self.names.of(maker).is_some_and(|it| it.known == Some(Known::Numpy(Numpy::Empty)));
                let class = element(args, 0).filter(|_| makes_array);
                let Some(array) = self.numpy(Numpy::Empty, class.as_slice())? else { return Ok(None) };
                if !self.fill_array(&array, state)? {
                    self.set_state(&array, state)?;
                }
                for attributes in attributes.iter().filter(|attributes| !attributes.is_none()) {
                    self.set_state(&array, attributes)?;
                }
                return Ok(Some(array));
            }
            (Numpy::Scalar, [dtype, data]) => {
                let Some(view) = self.view(dtype, Some(Vec::new()), false, data)? else { return Ok(None) };
                self.charge(view.dtype.size / 8)?;
                return Ok(Some(DecodedArray::wrap(&self.array_class("numpy", "ndarray")?, view)?));
            }
            (Numpy::FromBuffer, [data, dtype, shape, order, axes @ ..]) => {
                let view = self.view(dtype, counts(shape), text(order).as_deref() == Some("F"), data)?;
                match axes.first().filter(|axes| !axes.is_none()) {
                    Some(axes) => view.and_then(|view| view.transposed(&counts(axes)?)),
                    None => view,
                }
            }
            _ => None,
        };
        let Some(view) = view else { return Ok(None) };
        Ok(Some(DecodedArray::create(&self.array_class("numpy", "ndarray")?, view)?))
    }

    /// The state is a version, the shape, the dtype, the memory order and the data. A masked array adds
    /// its mask and its fill value, and other subclasses what they like. False if it is not understood.
    pub fn fill_array(&mut self, array: &Bound<'py, PyAny>, state: &Bound<'py, PyAny>) -> Result<bool> {
        let parts = elements(state, 16).unwrap_or_default();
        let [_, shape, dtype, fortran, data, rest @ ..] = &parts[..] else { return Ok(false) };
        let fortran = fortran.extract::<i64>().is_ok_and(|flag| flag != 0);
        let Some(mut view) = self.view(dtype, counts(shape), fortran, data)? else { return Ok(false) };
        if let ([mask, _], Some("MaskedArray")) = (rest, class_name(array).as_deref()) {
            let mask = self.raw_bytes(mask)?.and_then(|mask| mask.cast_into::<PyBytes>().ok());
            view.mask = mask.filter(|mask| mask.as_bytes().len() == view.size()).map(Bound::unbind);
        }
        if !rest.is_empty() && view.mask.is_none() {
            self.attributes(array)?.set_item(STATE, rest)?;
        }
        let filled = array.cast::<DecodedArray>().is_ok_and(|array| array.get().fill(view));
        if filled {
            self.uncount();
        }
        Ok(filled)
    }

    /// Reads the array that joblib writes into the stream behind its description.
    pub fn joblib_array(&mut self, wrapper: &Bound<'py, PyAny>) -> Result<Bound<'py, PyAny>> {
        let part = |name| attribute(wrapper, name);
        let (Some(dtype), Some(shape)) = (part("dtype"), part("shape").and_then(|shape| counts(&shape)))
        else {
            return Err(self.damaged("an array of joblib has no dtype or shape"));
        };
        let is_real = self.trusts() && !standin::is_stand_in(&dtype.get_type());
        let layout = match is_real {
            true => Some((dtype.getattr("itemsize")?.extract()?, dtype.getattr("hasobject")?.extract()?)),
            false => self.dtype(&dtype, 0).map(|parsed| (parsed.dtype.size, parsed.has_objects)),
        };
        let unknown = |machine: &Self| {
            machine.damaged("an array of joblib has a dtype or shape that is not understood")
        };
        let (unit, has_objects) = layout.ok_or_else(|| unknown(self))?;
        self.uncount();
        if has_objects {
            return self.run_nested();
        }
        if part("numpy_array_alignment_bytes").is_some_and(|alignment| !alignment.is_none()) {
            let padding = self.input.byte()?;
            self.input.take(padding.into())?;
        }
        let len = strided::element_count(&shape)
            .and_then(|count| count.checked_mul(unit))
            .ok_or_else(|| unknown(self))?;
        let data = PyByteArray::new(self.py, &[]);
        self.input.fill(&data, len as u64)?;
        let fortran = part("order").and_then(|order| text(&order)).as_deref() == Some("F");
        if is_real {
            let order = if fortran { "F" } else { "C" };
            return Ok(self
                .py
                .import("numpy")?
                .call_method1("ndarray", (shape, dtype, data, 0, None::<u8>, order))?);
        }
        let view = self.view(&dtype, Some(shape), fortran, &data)?.ok_or_else(|| unknown(self))?;
        let class = match self.absent_class(part("subclass").as_ref())? {
            Some(class) => self.class(&class, StandInBase::Array)?,
            None => self.array_class("numpy", "ndarray")?,
        };
        Ok(DecodedArray::create(&class, view)?)
    }

    /// Runs a whole pickle that stands in the middle of this one, with a stack and a memo of its own.
    fn run_nested(&mut self) -> Result<Bound<'py, PyAny>> {
        use std::mem::take;
        if self.is_nested {
            return Err(self.damaged("an array of joblib stands inside another"));
        }
        let outer = (take(&mut self.stack), take(&mut self.marks), take(&mut self.memo));
        self.is_nested = true;
        let result = self.run();
        self.is_nested = false;
        (self.stack, self.marks, self.memo) = outer;
        result
    }
}
