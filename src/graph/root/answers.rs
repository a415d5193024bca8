//! What pobtui adds to the root when it is asked for, such as `/result` or `/stack`.

use pyo3::prelude::*;

use crate::graph::list_options::ListOptions;
use crate::graph::lookup::{Attribute, Location};
use crate::graph::members::Members;
use crate::graph::node::{Finding, Node, NodeRef, Origin, Step, Value};
use crate::graph::{Arc, Graph};
use crate::plain::with_underscores;
use crate::python::{Name, Obj};
use crate::view::Purpose;

/// An answer replaces the last of its name. If the user has a variable of that name, it gets an underscore.
fn free_name(graph: &Graph, py: Python<'_>, name: &str) -> String {
    let listing = ListOptions { private: true, ..ListOptions::stored(Purpose::Memory) };
    let members = Members::of(graph, py, graph.root(), &listing);
    let is_free = |name: &String| {
        let taken = members.attribute_position(name).and_then(|position| members.attribute(position));
        let is_answer =
            |it: &Attribute| it.stored().is_some_and(|value| graph.root.is_answer(name, value.bind(py)));
        taken.is_none_or(|it| matches!(it.location, Location::Finding(_)) || is_answer(it))
    };
    with_underscores(name).find(is_free).unwrap_or_default()
}

pub fn put_at_root(graph: &Graph, name: &str, answer: &Obj<'_>) -> PyResult<NodeRef> {
    let name = free_name(graph, answer.py(), name);
    graph.root.answer(&name, answer)?;
    Ok(graph.root().named(&name, Origin::Variable, answer))
}

pub fn put_finding(graph: &Graph, py: Python<'_>, name: &str, finding: Arc<dyn Finding>) -> NodeRef {
    let name = free_name(graph, py, name);
    graph.root.findings.insert(name.clone(), Arc::clone(&finding));
    let step = Step::Named(Name::from_text(py, &name), Origin::Variable);
    Node::child(graph.root(), step, Value::Finding(finding))
}
