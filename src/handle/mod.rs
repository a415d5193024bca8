//! What a decoded array or table does in an expression. Its class derives from `Handle` in `standins.py`.
//!
//! A handle answers `len`, `shape`, plain indexing and `tolist` itself, reading no more than that takes. For anything
//! else `real.py` makes the library's own object from a recipe: a tuple that begins with the name of its kind. This is
//! the only way in which a file leads to an import, and only an expression or a path that the user has typed reaches it.

mod array_recipes;
mod frame_recipes;

use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyAttributeError, PyTypeError, PyValueError};
use pyo3::ffi::c_str;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyInt, PyList, PyString};

use crate::data::{Array, CellKind, ColumnMake, ComputedArray, Data, Frame, column, storage};
use crate::lens;
use crate::lens::libraries::numpy::decoded::{self, DecodedArray};
use crate::print::{stored, table};
use crate::python::{Obj, Unavailable, slots, standin};

static REAL: PyOnceLock<Py<PyDict>> = PyOnceLock::new();

/// Call this before the first stand-in is made.
pub fn register() {
    standin::INSTALL.get_or_init(|| {
        |native| {
            let py = native.py();
            let functions = [
                wrap_pyfunction!(summary_of, py),
                wrap_pyfunction!(table_of, py),
                wrap_pyfunction!(length_of, py),
                wrap_pyfunction!(shape_of, py),
                wrap_pyfunction!(item_of, py),
                wrap_pyfunction!(list_of, py),
                wrap_pyfunction!(library_of, py),
                wrap_pyfunction!(recipe_of, py),
                wrap_pyfunction!(marker_of, py),
                wrap_pyfunction!(real_module, py),
            ];
            functions
                .into_iter()
                .try_for_each(|it| it.and_then(|it| native.set_item(it.getattr("__name__")?, &it)))
        }
    });
}

/// The globals of `real.py`, which is compiled when it is first needed.
#[pyfunction]
fn real_module(py: Python<'_>) -> PyResult<&Py<PyDict>> {
    REAL.get_or_try_init(py, || {
        let globals = standin::support(py)?.copy()?;
        py.run(c_str!(include_str!("real.py")), Some(&globals), None)?;
        Ok(globals.unbind())
    })
}

/// Lets go of the real objects that were kept, and of their handles with them.
pub fn forget_real(py: Python<'_>) {
    if let Some(last) = REAL.get(py).and_then(|globals| globals.bind(py).get_item("last").ok()?) {
        drop(last.call_method0("clear"));
    }
}

fn data<'py>(handle: &Obj<'py>) -> PyResult<Data<'py>> {
    lens::data(handle).ok_or_else(|| Unavailable::new_err("its layout is not understood"))
}

#[pyfunction]
fn summary_of(object: &Obj<'_>) -> String {
    stored::summary(object)
}

#[pyfunction]
fn table_of(handle: &Obj<'_>) -> String {
    table::corners(handle)
}

#[pyfunction]
fn marker_of(value: &Obj<'_>) -> Option<&'static str> {
    lens::constant(value)
}

#[pyfunction]
fn length_of(handle: &Obj<'_>) -> PyResult<usize> {
    let len = match data(handle)? {
        Data::Array(array) => {
            array.shape.first().copied().or_else(|| Some(array.elements.field_names()?.len()))
        }
        Data::Frame(frame) => Some(frame.index().count()),
    };
    len.ok_or_else(|| PyTypeError::new_err("an array with no axes has no length: use .tolist()"))
}

#[pyfunction]
fn shape_of(handle: &Obj<'_>) -> PyResult<Vec<usize>> {
    match lens::data(handle) {
        Some(Data::Array(array)) if array.elements.shape_text().is_none() => Ok(array.shape),
        Some(Data::Frame(series)) if series.is_series() => Ok(vec![series.index().count()]),
        Some(Data::Frame(frame)) => Ok(vec![frame.index().count(), frame.width()]),
        _ => Err(PyAttributeError::new_err("shape")),
    }
}

/// Raises `Unavailable` for a key that only the library can read.
#[pyfunction]
fn item_of<'py>(handle: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
    let frame = match data(handle)? {
        Data::Array(Array { object, .. }) if object.is_instance_of::<DecodedArray>() => {
            return DecodedArray::select(object.cast()?, key);
        }
        Data::Array(array) => return ComputedArray::select(array.object.cast()?, key),
        Data::Frame(frame) => frame,
    };
    let position =
        position_of(&*frame, key)?.ok_or_else(|| Unavailable::new_err("its key is no plain label"))?;
    if !frame.is_series() {
        return frame.member(position);
    }
    frame.column(0).ok_or_else(|| Unavailable::new_err("its type is not understood"))?.value(position)
}

