//! The requests about a table: sorting and filtering it, its statistics, and its cells.

use std::sync::Arc;

use pyo3::prelude::*;

use super::Panes;
use super::places::object;
use crate::data::tabular::CellStep;
use crate::data::{Tabular, cell};
use crate::graph::{Graph, ListOptions, Members, NodeRef, naming, python_path};
use crate::lens;
use crate::plain::{Body, Map, ObjPath, RowChoice, Scope, Spot};
use crate::python::made_table::MadeTable;
use crate::python::{JobKind, Obj, slots};
use crate::worker::error::PaneError;
use crate::worker::protocol::{Copyable, Reply};

impl<'py> Panes<'py> {
    fn table_at(&mut self, path: &ObjPath) -> Result<(NodeRef, Tabular<'py>), PaneError> {
        let node = self.places.node(path)?;
        let table = self.graph.lenses.tabular(object(self.py, &node)?).ok_or(PaneError::NoCell)?;
        Ok((node, table))
    }

    pub(super) fn arrange(&mut self, path: &ObjPath, rows: &RowChoice) -> Result<(), PaneError> {
        let (_, table) = self.table_at(path)?;
        self.lists.tables.picked(path, &table, rows).map(drop)
    }

    /// Sends a table again with its statistics. False when none were wanted.
    pub(super) fn send_stats(&mut self) -> bool {
        let Some(mut wanted) = self.stats.take() else { return false };
        let (Body::Table { stats, .. }, false) =
            (&mut wanted.detail.body, self.lists.tables.stats.contains(&wanted.key))
        else {
            return true;
        };
        let ((path, filter, column), mut gave_way) = (&wanted.key, false);
        let found = self.job(JobKind::Detail, format!("summarising {path}"), |panes| {
            let (_, table) = panes.table_at(path).ok()?;
            let (graph, kept) = (panes.graph, RowChoice { sort: None, filter: filter.clone() });
            let kept = panes.lists.tables.picked(path, &table, &kept).ok()?;
            let mut keep_going = || {
                // Anything that the user asks for meanwhile matters more.
                gave_way |= panes.queue.has(|_| true);
                !gave_way && graph.runtime.interrupts.check().is_ok()
            };
            let found =
                table.stats(*column, kept.as_ref(), &panes.lists.tables.formatter(), &mut keep_going).ok()?;
            (!gave_way && graph.runtime.interrupts.check().is_ok()).then_some(found)
        });
        if let Some(found) = found.flatten() {
            stats.clone_from(&found);
            self.lists.tables.stats.put(wanted.key, found);
            self.send(wanted.generation, Reply::Detail(wanted.detail.into()));
        } else if gave_way && !self.queue.has(|request| !Self::serves(request)) {
            self.stats = Some(wanted);
        }
        true
    }

    /// Goes to the object in a cell, or copies something about it.
    pub(super) fn cell(
        &mut self,
        path: &ObjPath,
        rows: &RowChoice,
        spot: Spot,
        copy: Option<Copyable>,
    ) -> Result<Reply, PaneError> {
        let py = self.py;
        let ((node, table), graph) = (self.table_at(path)?, self.graph);
        let row = match self.lists.tables.picked(path, &table, rows)? {
            Some(picked) => *picked.get(spot.row).ok_or(PaneError::NoCell)?,
            None => spot.row,
        };
        let listing =
            ListOptions { map: Map { scope: Scope::Auto, ..Map::default() }, ..self.places.listing(true) };
        // The cells of a command's table stand for objects elsewhere.
        let made = node.object(py).and_then(MadeTable::of);
        let (start, steps) = match made.as_ref().map(|it| (it.row_path(row), it.column_path(spot.column))) {
            Some((Some(path), _)) => (path, Vec::new()),
            Some((_, Some(path))) => (path, vec![CellStep::Position(row)]),
            _ => (path.clone(), table.steps_to(Spot { row, ..spot })),
        };
        let cell = |panes: &mut Self| match panes.places.node(&start)? {
            start if steps.is_empty() => Ok(start),
            start => cell_node(graph, py, &start, steps, &listing).ok_or(PaneError::NoCell),
        };
        let Some(what) = copy else {
            return cell(self).map(|cell| Reply::Reveal(self.places.remember(&cell)));
        };
        let text = match what {
            Copyable::Path => naming::path(graph, py, &cell(self)?).to_string(),
            Copyable::PythonPath => python_path::of(graph, py, &cell(self)?),
            Copyable::Value => {
                let column = table.column(spot.column).ok_or(PaneError::ColumnNotDecoded)?;
                let (value, whole) = (column.value(row)?, |cell: &Obj<'_>| self.copied_repr(cell));
                // The cell's own text has only some digits of a float, and the start of a string.
                match slots::string(&value).or_else(|| cell::plain(&value)) {
                    _ if value.is_none() => column.text(row, &whole)?,
                    Some(exact) => exact,
                    None => lens::cell_formatter(whole)(&value),
                }
            }
        };
        Ok(Reply::Clipboard { text, what })
    }
}

/// `None` where the table has a gap, or its object has no member for the cell.
fn cell_node(
    graph: &Graph,
    py: Python<'_>,
    table: &NodeRef,
    steps: Vec<CellStep<'_>>,
    listing: &ListOptions,
) -> Option<NodeRef> {
    // A lens may show the table of one of the object's members.
    let shown =
        graph.lenses.read(&graph.lenses.shaped(table.object(py)?).subject).and_then(|reading| reading.table);
    let start = match shown {
        Some(shown) => Members::of(graph, py, table, listing)
            .nodes(py, graph)
            .find(|member| member.object(py).is_some_and(|it| it.is(&shown)))?,
        None => Arc::clone(table),
    };
    steps.into_iter().try_fold(start, |node, step| {
        let mut members = Members::of(graph, py, &node, listing);
        let mut items = members.item_positions();
        let position = match step {
            CellStep::Position(position) => items.nth(position)?,
            CellStep::Key(wanted) => items.find(|at| {
                members.key(py, graph, *at).is_some_and(|key| {
                    key.get_type().is(wanted.get_type()) && key.eq(&wanted).unwrap_or(false)
                })
            })?,
        };
        members.get(py, graph, position)
    })
}
