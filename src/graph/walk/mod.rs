//! The one walk, behind `find`, `grep`, `tree`, the fuzzy jump and the report on a pickle.
//!
//! Every path to a match is reported, yet each object is opened and its members tested only once: what
//! was learnt is kept as its edges, and a second path to it goes over those. Where paths multiply far
//! faster than objects, the walk surveys the objects first and then follows only the edges that lead to
//! a match.
//!
//! What was learnt is used again only where it holds. An object is opened anew at each path if a test of
//! its members read their path, or ran the user's code.
//!
//! A definition may instead be reported once. The paths through mere imports are then followed last.

mod definitions;
mod opening;
mod plan;
mod survey;

use std::collections::VecDeque;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use self::definitions::{Bond, DefinitionId, Region};
pub use self::plan::{Candidates, Definitions, Depth, Event, Plan, Protection, Revisit, Visitor, WalkEnd};
use super::Graph;
use super::node::{Node, NodeRef, Value};
use super::paths::naming;
use crate::plain::Scope;
use crate::python::slots;
use crate::symbols::{Known, Standing};
use crate::view::Tally;

/// With no depth given, a walk goes this many levels down at most,
pub const MAX_LEVELS: usize = 1_000;
/// and into this many objects that getters made up, or that it has been in before.
pub const MAX_DETOURS: usize = 500_000;
/// How many more paths than objects it takes for a survey to pay.
const SURVEY_THRESHOLD: usize = 200_000;
/// A walk gives up when it finds nothing at [`MAX_DETOURS`] paths in a row, and those are this many to an object.
const HOPELESS_RATIO: usize = 1_000;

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
#[derive(Clone)]
struct Edge {
    node: NodeRef,
    bond: Bond,
    matched: bool,
    has_members: bool,
    /// The test has to be made again at another path.
    is_unrepeatable: bool,
}

/// An object that is to be entered by one path.
#[derive(Clone)]
struct Entry {
    node: NodeRef,
    /// How many levels below it are tested.
    levels: usize,
    region: Region,
}

/// An object that has been opened. Its node keeps it alive, so that its address stays its own.
struct Visited {
    _node: NodeRef,
    edges: Rc<[Edge]>,
    has_match: bool,
    /// Its members have to be tested again at another path to it.
    must_reopen: bool,
    /// None of its members was to be entered, so the edges are only those that matched.
    is_shallow: bool,
}

/// Tests an object and what lies below it. Breadth first, shorter paths are reported before longer ones.
pub struct Walk {
    plan: Plan,
    start: NodeRef,
    known: Known,
    reported: FxHashSet<DefinitionId>,
    /// The members that are no public path to their definitions. They wait until all else is done.
    postponed: VecDeque<(Entry, Edge)>,
    /// The addresses of the test packages that have been counted.
    left_out: FxHashSet<usize>,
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
    queue: VecDeque<Entry>,
    /// Depth first, the objects that have been entered and not finished, each with its next edge.
    stack: Vec<(Entry, Rc<[Edge]>, usize)>,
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
        Value::Declared(symbol) => symbol.identity(),
        _ => 0,
    }
}

impl Walk {
    pub fn new(start: &NodeRef, plan: Plan) -> Self {
        Self {
            plan,
            start: Arc::clone(start),
            known: Known::default(),
            reported: FxHashSet::default(),
            postponed: VecDeque::new(),
            left_out: FxHashSet::default(),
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
            Ok(()) => Ok((self.queue.is_empty() && self.stack.is_empty() && self.postponed.is_empty())
                .then_some(self.ending)),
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
            Some(entry) if !self.may_enter(&entry)? => Ok(()),
            Some(entry) if self.walk.plan.depth_first => {
                let edges =
                    self.known_edges(&entry)?.map_or_else(|| self.open(&entry, false, |_, _| Ok(())), Ok)?;
                self.walk.stack.push((entry, edges, 0));
                Ok(())
            }
            Some(entry) => {
                self.breadth_first_step(&entry)?;
                Ok(self.visitor.note(Event::Finished, &entry.node)?)
            }
            None if self.walk.stack.is_empty() => {
                for (parent, edge) in std::mem::take(&mut self.walk.postponed) {
                    self.visitor.tick(None)?;
                    self.follow(&parent, &edge)?;
                }
                Ok(())
            }
            None => self.depth_first_step(),
        }
    }

