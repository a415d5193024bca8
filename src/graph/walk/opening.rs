//! Opening one object of a walk: listing its members, testing each, and keeping the edges that are worth following.

use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;

use super::definitions::{Bond, Holder, Region};
use super::plan::{Definitions, Depth, Plan, Revisit, Visitor, WalkEnd};
use super::{
    Edge, Entry, HOPELESS_RATIO, Halt, MAX_DETOURS, SURVEY_THRESHOLD, Visited, Walked, Walker, address,
};
use crate::graph::lookup::Location;
use crate::graph::members::Members;
use crate::graph::node::{Node, Value};
use crate::lens;
use crate::plain::Scope;
use crate::python::text_file;
use crate::python::{Base, slots};
use crate::symbols::Known;
use crate::view::Purpose;

impl<V: Visitor> Walker<'_, '_, V> {
    /// The edges of an object that has been opened before, where they may be used again.
    pub(super) fn known_edges(
        &mut self,
        Entry { node, levels, .. }: &Entry,
    ) -> Walked<Option<Rc<[Edge]>>, V> {
        let opened =
            self.walk.opened.get(&address(node)).filter(|_| self.walk.plan.revisit == Revisit::Successes);
        let Some(opened) = opened else { return Ok(None) };
        let edges =
            (!opened.must_reopen && (!opened.is_shallow || *levels == 1)).then(|| Rc::clone(&opened.edges));
        self.walk.repeats += 1;
        self.walk.fruitless += 1;
        if self.walk.distances.is_none() && self.walk.repeats > SURVEY_THRESHOLD + self.walk.opened.len() {
            self.walk.distances = Some(self.survey()?);
        }
        if self.walk.has_unsettled
            && self.walk.fruitless > MAX_DETOURS.max(HOPELESS_RATIO * self.walk.opened.len())
        {
            return Err(Halt::Ended(WalkEnd::OutOfDetours));
        }
        Ok(edges)
    }

    /// Fetches and tests the members of `node`, handing each edge to `visit` as it comes. With `is_last`
    /// none of them will be entered, by this path.
    pub(super) fn open(
        &mut self,
        Entry { node, region, .. }: &Entry,
        is_last: bool,
        mut visit: impl FnMut(&mut Self, &Edge) -> Walked<(), V>,
    ) -> Walked<Rc<[Edge]>, V> {
        let (py, graph) = (self.py, self.graph);
        let keeps_all = self.visitor.wants_notes();
        let is_last = is_last && !keeps_all && self.walk.plan.depth != Depth::Unlimited;
        let Plan { listing, definitions, .. } = &self.walk.plan;
        let (nothing, is_once) = (Known::default(), *definitions == Definitions::Once);
        let known = (*definitions != Definitions::EveryPath).then_some(if is_once {
            &self.walk.known
        } else {
            &nothing
        });
        let mut members = Members::unknown_to(known, graph, py, node, listing);
        let (mut edges, mut aliases, mut position) = (Vec::new(), Vec::new(), 0);
        // pobshell's map makes no use of the bonds.
        let is_in_code =
            *region != Region::Data && (listing.map.scope == Scope::Auto || listing.lists_submodules);
        let holder = is_in_code.then(|| Holder::new(graph, py, node));
        let (is_first, mut must_reopen) = (!self.walk.opened.contains_key(&address(node)), false);
        if !members.item_positions().is_empty() && self.visitor.skips_items(node) {
            members.drop_items();
        }
        let container = members.subject(py).filter(|_| !members.item_positions().is_empty());
        let whole = container.as_ref().filter(|_| self.walk.plan.listing.contents_limit.is_none());
        if let Some(size) = whole.and_then(|it| lens::implied_size(&graph.runtime, it)) {
            members.drop_items();
            members.tally.implied = size as u128;
        }
        let items = members.item_positions();
        let mut candidates =
            container.filter(|_| !items.is_empty()).and_then(|it| self.visitor.prefilter(graph, node, &it));
        while position < members.len() {
            if let Some(candidates) = candidates.as_mut().filter(|_| items.contains(&position)) {
                match candidates.next().map(|wanted| wanted.map(|index| items.start + index)) {
                    Some(Some(wanted)) if items.contains(&wanted) => position = wanted,
                    Some(None) => {
                        self.visitor.tick(None)?;
                        continue;
                    }
                    _ => {
                        position = items.end;
                        continue;
                    }
                }
            }
            let at = position;
            position += 1;
            if is_last
                && let Some(attribute) = members.attribute(at)
                && !self.visitor.allows_name(attribute.name.as_str())
            {
                if self.walk.ending == WalkEnd::Complete
                    && attribute.stored().is_some_and(|it| self.may_have_members(it.bind(py)))
                {
                    self.walk.ending = WalkEnd::AtDepth;
                }
                self.visitor.tick(Some(node))?;
                continue;
            }
            if is_once
                && members.attribute(at).is_some_and(|it| self.is_found_at_its_base(node, &it.location))
            {
                continue;
            }
            let Some(member) = members.get(py, graph, at) else {
                position = position.max(members.item_positions().end);
                continue;
            };
            self.hand_over_tally(&mut members, is_first);
            self.visitor.tick(Some(&member))?;
            if is_once && self.is_repeated_import(members.attribute(at).map(|it| &it.location), &member) {
                continue;
            }
            let (matched, is_unrepeatable) = self.test(&member)?;
            must_reopen |= is_unrepeatable;
            let Some(matched) = matched else { continue };
            if is_last {
                self.note_more_below(&member);
            }
            let has_members = !is_last && self.may_be_entered(&member);
            if matched || has_members || keeps_all {
                let bond = holder.as_ref().map_or(Bond::NONE, |it| it.bond(members.attribute(at), &member));
                let edge = Edge { has_members, matched, is_unrepeatable, bond, node: member };
                // Of two names for one definition, its own comes first.
                if bond.is_alias && self.walk.plan.definitions != Definitions::EveryPath {
                    aliases.push(edge);
                } else {
                    visit(self, &edge)?;
                    edges.push(edge);
                }
            }
        }
        aliases.iter().try_for_each(|edge| visit(self, edge))?;
        edges.append(&mut aliases);

        self.hand_over_tally(&mut members, is_first);
        let edges = if edges.is_empty() { Rc::clone(&self.walk.no_edges) } else { Rc::from(edges) };
        let keeps_edges = self.walk.plan.revisit == Revisit::Successes;
        let kept = Rc::clone(if keeps_edges { &edges } else { &self.walk.no_edges });
        let visited = Visited {
            _node: Arc::clone(node),
            has_match: kept.iter().any(|edge| edge.matched),
            edges: kept,
            must_reopen: must_reopen && keeps_edges,
            is_shallow: is_last && keeps_edges,
        };
        // Of an object that was opened before, the edges stay that go the deepest.
        match self.walk.opened.get_mut(&address(node)).filter(|before| !before.is_shallow) {
            Some(before) => before.must_reopen |= visited.must_reopen,
            None => _ = self.walk.opened.insert(address(node), visited),
        }
        Ok(edges)
    }

