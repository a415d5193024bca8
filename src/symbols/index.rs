//! Finding modules: at the top level, in a package, and by their names.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

use super::importable::{Finder, Importable, Namespaces, Provenance, merged};
use super::module::{Module, top_of};
use super::resolver::Resolver;
use super::symbol::Target;
use super::world::World;
use crate::python::slots::strings;
use crate::python::sys::library_folder;
use crate::python::{Obj, private, slots, standin};

/// A folder that links back to its parent would otherwise be a package without end.
const MAX_NESTING: usize = 20;

fn folders(list: &Obj<'_>) -> Vec<PathBuf> {
    strings(list).iter().filter_map(|folder| folder.extract().ok()).collect()
}

fn key(world: &Arc<World>, name: &str) -> (usize, String) {
    (Arc::as_ptr(world) as usize, name.to_owned())
}

impl<'py> Resolver<'_, 'py> {
    pub fn installed(&self) -> &Arc<World> {
        &self.symbols.installed
    }

    pub fn stubs(&self) -> &Arc<World> {
        &self.symbols.stubs
    }

    pub fn top_level(&self) -> Arc<[Arc<Importable>]> {
        let py = self.py;
        self.symbols.packages.get_or_insert(key(self.installed(), ""), || {
            let Some(sys) = slots::loaded_module(py, "sys") else { return Arc::default() };
            let list = |name| slots::own_attribute(&sys, name);
            let built_in = list("builtin_module_names").iter().flat_map(strings).collect::<Vec<_>>();
            let built_in = built_in
                .iter()
                .map(|name| Importable::new(slots::text(name).into_owned(), Provenance::BuiltIn));
            let here = std::env::current_dir().unwrap_or_default();
            let library = library_folder(py);
            let library = library.as_deref();
            let finder = Finder::new(py);
            let on_path = list("path").iter().flat_map(folders).collect::<Vec<_>>();
            let on_path: Vec<_> = on_path.iter().map(|folder| here.join(folder)).collect();
            // The entries that follow the standard library are installed. Those before it are a program's own
            // folders, where one of loose scripts is seldom a package, unless PYTHONPATH names them.
            let installed_from =
                on_path.iter().position(|folder| Some(folder.as_path()) == library).unwrap_or(0);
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

    /// The one module that stands for what was found, until the symbols are forgotten.
    pub fn module_for(&self, world: &Arc<World>, found: &Arc<Importable>) -> Arc<Module> {
        self.symbols.modules.get(&key(world, &found.name)).flatten().unwrap_or_else(|| {
            let module = Module::new(Arc::clone(found), world);
            self.symbols.modules.insert(key(world, &found.name), Some(Arc::clone(&module)));
            module
        })
    }

    /// The source side of a module that is imported.
    pub fn of_live(&self, module: &Obj<'py>) -> Option<Arc<Module>> {
        let name = slots::module_name(module)?;
        let is_registered = slots::loaded_module(self.py, &name).is_some_and(|loaded| loaded.is(module));
        let known = is_registered
            .then(|| self.symbols.modules.get(&key(self.installed(), &name)))
            .flatten()
            .flatten();
        known.or_else(|| {
            let file = slots::own_attribute(module, "__file__")
                .and_then(|file| slots::string(&file))
                .map(PathBuf::from);
            let path = slots::own_attribute(module, "__path__")
                .map(|it| private::namespace_folders(&it).unwrap_or(it));
            let is_source = |file: &PathBuf| file.extension().is_some_and(|ending| ending == "py");
            let found = Arc::new(Importable {
                source: file.clone().filter(is_source),
                is_namespace: file.is_none() && path.is_some(),
                compiled: file.filter(|file| !is_source(file)),
                folders: path.iter().flat_map(folders).collect(),
                ..Importable::new(name, Provenance::Installed)
            });
            Some(if is_registered {
                self.module_for(self.installed(), &found)
            } else {
                Module::new(found, self.installed())
            })
        })
    }

    fn children(&self, package: &Module) -> Arc<[Arc<Importable>]> {
        // A second version that has been imported has the name of the first.
        let folder = package.found.folders.first().map(|it| it.to_string_lossy()).unwrap_or_default();
        self.symbols.packages.get_or_insert(
            key(&package.world, &format!("{}:{folder}", package.name())),
            || {
                let finder =
                    if package.is_by_path() { Finder::new(self.py).by_path() } else { Finder::new(self.py) };
                let mut children = finder.children(&package.found, Namespaces::OfModules);
                let leads_back = |folder: &PathBuf| {
                    folder.is_symlink()
                        && folder.canonicalize().is_ok_and(|real| {
                            folder
                                .ancestors()
                                .skip(1)
                                .any(|above| above.canonicalize().is_ok_and(|it| it == real))
                        })
                };
                children.retain(|child| {
                    child.name.matches('.').count() < MAX_NESTING && !child.folders.iter().any(leads_back)
                });
                children.into_iter().map(Arc::new).collect()
            },
        )
    }

    /// In order of name, imported or not.
    pub fn submodules(&self, package: &Module) -> Vec<Arc<Module>> {
        let is_listed =
            (package.is_package() || package.found.is_namespace) && !matches!(*package.world, World::Stubs);
        let children = is_listed.then(|| self.children(package));
        children
            .iter()
            .flat_map(|all| all.iter())
            .map(|found| self.module_for(&package.world, found))
            .collect()
    }

    /// What was given by its path.
    pub fn given(&self, world: &Arc<World>) -> Option<Arc<Module>> {
        let World::Path(given) = &**world else { return None };
        self.find(world, &given.name).or_else(|| {
            let found = Finder::new(self.py).at(
                given.path.clone(),
                given.name.clone(),
                Provenance::ThisFolder,
                Namespaces::Any,
            );
            Some(self.module_for(world, &Arc::new(found?)))
        })
    }

    /// A folder with no `__init__.py` may be one that packages were installed into. They import each other by
    /// their own names.
    pub(super) fn full_name<'a>(&self, world: &World, name: &'a str) -> std::borrow::Cow<'a, str> {
        match world {
            World::Path(given)
                if given.is_bare && top_of(name) != given.name && !slots::is_stdlib(self.py, name) =>
            {
                let is_inside = given.path.join(top_of(name)).is_dir()
                    || given.path.join(format!("{}.py", top_of(name))).is_file();
                if is_inside { format!("{}.{name}", given.name).into() } else { name.into() }
            }
            _ => name.into(),
        }
    }

    /// What an import of this full name gives.
    pub fn module(&self, world: &Arc<World>, name: &str) -> Option<Target> {
        let own =
            (!matches!(**world, World::Installed)).then(|| self.find(world, &self.full_name(world, name)));
        let is_hidden = matches!(**world, World::Path(_)) && self.find(world, top_of(name)).is_some();
        own.flatten().map(|module| self.target_of(module)).or_else(|| {
            (!is_hidden).then_some(())?;
            // Its generic classes are made by code, and hardly a library does without them.
            let standard = || (name == "typing").then(|| standin::standard_module(self.py, name).ok())?;
            let live = slots::loaded_module(self.py, name).or_else(standard).map(Target::live);
            live.or_else(|| Some(Target::Declared(self.find(self.installed(), name)?.into())))
        })
    }

    /// The module of a name that belongs to this world.
    pub fn find(&self, world: &Arc<World>, name: &str) -> Option<Arc<Module>> {
        if let Some(known) = self.symbols.modules.get(&key(world, name)) {
            return known;
        }
        let live =
            matches!(**world, World::Installed).then(|| self.of_live(&slots::loaded_module(self.py, name)?));
        let module = live.flatten().or_else(|| {
            let found = match (&**world, name.rsplit_once('.')) {
                (World::Stubs, _) => Arc::new(self.stub_or_source(name)?),
                (_, Some((package, _))) => {
                    Arc::clone(self.children(&*self.find(world, package)?).iter().find(|it| it.name == name)?)
                }
                (_, None) => Arc::new(self.top(world, name)?),
            };
            Some(Module::new(found, world))
        });
        self.symbols.modules.insert(key(world, name), module.clone());
        module
    }

    fn top(&self, world: &World, name: &str) -> Option<Importable> {
        let finder = Finder::new(self.py);
        match world {
            World::Path(given) if top_of(&given.name) == name => {
                finder.at(given.top.clone(), name.to_owned(), Provenance::ThisFolder, Namespaces::Any)
            }
            World::Path(_) if slots::is_stdlib(self.py, name) => None,
            World::Path(given) => finder.by_path().named(given.home(), name, Namespaces::None),
            _ => {
                let path =
                    slots::loaded_name(self.py, "sys", "path").iter().flat_map(folders).collect::<Vec<_>>();
                let on_path = path.iter().filter_map(|folder| {
                    finder.named(&Path::new(".").join(folder), name, Namespaces::OfModules)
                });
                let redirected = finder.redirected("").filter(|found| found.name == name);
                merged(on_path.chain(redirected)).pop().or_else(|| {
                    let is_built_in =
                        slots::loaded_name(self.py, "sys", "builtin_module_names")?.contains(name).ok()?;
                    is_built_in.then(|| Importable::new(name.to_owned(), Provenance::BuiltIn))
                })
            }
        }
    }

    fn stub_or_source(&self, name: &str) -> Option<Importable> {
        let find = |ending| self.runtime.sources.stubs.find(self.py, name, ending).map(PathBuf::from);
        let file = find("pyi").or_else(|| (!slots::is_stdlib(self.py, name)).then(|| find("py"))?)?;
        let folder = file.parent().filter(|_| file.file_stem().is_some_and(|stem| stem == "__init__"));
        let folders = Vec::from_iter(folder.map(Path::to_owned));
        Some(Importable {
            source: Some(file),
            folders,
            ..Importable::new(name.to_owned(), Provenance::Installed)
        })
    }
}
