//! All that gets a row, with what could not be read on the way to it.

use std::sync::Arc;

use pyo3::prelude::*;

use super::search;
use super::subject::Subject;
use crate::graph::{Graph, NodeRef};
use crate::plain::numbers_in_order;
use crate::python::{Cancelled, slots};
use crate::view::Tally;

/// So many keys in a row are not in the order of texts by chance.
const NO_ACCIDENT: usize = 10;

/// Is told how many members have been looked at, and ends the search with an error.
pub type Tick<'a> = &'a mut dyn FnMut(u64) -> Result<(), Cancelled>;

#[derive(Default)]
pub struct Subjects {
    pub all: Vec<Subject>,
    pub tally: Tally,
    /// Whether what a shared dict or layer holds gets a row at each path, since its like may differ from one to the next.
    pub(super) takes_each_path: bool,
    /// How many of the unreadable members are files such as a README.
    pub(super) other_files: u64,
}

impl Subjects {
    pub fn new(takes_each_path: bool) -> Self {
        Self { takes_each_path, ..Self::default() }
    }

    /// Whether something that may hold numbers was not read.
    pub fn has_gaps(&self) -> bool {
        let Tally { implied, links, unreadable, doubtful_files, .. } = &self.tally;
        *implied > 0 || links + doubtful_files.count() > 0 || unreadable.count() > self.other_files
    }

    /// Adds those at and below `start`, in the order in which they are stored, but with numbers as people count.
    pub fn add_below(
        &mut self,
        graph: &Graph,
        py: Python<'_>,
        start: &NodeRef,
        tick: Tick<'_>,
    ) -> Result<(), Cancelled> {
        let first = self.all.len();
        search::run(self, graph, py, start, usize::MAX, tick)?;
        // A format such as safetensors sorts its keys as text, which puts layer 10 before layer 2.
        let key = |it: &Subject| slots::string(&it.node.step.key(py));
        let ascends = |a: &Subject, b: &Subject| {
            a.node.parent().map(Arc::as_ptr) == b.node.parent().map(Arc::as_ptr) && key(a) < key(b)
        };
        for sorted in self.all[first..].chunk_by_mut(ascends).filter(|run| run.len() >= NO_ACCIDENT) {
            sorted.sort_by_cached_key(|it| key(it).map(|key| numbers_in_order(&key)));
        }
        Ok(())
    }

    /// Adds the column of a list or an array of records that has these [steps](Subject::steps), if there is one.
    pub fn add_column(
        &mut self,
        graph: &Graph,
        py: Python<'_>,
        records: &NodeRef,
        steps: &str,
        tick: Tick<'_>,
    ) -> Result<bool, Cancelled> {
        let mut own = Self::default();
        search::run(&mut own, graph, py, records, 0, tick)?;
        let column = own.all.into_iter().find(|it| it.steps().join("/") == steps);
        Ok(column.map(|column| self.all.push(column)).is_some())
    }
}
