//! Compares two columns cell by cell, a stretch at a time. An array is one long column.

use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyComplex, PyFloat, PyInt};

use super::bulk::{ByteComparer, CHUNK_BYTES, EXACT};
use super::cell_changes::{CellChanges, CellRows};
use super::in_files;
use crate::data::column::{self, Nulls, chunks};
use crate::data::{ArrayColumn, CellKey, CellKind, ColumnMake, ColumnSource, Spaced};
use crate::diff::digest::{self, Completeness, Digester, Hash128};
use crate::diff::pairing::{NEW, OLD};
use crate::diff::rules::Quantity;
use crate::lens;
use crate::python::{Cancelled, Obj, slots};

/// How many cells are made into objects at once.
const CHUNK_CELLS: usize = 4096;

pub type ColumnPair<'c, 'py> = [&'c dyn ColumnSource<'py>; 2];

/// What compares the objects in cells.
pub trait CellJudge<'a, 'py> {
    fn digester(&mut self) -> &mut Digester<'a, 'py>;

    /// `None` if some part of them cannot be compared, and the rest is the same.
    fn are_same(&mut self, objects: [&Obj<'py>; 2]) -> Result<Option<bool>, Cancelled>;
}

/// As much of a cell as is quick to get.
#[derive(Clone, Copy)]
enum CellPrint {
    Missing,
    Number(Quantity),
    /// Cells with another hash differ.
    Leaf(Hash128),
    /// Only the objects can tell, unless the digests are whole and equal.
    Object(digest::Digest),
}

impl CellPrint {
    /// For pairing rows.
    fn token(self) -> Hash128 {
        match self {
            Self::Missing => digest::NONE,
            Self::Number(Quantity::Whole(number)) => digest::mix(0, number as u128),
            Self::Number(Quantity::Real(number)) if number.fract() == 0.0 && number.abs() < EXACT => {
                digest::mix(0, number as i128 as u128)
            }
            Self::Number(Quantity::Real(number)) => digest::hash_float(number),
            Self::Number(Quantity::Complex(a, b)) => {
                digest::mix(digest::hash_float(a), digest::hash_float(b))
            }
            Self::Leaf(hash) => hash,
            Self::Object(digest) => digest.hash,
        }
    }
}

/// Reads the cells of two columns so that their prints can be compared.
pub struct CellReader<'c, 'py> {
    columns: ColumnPair<'c, 'py>,
    is_one_dtype: bool,
    /// Only one side is from a file that has NaN as a null.
    nan_is_missing: bool,
}

impl<'c, 'py> CellReader<'c, 'py> {
    pub fn new(columns: ColumnPair<'c, 'py>) -> Self {
        let [old, new] =
            columns.map(|it| matches!(it.make(), ColumnMake::InFile(Nulls::Nan | Nulls::Either, _)));
        Self {
            columns,
            is_one_dtype: columns[OLD].dtype() == columns[NEW].dtype(),
            nan_is_missing: old != new,
        }
    }

    /// A hash of every cell, by which rows are paired.
    pub fn tokens(&self, digester: &mut Digester<'_, 'py>) -> PyResult<[Vec<Hash128>; 2]> {
        let mut tokens = [Vec::new(), Vec::new()];
        for side in [OLD, NEW] {
            for rows in chunks(0..self.columns[side].count(), CHUNK_CELLS) {
                tokens[side].extend(self.prints(digester, side, rows)?.into_iter().map(CellPrint::token));
            }
        }
        Ok(tokens)
    }

    fn prints(
        &self,
        digester: &mut Digester<'_, 'py>,
        side: usize,
        rows: Range<usize>,
    ) -> PyResult<Vec<CellPrint>> {
        let mut prints = Vec::with_capacity(rows.len());
        let column = self.columns[side];
        // A rank is a count of the dtype's unit. In any other column it may be a mere code, or rounded.
        let ranks_hold = self.is_one_dtype && self.columns.iter().all(|column| has_ticks(*column));
        for chunk in chunks(rows, CHUNK_CELLS) {
            let mut known = Vec::new();
            if has_faithful_keys(column) {
                column.keys(chunk.clone(), &mut |key| {
                    known.push(match key {
                        CellKey::Missing => Some(CellPrint::Missing),
                        CellKey::Int(number) => Some(CellPrint::Number(Quantity::Whole(number))),
                        CellKey::Float(number) => Some(CellPrint::Number(Quantity::Real(number))),
                        CellKey::Text(text) => Some(CellPrint::Leaf(digest::hash_text(text))),
                        CellKey::Ranked(rank) if ranks_hold => Some(CellPrint::Leaf(digest::mix(1, rank.0))),
                        _ => None,
                    });
                })?;
            }
            digester.ticker.beat(chunk.len())?;
            for (row, known) in chunk.zip(known.into_iter().chain(std::iter::repeat(None))) {
                prints.push(known.map_or_else(|| self.print_of(digester, &column.value(row)?), Ok)?);
            }
        }
        Ok(prints)
    }

    fn print_of(&self, digester: &mut Digester<'_, 'py>, value: &Obj<'py>) -> PyResult<CellPrint> {
        if self.nan_is_missing && column::number(value).is_some_and(f64::is_nan) {
            return Ok(CellPrint::Missing);
        }
        let is_number = value.is_exact_instance_of::<PyFloat>()
            || value.is_exact_instance_of::<PyInt>()
            || value.is_exact_instance_of::<PyComplex>();
        if let Some(amount) = is_number.then(|| Quantity::of_builtin(value)).flatten() {
            return Ok(CellPrint::Number(amount));
        }
        // Each dtype has its own mark for a missing value, and the change of dtype is reported already.
        if !self.is_one_dtype && (value.is_none() || lens::is_missing(value)) {
            return Ok(CellPrint::Missing);
        }
        let digest = digester.token(value)?;
        Ok(if slots::is_plain_value(value) && digest.completeness == Completeness::Whole {
            CellPrint::Leaf(digest.hash)
        } else {
            CellPrint::Object(digest)
        })
    }

    /// Compares the rows that `pairs` names, or with none each row with the same row.
    pub fn compare<'a>(
        &self,
        judge: &mut dyn CellJudge<'a, 'py>,
        pairs: Option<&[CellRows]>,
    ) -> PyResult<CellChanges> {
        let shared = self.columns[OLD].count().min(self.columns[NEW].count());
        let mut changes = CellChanges { total: pairs.map_or(shared, <[_]>::len), ..CellChanges::default() };
        if let Some(pairs) = pairs {
            let [old, new] =
                [OLD, NEW].map(|side| self.prints(judge.digester(), side, 0..self.columns[side].count()));
            let (old, new) = (old?, new?);
            for &rows in pairs {
                self.compare_cell(judge, rows, [old[rows[OLD]], new[rows[NEW]]], &mut changes)?;
            }
            return Ok(changes);
        }
        let is_plain = |it: &ArrayColumn<'_>| !it.array.elements.has_mask() && !it.array.holds_objects;
        let arrays = match self.columns.map(ColumnSource::make) {
            [ColumnMake::Elements(old), ColumnMake::Elements(new)] => Some([old, new]),
            _ => None,
        };
        let arrays = arrays.filter(|[old, new]| is_plain(old) && is_plain(new));
        let size = arrays.and_then(|[old, _]| old.array.layout.as_ref()).map(|layout| layout.size.max(1));
        let step = size.map_or(CHUNK_CELLS, |size| CHUNK_BYTES.div_ceil(size));
        let (tolerance, mut bulk) = (judge.digester().reader.rules.tolerance, ByteComparer::default());
        if let Some(arrays) = arrays
            && let Some(changes) = in_files::compare(arrays, tolerance, &mut judge.digester().ticker)?
        {
            return Ok(changes);
        }
        for rows in chunks(0..shared, step) {
            judge.digester().ticker.beat(rows.len())?;
            if arrays.map_or(Ok(false), |arrays| bulk.compare_rows(arrays, &rows, tolerance, &mut changes))? {
                continue;
            }
            let old = self.prints(judge.digester(), OLD, rows.clone())?;
            let new = self.prints(judge.digester(), NEW, rows.clone())?;
            for (row, prints) in rows.zip(old.into_iter().zip(new)) {
                self.compare_cell(judge, [row, row], prints.into(), &mut changes)?;
            }
        }
        Ok(changes)
    }

    fn compare_cell<'a>(
        &self,
        judge: &mut dyn CellJudge<'a, 'py>,
        rows: CellRows,
        prints: [CellPrint; 2],
        changes: &mut CellChanges,
    ) -> PyResult<()> {
        use CellPrint::{Leaf, Missing, Number, Object};
        let tolerance = judge.digester().reader.rules.tolerance;
        let is_same = match prints {
            [Missing, Missing] => Some(true),
            [Number(old), Number(new)] if self.is_one_dtype && !old.is_like(new) => Some(false),
            [Number(_) | Missing, Number(_) | Missing] => {
                let amounts =
                    prints.map(|print| if let Number(it) = print { it } else { Quantity::Real(f64::NAN) });
                let before = changes.differing;
                changes.compare_amounts(rows, amounts, tolerance);
                if changes.differing > before || !tolerance.is_exact() {
                    return Ok(());
                }
                Some(self.have_same_further_digits(rows)?)
            }
            [Leaf(old), Leaf(new)] => Some(old == new),
            [Object(old), Object(new)] if old.is_same(new) => Some(true),
            [Object(_), Object(_)] => judge
                .are_same([&self.columns[OLD].value(rows[OLD])?, &self.columns[NEW].value(rows[NEW])?])?,
            _ => Some(false),
        };
        match is_same {
            Some(true) => {}
            Some(false) => changes.note(rows),
            None => changes.unsure += 1,
        }
        Ok(())
    }

