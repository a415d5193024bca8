//! The Python object for an array whose elements are worked out from other arrays, or for a row of one.
//! Indexing it runs no library's code.

use std::sync::OnceLock;

use pyo3::exceptions::{PyIndexError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyList, PyTuple, PyType};
use pyo3::{PyTraverseError, PyVisit};

use super::array::{Array, Buffer, Elements, Spaced};
use super::{column, strided};
use crate::python::slots::{Class, Obj};
use crate::python::standin::{self, unsupported};

/// Reads the whole array from its source. It is called for every use, so it must be cheap.
pub type ReadArray = for<'py> fn(&Obj<'py>) -> Option<Array<'py>>;

/// An array whose elements are worked out when they are asked for. It can be indexed by integers.
#[pyclass(frozen, subclass, module = "pobtui", name = "ComputedArray")]
#[derive(Default)]
pub struct ComputedArray {
    recipe: OnceLock<ArrayRecipe>,
}

struct ArrayRecipe {
    source: Py<PyAny>,
    read: ReadArray,
    /// The positions on the leading axes that lead to this part.
    fixed: Vec<usize>,
}

/// What `read` sees in `source`, with rows that are computed arrays.
pub fn with_rows<'py>(source: &Obj<'py>, read: ReadArray) -> Option<Array<'py>> {
    let array = read(source)?;
    Some(Array { object: ComputedArray::create(row_class(source.py()).ok()?, source, read).ok()?, ..array })
}

/// The array that a [`ComputedArray`] stands for.
pub fn array<'py>(object: &Obj<'py>) -> Option<Array<'py>> {
    let recipe = object.cast::<ComputedArray>().ok()?.get().recipe.get()?;
    let whole = (recipe.read)(recipe.source.bind(object.py()))?;
    if recipe.fixed.is_empty() {
        return Some(Array { object: object.clone(), ..whole });
    }
    let (leading, shape) = whole.shape.split_at_checked(recipe.fixed.len())?;
    let row = leading
        .iter()
        .zip(&recipe.fixed)
        .try_fold(0usize, |row, (&len, &at)| row.checked_mul(len)?.checked_add(at).filter(|_| at < len))?;
    let start = row.saturating_mul(strided::element_count(shape)?);
    Some(Array {
        object: object.clone(),
        shape: shape.to_vec(),
        elements: Box::new(RowElements { whole: whole.elements, start }),
        ..whole
    })
}

fn row_class(py: Python<'_>) -> PyResult<&Class<'_>> {
    static ROW: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let make = || {
        let bases =
            [py.get_type::<ComputedArray>().into_any(), standin::support(py)?.as_any().get_item("Decoded")?];
        let class = standin::new_class(py, "pobtui", "Row", &bases)?;
        class
            .setattr("__doc__", "A row of an array whose elements are worked out when they are asked for.")?;
        PyResult::Ok(class.unbind())
    };
    Ok(ROW.get_or_try_init(py, make)?.bind(py))
}

impl ComputedArray {
    /// An instance of `class`, which derives from this one.
    pub fn create<'py>(class: &Class<'py>, source: &Obj<'py>, read: ReadArray) -> PyResult<Obj<'py>> {
        Self::part(class, source, read, Vec::new())
    }

    /// What a whole array was created from.
    pub fn source_of<'py>(object: &Obj<'py>) -> Option<(Obj<'py>, ReadArray)> {
        let recipe = object.cast::<Self>().ok()?.get().recipe.get()?;
        recipe.fixed.is_empty().then(|| (recipe.source.bind(object.py()).clone(), recipe.read))
    }

    fn part<'py>(
        class: &Class<'py>,
        source: &Obj<'py>,
        read: ReadArray,
        fixed: Vec<usize>,
    ) -> PyResult<Obj<'py>> {
        let object = class.call0()?;
        let recipe = ArrayRecipe { source: source.clone().unbind(), read, fixed };
        object.cast::<Self>()?.get().recipe.get_or_init(|| recipe);
        Ok(object)
    }

    fn select<'py>(slf: &Bound<'py, Self>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        let (py, array) = (slf.py(), Self::read(slf)?);
        let recipe = slf.get().recipe.get().ok_or_else(unreadable)?;
        let keys = key.cast::<PyTuple>().map_or_else(|_| vec![key.clone()], |keys| keys.iter().collect());
        if !keys.iter().all(|key| key.is_exact_instance_of::<PyInt>()) {
            return Err(unsupported(slf, "indexing other than by integers"));
        }
        if keys.len() > array.shape.len() {
            return Err(PyIndexError::new_err(format!("too many indices for {} axes", array.shape.len())));
        }
        let (mut fixed, mut flat) = (recipe.fixed.clone(), 0usize);
        for (key, &len) in keys.iter().zip(&array.shape) {
            let position = column::position(key.extract()?, len)?;
            fixed.push(position);
            flat = flat.saturating_mul(len).saturating_add(position);
        }
        if keys.len() == array.shape.len() {
            return array.elements.value(flat);
        }
        Self::part(row_class(py)?, recipe.source.bind(py), recipe.read, fixed)
    }

    fn read<'py>(slf: &Bound<'py, Self>) -> PyResult<Array<'py>> {
        array(slf).ok_or_else(unreadable)
    }
}

