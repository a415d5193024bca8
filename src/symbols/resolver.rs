//! From a name to what it means, through imports and aliases.

use std::cell::RefCell;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyModule, PyString, PyType};
use ruff_python_ast::Expr;

use super::importable::Importable;
use super::module::Module;
use super::namespace::Namespace;
use super::served::Serving;
use super::symbol::{Symbol, Target};
use super::world::World;
use crate::plain::Kind;
use crate::python::declarations::{Form, Import, Making};
use crate::python::{Cache, Obj, Runtime, lazy_import, slots, syntax};

/// How many imports, aliases and bases may be followed within each other.
const MAX_NESTING: usize = 100;

/// What has been found out. An entry that goes by an address holds what is at that address.
pub struct Symbols {
    pub(super) installed: Arc<World>,
    pub(super) stubs: Arc<World>,
    /// By the address of their world, and their name.
    pub(super) modules: Cache<(usize, String), Option<Arc<Module>>>,
    /// The same for the modules that each package has. The top level has the empty name.
    pub(super) packages: Cache<(usize, String), Arc<[Arc<Importable>]>>,
    pub(super) namespaces: Cache<usize, (Arc<Module>, Arc<Namespace>)>,
    /// Each order starts with its class.
    pub(super) orders: Cache<usize, Arc<[Target]>>,
}

impl Default for Symbols {
    fn default() -> Self {
        let (installed, stubs) = (Arc::new(World::Installed), Arc::new(World::Stubs));
        let (modules, packages) = (Cache::new(usize::MAX), Cache::new(usize::MAX));
        Self {
            installed,
            stubs,
            modules,
            packages,
            namespaces: Cache::new(usize::MAX),
            orders: Cache::new(usize::MAX),
        }
    }
}

impl Symbols {
    /// Drops whatever an import or a changed file could have made stale.
    pub fn forget(&self) {
        self.modules.clear();
        self.packages.clear();
        self.namespaces.clear();
        self.orders.clear();
    }
}

pub struct Resolver<'a, 'py> {
    pub(super) symbols: &'a Symbols,
    pub runtime: &'a Runtime,
    pub py: Python<'py>,
    /// The identities of what is being worked out, since modules may import each other.
    open: RefCell<Vec<usize>>,
}

impl<'a, 'py> Resolver<'a, 'py> {
    pub fn new(symbols: &'a Symbols, runtime: &'a Runtime, py: Python<'py>) -> Self {
        Self { symbols, runtime, py, open: RefCell::default() }
    }

    /// `None` if the work is needed for itself.
    pub(super) fn once<T>(&self, identity: usize, work: impl FnOnce() -> T) -> Option<T> {
        let is_free = |open: &[usize]| open.len() < MAX_NESTING && !open.contains(&identity);
        is_free(&self.open.borrow()).then_some(())?;
        self.open.borrow_mut().push(identity);
        let done = work();
        self.open.borrow_mut().pop();
        Some(done)
    }

    /// The module object if there is one.
    pub fn target_of(&self, module: Arc<Module>) -> Target {
        module.live(self.py).map_or_else(|| Target::Declared(module.into()), Target::live)
    }

    /// What a declaration stands for. Where that cannot be read, it is the last import on the way.
    pub fn follow(&self, symbol: &Symbol) -> Target {
        let further = match symbol.form() {
            None => return self.target_of(Arc::clone(&symbol.module)),
            Some(Form::Import(import)) => self.once(symbol.identity(), || {
                let imported = self.imported(&symbol.module, import);
                let fallback = symbol.declaration.as_ref().and_then(|it| it.fallback.as_ref());
                match fallback.filter(|_| imported.as_ref().is_none_or(is_dead_end)) {
                    Some(it) => {
                        Some(self.follow(&symbol.beside(it))).filter(|it| self.is_code(it)).or(imported)
                    }
                    None => imported,
                }
            }),
            Some(Form::Variable(it)) if it.making == Making::Reference => {
                self.once(symbol.identity(), || {
                    self.evaluate(symbol, &symbol.expression(it.value?)?)
                        .filter(|it| self.is_code(it) || is_dead_end(it))
                })
            }
            _ if symbol.is_only_listed() => {
                self.once(symbol.identity(), || match self.serving(&symbol.module, symbol.name()) {
                    Serving::Served(target) => target,
                    _ => None,
                })
            }
            _ => None,
        };
        further.flatten().unwrap_or_else(|| Target::Declared(symbol.clone()))
    }

