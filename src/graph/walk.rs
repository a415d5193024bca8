//! The walk behind `find` and `tree`.
//!
//! Every path to a match is reported, yet each object is opened and its members tested only once: what
//! was learnt is kept as its edges, and a second path to it goes over those. Where paths multiply far
//! faster than objects, the walk surveys the objects first and then follows only the edges that lead to
//! a match.

use std::collections::VecDeque;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::node::{Node, NodeRef, Value};
use super::types::Base;
use super::{Graph, View, inert};
use crate::lang::command::{Depth, Revisit};
use crate::model::map::Scope;

/// With no depth given, a walk goes this many levels down at most,
pub const MAX_LEVELS: usize = 1_000;
/// and into this many objects that getters made up, or that it has been in before.
pub const MAX_DETOURS: usize = 500_000;
/// How many more paths than objects it takes for a survey to pay.
const SURVEY_THRESHOLD: usize = 200_000;

/// Which members are not entered because of what lies above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    Off,
    /// One that is the same object as an ancestor.
    Identity,
    /// Also one with the name and type of an ancestor.
    Likeness,
}

pub struct Plan<'a> {
    pub view: &'a View,
    pub depth: Depth,
    pub depth_first: bool,
    pub revisit: Revisit,
    pub protection: Protection,
}

/// A decision of the walk, for whoever wants it explained.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    Entered,
    Member,
    Finished,
    Cycle,
    TooDeep,
    Pruned,
    MetBefore,
}

pub trait Visitor {
    type Error;
    /// Called for every member that is looked at, and between steps with `None`. An error ends the walk.
    fn tick(&mut self, member: Option<&NodeRef>) -> Result<(), Self::Error>;
    /// Whether an attribute of this name could match. One that cannot is fetched only to be entered.
    fn allows_name(&self, name: &str) -> bool;
    /// Unless the plan revisits all, the answer must not depend on the path to the node's parent.
    fn matches(&mut self, node: &NodeRef) -> Result<bool, Self::Error>;
    fn prunes(&mut self, node: &NodeRef) -> Result<bool, Self::Error>;
    fn found(&mut self, node: &NodeRef) -> Result<ControlFlow<()>, Self::Error>;
    fn note(&mut self, event: Event, node: &NodeRef) -> Result<(), Self::Error>;
    /// Whether the notes are wanted, in which case no short cut is taken that would leave one out.
    fn wants_notes(&self) -> bool;
}

/// How a walk ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WalkEnd {
    Complete,
    /// The visitor had enough.
    Stopped,
    /// It went as deep as it was told to, and there may be more below.
    AtDepth,
    OutOfLevels,
    OutOfDetours,
}

enum Halt<E> {
    Ended(WalkEnd),
    Failed(E),
}

impl<E> From<E> for Halt<E> {
    fn from(error: E) -> Self {
        Self::Failed(error)
    }
}

/// A member that matched or may have members, as it was first reached.
struct Edge {
    node: NodeRef,
    matched: bool,
    has_members: bool,
}

/// An object that has been opened. Its node keeps it alive, so that its address stays its own.
struct Visited {
    _node: NodeRef,
    edges: Rc<[Edge]>,
    has_match: bool,
}

struct Walk<'a, 'py, V> {
    graph: &'a Graph,
    py: Python<'py>,
    plan: &'a Plan<'a>,
    visitor: &'a mut V,
    start: NodeRef,
    /// The depth of the deepest nodes that are tested.
    floor: usize,
    opened: FxHashMap<usize, Visited>,
    no_edges: Rc<[Edge]>,
    /// The objects above the start, which count as ancestors though they were never opened.
    above: FxHashSet<usize>,
    /// Under `Revisit::None`, the objects that have been reported.
    reported: FxHashMap<usize, NodeRef>,
    /// After a survey, the fewest steps from an object to a match. One that is absent leads to none.
    distances: Option<FxHashMap<usize, usize>>,
    repeats: usize,
    detours: usize,
    ending: WalkEnd,
    queue: VecDeque<NodeRef>,
}

type Walked<T, V> = Result<T, Halt<<V as Visitor>::Error>>;

fn address(node: &Node) -> usize {
    match &node.value {
        Value::Ready(obj) => obj.as_ptr() as usize,
        _ => 0,
    }
}