fn unreadable() -> PyErr {
    PyValueError::new_err("this array can no longer be read")
}

/// The elements from `next` on that fill `shape`.
fn nested_lists<'py>(array: &Array<'py>, shape: &[usize], next: &mut usize) -> PyResult<Obj<'py>> {
    let py = array.object.py();
    py.check_signals()?;
    let Some((&len, inner)) = shape.split_first() else {
        *next += 1;
        return array.value(*next - 1);
    };
    let list = PyList::empty(py);
    (0..len).try_for_each(|_| list.append(nested_lists(array, inner, next)?))?;
    Ok(list.into_any())
}

#[pymethods]
impl ComputedArray {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn __traverse__(&self, visit: PyVisit<'_>) -> Result<(), PyTraverseError> {
        visit.call(self.recipe.get().map(|recipe| &recipe.source))
    }

    fn __repr__(slf: &Bound<'_, Self>) -> PyResult<String> {
        Ok(Self::read(slf)?.describe())
    }

    fn __str__(slf: &Bound<'_, Self>) -> PyResult<String> {
        Self::__repr__(slf)
    }

    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        let len = Self::read(slf)?.shape.first().copied();
        len.ok_or_else(|| PyTypeError::new_err("an array with no axes has no length: use .tolist()"))
    }

    fn __bool__(slf: &Bound<'_, Self>) -> PyResult<bool> {
        Err(unsupported(slf, "truth value"))
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        standin::or_real(Self::select(slf, key), slf, "__getitem__", &[key])
    }

    /// The length of each axis.
    #[getter]
    fn shape<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyTuple>> {
        match Self::read(slf)? {
            array if array.elements.shape_text().is_some() => Err(unsupported(slf, "regular shape")),
            array => PyTuple::new(slf.py(), array.shape),
        }
    }

    /// The name of the element type.
    #[getter]
    fn dtype(slf: &Bound<'_, Self>) -> PyResult<String> {
        Ok(Self::read(slf)?.dtype)
    }

    /// The values as nested lists.
    fn tolist<'py>(slf: &Bound<'py, Self>) -> PyResult<Obj<'py>> {
        let array = Self::read(slf)?;
        nested_lists(&array, &array.shape, &mut 0)
    }
}

/// The elements of another array, from `start` on.
struct RowElements<'py> {
    whole: Box<dyn Elements<'py> + 'py>,
    start: usize,
}

impl<'py> Elements<'py> for RowElements<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        self.whole.value(self.start.saturating_add(position))
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        self.whole.numbers(Spaced { start: self.start.saturating_add(positions.start), ..positions }, out)
    }

    fn buffer(&self) -> Option<Buffer> {
        None
    }

    fn has_values(&self) -> bool {
        self.whole.has_values()
    }

    fn can_scan(&self) -> bool {
        self.whole.can_scan()
    }

    fn remark(&self) -> Option<String> {
        (!self.has_values()).then(|| self.whole.remark())?
    }
}
