//! Compares a stretch of two arrays without making an object of any cell.

use std::ops::Range;

use pyo3::prelude::*;

use super::cell_changes::CellChanges;
use crate::data::element::dtype::{DType, widen_halves};
use crate::data::measure::Drift;
use crate::data::{ArrayColumn, CellKind, ElementKind};
use crate::diff::pairing::{NEW, OLD};
use crate::diff::rules::Tolerance;

/// Every integer below this is a float.
pub const EXACT: f64 = (1u64 << 53) as f64;
/// Narrow floats are screened in blocks of this many.
const BLOCK: usize = 2048;
/// How many bytes of each side are read at once.
pub const CHUNK_BYTES: usize = 128 << 10;

/// It keeps its room for both sides, because fresh memory for each stretch would take longer than reading it.
#[derive(Default)]
pub struct ByteComparer {
    pub bytes: [Vec<u8>; 2],
    numbers: [Vec<f64>; 2],
}

impl ByteComparer {
    /// Reads these rows and compares them. False where only the cells one by one can tell.
    pub fn compare_rows(
        &mut self,
        columns: [&ArrayColumn<'_>; 2],
        rows: &Range<usize>,
        tolerance: Tolerance,
        changes: &mut CellChanges,
    ) -> PyResult<bool> {
        let layouts = columns.map(|column| column.array.layout.as_deref());
        let places = [columns[OLD].locate_all(rows.clone())?, columns[NEW].locate_all(rows.clone())?];
        let is_numeric = columns.iter().all(|column| column.array.is_numeric);
        let mut read = |side: usize| {
            let bytes =
                columns[side].array.elements.bytes_in(places[side], std::mem::take(&mut self.bytes[side]));
            bytes.map(|bytes| self.bytes[side] = bytes).is_ok()
        };
        if let Some(layout) = layouts[OLD].filter(|_| layouts[OLD] == layouts[NEW] && read(OLD) && read(NEW))
        {
            return Ok(self.compare(layout, is_numeric, rows.start, tolerance, changes));
        }
        if !is_numeric || layouts.iter().flatten().any(|layout| layout.long_double_size().is_some()) {
            return Ok(false);
        }
        for side in [OLD, NEW] {
            let (array, numbers) = (&columns[side].array, &mut self.numbers[side]);
            numbers.clear();
            array.elements.numbers(places[side], numbers)?;
            if matches!(array.kind, CellKind::Int(8) | CellKind::UInt(8)) && are_rounded(numbers) {
                return Ok(false);
            }
        }
        changes.compare_floats(rows.start, [&self.numbers[OLD], &self.numbers[NEW]], tolerance);
        Ok(true)
    }

    /// The same for the bytes that it holds, whose first cell is in row `start`.
    pub fn compare(
        &mut self,
        layout: &DType,
        is_numeric: bool,
        start: usize,
        tolerance: Tolerance,
        changes: &mut CellChanges,
    ) -> bool {
        if self.bytes[OLD] == self.bytes[NEW] {
            return true;
        } else if !is_numeric || layout.long_double_size().is_some() {
            return false;
        } else if is_narrow_float(layout) && tolerance.is_exact() {
            self.compare_narrow(layout, start, tolerance, changes);
            return true;
        }
        for (bytes, numbers) in self.bytes.iter().zip(&mut self.numbers) {
            numbers.clear();
            layout.numbers(bytes, numbers);
            if matches!(layout.kind, ElementKind::Int | ElementKind::UInt) && are_rounded(numbers) {
                return false;
            }
        }
        changes.compare_floats(start, [&self.numbers[OLD], &self.numbers[NEW]], tolerance);
        true
    }

    /// Most blocks have no difference above the largest so far, and `float32` is precise enough to tell that.
    fn compare_narrow(
        &mut self,
        layout: &DType,
        start: usize,
        tolerance: Tolerance,
        changes: &mut CellChanges,
    ) {
        let [old, new] = self.bytes.each_ref().map(|bytes| bytes.chunks(BLOCK * layout.size));
        for ((old, new), start) in old.zip(new).zip((start..).step_by(BLOCK)) {
            let records =
                changes.records().map(|sizes| sizes.map(|size| f32::MAX.min((size * (1.0 - 1e-6)) as f32)));
            let (differing, drift) = screen(layout, [old, new], records);
            if let Some(drift) = drift {
                changes.drift.add(drift);
                changes.measured += old.len() / layout.size;
            }
            match differing {
                Some(differing) => changes.differing += differing,
                None => {
                    for (bytes, numbers) in [old, new].into_iter().zip(&mut self.numbers) {
                        numbers.clear();
                        layout.numbers(bytes, numbers);
                    }
                    changes.compare_floats(start, [&self.numbers[OLD], &self.numbers[NEW]], tolerance);
                }
            }
        }
    }
}

fn are_rounded(integers: &[f64]) -> bool {
    integers.iter().any(|number| number.abs() >= EXACT)
}

fn is_narrow_float(layout: &DType) -> bool {
    matches!((&layout.kind, layout.size), (ElementKind::Float, 2 | 4) | (ElementKind::BrainFloat, 2))
        && !layout.big_endian
}

/// How many cells of a block differ, unless one of them may pass the absolute or the relative record, and how far
/// they have moved.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn screen(
    layout: &DType,
    [old, new]: [&[u8]; 2],
    records: Option<[f32; 2]>,
) -> (Option<usize>, Option<Drift>) {
    #[inline(always)]
    fn both<T: Copy>(
        old: &[T],
        new: &[T],
        widen: impl Fn(T) -> f32 + Copy,
        records: Option<[f32; 2]>,
    ) -> (Option<usize>, Option<Drift>) {
        let differing = if let Some(records) = records { count(old, new, widen, records) } else { None };
        (differing, Drift::of_narrow([old, new], widen))
    }
    match (&layout.kind, layout.size) {
        (_, 4) => both(old.as_chunks().0, new.as_chunks().0, f32::from_le_bytes, records),
        (ElementKind::BrainFloat, _) => {
            let widen = |bytes| f32::from_bits(u32::from(u16::from_le_bytes(bytes)) << 16);
            both(old.as_chunks().0, new.as_chunks().0, widen, records)
        }
        _ => both(&widen_halves(old), &widen_halves(new), |number| number, records),
    }
}

#[inline(always)]
fn count<T: Copy>(
    old: &[T],
    new: &[T],
    widen: impl Fn(T) -> f32,
    [absolute, relative]: [f32; 2],
) -> Option<usize> {
    let (mut differing, mut notable) = (0u32, 0u32);
    for (a, b) in old.iter().zip(new).map(|(a, b)| (widen(*a), widen(*b))) {
        let (distance, bound) = ((a - b).abs(), relative * a.abs());
        // NaN fails the first test. A bound too small to be exact is not relied on.
        let is_plain = (distance < absolute)
            & ((a == 0.0) | (a == b) | ((distance < bound) & (bound >= f32::MIN_POSITIVE)));
        differing += u32::from(a != b);
        notable |= u32::from(!is_plain);
    }
    (notable == 0).then_some(differing as usize)
}
