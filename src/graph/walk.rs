//! The one walk, behind `find`, `grep`, `tree`, the fuzzy jump and the report on a pickle.
//!
//! Every path to a match is reported, yet each object is opened and its members tested only once: what
//! was learnt is kept as its edges, and a second path to it goes over those. Where paths multiply far
//! faster than objects, the walk surveys the objects first and then follows only the edges that lead to
//! a match.
//!
//! What was learnt is used again only where it holds. An object is opened anew at each path if a test of
//! its members read their path, or ran the user's code.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::ops::ControlFlow;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Graph;
use super::list_options::ListOptions;
use super::members::Members;
use super::node::{Node, NodeRef, Value};
use super::paths::naming;
use crate::lens;
use crate::plain::Scope;
use crate::python::{Base, slots};
use crate::view::{Purpose, Tally};

/// With no depth given, a walk goes this many levels down at most,
pub const MAX_LEVELS: usize = 1_000;
/// and into this many objects that getters made up, or that it has been in before.
pub const MAX_DETOURS: usize = 500_000;
/// How many more paths than objects it takes for a survey to pay.
const SURVEY_THRESHOLD: usize = 200_000;
/// A walk gives up when it finds nothing at [`MAX_DETOURS`] paths in a row, and those are this many to an object.
const HOPELESS_RATIO: usize = 1_000;

/// Which members are not entered because of what lies above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protection {
    Off,
    /// One that is the same object as an ancestor.
    Identity,
    /// Also one with the name and type of an ancestor.
    Likeness,
}

pub struct Plan {
    pub listing: ListOptions,
    pub depth: Depth,
    pub depth_first: bool,
    pub revisit: Revisit,
    pub protection: Protection,
}

impl Plan {
    /// Breadth first, into each object once, running no getter and no `__dir__`.
    pub fn stored(listing: ListOptions, depth: Depth) -> Self {
        Self {
            listing: listing.without_code(),
            depth,
            depth_first: false,
            revisit: Revisit::None,
            protection: Protection::Off,
        }
    }
}

/// What to do with an object that has been entered before.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Revisit {
    /// Each object is entered once, by the first path to it.
    None,
    /// Every path, without searching again where nothing was found.
    #[default]
    Successes,
    All,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    Levels(usize),
    Unlimited,
}

impl Depth {
    pub fn new(levels: i64) -> Self {
        usize::try_from(levels).map_or(Self::Unlimited, Self::Levels)
    }

    pub fn levels(self) -> usize {
        match self {
            Self::Levels(levels) => levels,
            Self::Unlimited => usize::MAX,
        }
    }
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

/// Positions among the items of a container, in order. `None` only gives the walk a turn during a long look.
pub type Candidates<'a> = Box<dyn Iterator<Item = Option<usize>> + 'a>;

pub trait Visitor {
    type Error;
    /// Called for every member that is looked at, and between steps with `None`. An error ends the walk.
    fn tick(&mut self, member: Option<&NodeRef>) -> Result<(), Self::Error>;
    /// Whether an attribute of this name could match. One that cannot is fetched only to be entered.
    fn allows_name(&self, _name: &str) -> bool {
        true
    }
    /// If the answer can differ at another path to the node's parent, the graph's `dependence` must be told.
    fn matches(&mut self, node: &NodeRef) -> Result<bool, Self::Error>;
    fn prunes(&mut self, node: &NodeRef) -> Result<bool, Self::Error>;
    /// Whether only the attributes of an object that is entered are looked at.
    fn skips_items(&mut self, _node: &NodeRef) -> bool {
        false
    }
    /// The only items of `container` that could match or lead to a match, where that is quick to tell.
    fn prefilter<'a, 'py: 'a>(
        &mut self,
        _: &'a Graph,
        _: &NodeRef,
        _container: &slots::Obj<'py>,
    ) -> Option<Candidates<'a>> {
        None
    }
    fn found(&mut self, node: &NodeRef) -> Result<ControlFlow<()>, Self::Error>;
    fn note(&mut self, _event: Event, _node: &NodeRef) -> Result<(), Self::Error> {
        Ok(())
    }
    /// Is told once for each object what opening it left unread.
    fn tally(&mut self, _counts: Tally) {}
    /// Whether the notes are wanted, in which case no short cut is taken that would leave one out.
    fn wants_notes(&self) -> bool {
        false
    }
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
    /// The test has to be made again at another path.
    is_unrepeatable: bool,
}

