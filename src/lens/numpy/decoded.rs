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

use crate::data::array::{self, Array, Buffer, Elements, Spaced, coordinates};
use crate::data::column;
use crate::data::dtype::ElementKind;
use crate::data::strided::Strided;
use crate::python::bytes;
use crate::python::slots::{self, Obj};
use crate::python::standin::{self, unsupported};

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

    fn flat<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let (view, values) = (self.view()?, PyList::empty(py));
        for at in (0..view.size()).filter(|&at| !view.is_masked(py, at)) {
            py.check_signals()?;
            values.append(view.element(py, at)?)?;
        }
        Ok(values)
    }

    /// The element that compares as `wanted` with the others. As in numpy, NaN and NaT win.
    fn extreme<'py>(slf: &Bound<'py, Self>, wanted: Ordering) -> PyResult<Bound<'py, PyAny>> {
        let (py, view) = (slf.py(), slf.get().view()?);
        let is_time = matches!(view.dtype.kind, ElementKind::DateTime(_) | ElementKind::TimeDelta(_));
        if !(is_time || view.dtype.is_real()) {
            return Err(unsupported(slf, &format!("min() or max() of {}", view.dtype.name())));
        }
        let mut best: Option<(usize, Bound<'py, PyAny>)> = None;
        for at in (0..view.size()).filter(|&at| !view.is_masked(py, at)) {
            py.check_signals()?;
            let mut key = view.element(py, at)?;
            if key.is_none() || key.ne(&key)? {
                return Ok(key);
            }
            if is_time {
                // Some times are text, which sorts differently.
                key = view.dtype.signed(&view.raw(py, view.locate(at))?).into_pyobject(py)?.into_any();
            }
            if best.as_ref().map_or(Ok(wanted), |(_, best)| key.compare(best))? == wanted {
                best = Some((at, key));
            }
        }
        view.element(py, best.ok_or_else(|| PyValueError::new_err("this array has no values"))?.0)
    }

    /// Applies `float` or `int` to an array with no axes, or to a tensor with one element.
    fn convert<'py>(slf: &Bound<'py, Self>, to: &Bound<'py, PyType>) -> PyResult<Bound<'py, PyAny>> {
        let view = slf.get().view()?;
        if !view.shape.is_empty() && view.device.is_none() {
            return Err(PyTypeError::new_err("only an array with no axes is a number: use .item()"));
        }
        if !view.dtype.is_real() {
            return Err(unsupported(slf, &format!("conversion from {}", view.dtype.name())));
        }
        to.call1((slf.get().item(slf.py())?,))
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
            1 if view.dtype.is_real() => slf.get().item(slf.py())?.is_truthy(),
            1 => Err(unsupported(slf, &format!("truth value for {}", view.dtype.name()))),
            size => Err(PyValueError::new_err(format!("the truth value of {size} elements is ambiguous"))),
        }
    }

    fn __float__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::convert(slf, &slf.py().get_type::<PyFloat>())
    }

    fn __int__<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::convert(slf, &slf.py().get_type::<PyInt>())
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
            _ => return Err(unsupported(slf, &format!("`in` for this value among {}", view.dtype.name()))),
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
        let (py, view) = (slf.py(), slf.get().view()?);
        let own = match view.dtype.kind {
            _ if view.mask.is_some() || copy == Some(false) => None,
            ElementKind::Object => Some("O".to_owned()),
            _ => view.dtype.short_form(),
        };
        let (Some(own), Some(make)) = (own, slots::loaded_name(py, "numpy", "fromiter")) else {
            return Err(unsupported(slf, "conversion to numpy other than through tolist()"));
        };
        let array = make.call1((slf.get().flat(py)?, own))?.call_method1("reshape", (&view.shape,))?;
        dtype.map_or(Ok(array.clone()), |dtype| array.call_method1("astype", (dtype,)))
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
        let (mut view, mut axis) = (whole.duplicate(py), 0);
        for (number, key) in keys.iter().enumerate() {
            if key.is_exact_instance_of::<PyEllipsis>() {
                axis = axis.max(view.shape.len().saturating_sub(keys.len() - number - 1));
                continue;
            }
            let too_many =
                || PyIndexError::new_err(format!("too many indices for {} axes", whole.shape.len()));
            let len = *view.shape.get(axis).ok_or_else(too_many)?;
            if let Ok(slice) = key.cast::<PySlice>() {
                view.slice(axis, &slice.indices(len as isize)?);
                axis += 1;
            } else if let Ok(index) = key.extract()
                && !key.is_exact_instance_of::<PyBool>()
            {
                view.pick(axis, column::position(index, len)?);
            } else {
                return Err(unsupported(slf, "indexing other than by integers, slices and field names"));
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
    fn transpose<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        let view = slf.get().view()?.duplicate(slf.py());
        let order: Vec<_> = (0..view.shape.len()).rev().collect();
        Self::create(&slf.get_type(), view.transposed(&order).ok_or_else(|| unsupported(slf, "transpose"))?)
    }

    /// The values as nested lists.
    fn tolist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        to_list(py, self.view()?)
    }

    /// The only element.
    fn item<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match self.view()? {
            view if view.size() == 1 => {
                let mut only = view.duplicate(py);
                view.shape.iter().for_each(|_| only.pick(0, 0));
                to_list(py, &only)
            }
            view => Err(PyValueError::new_err(format!("item() needs one element, not {}", view.size()))),
        }
    }

    /// The least of all elements.
    fn min<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::extreme(slf, Ordering::Less)
    }

    /// The greatest of all elements.
    fn max<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyAny>> {
        Self::extreme(slf, Ordering::Greater)
    }

    /// The sum of all elements.
    fn sum<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        py.import("builtins")?.call_method1("sum", (self.flat(py)?,))
    }

    /// The mean of all elements.
    fn mean<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let values = self.flat(py)?;
        py.import("builtins")?.call_method1("sum", (&values,))?.div(values.len())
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

pub(super) fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let view = DecodedArray::view_of(object)?;
    Some(Array {
        object: object.clone(),
        shape: view.shape.clone(),
        dtype: view.dtype.name(),
        device: view.device.as_deref().map(str::to_owned),
        layout: Some(Arc::clone(&view.dtype)),
        is_numeric: view.dtype.is_real(),
        holds_objects: view.holds_objects(),
        elements: Box::new(object.cast::<DecodedArray>().ok()?.clone()),
    })
}

impl<'py> Elements<'py> for Bound<'py, DecodedArray> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        self.get_item(PyTuple::new(self.py(), coordinates(&self.get().view()?.shape, position))?)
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
        self.get().view()?.raw_elements(self.py(), positions)
    }

    fn is_masked(&self, position: usize) -> bool {
        self.get().view.get().is_some_and(|view| view.is_masked(self.py(), position))
    }

    fn field_names(&self) -> Option<Vec<String>> {
        Some(self.get().view.get()?.dtype.fields()?.iter().map(|field| field.name.clone()).collect())
    }

    fn field(&self, name: &str) -> Option<Array<'py>> {
        array(&self.get_item(name).ok()?)
    }

    /// So that it also holds for the real matrix, whose rows are matrices.
    fn spell(&self, array: &str, positions: &[usize]) -> Option<String> {
        (slots::class_name(&self.get_type()) == "matrix")
            .then(|| array.to_owned() + &array::subscript(positions))
    }
}
