//! What a handle holds for an array whose elements are worked out from other arrays, or for a row of one.
//! Indexing it runs no library's code.

use std::sync::OnceLock;

use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyTuple, PyType};
use pyo3::{PyTraverseError, PyVisit};

use super::{Array, Elements, Spaced, strided};
use crate::data::column;
use crate::python::{Class, Obj, Unavailable, standin};

/// Reads the whole array from its source. It is called for every use, so it must be cheap.
pub type ReadArray = for<'py> fn(&Obj<'py>) -> Option<Array<'py>>;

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
    let make = || standin::handle_class::<ComputedArray>(py, "pobtui", "Row").map(Bound::unbind);
    Ok(ROW.get_or_try_init(py, make)?.bind(py))
}

impl ComputedArray {
    /// An instance of `class`, which derives from this one.
    pub fn create<'py>(class: &Class<'py>, source: &Obj<'py>, read: ReadArray) -> PyResult<Obj<'py>> {
        Self::of_recipe(class, ArrayRecipe { source: source.clone().unbind(), read, fixed: Vec::new() })
    }

    /// What a whole array was created from.
    pub fn source_of<'py>(object: &Obj<'py>) -> Option<(Obj<'py>, ReadArray)> {
        let recipe = object.cast::<Self>().ok()?.get().recipe.get()?;
        recipe.fixed.is_empty().then(|| (recipe.source.bind(object.py()).clone(), recipe.read))
    }

    fn of_recipe<'py>(class: &Class<'py>, recipe: ArrayRecipe) -> PyResult<Obj<'py>> {
        let object = class.call0()?;
        object.cast::<Self>()?.get().recipe.get_or_init(|| recipe);
        Ok(object)
    }

    /// The part that integers select.
    pub fn select<'py>(slf: &Bound<'py, Self>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        let (py, array) = (slf.py(), array(slf).ok_or_else(unreadable)?);
        let recipe = slf.get().recipe.get().ok_or_else(unreadable)?;
        let keys = key.cast::<PyTuple>().map_or_else(|_| vec![key.clone()], |keys| keys.iter().collect());
        if !keys.iter().all(|key| key.is_exact_instance_of::<PyInt>()) {
            return Err(Unavailable::new_err("its key is no position"));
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
        Self::of_recipe(row_class(py)?, ArrayRecipe { source: recipe.source.clone_ref(py), fixed, ..*recipe })
    }
}

fn unreadable() -> PyErr {
    PyValueError::new_err("this array can no longer be read")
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
