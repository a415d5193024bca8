//! Whether many objects are the same, without a report on how they differ.

use super::code::Versions;
use super::digest::{Digester, Ticker};
use super::rules::DiffRules;
use super::side::SideReader;
use crate::graph::Graph;
use crate::python::{Cancelled, Obj};
use pyo3::prelude::*;

/// False too where their digests cannot tell, as for two arrays.
pub fn are_all_same(
    graph: &Graph,
    objects: &[&Obj<'_>],
    on_tick: &mut dyn FnMut(u64) -> Result<(), Cancelled>,
) -> Result<bool, Cancelled> {
    let rules = DiffRules::default();
    let mut digester =
        Digester::new(SideReader::new(graph, &rules, Versions::default()), Ticker::new(on_tick));
    for two in objects.windows(2).filter(|two| !two[0].is(two[1])) {
        if !digester.digest(two[0])?.is_same(digester.digest(two[1])?) {
            return Ok(false);
        }
    }
    Ok(true)
}
