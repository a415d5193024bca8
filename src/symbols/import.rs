//! Importing a module that was known only from its source.

use std::path::Path;

use pyo3::prelude::*;

use super::module::Module;
use super::namesakes::NamesakesAside;
use super::world::{PathWorld, World};
use crate::plain::with_underscores;
use crate::python::sys::search_path;
use crate::python::{CrashContext, Obj, Permit, slots};

pub fn module<'py>(py: Python<'py>, module: &Module, permit: Permit) -> PyResult<Obj<'py>> {
    let _context = CrashContext::new(format!("importing {}", module.name()));
    let World::Path(given) = &*module.world else { return Ok(py.import(module.name())?.into_any()) };
    if given.imported.get().is_none() {
        let imported = by_path(py, &given.path, permit)?;
        given.imported.get_or_init(|| imported.unbind());
    }
    let name = given.imported_name(py, module.name()).unwrap_or_default();
    module.live(py).map_or_else(|| Ok(py.import(name)?.into_any()), Ok)
}

/// A script or a package, under its own name so that its `__main__` block does not run. The path is absolute.
pub fn by_path<'py>(py: Python<'py>, path: &Path, _: Permit) -> PyResult<Obj<'py>> {
    let given = PathWorld::new(path);
    let (path, home, name) = (&*given.path, given.home(), given.name.clone());
    let package = given.name.rsplit_once('.').map_or("", |(package, _)| package);
    search_path(py)?.insert(0, home.as_os_str())?;
    let file = if path.is_dir() { path.join("__init__.py") } else { path.to_owned() };
    let is_it = |module: &Obj<'_>| {
        let own = slots::own_attribute(module, "__file__").and_then(|own| slots::string(&own));
        own.is_some_and(|own| Path::new(&own).canonicalize().is_ok_and(|own| own == file))
    };
    let namesakes = NamesakesAside::new(py, home)?;
    if !package.is_empty() {
        py.import(package)?;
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
    // It may have put another object in its place, as lazy packages do.
    let module = slots::loaded_module(py, &name).unwrap_or(module);
    drop(namesakes);
    modules.set_item(&name, &module)?;
    Ok(module)
}
