//! Searches the parts of a long string, of bytes or of a table that the screen does not have.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PyString};

use super::Panes;
use super::detail::value;
use super::places::object;
use crate::graph::Graph;
use crate::plain::detail::PAGE_CHARS;
use crate::plain::{ObjPath, Spot, needle};
use crate::python::{Obj, slots};
use crate::worker::error::PaneError;
use crate::worker::protocol::Seek;

/// Bytes are searched this many at a time.
const STRETCH: usize = 1 << 20;

impl Panes<'_> {
    pub(super) fn seek(&mut self, path: &ObjPath, seek: &Seek) -> Result<Option<Spot>, PaneError> {
        let node = self.places.node(path)?;
        let (graph, obj) = (self.graph, object(self.py, &node)?);
        let at_row = |row| Spot { row, column: 0 };
        let found = match (graph.lenses.tabular(obj), obj.cast::<PyBytes>(), obj.cast::<PyByteArray>()) {
            (Some(table), ..) => self.lists.tables.seek(path, &table, seek)?,
            (_, Ok(bytes), _) => in_bytes(graph, bytes.as_bytes(), seek).map(at_row),
            // SAFETY: the search runs no Python code, which alone could resize it.
            (.., Ok(bytes)) => in_bytes(graph, unsafe { bytes.as_bytes() }, seek).map(at_row),
            _ if obj.is_instance_of::<PyString>() => in_pages(graph, obj, seek).map(at_row),
            _ => None,
        };
        graph.runtime.interrupts.check().map(|()| found).map_err(|_| PaneError::Cancelled)
    }
}

/// Each of `count` parts in turn from `first` on, round the ends and back to `first`, until a cancel.
fn round_trip(graph: &Graph, count: usize, first: usize, backwards: bool) -> impl Iterator<Item = usize> {
    let parts =
        (0..=count).map(move |step| (first % count + if backwards { count - step } else { step }) % count);
    parts.take_while(|_| graph.runtime.interrupts.check().is_ok())
}

/// The nearest other page on which a match starts.
fn in_pages(graph: &Graph, text: &Obj<'_>, seek: &Seek) -> Option<usize> {
    let needle = needle::in_text(&seek.needle)?;
    let holds = |page: &usize| {
        let part = value::slice(graph, text, page * PAGE_CHARS, PAGE_CHARS + seek.needle.chars().count() - 1);
        part.ok().and_then(|part| slots::string(&part)).is_some_and(|part| needle.is_match(&part))
    };
    round_trip(graph, value::page_count(text), seek.from.row, seek.backwards).skip(1).find(holds)
}

/// The offset of the nearest match.
fn in_bytes(graph: &Graph, bytes: &[u8], seek: &Seek) -> Option<usize> {
    let (needle, from) = (needle::in_bytes(&seek.needle)?, seek.from.row);
    let stretches = round_trip(graph, bytes.len().div_ceil(STRETCH).max(1), from / STRETCH, seek.backwards);
    stretches.enumerate().find_map(|(turn, stretch)| {
        let (mut start, mut end) = (stretch * STRETCH, bytes.len().min((stretch + 1) * STRETCH));
        match (turn, seek.backwards) {
            (0, false) => start = from + usize::from(!seek.inclusive),
            (0, true) => end = end.min(from + usize::from(seek.inclusive)),
            _ => {}
        }
        // A match may end in the next stretch, and another case of a letter may take more bytes.
        let reach = &bytes[..bytes.len().min(end + 3 * seek.needle.len())];
        let after = |at: usize| (at < end).then(|| needle.find_at(reach, at))?.map(|found| found.start());
        let mut starts = std::iter::successors(after(start), |at| after(at + 1)).take_while(|at| *at < end);
        if seek.backwards { starts.last() } else { starts.next() }
    })
}
