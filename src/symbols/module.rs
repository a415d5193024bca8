//! A module that may not be imported.

use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;

use super::importable::Importable;
use super::world::World;
use crate::python::{Obj, Runtime, SourceFile, slots};

/// A larger file is generated data, and reading it would hold up the screen.
const MAX_BYTES: u64 = 16 << 20;

pub struct Module {
    pub found: Arc<Importable>,
    pub world: Arc<World>,
    file: OnceLock<Option<Arc<SourceFile>>>,
}

/// `a` for `a.b.c`.
pub fn top_of(module: &str) -> &str {
    module.split('.').next().unwrap_or(module)
}

/// Whether two modules are parts of one library. That of `_json` is `json`.
pub fn are_of_one_library(one: &str, other: &str) -> bool {
    top_of(one).trim_matches('_') == top_of(other).trim_matches('_')
}

impl Module {
    pub(super) fn new(found: Arc<Importable>, world: &Arc<World>) -> Arc<Self> {
        Arc::new(Self { found, world: Arc::clone(world), file: OnceLock::new() })
    }

    pub fn name(&self) -> &str {
        &self.found.name
    }

    pub fn is_package(&self) -> bool {
        !self.found.folders.is_empty()
    }

    /// Whether it was given by its path, and so is imported only when the user says so.
    pub fn is_by_path(&self) -> bool {
        matches!(*self.world, World::Path(_))
    }

    pub fn stub(&self, runtime: &Runtime, py: Python<'_>) -> Option<PathBuf> {
        let installed = || runtime.sources.stubs.find(py, self.name(), "pyi").map(PathBuf::from);
        self.found.stub().or_else(|| (!self.is_by_path()).then(installed)?)
    }

    /// Its source, or its stub if it is compiled.
    pub fn file(&self, runtime: &Runtime, py: Python<'_>) -> Option<&Arc<SourceFile>> {
        let read = || {
            let path = self.found.source.clone().or_else(|| self.stub(runtime, py))?;
            path.metadata().map_or(true, |it| it.len() <= MAX_BYTES).then_some(())?;
            runtime.sources.get(py, &path.to_string_lossy()).ok()
        };
        // Reading runs Python, during which another thread may come here too.
        let file = self.file.get().cloned().unwrap_or_else(read);
        self.file.get_or_init(|| file).as_ref()
    }

    /// The same, if [`Self::file`] has been asked, as it has for every module whose declarations are known.
    pub(super) fn known_file(&self) -> Option<&Arc<SourceFile>> {
        self.file.get()?.as_ref()
    }

    /// The module object, if it is imported.
    pub fn live<'py>(&self, py: Python<'py>) -> Option<Obj<'py>> {
        match &*self.world {
            World::Installed => slots::loaded_module(py, self.name()),
            World::Stubs => None,
            World::Path(given) if given.name == self.name() => Some(given.imported.get()?.bind(py).clone()),
            World::Path(given) => slots::loaded_module(py, &given.imported_name(py, self.name())?),
        }
    }

    /// The full name of a module that it imports.
    pub fn absolute(&self, imported: &str) -> Option<String> {
        let below = imported.trim_start_matches('.');
        let Some(levels) = (imported.len() - below.len()).checked_sub(1) else {
            let World::Path(given) = &*self.world else { return Some(imported.to_owned()) };
            return given.translated(self.name(), imported).or_else(|| Some(imported.to_owned()));
        };
        let mut steps = 0..levels + usize::from(!self.is_package());
        let package = steps.try_fold(self.name(), |at, _| Some(at.rsplit_once('.')?.0))?;
        Some(if below.is_empty() { package.to_owned() } else { format!("{package}.{below}") })
    }
}
