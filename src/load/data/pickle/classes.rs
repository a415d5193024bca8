//! Makes the classes that stand in for the ones a pickle names.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::lens::numpy::decoded::DecodedArray;
use crate::lens::pandas::bare::DecodedBareColumn;
use crate::lens::pandas::decoded::{DecodedFrame, DecodedSeries};
use crate::lens::{arrow, polars, real, scipy};
use crate::print::{stored, table};
use crate::python::slots::{Class, Obj};
use crate::python::standin;

/// What a stand-in's instances are made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum StandInBase {
    Object,
    List,
    Dict,
    Array,
    DataFrame,
    Series,
    Zone,
}

#[pyfunction]
fn stand_in_repr(object: &Obj<'_>) -> String {
    stored::summary(object)
}

#[pyfunction]
fn stand_in_str(object: &Obj<'_>) -> String {
    table::corners(object)
}

/// The class of the arrays in a file that is no pickle.
pub fn array_class<'py>(py: Python<'py>, module: &str, name: &str) -> PyResult<Class<'py>> {
    new_class(py, module, name, StandInBase::Array)
}

pub fn new_class<'py>(py: Python<'py>, module: &str, name: &str, base: StandInBase) -> PyResult<Class<'py>> {
    let support = standin::support(py)?.as_any();
    let printers = support.get_item("printers")?;
    if printers.is_empty()? {
        printers.set_item("repr", wrap_pyfunction!(stand_in_repr, py)?)?;
        printers.set_item("str", wrap_pyfunction!(stand_in_str, py)?)?;
        real::install(py)?;
    }
    let stand_in = support.get_item("StandIn")?;
    let bases = match base {
        StandInBase::Object => match DecodedBareColumn::class(py, module, name)? {
            Some(class) => return Ok(class),
            None => vec![stand_in],
        },
        StandInBase::List => vec![stand_in, py.get_type::<PyList>().into_any()],
        StandInBase::Dict => vec![stand_in, py.get_type::<PyDict>().into_any()],
        StandInBase::Zone => vec![support.get_item("Zone")?, stand_in],
        StandInBase::Array => return standin::decoded_class::<DecodedArray>(py, module, name),
        StandInBase::DataFrame => return standin::decoded_class::<DecodedFrame>(py, module, name),
        StandInBase::Series => return standin::decoded_class::<DecodedSeries>(py, module, name),
    };
    let class = standin::new_class(py, module, name, &bases)?;
    [scipy::adopt, polars::adopt, arrow::pickled::table::adopt].iter().try_for_each(|adopt| adopt(&class))?;
    Ok(class)
}
