//! The range, mean and histogram of a numeric column, in two passes that can be stopped.

use pyo3::prelude::*;

use super::cell::{self, Repr};
use super::column::{ColumnSource, chunks};
use crate::plain::{Spread, Stats};

const CHUNK: usize = 8192;
const LANES: usize = 8;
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

/// Folds every `LANES`th number into an accumulator of its own, so that the processor can do several at once.
fn fold_lanes(run: &[f64], start: f64, step: impl Fn(f64, f64) -> f64) -> [f64; LANES] {
    let (mut lanes, (whole, rest)) = ([start; LANES], run.as_chunks::<LANES>());
    for numbers in whole {
        for lane in 0..LANES {
            lanes[lane] = step(lanes[lane], numbers[lane]);
        }
    }
    lanes.iter_mut().zip(rest).for_each(|(lane, number)| *lane = step(*lane, *number));
    lanes
}

/// What the first pass finds.
struct NumberTotals {
    count: u64,
    missing: u64,
    sum: f64,
    are_whole: bool,
    /// Each with its first row.
    least: (usize, f64),
    greatest: (usize, f64),
    /// The same among the finite numbers.
    low: f64,
    high: f64,
}

impl NumberTotals {
    /// `None` if stopped, or if a row is not a number.
    fn of(column: &dyn ColumnSource<'_>, keep_going: &mut dyn FnMut() -> bool) -> PyResult<Option<Self>> {
        let (low, high) = (f64::INFINITY, f64::NEG_INFINITY);
        let (least, greatest) = ((0, low), (0, high));
        let mut totals = Self { count: 0, missing: 0, sum: 0.0, are_whole: true, least, greatest, low, high };
        Ok(scan_runs(column, keep_going, |start, run| totals.add(start, run))?.then_some(totals))
    }

    fn add(&mut self, start: usize, run: &[f64]) {
        // A comparison with NaN is false, which passes it over.
        let (lesser, greater) = (|a, b| if b < a { b } else { a }, |a, b| if b > a { b } else { a });
        let least = fold_lanes(run, f64::INFINITY, lesser).into_iter().fold(f64::INFINITY, lesser);
        let greatest =
            fold_lanes(run, f64::NEG_INFINITY, greater).into_iter().fold(f64::NEG_INFINITY, greater);
        let located =
            |wanted| run.iter().position(|&number| number == wanted).map(|row| (start + row, wanted));
        if least < self.least.1 || self.count == 0 {
            self.least = located(least).unwrap_or(self.least);
        }
        if greatest > self.greatest.1 || self.count == 0 {
            self.greatest = located(greatest).unwrap_or(self.greatest);
        }
        let ends = [least, greatest];
        let finite = if ends.iter().all(|end| end.is_finite()) { &ends } else { run };
        for &number in finite.iter().filter(|number| number.is_finite()) {
            (self.low, self.high) = (self.low.min(number), self.high.max(number));
        }
        let (mut sum, mut missing) =
            (fold_lanes(run, 0.0, |sum, number| sum + number).iter().sum::<f64>(), 0);
        if sum.is_nan() {
            let add_present = |sum, number: f64| sum + if number.is_nan() { 0.0 } else { number };
            sum = fold_lanes(run, 0.0, add_present).iter().sum();
            missing = run.iter().filter(|number| number.is_nan()).count();
        }
        self.sum += sum;
        self.count += (run.len() - missing) as u64;
        self.missing += missing as u64;
        // Adding `NO_FRACTIONS` rounds a smaller number to a whole one.
        let fraction = |size: f64| {
            if size < NO_FRACTIONS { (size + NO_FRACTIONS - NO_FRACTIONS - size).abs() } else { 0.0 }
        };
        self.are_whole = self.are_whole
            && greatest.max(-least) <= i64::MAX as f64
            && fold_lanes(run, 0.0, |sum, number| sum + fraction(number.abs())) == [0.0; LANES];
    }
}

/// Counts each number in its bin, and NaN in the one past `BINS`. The counts are kept several times over, so that
/// one need not wait for the last.
fn count_in_bins(run: &[f64], (low, width, bins): (f64, f64, usize), counts: &mut [[u64; 2 * BINS]; 4]) {
    let last = (bins - 1) as f64;
    let bin = |number: &f64| {
        let place = (number - low) / width;
        let place = if place > 0.0 { place } else { 0.0 };
        let place = if place < last { place } else { last };
        // SAFETY: whichever is converted is a number from 0 to `BINS`.
        unsafe { if number.is_nan() { BINS as f64 } else { place }.to_int_unchecked::<i32>() }
    };
    let found: Vec<_> = run.iter().map(bin).collect();
    let (fours, rest) = found.as_chunks::<4>();
    for four in fours.iter().map(|four| &four[..]).chain([rest]) {
        counts.iter_mut().zip(four).for_each(|(counts, bin)| counts[*bin as usize % (2 * BINS)] += 1);
    }
}

/// `None` unless the column holds numbers. Infinities fall into the outermost bins.
pub fn of(
    column: &dyn ColumnSource<'_>,
    repr: Repr<'_>,
    keep_going: &mut dyn FnMut() -> bool,
) -> PyResult<Option<Stats>> {
    let totals = (column.is_numeric() && column.count() > 0).then(|| NumberTotals::of(column, keep_going));
    let Some(totals) = totals.transpose()?.flatten() else { return Ok(None) };
    let NumberTotals { count, missing, sum, mut are_whole, .. } = totals;
    let NumberTotals { mut least, mut greatest, mut low, mut high, .. } = totals;
    let stats = |[min, max, mean]: [String; 3], histogram| Stats {
        column: None,
        count,
        missing,
        spread: Spread::Numbers { min, max, mean, histogram },
    };
    if count == 0 {
        return Ok(Some(stats(["NaN"; 3].map(String::from), Vec::new())));
    }
    // Integers this large may differ and yet round to one float. Those at either end are told apart.
    let integer = |row| column.value(row).ok()?.extract::<i128>().ok();
    let mut exact = None;
    if low.abs().max(high.abs()) >= EXACT
        && let (Some(mut min), Some(mut max)) = (integer(least.0), integer(greatest.0))
    {
        let scanned = scan(column, keep_going, |row, number| {
            match (number == low || number == high).then(|| integer(row)).flatten() {
                Some(value) if value < min => (min, least.0) = (value, row),
                Some(value) if value > max => (max, greatest.0) = (value, row),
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
    let figures =
        [column.text(least.0, repr)?, column.text(greatest.0, repr)?, cell::float(sum / count as f64)];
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
    Ok(scanned.then(|| stats(figures, histogram)))
}
