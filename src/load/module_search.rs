//! Whether a word on the command line names a module, told from files and with nothing imported.

use std::path::{Path, PathBuf};

use pyo3::prelude::*;

use crate::os::files;

pub struct ModuleSearch<'a, 'py> {
    /// Its `sys.path` does not have the working directory yet.
    pub py: Python<'py>,
    /// The folders of `--path`.
    pub added: &'a [PathBuf],
}

/// The package or the module of this name in a folder.
fn entry_in(folder: &Path, name: &str) -> Option<PathBuf> {
    let package = Some(folder.join(name)).filter(|package| package.is_dir());
    package.or_else(|| Some(folder.join(format!("{name}.py"))).filter(|script| script.is_file()))
}

/// Whether the working directory has a package or a module of this name.
pub fn is_here(name: &str) -> bool {
    entry_in(Path::new("."), name).is_some()
}

impl ModuleSearch<'_, '_> {
    /// The folders of a top-level package on `--path` or `sys.path`. A plain module has none.
    fn find(&self, name: &str) -> Option<Vec<PathBuf>> {
        let spec = || {
            let spec = self.py.import("importlib.util").ok()?.call_method1("find_spec", (name,)).ok()?;
            let folders = spec.getattr("submodule_search_locations").ok()?;
            Some(folders.try_iter().into_iter().flatten().filter_map(|it| it.ok()?.extract().ok()).collect())
        };
        self.added.iter().find_map(|folder| entry_in(folder, name)).map(|entry| vec![entry]).or_else(spec)
    }

    /// Whether importing the name gives the folder of that name here. `None` if it gives nothing.
    fn is_found_here(&self, name: &str) -> Option<bool> {
        Some(self.find(name)?.iter().any(|folder| files::is_same(folder, name.as_ref())))
    }

    /// Whether a top-level name stands for a module, other than a bare folder here. With the working directory on
    /// `PYTHONPATH`, Python takes any folder in it for a package.
    pub fn is_module(&self, name: &str) -> bool {
        Path::new(&format!("{name}.py")).is_file()
            || self.added.iter().any(|folder| entry_in(folder, name).is_some())
            || self.is_found_here(name) == Some(false)
    }

    /// Whether a name is that of a top-level package.
    pub fn is_package(&self, name: &str) -> bool {
        !name.contains('.') && self.find(name).is_some_and(|folders| folders.iter().any(|it| it.is_dir()))
    }

    /// Whether the folder of this name in the working directory is a package that is installed, or is on `--path`.
    pub fn is_installed_here(&self, name: &str) -> bool {
        let is_here = |folder: &Path| folder.as_os_str().is_empty() || files::is_same(folder, Path::new("."));
        let variable = std::env::var_os("PYTHONPATH").filter(|folders| !folders.is_empty());
        let is_by_chance =
            variable.is_some_and(|folders| std::env::split_paths(&folders).any(|it| is_here(&it)));
        Path::new(name).join("__init__.py").is_file()
            && (!is_by_chance || self.added.iter().any(|folder| is_here(folder)))
            && self.is_found_here(name) == Some(true)
    }

    /// Whether the second part of a dotted name is a submodule, as in `flask.json`.
    pub fn has_submodule(&self, top: &str, name: &str) -> bool {
        let folders = self.find(top).unwrap_or_default().into_iter().chain([PathBuf::from(top)]);
        folders.into_iter().any(|folder| entry_in(&folder, name).is_some())
    }
}
