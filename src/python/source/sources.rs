//! The source files that have been read, kept for as long as they do not change.

use std::path::Path;
use std::sync::Arc;

use pyo3::prelude::*;

use super::file::{self, SourceFile};
use super::stubs::StubPaths;
use crate::python::cache::Cache;
use crate::python::slots;

#[derive(Clone, Debug, thiserror::Error)]
pub enum ReadError {
    #[error("generated code: it was compiled from {0}, not from a file")]
    Generated(String),
    #[error("cannot read {0}")]
    Unreadable(String),
}

/// More files than the largest libraries have.
const KEPT: usize = 16_384;

pub struct Sources {
    /// Kept across commands, and checked against the disk before each new use.
    read: Cache<String, Arc<SourceFile>>,
    checked: Cache<String, Option<Arc<SourceFile>>>,
    pub stubs: StubPaths,
}

impl Default for Sources {
    fn default() -> Self {
        Self { read: Cache::new(KEPT), checked: Cache::new(KEPT), stubs: StubPaths::default() }
    }
}

impl Sources {
    /// Has each file checked against the disk when it is next used.
    pub fn recheck(&self) {
        self.checked.clear();
        self.stubs.forget();
    }

    pub fn get(&self, py: Python<'_>, path: &str) -> Result<Arc<SourceFile>, ReadError> {
        let file = self.checked.get_or_insert(path.to_owned(), || {
            let stamp = file::stamp(Path::new(path));
            let known = self.read.get(&path.to_owned());
            if stamp.is_some() && known.as_ref().is_some_and(|known| known.stamp == stamp) {
                return known;
            }
            let on_disk = file::read(py, Path::new(path)).map(|bytes| file::decode(py, &bytes));
            let file =
                Arc::new(SourceFile::new(py, path, on_disk.or_else(|| registered_source(py, path))?, stamp));
            self.read.insert(path.to_owned(), Arc::clone(&file));
            Some(file)
        });
        file.ok_or_else(|| match path.starts_with('<') {
            true => ReadError::Generated(path.to_owned()),
            false => ReadError::Unreadable(path.to_owned()),
        })
    }
}

/// Source that IPython, doctest and the like have put into `linecache`. Every `exec` shares the name
/// `<string>`, so what is registered under that belongs to no object in particular.
fn registered_source(py: Python<'_>, path: &str) -> Option<String> {
    let cache = slots::own_attribute(&slots::loaded_module(py, "linecache")?, "cache")?;
    let lines = cache.get_item(path).ok().filter(|_| path != "<string>")?.get_item(2).ok()?;
    let lines = slots::strings(&lines);
    Some(lines.iter().map(|line| format!("{}\n", slots::text(line).trim_end_matches('\n'))).collect())
}
