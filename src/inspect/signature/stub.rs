//! The signatures that an installed `.pyi` file declares for a function or a class. It is only read as text.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};

use super::answer::{DeclaredForms, DeclaredIn};
use super::callee::{self, Callee};
use crate::graph::Graph;
use crate::inspect::wrappers;
use crate::python::{Base, Class, Obj, Prototype, SourceFile, slots};

/// How many imports, aliases and bases are followed in search of one name.
const MAX_STEPS: usize = 64;

pub fn of(graph: &Graph, callee: &Callee<'_>) -> Option<DeclaredForms> {
    let target = &callee.target;
    if let Ok(class) = target.cast::<PyType>() {
        return callee::constructing(class).iter().find_map(|base| constructor(graph, base));
    }
    let (descriptor, is_bound) =
        callee::unbound(graph, target).map_or((target.clone(), callee.is_bound), |method| (method, true));
    let found = match graph.peek(&descriptor, "__objclass__") {
        Some(class) => member(graph, class.cast().ok()?, &callee.text(graph, "__name__")?, Inherited::Too),
        None => function(graph, callee),
    };
    found?.declared(target.py(), is_bound)
}

/// A function in a stub.
struct StubEntry {
    file: Arc<SourceFile>,
    qualname: String,
}

impl StubEntry {
    fn declared(&self, py: Python<'_>, is_bound: bool) -> Option<DeclaredForms> {
        let functions = self.file.interface(py).functions.get(&self.qualname)?;
        let has_overloads = functions.iter().any(|function| function.is_overload);
        let declarations = functions.iter().filter(|function| function.is_overload == has_overloads);
        let forms = declarations.filter_map(|function| {
            let form = self.file.prototype(function)?;
            Some(if is_bound && !function.is_static { form.bound() } else { form })
        });
        DeclaredForms::new(forms, DeclaredIn::Stub(self.file.path.clone(), functions.first()?.line + 1))
    }
}

fn constructor(graph: &Graph, class: &Class<'_>) -> Option<DeclaredForms> {
    let declared = |name| member(graph, class, name, Inherited::No)?.declared(class.py(), true);
    let is_telling = |declared: &DeclaredForms| !declared.forms.iter().all(Prototype::takes_anything);
    declared("__init__").filter(is_telling).or_else(|| declared("__new__"))
}

fn member(graph: &Graph, class: &Class<'_>, name: &str, inherited: Inherited) -> Option<StubEntry> {
    let (py, claimed, qualname) = (class.py(), slots::class_module(class)?, slots::class_qualname(class));
    let is_claim_true = reached(graph, py, &claimed, &qualname).is_some_and(|found| found.is(class));
    if is_claim_true && slots::is_stdlib(py, &claimed) {
        return None;
    }
    let find = |module: &str| {
        StubSearch { graph, py, inherited, reads_source: false, tried: Vec::new() }
            .find(module, &format!("{qualname}.{name}"))
    };
    find(&claimed).or_else(|| {
        graph.runtime.sources.stubs.holders_of(class, &qualname).iter().find_map(|module| find(module))
    })
}

/// A function of a module, or a method that knows its own qualified name.
fn function(graph: &Graph, callee: &Callee<'_>) -> Option<StubEntry> {
    let (py, target, reads_source) = (callee.target.py(), &callee.target, callee.is_native(graph));
    let home = || {
        let globals = graph.peek(target, "__globals__")?.cast_into::<PyDict>().ok()?;
        slots::string(&globals.get_item("__name__").ok()??)
    };
    let mut modules: Vec<_> = [callee.text(graph, "__module__"), home()].into_iter().flatten().collect();
    modules.dedup();
    if modules.iter().all(|module| slots::is_stdlib(py, module)) && !modules.is_empty() {
        return None;
    }
    let (name, qualname) = (callee.text(graph, "__name__")?, callee.text(graph, "__qualname__"));
    match graph.peek(target, "__self__") {
        Some(module) if graph.base(&module) == Base::Module => {
            modules.extend(graph.runtime.sources.stubs.holders_of(&module, ""))
        }
        Some(class) if graph.base(&class) == Base::Class => {
            return member(graph, class.cast().ok()?, &name, Inherited::Too);
        }
        _ => {}
    }
    let names: Vec<_> = qualname.into_iter().chain([name]).collect();
    let is_meant = |found: Obj<'_>| found.is(target) || wrappers::unwrap(graph, &found).is(target);
    let find = |module: &str, name: &str| {
        let mut search = StubSearch { graph, py, inherited: Inherited::Too, reads_source, tried: Vec::new() };
        search.file(module)?;
        // A name is only a claim, and the stub may mean another function by it.
        reached(graph, py, module, name).is_some_and(is_meant).then(|| search.find(module, name))?
    };
    modules.iter().find_map(|module| names.iter().find_map(|name| find(module, name)))
}

