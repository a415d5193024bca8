//! The paths that keep an object alive: from `/`, from the loaded modules, and from the frames of every thread.
//!
//! There is a shortest path through each object that refers to it, and one from each variable that leads to it.

use std::collections::VecDeque;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bounds::{Bounds, Purpose};
use super::census::{GivenReferences, HeapCensus};
use super::references::ReferenceReader;
use super::routes::Router;
use super::{Id, Tick, bounds, origins, routes, threads};
use crate::graph::{Clash, Graph, NodeRef, Origin, Step};
use crate::python::{Base, Cancelled, Obj, frames, slots};

const UNREACHED: u32 = u32::MAX;

/// What keeps the start of a path alive.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RootKind {
    Root,
    Module(String),
    Thread,
}

pub struct HoldingChain {
    pub root_kind: RootKind,
    /// From the root, a module or a frame, to the object.
    ids: Vec<Id>,
}

pub struct Holders {
    census: HeapCensus,
    /// The most telling come first.
    pub chains: Vec<HoldingChain>,
    /// How many objects refer to it.
    pub count: usize,
}

/// The objects from which the search starts, with what each is.
type Anchors<'py> = Vec<(Obj<'py>, RootKind)>;

impl Holders {
    /// Keeps no more than `most` chains.
    pub fn find(graph: &Graph, sought: &Obj<'_>, most: usize, tick: Tick<'_>) -> Result<Self, Cancelled> {
        let (census, anchors) = count(graph, sought, tick)?;
        let id_of = |obj: &Obj<'_>| census.roll.find_shared(slots::identity(obj));
        let mut anchors: FxHashMap<_, _> =
            anchors.into_iter().filter_map(|(obj, root_kind)| Some((id_of(&obj)?, root_kind))).collect();
        let Some(sought) = id_of(sought) else {
            return Ok(Self { census, chains: Vec::new(), count: 0 });
        };
        anchors.remove(&sought);
        let parents = census.shortest_parents();
        tick(parents.len() as u64)?;
        let mut direct: Vec<_> = census.holders(sought).filter(|holder| *holder != 0).collect();
        direct.sort_unstable();
        direct.dedup();
        let (onward, mut entries) = ways_to(&census, sought, &anchors);
        // A path is known by one reference on it. It is the shortest up to there, and from there on.
        let mut depths = vec![UNREACHED; parents.len()];
        let through = direct.iter().filter(|holder| !anchors.contains_key(holder));
        let mut inner: Vec<_> =
            through.map(|&holder| (depth(&parents, &mut depths, holder), holder, sought)).collect();
        inner.sort_unstable();
        // Each place that holds it gets a turn before any gets a second, so that a limit hides none of them.
        let mut turns = FxHashMap::<Id, usize>::default();
        entries.sort_by_cached_key(|(anchor, _)| {
            *turns.entry(*anchor).and_modify(|turn| *turn += 1).or_default()
        });
        let (mut chains, mut seen) = (Vec::new(), FxHashSet::default());
        for (from, to) in entries.into_iter().chain(inner.into_iter().map(|(_, from, to)| (from, to))) {
            if chains.len() == most {
                break;
            }
            let mut ids: Vec<_> = std::iter::successors(Some(from), |id| Some(parents[*id as usize]))
                .take_while(|id| *id != 0)
                .collect();
            ids.reverse();
            ids.extend(std::iter::successors(Some(to), |id| (*id != sought).then(|| onward[*id as usize])));
            tick(parents.len() as u64)?;
            if let Some(root_kind) = anchors.get(&ids[0]).filter(|_| seen.insert(ids.clone())) {
                chains.push(HoldingChain { root_kind: root_kind.clone(), ids });
            }
        }
        Ok(Self { census, chains, count: direct.len() })
    }