/// An object that has been opened. Its node keeps it alive, so that its address stays its own.
struct Visited {
    _node: NodeRef,
    edges: Rc<[Edge]>,
    has_match: bool,
    /// Its members have to be tested again at another path to it.
    must_reopen: bool,
}

/// Tests an object and what lies below it. Breadth first, shorter paths are reported before longer ones.
pub struct Walk {
    plan: Plan,
    start: NodeRef,
    /// The depth of the deepest nodes that are tested.
    floor: usize,
    opened: FxHashMap<usize, Visited>,
    no_edges: Rc<[Edge]>,
    /// The objects above the start, which count as ancestors though they were never opened.
    above: FxHashSet<usize>,
    /// After a survey, the fewest steps to a possible match from each object that it saw.
    distances: Option<Distances>,
    repeats: usize,
    /// The repeats since the last match was reported.
    fruitless: usize,
    /// Whether the survey has left objects that may match at one path and not at another.
    has_unsettled: bool,
    detours: usize,
    ending: WalkEnd,
    has_begun: bool,
    /// What is waiting to be entered.
    queue: VecDeque<NodeRef>,
    /// Depth first, the objects that have been entered and not finished, each with its next edge.
    stack: Vec<(NodeRef, Rc<[Edge]>, usize)>,
}

/// A walk, with what it needs to take a step.
struct Walker<'a, 'py, V> {
    walk: &'a mut Walk,
    graph: &'a Graph,
    py: Python<'py>,
    visitor: &'a mut V,
}

type Distances = FxHashMap<usize, Option<usize>>;
type Walked<T, V> = Result<T, Halt<<V as Visitor>::Error>>;

fn address(node: &Node) -> usize {
    match &node.value {
        Value::Ready(obj) => obj.as_ptr() as usize,
        Value::Finding(finding) => Arc::as_ptr(finding).cast::<()>() as usize,
        _ => 0,
    }
}

impl Walk {
    pub fn new(start: &NodeRef, plan: Plan) -> Self {
        let levels = if plan.depth == Depth::Unlimited { MAX_LEVELS } else { plan.depth.levels() };
        Self {
            plan,
            start: Arc::clone(start),
            floor: start.depth().saturating_add(levels),
            opened: FxHashMap::default(),
            no_edges: Rc::new([]),
            above: start.lineage().skip(1).map(|node| address(node)).collect(),
            distances: None,
            repeats: 0,
            fruitless: 0,
            has_unsettled: false,
            detours: 0,
            ending: WalkEnd::Complete,
            has_begun: false,
            queue: VecDeque::new(),
            stack: Vec::new(),
        }
    }

    /// Goes on as far as through one object's members, so that the caller can do other work between steps.
    /// `None` while there is more to do.
    pub fn step<V: Visitor>(
        &mut self,
        graph: &Graph,
        py: Python<'_>,
        visitor: &mut V,
    ) -> Result<Option<WalkEnd>, V::Error> {
        match (Walker { walk: self, graph, py, visitor }).step() {
            Ok(()) => Ok((self.queue.is_empty() && self.stack.is_empty()).then_some(self.ending)),
            Err(Halt::Ended(ending)) => Ok(Some(ending)),
            Err(Halt::Failed(error)) => Err(error),
        }
    }

    pub fn run<V: Visitor>(
        mut self,
        graph: &Graph,
        py: Python<'_>,
        visitor: &mut V,
    ) -> Result<WalkEnd, V::Error> {
        loop {
            if let Some(ending) = self.step(graph, py, visitor)? {
                return Ok(ending);
            }
        }
    }
}

