//! Counts a model's arrays, each once, within a budget.

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::branch::{Amount, Branch};
use crate::data::Data;
use crate::graph::Graph;
use crate::lens;
use crate::model::number::{byte_size, counted};
use crate::overview::{page, table};
use crate::python::slots::{self, Obj};
use crate::python::standin;

/// The work that one overview may do on all the models in it, where an array from a file is one unit.
const BUDGET: usize = 15_000;
/// A live array has to be asked for its shape and its dtype.
const LIVE_COST: usize = 5;
const HEAD_DTYPES: usize = 3;

pub struct ModelBudget(usize);

impl Default for ModelBudget {
    fn default() -> Self {
        Self(BUDGET)
    }
}

impl ModelBudget {
    /// False once it is used up, or the job has been cancelled.
    pub(super) fn spend(&mut self, graph: &Graph, py: Python<'_>, cost: usize) -> bool {
        self.0 = if graph.interrupts.poll(py).is_ok() { self.0.saturating_sub(cost) } else { 0 };
        self.0 > 0
    }

    pub(super) fn spend_on_array(&mut self, graph: &Graph, array: &Obj<'_>) -> bool {
        self.spend(graph, array.py(), if standin::is_stand_in(&array.get_type()) { 1 } else { LIVE_COST })
    }
}

/// What makes two arrays one.
#[derive(PartialEq, Eq, Hash)]
enum Sameness {
    Object(usize),
    /// The address of memory that the array fills, and its dtype and shape. A part of a buffer has no
    /// address of its own here, so it is never taken for another part.
    Memory(usize, String),
}

#[derive(Default)]
pub(super) struct Totals {
    pub amount: Amount,
    /// How many elements each dtype has.
    dtypes: Vec<(String, u64)>,
    /// Some arrays have no known size, or no known number of bytes.
    lacks_counts: bool,
    lacks_bytes: bool,
    pub tied: usize,
    /// The path at which each array was first met.
    seen: FxHashMap<Sameness, String>,
}

impl Totals {
    /// The array's row, or `None` if it is no array. `path` is how a later row refers to it.
    pub fn add(&mut self, name: String, path: &str, obj: &Obj<'_>) -> Option<Branch> {
        let Data::Array(array) = lens::data(obj)? else { return None };
        let (label, bytes) = (array.describe(), table::array_bytes(&array));
        let filled = array
            .elements
            .buffer()
            .filter(|buffer| buffer.address != 0 && buffer.bytes > 0 && Some(buffer.bytes) == bytes);
        let key = filled.map_or(Sameness::Object(slots::identity(obj)), |buffer| {
            Sameness::Memory(buffer.address, label.clone())
        });
        if let Some(first) = self.seen.get(&key) {
            self.tied += 1;
            return Some(Branch::leaf(name, label, format!("tied to {first}"), Amount::default()));
        }
        self.seen.insert(key, path.to_owned());
        let count = array.elements.shape_text().is_none().then(|| array.size() as u64);
        self.lacks_counts |= count.is_none();
        self.lacks_bytes |= bytes.is_none();
        let amount = Amount { count: count.unwrap_or(0), bytes: bytes.unwrap_or(0) };
        self.amount = self.amount.plus(amount);
        match self.dtypes.iter_mut().find(|(dtype, _)| *dtype == array.dtype) {
            Some((_, count)) => *count = count.saturating_add(amount.count),
            None => self.dtypes.push((array.dtype, amount.count)),
        }
        Some(Branch::leaf(name, label, String::new(), amount))
    }

    pub fn is_empty(&self) -> bool {
        self.dtypes.is_empty()
    }

    /// `1,024 parameters, float32, 4.1 kB`. The commonest dtype comes first.
    pub fn describe(&self, noun: &str, is_complete: bool) -> String {
        let mut dtypes: Vec<_> = self.dtypes.iter().collect();
        dtypes.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        let dtypes: Vec<_> = dtypes.into_iter().map(|(dtype, _)| dtype).collect();
        let bound = |is_exact| if is_exact && is_complete { "" } else { "at least " };
        let mut parts = vec![format!("{}{}", bound(!self.lacks_counts), counted(self.amount.count, noun))];
        parts.extend((!dtypes.is_empty()).then(|| page::first_few(&dtypes, ", ", HEAD_DTYPES)));
        parts.extend(
            (self.amount.bytes > 0)
                .then(|| format!("{}{}", bound(!self.lacks_bytes), byte_size(self.amount.bytes))),
        );
        parts.join(", ")
    }
}
