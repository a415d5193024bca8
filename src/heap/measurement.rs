//! The retained size of every object below one: its own bytes, and those of all that it dominates.

use std::cmp::Reverse;
use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyType};
use rustc_hash::FxHashMap;

use super::bounds::{Bounds, Purpose};
use super::census::{GivenReferences, HeapCensus, Roll};
use super::references::ReferenceReader;
use super::usage::{Usage, Usages};
use super::{Id, Tick, dominators, origins};
use crate::graph::{Graph, NodeRef, Origin};
use crate::python::{Base, Cancelled, Obj, frames, slots};

pub struct Measurement {
    /// The node of the object with the number 0.
    pub start: NodeRef,
    pub roll: Roll,
    retained: Usages,
    /// The object before each on a shortest path.
    parents: Vec<Id>,
    /// The tree of dominators, depth first. Each object has a place there, and heads a span of it.
    order: Vec<Id>,
    places: Vec<u32>,
    spans: Vec<u32>,
    /// Whether more than one reference leads to it from outside what it retains.
    is_shared: Vec<bool>,
}

pub struct TypeTotal {
    pub class: Py<PyType>,
    pub count: usize,
    /// The instances' own bytes with their buffers, and nothing that they refer to.
    pub usage: Usage,
}

impl Measurement {
    pub fn take(graph: &Graph, start: &NodeRef, obj: &Obj<'_>, tick: Tick<'_>) -> Result<Self, Cancelled> {
        let census = count(graph, start, obj, tick)?;
        let dominators = dominators::immediate(&census.parents, &census.links, tick)?;
        let parents = census.shortest_parents();
        tick(parents.len() as u64)?;
        let HeapCensus { roll, links, sizes: mut retained, .. } = { census };
        // A dominator has a lower number than what it dominates.
        let mut spans = vec![1; roll.len()];
        for (id, &dominator) in dominators.iter().enumerate().skip(1).rev() {
            retained.add(dominator, retained.get(id as Id));
            spans[dominator as usize] += spans[id];
        }
        // Each entry is the dominator at first, and then the next free place within the object's span.
        let (mut free, mut places, mut order) = (dominators, vec![0; roll.len()], vec![0; roll.len()]);
        free[0] = 1;
        for id in 1..roll.len() {
            let dominator = free[id] as usize;
            (places[id], order[free[dominator] as usize]) = (free[dominator], id as Id);
            (free[id], free[dominator]) = (places[id] + 1, places[id] + spans[id]);
        }
        let is_shared = vec![false; roll.len()];
        let mut measured =
            Self { start: Arc::clone(start), roll, retained, parents, order, places, spans, is_shared };
        for link in links {
            measured.is_shared[link.to as usize] |= !measured.dominates(link.to, link.from);
        }
        Ok(measured)
    }

    fn span(&self, id: Id) -> std::ops::Range<usize> {
        let place = self.places[id as usize] as usize;
        place..place + self.spans[id as usize] as usize
    }

    /// Sorted by this, an object is followed by all that it dominates.
    pub fn place(&self, id: Id) -> u32 {
        self.places[id as usize]
    }

    /// The object before it on a shortest path.
    pub fn parent(&self, id: Id) -> Id {
        self.parents[id as usize]
    }

    pub fn dominates(&self, id: Id, other: Id) -> bool {
        self.span(id).contains(&(self.places[other as usize] as usize))
    }

    pub fn retained(&self, id: Id) -> Usage {
        self.retained.get(id)
    }

    fn own(&self, id: Id) -> Usage {
        self.retained(id) - self.children(id).map(|child| self.retained(child)).sum()
    }

    /// All but the objects that weigh nothing and only lead to others, as a foreign class does.
    fn weighed(&self) -> impl Iterator<Item = Id> {
        (0..self.roll.len() as Id).filter(|id| self.own(*id).total() > 0)
    }

