//! Decodes numpy's arrays and scalars, and joblib's arrays, from a checked dtype, shape and length.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyDict, PyList, PyString, PyTuple, PyType};

use super::dtypes::Parsed;
use crate::data::array::strided::MAX_RANK;
use crate::data::cell::bare_text;
use crate::data::element::dtype::DType;
use crate::data::{ElementKind, Field, FileBytes, LongDouble, Strided, strided};
use crate::lens::libraries::numpy::decoded::{DecodedArray, INNER_ARRAY};
use crate::lens::libraries::numpy::dtype::layout;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::long_doubles;
use crate::load::files::formats::pickle::calls::Rebuilt;
use crate::load::files::formats::pickle::classes::StandInBase;
use crate::load::files::formats::pickle::known::{Known, Numpy};
use crate::load::files::formats::pickle::machine::Machine;
use crate::python::slots::{element, elements};
use crate::python::standin::{STATE, attribute, class_name};
use crate::python::{Obj, bytes, slots, standin};

const MAX_NESTING: usize = 16;
const MAX_FIELDS: usize = 1 << 16;
/// The bits of a dtype's flags which say that its elements are pickled as objects.
const OBJECT_FLAGS: i64 = 0b11;

/// A shape, or anything else that is a few counts.
pub fn counts(object: &Obj<'_>) -> Option<Vec<usize>> {
    elements(object, MAX_RANK)?.iter().map(|count| count.extract().ok()).collect()
}

fn text(object: &Obj<'_>) -> Option<String> {
    let start = || bytes::copy(object, 0..bytes::len(object)?.min(200));
    bare_text(object).or_else(|| Some(String::from_utf8_lossy(&start()?).into_owned()))
}

/// The size of an element and whether it holds objects, as the state of any classic dtype gives them.
fn raw_layout(dtype: &Obj<'_>) -> Option<(usize, bool)> {
    let state = attribute(dtype, STATE).filter(|_| class_name(dtype).as_deref() == Some("dtype"))?;
    let (size, flags) = (element(&state, 5)?.extract().ok()?, element(&state, 7)?.extract::<i64>().ok()?);
    Some((size, flags & OBJECT_FLAGS != 0))
}

