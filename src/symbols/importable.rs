//! Modules that could be imported, found by looking at files and importing nothing.

use std::collections::{BTreeMap, VecDeque};
use std::io::Read;
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyModuleNotFoundError;
use pyo3::prelude::*;

use super::editable;
use crate::python::source::binder;
use crate::python::tokens::{logical_line, tokens};
use crate::python::{Obj, file, private, slots, syntax, version};

/// Most docstrings end within this much of their file.
const HEAD_BYTES: u64 = 4 * 1024;
/// How many entries below a folder are looked at, to see whether it is a namespace package.
const NAMESPACE_PROBE: usize = 300;

/// Every importable module.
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
    /// Its compiled file, when it has no source.
    pub compiled: Option<PathBuf>,
    /// Where its submodules are, when it is a package.
    pub folders: Vec<PathBuf>,
    /// It is a package with no `__init__`, which may be spread over several folders.
    pub is_namespace: bool,
}

impl Importable {
    pub fn new(name: String, provenance: Provenance) -> Self {
        Self { name, provenance, source: None, compiled: None, folders: Vec::new(), is_namespace: false }
    }

    pub fn short_name(&self) -> &str {
        self.name.rsplit('.').next().unwrap_or(&self.name)
    }

    pub fn is_private(&self) -> bool {
        self.short_name().starts_with('_') && !self.short_name().ends_with("__")
    }

    /// The `.pyi` file beside it.
    pub fn stub(&self) -> Option<PathBuf> {
        let beside = || {
            Some(
                self.source
                    .as_ref()
                    .or(self.compiled.as_ref())?
                    .with_file_name(format!("{}.pyi", self.short_name())),
            )
        };
        self.folders
            .first()
            .map(|folder| folder.join("__init__.pyi"))
            .or_else(beside)
            .filter(|it| it.is_file())
    }

    /// Whether it is a package of tests. `django.test` and `numpy.testing` are none.
    pub fn is_of_tests(&self) -> bool {
        let has_tests = |folder: &PathBuf| {
            let mut entries = folder.read_dir().into_iter().flatten().flatten();
            entries.any(|entry| entry.file_name().as_encoded_bytes().starts_with(b"test_"))
        };
        let name = self.short_name();
        !self.folders.is_empty()
            && (name == "tests" || (name.contains("test") && self.folders.iter().any(has_tests)))
    }

    /// The docstring in its source. Native modules have one only once they are imported.
    pub fn doc(&self, py: Python<'_>) -> Option<String> {
        let Some(path) = &self.source else {
            return slots::string(&slots::own_attribute(&slots::loaded_module(py, &self.name)?, "__doc__")?);
        };
        let mut head = Vec::new();
        let read = std::fs::File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
        let head = file::decode(py, &head);
        let is_code = |(_, token): &(usize, &str)| !token.starts_with('#') && !token.trim().is_empty();
        let rest = tokens(&head).find(is_code).map_or("", |(at, _)| &head[at..]);
        let first = logical_line(rest);
        let is_whole = read.is_ok_and(|count| first.len() < rest.len() || (count as u64) < HEAD_BYTES);
        let doc = syntax::docstring(syntax::module(first).body.first()).filter(|_| is_whole).or_else(|| {
            let whole = file::read(py, path)?;
            let is_own = |at: usize| at == 0 || whole[at - 1] != b'.';
            let is_worth_parsing = !is_whole || memchr::memmem::find_iter(&whole, b"__doc__").any(is_own);
            is_worth_parsing
                .then(|| binder::declarations(&file::decode(py, &whole), version::parts(py)).doc)?
        });
        doc.map(String::from)
    }

    /// The first line of its docstring.
    pub fn synopsis(&self, py: Python<'_>) -> Option<String> {
        self.doc(py)?.lines().map(str::trim).find(|line| !line.is_empty()).map(str::to_owned)
    }
}

/// One module of each name, in order of name, from those along a search path. As in an import, the first
/// wins, but the parts of a namespace package are joined, and give way to anything else.
pub fn merged(modules: impl IntoIterator<Item = Importable>) -> Vec<Importable> {
    let mut found = BTreeMap::<String, Importable>::new();
    for module in modules {
        match found.get_mut(&module.name) {
            Some(known) if !known.is_namespace => {}
            Some(known) if module.is_namespace => known.folders.extend(module.folders),
            _ => _ = found.insert(module.name.clone(), module),
        }
    }
    found.into_values().collect()
}

