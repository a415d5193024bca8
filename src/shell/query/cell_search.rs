//! Which rows of an array or a series `grep` has to look at, found without making an object of each cell.

use std::ops::Range;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::text_search::{STRETCH, TextSearch, Verdict};
use crate::data::key::NumberRank;
use crate::data::{Array, BoxedColumn, CellKey, CellKind, ColumnMake, ColumnSource, Data, Frame};
use crate::graph::{Candidates, Graph};

/// Writing out more numbers or times than this takes seconds, so a walk goes in only if it starts there.
pub const LARGE: usize = 5_000_000;
/// A row of more cells than this is left to the walk, which can be cancelled between its parts.
const WIDE: usize = 1 << 16;

/// Why some cells are not searched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Skipped {
    Large,
    /// A sparse array has too many to go through.
    Implicit,
}

pub struct CellSearch<'a, 'py> {
    search: Rc<TextSearch>,
    graph: &'a Graph,
    rows: usize,
    /// Each has the same number of cells for every row.
    columns: Vec<BoxedColumn<'py>>,
    /// A series whose labels are searched too.
    labelled: Option<Box<dyn Frame<'py> + 'py>>,
    /// By column and code, whether a category matches.
    categories: FxHashMap<(usize, NumberRank), bool>,
    pub skipped: Option<Skipped>,
}

impl<'a, 'py: 'a> CellSearch<'a, 'py> {
    /// `None` where the items are no rows: the columns of a frame, or the fields of one record.
    pub fn new(
        search: &Rc<TextSearch>,
        graph: &'a Graph,
        data: Data<'py>,
        with_labels: bool,
        most: usize,
    ) -> Option<Self> {
        let (search, columns, categories) = (Rc::clone(search), Vec::new(), FxHashMap::default());
        let mut cells = Self { search, graph, rows: 0, columns, labelled: None, categories, skipped: None };
        match data {
            Data::Array(array) => {
                cells.rows = *array.shape.first()?;
                cells.add_array(array, most);
            }
            Data::Frame(series) => {
                let values = series.is_series().then(|| series.column(0))??;
                cells.rows = values.count();
                if cells.wants(&*values, most) {
                    cells.columns.push(values);
                }
                let has_labels = series.has_keys()
                    && !matches!(series.index().make(), ColumnMake::Counting { start: 0, step: 1 });
                cells.labelled =
                    (with_labels && has_labels && cells.wants(series.index(), most)).then_some(series);
            }
        }
        Some(cells)
    }

    fn add_array(&mut self, array: Array<'py>, most: usize) {
        if let Some(names) = array.elements.field_names() {
            let fields = names.iter().filter_map(|name| array.elements.field(name));
            return fields.for_each(|field| self.add_array(field, most));
        }
        let cells = array.flatten();
        match self.wants(&cells, most) {
            true if cells.array.elements.can_scan() => self.columns.push(Box::new(cells)),
            true => self.skipped = Some(Skipped::Implicit),
            false => {}
        }
    }

    fn wants(&mut self, column: &dyn ColumnSource<'py>, most: usize) -> bool {
        let TextSearch { may_be_number, may_be_time, may_be_not_finite, may_be_constant, .. } = *self.search;
        let (is_written, is_tested) = match column.kind() {
            CellKind::Bool => (false, may_be_constant),
            CellKind::Int(_) | CellKind::UInt(_) => (may_be_number, may_be_constant),
            CellKind::Float(_) | CellKind::NarrowFloat => {
                (may_be_number, may_be_not_finite || may_be_constant)
            }
            CellKind::Complex(_) | CellKind::Decimal => (may_be_number || may_be_not_finite, false),
            CellKind::Instant | CellKind::Time | CellKind::Period | CellKind::Interval => {
                (may_be_time, may_be_constant)
            }
            _ => (false, true),
        };
        if is_written && column.count() > most {
            self.skipped = Some(Skipped::Large);
            return false;
        }
        is_written || is_tested
    }

    pub fn candidates(mut self) -> Candidates<'a> {
        let width = self.columns.iter().map(|column| column.count() / self.rows.max(1)).max();
        let rows = if width.is_some() || self.labelled.is_some() { self.rows } else { 0 };
        if width > Some(WIDE) {
            return Box::new((0..rows).map(Some));
        }
        let step = STRETCH.div_ceil(width.unwrap_or(1).max(1));
        let stretches = (0..rows).step_by(step).map(move |start| start..rows.min(start + step));
        Box::new(stretches.flat_map(move |stretch| self.among(stretch).into_iter().map(Some).chain([None])))
    }

    fn among(&mut self, rows: Range<usize>) -> Vec<usize> {
        let (search, mut wanted) = (&*self.search, Vec::new());
        let labels = self.labelled.as_ref().map(|series| series.index());
        for (number, column) in self.columns.iter().map(|column| &**column).chain(labels).enumerate() {
            let (width, kind) = (column.count() / self.rows, column.kind());
            let (mut cell, is_exact) = (rows.start * width, !matches!(kind, CellKind::Float(9..)));
            let by_value =
                |cell| column.item(cell).map_or(true, |it| search.judge(self.graph, &it) != Verdict::NoMatch);
            let read = column.keys(cell..rows.end * width, &mut |key| {
                let is_wanted = match key {
                    // An instance of a subclass of `str` or `float` may have fields, which its key leaves out.
                    _ if kind == CellKind::Object => by_value(cell),
                    CellKey::Text(text) => search.is_in(text),
                    CellKey::Int(number) => {
                        search.may_be_number && search.is_in(number.to_string().as_bytes())
                    }
                    CellKey::Float(number) if is_exact => search.is_in_float(number, kind.is_short_float()),
                    CellKey::Missing => {
                        (search.may_be_not_finite || search.may_be_constant) && by_value(cell)
                    }
                    CellKey::Ranked(code) if matches!(kind, CellKind::Category | CellKind::Bool) => {
                        *self.categories.entry((number, code)).or_insert_with(|| by_value(cell))
                    }
                    CellKey::Ranked(_) if kind.is_time() && !search.may_be_time => false,
                    _ => by_value(cell),
                };
                wanted.extend(is_wanted.then(|| cell / width));
                cell += 1;
            });
            // The walk then meets the error, and reports it.
            wanted.extend(read.is_err().then(|| cell / width.max(1)));
            search.seen.set(search.seen.get() + (rows.len() * width) as u64);
        }
        wanted.sort_unstable();
        wanted.dedup();
        wanted
    }
}