/// The one row or column that a key plainly names. A library reads much into other keys: text may be a date, a number
/// may lie in an interval, and a tuple may be the start of others.
fn position_of<'py>(frame: &dyn Frame<'py>, key: &Obj<'py>) -> PyResult<Option<usize>> {
    let axis = frame.labels().unwrap_or(frame.index());
    if frame.is_series() && !frame.has_row_labels() && key.is_exact_instance_of::<PyInt>() {
        return column::position(key.extract()?, axis.count()).map(Some);
    }
    let is_plain =
        matches!(axis.kind(), CellKind::Object | CellKind::Text | CellKind::Int(_) | CellKind::UInt(_))
            && !matches!(axis.make(), ColumnMake::Levels(_))
            && (key.is_exact_instance_of::<PyString>() || key.is_exact_instance_of::<PyInt>());
    let mut found = Vec::new();
    for position in (0..axis.count()).take_while(|_| is_plain) {
        key.py().check_signals()?;
        let label = axis.value(position)?;
        found.extend((label.get_type().is(key.get_type()) && label.eq(key)?).then_some(position));
        if found.len() > usize::from(!axis.is_unique()) {
            break;
        }
    }
    Ok(found.first().copied().filter(|_| found.len() == 1))
}

#[pyfunction]
fn list_of<'py>(handle: &Obj<'py>) -> PyResult<Obj<'py>> {
    let data = data(handle)?;
    // Each value takes an object and a place in a list.
    storage::check_room((data.extent() as usize).saturating_mul(32))?;
    match (data, DecodedArray::view_of(handle)) {
        (_, Some(strided)) => decoded::to_list(handle.py(), strided),
        (Data::Array(array), _) => nested_lists(&array, &array.shape, &mut 0),
        (Data::Frame(frame), _) => match frame.column(0).filter(|_| frame.is_series()) {
            Some(values) => column::to_list(handle.py(), &*values).map(Bound::into_any),
            None => Err(PyValueError::new_err("only a column of a type that is understood has a list")),
        },
    }
}

/// The elements from `next` on that fill `shape`.
fn nested_lists<'py>(array: &Array<'py>, shape: &[usize], next: &mut usize) -> PyResult<Obj<'py>> {
    array.object.py().check_signals()?;
    let Some((&len, inner)) = shape.split_first() else {
        *next += 1;
        return array.value(*next - 1);
    };
    let items = (0..len).map(|_| nested_lists(array, inner, next)).collect::<PyResult<Vec<_>>>()?;
    PyList::new(array.object.py(), items).map(Bound::into_any)
}

/// The library that makes the real object, and the name of the dtype of an array or the class of a table.
#[pyfunction]
fn library_of(handle: &Obj<'_>) -> PyResult<(&'static str, String)> {
    let module = slots::class_module(&handle.get_type()).unwrap_or_default();
    let home =
        |names: &[&'static str]| names.iter().copied().find(|name| module.split('.').next() == Some(name));
    Ok(match data(handle)? {
        Data::Array(array) if array.device.is_some() => ("torch", array.dtype),
        Data::Array(array) => (home(&["scipy", "safetensors"]).unwrap_or("numpy"), array.dtype),
        Data::Frame(frame) => {
            (home(&["polars", "pyarrow"]).unwrap_or("pandas"), frame.title().unwrap_or_default())
        }
    })
}

/// Without `as_its_class`, an array of any class is only its elements.
#[pyfunction]
fn recipe_of<'py>(handle: &Obj<'py>, as_its_class: bool) -> PyResult<Obj<'py>> {
    let py = handle.py();
    let array = match (data(handle)?, library_of(handle)?.0) {
        (Data::Array(array), _) => array,
        (Data::Frame(frame), "pandas") => return frame_recipes::of_pandas(handle, &*frame),
        (Data::Frame(frame), _) => return frame_recipes::of_arrow(py, &*frame),
    };
    let Some(strided) = DecodedArray::view_of(handle) else {
        return match ComputedArray::source_of(handle).filter(|_| as_its_class && array.device.is_some()) {
            Some((parts, _)) => ("parts", parts).into_bound_py_any(py),
            None => array_recipes::of_values(&array),
        };
    };
    let (plain, class) = (array_recipes::of_view(handle, strided)?, handle.get_type());
    let (name, module) = (slots::class_name(&class), slots::class_module(&class).unwrap_or_default());
    match (module.split('.').next(), name.as_str()) {
        _ if !as_its_class || strided.device.is_some() => Ok(plain),
        (Some("numpy"), "matrix" | "recarray") => (&name, plain).into_bound_py_any(py),
        (Some("numpy" | "safetensors" | "gguf" | "h5py"), _) => Ok(plain),
        _ => Err(Unavailable::new_err(
            "only its own class knows what its elements mean, and numpy.asarray() gives them plain",
        )),
    }
}
