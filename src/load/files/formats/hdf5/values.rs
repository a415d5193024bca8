//! What the elements of a dataset or an attribute are: those of numpy, or objects where they point into the file.

use std::sync::{Arc, Mutex};

use hdf5_reader::group::Group;
use hdf5_reader::messages::datatype::{CompoundField, StringSize, VarLenKind};
use hdf5_reader::reference::resolve_object_reference;
use hdf5_reader::{ByteOrder, Datatype};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyList, PyString, PyType};
use rustc_hash::FxHashMap;

use super::netcdf::Encoding;
use crate::data::array::strided::element_count;
use crate::data::element::dtype::DType;
use crate::data::panics::contain;
use crate::data::{Array, Buffer, CellKind, ComputedArray, ElementKind, Elements, Field, Spaced, Strided};
use crate::lens::libraries::numpy::decoded::{self, DecodedArray};
use crate::lens::libraries::torch::tensor::saved;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::pickle;
use crate::plain::locked;
use crate::python::{Class, Obj, standin};

const CLASS: (&str, &str) = ("h5py", "Dataset");
/// Sequences can share their items, so the size of a file does not bound what one element comes to.
const MAX_PARTS: usize = 10_000_000;

/// A sequence that is given as `bytes`. No file has this kind, which takes four bits there.
pub const BYTES: VarLenKind = VarLenKind::Unknown(u8::MAX);

/// Follows what an element points to.
pub struct HeapReader {
    pub root: Group,
    /// By its address, the path of each group and dataset.
    pub paths: Mutex<FxHashMap<u64, String>>,
}

pub struct StoredArray {
    heap: Arc<HeapReader>,
    datatype: Datatype,
    /// `None` where the elements point into the file.
    pub dtype: Option<DType>,
    size: usize,
    pub outer_shape: Vec<usize>,
    /// With the axes of an element that is itself an array.
    shape: Vec<usize>,
}

fn sides(dims: &[u64]) -> Vec<usize> {
    dims.iter().map(|side| *side as usize).collect()
}

/// The items of an array, with its shape. Any other type has no axes.
fn unwrapped(datatype: &Datatype) -> (&Datatype, Vec<usize>) {
    let Datatype::Array { base, dims } = datatype else { return (datatype, Vec::new()) };
    let (item, inner) = unwrapped(base);
    (item, [sides(dims), inner].concat())
}

/// As h5py has it, which makes booleans of one enum and complex numbers of one record.
pub fn numpy_type(datatype: &Datatype) -> Option<DType> {
    let ordered = |kind, size: &u8, order: &ByteOrder| DType {
        big_endian: *order == ByteOrder::BigEndian,
        ..DType::new(kind, (*size).into())
    };
    Some(match datatype {
        Datatype::FixedPoint { size: size @ (1 | 2 | 4 | 8), signed: true, byte_order } => {
            ordered(ElementKind::Int, size, byte_order)
        }
        Datatype::FixedPoint { size: size @ (1 | 2 | 4 | 8), byte_order, .. }
        | Datatype::Bitfield { size: size @ (1 | 2 | 4 | 8), byte_order } => {
            ordered(ElementKind::UInt, size, byte_order)
        }
        Datatype::FloatingPoint { size: size @ (2 | 4 | 8 | 16), byte_order } => {
            ordered(ElementKind::Float, size, byte_order)
        }
        Datatype::FixedPoint { size, .. }
        | Datatype::Bitfield { size, .. }
        | Datatype::FloatingPoint { size, .. } => {
            DType::new(ElementKind::Foreign(format!("number of {size} bytes")), (*size).into())
        }
        Datatype::String { size: StringSize::Fixed(size), .. } => {
            DType::new(ElementKind::Bytes, *size as usize)
        }
        Datatype::Opaque { size, .. } => DType::new(ElementKind::Void, *size as usize),
        Datatype::Enum { base, members } => match numpy_type(base)? {
            DType { size: 1, .. } if members.iter().map(|it| &it.name).eq(["FALSE", "TRUE"]) => {
                DType::new(ElementKind::Bool, 1)
            }
            codes => codes,
        },
        Datatype::Compound { size, fields } => {
            let field = |field: &CompoundField| {
                let ((item, shape), offset) = (unwrapped(&field.datatype), field.byte_offset as usize);
                let dtype = Arc::new(numpy_type(item)?);
                let end = element_count(&shape)?.checked_mul(dtype.size)?.checked_add(offset)?;
                (end <= *size as usize).then(|| Field { name: field.name.clone(), dtype, shape, offset })
            };
            let (fields, size) = (fields.iter().map(field).collect::<Option<Vec<_>>>()?, *size as usize);
            match &fields[..] {
                [real, imaginary]
                    if matches!((&*real.name, &*imaginary.name), ("r", "i") | ("real", "imag"))
                        && (&real.dtype.kind, &real.dtype) == (&ElementKind::Float, &imaginary.dtype)
                        && (real.offset, imaginary.offset, size)
                            == (0, real.dtype.size, 2 * real.dtype.size) =>
                {
                    DType { kind: ElementKind::Complex, size, ..DType::clone(&real.dtype) }
                }
                _ => DType::new(ElementKind::Record(fields), size),
            }
        }
        _ => return None,
    })
}