    fn first_entry(&self) -> Entry {
        let Walk { plan, start, .. } = &*self.walk;
        let levels = if plan.depth == Depth::Unlimited { MAX_LEVELS } else { plan.depth.levels() };
        Entry { node: Arc::clone(start), levels, region: Region::of_start(self.graph, self.py, start) }
    }

    fn begin(&mut self) -> Walked<(), V> {
        let first = self.first_entry();
        let own = (address(&first.node), 0);
        self.visitor.tick(Some(&first.node))?;
        if self.visitor.matches(&first.node)? {
            self.walk.reported.insert(own);
            self.report(&first.node)?;
        }
        if first.levels == 0 {
            self.note_more_below(&first.node);
        } else {
            self.walk.known.entered.insert(own, first.levels);
            self.walk.queue.push_back(first);
        }
        Ok(())
    }

    fn breadth_first_step(&mut self, entry: &Entry) -> Walked<(), V> {
        let visit = |walker: &mut Self, edge: &Edge| walker.reach(entry, edge);
        let is_last = entry.levels == 1 && !(self.walk.plan.spans_package && entry.region == Region::Home);
        let is_below_start = entry.region == Region::Home && !Arc::ptr_eq(&entry.node, &self.walk.start);
        if let Some(package) = entry.node.symbol().filter(|_| is_below_start && self.walk.plan.spans_package)
        {
            self.graph.resolver(self.py).read_ahead(&package.module);
        }
        match self.known_edges(entry)? {
            Some(edges) => edges.iter().try_for_each(|edge| visit(self, edge)),
            None => self.open(entry, is_last, visit).map(drop),
        }
    }

    /// Follows the next edge of the innermost object, or finishes that object.
    fn depth_first_step(&mut self) -> Walked<(), V> {
        let Some((entry, edges, position)) = self.walk.stack.pop() else { return Ok(()) };
        let Some(edge) = edges.get(position) else {
            return Ok(self.visitor.note(Event::Finished, &entry.node)?);
        };
        self.reach(&entry, edge)?;
        self.walk.stack.push((entry, edges, position + 1));
        Ok(())
    }

    fn report(&mut self, node: &NodeRef) -> Walked<(), V> {
        self.walk.fruitless = 0;
        if self.visitor.found(node)?.is_break() { Err(Halt::Ended(WalkEnd::Stopped)) } else { Ok(()) }
    }

    fn reach(&mut self, parent: &Entry, edge: &Edge) -> Walked<(), V> {
        if edge.bond.standing.is_public() || self.walk.plan.definitions == Definitions::EveryPath {
            return self.follow(parent, edge);
        }
        self.walk.postponed.push_back((parent.clone(), edge.clone()));
        Ok(())
    }

    /// How a member would be entered, and why it is not, if the reason is its place.
    fn entry_for(&self, parent: &Entry, edge: &Edge) -> (Entry, Option<Event>) {
        let (graph, py, plan) = (self.graph, self.py, &self.walk.plan);
        let region = match edge.has_members {
            true => parent.region.of_member(graph, py, &edge.node, edge.bond),
            false => parent.region,
        };
        let is_submodule = parent.region == Region::Home && edge.bond.standing == Standing::Submodule;
        let obstacle = match edge.node.symbol() {
            Some(symbol) if symbol.is_module() && region != Region::Home => Some(Event::Elsewhere),
            _ if is_submodule && plan.listing.map.scope == Scope::Auto => {
                let is_left_out = |node: &NodeRef| definitions::is_left_out(graph, py, node);
                (is_left_out(&edge.node) && !self.walk.start.lineage().any(is_left_out))
                    .then_some(Event::LeftOut)
            }
            _ => None,
        };
        let levels = parent.levels - usize::from(!(is_submodule && plan.spans_package));
        (Entry { node: Arc::clone(&edge.node), levels, region }, obstacle)
    }

