//! From a printed segment back to the member it names.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::inert::{self, Obj};
use super::members::Members;
use super::node::{Node, NodeRef, Origin, Step, Value};
use super::{Graph, View};
use crate::lang::path::{ObjPath, Segment, SegmentKind};
use crate::model::map::{Map, Scope};

fn parse_literal<'py>(py: Python<'py>, text: &str) -> Option<Obj<'py>> {
    py.import("ast").ok()?.call_method1("literal_eval", (text,)).ok()
}

impl Graph {
    /// The member of `node` that `segment` names. What the view lists comes first, but hidden members
    /// and those that only another map would list are found too.
    pub fn resolve(&self, py: Python<'_>, node: &NodeRef, segment: &Segment, view: &View) -> Option<NodeRef> {
        let listed = View { private: true, contents_limit: None, ..view.clone() };
        let with_scope = |scope| View { map: Map { scope, ..view.map }, ..listed.clone() };
        let find = |mut members: Members| {
            let position = self.position(py, &mut members, segment)?;
            members.get(py, self, position)
        };
        [view.map.scope, Scope::Auto, Scope::Everything]
            .into_iter()
            .enumerate()
            .filter(|(turn, scope)| *turn == 0 || *scope != view.map.scope)
            .find_map(|(_, scope)| find(self.real_members(py, node, &with_scope(scope))))
            .or_else(|| find(self.members(py, node, &listed)))
            .or_else(|| self.unlisted_attribute(py, node, segment, view))
    }

    /// Names such as a class's `__name__`, which belong to its type and which `dir()` leaves out.
    fn unlisted_attribute(
        &self,
        py: Python<'_>,
        node: &NodeRef,
        segment: &Segment,
        view: &View,
    ) -> Option<NodeRef> {
        let (SegmentKind::Attribute(name), Some(obj)) = (segment.kind(), node.object(py)) else {
            return None;
        };
        let attribute = self.find_attribute(obj, name).filter(|_| node.parent().is_some())?;
        let value = self.fetch(node, obj, &attribute, view);
        Some(Node::child(node, Step::Named(attribute.name, Origin::Attribute), value))
    }

    /// Like [`Self::resolve`], where `node` is evaluated first if it is pending.
    pub fn enter(
        &self,
        py: Python<'_>,
        node: &NodeRef,
        segment: &Segment,
        view: &View,
    ) -> Result<NodeRef, String> {
        let node = self.evaluate(py, node);
        let found = self.resolve(py, &node, segment, view);
        found.ok_or_else(|| match &node.value {
            Value::Failed { error, .. } => format!("{}: {error}", self.path(py, &node)),
            _ => format!("{}: no such path", self.path(py, &node).child(segment.clone())),
        })
    }

    /// The node at `path`. Pending members on the way are evaluated; the last is not.
    pub fn node_at(&self, py: Python<'_>, path: &ObjPath, view: &View) -> Result<NodeRef, String> {
        path.segments()
            .iter()
            .try_fold(Arc::clone(self.root()), |node, segment| self.enter(py, &node, segment, view))
    }

    /// Where among `members` the one called `segment` is. Keys are compared without hashing them or
    /// calling an `__eq__` of theirs.
    pub fn position(&self, py: Python<'_>, members: &mut Members, segment: &Segment) -> Option<usize> {
        let items = members.item_positions();
        match segment.kind() {
            SegmentKind::Attribute(name) => members
                .attribute_position(name)
                .or_else(|| self.key_position(members, PyString::new(py, name).as_any())),
            SegmentKind::QuotedAttribute(literal) => {
                members.attribute_position(&inert::string(&parse_literal(py, literal)?)?)
            }
            SegmentKind::Key { text, .. } if !members.has_keys() => {
                let index: isize = text.parse().ok()?;
                let from = if index < 0 { items.end } else { items.start };
                from.checked_add_signed(index).filter(|position| items.contains(position))
            }
            SegmentKind::Key { text, position } => {
                let prints_as = |members: &mut Members, position: usize| {
                    let node = members.get(py, self, position)?;
                    let printed = self.segment(py, &node);
                    matches!(printed.kind(), SegmentKind::Key { text: own, .. } if own == text)
                        .then_some(position)
                };
                let at_position =
                    position.and_then(|position| prints_as(members, items.start.checked_add(position)?));
                let literal = || parse_literal(py, text).filter(|key| self.literal(key).is_some());
                match at_position.ok_or_else(literal) {
                    Ok(position) => Some(position),
                    Err(Some(key)) => self.key_position(members, &key),
                    Err(None) => items
                        .take_while(|_| self.interrupts.check().is_ok())
                        .find_map(|position| prints_as(members, position)),
                }
            }
        }
    }

    /// `wanted` is a literal.
    fn key_position(&self, members: &mut Members, wanted: &Obj<'_>) -> Option<usize> {
        let (py, class) = (wanted.py(), wanted.get_type());
        let nested = wanted.is_instance_of::<pyo3::types::PyTuple>();
        let equal = |key: Obj<'_>| {
            key.get_type().is(&class)
                && (!nested || self.literal(&key).is_some())
                && key.eq(wanted).unwrap_or(false)
        };
        let mut positions = members.item_positions().take_while(|_| self.interrupts.check().is_ok());
        members
            .has_keys()
            .then(|| positions.find(|&position| members.key(py, position).is_some_and(equal)))?
    }
}
