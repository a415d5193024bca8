//! An array or tensor that was read from a pickle, and what it can do in an expression. It needs neither
//! numpy nor torch.

use std::cmp::Ordering;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, OnceLock};

use pyo3::exceptions::{PyAttributeError, PyIndexError, PyKeyError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{
    PyBool, PyDict, PyEllipsis, PyFloat, PyInt, PyList, PyRange, PySlice, PyString, PyTuple, PyType,
};
use pyo3::{PyTraverseError, PyVisit};

use super::reduce;
use crate::data::array::{self, Array, Buffer, Elements, Spaced, coordinates};
use crate::data::dtype::ElementKind;
use crate::data::kind::CellKind;
use crate::data::strided::Strided;
use crate::data::{column, storage};
use crate::os::watched_file::FileRange;
use crate::python::bytes;
use crate::python::slots::{self, Obj};
use crate::python::standin::{self, by_real, or_real, unsupported};

/// The attribute for the plain array within a subclass whose state is not understood.
pub const INNER_ARRAY: &str = "array";

/// An array read from a pickle. It can be indexed and sliced, and `numpy.asarray` accepts it.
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
    pub fn create<'py>(class: &Bound<'py, PyType>, view: Strided) -> PyResult<Bound<'py, PyAny>> {
        let array = class.call0()?;
        array.cast::<Self>()?.get().fill(view);
        Ok(array)
    }

    /// One that is in no file as an array.
    pub fn plain(py: Python<'_>, view: Strided) -> PyResult<Bound<'_, PyAny>> {
        static CLASS: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let make = || standin::decoded_class::<Self>(py, "numpy", "ndarray").map(Bound::unbind);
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

    pub fn view_of<'a>(object: &'a Bound<'_, PyAny>) -> Option<&'a Strided> {
        object.cast::<Self>().ok()?.get().view.get()
    }

    fn view(&self) -> PyResult<&Strided> {
        self.view
            .get()
            .ok_or_else(|| PyValueError::new_err("this array could not be decoded: see its pickle_state"))
    }

    /// A view with no axes becomes its element, but a record stays a view so that its fields keep their names.
    pub fn wrap<'py>(class: &Bound<'py, PyType>, view: Strided) -> PyResult<Bound<'py, PyAny>> {
        static RECORD: PyOnceLock<Py<PyType>> = PyOnceLock::new();
        let py = class.py();
        if !view.shape.is_empty() {
            Self::create(class, view)
        } else if view.dtype.fields().is_some() {
            let make = || standin::decoded_class::<Self>(py, "numpy", "void").map(Bound::unbind);
            Self::create(RECORD.get_or_try_init(py, make)?.bind(py), view)
        } else if let Some(inner) = masked_field(py, &view) {
            Self::create(class, inner)
        } else {
            view.element(py, 0)
        }
    }

    /// Applies `float` or `int` to an array with no axes, or to a tensor with one element.
    fn convert<'py>(
        slf: &Bound<'py, Self>,
        to: &Bound<'py, PyType>,
        what: &str,
    ) -> PyResult<Bound<'py, PyAny>> {
        let view = slf.get().view()?;
        if !view.shape.is_empty() && view.device.is_none() {
            return Err(PyTypeError::new_err("only an array with no axes is a number: use .item()"));
        }
        if view.dtype.is_real() {
            to.call1((only_element(slf.py(), view)?,))
        } else {
            by_real(slf, what, &[], None)
        }
    }

    /// `own` answers a call with no arguments, unless that too takes the real array.
    fn method<'py>(
        slf: &Bound<'py, Self>,
        (name, args, options): (&str, &Bound<'py, PyTuple>, Option<&Bound<'py, PyDict>>),
        own: impl FnOnce(&Strided) -> PyResult<Obj<'py>>,
    ) -> PyResult<Obj<'py>> {
        match args.is_empty() && options.is_none_or(|options| options.is_empty()) {
            true => or_real(own(slf.get().view()?), slf, name, &[]),
            false => by_real(slf, name, &args.iter().collect::<Vec<_>>(), options),
        }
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

fn to_list<'py>(py: Python<'py>, view: &Strided) -> PyResult<Bound<'py, PyAny>> {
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