    /// The nodes at the ends of the chains. `top` gives the node of `sys.modules` or of the threads.
    pub fn nodes<E>(
        &self,
        graph: &Graph,
        py: Python<'_>,
        most: usize,
        mut top: impl FnMut(&RootKind) -> Result<NodeRef, E>,
    ) -> Result<Vec<NodeRef>, E> {
        let roll = &self.census.roll;
        let addresses =
            |chain: &HoldingChain| chain.ids.iter().map(|id| roll.address(*id)).collect::<Vec<_>>();
        let mut router = Router::new(graph, self.chains.iter().flat_map(addresses).collect(), most);
        let mut found = Vec::new();
        for chain in &self.chains {
            let (addresses, anchor) = (addresses(chain), roll.object(py, chain.ids[0]));
            let start = match &chain.root_kind {
                RootKind::Root => NodeRef::clone(graph.root()),
                RootKind::Thread => {
                    router.follow(py, &top(&chain.root_kind)?, &addresses[..1]).swap_remove(0)
                }
                RootKind::Module(name) => match module_at_root(graph, name, anchor) {
                    Some(node) => node,
                    None => module_in(&top(&chain.root_kind)?, name, anchor),
                },
            };
            // Another thread may have changed things since.
            let is_whole = |node: &NodeRef| node.object(py).map(slots::identity) == addresses.last().copied();
            found.extend(router.follow(py, &start, &addresses[1..]).into_iter().filter(is_whole));
        }
        Ok(found)
    }
}

/// The length of the shortest path to an object. `known` keeps the lengths that have been worked out.
fn depth(parents: &[Id], known: &mut [u32], id: Id) -> u32 {
    known[0] = 0;
    let above = std::iter::successors(Some(id), |id| Some(parents[*id as usize]));
    let unknown: Vec<_> = above.take_while(|id| known[*id as usize] == UNREACHED).collect();
    for &id in unknown.iter().rev() {
        known[id as usize] = known[parents[id as usize] as usize] + 1;
    }
    known[id as usize]
}

/// For each object that leads to the one that is sought, the next on the shortest way. And the references of
/// the anchors that do, the nearest first.
fn ways_to(census: &HeapCensus, sought: Id, anchors: &FxHashMap<Id, RootKind>) -> (Vec<Id>, Vec<(Id, Id)>) {
    let (mut onward, mut entries) = (vec![UNREACHED; census.roll.len()], Vec::new());
    let mut queue = VecDeque::from([sought]);
    (onward[0], onward[sought as usize]) = (0, sought);
    while let Some(held) = queue.pop_front() {
        for holder in census.holders(held) {
            if anchors.contains_key(&holder) {
                entries.push((holder, held));
            } else if onward[holder as usize] == UNREACHED {
                onward[holder as usize] = held;
                queue.push_back(holder);
            }
        }
    }
    (onward, entries)
}

