//! What the list and the tree call an item: its position with the name that it gives itself, or its time.

use pyo3::prelude::*;
use pyo3::types::{PyDate, PyDelta, PyDict, PyString, PyTuple};

use crate::data::cell;
use crate::graph::{Graph, NodeRef, Step};
use crate::inspect::summary;
use crate::lens::{self, route};
use crate::plain::Kind;
use crate::python::{Base, Obj, slots};

const LONGEST: usize = 40;

/// `0 scaler` for an item that has a name, and otherwise the member's usual label.
pub fn label(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    let label = time_label(py, graph, node).unwrap_or_else(|| summary::label(py, graph, node));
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

/// A row of a time series goes by its time as the table writes it.
fn time_label(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Option<String> {
    let Step::Key { key, .. } = &node.step else { return None };
    let key = key.bind(py);
    let is_time = key.is_instance_of::<PyDate>() || key.is_instance_of::<PyDelta>();
    (is_time && graph.base(node.parent()?.object(py)?) == Base::Data).then_some(())?;
    Some(lens::cell(key).or_else(|| cell::plain(key))?.trim_end_matches(" 00:00:00").to_owned())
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
        (Kind::Module | Kind::Class | Kind::Function, _) => graph.peek(item, "__name__"),
        (Kind::Instance | Kind::Sequence, Err(_)) => {
            let field =
                || graph.lenses.read(item)?.members.into_iter().find(|member| member.name == "name")?.value;
            route::at(&graph.runtime, item, "name|_name").or_else(field)
        }
        _ => None,
    }
}