fn only_element<'py>(py: Python<'py>, view: &Strided) -> PyResult<Obj<'py>> {
    if view.size() != 1 {
        return Err(PyValueError::new_err(format!("item() needs one element, not {}", view.size())));
    }
    let mut only = view.duplicate(py);
    view.shape.iter().for_each(|_| only.pick(0, 0));
    to_list(py, &only)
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

    fn __len__(&self) -> PyResult<usize> {
        self.view()?
            .len()
            .ok_or_else(|| PyTypeError::new_err("an array with no axes has no length: use .item()"))
    }

    fn __iter__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let positions = PyRange::new(slf.py(), 0, slf.get().__len__()? as isize)?;
        slf.py().import("builtins")?.call_method1("map", (slf.getattr("__getitem__")?, positions))
    }

    fn __bool__(slf: &Bound<'_, Self>) -> PyResult<bool> {
        let view = slf.get().view()?;
        match view.size() {
            1 if view.dtype.is_real() => only_element(slf.py(), view)?.is_truthy(),
            1 => by_real(slf, "__bool__", &[], None)?.is_truthy(),
            size => Err(PyValueError::new_err(format!("the truth value of {size} elements is ambiguous"))),
        }
    }

    fn __float__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::convert(slf, &slf.py().get_type::<PyFloat>(), "__float__")
    }

    fn __int__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::convert(slf, &slf.py().get_type::<PyInt>(), "__int__")
    }

    /// Whether any element is equal. A number is first rounded as the elements were.
    fn __contains__(slf: &Bound<'_, Self>, value: &Bound<'_, PyAny>) -> PyResult<bool> {
        let (py, view) = (slf.py(), slf.get().view()?);
        let is_number = value.is_instance_of::<PyInt>() || value.is_exact_instance_of::<PyFloat>();
        let wanted = match (&view.dtype.kind, view.dtype.size) {
            (ElementKind::Bool | ElementKind::Int | ElementKind::UInt, _) if is_number => value.clone(),
            (ElementKind::Float, 8) if is_number => PyFloat::new(py, value.extract()?).into_any(),
            (ElementKind::Float, 4) if is_number => {
                PyFloat::new(py, value.extract::<f32>()?.into()).into_any()
            }
            (ElementKind::Unicode, _) if value.is_exact_instance_of::<PyString>() => value.clone(),
            _ => return by_real(slf, "__contains__", std::slice::from_ref(value), None)?.is_truthy(),
        };
        for flat in 0..view.size() {
            py.check_signals()?;
            if view.element(py, flat)?.eq(&wanted)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// numpy asks for this where the interface below is missing, and would otherwise guess a dtype.
    #[pyo3(signature = (dtype = None, copy = None))]
    fn __array__<'py>(
        slf: &Bound<'py, Self>,
        dtype: Option<Bound<'py, PyAny>>,
        copy: Option<bool>,
    ) -> PyResult<Bound<'py, PyAny>> {
        if copy == Some(false) {
            return Err(PyValueError::new_err("this array cannot be converted without a copy"));
        }
        let array = by_real(slf, "__array__", dtype.as_slice(), None)?;
        if copy == Some(true) { array.call_method0("copy") } else { Ok(array) }
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let (py, whole) = (slf.py(), slf.get().view()?);
        if let Some(fields) = whole.dtype.fields() {
            let field = match (key.cast::<PyString>(), key.extract::<isize>()) {
                (Ok(name), _) => Some(fields.iter().position(|field| name == field.name.as_str())),
                (_, Ok(index)) if whole.shape.is_empty() => {
                    Some(Some(column::position(index, fields.len())?))
                }
                _ => None,
            };
            if let Some(field) = field {
                let view = field.and_then(|field| whole.field(py, field));
                return Self::wrap(
                    &slf.get_type(),
                    view.ok_or_else(|| PyKeyError::new_err(key.clone().unbind()))?,
                );
            }
        }
        let keys = key.cast::<PyTuple>().map_or_else(|_| vec![key.clone()], |keys| keys.iter().collect());
        let (mut view, mut axis, whole_key) = (whole.duplicate(py), 0, key);
        for (number, key) in keys.iter().enumerate() {
            if key.is_exact_instance_of::<PyEllipsis>() {
                axis = axis.max(view.shape.len().saturating_sub(keys.len() - number - 1));
                continue;
            }
            let is_position = key.extract::<isize>().is_ok() && !key.is_exact_instance_of::<PyBool>();
            if !is_position && !key.is_instance_of::<PySlice>() {
                return by_real(slf, "__getitem__", std::slice::from_ref(whole_key), None);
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

    /// The length of each axis.
    #[getter]
    fn shape<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, &self.view()?.shape)
    }

    /// The name of the element type.
    #[getter]
    fn dtype(&self) -> PyResult<String> {
        Ok(self.view()?.dtype.name())
    }

    /// The number of axes.
    #[getter]
    fn ndim(&self) -> PyResult<usize> {
        Ok(self.view()?.shape.len())
    }

    /// The number of elements.
    #[getter]
    fn size(&self) -> PyResult<usize> {
        Ok(self.view()?.size())
    }

    /// Where the data was when it was saved.
    #[getter]
    fn device(&self) -> PyResult<&str> {
        Ok(self.view()?.device.as_deref().unwrap_or("cpu"))
    }

    /// The same data with its axes reversed.
    #[pyo3(signature = (*args, **options))]
    fn transpose<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        Self::method(slf, ("transpose", args, options), |view| {
            let order: Vec<_> = (0..view.shape.len()).rev().collect();
            let reversed = view.duplicate(slf.py()).transposed(&order);
            Self::create(&slf.get_type(), reversed.ok_or_else(|| unsupported(slf, "transpose"))?)
        })
    }

    /// The values as nested lists.
    fn tolist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        // Each value takes an object and a place in a list.
        storage::check_room(self.view()?.size().saturating_mul(32))?;
        to_list(py, self.view()?)
    }

    /// The only element.
    #[pyo3(signature = (*args, **options))]
    fn item<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        Self::method(slf, ("item", args, options), |view| only_element(slf.py(), view))
    }

    /// The least of all elements.
    #[pyo3(signature = (*args, **options))]
    fn min<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        Self::method(slf, ("min", args, options), |view| reduce::extreme(slf, view, Ordering::Less))
    }

    /// The greatest of all elements.
    #[pyo3(signature = (*args, **options))]
    fn max<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        Self::method(slf, ("max", args, options), |view| reduce::extreme(slf, view, Ordering::Greater))
    }

    /// The sum of all elements.
    #[pyo3(signature = (*args, **options))]
    fn sum<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        Self::method(slf, ("sum", args, options), |view| Ok(reduce::sum(slf.py(), view)?.0))
    }

    /// The mean of all elements.
    #[pyo3(signature = (*args, **options))]
    fn mean<'py>(
        slf: &Bound<'py, Self>,
        args: &Bound<'py, PyTuple>,
        options: Option<&Bound<'py, PyDict>>,
    ) -> PyResult<Obj<'py>> {
        Self::method(slf, ("mean", args, options), |view| {
            reduce::sum(slf.py(), view).and_then(|(sum, count)| sum.div(count))
        })
    }

    /// Lets numpy use the data in place.
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let view = self.view()?;
        // numpy trusts the layout.
        let whole = view.is_within_storage(py) && bytes::len(view.storage.bind(py)).is_some();
        let Some(typestr) = view.dtype.short_form().filter(|_| whole && view.mask.is_none()) else {
            return Err(PyAttributeError::new_err("__array_interface__"));
        };
        let interface = PyDict::new(py);
        interface.set_item("version", 3)?;
        interface.set_item("typestr", typestr)?;
        interface.set_item("shape", PyTuple::new(py, &view.shape)?)?;
        interface.set_item("strides", PyTuple::new(py, &view.strides)?)?;
        interface.set_item("offset", view.offset)?;
        interface.set_item("data", &view.storage)?;
        Ok(interface)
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
        match self.get().view()? {
            view if view.mask.is_none() && view.dtype.fields().is_none() => view.element(self.py(), position),
            view => self.get_item(PyTuple::new(self.py(), coordinates(&view.shape, position))?),
        }
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        self.get().view()?.numbers(self.py(), positions, out)
    }

    fn in_storage_order(&self) -> Option<Array<'py>> {
        array(
            &DecodedArray::create(&self.get_type(), self.get().view.get()?.in_storage_order(self.py())?)
                .ok()?,
        )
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
            return array(&self.get_item(name).ok()?);
        }
        // Indexing a lone record would give the field's value, and no array.
        let position = self.field_names()?.iter().position(|own| own == name)?;
        array(&DecodedArray::create(&self.get_type(), whole.field(self.py(), position)?).ok()?)
    }

    /// So that it also holds for the real matrix, whose rows are matrices.
    fn spell(&self, array: &str, positions: &[usize]) -> Option<String> {
        (slots::class_name(&self.get_type()) == "matrix")
            .then(|| array.to_owned() + &array::subscript(positions))
    }
}
