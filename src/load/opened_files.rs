//! What is known about the data files that have been opened.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;

use super::data::LoadReport;
use crate::graph::node::Node;

pub struct OpenedFile {
    /// Its name at the root.
    pub name: String,
    /// How messages refer to it.
    pub title: String,
    pub object: Py<PyAny>,
    pub report: LoadReport,
}

/// A shared handle: every clone sees the files as they were last loaded.
#[derive(Clone, Default)]
pub struct OpenedFiles(Arc<Mutex<Vec<Arc<OpenedFile>>>>);

impl OpenedFiles {
    fn all(&self) -> MutexGuard<'_, Vec<Arc<OpenedFile>>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Takes the place of an earlier file of the same name.
    pub(super) fn record(&self, file: OpenedFile) {
        let mut all = self.all();
        let earlier = all.iter().position(|other| other.name == file.name).map(|at| all.remove(at));
        all.push(Arc::new(file));
        // Freeing the earlier objects may run Python code, which must not find the list locked.
        drop(all);
        drop(earlier);
    }

    /// The file that a member of the root was loaded from, unless its name has been given to something else.
    pub fn at(&self, py: Python<'_>, node: &Node) -> Option<Arc<OpenedFile>> {
        let (name, obj) = (node.name().filter(|_| node.depth() == 1)?, node.object(py)?);
        self.all().iter().find(|file| file.name == name.as_str() && file.object.is(obj)).cloned()
    }
}
