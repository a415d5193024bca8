//! What pobtui adds to the root when it is asked for, such as `/result` or `/stack`.

use pyo3::prelude::*;

use super::Graph;
use super::list_options::ListOptions;
use super::members::Members;
use super::node::{NodeRef, Origin};
use crate::model::path::with_underscores;
use crate::python::slots::Obj;
use crate::view::role::Purpose;

/// It replaces the last answer of that name. If the user has a variable of that name, it gets an underscore.
pub fn put_at_root(graph: &Graph, name: &str, answer: &Obj<'_>) -> PyResult<NodeRef> {
    let (py, listing) = (answer.py(), ListOptions { private: true, ..ListOptions::stored(Purpose::Memory) });
    let members = Members::of(graph, py, graph.root(), &listing);
    let is_free = |name: &String| {
        let taken = members.attribute_position(name).and_then(|position| members.attribute(position));
        taken.is_none_or(|it| it.stored().is_some_and(|value| graph.root.is_answer(name, value.bind(py))))
    };
    let name = with_underscores(name).find(is_free).unwrap_or_default();
    graph.root.answer(&name, answer)?;
    Ok(graph.root().named(&name, Origin::Variable, answer))
}