impl Graph {
    /// Tests `start` and what lies below it. Breadth first, shorter paths are reported before longer ones.
    pub fn walk<V: Visitor>(
        &self,
        py: Python<'_>,
        start: &NodeRef,
        plan: &Plan,
        visitor: &mut V,
    ) -> Result<WalkEnd, V::Error> {
        let levels = if plan.depth == Depth::Unlimited { MAX_LEVELS } else { plan.depth.levels() };
        let mut walk = Walk {
            graph: self,
            py,
            plan,
            visitor,
            start: Arc::clone(start),
            floor: start.depth().saturating_add(levels),
            opened: FxHashMap::default(),
            no_edges: Rc::new([]),
            above: start.lineage().skip(1).map(|node| address(node)).collect(),
            reported: FxHashMap::default(),
            distances: None,
            repeats: 0,
            detours: 0,
            ending: WalkEnd::Complete,
            queue: VecDeque::new(),
        };
        match walk.run() {
            Ok(()) => Ok(walk.ending),
            Err(Halt::Ended(ending)) => Ok(ending),
            Err(Halt::Failed(error)) => Err(error),
        }
    }
}

impl<V: Visitor> Walk<'_, '_, V> {
    fn run(&mut self) -> Walked<(), V> {
        let start = Arc::clone(&self.start);
        self.visitor.tick(Some(&start))?;

        if self.visitor.matches(&start)? {
            self.report(&start)?;
        }
        if start.depth() >= self.floor {
            self.note_more_below(start.object(self.py));
            return Ok(());
        }
        if self.plan.depth_first {
            return self.depth_first(start);
        }
        self.queue.push_back(start);
        while let Some(node) = self.queue.pop_front() {
            if self.may_enter(&node)? {
                self.breadth_first_step(&node)?;
                self.visitor.note(Event::Finished, &node)?;
            }
        }
        Ok(())
    }

    fn breadth_first_step(&mut self, node: &NodeRef) -> Walked<(), V> {
        let visit =
            |walk: &mut Self, edge: &Edge| walk.follow(node, edge).map(|next| walk.queue.extend(next));
        match self.known_edges(node)? {
            Some(edges) => edges.iter().try_for_each(|edge| visit(self, edge)),
            None => self.open(node, node.depth() + 1 == self.floor, visit).map(drop),
        }
    }

    fn depth_first(&mut self, start: NodeRef) -> Walked<(), V> {
        let (mut stack, mut next) = (Vec::new(), Some(start));
        loop {
            if let Some(node) = next.take()
                && self.may_enter(&node)?
            {
                let known = self.known_edges(&node)?;
                stack.push((known.map_or_else(|| self.open(&node, false, |_, _| Ok(())), Ok)?, 0, node));
            }
            let Some((edges, position, node)) = stack.last_mut() else { return Ok(()) };
            match edges.get(*position) {
                Some(edge) => next = self.follow(node, edge)?,
                None => self.visitor.note(Event::Finished, node)?,
            }
            *position += 1;
            if *position > edges.len() {
                stack.pop();
            }
        }
    }

    fn report(&mut self, node: &NodeRef) -> Walked<(), V> {
        let is_once = self.plan.revisit == Revisit::None && address(node) != 0;
        if is_once && self.reported.insert(address(node), Arc::clone(node)).is_some() {
            return Ok(());
        }
        if self.visitor.found(node)?.is_break() { Err(Halt::Ended(WalkEnd::Stopped)) } else { Ok(()) }
    }

    /// Reports the member if it matched, and returns it if it is worth entering.
    fn follow(&mut self, parent: &NodeRef, edge: &Edge) -> Walked<Option<NodeRef>, V> {
        let levels_left = self.floor - parent.depth() - 1;
        let promises =
            edge.has_members && levels_left > 0 && self.may_lead_to_match(address(&edge.node), levels_left);
        if edge.has_members && levels_left == 0 {
            self.ending =
                if self.plan.depth == Depth::Unlimited { WalkEnd::OutOfLevels } else { WalkEnd::AtDepth };
        }
        if !edge.matched && !promises && !self.visitor.wants_notes() {
            return Ok(None);
        }
        let node = match (&edge.node.value, edge.node.parent()) {
            (_, Some(first)) if Arc::ptr_eq(first, parent) => Arc::clone(&edge.node),
            (value, _) => Node::child(parent, edge.node.step.clone_ref(self.py), copy(self.py, value)),
        };
        self.visitor.note(Event::Member, &node)?;

        if edge.matched {
            self.report(&node)?;
        }
        if edge.has_members && !promises {
            self.visitor.note(if levels_left == 0 { Event::TooDeep } else { Event::MetBefore }, &node)?;
        }
        if promises && self.plan.depth == Depth::Unlimited {
            let is_made_up = node.object(self.py).is_some_and(is_unshared);
            self.detours += usize::from(is_made_up || self.opened.contains_key(&address(&node)));
            if self.detours > MAX_DETOURS {
                return Err(Halt::Ended(WalkEnd::OutOfDetours));
            }
        }
        Ok(promises.then_some(node))
    }

