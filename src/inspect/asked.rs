//! What only the object's own code can tell. A command under `map dynamic` may ask it, as `inspect` does.

use pyo3::prelude::*;

use super::{doc, signature, wrappers};
use crate::graph::{Graph, lookup};
use crate::python::{Base, Obj, Permit, slots};

/// `None` where the work raises.
fn attempt<'py>(
    graph: &Graph,
    py: Python<'py>,
    _: Permit,
    work: impl FnOnce() -> PyResult<Obj<'py>>,
) -> Option<Obj<'py>> {
    work().inspect_err(|error| graph.runtime.interrupts.notice(py, error)).ok()
}

/// Whether the object's class has a getter for `__doc__`, or its docstring is a lazy one.
pub fn has_doc_getter(graph: &Graph, obj: &Obj<'_>) -> bool {
    let has_getter = graph.base(obj) == Base::Object
        && lookup::find(&graph.runtime, obj, "__doc__").is_some()
        && graph.peek(obj, "__doc__").is_none();
    has_getter || doc::lazy(graph, obj).is_some()
}

/// The cleaned docstring or the lack of one, if the object computes it and that goes well.
pub fn docstring(graph: &Graph, obj: &Obj<'_>, permit: Permit) -> Option<Option<String>> {
    let (py, info) = (obj.py(), graph.info(obj));
    if let Some(lazy) = doc::lazy(graph, obj) {
        let text = attempt(graph, py, permit, || Ok(lazy.str()?.into_any()))?;
        return Some(Some(doc::clean(&slots::string(&text)?)));
    }
    let is_stored = match info.base {
        Base::Function | Base::Builtin | Base::NativeMethod => true,
        Base::Method => {
            return docstring(graph, &graph.peek(obj, "__func__")?, permit).filter(Option::is_some);
        }
        _ => info.plain_lookup && graph.peek(obj, "__doc__").is_some(),
    };
    let computed = (!is_stored).then(|| attempt(graph, py, permit, || obj.getattr("__doc__")))??;
    match slots::string(&computed) {
        Some(text) => Some(Some(doc::clean(&text))),
        // With none of its own in any case, it may still inherit one.
        None => doc::own(graph, obj).map(|_| None),
    }
}

/// What a callable stands for, if only its own code knows its `__wrapped__`.
pub fn unwrapped<'py>(graph: &Graph, obj: &Obj<'py>, permit: Permit) -> Option<Obj<'py>> {
    let obj = wrappers::unwrap(graph, obj);
    let info = graph.info(&obj);
    let is_computed = !info.plain_lookup || lookup::find(&graph.runtime, &obj, "__wrapped__").is_some();
    (info.callable && info.base != Base::Class && is_computed && signature::is_worth_asking(graph, &obj))
        .then_some(())?;
    attempt(graph, obj.py(), permit, || obj.py().import("inspect")?.call_method1("unwrap", (&obj,)))
        .filter(|inner| !inner.is(&obj))
}
