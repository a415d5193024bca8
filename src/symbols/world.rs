//! The places in which imports are looked up, and the names by which the code in a folder knows itself.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;

use crate::python::declarations::Form;
use crate::python::slots;
use crate::python::source::binder;

pub enum World {
    /// What the interpreter would import.
    Installed,
    /// The same as a type checker sees it: a stub comes before source, and nothing is live.
    Stubs,
    /// A folder or a file that was given by its path. It may be another version of what is installed.
    Path(PathWorld),
}

impl World {
    pub fn at(path: &Path) -> std::io::Result<Arc<Self>> {
        Ok(Arc::new(Self::Path(PathWorld::new(&path.canonicalize()?))))
    }
}

pub struct PathWorld {
    pub path: PathBuf,
    /// The dotted name of what is at that path.
    pub name: String,
    /// The outermost package that it is in, or else itself.
    pub top: PathBuf,
    /// It is a folder with no `__init__.py`, and in no package.
    pub is_bare: bool,
    /// Set once the user has had it imported.
    pub imported: OnceLock<Py<PyAny>>,
    original: OnceLock<Option<String>>,
}

impl PathWorld {
    /// `path` is absolute. Inside a package it gets its full name, for its relative imports.
    pub fn new(path: &Path) -> Self {
        let path = path.parent().filter(|_| path.ends_with("__init__.py")).unwrap_or(path);
        let packages = path.ancestors().skip(1).take_while(|folder| is_package(folder));
        let mut lineage: Vec<_> = [path].into_iter().chain(packages).collect();
        lineage.reverse();
        let stem = |path: &&Path| path.file_stem().unwrap_or_default().to_string_lossy().replace('.', "_");
        let name = lineage.iter().map(stem).collect::<Vec<_>>().join(".");
        let is_bare = lineage.len() == 1 && path.is_dir() && !is_package(path);
        let (imported, original) = Default::default();
        Self { path: path.to_owned(), name, top: lineage[0].to_owned(), is_bare, imported, original }
    }

    /// The folder that has to be on `sys.path`.
    pub fn home(&self) -> &Path {
        self.top.parent().unwrap_or(&self.top)
    }

    /// What a module is called once this is imported, perhaps under another name than its own.
    pub fn imported_name(&self, py: Python<'_>, module: &str) -> Option<String> {
        let own = slots::module_name(self.imported.get()?.bind(py))?;
        Some(rest_after(module, &self.name).map_or(module.to_owned(), |rest| own + rest))
    }

    /// The name here of what a module imports, where it knows its own package by another name than this world does.
    pub fn translated(&self, importer: &str, imported: &str) -> Option<String> {
        let (top, first) = (self.name.split('.').next()?, imported.split('.').next()?);
        // The package lies in a folder of the project, such as `src`.
        let within = || {
            let (above, _) = importer
                .match_indices('.')
                .map(|(at, _)| (&importer[..at], &importer[at + 1..]))
                .find(|(_, rest)| rest_after(rest, first).is_some())?;
            let folder = above.split('.').skip(1).fold(self.top.clone(), |at, name| at.join(name));
            (!is_package(&folder) && is_package(&folder.join(first))).then(|| format!("{above}.{imported}"))
        };
        // It is a part of a namespace package, such as `google.cloud`.
        let below = || {
            let (above, rest) = imported
                .match_indices('.')
                .map(|(at, _)| (&imported[..at], &imported[at + 1..]))
                .find(|(_, rest)| rest_after(rest, top).is_some())?;
            self.home().ends_with(above.replace('.', "/")).then(|| rest.to_owned())
        };
        let renamed = || {
            let original = self.original.get_or_init(|| original_name(&self.top, top)).as_ref()?;
            Some(format!("{top}{}", rest_after(imported, original)?))
        };
        within().or_else(below).or_else(renamed)
    }
}

fn is_package(folder: &Path) -> bool {
    folder.join("__init__.py").is_file()
}

/// What follows a module's name in that of the module itself, or of one below it.
pub fn rest_after<'a>(name: &'a str, module: &str) -> Option<&'a str> {
    name.strip_prefix(module).filter(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The name of the package that a folder is a renamed copy of, as `redis_old` is. Its `__init__` takes names from no module
/// by a dot or by the folder's name, and from that package only modules that the folder has.
fn original_name(folder: &Path, own: &str) -> Option<String> {
    let text = std::fs::read(folder.join("__init__.py")).ok()?;
    let found = binder::declarations(&String::from_utf8_lossy(&text), [u8::MAX; 3]);
    let named = found.names.values().filter_map(|it| match &it.form {
        Form::Import(import) => Some(&import.module),
        _ => None,
    });
    let imports: Vec<_> = named.chain(found.starred.iter().map(|(module, _)| module)).collect();
    let has = |rest: &str| {
        let path = folder.join(rest.trim_start_matches('.').replace('.', "/"));
        path.is_dir() || path.with_extension("py").is_file()
    };
    let is_original = |name: &&str| imports.iter().filter_map(|it| rest_after(it, name)).all(has);
    let knows_itself = imports.iter().any(|it| it.starts_with('.') || rest_after(it, own).is_some());
    let mut tops = imports.iter().filter_map(|it| Some(it.split_once('.')?.0));
    tops.find(is_original).filter(|_| !knows_itself).map(str::to_owned)
}