impl<V: Visitor> Walker<'_, '_, V> {
    fn step(&mut self) -> Walked<(), V> {
        if !std::mem::replace(&mut self.walk.has_begun, true) {
            return self.begin();
        }
        match self.walk.queue.pop_front() {
            Some(node) if !self.may_enter(&node)? => Ok(()),
            Some(node) if self.walk.plan.depth_first => {
                let edges =
                    self.known_edges(&node)?.map_or_else(|| self.open(&node, false, |_, _| Ok(())), Ok)?;
                self.walk.stack.push((node, edges, 0));
                Ok(())
            }
            Some(node) => {
                self.breadth_first_step(&node)?;
                Ok(self.visitor.note(Event::Finished, &node)?)
            }
            None => self.depth_first_step(),
        }
    }

    fn begin(&mut self) -> Walked<(), V> {
        let start = Arc::clone(&self.walk.start);
        self.visitor.tick(Some(&start))?;
        if self.visitor.matches(&start)? {
            self.report(&start)?;
        }
        if start.depth() >= self.walk.floor {
            self.note_more_below(start.object(self.py));
        } else {
            self.walk.queue.push_back(start);
        }
        Ok(())
    }

    fn breadth_first_step(&mut self, node: &NodeRef) -> Walked<(), V> {
        let visit = |walker: &mut Self, edge: &Edge| {
            walker.follow(node, edge).map(|next| walker.walk.queue.extend(next))
        };
        match self.known_edges(node)? {
            Some(edges) => edges.iter().try_for_each(|edge| visit(self, edge)),
            None => self.open(node, node.depth() + 1 == self.walk.floor, visit).map(drop),
        }
    }

    /// Follows the next edge of the innermost object, or finishes that object.
    fn depth_first_step(&mut self) -> Walked<(), V> {
        let Some((node, edges, position)) = self.walk.stack.pop() else { return Ok(()) };
        let Some(edge) = edges.get(position) else { return Ok(self.visitor.note(Event::Finished, &node)?) };
        let next = self.follow(&node, edge)?;
        self.walk.queue.extend(next);
        self.walk.stack.push((node, edges, position + 1));
        Ok(())
    }

    fn report(&mut self, node: &NodeRef) -> Walked<(), V> {
        self.walk.fruitless = 0;
        if self.visitor.found(node)?.is_break() { Err(Halt::Ended(WalkEnd::Stopped)) } else { Ok(()) }
    }

    /// Reports the member if it matched, and returns it if it is worth entering.
    fn follow(&mut self, parent: &NodeRef, edge: &Edge) -> Walked<Option<NodeRef>, V> {
        let levels_left = self.walk.floor - parent.depth() - 1;
        let is_unlimited = self.walk.plan.depth == Depth::Unlimited;
        let promises =
            edge.has_members && levels_left > 0 && self.may_lead_to_match(address(&edge.node), levels_left);
        if edge.has_members && levels_left == 0 {
            self.walk.ending = if is_unlimited { WalkEnd::OutOfLevels } else { WalkEnd::AtDepth };
        }
        if !edge.matched && !promises && !self.visitor.wants_notes() {
            return Ok(None);
        }
        let node = match (&edge.node.value, edge.node.parent()) {
            (_, Some(first)) if Arc::ptr_eq(first, parent) => Arc::clone(&edge.node),
            (value, _) => Node::child(parent, edge.node.step.clone_ref(self.py), value.clone_ref(self.py)),
        };
        self.visitor.note(Event::Member, &node)?;

        if edge.matched && self.still_matches(edge, &node)? {
            self.report(&node)?;
        }
        if edge.has_members && !promises {
            self.visitor.note(if levels_left == 0 { Event::TooDeep } else { Event::MetBefore }, &node)?;
        }
        if promises && is_unlimited {
            let is_made_up = node.object(self.py).is_some_and(slots::is_unshared);
            self.walk.detours += usize::from(is_made_up || self.walk.opened.contains_key(&address(&node)));
            if self.walk.detours > MAX_DETOURS {
                return Err(Halt::Ended(WalkEnd::OutOfDetours));
            }
        }
        Ok(promises.then_some(node))
    }

