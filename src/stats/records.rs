//! A list of dicts, such as a log, as columns of numbers. Every record is read, since a key may be in few of them.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use super::objects::NumberKinds;
use crate::data::ColumnSource;
use crate::data::column::out_of_range;
use crate::graph::Graph;
use crate::python::{Obj, slots};

/// A record is spread this many dicts deep, over this many columns.
pub const MAX_DEPTH: usize = 3;
const MAX_COLUMNS: usize = 2_000;
/// With more columns than this that most records lack, their keys are taken to be data, as the words of a count are.
const MAX_RARE: usize = 200;

/// The values that some keys lead to, from each record.
pub struct RouteColumn<'py> {
    pub list: Obj<'py>,
    pub keys: Vec<Obj<'py>>,
}

impl<'py> ColumnSource<'py> for RouteColumn<'py> {
    fn count(&self) -> usize {
        slots::sequence_len(&self.list).unwrap_or(0)
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let record = slots::element(&self.list, row).ok_or_else(|| out_of_range(row))?;
        let found = self
            .keys
            .iter()
            .try_fold(record, |value, key| value.cast::<PyDict>().ok()?.get_item(key).ok()?);
        Ok(found.unwrap_or_else(|| self.list.py().None().into_bound(self.list.py())))
    }
}

struct Route<'py> {
    keys: Vec<Obj<'py>>,
    /// By the next key, the position of each route that goes on from this one.
    below: Bound<'py, PyDict>,
    kinds: NumberKinds,
    /// It has led to something other than a number.
    has_other: bool,
    count: usize,
}

/// What one route leads to in all the records.
#[derive(Clone, Copy)]
pub enum Held {
    Column(NumberKinds),
    NumbersAmongOthers,
    NoNumbers,
}

/// What the records that have been added hold.
pub struct Survey<'a, 'py> {
    graph: &'a Graph,
    /// The first is the empty one, which leads to the record.
    routes: Vec<Route<'py>>,
}

impl<'a, 'py> Survey<'a, 'py> {
    pub fn new(graph: &'a Graph, py: Python<'py>) -> Self {
        Self {
            graph,
            routes: vec![Route {
                keys: Vec::new(),
                below: PyDict::new(py),
                kinds: NumberKinds::default(),
                has_other: true,
                count: 0,
            }],
        }
    }

    pub fn add_record(&mut self, record: &Obj<'py>) {
        self.add(0, record);
    }

    fn add(&mut self, at: usize, value: &Obj<'py>) {
        let route = &mut self.routes[at];
        route.count += 1;
        let is_worth_a_look = !route.has_other || slots::is_plain_value(value);
        route.has_other |= !(is_worth_a_look && route.kinds.add(self.graph, value));
        let Some(dict) = value.cast::<PyDict>().ok().filter(|_| route.keys.len() < MAX_DEPTH) else { return };
        for (key, item) in slots::entries(dict) {
            if let Some(next) = self.step(at, key) {
                self.add(next, &item);
            }
        }
    }

    fn step(&mut self, at: usize, key: Obj<'py>) -> Option<usize> {
        // Looking up any other key could run its class's `__hash__` and `__eq__`.
        (key.is_exact_instance_of::<PyString>() || key.is_exact_instance_of::<PyInt>()).then_some(())?;
        let (route, next) = (&self.routes[at], self.routes.len());
        if let Some(known) = route.below.get_item(&key).ok()? {
            return known.extract().ok();
        }
        (next <= MAX_COLUMNS).then(|| route.below.set_item(&key, next).ok())??;
        let (below, keys) = (PyDict::new(key.py()), [&route.keys[..], &[key]].concat());
        self.routes.push(Route { keys, below, kinds: NumberKinds::default(), has_other: false, count: 0 });
        Some(next)
    }

    /// The keys of each route, in the order in which they were first seen.
    pub fn routes(self) -> Vec<(Vec<Obj<'py>>, Held)> {
        let records = self.routes[0].count;
        let is_rare = |route: &Route<'py>| 2 * route.count < records;
        let keeps_rare = self.routes.iter().filter(|route| is_rare(route)).count() <= MAX_RARE;
        let kept = self.routes.into_iter().filter(|route| keeps_rare || !is_rare(route));
        let held = |Route { kinds, has_other, .. }: &Route<'py>| match has_other {
            false if kinds.has_number || kinds.has_flaw => Held::Column(*kinds),
            true if kinds.has_number => Held::NumbersAmongOthers,
            _ => Held::NoNumbers,
        };
        kept.map(|route| (route.keys.clone(), held(&route))).collect()
    }
}
