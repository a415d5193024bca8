//! The dtypes that a pickle has described so far.

use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use crate::data::element::dtype::DType;

/// What the stand-in of a dtype describes.
#[derive(Clone)]
pub struct Parsed {
    pub dtype: Arc<DType>,
    /// Not empty for the type of a field that is an array.
    pub shape: Vec<usize>,
    pub has_objects: bool,
    /// Levels of records within it.
    pub height: usize,
    /// Fields at all of those levels, counting a shared dtype each time that it is used.
    pub field_count: usize,
}

/// By the address of the stand-in, which the entry keeps alive.
#[derive(Default)]
pub struct DTypes<'py>(pub FxHashMap<usize, (Bound<'py, PyAny>, Option<Parsed>)>);