    /// A match by the user's code is never reported at another path without asking again.
    fn still_matches(&mut self, edge: &Edge, node: &NodeRef) -> Walked<bool, V> {
        Ok(!edge.is_unrepeatable || Arc::ptr_eq(&edge.node, node) || self.test(node)?.0 == Some(true))
    }

    /// Whether the member matches, or `None` if it is hidden; and whether that may differ at another path.
    fn test(&mut self, member: &NodeRef) -> Walked<(Option<bool>, bool), V> {
        let (matched, is_unrepeatable) = self.graph.dependence.during(|| {
            let is_hidden = self.walk.plan.listing.rules.as_ref().is_some_and(|hides| hides(self.py, member));
            (!is_hidden).then(|| self.visitor.matches(member)).transpose()
        });
        Ok((matched?, is_unrepeatable))
    }

    fn may_lead_to_match(&self, object: usize, levels_left: usize) -> bool {
        if let Some(distance) = self.walk.distances.as_ref().and_then(|distances| distances.get(&object)) {
            return distance.is_some_and(|distance| distance <= levels_left);
        }
        let promises = |opened: &Visited| {
            opened.has_match || (levels_left > 1 && !opened.edges.is_empty()) || opened.must_reopen
        };
        // Without `Successes` no edges are kept, so that an opened object promises nothing.
        self.walk.plan.revisit == Revisit::All || self.walk.opened.get(&object).is_none_or(promises)
    }