    /// It is done member by member, as the visitor may end the walk at any of them.
    fn hand_over_tally(&mut self, members: &mut Members, is_first: bool) {
        if is_first && !members.tally.is_empty() {
            self.visitor.tally(std::mem::take(&mut members.tally));
        }
    }

    /// For an object at the deepest level. Once one has members, the rest need no look.
    pub(super) fn note_more_below(&mut self, node: &Node) {
        if self.walk.ending == WalkEnd::Complete && self.may_be_entered(node) {
            self.walk.ending = WalkEnd::AtDepth;
        }
    }

    /// Whether a class inherits a member from a live one that the walk enters by a path that is no longer.
    fn is_found_at_its_base(&self, class: &Node, location: &Location) -> bool {
        let Location::Class { owner, .. } = location else { return false };
        let is_heir = |obj: &slots::Obj<'_>| !obj.is(owner) && self.graph.base(obj) == Base::Class;
        class.object(self.py).is_none_or(is_heir)
            && self.walk.known.entered.contains_key(&(owner.as_ptr() as usize, 0))
    }

    /// Notes a member from source as tested, and says whether it is a mere import of what has been tested before.
    fn is_repeated_import(&mut self, location: Option<&Location>, member: &Node) -> bool {
        let Some(Location::Declared(declared)) = location else { return false };
        match member.symbol().filter(|it| member.name().is_some_and(|name| name.as_str() == it.name())) {
            Some(symbol) => {
                !self.walk.known.tested.insert(symbol.identity())
                    && !declared.standing.is_public()
                    && !symbol.is_module()
            }
            // A constant has no identity to go by, but is found in the live module that it comes from.
            None => {
                !declared.standing.is_public() && member.object(self.py).is_some_and(slots::is_plain_value)
            }
        }
    }

    fn may_be_entered(&self, node: &Node) -> bool {
        match &node.value {
            Value::Ready(obj) => self.may_have_members(obj.bind(self.py)),
            Value::Declared(symbol) => symbol.may_have_members(),
            value => matches!(value, Value::Finding(_)),
        }
    }

    /// Errs on the side of yes. It spares opening the numbers and builtin methods that most members are.
    fn may_have_members(&self, obj: &slots::Obj<'_>) -> bool {
        if slots::is_plain_container(obj) {
            return true;
        }
        let (info, listing) = (self.graph.info(obj), &self.walk.plan.listing);
        let is_exact = slots::is_native(info.class.bind(self.py));
        match info.base {
            Base::Builtin | Base::NativeMethod | Base::MethodWrapper if is_exact && !listing.private => {
                info.public_entries(self.py).next().is_some()
            }
            // Its lines are worth a search for a text, and no other.
            Base::Str if text_file::is(obj) => listing.purpose == Purpose::Search,
            _ if is_exact && info.is_scalar() && !info.has_dict => {
                listing.map.scope != Scope::Auto
                    || (listing.purpose == Purpose::Search && self.graph.packed.format(obj).is_some())
            }
            _ => true,
        }
    }
}
