//! The range, mean and histogram of a numeric column, in two passes that can be stopped.

use pyo3::prelude::*;

use super::cell::{self, Repr};
use super::column::ColumnSource;
use crate::model::table::{Spread, Stats};

const CHUNK: usize = 16_384;
const BINS: usize = 16;
/// Every integer below this is a float.
const EXACT: f64 = (1u64 << 53) as f64;

/// Calls `visit` with each row and its number. False if stopped, or if a row is not a number.
pub fn scan(
    column: &dyn ColumnSource<'_>,
    keep_going: &mut dyn FnMut() -> bool,
    mut visit: impl FnMut(usize, f64),
) -> PyResult<bool> {
    let (count, mut numbers) = (column.count(), Vec::new());
    for start in (0..count).step_by(CHUNK) {
        numbers.clear();
        if !keep_going() || !column.numbers(start..count.min(start + CHUNK), &mut numbers)? {
            return Ok(false);
        }
        numbers.iter().enumerate().for_each(|(row, &number)| visit(start + row, number));
    }
    Ok(true)
}

/// `None` unless the column holds numbers. Infinities fall into the outermost bins.
pub fn of(
    column: &dyn ColumnSource<'_>,
    repr: Repr<'_>,
    keep_going: &mut dyn FnMut() -> bool,
) -> PyResult<Option<Stats>> {
    if !column.is_numeric() || column.count() == 0 {
        return Ok(None);
    }
    let (mut count, mut missing, mut sum, mut whole) = (0, 0, 0.0, true);
    let (mut least, mut greatest) = ((0, f64::INFINITY), (0, f64::NEG_INFINITY));
    let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
    let scanned = scan(column, keep_going, |row, number| {
        if number.is_nan() {
            missing += 1;
            return;
        }
        if number < least.1 || count == 0 {
            least = (row, number);
        }
        if number > greatest.1 || count == 0 {
            greatest = (row, number);
        }
        if number.is_finite() {
            (low, high) = (low.min(number), high.max(number));
        }
        whole &= number == number as i64 as f64;
        sum += number;
        count += 1;
    })?;
    if !scanned {
        return Ok(None);
    }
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
            (exact, low, high, whole) = (Some(min), 0.0, max.abs_diff(min) as f64, true);
        }
    }
    // Read back from their rows, so that an integer keeps all its digits.
    let figures =
        [column.text(least.0, repr)?, column.text(greatest.0, repr)?, cell::float(sum / count as f64)];
    // Whole numbers get bins of a whole width, or some bins would stand out for spanning one more of them.
    let span = high - low + f64::from(whole);
    let width = if whole { (span / BINS as f64).ceil() } else { span / BINS as f64 };
    let bins = ((span / width).ceil() as usize).clamp(1, BINS);
    let mut histogram = vec![0; bins];
    let scanned = scan(column, keep_going, |row, number| {
        let number =
            exact.and_then(|min| integer(row)?.checked_sub(min)).map_or(number, |above| above as f64);
        if !number.is_nan() {
            histogram[(((number - low) / width) as usize).min(bins - 1)] += 1;
        }
    })?;
    Ok(scanned.then(|| stats(figures, histogram)))
}