    /// Two `long double`s may differ and yet round to one float.
    fn have_same_further_digits(&self, rows: CellRows) -> PyResult<bool> {
        let digits = |side: usize| {
            let ColumnMake::Elements(column) = self.columns[side].make() else { return Ok(None) };
            let Some(layout) = &column.array.layout else { return Ok(None) };
            let Some(size) = layout.long_double_size() else { return Ok(None) };
            let bytes = column.array.elements.bytes(Spaced::one(column.locate(rows[side])?))?;
            let parts = bytes.chunks(size).map(|part| layout.long_double.significand(layout.bits(part)));
            PyResult::Ok(Some(parts.collect::<Vec<_>>()))
        };
        let Some(old) = digits(OLD)? else { return Ok(true) };
        Ok(digits(NEW)?.is_none_or(|new| old == new))
    }
}

/// Whether a key that is a number, a text or missing says all that the cell does.
fn has_faithful_keys(column: &dyn ColumnSource<'_>) -> bool {
    match column.make() {
        ColumnMake::Elements(column) => {
            let array = &column.array;
            let is_wide = array.layout.as_ref().is_some_and(|layout| layout.long_double_size().is_some());
            !array.holds_objects && !array.elements.has_mask() && !is_wide
        }
        ColumnMake::Masked { .. }
        | ColumnMake::Text
        | ColumnMake::Zoned { .. }
        | ColumnMake::Counting { .. } => true,
        // A decimal would be rounded, and a key does not tell NaN from null.
        ColumnMake::Arrow => {
            !matches!(column.kind(), CellKind::Decimal | CellKind::Float(_) | CellKind::Other)
        }
        _ => false,
    }
}

fn has_ticks(column: &dyn ColumnSource<'_>) -> bool {
    match column.make() {
        ColumnMake::Elements(column) => column.array.layout.is_some() && has_faithful_keys(column),
        ColumnMake::Zoned { .. } | ColumnMake::Masked { .. } => true,
        _ => false,
    }
}