    fn may_lead_to_match(&self, object: usize, levels_left: usize) -> bool {
        if let Some(distance) = self.distances.as_ref().map(|distances| distances.get(&object)) {
            return distance.is_some_and(|&distance| distance <= levels_left);
        }
        let promises = |opened: &Visited| opened.has_match || (levels_left > 1 && !opened.edges.is_empty());
        // Without `Successes` no edges are kept, so that an opened object promises nothing.
        self.plan.revisit == Revisit::All || self.opened.get(&object).is_none_or(promises)
    }

    fn may_enter(&mut self, node: &NodeRef) -> Walked<bool, V> {
        self.visitor.tick(None)?;
        let event = if Arc::ptr_eq(node, &self.start) {
            Event::Entered
        } else if !self.may_lead_to_match(address(node), self.floor - node.depth()) {
            Event::MetBefore
        } else if self.is_recursive(node) {
            Event::Cycle
        } else if self.visitor.prunes(node)? {
            Event::Pruned
        } else {
            Event::Entered
        };
        self.visitor.note(event, node)?;
        Ok(event == Event::Entered)
    }

    fn is_recursive(&self, node: &NodeRef) -> bool {
        let is_familiar = self.opened.contains_key(&address(node)) || self.above.contains(&address(node));
        let class = |node: &NodeRef| node.object(self.py).map(|obj| inert::identity(&obj.get_type()));
        let is_alike = |other: &NodeRef| {
            class(other) == class(node)
                && self.graph.segment(self.py, other) == self.graph.segment(self.py, node)
        };
        match self.plan.protection {
            Protection::Off => false,
            _ if is_familiar && node.is_cycle(usize::MAX) => true,
            Protection::Identity => false,
            Protection::Likeness => node.lineage().skip(1).take(MAX_LEVELS).any(is_alike),
        }
    }

    /// The edges of an object that has been opened before, where they may be used again.
    fn known_edges(&mut self, node: &NodeRef) -> Walked<Option<Rc<[Edge]>>, V> {
        let opened = self.opened.get(&address(node)).filter(|_| self.plan.revisit == Revisit::Successes);
        let Some(edges) = opened.map(|opened| Rc::clone(&opened.edges)) else { return Ok(None) };
        self.repeats += 1;
        if self.distances.is_none() && self.repeats > SURVEY_THRESHOLD + self.opened.len() {
            self.distances = Some(self.survey()?);
        }
        Ok(Some(edges))
    }

    /// Fetches and tests the members of `node`, handing each edge to `visit` as it comes. With `is_last`
    /// none of them will be entered, by this path or a later one.
    fn open(
        &mut self,
        node: &NodeRef,
        is_last: bool,
        mut visit: impl FnMut(&mut Self, &Edge) -> Walked<(), V>,
    ) -> Walked<Rc<[Edge]>, V> {
        let (py, graph, view) = (self.py, self.graph, self.plan.view);
        let keeps_all = self.visitor.wants_notes();
        let is_last = is_last && !keeps_all && self.plan.depth != Depth::Unlimited;
        let (mut members, mut edges, mut position) = (graph.members(py, node, view), Vec::new(), 0);
        while position < members.len() {
            let at = position;
            position += 1;
            if is_last
                && let Some(attribute) = members.attribute(at)
                && !self.visitor.allows_name(attribute.name.as_str())
            {
                self.note_more_below(attribute.stored().map(|stored| stored.bind(py)));
                self.visitor.tick(Some(node))?;
                continue;
            }
            let Some(member) = members.get(py, graph, at) else {
                position = position.max(members.item_positions().end);
                continue;
            };
            self.visitor.tick(Some(&member))?;
            if view.rules.as_ref().is_some_and(|hides| hides(py, &member)) {
                continue;
            }
            let matched = self.visitor.matches(&member)?;
            if is_last {
                self.note_more_below(member.object(py));
            }
            let has_members = !is_last && member.object(py).is_some_and(|obj| self.may_have_members(obj));
            let edge = Edge { has_members, matched, node: member };
            if edge.matched || edge.has_members || keeps_all {
                visit(self, &edge)?;
                edges.push(edge);
            }
        }

        let edges = if edges.is_empty() { Rc::clone(&self.no_edges) } else { Rc::from(edges) };
        let kept = Rc::clone(if self.plan.revisit == Revisit::Successes { &edges } else { &self.no_edges });
        let has_match = kept.iter().any(|edge| edge.matched);
        self.opened.insert(address(node), Visited { _node: Arc::clone(node), edges: kept, has_match });
        Ok(edges)
    }

