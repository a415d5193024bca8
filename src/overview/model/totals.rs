//! Counts a model's arrays, each once, within a budget.

use std::collections::BTreeSet;

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::FxHashMap;

use super::branch::{Amount, ModelBranch};
use crate::data::Data;
use crate::data::array::footprint::ArrayIdentity;
use crate::graph::Graph;
use crate::lens;
use crate::overview::page;
use crate::plain::{Text, byte_size, counted};
use crate::python::{Obj, slots, standin};

/// The work that one overview may do on all the models in it, where an array from a file is one unit.
const BUDGET: usize = 15_000;
/// A live array has to be asked for its shape and its dtype.
const LIVE_COST: usize = 9;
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
        self.0 = if graph.runtime.interrupts.poll(py).is_ok() { self.0.saturating_sub(cost) } else { 0 };
        self.0 > 0
    }

    pub(super) fn spend_on_array(&mut self, graph: &Graph, array: &Obj<'_>) -> bool {
        self.spend(graph, array.py(), if standin::is_stand_in(&array.get_type()) { 1 } else { LIVE_COST })
    }
}

#[derive(Default)]
pub(super) struct Totals {
    pub amount: Amount,
    /// The dtype of each array, and how many elements it has.
    dtypes: Vec<(String, u64)>,
    /// Other than the processor.
    devices: BTreeSet<String>,
    /// Some arrays have no known size, or no known number of bytes.
    lacks_counts: bool,
    lacks_bytes: bool,
    tied: usize,
    /// How many elements are in parameters that learn, once one is known to or not to.
    pub trainable: Option<u64>,
    /// The path at which each array was first met.
    seen: FxHashMap<ArrayIdentity, String>,
}

impl Totals {
    /// The array's row, or `None` if it is no array. `path` is how a later row refers to it.
    pub fn add(&mut self, path: &str, obj: &Obj<'_>) -> Option<ModelBranch> {
        let Some(Data::Array(array)) = lens::data(obj) else {
            // It may be an array in a form that no lens knows.
            self.lacks_counts |= !slots::is_plain_value(obj) && !obj.is_instance_of::<PyDict>();
            self.lacks_bytes |= self.lacks_counts;
            return None;
        };
        let (bytes, layout) = (array.bytes(), (array.dtype.clone(), array.describe_shape()));
        let count = array.elements.shape_text().is_none().then(|| array.size() as u64);
        let key = array.identity(obj);
        let row = ModelBranch { array: Some(layout), ..ModelBranch::default() };
        if let Some(first) = self.seen.get(&key) {
            self.tied += 1;
            return Some(row.with_remark(format!("tied to {first}")));
        }
        self.devices.extend(array.device.filter(|device| device != "cpu"));
        self.seen.insert(key, path.to_owned());
        self.lacks_counts |= count.is_none();
        self.lacks_bytes |= bytes.is_none();
        let amount = Amount { count: count.unwrap_or(0), bytes: bytes.unwrap_or(0) };
        self.amount = self.amount.plus(amount);
        if let Some(is_frozen) = lens::is_frozen(obj) {
            self.trainable =
                Some(self.trainable.unwrap_or(0).saturating_add(if is_frozen { 0 } else { amount.count }));
        }
        self.dtypes.push((array.dtype, amount.count));
        Some(ModelBranch { amount, ..row }.sealed())
    }

    pub fn is_empty(&self) -> bool {
        self.dtypes.is_empty()
    }

    /// `1,024 parameters, float32, 4.1 kB`. The commonest dtype comes first.
    pub fn describe(&self, noun: &str, is_complete: bool) -> String {
        let (dtypes, devices) = (self.ranked_dtypes(), Vec::from_iter(&self.devices));
        let bound = |is_exact| if is_exact && is_complete { "" } else { "at least " };
        let mut parts = vec![format!("{}{}", bound(!self.lacks_counts), counted(self.amount.count, noun))];
        parts.extend((!dtypes.is_empty()).then(|| page::first_few(&dtypes, ", ", HEAD_DTYPES)));
        if self.amount.bytes > 0 {
            parts.push(format!("{}{}", bound(!self.lacks_bytes), byte_size(self.amount.bytes)));
        }
        if !devices.is_empty() {
            parts.push(format!("on {}", page::first_few(&devices, ", ", HEAD_DTYPES)));
        }
        parts.join(", ")
    }

    /// The commonest first.
    pub fn ranked_dtypes(&self) -> Vec<String> {
        let counts = self.dtypes.iter().map(|(dtype, count)| (dtype.as_str(), *count));
        page::commonest_first(counts).into_iter().map(|(dtype, _)| dtype.to_owned()).collect()
    }

    pub fn note_ties(&self, facts: &mut Text) {
        if self.tied > 0 {
            page::fact(facts, "tied", &format!("{}, counted once", counted(self.tied, "weight")));
        }
    }
}