fn computed_class(py: Python<'_>) -> PyResult<&Class<'_>> {
    static COMPUTED: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let make = || standin::handle_class::<ComputedArray>(py, CLASS.0, CLASS.1).map(Bound::unbind);
    Ok(COMPUTED.get_or_try_init(py, make)?.bind(py))
}

fn misfit() -> LoadError {
    LoadError::Unreadable("its type and its shape do not fit its data".into())
}

impl StoredArray {
    /// `written` is the type as the file has it.
    pub fn new(heap: &Arc<HeapReader>, datatype: &Datatype, written: &[u8], dims: &[u64]) -> Result<Self> {
        const EXPONENT_BITS: usize = 13;
        let ((item, inner), outer_shape) = (unwrapped(datatype), sides(dims));
        let mut dtype = numpy_type(item);
        if let (Datatype::FloatingPoint { size: 2, .. }, Some(8), Some(dtype)) =
            (datatype, written.get(EXPONENT_BITS), &mut dtype)
        {
            dtype.kind = ElementKind::BrainFloat;
        }
        let (shape, size) = ([&outer_shape[..], &inner].concat(), heap.size(item).ok_or_else(misfit)?);
        element_count(&shape)
            .and_then(|count| count.checked_mul(size))
            .filter(|_| size > 0)
            .ok_or_else(misfit)?;
        Ok(Self { heap: heap.clone(), datatype: item.clone(), dtype, size, outer_shape, shape })
    }

    /// The code of each label, for an enum that is no boolean.
    pub fn labels<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyDict>> {
        let (Datatype::Enum { members, .. }, Some(codes)) = (&self.datatype, &self.dtype) else {
            return None;
        };
        let labels = members.iter().map(|it| (&it.name, codes.decode(py, &it.value).ok()));
        (codes.kind != ElementKind::Bool).then(|| labels.into_py_dict(py).ok())?
    }

    pub fn bytes(&self) -> usize {
        element_count(&self.shape).unwrap_or(0) * self.size
    }

    /// With `as_value`, an array with no axes is given as its element.
    pub fn over<'py>(self, storage: &Obj<'py>, as_value: bool, encoding: &Encoding) -> Result<Obj<'py>> {
        static DECODED: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let (py, as_value) = (storage.py(), as_value && self.shape.is_empty());
        let dtype = self.dtype.clone().unwrap_or_else(|| DType::new(ElementKind::Void, self.size));
        let view = Strided::packed(Arc::new(dtype), self.shape.clone(), false, storage);
        let view = view.and_then(|view| encoding.decode(py, view)).ok_or_else(misfit)?;
        let make = || pickle::array_class(py, CLASS.0, CLASS.1).map(Bound::unbind);
        let class = DECODED.get_or_try_init(py, make)?.bind(py);
        if self.dtype.is_some() {
            return Ok(if as_value {
                DecodedArray::wrap(class, view)?
            } else {
                DecodedArray::create(class, view)?
            });
        }
        let parts = (DecodedArray::create(class, view)?, PointerType(self)).into_pyobject(py)?;
        Ok(match of_pointers(&parts).filter(|_| as_value) {
            Some(array) => array.value(0)?,
            None => ComputedArray::create(computed_class(py)?, &parts, of_pointers)?,
        })
    }

    pub fn without_values<'py>(self, py: Python<'py>, why: &str) -> PyResult<Obj<'py>> {
        let dtype = self.dtype.map_or("object".to_owned(), |dtype| dtype.name());
        let parts = (format!("no values: {why}"), self.shape, dtype, None::<&str>).into_pyobject(py)?;
        ComputedArray::create(computed_class(py)?, &parts, saved::valueless)
    }
}

fn is_text(datatype: &Datatype) -> bool {
    matches!(datatype, Datatype::String { .. } | Datatype::VarLen { kind: VarLenKind::String, .. })
}

impl HeapReader {
    fn size(&self, datatype: &Datatype) -> Option<usize> {
        Some(match datatype {
            // A length, the address of a heap, and a number in that.
            Datatype::String { size: StringSize::Variable, .. } | Datatype::VarLen { .. } => {
                8 + usize::from(self.root.offset_size())
            }
            Datatype::Reference { size, .. } => (*size).into(),
            Datatype::Compound { size, .. } => *size as usize,
            Datatype::Array { base, dims } => element_count(&sides(dims))?.checked_mul(self.size(base)?)?,
            plain => numpy_type(plain)?.size,
        })
    }

