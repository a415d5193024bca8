//! A table in the detail pane: its rows in the order asked for, its statistics, searching it, and its cells.

use std::num::NonZeroUsize;
use std::sync::Arc;

use lru::LruCache;
use pyo3::prelude::*;

use super::places::object;
use super::{COPY_CHARS, Panes};
use crate::data::cell;
use crate::data::tabular::search::TableSearch;
use crate::data::tabular::{CellStep, Tabular, sort};
use crate::graph::members::Members;
use crate::graph::node::NodeRef;
use crate::graph::view::View;
use crate::graph::{Graph, naming, python_path};
use crate::lens;
use crate::model::detail::{Body, Detail, Viewport};
use crate::model::map::{Map, Scope};
use crate::model::path::ObjPath;
use crate::model::table::{RowChoice, Spot, Stats};
use crate::print::extent::Extent;
use crate::print::repr;
use crate::python::jobs::JobKind;
use crate::python::slots::{self, Obj};
use crate::worker::error::PaneError;
use crate::worker::protocol::{Copyable, Generation, Reply, Seek};

const CELL: Extent = Extent::Row(200);
/// The order on show, and the filter's rows as they are stored.
const ORDERS: NonZeroUsize = NonZeroUsize::new(3).unwrap();
const STATISTICS: NonZeroUsize = NonZeroUsize::new(64).unwrap();

/// The table, its filter, and the column or `None` for a whole array.
type StatsKey = (ObjPath, String, Option<usize>);

/// What has been worked out about tables, so that moving in one does not read it all again.
pub struct TableCache {
    orders: LruCache<(ObjPath, RowChoice), Arc<[usize]>>,
    stats: LruCache<StatsKey, Option<Stats>>,
    search: Option<(ObjPath, TableSearch)>,
}

impl Default for TableCache {
    fn default() -> Self {
        Self { orders: LruCache::new(ORDERS), stats: LruCache::new(STATISTICS), search: None }
    }
}

/// A table that has been sent without its statistics.
pub struct WantedStats {
    pub generation: Generation,
    pub key: StatsKey,
    pub detail: Detail,
}

pub fn stats_key(path: &ObjPath, table: &Tabular<'_>, viewport: &Viewport) -> StatsKey {
    let is_whole = matches!(table, Tabular::Array(_))
        && viewport.rows.filter.is_empty()
        && (!viewport.has_cursor || table.extent().1 == 1);
    (path.clone(), viewport.rows.filter.clone(), (!is_whole).then_some(viewport.column))
}

fn formatter(graph: &Graph) -> impl Fn(&Obj<'_>) -> String {
    lens::cell_formatter(|cell| repr::of(graph, cell, CELL))
}

impl TableCache {
    pub fn body(
        &mut self,
        graph: &Graph,
        path: &ObjPath,
        table: &Tabular<'_>,
        viewport: &Viewport,
    ) -> Result<Body, PaneError> {
        let picked = self.picked(graph, path, table, &viewport.rows)?;
        let stats = self.stats.get(&stats_key(path, table, viewport)).cloned().flatten();
        Ok(Body::Table {
            table: table.table_of(picked.as_ref(), &viewport.window, &formatter(graph))?,
            stats,
        })
    }

    fn search(&mut self, path: &ObjPath, text: &str) -> Option<&mut TableSearch> {
        if !self.search.as_ref().is_some_and(|(searched, search)| searched == path && search.text == text) {
            self.search = TableSearch::new(text).map(|search| (path.clone(), search));
        }
        self.search.as_mut().map(|(_, search)| search)
    }

    /// The rows on show, unless that is all of them as they are stored.
    fn picked(
        &mut self,
        graph: &Graph,
        path: &ObjPath,
        table: &Tabular<'_>,
        choice: &RowChoice,
    ) -> Result<Option<Arc<[usize]>>, PaneError> {
        let key = (path.clone(), choice.clone());
        if *choice == RowChoice::default() || self.orders.contains(&key) {
            return Ok(self.orders.get(&key).cloned());
        }
        let (height, repr) = (table.extent().0, formatter(graph));
        if height > sort::MAX_ROWS {
            return Err(PaneError::TooManyRows);
        }
        let keep_going = &mut || graph.interrupts.check().is_ok();
        let mut rows = Vec::new();
        if let Some(sorting) = choice.sort {
            let kept =
                self.picked(graph, path, table, &RowChoice { sort: None, filter: choice.filter.clone() })?;
            let column = table.column(sorting.column).ok_or(PaneError::ColumnNotDecoded)?;
            rows =
                sort::rows(&*column, sorting.descending, &repr, keep_going)?.ok_or(PaneError::Cancelled)?;
            if let Some(kept) = kept {
                let mut is_kept = vec![false; height];
                kept.iter().filter(|row| **row < height).for_each(|row| is_kept[*row] = true);
                rows.retain(|row| is_kept.get(*row) == Some(&true));
            }
        } else if let Some(search) = self.search(path, &choice.filter) {
            for row in 0..height {
                let is_kept = search.is_in_row(table, row, &repr, keep_going)?.ok_or(PaneError::Cancelled)?;
                rows.extend(is_kept.then_some(row));
            }
        }
        Ok(Some(Arc::clone(self.orders.get_or_insert(key, || rows.into()))))
    }

