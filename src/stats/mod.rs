//! The figures of every array and numeric column below an object, for `stats` and for the overview of a file.

mod objects;
mod records;
mod rows;
mod search;
mod subject;
mod subjects;

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

pub use self::rows::{Column, Row, Rows};
pub use self::subject::{Subject, measure};
pub use self::subjects::{Subjects, Tick};
use crate::graph::{Graph, naming};
use crate::plain::{counted, grouped};

/// What distributing and compiling a model put before the names of its weights.
const WRAPPERS: [&str; 2] = ["module", "_orig_mod"];

/// For each subject, the old one at the same place. Each comes with the depth that its place is counted from. A key
/// such as `fc.weight` is also the place of the attribute `weight` of `fc`, so a model meets its checkpoint.
pub fn counterparts<'a>(
    graph: &Graph,
    py: Python<'_>,
    (new, depths): (&[Subject], &[usize]),
    (old, old_depth): (&'a [Subject], usize),
) -> Vec<Option<&'a Subject>> {
    let places = |subject: &Subject, depth: usize| {
        let steps = subject.node.lineage().take(subject.node.depth() - depth);
        let mut names: Vec<_> = steps.map(|node| naming::bare_name(graph, py, node)).collect();
        names.reverse();
        names.extend(subject.steps().into_iter().map(str::to_owned));
        let dotted = names.join(".");
        let parts = dotted.split('.').filter(|part| !WRAPPERS.contains(part));
        let unwrapped = Vec::from_iter(parts).join(".");
        [subject.label(graph, py, depth), dotted, unwrapped]
    };
    // A place that two share leads to neither.
    let mut by_place = [(); 3].map(|()| FxHashMap::default());
    for subject in old {
        for (known, place) in by_place.iter_mut().zip(places(subject, old_depth)) {
            known.entry(place).and_modify(|it| *it = None).or_insert(Some(subject));
        }
    }
    let find = |(subject, depth): (&Subject, &usize)| {
        by_place.iter().zip(places(subject, *depth)).find_map(|(known, place)| *known.get(&place)?)
    };
    new.iter().zip(depths).map(find).collect()
}

/// `NaN or infinity in 7 of 82 arrays`, or `no NaN or infinity in 82 arrays`.
pub fn verdict(flawed: usize, all: usize, noun: &str) -> String {
    match flawed {
        0 => format!("no NaN or infinity in {}", counted(all, noun)),
        _ => format!("NaN or infinity in {} of {}", grouped(flawed), counted(all, noun)),
    }
}