impl<'py> Machine<'_, 'py> {
    fn dtype(&mut self, object: &Obj<'py>, depth: usize) -> Option<Parsed> {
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
    fn parse_dtype(&mut self, object: &Obj<'py>, depth: usize) -> Option<Parsed> {
        let simple = |dtype: DType| {
            let has_objects = dtype.kind == ElementKind::Object;
            Some(Parsed { dtype: Arc::new(dtype), shape: Vec::new(), has_objects, height: 0, field_count: 0 })
        };
        match class_name(object)?.as_str() {
            "dtype" if depth <= MAX_NESTING => {}
            "_convert_to_stringdtype_kwargs" => return simple(DType::new(ElementKind::Object, 16)),
            _ => return None,
        }
        let state = elements(&attribute(object, STATE)?, 9)?;
        let [_, _, subarray, names, fields, size, _, rest @ ..] = &state[..] else { return None };
        if !subarray.is_none() {
            let (inner, shape) = (self.dtype(&element(subarray, 0)?, depth + 1)?, element(subarray, 1)?);
            let shape = [counts(&shape).or_else(|| Some(vec![shape.extract().ok()?]))?, inner.shape].concat();
            return strided::element_count(&shape).map(|_| Parsed { shape, ..inner });
        }
        if !names.is_none() {
            // Fields can also be laid over a number, whose size is then in its code.
            let stated = size.extract::<u32>().ok().map(|size| size as usize);
            let size = stated.or_else(|| Some(layout(object)?.size))?;
            return self.parse_record(names, fields.cast_exact().ok()?, size, depth);
        }
        let flags = rest.first().and_then(|flags| flags.extract::<i64>().ok()).unwrap_or(0);
        match layout(object)? {
            DType { kind: ElementKind::Foreign(_), size, .. } if flags & OBJECT_FLAGS != 0 => {
                simple(DType::new(ElementKind::Object, size))
            }
            // Each array of these is looked at to tell their format.
            dtype => simple(DType { long_double: LongDouble::Extended, ..dtype }),
        }
    }

    fn parse_record(
        &mut self,
        names: &Obj<'py>,
        fields: &Bound<'py, PyDict>,
        size: usize,
        depth: usize,
    ) -> Option<Parsed> {
        let names = elements(names, MAX_FIELDS)?;
        self.charge(names.len() * 8).ok()?;
        let (mut parsed, mut has_objects, mut height) = (Vec::new(), false, 0);
        let mut field_count = names.len();
        for key in names {
            let name = slots::string(&key).filter(|_| key.is_exact_instance_of::<PyString>())?;
            self.charge(name.len() / 8).ok()?;
            let entry = fields.get_item(key).ok()??;
            let inner = self.dtype(&element(&entry, 0)?, depth + 1)?;
            let offset: usize = element(&entry, 1)?.extract().ok()?;
            let len = strided::element_count(&inner.shape)?.checked_mul(inner.dtype.size)?;
            if len.checked_add(offset)? > size {
                return None;
            }
            (has_objects, height) = (has_objects || inner.has_objects, height.max(inner.height + 1));
            field_count = field_count.saturating_add(inner.field_count).saturating_add(name.len() / 8);
            if inner.dtype.long_double_size().is_some() {
                self.findings.warn(long_doubles::IN_FIELDS.into());
            }
            parsed.push(Field { name, dtype: inner.dtype, shape: inner.shape, offset });
        }
        let dtype = Arc::new(DType::new(ElementKind::Record(parsed), size));
        Some(Parsed { dtype, shape: Vec::new(), has_objects, height, field_count })
    }

    /// A view of `data`, which is used in place. `None` unless it has exactly the length of the shape.
    fn view(
        &mut self,
        dtype: &Obj<'py>,
        shape: Option<Vec<usize>>,
        fortran: bool,
        data: &Obj<'py>,
    ) -> Result<Option<Strided>> {
        let Some(parsed) = self.dtype(dtype, 0).filter(|parsed| parsed.shape.is_empty()) else {
            return Ok(None);
        };
        let data = match parsed.has_objects {
            true => Some(data.clone()).filter(|data| data.is_exact_instance_of::<PyList>()),
            // The format of a `long double` is told from all its values.
            false if FileBytes::place_of(data).is_some() => {
                parsed.dtype.long_double_size().is_none().then(|| data.clone())
            }
            false => self.raw_bytes(data)?,
        };
        let (Some(shape), Some(data)) = (shape, data) else { return Ok(None) };
        let dtype = self.with_long_double_format(parsed.dtype, &data)?;
        Ok(Strided::packed(dtype, shape, fortran, &data))
    }

    fn with_long_double_format(&mut self, dtype: Arc<DType>, data: &Obj<'py>) -> Result<Arc<DType>> {
        let (Some(size), Some(len)) = (dtype.long_double_size(), bytes::len(data)) else { return Ok(dtype) };
        self.charge(len / size)?;
        Ok(long_doubles::with_format(dtype, data, &mut self.findings))
    }

    pub fn array_class(&mut self, module: &str, name: &str) -> Result<Bound<'py, PyType>> {
        let global = self.label(module, name)?;
        self.class(&global, StandInBase::Array)
    }

    pub fn numpy(&mut self, kind: Numpy, args: &[Obj<'py>]) -> Rebuilt<'py> {
        let view = match (kind, args) {
            (Numpy::Empty, [class, rest @ ..]) => {
                let Some(class) = self.absent_class(Some(class))? else { return Ok(None) };
                let array = self.blank(&class, StandInBase::Array)?;
                // Only the makers of masked arrays take the class of the data before the shape and the dtype.
                if let (Ok(array), [_, _, _]) = (array.cast::<DecodedArray>(), rest) {
                    array.get().await_mask();
                }
                return Ok(Some(array));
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
                // A record that holds objects is given as an array with no axes.
                let view = match DecodedArray::view_of(data) {
                    Some(record) => record.shape.is_empty().then(|| record.duplicate(self.py)),
                    None => self.view(dtype, Some(Vec::new()), false, data)?,
                };
                // Its bytes alone would pass for its value.
                let Some(view) = view.filter(|view| !matches!(view.dtype.kind, ElementKind::Foreign(_)))
                else {
                    return Ok(None);
                };
                self.charge(view.dtype.size / 8)?;
                return self.scalar(view).map(Some);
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
        self.adopt(view.storage.bind(self.py));
        let array = DecodedArray::create(&self.array_class("numpy", "ndarray")?, view)?;
        args.get(1).map_or(Ok(()), |dtype| self.keep_metadata(&array, dtype))?;
        Ok(Some(array))
    }

    /// A time that `datetime` cannot hold stays a stand-in, with the arguments that numpy would make it from.
    fn scalar(&mut self, mut view: Strided) -> Result<Obj<'py>> {
        let (class, unit) = match &view.dtype.kind {
            ElementKind::DateTime(unit) => ("datetime64", unit.suffix()),
            ElementKind::TimeDelta(unit) => ("timedelta64", unit.suffix()),
            _ => return Ok(DecodedArray::wrap(&self.array_class("numpy", "ndarray")?, view)?),
        };
        let value = view.element(self.py, 0)?;
        if !value.is_instance_of::<PyString>() {
            return Ok(value);
        }
        view.dtype = Arc::new(DType { kind: ElementKind::Int, ..DType::clone(&view.dtype) });
        let ticks = view.element(self.py, 0)?;
        self.named_stand_in("numpy", class, &(ticks, unit.trim_matches(['[', ']'])).into_pyobject(self.py)?)
    }

    /// The dtype itself is not kept, but what someone has noted on it is.
    fn keep_metadata(&mut self, array: &Obj<'py>, dtype: &Obj<'py>) -> Result<()> {
        let noted = standin::attribute(dtype, STATE).and_then(|state| slots::element(&state, 8));
        // A dtype of times pairs it with its unit.
        let noted = noted.map(|noted| slots::element(&noted, 0).unwrap_or(noted));
        let is_filled = |noted: &Obj<'py>| noted.cast_exact::<PyDict>().is_ok_and(|it| !it.is_empty());
        if let Some(noted) = noted.filter(is_filled) {
            self.attributes(array)?.set_item("dtype_metadata", noted)?;
        }
        Ok(())
    }

    /// The state is a version, the shape, the dtype, the memory order and the data. A masked array adds
    /// its mask and its fill value, and other subclasses what they like. False if it is not understood.
    pub fn fill_array(&mut self, array: &Obj<'py>, state: &Obj<'py>) -> Result<bool> {
        let Ok(decoded) = array.cast::<DecodedArray>() else { return Ok(false) };
        let parts = elements(state, 16).unwrap_or_default();
        let [_, shape, dtype, fortran, data, rest @ ..] = &parts[..] else {
            return self.keep_inner_array(array, &parts).map(|()| false);
        };
        // `MaskedRecords` says how its data lay in memory, but writes it row by row.
        let fortran = fortran.extract::<i64>().is_ok_and(|flag| flag != 0)
            && class_name(array).as_deref() != Some("MaskedRecords");
        let Some(mut view) = self.view(dtype, counts(shape), fortran, data)? else { return Ok(false) };
        let mut rest = rest;
        if decoded.get().awaits_mask() {
            let [mask, fill_value, more @ ..] = rest else { return Ok(false) };
            let Some(mask) = self.mask(dtype, &view.shape, fortran, mask)? else { return Ok(false) };
            (view.mask, rest) = (Some(Box::new(mask)), more);
            self.attributes(array)?.set_item("_fill_value", fill_value)?;
        }
        if !rest.is_empty() {
            self.attributes(array)?.set_item(STATE, rest)?;
        }
        self.keep_metadata(array, dtype)?;
        let filled = decoded.get().fill(view);
        if filled {
            self.adopt(data);
            self.uncount();
        }
        Ok(filled)
    }

    /// A byte for each element, or for each value in a record, in the order of the data.
    fn mask(
        &mut self,
        dtype: &Obj<'py>,
        shape: &[usize],
        fortran: bool,
        flags: &Obj<'py>,
    ) -> Result<Option<Strided>> {
        let (Some(parsed), Some(flags)) = (self.dtype(dtype, 0), self.raw_bytes(flags)?) else {
            return Ok(None);
        };
        self.charge(parsed.field_count)?;
        let mask = parsed.dtype.mask();
        Ok(mask.and_then(|mask| Strided::packed(Arc::new(mask), shape.to_vec(), fortran, &flags)))
    }

    /// Many subclasses pair the state of an array with their own, which may change what the elements mean. The
    /// plain array then goes beside that state.
    fn keep_inner_array(&mut self, array: &Obj<'py>, state: &[Obj<'py>]) -> Result<()> {
        let inner = state.first().and_then(|inner| elements(inner, 5)).unwrap_or_default();
        let [_, shape, dtype, fortran, data] = &inner[..] else { return Ok(()) };
        let fortran = fortran.extract::<i64>().is_ok_and(|flag| flag != 0);
        if let Some(view) = self.view(dtype, counts(shape), fortran, data)? {
            let inner = DecodedArray::create(&self.array_class("numpy", "ndarray")?, view)?;
            self.attributes(array)?.set_item(INNER_ARRAY, inner)?;
        }
        Ok(())
    }

    /// Reads the array that joblib writes into the stream behind its description.
    pub fn joblib_array(&mut self, wrapper: &Obj<'py>) -> Result<Obj<'py>> {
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
        // Its bytes have no length of their own, so nothing after them can be found either.
        let (unit, has_objects) = layout.or_else(|| raw_layout(&dtype)).ok_or_else(|| {
            LoadError::Unreadable(format!(
                "only the code of {} knows the size of the array at byte {}; open the file with --trust",
                slots::class_full_name(&dtype.get_type()),
                self.offset
            ))
        })?;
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
            .ok_or_else(|| self.damaged("an array of joblib is too large to exist"))?;
        let is_plain = |parsed: Parsed| parsed.shape.is_empty() && parsed.dtype.long_double_size().is_none();
        let data = match !is_real && self.dtype(&dtype, 0).is_some_and(is_plain) {
            true => self.input.storage(self.py, len as u64)?,
            false => {
                let data = PyByteArray::new(self.py, &[]).into_any();
                self.input.fill_storage(&data, len as u64).map(|()| data)?
            }
        };
        let fortran = part("order").and_then(|order| text(&order)).as_deref() == Some("F");
        if is_real {
            let order = if fortran { "F" } else { "C" };
            let numpy = self.py.import("numpy")?;
            return Ok(numpy.call_method1("ndarray", (shape, dtype, data, 0, None::<u8>, order))?);
        }
        let Some(view) = self.view(&dtype, Some(shape.clone()), fortran, &data)? else {
            let array =
                self.label("numpy", "ndarray").and_then(|class| self.blank(&class, StandInBase::Array))?;
            self.attributes(&array)?
                .set_item(STATE, (1, PyTuple::new(self.py, shape)?, dtype, fortran, data))?;
            return Ok(array);
        };
        let class = match self.absent_class(part("subclass").as_ref())? {
            Some(class) => self.class(&class, StandInBase::Array)?,
            None => self.array_class("numpy", "ndarray")?,
        };
        let array = DecodedArray::create(&class, view)?;
        self.keep_metadata(&array, &dtype)?;
        Ok(array)
    }

    /// Runs a whole pickle that stands in the middle of this one, with a stack and a memo of its own.
    fn run_nested(&mut self) -> Result<Obj<'py>> {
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
