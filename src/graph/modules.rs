//! The importable modules as members: of the module index, and of packages.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::Graph;
use super::importable::{Finder, Importable, Namespaces, Provenance, is_absent, merged};
use super::node::Value;
use crate::python::slots::strings;
use crate::python::sys::library_folder;
use crate::python::{CrashContext, Obj, Permit, Raised, private, slots};

fn folders(list: &Obj<'_>) -> Vec<PathBuf> {
    strings(list).iter().filter_map(|folder| folder.extract().ok()).collect()
}

pub fn top_level(graph: &Graph, py: Python<'_>) -> Arc<[Arc<Importable>]> {
    graph.packages.get_or_insert(String::new(), || {
        let Some(sys) = slots::loaded_module(py, "sys") else { return Arc::default() };
        let list = |name| slots::own_attribute(&sys, name);
        let built_in = list("builtin_module_names").iter().flat_map(strings).collect::<Vec<_>>();
        let built_in =
            built_in.iter().map(|name| Importable::new(slots::text(name).into_owned(), Provenance::BuiltIn));
        let here = std::env::current_dir().unwrap_or_default();
        let library = library_folder(py);
        let library = library.as_deref();
        let finder = Finder::new(py);
        let on_path = list("path").iter().flat_map(folders).collect::<Vec<_>>();
        let on_path: Vec<_> = on_path.iter().map(|folder| here.join(folder)).collect();
        // The entries that follow the standard library are installed. Those before it are a program's own
        // folders, where one of loose scripts is seldom a package, unless PYTHONPATH names them.
        let installed_from = on_path.iter().position(|folder| Some(folder.as_path()) == library).unwrap_or(0);
        let named = std::env::var_os("PYTHONPATH").unwrap_or_default();
        let named: Vec<_> = std::env::split_paths(&named).map(|folder| here.join(folder)).collect();
        let on_path = on_path.into_iter().enumerate().flat_map(|(at, folder)| {
            let (provenance, namespaces) =
                if library == Some(folder.as_path()) || folder.ends_with("lib-dynload") {
                    (Provenance::StandardLibrary, Namespaces::None)
                } else if folder == here {
                    (Provenance::ThisFolder, Namespaces::OfPackages)
                } else if at > installed_from || named.contains(&folder) {
                    (Provenance::Installed, Namespaces::OfModules)
                } else {
                    (Provenance::Installed, Namespaces::OfPackages)
                };
            finder.scan(&folder, "", provenance, namespaces)
        });
        merged(built_in.chain(on_path).chain(finder.redirected(""))).into_iter().map(Arc::new).collect()
    })
}

/// The submodules on a package's `__path__`, imported or not.
pub fn submodules(graph: &Graph, module: &Obj<'_>) -> Arc<[Arc<Importable>]> {
    let (Some(path), Some(name)) = (slots::own_attribute(module, "__path__"), slots::module_name(module))
    else {
        return Arc::default();
    };
    graph.packages.get_or_insert(format!("{name}."), || {
        let path = private::namespace_folders(&path).unwrap_or(path);
        let is_namespace = slots::own_attribute(module, "__file__").is_none_or(|file| file.is_none());
        let package = Importable::new(name.clone(), Provenance::Installed);
        let package = Importable { folders: folders(&path), is_namespace, ..package };
        Finder::new(module.py()).children(&package).into_iter().map(Arc::new).collect()
    })
}

pub fn import(graph: &Graph, py: Python<'_>, module: &Importable, permit: Permit) -> Value {
    let _context = CrashContext::new(format!("importing {}", module.name));
    match py.import(&module.name) {
        Ok(imported) => Value::Ready(imported.into_any().unbind()),
        Err(error) => {
            let cause = graph.runtime.describe_raised(py, &error, permit);
            let verdict =
                if is_absent(py, &error, &module.name) { "is not there" } else { "failed to import" };
            Value::Failed { error: Raised(format!("{cause} ({} {verdict})", module.name)), descriptor: None }
        }
    }
}
