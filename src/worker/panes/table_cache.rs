//! The rows of a table in the order asked for, and what else is kept so that moving in one does not read it again.

use std::num::NonZeroUsize;
use std::sync::Arc;

use lru::LruCache;

use crate::data::Tabular;
use crate::data::tabular::search::TableSearch;
use crate::data::tabular::sort;
use crate::graph::Graph;
use crate::lens;
use crate::plain::{Body, Detail, ObjPath, RowChoice, Spot, Stats, Viewport};
use crate::print::{Extent, repr};
use crate::python::{Obj, Permit};
use crate::worker::error::PaneError;
use crate::worker::protocol::{Generation, Seek};

const CELL: Extent = Extent::Row(200);
/// The order on show, and the filter's rows as they are stored.
const ORDERS: NonZeroUsize = NonZeroUsize::new(3).unwrap();
const STATISTICS: NonZeroUsize = NonZeroUsize::new(64).unwrap();

/// The table, its filter, and the column or `None` for a whole array.
type StatsKey = (ObjPath, String, Option<usize>);

pub struct TableCache<'py> {
    graph: &'py Graph,
    /// The setting of that name, under which a cell is written by its own `repr`.
    pub auto_repr: Option<Permit>,
    orders: LruCache<(ObjPath, RowChoice), Arc<[usize]>>,
    pub stats: LruCache<StatsKey, Option<Stats>>,
    search: Option<(ObjPath, TableSearch)>,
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
        && (!viewport.has_focus || table.extent().1 == 1);
    (path.clone(), viewport.rows.filter.clone(), (!is_whole).then_some(viewport.column))
}

impl<'py> TableCache<'py> {
    pub fn new(graph: &'py Graph) -> Self {
        let (orders, stats) = (LruCache::new(ORDERS), LruCache::new(STATISTICS));
        Self { graph, auto_repr: None, orders, stats, search: None }
    }

    pub fn clear(&mut self) {
        self.orders.clear();
        self.stats.clear();
        self.search = None;
    }

    pub fn formatter(&self) -> impl Fn(&Obj<'_>) -> String + use<'py> {
        let (graph, permit) = (self.graph, self.auto_repr);
        lens::cell_formatter(move |cell| repr::own(&graph.lenses, cell, CELL, permit))
    }

    pub fn body(
        &mut self,
        path: &ObjPath,
        table: &Tabular<'_>,
        viewport: &Viewport,
    ) -> Result<Body, PaneError> {
        let picked = self.picked(path, table, &viewport.rows)?;
        let stats = self.stats.get(&stats_key(path, table, viewport)).cloned().flatten();
        Ok(Body::Table { table: table.table(picked.as_ref(), &viewport.window, &self.formatter()), stats })
    }

    fn search(&mut self, path: &ObjPath, text: &str) -> Option<&mut TableSearch> {
        if !self.search.as_ref().is_some_and(|(searched, search)| searched == path && search.text == text) {
            self.search = TableSearch::new(text).map(|search| (path.clone(), search));
        }
        self.search.as_mut().map(|(_, search)| search)
    }

    /// The rows on show, unless that is all of them as they are stored.
    pub fn picked(
        &mut self,
        path: &ObjPath,
        table: &Tabular<'_>,
        choice: &RowChoice,
    ) -> Result<Option<Arc<[usize]>>, PaneError> {
        let key = (path.clone(), choice.clone());
        if *choice == RowChoice::default() || self.orders.contains(&key) {
            return Ok(self.orders.get(&key).cloned());
        }
        let (height, repr) = (table.extent().0, self.formatter());
        if height > sort::MAX_ROWS {
            return Err(PaneError::TooManyRows);
        }
        let interrupts = &self.graph.runtime.interrupts;
        let keep_going = &mut || interrupts.check().is_ok();
        let mut rows = Vec::new();
        if let Some(sorting) = choice.sort {
            let kept = self.picked(path, table, &RowChoice { sort: None, filter: choice.filter.clone() })?;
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
        path: &ObjPath,
        table: &Tabular<'_>,
        seek: &Seek,
    ) -> Result<Option<Spot>, PaneError> {
        let picked = self.picked(path, table, &seek.rows)?;
        let (repr, interrupts) = (self.formatter(), &self.graph.runtime.interrupts);
        let Some(search) = self.search(path, &seek.needle) else { return Ok(None) };
        let start = (seek.from, seek.inclusive, seek.backwards);
        Ok(search.next(table, picked.as_ref(), start, &repr, &mut || interrupts.check().is_ok())?)
    }
}