    fn may_enter(&mut self, node: &NodeRef) -> Walked<bool, V> {
        self.visitor.tick(None)?;
        let event = if Arc::ptr_eq(node, &self.walk.start) {
            Event::Entered
        } else if !self.may_lead_to_match(address(node), self.walk.floor - node.depth()) {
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
        let is_familiar =
            self.walk.opened.contains_key(&address(node)) || self.walk.above.contains(&address(node));
        let class = |node: &NodeRef| node.object(self.py).map(slots::class_identity);
        let is_alike = |other: &NodeRef| {
            class(other) == class(node)
                && naming::segment(self.graph, self.py, other) == naming::segment(self.graph, self.py, node)
        };
        match self.walk.plan.protection {
            Protection::Off => false,
            _ if is_familiar && node.is_cycle(usize::MAX) => true,
            Protection::Identity => false,
            Protection::Likeness => node.lineage().skip(1).take(MAX_LEVELS).any(is_alike),
        }
    }

    /// The edges of an object that has been opened before, where they may be used again.
    fn known_edges(&mut self, node: &NodeRef) -> Walked<Option<Rc<[Edge]>>, V> {
        let opened =
            self.walk.opened.get(&address(node)).filter(|_| self.walk.plan.revisit == Revisit::Successes);
        let Some(opened) = opened else { return Ok(None) };
        let edges = (!opened.must_reopen).then(|| Rc::clone(&opened.edges));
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
    /// none of them will be entered, by this path or a later one.
    fn open(
        &mut self,
        node: &NodeRef,
        is_last: bool,
        mut visit: impl FnMut(&mut Self, &Edge) -> Walked<(), V>,
    ) -> Walked<Rc<[Edge]>, V> {
        let (py, graph) = (self.py, self.graph);
        let keeps_all = self.visitor.wants_notes();
        let is_last = is_last && !keeps_all && self.walk.plan.depth != Depth::Unlimited;
        let (mut members, mut edges, mut position) =
            (Members::of(graph, py, node, &self.walk.plan.listing), Vec::new(), 0);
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
                self.note_more_below(attribute.stored().map(|stored| stored.bind(py)));
                self.visitor.tick(Some(node))?;
                continue;
            }
            let Some(member) = members.get(py, graph, at) else {
                position = position.max(members.item_positions().end);
                continue;
            };
            self.hand_over_tally(&mut members, is_first);
            self.visitor.tick(Some(&member))?;
            let (matched, is_unrepeatable) = self.test(&member)?;
            must_reopen |= is_unrepeatable;
            let Some(matched) = matched else { continue };
            if is_last {
                self.note_more_below(member.object(py));
            }
            let has_members = !is_last
                && member.object(py).map_or(member.finding().is_some(), |obj| self.may_have_members(obj));
            let edge = Edge { has_members, matched, is_unrepeatable, node: member };
            if edge.matched || edge.has_members || keeps_all {
                visit(self, &edge)?;
                edges.push(edge);
            }
        }

        self.hand_over_tally(&mut members, is_first);
        let edges = if edges.is_empty() { Rc::clone(&self.walk.no_edges) } else { Rc::from(edges) };
        let keeps_edges = self.walk.plan.revisit == Revisit::Successes;
        let kept = Rc::clone(if keeps_edges { &edges } else { &self.walk.no_edges });
        let visited = Visited {
            _node: Arc::clone(node),
            has_match: kept.iter().any(|edge| edge.matched),
            edges: kept,
            must_reopen: must_reopen && keeps_edges,
        };
        // Of an object that was opened before, the first edges stay, since they go the deepest.
        match self.walk.opened.entry(address(node)) {
            Entry::Vacant(slot) => _ = slot.insert(visited),
            Entry::Occupied(slot) => slot.into_mut().must_reopen |= visited.must_reopen,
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
    fn note_more_below(&mut self, obj: Option<&slots::Obj<'_>>) {
        if self.walk.ending == WalkEnd::Complete && obj.is_some_and(|obj| self.may_have_members(obj)) {
            self.walk.ending = WalkEnd::AtDepth;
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
            _ if is_exact && info.is_scalar() && !info.has_dict => {
                listing.map.scope != Scope::Auto
                    || (listing.purpose == Purpose::Search && self.graph.packed.format(obj).is_some())
            }
            _ => true,
        }
    }

    /// Opens every object within reach, each by its shortest path, and works out how far each is from a match.
    fn survey(&mut self) -> Walked<Distances, V> {
        let mut holders: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        let mut nearest = VecDeque::new();
        let mut pending = VecDeque::from([(Arc::clone(&self.walk.start), self.walk.start.depth())]);
        holders.insert(address(&self.walk.start), Vec::new());
        while let Some((node, depth)) = pending.pop_front() {
            self.visitor.tick(None)?;
            let edges = match self.walk.opened.get(&address(&node)) {
                Some(opened) => Rc::clone(&opened.edges),
                // What is pruned here may be open to another path, so it cannot be ruled out.
                None if self.visitor.prunes(&node)? => {
                    nearest.push_back((address(&node), 1));
                    continue;
                }
                None if self.walk.plan.depth == Depth::Unlimited
                    && holders.len() > self.walk.repeats + MAX_DETOURS =>
                {
                    return Err(Halt::Ended(WalkEnd::OutOfDetours));
                }
                None => self.open(&node, false, |_, _| Ok(()))?,
            };
            let is_unsettled = self.walk.opened[&address(&node)].must_reopen;
            self.walk.has_unsettled |= is_unsettled;
            if is_unsettled || edges.iter().any(|edge| edge.matched) {
                nearest.push_back((address(&node), 1));
            }
            for edge in edges.iter().filter(|edge| edge.has_members && depth + 1 < self.walk.floor) {
                let is_new = !holders.contains_key(&address(&edge.node));
                holders.entry(address(&edge.node)).or_default().push(address(&node));
                pending.extend(is_new.then(|| (Arc::clone(&edge.node), depth + 1)));
            }
        }
        let mut distances: Distances = holders.keys().map(|&object| (object, None)).collect();
        while let Some((object, distance)) = nearest.pop_front() {
            if let Some(unknown @ None) = distances.get_mut(&object) {
                *unknown = Some(distance);
                let above = holders.remove(&object).unwrap_or_default();
                nearest.extend(above.into_iter().map(|holder| (holder, distance + 1)));
            }
        }
        Ok(distances)
    }
}