    pub fn seek(
        &mut self,
        graph: &Graph,
        path: &ObjPath,
        table: &Tabular<'_>,
        seek: &Seek,
    ) -> Result<Option<Spot>, PaneError> {
        let picked = self.picked(graph, path, table, &seek.rows)?;
        let Some(search) = self.search(path, &seek.needle) else { return Ok(None) };
        let (start, keep_going) =
            ((seek.from, seek.inclusive, seek.backwards), &mut || graph.interrupts.check().is_ok());
        Ok(search.next(table, picked.as_ref(), start, &formatter(graph), keep_going)?)
    }
}

impl Panes {
    fn table_at<'py>(
        &mut self,
        py: Python<'py>,
        path: &ObjPath,
    ) -> Result<(NodeRef, Tabular<'py>), PaneError> {
        let node = self.places.node(py, path)?;
        let table = self.graph.tabular(object(py, &node)?).ok_or(PaneError::NoCell)?;
        Ok((node, table))
    }

    pub(super) fn arrange(
        &mut self,
        py: Python<'_>,
        path: &ObjPath,
        rows: &RowChoice,
    ) -> Result<(), PaneError> {
        let (_, table) = self.table_at(py, path)?;
        self.lists.tables.picked(&self.graph, path, &table, rows).map(drop)
    }

    /// Sends a table again with its statistics. False when none were wanted.
    pub(super) fn send_stats(&mut self, py: Python<'_>) -> bool {
        let Some(mut wanted) = self.stats.take() else { return false };
        let (Body::Table { stats, .. }, false) =
            (&mut wanted.detail.body, self.lists.tables.stats.contains(&wanted.key))
        else {
            return true;
        };
        let ((path, filter, column), mut gave_way) = (&wanted.key, false);
        let found = self.job(py, JobKind::Detail, format!("summarising {path}"), |panes| {
            let (_, table) = panes.table_at(py, path).ok()?;
            let (graph, kept) = (&*panes.graph, RowChoice { sort: None, filter: filter.clone() });
            let kept = panes.lists.tables.picked(graph, path, &table, &kept).ok()?;
            let mut keep_going = || {
                // Anything that the user asks for meanwhile matters more.
                gave_way |= panes.queue.has(|_| true);
                !gave_way && graph.interrupts.check().is_ok()
            };
            let found = table.stats(*column, kept.as_ref(), &formatter(graph), &mut keep_going).ok()?;
            (!gave_way && graph.interrupts.check().is_ok()).then_some(found)
        });
        if let Some(found) = found.flatten() {
            stats.clone_from(&found);
            self.lists.tables.stats.put(wanted.key, found);
            self.send(wanted.generation, Reply::Detail(wanted.detail));
        } else if gave_way && !self.queue.has(|request| !Self::serves(request)) {
            self.stats = Some(wanted);
        }
        true
    }

    /// Goes to the object in a cell, or copies something about it.
    pub(super) fn cell(
        &mut self,
        py: Python<'_>,
        path: &ObjPath,
        rows: &RowChoice,
        spot: Spot,
        copy: Option<Copyable>,
    ) -> Result<Reply, PaneError> {
        let ((node, table), graph) = (self.table_at(py, path)?, &*Arc::clone(&self.graph));
        let row = match self.lists.tables.picked(graph, path, &table, rows)? {
            Some(picked) => *picked.get(spot.row).ok_or(PaneError::NoCell)?,
            None => spot.row,
        };
        let view = View { map: Map { scope: Scope::Auto, ..Map::default() }, ..self.places.view(true) };
        let cell = || {
            cell_node(graph, py, &node, table.steps_to(Spot { row, ..spot }), &view).ok_or(PaneError::NoCell)
        };
        let Some(what) = copy else { return Ok(Reply::Reveal(self.places.remember(py, &cell()?))) };
        let text = match what {
            Copyable::Path => naming::path(graph, py, &cell()?).to_string(),
            Copyable::PythonPath => python_path::of(graph, py, &cell()?),
            Copyable::Value => {
                let (column, _asking) =
                    (table.column(spot.column).ok_or(PaneError::ColumnNotDecoded)?, graph.set_quiet(false));
                let (value, whole) =
                    (column.value(row)?, |cell: &Obj<'_>| repr::of(graph, cell, Extent::Line(COPY_CHARS)));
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
    view: &View,
) -> Option<NodeRef> {
    // A lens may show the table of one of the object's members.
    let shown = graph.read(&graph.shaped(table.object(py)?).subject).and_then(|reading| reading.table);
    let start = match shown {
        Some(shown) => Members::stored(graph, py, table, view)
            .nodes(py, graph)
            .find(|member| member.object(py).is_some_and(|it| it.is(&shown)))?,
        None => Arc::clone(table),
    };
    steps.into_iter().try_fold(start, |node, step| {
        let mut members = Members::stored(graph, py, &node, view);
        let mut items = members.item_positions();
        let position = match step {
            CellStep::Position(position) => items.nth(position)?,
            CellStep::Key(wanted) => items.find(|at| {
                members.key(py, *at).is_some_and(|key| {
                    key.get_type().is(wanted.get_type()) && key.eq(&wanted).unwrap_or(false)
                })
            })?,
        };
        members.get(py, graph, position)
    })
}
