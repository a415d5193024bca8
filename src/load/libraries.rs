//! The libraries that a file needs, and what is installed. It is told from file names, and nothing is imported.

use std::path::Path;

use pyo3::prelude::*;

use super::files::FileFacts;
use crate::graph::Graph;
use crate::python::slots;

/// The distributions whose names are not those of their modules.
const DISTRIBUTIONS: [(&str, &str); 5] = [
    ("sklearn", "scikit_learn"),
    ("skimage", "scikit_image"),
    ("PIL", "pillow"),
    ("yaml", "pyyaml"),
    ("dateutil", "python_dateutil"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Availability {
    Missing,
    /// `__main__`: the script that wrote the file.
    Script,
    Installed,
    Standard,
}

pub struct NeededLibrary<'a> {
    /// Its top-level module.
    pub name: &'a str,
    pub availability: Availability,
    /// The classes and functions of it that the file names.
    pub uses: Vec<&'a str>,
}

/// What is missing comes first, and otherwise they are in order of first use.
pub fn needed<'a>(graph: &Graph, py: Python<'_>, facts: &'a FileFacts) -> Vec<NeededLibrary<'a>> {
    let mut libraries: Vec<NeededLibrary<'a>> = Vec::new();
    for (module, used) in &facts.globals {
        let name = module.split('.').next().unwrap_or(module);
        match libraries.iter_mut().find(|library| library.name == name) {
            Some(library) if library.uses.contains(&used.as_str()) => {}
            Some(library) => library.uses.push(used),
            None => libraries.push(NeededLibrary {
                name,
                availability: availability(graph, py, name),
                uses: vec![used],
            }),
        }
    }
    libraries.sort_by_key(|library| library.availability);
    libraries
}

fn availability(graph: &Graph, py: Python<'_>, name: &str) -> Availability {
    let is_there = || {
        slots::loaded_module(py, name).is_some_and(|module| !module.is_none())
            || graph.resolver(py).top_level().iter().any(|module| module.name == name)
            || super::module_search::is_here(name)
    };
    match name {
        "__main__" | "__mp_main__" => Availability::Script,
        _ if slots::is_stdlib(py, name) => Availability::Standard,
        _ if is_there() => Availability::Installed,
        _ => Availability::Missing,
    }
}

/// The version of the top-level module that importing `name` would give.
pub fn installed_version(graph: &Graph, py: Python<'_>, name: &str) -> Option<String> {
    let all = graph.resolver(py).top_level();
    let module = all.iter().find(|module| module.name == name)?;
    version_in(module.folders.first().or(module.source.as_ref())?.parent()?, name)
}

/// The version of a top-level module in `folder`, from the name of the record that its installer left there.
pub fn version_in(folder: &Path, name: &str) -> Option<String> {
    let wanted = DISTRIBUTIONS.iter().find(|(module, _)| *module == name).map_or(name, |(_, found)| found);
    let mut versions = std::fs::read_dir(folder).ok()?.flatten().filter_map(|entry| {
        let file = entry.file_name().into_string().ok()?;
        let (distribution, version) = file.strip_suffix(".dist-info")?.split_once('-')?;
        distribution.eq_ignore_ascii_case(wanted).then(|| version.to_owned())
    });
    // Two records leave it open which is true.
    versions.next().filter(|_| versions.next().is_none())
}
