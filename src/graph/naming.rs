//! What a node is called: its segment, its path and its Python path.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyString, PyTuple};

use super::importable::ModuleIndex;
use super::node::{Clash, NodeRef, Origin, Step};
use super::{Graph, lookup};
use crate::model::path::{ObjPath, Segment};
use crate::model::safe;
use crate::print::extent::Extent;
use crate::print::repr;
use crate::python::name::{is_identifier, is_spellable};
use crate::python::slots::{self, Obj};
use crate::python::types::Base;

/// A longer key is cut short, and told apart by its position.
const KEY_WIDTH: usize = 200;

fn quoted(name: &Bound<'_, PyString>) -> String {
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
    if let Some(segment) = node.segment.get() {
        return segment.clone();
    }
    let segment = match &node.step {
        Step::Root => Segment::new(""),
        Step::Named(name, _) if is_identifier(name.bind(py)) => Segment::new(name.as_str()),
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

/// An expression that gives the node's object when evaluated at the root.
pub fn python_path(graph: &Graph, py: Python<'_>, node: &NodeRef) -> String {
    let mut lineage: Vec<_> = node.lineage().collect();
    lineage.reverse();
    let mut path = String::from("self");
    for pair in lineage.windows(2) {
        let Some(parent) = pair[0].object(py) else { break };
        extend_python_path(graph, &mut path, parent, pair[1]);
    }
    path
}

fn extend_python_path(graph: &Graph, path: &mut String, parent: &Obj<'_>, node: &NodeRef) {
    let py = parent.py();
    let info = graph.info(parent);
    let mut wrap = |before: &str, after: &str| {
        path.insert_str(0, before);
        path.push_str(after);
    };
    // A subclass may have changed what subscripting and iterating mean.
    let builtin =
        || slots::class_full_name(info.base_class.bind(py)).replace("collections.OrderedDict", "dict");
    let rerouted = info.is_container()
        && info.base != Base::Data
        && info.overrides(py, pyo3::intern!(py, "__getitem__"));
    match &node.step {
        Step::Root => {}
        Step::Named(name, origin) => {
            let (spellable, literal) = (is_spellable(name.bind(py)), quoted(name.bind(py)));
            let is_variable = *origin == Origin::Variable && info.base == Base::Frame;
            match node.depth() {
                1 if spellable && node.subject(py).is_none_or(|_| is_global(graph, py, node)) => {
                    name.as_str().clone_into(path);
                }
                1 if is_variable => *path = format!("globals()[{literal}]"),
                _ if is_variable => wrap("", &format!(".f_locals[{literal}]")),
                _ if parent.is_exact_instance_of::<ModuleIndex>() => *path = format!("__import__({literal})"),
                _ if spellable => wrap("", &format!(".{}", name.as_str())),
                _ => wrap("getattr(", &format!(", {literal})")),
            }
        }
        Step::Index(index) => match info.base {
            Base::Traceback => wrap("", &format!("{}.tb_frame", ".tb_next".repeat(*index))),
            Base::List | Base::Tuple if rerouted => {
                wrap(&format!("{}.__getitem__(", builtin()), &format!(", {index})"))
            }
            _ if info.entry(py, "__getitem__").is_some() => wrap("", &format!("[{index}]")),
            _ => wrap("list(", &format!(")[{index}]")),
        },
        Step::Key { key, position, clash } => {
            match literal(graph, key.bind(py)).filter(|_| *clash != Clash::Key) {
                Some(key) if rerouted => wrap(&format!("{}.__getitem__(", builtin()), &format!(", {key})")),
                Some(key) => wrap("", &format!("[{key}]")),
                None if info.base == Base::Data => wrap("list(", &format!(".items())[{position}][1]")),
                None => wrap("list(", &format!(".values())[{position}]")),
            }
        }
    }
}

/// Whether a member of the root is among the globals of expressions. A getter of the root is not.
fn is_global(graph: &Graph, py: Python<'_>, node: &NodeRef) -> bool {
    let (Step::Named(name, origin), Some(root)) = (&node.step, graph.root().object(py)) else {
        return false;
    };
    *origin != Origin::Attribute || lookup::peek(graph, root, name.as_str()).is_some()
}
