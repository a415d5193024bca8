//! The statistics of a column that holds no numbers: its commonest values, or for times their range.

use std::cmp::Reverse;
use std::hash::{BuildHasher, RandomState};

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::KeepGoing;
use crate::data::cell::Repr;
use crate::data::column::{ColumnSource, chunks};
use crate::data::key::{CellKey, NumberRank};
use crate::plain::{Spread, Stats};

const CHUNK: usize = 16_384;
/// Each different value takes about 40 bytes to count.
const MAX_DISTINCT: usize = 2_000_000;
const COMMONEST: usize = 12;

/// `None` for an empty column, or once `keep_going` has said no.
pub fn of(
    column: &dyn ColumnSource<'_>,
    repr: Repr<'_>,
    keep_going: KeepGoing<'_>,
) -> PyResult<Option<Stats>> {
    let (total, hasher) = (column.count(), RandomState::new());
    let is_time = column.kind().is_time();
    // By the hash of a value: how often it occurs, and where first.
    let mut counts = FxHashMap::<u64, (u64, usize)>::default();
    let mut count = |hash, row| {
        if counts.len() <= MAX_DISTINCT {
            counts.entry(hash).or_insert((0, row)).0 += 1;
        }
    };
    let (mut missing, mut range) = (0, None::<[(NumberRank, usize); 2]>);
    for rows in chunks(0..total, CHUNK) {
        if !keep_going() {
            return Ok(None);
        }
        let (mut row, mut unranked) = (rows.start, Vec::new());
        column.keys(rows, &mut |key| {
            match (key, key.rank()) {
                (_, Some(rank)) if is_time => {
                    let [least, greatest] = range.unwrap_or([(rank, row); 2]);
                    range = Some([least.min((rank, row)), greatest.max((rank, row))]);
                }
                // `True` is not counted with `1`.
                (_, Some(rank)) => count(hasher.hash_one((rank, matches!(key, CellKey::Ranked(_)))), row),
                (CellKey::Text(text) | CellKey::Ordered(text), _) => count(hasher.hash_one(text), row),
                (CellKey::Missing, _) => missing += 1,
                _ => unranked.push(row),
            }
            row += 1;
        })?;
        for row in unranked {
            if !keep_going() {
                return Ok(None);
            }
            count(hasher.hash_one(column.text(row, repr)?), row);
        }
    }
    let spread = match range {
        Some([least, greatest]) => {
            Spread::Times { min: column.text(least.1, repr)?, max: column.text(greatest.1, repr)? }
        }
        None if counts.len() > MAX_DISTINCT => Spread::Uncounted { over: MAX_DISTINCT as u64 },
        None => {
            let mut ranked: Vec<_> = counts.values().map(|&(count, row)| (Reverse(count), row)).collect();
            ranked.sort_unstable();
            let named = |&(Reverse(count), row)| Ok((column.text(row, repr)?, count));
            let commonest = ranked.iter().take(COMMONEST).map(named).collect::<PyResult<_>>()?;
            Spread::Values { distinct: counts.len() as u64, commonest }
        }
    };
    Ok((total > 0).then(|| Stats { column: None, count: total as u64 - missing, missing, spread }))
}
