//! Makes the classes that stand in for the ones a pickle names.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::lens::libraries::arrow;
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::lens::libraries::pandas::decoded::{DecodedFrame, DecodedSeries};
use crate::python::{Class, standin};
use crate::{handle, lens};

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

/// The class of the arrays in a file that is no pickle.
pub fn array_class<'py>(py: Python<'py>, module: &str, name: &str) -> PyResult<Class<'py>> {
    new_class(py, module, name, StandInBase::Array)
}

pub fn new_class<'py>(py: Python<'py>, module: &str, name: &str, base: StandInBase) -> PyResult<Class<'py>> {
    handle::register();
    let support = |name| standin::support(py)?.as_any().get_item(name);
    let builtin = match base {
        StandInBase::Object => None,
        StandInBase::List => Some(py.get_type::<PyList>().into_any()),
        StandInBase::Dict => Some(py.get_type::<PyDict>().into_any()),
        StandInBase::Zone => {
            return standin::new_class(py, module, name, &[support("Zone")?, support("StandIn")?]);
        }
        StandInBase::Array => return standin::handle_class::<DecodedArray>(py, module, name),
        StandInBase::DataFrame => return standin::handle_class::<DecodedFrame>(py, module, name),
        StandInBase::Series => return standin::handle_class::<DecodedSeries>(py, module, name),
    };
    let deriving = |base| {
        let bases: Vec<_> = [support(base)?].into_iter().chain(builtin.clone()).collect();
        standin::new_class(py, module, name, &bases)
    };
    // A lens knows the data that lies in the state of a stand-in by the name of its class.
    let class = deriving("StandIn")?;
    let class = if lens::is_data_type(&class) { deriving("Handle")? } else { class };
    arrow::pickled::table::rename(&class).map(|()| class)
}
