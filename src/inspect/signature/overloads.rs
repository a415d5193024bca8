//! The `@overload`s of a function that is written in Python.

use pyo3::prelude::*;

use super::answer::{DeclaredForms, DeclaredIn};
use super::callee::Callee;
use super::live;
use crate::graph::{Graph, Location, Node, lookup};
use crate::inspect::source::stretch;
use crate::inspect::{source, wrappers};
use crate::print::Extent;
use crate::python::{Definition, Prototype, SourceFile, private, slots};

pub fn of(graph: &Graph, node: &Node, callee: &Callee<'_>, extent: Extent) -> Option<DeclaredForms> {
    let py = callee.target.py();
    let (module, qualname, written) = match private::is_overload_placeholder(&callee.target) {
        true => {
            let (module, qualname) = name_of_member(graph, py, node)?;
            let written = without_function(graph, py, &module, &qualname);
            (module, qualname, written)
        }
        false => {
            let qualname = callee.text(graph, "__qualname__")?;
            let written = before_function(graph, callee, &qualname);
            (callee.text(graph, "__module__").unwrap_or_default(), qualname, written)
        }
    };
    let form = |function| {
        Prototype::parse(&live::of(graph, &wrappers::unwrap(graph, function), extent, None).ok()?.text)
    };
    let functions = private::registered_overloads(py, &module, &qualname);
    let registered: Vec<_> = functions.iter().map(form).collect::<Option<_>>().unwrap_or_default();
    // Python 3.10 registers none, and no version those under `if TYPE_CHECKING`.
    let forms = written.filter(|written| written.len() != registered.len()).unwrap_or(registered);
    let as_called = |form: Prototype| if callee.is_bound { form.bound() } else { form };
    DeclaredForms::new(forms.into_iter().map(as_called), DeclaredIn::Overloads)
}

/// The module and the qualified name of a member, by what holds it.
fn name_of_member(graph: &Graph, py: Python<'_>, node: &Node) -> Option<(String, String)> {
    let (parent, name) = (node.parent()?.object(py)?, node.name()?.as_str());
    match lookup::find(&graph.runtime, parent, name)?.location {
        Location::Class { owner, .. } => {
            let owner = owner.bind(py);
            Some((slots::class_module(owner)?, format!("{}.{name}", slots::class_qualname(owner))))
        }
        _ => Some((slots::module_name(parent)?, name.to_owned())),
    }
}

fn namesakes<'a>(file: &'a SourceFile, qualname: &str) -> Vec<&'a Definition> {
    file.definitions_of(qualname).filter(|it| !it.is_for_another_python).collect()
}

/// `None` unless all are overloads.
fn prototypes(file: &SourceFile, functions: &[&Definition]) -> Option<Vec<Prototype>> {
    functions.iter().map(|function| Some(function.overload?.prototype(&file.text))).collect()
}

/// Those that no implementation follows, as in a `Protocol`.
fn without_function(graph: &Graph, py: Python<'_>, module: &str, qualname: &str) -> Option<Vec<Prototype>> {
    let file =
        graph.runtime.sources.get(py, &stretch::module_file(&slots::loaded_module(py, module)?)?).ok()?;
    prototypes(&file, &namesakes(&file, qualname)).filter(|all| !all.is_empty())
}

/// Those that stand just before the function. `None` if its file cannot tell.
fn before_function(graph: &Graph, callee: &Callee<'_>, qualname: &str) -> Option<Vec<Prototype>> {
    let (py, code) = (callee.target.py(), graph.peek(&callee.target, "__code__")?);
    let path = stretch::code_file(&code)?;
    let file = graph.runtime.sources.get(py, &path).ok().filter(|file| file.mentions_overload())?;
    let namesakes =
        Some(namesakes(&file, qualname)).filter(|all| all.iter().any(|it| it.overload.is_some()))?;
    let line = source::of(graph, &code).ok().filter(|source| !source.edited)?.first_line() - 1;
    let before = &namesakes[..namesakes.iter().position(|function| *function.lines.start() == line)?];
    let first = before.iter().rposition(|function| function.overload.is_none()).map_or(0, |other| other + 1);
    prototypes(&file, &before[first..])
}