    /// A sequence is a list, a record a dict, and a reference the path of what it refers to.
    fn value<'py>(
        &self,
        py: Python<'py>,
        datatype: &Datatype,
        bytes: &[u8],
        room: &mut usize,
    ) -> PyResult<Obj<'py>> {
        let unreadable =
            |why: &dyn std::fmt::Display| PyValueError::new_err(format!("this value cannot be read: {why}"));
        *room = room.checked_sub(1).ok_or_else(|| unreadable(&"it has too many parts"))?;
        let size = |datatype: &Datatype| {
            self.size(datatype).filter(|size| *size > 0).ok_or_else(|| unreadable(&"its type is damaged"))
        };
        let pointed_to =
            |size| self.root.resolve_vlen_reference_bytes(bytes, size).map_err(|error| unreadable(&error));
        let list = |item: &Datatype, bytes: &[u8], room: &mut usize| {
            let items = bytes.chunks_exact(size(item)?).map(|bytes| self.value(py, item, bytes, room));
            PyList::new(py, items.collect::<PyResult<Vec<_>>>()?).map(Bound::into_any)
        };
        match (datatype, numpy_type(datatype)) {
            (_, Some(dtype)) if dtype.fields().is_none() => dtype.decode(py, bytes),
            _ if is_text(datatype) => {
                let text = pointed_to(1)?;
                Ok(PyString::from_bytes(py, &text)
                    .map_or_else(|_| PyBytes::new(py, &text).into_any(), Bound::into_any))
            }
            (Datatype::VarLen { kind: BYTES, .. }, _) => Ok(PyBytes::new(py, &pointed_to(1)?).into_any()),
            (Datatype::VarLen { base, .. }, _) => list(base, &pointed_to(size(base)?)?, room),
            (Datatype::Array { base, dims }, _) if dims.len() > 1 => {
                list(&Datatype::Array { base: base.clone(), dims: dims[1..].to_vec() }, bytes, room)
            }
            (Datatype::Array { base, .. }, _) => list(base, bytes, room),
            (Datatype::Compound { fields, .. }, _) => {
                let record = PyDict::new(py);
                for field in fields {
                    let part = bytes
                        .get(field.byte_offset as usize..)
                        .and_then(|rest| rest.get(..self.size(&field.datatype)?));
                    let part = part.ok_or_else(|| unreadable(&"its type is damaged"))?;
                    record.set_item(&field.name, self.value(py, &field.datatype, part, room)?)?;
                }
                Ok(record.into_any())
            }
            _ if bytes.iter().all(|byte| *byte == 0) => Ok(py.None().into_bound(py)),
            _ => {
                let address = resolve_object_reference(bytes, self.root.offset_size()).ok();
                let address = address.filter(|_| bytes.len() == usize::from(self.root.offset_size()));
                let path = address.and_then(|address| locked(&self.paths).get(&address).cloned());
                path.map_or_else(
                    || PyBytes::new(py, bytes).into_bound_py_any(py),
                    |path| path.into_bound_py_any(py),
                )
            }
        }
    }
}

#[pyclass(frozen, module = "pobtui")]
struct PointerType(StoredArray);

/// `parts` are an array of the elements as they are stored, and their type.
fn of_pointers<'py>(parts: &Obj<'py>) -> Option<Array<'py>> {
    let (stored, pointers): (Obj<'py>, Bound<'py, PointerType>) = parts.extract().ok()?;
    let (stored, is_text) = (decoded::array(&stored)?, is_text(&pointers.get().0.datatype));
    let (dtype, kind) = if is_text { ("string", CellKind::Text) } else { ("object", CellKind::Object) };
    let elements = Box::new(Followed { stored: stored.elements, pointers });
    Some(Array { dtype: dtype.into(), kind, layout: None, holds_objects: !is_text, elements, ..stored })
}

struct Followed<'py> {
    stored: Box<dyn Elements<'py> + 'py>,
    pointers: Bound<'py, PointerType>,
}

impl<'py> Elements<'py> for Followed<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let (StoredArray { heap, datatype, .. }, bytes) =
            (&self.pointers.get().0, self.stored.bytes(Spaced::one(position))?);
        let value = contain(|| Some(heap.value(self.pointers.py(), datatype, &bytes, &mut { MAX_PARTS })));
        value.ok_or_else(|| PyValueError::new_err("this value cannot be read: it is damaged"))?
    }

    fn numbers(&self, _: Spaced, _: &mut Vec<f64>) -> PyResult<()> {
        Err(PyValueError::new_err("its elements are no numbers"))
    }

    fn buffer(&self) -> Option<Buffer> {
        self.stored.buffer()
    }
}
