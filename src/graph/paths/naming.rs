//! What a node is called: its segment, its path and its Python path.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyString, PyTuple};

use super::spelling::{KEY_WIDTH, KeySpelling, SHORT_KEY_WIDTH};
use crate::graph::Graph;
use crate::graph::node::{Clash, NodeRef, Origin, Step};
use crate::plain::{ObjPath, Segment, SegmentKind, safe};
use crate::print::{Extent, repr};
use crate::python::name::is_identifier;
pub use crate::python::name::quoted;
use crate::python::{Base, Obj, slots};

const MAX_KEY_PARTS: usize = SHORT_KEY_WIDTH / 3;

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

/// Whether the repr of a key, however long, evaluates to an equal key. Comparing it runs no code.
pub fn has_literal(key: &Obj<'_>) -> bool {
    is_literal(key, &mut { MAX_KEY_PARTS })
}

/// The repr of a key, if it is not too long and evaluates to an equal key. No other key can share it.
pub fn literal(graph: &Graph, key: &Obj<'_>) -> Option<String> {
    literal_within(graph, key, KEY_WIDTH)
}

fn literal_within(graph: &Graph, key: &Obj<'_>, width: usize) -> Option<String> {
    let text = has_literal(key).then(|| repr::of(&graph.lenses, key, Extent::Row(width + 1)))?;
    (text.chars().count() <= width).then_some(text)
}

/// The last part of the node's path, as the panes spell it; empty for the root.
pub fn segment(graph: &Graph, py: Python<'_>, node: &NodeRef) -> Segment {
    spelled_segment(graph, py, node, KeySpelling::Short)
}

pub fn spelled_segment(graph: &Graph, py: Python<'_>, node: &NodeRef, spelling: KeySpelling) -> Segment {
    if let Some(segment) = node.segment.get() {
        return segment.clone();
    }
    let segment = match &node.step {
        Step::Root => Segment::new(""),
        Step::Named(name, _) if is_identifier(name.bind(py)) => Segment::new(name.as_str()),
        Step::Named(name, Origin::Lens | Origin::Level(_)) if name.as_str().parse::<u32>().is_ok() => {
            Segment::new(name.as_str())
        }
        Step::Named(name, _) => Segment::quoted_attribute(&quoted(name.bind(py))),
        Step::Index(index) => Segment::key(&index.to_string(), None),
        Step::Key { key, position, clash } => {
            let segment = key_segment(graph, key.bind(py), *position, *clash, spelling);
            // The node remembers only what every spelling agrees on.
            let is_cut = matches!(segment.kind(), SegmentKind::Key { position: Some(_), .. });
            if is_cut || segment.as_str().len() >= SHORT_KEY_WIDTH {
                return segment;
            }
            segment
        }
    };
    node.segment.get_or_init(|| segment).clone()
}

fn key_segment(
    graph: &Graph,
    key: &Obj<'_>,
    position: usize,
    clash: Clash,
    spelling: KeySpelling,
) -> Segment {
    if let Ok(word) = key.cast_exact::<PyString>()
        && clash == Clash::None
        && word.len().is_ok_and(|len| len <= spelling.width())
        && is_identifier(word)
    {
        return Segment::new(slots::text(word));
    }
    match literal_within(graph, key, spelling.width()) {
        Some(literal) => Segment::key(&literal, (clash == Clash::Key).then_some(position)),
        None => Segment::key(&key_text(graph, key, spelling), Some(position)),
    }
}

/// What stands between the backticks for a key, or for an item of a set.
pub fn key_text(graph: &Graph, key: &Obj<'_>, spelling: KeySpelling) -> String {
    safe::visible(&repr::own(&graph.lenses, key, Extent::Row(spelling.width()), spelling.permit()))
        .into_owned()
}

/// Whether the items of `container` have no subscripts, as in a set, so that each can go by its own value.
pub fn names_items_by_value(graph: &Graph, container: &Obj<'_>) -> bool {
    let info = graph.info(container);
    matches!(info.base, Base::Set | Base::NativeCollection | Base::ForeignCollection)
        && info.entry(container.py(), "__getitem__").is_none()
}

/// Whether a target's glob matches a name of this item: the one it is listed by, that without its position, the
/// text of its key, or in a set the item itself.
pub fn is_item_named(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    spelling: KeySpelling,
    glob: impl Fn(&str) -> bool,
) -> bool {
    let listed = spelled_segment(graph, py, node, spelling);
    let container = node.parent().and_then(|parent| parent.object(py));
    glob(listed.as_str())
        || matches!(&node.step, Step::Key { key, .. } if slots::string(key.bind(py)).is_some_and(|text| glob(&text)))
        || match (listed.kind(), node.object(py)) {
            (SegmentKind::Key { text, position: Some(_) }, _) => glob(Segment::key(text, None).as_str()),
            (_, Some(item)) if container.is_some_and(|container| names_items_by_value(graph, container)) => {
                glob(Segment::key(&key_text(graph, item, spelling), None).as_str())
            }
            _ => false,
        }
}

/// As the panes spell it.
pub fn path(graph: &Graph, py: Python<'_>, node: &NodeRef) -> ObjPath {
    spelled_path(graph, py, node, KeySpelling::Short)
}

pub fn spelled_path(graph: &Graph, py: Python<'_>, node: &NodeRef, spelling: KeySpelling) -> ObjPath {
    let mut segments: Vec<_> =
        node.lineage().take(node.depth()).map(|node| spelled_segment(graph, py, node, spelling)).collect();
    segments.reverse();
    segments.into_iter().collect()
}

/// The part of the path that is below this depth, with no backticks and quotes where it can be typed without them.
pub fn short_path(graph: &Graph, py: Python<'_>, node: &NodeRef, depth: usize) -> String {
    let is_word = |text: &str| {
        text.chars().all(|c| c.is_alphanumeric() || "_.-=+,:@".contains(c))
            && text.starts_with(|c: char| c.is_alphanumeric() || c == '_')
    };
    let spell = |node: &NodeRef| {
        let (segment, key) = (segment(graph, py, node), node.step.key(py));
        let is_alone = !matches!(node.step, Step::Key { clash: Clash::Key | Clash::Attribute, .. });
        let text = match (slots::string(&key), &node.step) {
            (Some(text), Step::Key { .. }) => Some(text).filter(|text| text.parse::<i64>().is_err()),
            _ => key.is_exact_instance_of::<PyInt>().then(|| segment.bare_text().to_owned()),
        };
        text.filter(|text| is_alone && is_word(text) && text.len() < SHORT_KEY_WIDTH)
            .unwrap_or(segment.to_string())
    };
    let mut parts: Vec<_> = node.lineage().take(node.depth().saturating_sub(depth)).map(spell).collect();
    parts.reverse();
    parts.join("/")
}

/// The member's name or key as it is, where that is a string, and otherwise as a path has it between backticks.
pub fn bare_name(graph: &Graph, py: Python<'_>, node: &NodeRef) -> String {
    slots::string(&node.step.key(py)).unwrap_or_else(|| segment(graph, py, node).bare_text().to_owned())
}
