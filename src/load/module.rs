//! Importing a target, by its name or by its path.

use std::path::Path;

use pyo3::prelude::*;

use super::error::{ImportFailure, OpenError, Result};
use super::input::Input;
use crate::graph::Graph;
use crate::inspect::source;
use crate::python::sys::{search_path, sys_text};
use crate::python::{Obj, Permit, items, slots};
use crate::symbols::importable::is_absent;
use crate::symbols::{World, import};

/// Lets a trusted pickle find the classes that are defined in the working directory.
pub fn search_here_last(py: Python<'_>) -> PyResult<()> {
    let (path, Ok(here)) = (search_path(py)?, std::env::current_dir()) else { return Ok(()) };
    if path.contains(here.as_os_str())? { Ok(()) } else { path.append(here.as_os_str()) }
}

/// The top module of a dotted name, with as much of the rest imported as is made of modules. Where there is
/// no such module, the name may start with a built-in, as `str.join` does.
fn by_name<'py>(py: Python<'py>, graph: &Graph, dotted: &str, permit: Permit) -> Result<Obj<'py>> {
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

/// Puts a target that is code at the root. A package that fails to import is read from source, with a warning.
pub fn open(
    py: Python<'_>,
    graph: &Graph,
    name: &str,
    target: &Input,
    permit: Permit,
) -> Result<Option<String>> {
    let imported = match target {
        Input::Code(path) => Some(by_path(py, graph, path, permit)),
        Input::Module(dotted) => Some(by_name(py, graph, dotted, permit)),
        _ => None,
    };
    let failure = match imported {
        Some(Ok(module)) => return Ok(graph.root.pin(name, &module).map(|()| None)?),
        Some(Err(error @ OpenError::Import { reason: ImportFailure::Raised { .. }, .. })) => Some(error),
        other => other.transpose().map(|_| None)?,
    };
    graph.forget();
    let resolver = graph.resolver(py);
    let found = match target {
        Input::Module(dotted) | Input::Installed(dotted) => {
            dotted.split('.').next().and_then(|top| resolver.find(resolver.installed(), top))
        }
        Input::Code(path) | Input::Source(path) => {
            resolver.given(&World::at(path).map_err(|error| OpenError::Io(target.title(), error))?)
        }
        _ => None,
    };
    match found.filter(|module| failure.is_none() || module.is_package()) {
        Some(module) => graph.root.declare(name, &module),
        None => return Err(failure.unwrap_or(OpenError::NotFound(target.title()))),
    }
    Ok(failure.map(|error| format!("reading source, since {error}")))
}

/// A script or a package, imported under its own name so that its `__main__` block does not run.
pub fn by_path<'py>(py: Python<'py>, graph: &Graph, path: &Path, permit: Permit) -> Result<Obj<'py>> {
    let whole = path.canonicalize().map_err(|error| OpenError::Io(path.display().to_string(), error))?;
    import::by_path(py, &whole, permit)
        .map_err(|error| failed(py, graph, &path.display().to_string(), &error, permit))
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