/// What a dotted name leads to in an imported module.
fn reached<'py>(graph: &Graph, py: Python<'py>, module: &str, name: &str) -> Option<Obj<'py>> {
    graph.peek_dotted(slots::loaded_module(py, module)?, name)
}

/// Whether a method may be one that the class's bases in the stub declare.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Inherited {
    Too,
    No,
}

struct StubSearch<'a, 'py> {
    graph: &'a Graph,
    py: Python<'py>,
    inherited: Inherited,
    /// Whether the imports of a module that has no stub are followed too.
    reads_source: bool,
    /// The modules and names that have been looked for, since stubs may import each other.
    tried: Vec<(String, String)>,
}

impl StubSearch<'_, '_> {
    fn file(&self, module: &str) -> Option<Arc<SourceFile>> {
        let (py, sources) = (self.py, &self.graph.runtime.sources);
        let source = || {
            (self.reads_source && !slots::is_stdlib(py, module))
                .then(|| sources.stubs.find(py, module, "py"))?
        };
        sources.get(py, &sources.stubs.find(py, module, "pyi").or_else(source)?).ok()
    }

    fn find(&mut self, module: &str, name: &str) -> Option<StubEntry> {
        let step = (module.to_owned(), name.to_owned());
        (self.tried.len() < MAX_STEPS && !self.tried.contains(&step)).then(|| self.tried.push(step))?;
        self.file(module).and_then(|file| self.find_in(&file, module, name)).or_else(|| {
            let (submodule, rest) =
                name.split_once('.').map(|(head, rest)| (format!("{module}.{head}"), rest))?;
            self.file(&submodule).and_then(|_| self.find(&submodule, rest))
        })
    }

    fn find_in(&mut self, file: &Arc<SourceFile>, module: &str, name: &str) -> Option<StubEntry> {
        let (interface, is_stub) = (file.interface(self.py), file.path.ends_with(".pyi"));
        if interface.functions.contains_key(name) {
            return is_stub.then(|| StubEntry { file: Arc::clone(file), qualname: name.to_owned() });
        }
        if let Some((class, method)) = name.rsplit_once('.')
            && let Some(bases) = interface.classes.get(class)
        {
            if let Some(other) = interface.aliases.get(name) {
                return self.find(module, &format!("{class}.{other}")).or_else(|| self.find(module, other));
            }
            let bases = bases.iter().filter(|_| self.inherited == Inherited::Too).collect::<Vec<_>>();
            return bases.iter().find_map(|base| self.find(module, &format!("{base}.{method}")));
        }
        let (head, rest) = name.split_at(name.find('.').unwrap_or(name.len()));
        let absolute = |other: &str| absolute(module, file.path.contains("/__init__.py"), other);
        match (interface.imports.get(head), interface.aliases.get(head).filter(|_| is_stub)) {
            (Some((other, Some(there))), _) => self.find(&absolute(other)?, &format!("{there}{rest}")),
            (Some((other, None)), _) => self.find(other, rest.strip_prefix('.')?),
            (_, Some(other)) => self.find(module, &format!("{other}{rest}")),
            _ => interface.starred.iter().rev().find_map(|other| self.find(&absolute(other)?, name)),
        }
    }
}

/// The full name of a module that `importer` imports.
fn absolute(importer: &str, is_package: bool, imported: &str) -> Option<String> {
    let below = imported.trim_start_matches('.');
    let Some(levels) = (imported.len() - below.len()).checked_sub(1) else {
        return Some(imported.to_owned());
    };
    let package =
        (0..levels + usize::from(!is_package)).try_fold(importer, |at, _| Some(at.rsplit_once('.')?.0))?;
    Some(if below.is_empty() { package.to_owned() } else { format!("{package}.{below}") })
}