    pub fn kind(&self, target: &Target) -> Kind {
        match target {
            Target::Live(obj) => self.runtime.info(obj.bind(self.py)).kind(),
            Target::Declared(symbol) => symbol.kind(),
        }
    }

    pub fn is_code(&self, target: &Target) -> bool {
        self.kind(target).is_code() && !is_dead_end(target)
    }

    /// What an import in a module gives.
    pub fn imported(&self, importer: &Module, import: &Import) -> Option<Target> {
        let path = importer.absolute(&import.module)?;
        let Some(name) = &import.name else { return self.module(&importer.world, &path) };
        let submodule = || self.module(&importer.world, &format!("{path}.{name}"));
        match path == importer.name() {
            true => submodule().or_else(|| self.attribute(&self.module(&importer.world, &path)?, name)),
            false => self.attribute(&self.module(&importer.world, &path)?, name),
        }
    }

    /// A member of a module or a class.
    pub fn attribute(&self, holder: &Target, name: &str) -> Option<Target> {
        match holder {
            Target::Live(obj) => {
                let obj = obj.bind(self.py);
                if let Ok(class) = obj.cast::<PyType>() {
                    return Some(Target::live(
                        slots::inherited_entry(class, &PyString::new(self.py, name))?.1,
                    ));
                }
                let stored = slots::own_attribute(obj.cast::<PyModule>().ok()?, name)
                    .filter(|it| !lazy_import::is_one(it));
                // Its source also knows the names that it makes lazily, and those for type checkers.
                stored
                    .map(Target::live)
                    .or_else(|| Some(self.follow(&self.binding(&self.of_live(obj)?, name)?)))
            }
            Target::Declared(symbol) if symbol.is_module() => {
                Some(self.follow(&self.binding(&symbol.module, name)?))
            }
            Target::Declared(symbol) => {
                symbol.class()?;
                self.inherited(&self.order(symbol), name).map(|member| self.value_of(&member))
            }
        }
    }

    /// What a dotted name means where `scope` is declared, or at the top of it if it is a module.
    pub fn evaluate(&self, scope: &Symbol, expression: &Expr) -> Option<Target> {
        self.look_up(scope, &syntax::dotted(expression)?)
    }

    pub fn look_up(&self, scope: &Symbol, dotted: &[&str]) -> Option<Target> {
        let (first, rest) = dotted.split_first()?;
        // In `class A(A)` and `x = x`, the name still has its earlier meaning.
        let earlier = |it: Symbol| match it.identity() == scope.identity() {
            true => Some(it.beside(it.declaration.as_ref()?.fallback.as_ref()?)),
            false => Some(it),
        };
        let in_class = || {
            let member = scope.beside(scope.owner()?.class()?.names.get(*first)?);
            // A method or a field often has the name of the type that annotates it.
            let is_before =
                member.declaration.as_ref()?.range.end() <= scope.declaration.as_ref()?.range.start();
            is_before
                .then_some(member)
                .filter(|it| it.variable().is_none_or(|it| it.value.is_some() && !it.is_of_instance))
        };
        let bound = in_class().or_else(|| earlier(self.binding(&scope.module, first)?));
        let start = bound.map(|it| self.follow(&it)).or_else(|| self.builtin(first))?;
        rest.iter().try_fold(start, |holder, name| self.attribute(&holder, name))
    }

    pub fn builtin(&self, name: &str) -> Option<Target> {
        slots::loaded_name(self.py, "builtins", name).map(Target::live)
    }

    /// The declaration of a live module, class or function in its module's source.
    pub fn symbol_of(&self, obj: &Obj<'py>) -> Option<Symbol> {
        let (module, qualname) = match obj.cast::<PyType>() {
            _ if obj.is_instance_of::<PyModule>() => return self.of_live(obj).map(Symbol::from),
            Ok(class) => (slots::class_module(class)?, slots::class_qualname(class)),
            Err(_) => {
                let text =
                    |name| slots::string(&crate::python::stored::native_field(self.runtime, obj, name)?);
                (text("__module__")?, text("__qualname__")?)
            }
        };
        let (module, mut parts) =
            (self.of_live(&slots::loaded_module(self.py, &module)?)?, qualname.split('.'));
        let outermost = self.binding(&module, parts.next()?)?;
        parts
            .try_fold(outermost, |class, name| Some(class.beside(class.class()?.names.get(name)?)))
            .filter(|symbol| symbol.import().is_none())
    }
}

fn is_dead_end(target: &Target) -> bool {
    target.symbol().is_some_and(|symbol| symbol.import().is_some())
}