    /// For an object at the deepest level. Once one has members, the rest need no look.
    fn note_more_below(&mut self, obj: Option<&inert::Obj<'_>>) {
        if self.ending == WalkEnd::Complete && obj.is_some_and(|obj| self.may_have_members(obj)) {
            self.ending = WalkEnd::AtDepth;
        }
    }

    /// Errs on the side of yes. It spares opening the numbers and builtin methods that most members are.
    fn may_have_members(&self, obj: &inert::Obj<'_>) -> bool {
        let (info, view) = (self.graph.info(obj), self.plan.view);
        let is_exact = inert::is_native(info.class.bind(self.py));
        match info.base {
            Base::Builtin | Base::NativeMethod | Base::MethodWrapper if is_exact && !view.private => {
                info.public_entries(self.py).next().is_some()
            }
            _ if is_exact && info.is_scalar() && !info.has_dict => view.map.scope != Scope::Auto,
            _ => true,
        }
    }

    /// Opens every object within reach, each by its shortest path, and works out how far each is from a match.
    fn survey(&mut self) -> Walked<FxHashMap<usize, usize>, V> {
        let mut holders: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let mut nearest = VecDeque::new();
        let mut pending = VecDeque::from([(Arc::clone(&self.start), self.start.depth())]);
        holders.insert(address(&self.start), Vec::new());
        while let Some((node, depth)) = pending.pop_front() {
            self.visitor.tick(None)?;
            let edges = match self.opened.get(&address(&node)) {
                Some(opened) => Rc::clone(&opened.edges),
                // What is pruned here may be open to another path, so it cannot be ruled out.
                None if self.visitor.prunes(&node)? => {
                    nearest.push_back((address(&node), 1));
                    continue;
                }
                None if self.plan.depth == Depth::Unlimited && holders.len() > self.repeats + MAX_DETOURS => {
                    return Err(Halt::Ended(WalkEnd::OutOfDetours));
                }
                None => self.open(&node, false, |_, _| Ok(()))?,
            };
            if edges.iter().any(|edge| edge.matched) {
                nearest.push_back((address(&node), 1));
            }
            for edge in edges.iter().filter(|edge| edge.has_members && depth + 1 < self.floor) {
                let is_new = !holders.contains_key(&address(&edge.node));
                holders.entry(address(&edge.node)).or_default().push(address(&node));
                pending.extend(is_new.then(|| (Arc::clone(&edge.node), depth + 1)));
            }
        }
        let mut distances = FxHashMap::default();
        while let Some((object, distance)) = nearest.pop_front() {
            if let std::collections::hash_map::Entry::Vacant(slot) = distances.entry(object) {
                slot.insert(distance);
                nearest.extend(
                    holders.remove(&object).into_iter().flatten().map(|holder| (holder, distance + 1)),
                );
            }
        }
        Ok(distances)
    }
}

fn copy(py: Python<'_>, value: &Value) -> Value {
    let again =
        |descriptor: &Option<Py<PyAny>>| descriptor.as_ref().map(|descriptor| descriptor.clone_ref(py));
    match value {
        Value::Ready(obj) => Value::Ready(obj.clone_ref(py)),
        Value::Getter(descriptor) => Value::Getter(again(descriptor)),
        Value::Unimported(module) => Value::Unimported(Arc::clone(module)),
        Value::Failed { error, descriptor } => {
            Value::Failed { error: error.clone(), descriptor: again(descriptor) }
        }
    }
}

/// Whether nothing but its node holds the object, which a getter must then have made on the spot.
fn is_unshared(obj: &inert::Obj<'_>) -> bool {
    // SAFETY: `obj` is live, and the count is only read.
    unsafe { pyo3::ffi::Py_REFCNT(obj.as_ptr()) == 1 }
}
