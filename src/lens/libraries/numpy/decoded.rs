//! The data of an array or a tensor that was read from a file. It needs neither numpy nor torch.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use pyo3::exceptions::{PyIndexError, PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyEllipsis, PyInt, PyList, PySlice, PyString, PyTuple, PyType};
use pyo3::{PyTraverseError, PyVisit};

use crate::data::array::coordinates;
use crate::data::{Array, Buffer, CellKind, Elements, Spaced, Strided, array, column};
use crate::os::FileRange;
use crate::python::{Obj, Unavailable, slots, standin};

/// The attribute for the plain array within a subclass whose state is not understood.
pub const INNER_ARRAY: &str = "array";

/// What the handle on such an array holds.
#[pyclass(frozen, subclass, module = "pobtui", name = "DecodedArray")]
#[derive(Default)]
pub struct DecodedArray {
    /// A pickle makes the array first and fills it later.
    view: OnceLock<Strided>,
    /// Set where it was made as a masked array, whatever its class is called.
    awaits_mask: AtomicBool,
}

impl DecodedArray {
    /// An instance of `class`, which derives from this one.
    pub fn create<'py>(class: &Bound<'py, PyType>, view: Strided) -> PyResult<Obj<'py>> {
        let array = class.call0()?;
        array.cast::<Self>()?.get().fill(view);
        Ok(array)
    }

    /// One that is in no file as an array.
    pub fn plain(py: Python<'_>, view: Strided) -> PyResult<Obj<'_>> {
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let make = || standin::handle_class::<Self>(py, "numpy", "ndarray").map(Bound::unbind);
        Self::create(CLASS.get_or_try_init(py, make)?.bind(py), view)
    }

    /// False if the array already has its data.
    pub fn fill(&self, view: Strided) -> bool {
        self.view.set(view).is_ok()
    }

    /// Says that the state of this array will have a mask after its data.
    pub fn await_mask(&self) {
        self.awaits_mask.store(true, Relaxed);
    }

    pub fn awaits_mask(&self) -> bool {
        self.awaits_mask.load(Relaxed)
    }

    pub fn view_of<'a>(object: &'a Obj<'_>) -> Option<&'a Strided> {
        object.cast::<Self>().ok()?.get().view.get()
    }

    fn view(&self) -> PyResult<&Strided> {
        self.view
            .get()
            .ok_or_else(|| PyValueError::new_err("this array could not be decoded: see its pickle_state"))
    }

    /// A view with no axes becomes its element, but a record stays a view so that its fields keep their names.
    pub fn wrap<'py>(class: &Bound<'py, PyType>, view: Strided) -> PyResult<Obj<'py>> {
        static RECORD: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let py = class.py();
        if !view.shape.is_empty() {
            Self::create(class, view)
        } else if view.dtype.fields().is_some() {
            let make = || standin::handle_class::<Self>(py, "numpy", "void").map(Bound::unbind);
            Self::create(RECORD.get_or_try_init(py, make)?.bind(py), view)
        } else if let Some(inner) = masked_field(py, &view) {
            Self::create(class, inner)
        } else {
            view.element(py, 0)
        }
    }

    /// The part that integers, slices, `...` or the name of a field select.
    pub fn select<'py>(slf: &Bound<'py, Self>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        let (py, whole) = (slf.py(), slf.get().view()?);
        if let Some(fields) = whole.dtype.fields() {
            let index = key.cast_exact::<PyInt>().ok().and_then(|it| it.extract().ok());
            let field = match (key.cast::<PyString>(), index) {
                (Ok(name), _) => Some(fields.iter().position(|field| name == field.name.as_str())),
                (_, Some(index)) if whole.shape.is_empty() => {
                    Some(Some(column::position(index, fields.len())?))
                }
                _ => None,
            };
            if let Some(field) = field {
                let missing = || PyKeyError::new_err(key.clone().unbind());
                let view = field.and_then(|field| whole.field(py, field)).ok_or_else(missing)?;
                return Self::wrap(&slf.get_type(), view);
            }
        }
        let keys = key.cast::<PyTuple>().map_or_else(|_| vec![key.clone()], |keys| keys.iter().collect());
        let (mut view, mut axis) = (whole.duplicate(py), 0);
        for (number, key) in keys.iter().enumerate() {
            if key.is_exact_instance_of::<PyEllipsis>() {
                axis = axis.max(view.shape.len().saturating_sub(keys.len() - number - 1));
                continue;
            }
            let is_position = key.is_exact_instance_of::<PyInt>();
            if !is_position && !key.is_instance_of::<PySlice>() {
                return Err(Unavailable::new_err("its key is no position"));
            }
            let too_many =
                || PyIndexError::new_err(format!("too many indices for {} axes", whole.shape.len()));
            let len = *view.shape.get(axis).ok_or_else(too_many)?;
            if let Ok(slice) = key.cast::<PySlice>() {
                view.slice(axis, &slice.indices(len as isize)?);
                axis += 1;
            } else {
                view.pick(axis, column::position(key.extract()?, len)?);
            }
        }
        Self::wrap(&slf.get_type(), view)
    }
}

