//! Where the `.pyi` file of a module is: in a `NAME-stubs` package, or else beside the module.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyModule};

use super::tokens::is_word;
use crate::python::cache::Cache;
use crate::python::internals::private;
use crate::python::slots::{self, Obj};

/// A larger file is passed over, as reading it would hold up the screen.
const MAX_BYTES: u64 = 16 << 20;

pub struct StubPaths {
    /// For a top-level name, where its files may be, without an ending.
    roots: Cache<String, Arc<[PathBuf]>>,
    files: Cache<(String, &'static str), Option<String>>,
    /// By the address of a class or a module, which the entry keeps alive.
    holders: Cache<usize, (Arc<Py<PyAny>>, Vec<String>)>,
}

impl Default for StubPaths {
    fn default() -> Self {
        Self { roots: Cache::new(4_096), files: Cache::new(16_384), holders: Cache::new(4_096) }
    }
}

impl StubPaths {
    pub fn forget(&self) {
        self.roots.clear();
        self.files.clear();
        self.holders.clear();
    }

    /// The module's file that ends in `pyi`, or in `py`. The module need not be imported.
    pub fn find(&self, py: Python<'_>, module: &str, ending: &'static str) -> Option<String> {
        self.files.get_or_insert((module.to_owned(), ending), || {
            module.split('.').all(|part| !part.is_empty() && part.chars().all(is_word)).then_some(())?;
            let mut parts = module.split('.');
            let top = parts.next()?;
            let roots = self.roots.get_or_insert(top.to_owned(), || roots(py, top).into());
            let places = roots.iter().map(|root| parts.clone().fold(root.clone(), |at, part| at.join(part)));
            let mut files =
                places.flat_map(|at| [at.join("__init__"), at]).map(|at| at.with_extension(ending));
            let found =
                files.find(|file| file.metadata().is_ok_and(|it| it.is_file() && it.len() <= MAX_BYTES))?;
            found.into_os_string().into_string().ok()
        })
    }

    /// The names under which a module is imported, or those of the modules that hold a class under `name`. Native
    /// code often claims a module other than the one that has its stub.
    pub fn holders_of(&self, obj: &Obj<'_>, name: &str) -> Vec<String> {
        let search = || {
            let modules =
                slots::loaded_name(obj.py(), "sys", "modules").and_then(|it| it.cast_into::<PyDict>().ok());
            let holds = |module: &Obj<'_>| {
                let held = || module.cast_exact::<PyModule>().ok()?.dict().get_item(name).ok()?;
                module.is(obj) || held().is_some_and(|held| held.is(obj))
            };
            let holders = modules.iter().flat_map(slots::named_entries).filter(|(_, module)| holds(module));
            (
                Arc::new(obj.clone().unbind()),
                holders.map(|(name, _)| slots::text(&name).into_owned()).collect(),
            )
        };
        let (_, names) = self.holders.get_or_insert(slots::identity(obj), search);
        names
    }
}

fn roots(py: Python<'_>, top: &str) -> Vec<PathBuf> {
    let folders = |list: Option<Obj<'_>>| -> Vec<_> {
        list.iter().flat_map(slots::strings).map(|folder| PathBuf::from(&*slots::text(&folder))).collect()
    };
    let search_path = folders(slots::loaded_name(py, "sys", "path"));
    let mut roots: Vec<_> = search_path.iter().map(|folder| folder.join(format!("{top}-stubs"))).collect();
    roots.retain(|folder| folder.is_dir());
    let Some(module) = slots::loaded_module(py, top) else {
        roots.extend(search_path.iter().map(|folder| folder.join(top)));
        return roots;
    };
    match slots::own_attribute(&module, "__path__") {
        Some(path) => roots.extend(folders(private::namespace_folders(&path).or(Some(path)))),
        None => {
            let file = slots::own_attribute(&module, "__file__").and_then(|file| slots::string(&file));
            roots.extend(file.map(|file| Path::new(&file).with_file_name(top)));
        }
    }
    roots
}
