//! From a printed segment back to the member it names.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyString, PyTuple};

use super::spelling::KeySpelling;
use super::{naming, unnamed};
use crate::graph::list_options::{ListOptions, Permits};
use crate::graph::lookup::{Attribute, Location};
use crate::graph::members::Members;
use crate::graph::node::{Node, NodeRef, Origin, Step, Value};
use crate::graph::{Graph, fetch, levels, lookup};
use crate::plain::{Binding, Map, ObjPath, Scope, Segment, SegmentKind};
use crate::python::{Base, Name, Obj, Permit, Raised, slots, standin};
use crate::view::Purpose;

#[derive(Clone, Debug, thiserror::Error)]
pub enum PathError {
    #[error("{0}: no such path")]
    Missing(ObjPath),
    /// A member on the way could not be fetched.
    #[error("{0}: {1}")]
    Raised(ObjPath, Raised),
}

fn parse_literal<'py>(py: Python<'py>, text: &str) -> Option<Obj<'py>> {
    py.import("ast").ok()?.call_method1("literal_eval", (text,)).ok()
}

/// The member of `node` that `segment` names. What `listing` lists comes first, but hidden members
/// and those that only another map would list are found too.
pub fn member(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    segment: &Segment,
    listing: &ListOptions,
) -> Option<NodeRef> {
    let permits = Permits { dir: None, ..listing.permits };
    let listed = ListOptions { private: true, contents_limit: None, permits, ..listing.clone() };
    let find = |listing: &ListOptions| {
        let mut members = Members::of(graph, py, node, listing);
        let position = position(graph, py, &mut members, segment, listing.permits.getters)?;
        members.get(py, graph, position)
    };
    let other_scopes =
        [Scope::Auto, Scope::Everything].into_iter().filter(|scope| *scope != listing.map.scope);
    let with_dir = || find(&ListOptions { permits: listing.permits, ..listed.clone() });
    std::iter::once(listing.map.scope)
        .chain(other_scopes)
        .find_map(|scope| find(&ListOptions { map: Map { scope, ..listing.map }, ..listed.clone() }))
        .or_else(|| listing.permits.dir.and_then(|_| with_dir()))
        .or_else(|| find(&ListOptions::stored(Purpose::Path)))
        .or_else(|| unlisted_attribute(graph, py, node, segment, listing))
        .or_else(|| levels::named(graph, py, node, &level_name(py, segment)?))
}

/// The stem that a segment would name, if it is that of a level.
pub fn level_name(py: Python<'_>, segment: &Segment) -> Option<String> {
    match segment.kind() {
        SegmentKind::Attribute(name) => Some(name.to_owned()),
        SegmentKind::Key { text, .. } if text.parse::<u32>().is_ok() => Some(text.to_owned()),
        _ => slots::string(&parse_literal(py, segment.bare_text())?),
    }
}

/// For a name that the user has typed, and that [`member`] does not find under `map stored`. It asks the object's own
/// code: its `__dir__`, the methods of a container written in Python, and the `repr` of its keys.
pub fn ask_for(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    segment: &Segment,
    listing: &ListOptions,
    permit: Permit,
) -> Option<NodeRef> {
    (listing.map.binding == Binding::Stored).then_some(())?;
    // Going through a collection may run a query, and cannot find a name among items that have only positions.
    let is_position =
        matches!(segment.kind(), SegmentKind::Key { text, .. } if text.parse::<isize>().is_ok());
    let has_only_positions =
        |obj| graph.base(obj) == Base::ForeignCollection && !naming::names_items_by_value(graph, obj);
    let is_futile = !is_position && node.object(py).is_some_and(has_only_positions);
    let permits = Permits { getters: (!is_futile).then_some(permit), dir: Some(permit), ..listing.permits };
    member(graph, py, node, segment, &ListOptions { permits, ..listing.clone() })
}

/// Names such as a class's `__name__`, which belong to its type and which `dir()` leaves out.
fn unlisted_attribute(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    segment: &Segment,
    listing: &ListOptions,
) -> Option<NodeRef> {
    let (SegmentKind::Attribute(name), Some(obj)) = (segment.kind(), node.object(py)) else {
        return None;
    };
    if let Some(list) = unnamed::called(name).and_then(|member| (member.read)(obj)) {
        return Some(node.named(name, Origin::Attribute, &list));
    }
    let found = lookup::find(&graph.runtime, obj, name).filter(|_| node.parent().is_some());
    // Only the real object knows the other names of a handle.
    let is_guess = found.is_none() && listing.runs_getters() && standin::is_handle(&obj.get_type());
    let guess = || is_guess.then(|| Attribute::new(Name::from_text(py, name), Location::Advertised));
    let attribute = found.or_else(guess)?;
    let value = fetch::attribute(graph, node, obj, &attribute, listing);
    (!is_guess || matches!(value, Value::Ready(_)))
        .then(|| Node::child(node, Step::Named(attribute.name, Origin::Attribute), value))
}

/// Like [`member`] and then [`ask_for`], where `node` is opened first if it is pending.
pub fn enter(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    segment: &Segment,
    listing: &ListOptions,
    permit: Permit,
) -> Result<NodeRef, PathError> {
    let node = fetch::open(graph, py, node, listing, permit);
    member(graph, py, &node, segment, listing)
        .or_else(|| ask_for(graph, py, &node, segment, listing, permit))
        .ok_or_else(|| missing(graph, py, &node, segment))
}

