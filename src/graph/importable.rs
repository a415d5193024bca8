//! Modules that could be imported, found by looking at files and importing nothing.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyModuleNotFoundError;
use pyo3::prelude::*;

use crate::python::private;
use crate::python::slots::{self, Obj};
use crate::python::source::{file, lexer};

/// Most docstrings end within this much of their file.
const HEAD_BYTES: u64 = 4 * 1024;

/// Every importable module. A module is imported when it is entered.
#[pyclass(frozen, module = "pobtui")]
pub struct ModuleIndex;

#[pymethods]
impl ModuleIndex {
    fn __repr__(&self) -> &'static str {
        "<every importable module>"
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Provenance {
    ThisFolder,
    Installed,
    StandardLibrary,
    BuiltIn,
}

impl Provenance {
    pub fn heading(self) -> &'static str {
        match self {
            Self::ThisFolder => "this folder",
            Self::Installed => "installed packages",
            Self::StandardLibrary => "standard library",
            Self::BuiltIn => "built in",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Importable {
    /// The dotted name.
    pub name: String,
    pub provenance: Provenance,
    /// Its Python source, when it has one. The path may lead into a zip file.
    pub source: Option<PathBuf>,
    /// Where its submodules are, when it is a package.
    pub folder: Option<PathBuf>,
}

impl Importable {
    pub fn short_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or(&self.name)
    }

    /// The docstring at the head of its source. Native modules have one only once they are imported.
    pub fn doc(&self, py: Python<'_>) -> Option<String> {
        let Some(path) = &self.source else {
            return slots::string(&slots::own_attribute(&slots::loaded_module(py, &self.name)?, "__doc__")?);
        };
        let doc_in = |bytes: &[u8], is_whole| {
            lexer::first_statement(&file::decode(py, bytes), is_whole).map(lexer::docstring)
        };
        let mut head = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
        let from_head = read.ok().and_then(|count| doc_in(&head, (count as u64) < HEAD_BYTES));
        from_head.or_else(|| doc_in(&file::read(py, path)?, true))?
    }

    /// The first line of its docstring.
    pub fn synopsis(&self, py: Python<'_>) -> Option<String> {
        self.doc(py)?.lines().map(str::trim).find(|line| !line.is_empty()).map(str::to_owned)
    }
}

/// Finds modules as `pkgutil.iter_modules` does, without its cost for each file.
pub struct Finder<'py> {
    py: Python<'py>,
    /// Longest first.
    suffixes: Vec<String>,
}

impl<'py> Finder<'py> {
    pub fn new(py: Python<'py>) -> Self {
        let mut suffixes = private::extension_suffixes(py).unwrap_or_default();
        suffixes.extend([".py", ".pyc"].map(String::from));
        suffixes.sort_by_key(|suffix| std::cmp::Reverse(suffix.len()));
        Self { py, suffixes }
    }

    /// The modules in one entry of a search path, in order of name.
    pub fn scan(&self, folder: &Path, prefix: &str, provenance: Provenance) -> Vec<Importable> {
        let module = |name: &str, source, folder| Importable {
            name: format!("{prefix}{name}"),
            provenance,
            source,
            folder,
        };
        let Ok(entries) = std::fs::read_dir(folder) else {
            let archived = self.scan_archive(folder).unwrap_or_default().into_iter();
            return archived
                .map(|(name, is_package)| match folder.join(&name) {
                    inside if is_package => module(&name, Some(inside.join("__init__.py")), Some(inside)),
                    _ => module(&name, Some(folder.join(format!("{name}.py"))), None),
                })
                .collect();
        };
        let mut found = BTreeMap::new();
        for entry in entries.flatten() {
            let (Ok(file), path) = (entry.file_name().into_string(), entry.path()) else { continue };
            let stem = self.suffixes.iter().find_map(|suffix| file.strip_suffix(suffix.as_str()));
            match stem {
                Some(name) if !name.is_empty() && name != "__init__" && !name.contains('.') => {
                    let known = found.entry(name.to_owned()).or_insert_with(|| module(name, None, None));
                    if file.ends_with(".py") && known.folder.is_none() {
                        known.source = Some(path);
                    }
                }
                None if !file.contains('.') && file != "__pycache__" => {
                    let init = |suffix: &str| {
                        Some(path.join(format!("__init__{suffix}"))).filter(|init| init.is_file())
                    };
                    let source = init(".py");
                    if source.is_some()
                        || (path.is_dir() && self.suffixes.iter().any(|suffix| init(suffix).is_some()))
                    {
                        found.insert(file.clone(), module(&file, source, Some(path)));
                    }
                }
                _ => {}
            }
        }
        found.into_values().collect()
    }

    /// Names, and whether each is a package, in a folder inside a zip file.
    fn scan_archive(&self, folder: &Path) -> PyResult<Vec<(String, bool)>> {
        if !folder.ancestors().any(Path::is_file) {
            return Ok(Vec::new());
        }
        let modules = self.py.import("pkgutil")?.call_method1("iter_modules", (vec![folder.as_os_str()],))?;
        let pair =
            |module: Obj<'_>| Ok((module.getattr("name")?.extract()?, module.getattr("ispkg")?.extract()?));
        modules.try_iter()?.map(|module| pair(module?)).collect()
    }

    pub fn children(&self, package: &Importable) -> Vec<Importable> {
        let prefix = format!("{}.", package.name);
        package.folder.iter().flat_map(|folder| self.scan(folder, &prefix, package.provenance)).collect()
    }
}

/// Whether `error` says that `name` itself does not exist, rather than something that it imports.
pub fn is_absent(py: Python<'_>, error: &PyErr, name: &str) -> bool {
    let missing =
        error.is_instance_of::<PyModuleNotFoundError>(py).then(|| error.value(py).getattr("name").ok());
    let missing = missing.flatten().and_then(|missing| slots::string(&missing));
    missing.is_some_and(|missing| name == missing || name.starts_with(&format!("{missing}.")))
}
