//! The signatures that an installed `.pyi` file declares for a function or a class. It is only read as text.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};

use super::answer::{DeclaredForms, DeclaredIn};
use super::callee::{self, Callee};
use crate::graph::Graph;
use crate::inspect::wrappers;
use crate::plain::Kind;
use crate::python::declarations::Binding;
use crate::python::{Base, Class, Obj, Prototype, SourceFile, slots};
use crate::symbols::{Symbol, Target};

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
    declared(&found?, is_bound)
}

/// The signatures of a function in a stub.
fn declared(function: &Symbol, is_bound: bool) -> Option<DeclaredForms> {
    let (file, declared) = (function.file()?, function.function()?);
    let implementation = usize::from(declared.header.is_some() && !declared.overloads.is_empty());
    let is_bound = is_bound && (declared.binding != Binding::Static || function.name() == "__new__");
    let forms = function.prototypes().into_iter().skip(implementation);
    let line = file.line_at(function.declaration.as_ref()?.range.start().into()) + 1;
    DeclaredForms::new(
        forms.map(|form| if is_bound { form.bound() } else { form }),
        DeclaredIn::Stub(file.path.clone(), line),
    )
}

fn constructor(graph: &Graph, class: &Class<'_>) -> Option<DeclaredForms> {
    let declared = |name| declared(&member(graph, class, name, Inherited::No)?, true);
    let is_telling = |declared: &DeclaredForms| !declared.forms.iter().all(Prototype::takes_anything);
    declared("__init__").filter(is_telling).or_else(|| declared("__new__"))
}

fn member(graph: &Graph, class: &Class<'_>, name: &str, inherited: Inherited) -> Option<Symbol> {
    let (py, claimed, qualname) = (class.py(), slots::class_module(class)?, slots::class_qualname(class));
    let is_claim_true = reached(graph, py, &claimed, &qualname).is_some_and(|found| found.is(class));
    if is_claim_true && slots::is_stdlib(py, &claimed) {
        return None;
    }
    let find = |module: &str| find(graph, py, module, &format!("{qualname}.{name}"), inherited);
    find(&claimed).or_else(|| {
        graph.runtime.sources.stubs.holders_of(class, &qualname).iter().find_map(|module| find(module))
    })
}

/// A function of a module, or a method that knows its own qualified name.
fn function(graph: &Graph, callee: &Callee<'_>) -> Option<Symbol> {
    let (py, target, is_native) = (callee.target.py(), &callee.target, callee.is_native(graph));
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
        // The source of a package may lead to the stub of its compiled part.
        (is_native || graph.runtime.sources.stubs.find(py, module, "pyi").is_some()).then_some(())?;
        // A name is only a claim, and the stub may mean another function by it.
        reached(graph, py, module, name)
            .is_some_and(is_meant)
            .then(|| find(graph, py, module, name, Inherited::Too))?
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

/// The function that a dotted name leads to from the stub of a module.
fn find(graph: &Graph, py: Python<'_>, module: &str, name: &str, inherited: Inherited) -> Option<Symbol> {
    let (resolver, parts) = (graph.resolver(py), name.split('.').collect::<Vec<_>>());
    let (start, (last, outer)) =
        (Target::Declared(resolver.find(resolver.stubs(), module)?.into()), parts.split_last()?);
    let holder = outer.iter().try_fold(start, |at, part| resolver.attribute(&at, part))?;
    (inherited == Inherited::Too || resolver.own_entry(&holder, last).is_some()).then_some(())?;
    let is_sound_stub =
        |file: &SourceFile| file.path.ends_with(".pyi") && file.declarations().mistake.is_none();
    let found = resolver.attribute(&holder, last)?.symbol()?.clone();
    (found.kind().is_code() && found.kind() != Kind::Property && is_sound_stub(found.file()?))
        .then_some(found)
}