/// Which folders without an `__init__` count as packages. Python would import any, even one of pictures.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Namespaces {
    None,
    /// Those with a regular package somewhere below them.
    OfPackages,
    /// Those with any module below them.
    OfModules,
    Any,
}

/// Finds modules as `pkgutil.iter_modules` does, without its cost for each file, and also those that it
/// misses: namespace packages and editable installs.
pub struct Finder<'py> {
    py: Python<'py>,
    /// Longest first.
    suffixes: Vec<String>,
    redirections: Vec<(String, PathBuf)>,
    enters_projects: bool,
}

impl<'py> Finder<'py> {
    pub fn new(py: Python<'py>) -> Self {
        let mut suffixes = private::extension_suffixes(py).unwrap_or_default();
        suffixes.extend([".py", ".pyc"].map(String::from));
        suffixes.sort_by_key(|suffix| std::cmp::Reverse(suffix.len()));
        Self { py, suffixes, redirections: editable::redirections(py), enters_projects: false }
    }

    /// The name of the module that a file holds.
    fn stem<'a>(&self, file: &'a str) -> Option<&'a str> {
        let stem = self.suffixes.iter().find_map(|suffix| file.strip_suffix(suffix.as_str()));
        stem.filter(|name| !name.is_empty() && !name.contains('.'))
    }

    /// The module whose file or folder is at `path`.
    pub(super) fn at(
        &self,
        path: PathBuf,
        name: String,
        provenance: Provenance,
        namespaces: Namespaces,
    ) -> Option<Importable> {
        let module = Importable::new(name, provenance);
        if let Some(ending) = path.extension().filter(|_| !path.is_dir()) {
            return Some(match ending == "py" || ending == "pyi" {
                true => Importable { source: Some(path), ..module },
                false => Importable { compiled: Some(path), ..module },
            });
        }
        let init = |suffix: &str| Some(path.join(format!("__init__{suffix}"))).filter(|init| init.is_file());
        let source = init(".py");
        let is_namespace =
            source.is_none() && !(path.is_dir() && self.suffixes.iter().any(|suffix| init(suffix).is_some()));
        let is_package = !is_namespace || namespaces == Namespaces::Any || self.holds(&path, namespaces);
        is_package.then(|| Importable { source, folders: vec![path], is_namespace, ..module })
    }

    fn holds(&self, folder: &Path, wanted: Namespaces) -> bool {
        let (mut waiting, mut left) = (VecDeque::from([folder.to_owned()]), NAMESPACE_PROBE);
        while let Some(folder) = waiting.pop_front().filter(|_| wanted != Namespaces::None && left > 0) {
            if is_generated(&folder) || !(self.enters_projects || may_be_namespace(&folder)) {
                continue;
            }
            for entry in folder.read_dir().into_iter().flatten().flatten().take(left) {
                left -= 1;
                let file = entry.file_name().into_string().unwrap_or_default();
                match self.stem(&file) {
                    Some(stem) if stem == "__init__" || wanted == Namespaces::OfModules => return true,
                    None if !file.contains('.') => waiting.push_back(entry.path()),
                    _ => {}
                }
            }
        }
        false
    }

    /// The modules in one entry of a search path, in order of name.
    pub fn scan(
        &self,
        folder: &Path,
        prefix: &str,
        provenance: Provenance,
        namespaces: Namespaces,
    ) -> Vec<Importable> {
        let Ok(entries) = std::fs::read_dir(folder) else {
            let module = |(name, is_package): (String, bool)| {
                let file = if is_package { format!("{name}/__init__.py") } else { format!("{name}.py") };
                let folders = Vec::from_iter(is_package.then(|| folder.join(&name)));
                let module = Importable::new(format!("{prefix}{name}"), provenance);
                Importable { source: Some(folder.join(file)), folders, ..module }
            };
            return self.scan_archive(folder).unwrap_or_default().into_iter().map(module).collect();
        };
        let found = entries.flatten().filter_map(|entry| {
            let file = entry.file_name().into_string().ok()?;
            let name = self.stem(&file).unwrap_or(&file);
            let is_named = !name.contains('.') && !["__init__", "__pycache__"].contains(&name);
            is_named.then(|| self.at(entry.path(), format!("{prefix}{name}"), provenance, namespaces))?
        });
        // A package comes before a file of its name, and source before what was compiled from it.
        let mut found: Vec<_> = found.collect();
        let is_stub = |module: &Importable| {
            module.source.as_ref().is_some_and(|it| it.extension().is_some_and(|it| it == "pyi"))
        };
        found.sort_by_key(|module| (module.folders.is_empty(), is_stub(module), module.source.is_none()));
        merged(found)
    }

    /// The modules with this prefix that editable installs provide, and the namespaces that lead to more.
    pub fn redirected(&self, prefix: &str) -> impl Iterator<Item = Importable> {
        self.redirections.iter().filter_map(move |(name, path)| {
            if let Some((next, _)) = name.strip_prefix(prefix)?.split_once('.') {
                let namespace = Importable::new(format!("{prefix}{next}"), Provenance::Installed);
                return Some(Importable { is_namespace: true, ..namespace });
            }
            // The path of a package may be that of its `__init__`, and that of a file may lack its suffix.
            let is_init = path.file_stem().is_some_and(|stem| stem == "__init__");
            let path = path.parent().filter(|_| is_init).unwrap_or(path);
            let path = if path.exists() { path.to_owned() } else { path.with_extension("py") };
            let module = Importable::new(name.clone(), Provenance::Installed);
            let namespace = || Importable { folders: vec![path.clone()], is_namespace: true, ..module };
            let regular = self.at(path.clone(), name.clone(), Provenance::Installed, Namespaces::None);
            path.exists().then(|| regular.unwrap_or_else(namespace))
        })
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

    /// The top-level module of a name in one entry of a search path.
    pub fn named(&self, folder: &Path, name: &str, namespaces: Namespaces) -> Option<Importable> {
        let endings = ["", ".py"].into_iter().chain(self.suffixes.iter().map(String::as_str));
        let paths = endings.map(|ending| folder.join(format!("{name}{ending}"))).filter(|path| path.exists());
        let found =
            paths.filter_map(|path| self.at(path, name.to_owned(), Provenance::Installed, namespaces));
        merged(found).pop()
    }

    /// For a folder that was given by its path. A stub counts as a module, since what it describes may be compiled for
    /// another Python, and so do the folders of projects.
    pub fn by_path(mut self) -> Self {
        self.enters_projects = true;
        self.suffixes.push(".pyi".to_owned());
        self
    }

    /// `namespaces` is for a regular package. Any folder of modules counts in a namespace package.
    pub fn children(&self, package: &Importable, namespaces: Namespaces) -> Vec<Importable> {
        let prefix = format!("{}.", package.name);
        let namespaces = if package.is_namespace { Namespaces::OfModules } else { namespaces };
        let scan = |folder: &PathBuf| self.scan(folder, &prefix, package.provenance, namespaces);
        merged(package.folders.iter().flat_map(scan).chain(self.redirected(&prefix)))
    }
}

/// Whether a tool has filled it.
fn is_generated(folder: &Path) -> bool {
    ["__pycache__", "build", "node_modules"].iter().any(|name| folder.ends_with(name))
        || folder.join("pyvenv.cfg").exists()
}

/// A project holds packages, but nobody imports them through its name.
fn may_be_namespace(folder: &Path) -> bool {
    let name = folder.file_name().unwrap_or_default().to_string_lossy();
    name.starts_with(|c: char| !c.is_numeric())
        && name.chars().all(|c| c.is_alphanumeric() || c == '_')
        && name != "src"
        && !["pyproject.toml", "setup.py"].iter().any(|file| folder.join(file).exists())
}

/// Whether `error` says that `name` itself does not exist, rather than something that it imports.
pub fn is_absent(py: Python<'_>, error: &PyErr, name: &str) -> bool {
    let missing =
        error.is_instance_of::<PyModuleNotFoundError>(py).then(|| error.value(py).getattr("name").ok());
    let missing = missing.flatten().and_then(|missing| slots::string(&missing));
    missing.is_some_and(|missing| name == missing || name.starts_with(&format!("{missing}.")))
}