/// Why `node` has no member of this name.
pub fn missing(graph: &Graph, py: Python<'_>, node: &NodeRef, segment: &Segment) -> PathError {
    match &node.value {
        Value::Failed { error, .. } => PathError::Raised(naming::path(graph, py, node), error.clone()),
        _ => PathError::Missing(naming::path(graph, py, node).child(segment.clone())),
    }
}

/// The node at `path`. Every pending member on the way is opened, and so is the last.
pub fn node_at(
    graph: &Graph,
    py: Python<'_>,
    path: &ObjPath,
    listing: &ListOptions,
    permit: Permit,
) -> Result<NodeRef, PathError> {
    path.segments()
        .iter()
        .try_fold(Arc::clone(graph.root()), |node, segment| enter(graph, py, &node, segment, listing, permit))
        .map(|node| fetch::open(graph, py, &node, listing, permit))
}

/// Where among `members` the one called `segment` is. Keys are compared without hashing them or
/// calling an `__eq__` of theirs. With a permit, a key may also be spelt by its own `repr`.
pub fn position(
    graph: &Graph,
    py: Python<'_>,
    members: &mut Members,
    segment: &Segment,
    permit: Option<Permit>,
) -> Option<usize> {
    let items = members.item_positions();
    match segment.kind() {
        SegmentKind::Attribute(name) => members
            .attribute_position(name)
            .or_else(|| key_position(graph, members, PyString::new(py, name).as_any())),
        SegmentKind::QuotedAttribute(literal) => {
            members.attribute_position(&slots::string(&parse_literal(py, literal)?)?)
        }
        // A lens names the layers of a model by their positions.
        SegmentKind::Key { text, .. } if items.is_empty() => {
            members.attribute_position(text).filter(|_| text.parse::<u32>().is_ok())
        }
        SegmentKind::Key { text, .. } if !members.has_keys() => {
            let by_index = text.parse::<isize>().ok().and_then(|index| {
                let from = if index < 0 { items.end } else { items.start };
                from.checked_add_signed(index).filter(|position| items.contains(position))
            });
            by_index.or_else(|| value_position(graph, py, members, text, permit))
        }
        SegmentKind::Key { text, position } => {
            let prints_as = |members: &mut Members, position: usize| {
                let node = members.get(py, graph, position)?;
                let matches = |spelling| {
                    let own = naming::spelled_segment(graph, py, &node, spelling);
                    matches!(own.kind(), SegmentKind::Key { text: own, .. } if spells(text, own))
                };
                spellings(permit).any(matches).then_some(position)
            };
            let at_position =
                position.and_then(|position| prints_as(members, items.start.checked_add(position)?));
            let literal = || parse_literal(py, text).filter(naming::has_literal);
            match at_position.ok_or_else(literal) {
                Ok(position) => Some(position),
                Err(Some(key)) => key_position(graph, members, &key),
                Err(None) => items
                    .take_while(|_| graph.runtime.interrupts.check().is_ok())
                    .find_map(|position| prints_as(members, position)),
            }
        }
    }
}

/// The ways in which a typed path may have spelt a key, those that run no code first.
fn spellings(permit: Option<Permit>) -> impl Iterator<Item = KeySpelling> {
    let by_own_repr = permit.map(|it| KeySpelling::Whole(Some(it)));
    [KeySpelling::Short, KeySpelling::Whole(None)].into_iter().chain(by_own_repr)
}

/// Whether `typed` is the text of a key, or the start of it that was shown before a `…`.
fn spells(typed: &str, text: &str) -> bool {
    typed == text || typed.strip_suffix('…').is_some_and(|start| text.starts_with(start))
}

fn is_equal(key: &Obj<'_>, literal: &Obj<'_>) -> bool {
    key.get_type().is(literal.get_type())
        && (!literal.is_instance_of::<PyTuple>() || naming::has_literal(key))
        && key.eq(literal).unwrap_or(false)
}

/// The item of a set that is written as `text`.
fn value_position(
    graph: &Graph,
    py: Python<'_>,
    members: &mut Members,
    text: &str,
    permit: Option<Permit>,
) -> Option<usize> {
    naming::names_items_by_value(graph, &members.subject(py)?).then_some(())?;
    let literal = parse_literal(py, text).filter(naming::has_literal);
    let mut positions = members.item_positions().take_while(|_| graph.runtime.interrupts.check().is_ok());
    positions.find(|&position| match (members.fetch(py, graph, position), &literal) {
        (Some((_, Value::Ready(item))), Some(literal)) => is_equal(item.bind(py), literal),
        (Some((_, Value::Ready(item))), None) => {
            spellings(permit).any(|spelling| naming::key_text(graph, item.bind(py), spelling) == text)
        }
        _ => false,
    })
}

/// `wanted` is a literal.
fn key_position(graph: &Graph, members: &mut Members, wanted: &Obj<'_>) -> Option<usize> {
    members.has_keys().then_some(())?;
    let mut positions = members.item_positions().take_while(|_| graph.runtime.interrupts.check().is_ok());
    positions.find(|&at| members.key(wanted.py(), graph, at).is_some_and(|key| is_equal(&key, wanted)))
}
