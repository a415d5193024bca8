//! Lets Python index a stand-in that a lens reads as an array or a table, so that its members have Python paths.

use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyList;

use super::{Data, column};
use crate::python::slots::{Class, Obj};
use crate::python::standin::unsupported;

type ReadStandIn = for<'py> fn(&Obj<'py>) -> Option<Data<'py>>;

/// Gives the class of an array or a column `[position]`, and that of a table `[name]`.
pub fn add_indexing(class: &Class<'_>, read: ReadStandIn) -> PyResult<()> {
    class.setattr("__getitem__", Indexing(read))
}

/// Gives the class of a table `items()`, which also reaches columns that share a name.
pub fn add_columns(class: &Class<'_>, read: ReadStandIn) -> PyResult<()> {
    class.setattr("items", ColumnPairs(read))
}

fn data<'py>(owner: &Obj<'py>, read: ReadStandIn) -> PyResult<Data<'py>> {
    read(owner).ok_or_else(|| PyValueError::new_err("this object could not be decoded: use --trust"))
}

/// As a function in a class is bound to an instance.
fn bound<'py>(method: Obj<'py>, owner: Obj<'py>) -> PyResult<Obj<'py>> {
    if owner.is_none() {
        return Ok(method);
    }
    method.py().import("types")?.call_method1("MethodType", (&method, owner))
}

/// The item at a position, or the column of a name.
#[pyclass(frozen, module = "pobtui")]
struct Indexing(ReadStandIn);

#[pymethods]
impl Indexing {
    fn __get__<'py>(slf: Bound<'py, Self>, owner: Obj<'py>, _class: Option<Obj<'py>>) -> PyResult<Obj<'py>> {
        bound(slf.into_any(), owner)
    }

    fn __call__<'py>(&self, owner: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        let frame = match data(owner, self.0)? {
            Data::Array(array) => return array.index(key),
            Data::Frame(frame) => frame,
        };
        if let Some(values) = frame.column(0).filter(|_| frame.is_series()) {
            let index = key.extract().map_err(|_| unsupported(owner, "indexing other than by an integer"))?;
            return values.value(column::position(index, values.count())?);
        }
        let name: &str = key.extract().map_err(|_| unsupported(owner, "indexing other than by a name"))?;
        let has_name =
            |&position: &usize| frame.label(position).is_some_and(|it| it.eq(name).unwrap_or(false));
        match (0..frame.width()).filter(has_name).take(2).collect::<Vec<_>>()[..] {
            [] => Err(PyKeyError::new_err(name.to_owned())),
            [position] => frame.member(position),
            _ => {
                Err(unsupported(owner, "selection of several columns with one name, except through items()"))
            }
        }
    }
}

/// Each column with its name.
#[pyclass(frozen, module = "pobtui")]
struct ColumnPairs(ReadStandIn);

#[pymethods]
impl ColumnPairs {
    fn __get__<'py>(slf: Bound<'py, Self>, owner: Obj<'py>, _class: Option<Obj<'py>>) -> PyResult<Obj<'py>> {
        bound(slf.into_any(), owner)
    }

    fn __call__<'py>(&self, owner: &Obj<'py>) -> PyResult<Bound<'py, PyList>> {
        let Data::Frame(frame) = data(owner, self.0)? else { return Err(unsupported(owner, "columns")) };
        let pairs = PyList::empty(owner.py());
        for position in 0..frame.width() {
            owner.py().check_signals()?;
            pairs.append((frame.label(position), frame.member(position)?))?;
        }
        Ok(pairs)
    }
}