    /// Reports the member if it matched, and queues it if it is worth entering.
    fn follow(&mut self, parent: &Entry, edge: &Edge) -> Walked<(), V> {
        let ((mut entry, obstacle), plan) = (self.entry_for(parent, edge), &self.walk.plan);
        let (levels, is_unlimited) = (entry.levels, plan.depth == Depth::Unlimited);
        let definition = edge.bond.definition.filter(|_| plan.definitions != Definitions::EveryPath);
        let is_done = definition
            .is_some_and(|it| self.walk.known.entered.get(&it).is_some_and(|&before| before >= levels))
            && (plan.definitions == Definitions::Once
                || (!edge.bond.standing.is_public() && edge.node.symbol().is_some()));
        let has_more = edge.has_members && !is_done;
        let promises = has_more
            && obstacle.is_none()
            && levels > 0
            && self.may_lead_to_match(address(&edge.node), levels);
        if has_more && levels == 0 {
            self.walk.ending = if is_unlimited { WalkEnd::OutOfLevels } else { WalkEnd::AtDepth };
        }
        if !edge.matched && !promises && obstacle.is_none() && !self.visitor.wants_notes() {
            return Ok(());
        }
        if edge.node.parent().is_none_or(|first| !Arc::ptr_eq(first, &parent.node)) {
            entry.node = Node::child(
                &parent.node,
                edge.node.step.clone_ref(self.py),
                edge.node.value.clone_ref(self.py),
            );
        }
        let node = &entry.node;
        self.visitor.note(Event::Member, node)?;
        if edge.matched
            && self.still_matches(edge, node)?
            && definition.is_none_or(|it| self.walk.reported.insert(it))
        {
            self.report(node)?;
        }
        if edge.has_members && !promises {
            let event = obstacle.unwrap_or(if levels == 0 { Event::TooDeep } else { Event::MetBefore });
            self.visitor.note(event, node)?;
        }
        if obstacle == Some(Event::LeftOut)
            && node.name().is_some_and(|it| !it.is_private())
            && self.walk.left_out.insert(address(node))
        {
            let mut tally = Tally::default();
            tally.tests.add(|| naming::path(self.graph, self.py, node).to_string());
            self.visitor.tally(tally);
        }
        if promises && is_unlimited {
            let is_made_up = node.object(self.py).is_some_and(slots::is_unshared);
            self.walk.detours += usize::from(is_made_up || self.walk.opened.contains_key(&address(node)));
            if self.walk.detours > MAX_DETOURS {
                return Err(Halt::Ended(WalkEnd::OutOfDetours));
            }
        }
        if promises {
            self.walk.known.entered.extend(definition.map(|it| (it, levels)));
            self.walk.queue.push_back(entry);
        }
        Ok(())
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
            opened.has_match
                || (levels_left > 1 && (!opened.edges.is_empty() || opened.is_shallow))
                || opened.must_reopen
        };
        // Without `Successes` no edges are kept, so that an opened object promises nothing.
        self.walk.plan.revisit == Revisit::All || self.walk.opened.get(&object).is_none_or(promises)
    }

    fn may_enter(&mut self, Entry { node, levels, .. }: &Entry) -> Walked<bool, V> {
        self.visitor.tick(None)?;
        let event = if Arc::ptr_eq(node, &self.walk.start) {
            Event::Entered
        } else if !self.may_lead_to_match(address(node), *levels) {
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
}