    /// The objects counted and weighed by their types, the largest first.
    pub fn type_totals(&self, py: Python<'_>) -> Vec<TypeTotal> {
        let mut totals = FxHashMap::default();
        for id in self.weighed() {
            let obj = self.roll.object(py, id);
            let new = || TypeTotal { class: obj.get_type().unbind(), count: 0, usage: Usage::default() };
            let total = totals.entry(obj.get_type_ptr()).or_insert_with(new);
            total.count += usize::from(!self.roll.is_region(id));
            total.usage += self.own(id);
        }
        let mut totals: Vec<_> = totals.into_values().collect();
        let name = |total: &TypeTotal| slots::class_full_name(total.class.bind(py));
        totals.sort_by_cached_key(|total| (Reverse(total.usage.total()), name(total)));
        totals
    }

    pub fn instances(&self, py: Python<'_>, classes: &[Py<PyType>]) -> Vec<Id> {
        let is_instance = |id: Id| {
            let own = self.roll.object(py, id).get_type_ptr();
            classes.iter().any(|class| class.bind(py).as_type_ptr() == own)
        };
        self.weighed().filter(|id| is_instance(*id) && !self.roll.is_region(*id)).collect()
    }

    pub fn is_shared(&self, id: Id) -> bool {
        self.is_shared[id as usize]
    }

    /// The objects of which this is the nearest dominator.
    pub fn children(&self, id: Id) -> impl Iterator<Item = Id> {
        let span = self.span(id);
        let at = move |place: usize| span.contains(&place).then(|| self.order[place]);
        std::iter::successors(at(self.span(id).start + 1), move |child| at(self.span(*child).end))
    }

    /// How many objects it retains, itself among them.
    pub fn object_count(&self, id: Id) -> usize {
        self.spans[id as usize] as usize
            - self.roll.regions.iter().filter(|it| self.dominates(id, **it)).count()
    }

    /// A shortest path to an object from one that dominates it, without that one.
    pub fn path(&self, from: Id, to: Id) -> Vec<Id> {
        let back = std::iter::successors(Some(to), |id| Some(self.parent(*id)));
        let mut path: Vec<_> =
            back.take_while(|id| *id != from && *id != 0).filter(|id| !self.roll.is_region(*id)).collect();
        path.reverse();
        path
    }
}

fn count(graph: &Graph, start: &NodeRef, obj: &Obj<'_>, tick: Tick<'_>) -> Result<HeapCensus, Cancelled> {
    let (py, mut bounds, mut given) = (obj.py(), Bounds::new(Purpose::Retained), GivenReferences::default());
    origins::exclude_ancestors(graph, py, start, &mut bounds);
    bounds.own_modules = home_modules(graph, obj);
    let is_root = start.parent().is_none();
    let variables = if is_root { origins::variables(graph, py) } else { Vec::new() };
    for (_, value, origin) in &variables {
        if *origin == Origin::Pinned && graph.base(value) == Base::Module {
            bounds.own_modules.extend(slots::module_name(value));
        }
    }
    let values: Vec<_> = variables.into_iter().map(|(_, value, _)| value).collect();
    if graph.base(obj) == Base::Frame {
        bounds.outside.extend(origins::globals(graph, obj).as_ref().map(slots::identity));
    }
    let mut reader = ReferenceReader::new(&graph.runtime, &bounds);
    if is_root && origins::is_namespace(graph, obj) {
        given.insert(slots::identity(obj), values);
    } else if graph.base(obj) == Base::Frame && bounds.is_running(obj) {
        let locals = frames::variables(obj).into_iter().map(|(_, value)| value);
        given.insert(slots::identity(obj), locals.collect());
    } else {
        reader.found = values;
    }
    HeapCensus::take(reader, obj, given, tick)
}

/// The modules whose code counts when this object is measured.
fn home_modules(graph: &Graph, obj: &Obj<'_>) -> Vec<String> {
    if slots::loaded_name(obj.py(), "sys", "modules").is_some_and(|all| all.is(obj)) {
        let loaded = obj.cast::<PyDict>().into_iter().flat_map(slots::entries);
        let names = loaded.filter_map(|(name, _)| slots::string(&name));
        return names.filter(|name| !name.contains('.')).collect();
    }
    let name = match graph.base(obj) {
        Base::Module => slots::module_name(obj),
        Base::Class => obj.cast().ok().and_then(slots::class_module),
        Base::Function => graph.peek_string(obj, "__module__"),
        Base::Frame => super::threads::module_of(obj),
        _ => None,
    };
    name.into_iter().collect()
}
