//! A column of a table that was read from a pickle, or a very long list in a cell, as an object to browse.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyDict;

use super::chunks::Chunks;
use super::column::ArrowColumn;
use super::library::ArrowLibrary;
use crate::python::{Obj, standin};

/// What the handle on such a column holds.
#[pyclass(frozen, subclass, module = "pobtui")]
#[derive(Default)]
pub struct DecodedColumn {
    content: OnceLock<ColumnContent>,
}

struct ColumnContent {
    library: &'static ArrowLibrary,
    chunks: Arc<Chunks>,
    name: Option<String>,
}

impl DecodedColumn {
    /// Its class has the name that the library gives to columns.
    pub fn create<'py>(
        py: Python<'py>,
        library: &'static ArrowLibrary,
        chunks: Arc<Chunks>,
        name: Option<String>,
    ) -> PyResult<Obj<'py>> {
        static CLASSES: PyOnceLock<Py<PyDict>> = PyOnceLock::new();
        let classes = CLASSES.get_or_init(py, || PyDict::new(py).unbind()).bind(py);
        if !classes.contains(library.module)? {
            let class = standin::handle_class::<Self>(py, library.module, library.column_class)?;
            classes.set_item(library.module, class)?;
        }
        let object = classes.as_any().get_item(library.module)?.call0()?;
        object.cast::<Self>()?.get().content.get_or_init(|| ColumnContent { library, chunks, name });
        Ok(object)
    }

    /// Its values and its name.
    pub fn column<'py>(slf: &Bound<'py, Self>) -> Option<(ArrowColumn<'py>, Option<String>)> {
        let ColumnContent { library, chunks, name } = slf.get().content.get()?;
        Some((ArrowColumn::whole(slf.py(), library, chunks.clone()), name.clone()))
    }
}

#[pymethods]
impl DecodedColumn {
    #[new]
    fn new() -> Self {
        Self::default()
    }
}
