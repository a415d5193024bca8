//! What a node is called: its segment, its path and its Python path.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyString, PyTuple};

use super::Graph;
use super::node::{Clash, NodeRef, Origin, Step};
use crate::model::path::{ObjPath, Segment};
use crate::model::safe;
use crate::print::extent::Extent;
use crate::print::repr;
use crate::python::name::is_identifier;
use crate::python::slots::{self, Obj};

/// A longer key is cut short, and told apart by its position.
const KEY_WIDTH: usize = 200;

pub(super) fn quoted(name: &Bound<'_, PyString>) -> String {
    name.repr().map(|repr| slots::text(&repr).into_owned()).unwrap_or_default()
}

/// Whether `key` is built of values that their repr spells exactly, within a budget of parts.
fn is_literal(key: &Obj<'_>, budget: &mut usize) -> bool {
    let Some(left) = budget.checked_sub(1) else { return false };
    *budget = left;
    if let Ok(tuple) = key.cast_exact::<PyTuple>() {
        return tuple.iter().all(|part| is_literal(&part, budget));
    }
    if let Ok(float) = key.cast_exact::<PyFloat>() {
        return float.value().is_finite();
    }
    key.is_exact_instance_of::<PyString>()
        || key.is_exact_instance_of::<PyBytes>()
        || key.is_exact_instance_of::<pyo3::types::PyBool>()
        || key.is_none()
        || (key.is_exact_instance_of::<PyInt>() && key.extract::<i128>().is_ok())
}

/// The repr of a key, if it is short and evaluates to an equal key. No other key can share it.
pub fn literal(graph: &Graph, key: &Obj<'_>) -> Option<String> {
    let text =
        is_literal(key, &mut { KEY_WIDTH / 3 }).then(|| repr::of(graph, key, Extent::Row(KEY_WIDTH + 1)))?;
    (text.chars().count() <= KEY_WIDTH).then_some(text)
}

/// The last part of the node's path; empty for the root.
pub fn segment(graph: &Graph, py: Python<'_>, node: &NodeRef) -> Segment {
    // The panes and the commands spell an object that is a key differently, and only the second is kept.
    if let Step::Key { key, position, clash } = &node.step
        && graph.is_quiet()
        && !slots::is_plain_value(key.bind(py))
    {
        return key_segment(graph, key.bind(py), *position, *clash);
    }
    if let Some(segment) = node.segment.get() {
        return segment.clone();
    }
    let segment = match &node.step {
        Step::Root => Segment::new(""),
        Step::Named(name, _) if is_identifier(name.bind(py)) => Segment::new(name.as_str()),
        Step::Named(name, Origin::Lens) if name.as_str().parse::<u32>().is_ok() => {
            Segment::new(name.as_str())
        }
        Step::Named(name, _) => Segment::quoted_attribute(&quoted(name.bind(py))),
        Step::Index(index) => Segment::key(&index.to_string(), None),
        Step::Key { key, position, clash } => key_segment(graph, key.bind(py), *position, *clash),
    };
    node.segment.get_or_init(|| segment).clone()
}

fn key_segment(graph: &Graph, key: &Obj<'_>, position: usize, clash: Clash) -> Segment {
    if let Ok(word) = key.cast_exact::<PyString>()
        && clash == Clash::None
        && word.len().is_ok_and(|len| len <= KEY_WIDTH)
        && is_identifier(word)
    {
        return Segment::new(slots::text(word));
    }
    match literal(graph, key) {
        Some(literal) => Segment::key(&literal, (clash == Clash::Key).then_some(position)),
        None => Segment::key(&safe::visible(&repr::of(graph, key, Extent::Row(KEY_WIDTH))), Some(position)),
    }
}

pub fn path(graph: &Graph, py: Python<'_>, node: &NodeRef) -> ObjPath {
    let mut segments: Vec<_> =
        node.lineage().take(node.depth()).map(|node| segment(graph, py, node)).collect();
    segments.reverse();
    segments.into_iter().collect()
}
