//! A column of a table that was read from a pickle, or a very long list in a cell, as an object to browse.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyList};

use super::chunks::Chunks;
use super::column::ArrowColumn;
use super::library::ArrowLibrary;
use crate::data::column::{self, ColumnSource};
use crate::python::slots::Obj;
use crate::python::standin::{self, unsupported};

/// A column of Arrow data. Index it with a position.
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
            let class = standin::decoded_class::<Self>(py, library.module, library.column_class)?;
            classes.set_item(library.module, class)?;
        }
        let object = classes.as_any().get_item(library.module)?.call0()?;
        object.cast::<Self>()?.get().content.get_or_init(|| ColumnContent { library, chunks, name });
        Ok(object)
    }

    pub fn column<'py>(slf: &Bound<'py, Self>) -> PyResult<ArrowColumn<'py>> {
        let content = slf.get().content.get().ok_or_else(|| unsupported(slf, "values"))?;
        Ok(ArrowColumn::whole(slf.py(), content.library, content.chunks.clone()))
    }

    pub fn label(&self) -> Option<String> {
        self.content.get()?.name.clone()
    }
}

#[pymethods]
impl DecodedColumn {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn __len__(slf: &Bound<'_, Self>) -> PyResult<usize> {
        Ok(Self::column(slf)?.count())
    }

    fn __getitem__<'py>(slf: &Bound<'py, Self>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        let index = key.extract().map_err(|_| unsupported(slf, "indexing other than by an integer"))?;
        let values = Self::column(slf)?;
        values.value(column::position(index, values.count())?)
    }

    /// The values as a list.
    fn tolist<'py>(slf: &Bound<'py, Self>) -> PyResult<Bound<'py, PyList>> {
        let (values, list) = (Self::column(slf)?, PyList::empty(slf.py()));
        for row in 0..values.count() {
            slf.py().check_signals()?;
            list.append(values.value(row)?)?;
        }
        Ok(list)
    }
}
