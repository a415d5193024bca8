//! The range, mean and histogram of a numeric column, in two passes that can be stopped.

use pyo3::prelude::*;

use super::cell::{self, Repr};
use super::column::{ColumnSource, chunks};
use super::measure::Figures;
use crate::plain::{Spread, Stats};

const CHUNK: usize = 4096;
const BINS: usize = 16;
/// Every integer below this is a float.
const EXACT: f64 = (1u64 << 53) as f64;
/// Every float from this on is an integer.
const NO_FRACTIONS: f64 = EXACT / 2.0;

/// Calls `visit` with each run of numbers and its first row. False if stopped, or if a row is not a number.
fn scan_runs(
    column: &dyn ColumnSource<'_>,
    keep_going: &mut dyn FnMut() -> bool,
    mut visit: impl FnMut(usize, &mut [f64]),
) -> PyResult<bool> {
    let mut numbers = Vec::new();
    for rows in chunks(0..column.count(), CHUNK) {
        numbers.clear();
        if !keep_going() || !column.numbers(rows.clone(), &mut numbers)? {
            return Ok(false);
        }
        visit(rows.start, &mut numbers);
    }
    Ok(true)
}

/// Like [`scan_runs`], a row at a time.
pub fn scan(
    column: &dyn ColumnSource<'_>,
    keep_going: &mut dyn FnMut() -> bool,
    mut visit: impl FnMut(usize, f64),
) -> PyResult<bool> {
    scan_runs(column, keep_going, |start, run| {
        (start..).zip(run).for_each(|(row, number)| visit(row, *number))
    })
}

/// What the first pass finds.
#[derive(Default)]
struct NumberTotals {
    figures: Figures,
    has_fractions: bool,
    /// The first rows of the least and the greatest finite number.
    rows: [usize; 2],
}

impl NumberTotals {
    /// `None` if stopped, or if a row is not a number.
    fn of(column: &dyn ColumnSource<'_>, keep_going: &mut dyn FnMut() -> bool) -> PyResult<Option<Self>> {
        let mut totals = Self::default();
        Ok(scan_runs(column, keep_going, |start, run| totals.add(start, run))?.then_some(totals))
    }

    fn add(&mut self, start: usize, run: &[f64]) {
        let before = self.figures.distribution();
        self.figures.add(Figures::of(run));
        let Some(now) = self.figures.distribution() else { return };
        for end in (0..2).filter(|end| before.is_none_or(|before| before[*end] != now[*end])) {
            self.rows[end] = start + run.iter().position(|number| *number == now[end]).unwrap_or(0);
        }
        // Adding `NO_FRACTIONS` rounds a smaller number to a whole one.
        let has_fraction = |size: f64| (size < NO_FRACTIONS) & (size + NO_FRACTIONS - NO_FRACTIONS != size);
        self.has_fractions =
            self.has_fractions || run.iter().fold(false, |any, it| any | has_fraction(it.abs()));
    }
}

/// Counts each number in its bin, and what is not finite in the one past `BINS`. The counts are kept several times over, so that
/// one need not wait for the last.
fn count_in_bins(run: &[f64], (low, width, bins): (f64, f64, usize), counts: &mut [[u64; 2 * BINS]; 4]) {
    let last = (bins - 1) as f64;
    let bin = |number: &f64| {
        let place = (number - low) / width;
        let place = if place > 0.0 { place } else { 0.0 };
        let place = if place < last { place } else { last };
        // SAFETY: whichever is converted is a number from 0 to `BINS`.
        unsafe { if number.is_finite() { place } else { BINS as f64 }.to_int_unchecked::<i32>() }
    };
    let found: Vec<_> = run.iter().map(bin).collect();
    let (fours, rest) = found.as_chunks::<4>();
    for four in fours.iter().map(|four| &four[..]).chain([rest]) {
        counts.iter_mut().zip(four).for_each(|(counts, bin)| counts[*bin as usize % (2 * BINS)] += 1);
    }
}

/// `None` unless the column holds numbers. The figures and the histogram are of the finite ones.
pub fn of(
    column: &dyn ColumnSource<'_>,
    repr: Repr<'_>,
    keep_going: &mut dyn FnMut() -> bool,
) -> PyResult<Option<Stats>> {
    let totals = (column.is_numeric() && column.count() > 0).then(|| NumberTotals::of(column, keep_going));
    let Some(totals) = totals.transpose()?.flatten() else { return Ok(None) };
    let NumberTotals { figures, has_fractions, rows: [mut least, mut greatest] } = totals;
    let stats = |[min, max, mean]: [String; 3], histogram| Stats {
        column: None,
        count: figures.count(),
        missing: figures.missing,
        spread: Spread::Numbers { min, max, mean, nan: figures.nan, inf: figures.inf, histogram },
    };
    let Some([mut low, mut high, mean, _]) = figures.distribution() else {
        return Ok(Some(stats(Default::default(), Vec::new())));
    };
    let mut are_whole = !has_fractions && high.max(-low) <= i64::MAX as f64;
    // Integers this large may differ and yet round to one float. Those at either end are told apart.
    let integer = |row| column.value(row).ok()?.extract::<i128>().ok();
    let mut exact = None;
    if low.abs().max(high.abs()) >= EXACT
        && let (Some(mut min), Some(mut max)) = (integer(least), integer(greatest))
    {
        let scanned = scan(column, keep_going, |row, number| {
            match (number == low || number == high).then(|| integer(row)).flatten() {
                Some(value) if value < min => (min, least) = (value, row),
                Some(value) if value > max => (max, greatest) = (value, row),
                _ => {}
            }
        })?;
        if !scanned {
            return Ok(None);
        }
        // Where they lie close together, rounding would also move them between bins.
        if high - low < high.abs() * 1e-12 {
            (exact, low, high, are_whole) = (Some(min), 0.0, max.abs_diff(min) as f64, true);
        }
    }
    // Read back from their rows, so that an integer keeps all its digits.
    let texts = [column.text(least, repr)?, column.text(greatest, repr)?, cell::float(mean)];
    // Whole numbers get bins of a whole width, or some bins would stand out for spanning one more of them.
    let span = high - low + f64::from(are_whole);
    let width = if are_whole { (span / BINS as f64).ceil() } else { span / BINS as f64 };
    let bins = ((span / width).ceil() as usize).clamp(1, BINS);
    let mut counts = [[0; 2 * BINS]; 4];
    let scanned = scan_runs(column, keep_going, |start, run| {
        if let Some(min) = exact {
            for (row, number) in (start..).zip(run.iter_mut()) {
                *number = integer(row)
                    .and_then(|value| value.checked_sub(min))
                    .map_or(*number, |above| above as f64);
            }
        }
        count_in_bins(run, (low, width, bins), &mut counts);
    })?;
    let histogram = (0..bins).map(|bin| counts.iter().map(|counts| counts[bin]).sum()).collect();
    Ok(scanned.then(|| stats(texts, histogram)))
}
