//! The name that an item of a list gives itself, which is shown after its position.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple};

use super::summary;
use crate::graph::node::{NodeRef, Step};
use crate::graph::{Graph, lookup};
use crate::lens::route;
use crate::model::row::Kind;
use crate::python::slots::{self, Obj};

const LONGEST: usize = 40;

/// `0 scaler` for an item that has a name, and otherwise the member's usual label.
pub fn label(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    let label = summary::label(py, graph, node);
    // A named tuple's items have their fields' names already.
    let is_position = matches!(node.step, Step::Index(_)) && label.starts_with(|c: char| c.is_ascii_digit());
    let name = node.object(py).filter(|_| is_position).and_then(|item| name_of(graph, item));
    match name.and_then(|name| name.cast_into::<PyString>().ok()).map(|name| slots::head(&name, LONGEST)) {
        Some(name) if (1..=LONGEST).contains(&name.chars().count()) && !name.contains('\n') => {
            format!("{label} {name}")
        }
        _ => label,
    }
}

fn name_of<'py>(graph: &Graph, item: &Obj<'py>) -> Option<Obj<'py>> {
    let kind = graph.info(item).kind();
    if let Ok(record) = item.cast::<PyDict>() {
        // Looking a key up could run the `__eq__` of another key.
        let is_name = |key: &Obj<'py>| key.cast_exact::<PyString>().is_ok_and(|key| key == "name");
        return slots::entries(record).take(64).find(|(key, _)| is_name(key)).map(|(_, name)| name);
    }
    match (kind, item.cast_exact::<PyTuple>()) {
        // A step of a pipeline, or an entry of `items()`. A row of plain values has no name.
        (_, Ok(parts)) if (2..=3).contains(&parts.len()) => {
            graph.info(&parts.get_item(1).ok()?).kind().is_branch().then(|| parts.get_item(0).ok())?
        }
        (Kind::Module | Kind::Class | Kind::Function, _) => lookup::peek(graph, item, "__name__"),
        (Kind::Instance | Kind::Sequence, Err(_)) => {
            let field = || graph.read(item)?.members.into_iter().find(|member| member.name == "name")?.value;
            route::at(graph, item, "name|_name").or_else(field)
        }
        _ => None,
    }
}