/// In a record that holds objects, a field that is an array is stored as one, apart from its mask. This joins
/// the two. `view` has no axes.
fn masked_field(py: Python<'_>, view: &Strided) -> Option<Strided> {
    let mask = view.mask.as_ref().filter(|mask| !mask.shape.is_empty())?;
    let stored = view.element(py, 0).ok()?;
    let mut inner = DecodedArray::view_of(&stored).filter(|inner| inner.shape == mask.shape)?.duplicate(py);
    inner.mask = Some(Box::new(mask.duplicate(py)));
    Some(inner)
}

pub fn to_list<'py>(py: Python<'py>, view: &Strided) -> PyResult<Obj<'py>> {
    py.check_signals()?;
    let Some(len) = view.len() else {
        return masked_field(py, view).map_or_else(|| view.element(py, 0), |inner| to_list(py, &inner));
    };
    let values = PyList::empty(py);
    for position in 0..len {
        let part = if view.shape.is_empty() {
            view.field(py, position).ok_or_else(|| PyValueError::new_err("a field is too large"))?
        } else {
            let mut row = view.duplicate(py);
            row.pick(0, position);
            row
        };
        values.append(to_list(py, &part)?)?;
    }
    Ok(if view.shape.is_empty() { values.to_tuple().into_any() } else { values.into_any() })
}

/// The elements of an array that holds objects, in a flat list. A record is a tuple.
pub fn records_or_elements<'py>(py: Python<'py>, view: &Strided) -> PyResult<Bound<'py, PyList>> {
    let values = PyList::empty(py);
    for position in 0..view.size() {
        py.check_signals()?;
        values.append(view.element(py, position)?)?;
    }
    Ok(values)
}

#[pymethods]
impl DecodedArray {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.view.get().map(|view| &view.storage))
    }
}

pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let view = DecodedArray::view_of(object)?;
    Some(Array {
        object: object.clone(),
        shape: view.shape.clone(),
        dtype: view.dtype.name(),
        kind: CellKind::of(&view.dtype),
        device: view.device.as_deref().map(str::to_owned),
        layout: Some(Arc::clone(&view.dtype)),
        is_numeric: view.dtype.is_real(),
        holds_objects: view.holds_objects(),
        elements: Box::new(object.cast::<DecodedArray>().ok()?.clone()),
    })
}

impl<'py> Elements<'py> for Bound<'py, DecodedArray> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let (py, view) = (self.py(), self.get().view()?);
        if view.mask.is_none() && view.dtype.fields().is_none() {
            return view.element(py, position);
        }
        DecodedArray::select(self, PyTuple::new(py, coordinates(&view.shape, position))?.as_any())
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        self.get().view()?.numbers(self.py(), positions, out)
    }

    fn in_storage_order(&self) -> Option<Array<'py>> {
        let view = self.get().view.get()?.in_storage_order(self.py())?;
        array(&DecodedArray::create(&self.get_type(), view).ok()?)
    }

    fn buffer(&self) -> Option<Buffer> {
        let view = self.get().view.get()?;
        let storage = view.storage.bind(self.py());
        let unit = if view.holds_objects() { size_of::<usize>() } else { 1 };
        Some(Buffer { address: slots::identity(storage), bytes: (storage.len().ok()? * unit) as u64 })
    }

    fn bytes(&self, positions: Spaced) -> PyResult<Vec<u8>> {
        self.bytes_in(positions, Vec::new())
    }

    fn place_in_file(&self) -> Option<FileRange> {
        self.get().view.get()?.place_in_file(self.py())
    }

    fn bytes_in(&self, positions: Spaced, used: Vec<u8>) -> PyResult<Vec<u8>> {
        self.get().view()?.raw_elements_in(self.py(), positions, used)
    }

    fn has_mask(&self) -> bool {
        self.get().view.get().is_some_and(|view| view.mask.is_some())
    }

    fn is_masked(&self, position: usize) -> bool {
        self.get().view.get().is_some_and(|view| view.is_masked(self.py(), position))
    }

    fn field_names(&self) -> Option<Vec<String>> {
        Some(self.get().view.get()?.dtype.fields()?.iter().map(|field| field.name.clone()).collect())
    }

    fn field(&self, name: &str) -> Option<Array<'py>> {
        let whole = self.get().view.get()?;
        if !whole.shape.is_empty() {
            return array(&DecodedArray::select(self, &PyString::new(self.py(), name)).ok()?);
        }
        // Indexing a lone record would give the field's value, and no array.
        let position = self.field_names()?.iter().position(|own| own == name)?;
        array(&DecodedArray::create(&self.get_type(), whole.field(self.py(), position)?).ok()?)
    }

    fn index(&self, _: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        DecodedArray::select(self, key)
    }

    /// A row of a real `numpy.matrix` is a matrix again, so its cells are spelt with one subscript for both axes.
    fn spell(&self, array: &str, positions: &[usize]) -> Option<String> {
        (slots::class_name(&self.get_type()) == "matrix")
            .then(|| array.to_owned() + &array::subscript(positions))
    }
}
