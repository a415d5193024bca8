//! Decides whether the members of some containers are told apart, as fields, or folded into one.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use rustc_hash::FxHashSet;

use super::contents;
use super::sample::KeyedItem;
use crate::graph::Graph;
use crate::python::{Base, Obj, slots};

/// A dict with more keys than this is always a map.
pub const MAX_KEYS: usize = 300;
/// A tuple or a list with more items than this is never a record.
pub const MAX_POSITIONS: usize = 12;
/// So few keys are always worth reading.
const FEW_KEYS: usize = 5;
/// One dict with more keys than this is a map, unless its values are of many classes.
const MANY_KEYS: usize = 60;
/// So is one with more lists or arrays than this, and nothing else.
const MANY_ALIKE: usize = 20;
/// How many values are compared to tell whether they are alike.
const COMPARED: usize = 12;

fn class_count<'a, 'py: 'a>(values: impl Iterator<Item = &'a Obj<'py>>) -> usize {
    values.filter(|value| !value.is_none()).map(slots::class_identity).collect::<FxHashSet<_>>().len()
}

/// Whether all the keys are strings.
pub fn are_named(dicts: &[Vec<KeyedItem<'_>>]) -> bool {
    dicts.iter().flatten().all(|(key, _)| key.as_ref().is_some_and(|key| key.is_instance_of::<PyString>()))
}

/// Whether dicts are used as maps, whose keys are data. `distinct` is how many different keys they have.
/// If there are several dicts, they [`are_named`].
pub fn are_maps(graph: &Graph, dicts: &[Vec<KeyedItem<'_>>], distinct: usize) -> bool {
    let values = || dicts.iter().flatten().map(|(_, value)| value);
    let total = values().count();
    let has_scalars = || values().any(|value| graph.info(value).is_scalar());
    let is_uniform = || class_count(values()) == 1;
    match dicts.len() {
        1 if !are_named(dicts) => {
            distinct > MAX_POSITIONS || (distinct > 1 && are_like_records(graph, values()))
        }
        _ if distinct <= FEW_KEYS => false,
        _ if are_like_records(graph, values()) => true,
        1 if distinct > MANY_ALIKE && is_uniform() && !has_scalars() => true,
        1 => distinct > MANY_KEYS && class_count(values()) < 3,
        // The keys of records recur, and most records have most of them.
        count => {
            let is_sparse = total * 4 < distinct * count;
            distinct > MAX_KEYS
                || (is_sparse && (is_uniform() || distinct > MANY_KEYS))
                || (total < distinct * 3 / 2 && is_uniform())
        }
    }
}

/// Whether the values are instances of one class, or dicts that mostly have the same keys.
fn are_like_records<'a, 'py: 'a>(graph: &Graph, values: impl Iterator<Item = &'a Obj<'py>> + Clone) -> bool {
    let Some(first) = values.clone().find(|value| !value.is_none()) else { return false };
    if class_count(values.clone()) > 1 {
        return false;
    }
    if !first.is_instance_of::<PyDict>() {
        return graph.base(first) != Base::List
            && contents::may_hold(graph, first)
            && !matches!(contents::of(graph, first), contents::Children::Nothing);
    }
    let dicts: Vec<_> = values.filter_map(|value| value.cast::<PyDict>().ok()).take(COMPARED).collect();
    let keys = dicts.iter().flat_map(|dict| slots::entries(*dict).take(MANY_KEYS));
    let keys: Vec<_> = keys.map(|(key, _)| key.cast().ok().map(|key| slots::head(key, MANY_KEYS))).collect();
    keys.len() * 2 > keys.iter().collect::<FxHashSet<_>>().len() * dicts.len()
}

/// Whether sequences of one short length are records, in which each position has a meaning of its own.
pub fn are_positional(graph: &Graph, rows: &[Vec<KeyedItem<'_>>], is_tuple: bool) -> bool {
    let Some(first) = rows.first() else { return false };
    let values = || first.iter().map(|(_, value)| value);
    let is_mixed = class_count(values()) > 1;
    if rows.len() == 1 {
        let are_data = values().all(|value| graph.base(value) == Base::Data);
        return is_mixed || (first.len() <= FEW_KEYS && (are_data || is_tuple));
    }
    let is_steady = |at: usize| class_count(rows.iter().filter_map(|row| Some(&row.get(at)?.1))) <= 1;
    (is_tuple && (is_mixed || first.len() <= FEW_KEYS)) || (is_mixed && (0..first.len()).all(is_steady))
}
