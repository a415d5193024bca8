//! Finds text in the cells and the row labels of a table.
//!
//! A string is searched whole, and any other value as its cell shows it.

use std::ops::Range;

use pyo3::prelude::*;
use regex::Regex;
use rustc_hash::FxHashMap;

use super::{KeepGoing, PickedRows, Tabular};
use crate::data::cell::{self, Repr};
use crate::data::column::{ColumnMake, ColumnSource};
use crate::data::element::kind::CellKind;
use crate::data::key::{CellKey, NumberRank};
use crate::plain::{Spot, needle};

/// Rows are searched in blocks of about this many cells.
const BLOCK_CELLS: usize = 65_536;

/// One search of one table. It keeps what it has found, so going from match to match reads each row once.
pub struct TableSearch {
    pub text: String,
    needle: Regex,
    /// Writing a number or a time is the slow part, and is spared where the text cannot be in one.
    may_be_number: bool,
    may_be_time: bool,
    /// For each block that has been searched, the rows in it that match.
    blocks: FxHashMap<usize, Vec<usize>>,
}

impl TableSearch {
    /// `None` for an empty text.
    pub fn new(text: &str) -> Option<Self> {
        let is_within = |allowed: &str| text.chars().all(|c| c.is_ascii_digit() || allowed.contains(c));
        Some(Self {
            text: text.to_owned(),
            needle: needle::in_text(text)?,
            may_be_number: is_within("-.e") || "-inf".contains(text),
            may_be_time: is_within("-+:. Tt"),
            blocks: FxHashMap::default(),
        })
    }

    /// Whether a row, counted as it is stored, has a match. `None` once `keep_going` has said no.
    pub fn is_in_row(
        &mut self,
        table: &Tabular<'_>,
        row: usize,
        repr: Repr<'_>,
        keep_going: KeepGoing<'_>,
    ) -> PyResult<Option<bool>> {
        let (height, width) = table.extent();
        let block_rows = (BLOCK_CELLS / width.max(1)).clamp(64, 4096);
        let block = row / block_rows;
        if !self.blocks.contains_key(&block) {
            let rows = block * block_rows..height.min((block + 1) * block_rows);
            let mut found = self.in_labels(table, rows.clone(), repr)?;
            for column in (0..width).filter_map(|position| table.column(position)) {
                if !keep_going() {
                    return Ok(None);
                }
                found.extend(self.in_column(&*column, rows.clone(), repr)?);
            }
            found.sort_unstable();
            found.dedup();
            self.blocks.insert(block, found);
        }
        Ok(Some(self.blocks[&block].binary_search(&row).is_ok()))
    }

    /// The next match among the `picked` rows in reading order, going round the ends. A match in a row's label
    /// counts as one in its first cell.
    pub fn next(
        &mut self,
        table: &Tabular<'_>,
        picked: PickedRows<'_>,
        (from, inclusive, backwards): (Spot, bool, bool),
        repr: Repr<'_>,
        keep_going: KeepGoing<'_>,
    ) -> PyResult<Option<Spot>> {
        let (height, width) = table.extent();
        let height = picked.map_or(height, |picked| picked.len());
        // The row of the start is visited twice, for the cells on each side of it.
        for step in (0..=height).filter(|_| height > 0) {
            let row = (from.row % height + if backwards { height - step } else { step }) % height;
            let stored = picked.map_or(row, |picked| picked[row]);
            match self.is_in_row(table, stored, repr, keep_going)? {
                Some(true) => {}
                Some(false) => continue,
                None => break,
            }
            let columns = match (step, backwards) {
                (0, false) => from.column + usize::from(!inclusive)..width,
                (0, true) => 0..width.min(from.column + usize::from(inclusive)),
                _ => 0..width,
            };
            for turn in (0..columns.len()).take_while(|_| keep_going()) {
                let column = if backwards { columns.end - 1 - turn } else { columns.start + turn };
                let mut found = match table.column(column) {
                    Some(cells) => self.in_column(&*cells, stored..stored + 1, repr)?,
                    None => Vec::new(),
                };
                if column == 0 {
                    found.extend(self.in_labels(table, stored..stored + 1, repr)?);
                }
                if !found.is_empty() {
                    return Ok(Some(Spot { row, column }));
                }
            }
        }
        Ok(None)
    }

    /// Labels that only count the rows are left out, or every search for a number would stop at them.
    fn in_labels(&self, table: &Tabular<'_>, rows: Range<usize>, repr: Repr<'_>) -> PyResult<Vec<usize>> {
        let Tabular::Frame(frame) = table else { return Ok(Vec::new()) };
        let index = frame.index();
        let has_labels = index.dtype().is_some() && !matches!(index.make(), ColumnMake::Counting { .. });
        if has_labels { self.in_column(index, rows, repr) } else { Ok(Vec::new()) }
    }

    fn in_column(
        &self,
        column: &dyn ColumnSource<'_>,
        rows: Range<usize>,
        repr: Repr<'_>,
    ) -> PyResult<Vec<usize>> {
        let may_be_ranked = self.may_be_time || column.kind() != CellKind::Instant;
        let (mut row, mut found, mut unread) = (rows.start, Vec::new(), Vec::new());
        column.keys(rows, &mut |key| {
            let is_match = match key {
                CellKey::Text(text) => self.needle.is_match(&String::from_utf8_lossy(text)),
                CellKey::Int(number) => self.may_be_number && self.needle.is_match(&number.to_string()),
                CellKey::Float(number) => self.may_be_number && self.needle.is_match(&cell::float(number)),
                CellKey::Ranked(_) if !may_be_ranked => false,
                _ => {
                    unread.push((row, key.rank()));
                    false
                }
            };
            found.extend(is_match.then_some(row));
            row += 1;
        })?;
        // In a column of one type, such as categories, the rows of one rank read alike.
        let is_uniform = column.kind() != CellKind::Object;
        let mut known = FxHashMap::<NumberRank, bool>::default();
        for (row, rank) in unread {
            let rank = rank.filter(|_| is_uniform);
            let is_match = match rank.and_then(|rank| known.get(&rank)) {
                Some(is_match) => *is_match,
                None => self.needle.is_match(&column.text(row, repr)?),
            };
            known.extend(rank.map(|rank| (rank, is_match)));
            found.extend(is_match.then_some(row));
        }
        Ok(found)
    }
}