fn count<'py>(
    graph: &Graph,
    sought: &Obj<'py>,
    tick: Tick<'_>,
) -> Result<(HeapCensus, Anchors<'py>), Cancelled> {
    let (py, mut bounds) = (sought.py(), Bounds::new(Purpose::Holders));
    let mut anchors: Anchors<'py> =
        graph.root().object(py).map(|root| (root.clone(), RootKind::Root)).into_iter().collect();
    let loaded = slots::loaded_name(py, "sys", "modules").and_then(|all| all.cast_into::<PyDict>().ok());
    for (name, module) in
        loaded.iter().flat_map(slots::named_entries).filter(|(_, it)| graph.base(it) == Base::Module)
    {
        bounds.outside.extend(origins::globals(graph, &module).as_ref().map(slots::identity));
        match bounds::is_within(&slots::text(&name), "pobtui") {
            true => drop(bounds.outside.insert(slots::identity(&module))),
            false => anchors.push((module, RootKind::Module(slots::text(&name).into_owned()))),
        }
    }
    let running = threads::of_program(py).into_iter().flat_map(|stack| stack.frames);
    anchors.extend(running.map(|frame| (frame, RootKind::Thread)));
    let mut seen = FxHashSet::default();
    anchors.retain(|(obj, _)| seen.insert(slots::identity(obj)));
    let root_globals = origins::globals(graph, &anchors[0].0);
    bounds.outside.extend(graph.root.own_dicts());
    bounds.outside.extend(root_globals.as_ref().map(slots::identity));
    let mut reader = ReferenceReader::new(&graph.runtime, &bounds);
    reader.sought = slots::identity(sought);
    let variables = origins::variables(graph, py);
    let mut given = GivenReferences::default();
    for (obj, root_kind) in anchors.iter().filter(|(obj, _)| !obj.is(sought)) {
        let globals = origins::globals(graph, obj);
        let has_outside_globals =
            globals.as_ref().is_some_and(|it| bounds.outside.contains(&slots::identity(it)));
        let mut references = match root_kind {
            RootKind::Root if origins::is_namespace(graph, obj) => Vec::new(),
            RootKind::Thread if frames::is_at_top_level(obj) && has_outside_globals => Vec::new(),
            RootKind::Thread => frames::variables(obj).into_iter().map(|(_, value)| value).collect(),
            _ => origins::flattened(&mut reader, obj),
        };
        match root_kind {
            RootKind::Root => references.extend(variables.iter().map(|(_, value, _)| value.clone())),
            // These globals are variables at the root as well.
            RootKind::Module(_)
                if globals.zip(root_globals.as_ref()).is_some_and(|(own, root)| own.is(root)) =>
            {
                let is_shown = |(name, value, _): &&(String, Obj<'_>, _)| {
                    slots::own_attribute(obj, name).is_some_and(|it| it.is(value))
                };
                let shown: FxHashSet<_> =
                    variables.iter().filter(is_shown).map(|(_, value, _)| slots::identity(value)).collect();
                references.retain(|value| !shown.contains(&slots::identity(value)));
            }
            _ => {}
        }
        given.insert(slots::identity(obj), references);
    }
    let start = PyList::empty(py).into_any();
    let others = anchors.iter().map(|(obj, _)| obj.clone()).filter(|it| !it.is(sought));
    given.insert(slots::identity(&start), others.collect());
    Ok((HeapCensus::take(reader, &start, given, tick)?, anchors))
}

/// A module by way of its package, if each has the next as an attribute.
fn descend(package: NodeRef, rest: &str, module: &Obj<'_>) -> Option<NodeRef> {
    let py = module.py();
    let step = |node: NodeRef, part| {
        Some(node.named(part, Origin::Attribute, &slots::own_attribute(node.object(py)?, part)?))
    };
    let node = rest.split('.').filter(|part| !part.is_empty()).try_fold(package, step)?;
    node.object(py)?.is(module).then_some(node)
}

/// A module that is within a target, or within the root.
fn module_at_root(graph: &Graph, name: &str, module: &Obj<'_>) -> Option<NodeRef> {
    let (py, root) = (module.py(), graph.root());
    let variables = origins::variables(graph, py).into_iter();
    let variables = variables.map(|(name, value, _)| root.named(&name, Origin::Attribute, &value));
    std::iter::once(NodeRef::clone(root)).chain(variables).find_map(|node| {
        let package = slots::module_name(node.object(py).filter(|it| graph.base(it) == Base::Module)?)?;
        bounds::is_within(name, &package).then(|| descend(node, &name[package.len()..], module))?
    })
}

/// A module below the node of `sys.modules`.
fn module_in(modules: &NodeRef, name: &str, module: &Obj<'_>) -> NodeRef {
    let py = module.py();
    let entry = |name: &str, module: &Obj<'_>| {
        let all = modules.object(py).and_then(|all| all.cast::<PyDict>().ok());
        let position = all.and_then(|all| slots::entries(all).position(|(_, it)| it.is(module))).unwrap_or(0);
        let key = PyString::new(py, name).into_any().unbind();
        routes::child(modules, Step::Key { key, position, clash: Clash::None }, module)
    };
    let (top, rest) = name.split_once('.').unwrap_or((name, ""));
    let by_package =
        slots::loaded_module(py, top).and_then(|package| descend(entry(top, &package), rest, module));
    by_package.unwrap_or_else(|| entry(name, module))
}
