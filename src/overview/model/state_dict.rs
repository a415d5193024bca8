//! The outline of a flat dict of weights, by the dots or slashes in its keys.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::FxHashSet;

use super::branch::{ModelBranch, ModelOutline};
use super::totals::{ModelBudget, Totals};
use crate::graph::Graph;
use crate::lens;
use crate::overview::page;
use crate::plain::key_paths::{self, KeyGroup};
use crate::plain::{Text, counted, grouped};
use crate::print::block;
use crate::python::{Base, Obj, slots};

/// How many entries are looked at to tell a state dict.
const PROBED: usize = 32;
/// The last part of a key that holds one of these words names a parameter.
const WEIGHT_WORDS: [&str; 3] = ["weight", "bias", "kernel"];
const KEY_CHARS: usize = 300;
/// Any further dots stay in the last name.
const MAX_PARTS: usize = 20;

fn key_text(key: &Obj<'_>) -> Option<String> {
    Some(slots::head(key.cast().ok()?, KEY_CHARS))
}

fn names_a_weight(key: &str) -> bool {
    let last = key.rsplit(['.', '/']).next().unwrap_or(key);
    WEIGHT_WORDS.iter().any(|word| last.contains(word))
}

/// Mostly arrays, under keys that are paths. File names have dots too, but share nothing before them.
fn is_state_dict(graph: &Graph, dict: &Bound<'_, PyDict>) -> Option<()> {
    let probed = slots::entries(dict).take(PROBED);
    let probed: Vec<_> = probed.map(|(key, value)| Some((key_text(&key)?, value))).collect::<Option<_>>()?;
    let arrays = probed.iter().filter(|(_, value)| graph.base(value) == Base::Data).count();
    (arrays > 0 && arrays * 2 > probed.len()).then_some(())?;
    let paths: Vec<_> = probed.iter().filter_map(|(key, _)| key.split_once(['.', '/'])).collect();
    let stems: FxHashSet<_> = paths.iter().map(|(stem, _)| stem).collect();
    let has_weights = paths.iter().any(|(_, rest)| names_a_weight(rest))
        || probed.iter().all(|(key, _)| WEIGHT_WORDS.contains(&key.as_str()));
    (has_weights || (paths.len() * 2 > probed.len() && stems.len() < paths.len())).then_some(())
}

/// `None` for anything but a state dict.
pub fn outline(graph: &Graph, budget: &mut ModelBudget, obj: &Obj<'_>) -> Option<ModelOutline> {
    let dict = obj.cast::<PyDict>().ok()?;
    is_state_dict(graph, dict)?;
    let (mut totals, mut keys, mut leaves) = (Totals::default(), Vec::new(), Vec::new());
    for (key, value) in slots::entries(dict).take_while(|(_, value)| budget.spend_on_array(graph, value)) {
        let key = key_text(&key).unwrap_or_else(|| block::shape(&graph.lenses, &key));
        let other = || ModelBranch::leaf(block::shape(&graph.lenses, &value));
        leaves.push(totals.add(&key, &value).unwrap_or_else(other));
        keys.push(key);
    }
    let is_complete = leaves.len() == dict.len();
    let footnote =
        (!is_complete).then(|| format!("Only the first {} keys were read.", grouped(leaves.len())));
    // Buffers, such as masks and running means, are saved as the weights are.
    let are_parameters =
        slots::entries(dict).take(leaves.len()).all(|(_, value)| lens::is_frozen(&value).is_some());
    let mut summary = Text::default();
    page::add_line(
        &mut summary,
        &page::plain(&totals.describe(if are_parameters { "parameter" } else { "value" }, is_complete)),
    );
    totals.note_ties(&mut summary);
    let root = group(String::new(), keys.iter().map(String::as_str).zip(leaves).collect(), 1);
    let title = format!("state dict of {}", counted(dict.len(), "key"));
    let usual_dtype = totals.ranked_dtypes().into_iter().next();
    Some(ModelOutline { title, summary, root, usual_dtype, footnote })
}

/// The branch over these leaves, each with what is left of its key.
fn group(name: String, leaves: Vec<(&str, ModelBranch)>, depth: usize) -> ModelBranch {
    let (keys, mut leaves): (Vec<_>, Vec<_>) = leaves.into_iter().unzip();
    let child = |KeyGroup { name, is_stem, positions }| {
        let mut leaf = |at: usize| std::mem::take(&mut leaves[at]);
        match is_stem && depth < MAX_PARTS {
            true => {
                let members = positions.iter().map(|&at| (&keys[at][name.len() + 1..], leaf(at))).collect();
                vec![group(name.to_owned(), members, depth + 1)]
            }
            false => {
                positions.iter().map(|&at| ModelBranch { name: keys[at].to_owned(), ..leaf(at) }).collect()
            }
        }
    };
    let children =
        key_paths::grouped(&keys, key_paths::separator(&keys)).into_iter().flat_map(child).collect();
    let mut branch = ModelBranch { name, children, ..ModelBranch::default() };
    branch.amount = branch.children_amount();
    branch.sealed()
}
