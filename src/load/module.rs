//! Importing a target, by its name or by its path.

use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::PyList;

use super::error::{ImportFailure, OpenError, Result};
use super::namesakes::NamesakesAside;
use crate::graph::Graph;
use crate::graph::importable::is_absent;
use crate::inspect::source;
use crate::plain::with_underscores;
use crate::python::sys::sys_text;
use crate::python::{Obj, Permit, items, slots};

pub fn search_path(py: Python<'_>) -> PyResult<Bound<'_, PyList>> {
    Ok(py.import("sys")?.getattr("path")?.cast_into()?)
}

/// Lets a trusted pickle find the classes that are defined in the working directory.
pub fn search_here_last(py: Python<'_>) -> PyResult<()> {
    let (path, Ok(here)) = (search_path(py)?, std::env::current_dir()) else { return Ok(()) };
    if path.contains(here.as_os_str())? { Ok(()) } else { path.append(here.as_os_str()) }
}

/// The top module of a dotted name, with as much of the rest imported as is made of modules. Where there is
/// no such module, the name may start with a built-in, as `str.join` does.
pub fn by_name<'py>(py: Python<'py>, graph: &Graph, dotted: &str, permit: Permit) -> Result<Obj<'py>> {
    along(py, graph, dotted, permit)?.into_iter().next().ok_or(OpenError::Empty)
}

/// What each part of a dotted name stands for.
pub fn along<'py>(py: Python<'py>, graph: &Graph, dotted: &str, permit: Permit) -> Result<Vec<Obj<'py>>> {
    let mut found: Vec<Obj<'py>> = Vec::new();
    let ends = dotted.match_indices('.').map(|(at, _)| at).chain([dotted.len()]);
    for (end, part) in ends.zip(dotted.split('.')) {
        let (name, holder) = (&dotted[..end], found.last());
        let is_package = holder.is_none_or(|holder| slots::own_attribute(holder, "__path__").is_some());
        let imported = match is_package.then(|| py.import(name)) {
            Some(Ok(module)) => Some(module.into_any()),
            Some(Err(error)) if !is_absent(py, &error, name) => {
                return Err(failed(py, graph, name, &error, permit));
            }
            _ => None,
        };
        let imported = imported.or_else(|| slots::loaded_name(py, "builtins", name));
        let part = match (imported, holder) {
            (Some(module), _) => Ok(module),
            (None, Some(holder)) => holder.getattr(part).map_err(|error| {
                let raised = graph.runtime.describe_raised(py, &error, permit);
                ImportFailure::NoAttribute(dotted.into(), raised)
            }),
            (None, None) if name == dotted => Err(ImportFailure::NoModule(name.into())),
            (None, None) => Err(ImportFailure::NoPackage { dotted: dotted.into(), top: name.into() }),
        };
        found.push(part.map_err(|reason| not_imported(py, reason))?);
    }
    Ok(found)
}

/// A script or a package, imported under its own name so that its `__main__` block does not run.
pub fn by_path<'py>(py: Python<'py>, graph: &Graph, path: &Path, permit: Permit) -> Result<Obj<'py>> {
    let whole = path.canonicalize().map_err(|error| OpenError::Io(path.display().to_string(), error))?;
    import_path(py, &whole).map_err(|error| failed(py, graph, &path.display().to_string(), &error, permit))
}

fn import_path<'py>(py: Python<'py>, path: &Path) -> PyResult<Obj<'py>> {
    let path = path.parent().filter(|_| path.ends_with("__init__.py")).unwrap_or(path);
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().replace('.', "_");
    // Inside a package it needs its full name, for its relative imports.
    let packages: Vec<_> =
        path.ancestors().skip(1).take_while(|folder| folder.join("__init__.py").is_file()).collect();
    let top = packages.last().copied().unwrap_or(path);
    let home = top.parent().unwrap_or(top);
    search_path(py)?.insert(0, home.as_os_str())?;
    let package = packages.iter().rev().map(|folder| stem(folder)).collect::<Vec<_>>().join(".");
    let name = if package.is_empty() { stem(path) } else { format!("{package}.{}", stem(path)) };
    let file = if path.is_dir() { path.join("__init__.py") } else { path.to_owned() };
    let is_it = |module: &Obj<'_>| {
        let own = slots::own_attribute(module, "__file__").and_then(|own| slots::string(&own));
        own.is_some_and(|own| Path::new(&own).canonicalize().is_ok_and(|own| own == file))
    };
    let namesakes = NamesakesAside::new(py, home)?;
    if !package.is_empty() {
        py.import(&package)?;
    }
    if let Some(module) = slots::loaded_module(py, &name).filter(is_it) {
        return Ok(module);
    }
    // A module that is in use keeps its name.
    let is_taken = |name: &str| {
        slots::loaded_module(py, name).is_some()
            || namesakes.has(name)
            || (package.is_empty() && slots::is_stdlib(py, name))
    };
    let own_name = name;
    let name = with_underscores(&own_name).find(|name| !is_taken(name)).unwrap_or_default();
    let (machinery, util) = (py.import("importlib.machinery")?, py.import("importlib.util")?);
    let loader = file
        .is_file()
        .then(|| machinery.call_method1("SourceFileLoader", (&name, file.as_os_str())))
        .transpose()?;
    let spec = util.call_method1("spec_from_loader", (&name, &loader))?;
    if path.is_dir() {
        spec.setattr("submodule_search_locations", vec![path.as_os_str()])?;
    }
    let module = util.call_method1("module_from_spec", (spec,))?;
    let modules = py.import("sys")?.getattr("modules")?;
    modules.set_item(&name, &module)?;
    if namesakes.has(&own_name) {
        modules.set_item(&own_name, &module)?;
    }
    if let Some(loader) = loader {
        loader.call_method1("exec_module", (&module,))?;
    }
    drop(namesakes);
    modules.set_item(&name, &module)?;
    Ok(module)
}

fn failed(py: Python<'_>, graph: &Graph, what: &str, error: &PyErr, permit: Permit) -> OpenError {
    let place = error.traceback(py).and_then(|first| {
        let last = items::tracebacks(first.as_any()).filter_map(|link| {
            let file = source::file_of(graph, &link).filter(|file| !file.contains("importlib"))?;
            Some(format!("\n  at {file}:{}", link.getattr("tb_lineno").ok()?))
        });
        last.last()
    });
    let (what, error) = (what.to_owned(), graph.runtime.describe_raised(py, error, permit));
    not_imported(py, ImportFailure::Raised { what, error, place: place.unwrap_or_default() })
}

/// The error also names the interpreter, and a virtual environment in this folder that was perhaps meant instead.
/// That one is never started unasked, since a downloaded folder could hold one.
fn not_imported(py: Python<'_>, reason: ImportFailure) -> OpenError {
    let sys = |name| sys_text(py, name).unwrap_or_default();
    let in_use = Path::new(&sys("prefix")).canonicalize().ok();
    let is_other = |folder: &&str| {
        Path::new(folder).join("bin/python").exists() && Path::new(folder).canonicalize().ok() != in_use
    };
    let hint = [".venv", "venv"].into_iter().find(is_other);
    let hint = hint
        .map(|folder| format!("\n  There is a {folder} here. To use it, add: --python {folder}/bin/python"));
    let note = format!("\n  The interpreter is {}{}", sys("executable"), hint.unwrap_or_default());
    OpenError::Import { reason, note }
}
