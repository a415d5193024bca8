//! What is kept of the cells that differ between two arrays or columns, in a space that does not grow with them.

use crate::data::measure::Drift;
use crate::diff::rules::{Quantity, Tolerance};

/// How many cells are remembered one by one.
const LISTED: usize = 1000;
/// Numbers are looked at in blocks of this many.
const BLOCK: usize = 512;

/// A cell's row on each side. In an array that is its row-major position.
pub type CellRows = [usize; 2];

#[derive(Clone, Copy)]
pub struct Extreme {
    pub size: f64,
    pub rows: CellRows,
}

#[derive(Default)]
pub struct CellChanges {
    pub total: usize,
    pub differing: usize,
    /// How many could not be compared.
    pub unsure: usize,
    pub first: Vec<CellRows>,
    /// Among the finite numbers. The relative one is to the old value, where that is not zero.
    pub absolute: Option<Extreme>,
    pub relative: Option<Extreme>,
    /// How many were or have become NaN, infinite or missing.
    pub not_finite: usize,
    /// How far `measured` of the cells have moved.
    pub drift: Drift,
    pub measured: usize,
}

impl CellChanges {
    pub fn note(&mut self, rows: CellRows) {
        self.differing += 1;
        if self.first.len() < LISTED {
            self.first.push(rows);
        }
    }

    /// For counting later rows apart from these. It has the same records, and has listed as many cells.
    pub fn continued(&self) -> Self {
        let Self { absolute, relative, .. } = *self;
        Self { first: self.first.clone(), absolute, relative, ..Self::default() }
    }

    /// Adds what was counted in a result of [`Self::continued`], which started with `listed` cells listed.
    pub fn add_later(&mut self, later: Self, listed: usize) {
        self.differing += later.differing;
        self.not_finite += later.not_finite;
        self.measured += later.measured;
        self.drift.add(later.drift);
        self.first.extend(later.first[listed..].iter().take(LISTED - self.first.len()));
        for (extreme, other) in [(&mut self.absolute, later.absolute), (&mut self.relative, later.relative)] {
            *extreme = other.filter(|other| extreme.is_none_or(|own| other.size > own.size)).or(*extreme);
        }
    }

    /// The largest absolute and relative difference, once a cell that passes neither needs only to be counted.
    pub fn records(&self) -> Option<[f64; 2]> {
        (self.first.len() == LISTED).then(|| self.largest())
    }

    fn largest(&self) -> [f64; 2] {
        [self.absolute, self.relative].map(|extreme| extreme.map_or(0.0, |it| it.size))
    }

    pub fn compare_amounts(&mut self, rows: CellRows, [old, new]: [Quantity; 2], tolerance: Tolerance) {
        if tolerance.allows(old, new) {
            return;
        }
        self.note(rows);
        if !(old.size().is_finite() && new.size().is_finite()) {
            self.not_finite += 1;
            return;
        }
        let distance = old.distance(new);
        let relative = (old.size() > 0.0).then(|| distance / old.size());
        for (extreme, size) in [(&mut self.absolute, Some(distance)), (&mut self.relative, relative)] {
            if let Some(size) = size.filter(|size| extreme.is_none_or(|so_far| *size > so_far.size)) {
                *extreme = Some(Extreme { size, rows });
            }
        }
    }

    /// Compares numbers that start at the same row on both sides. Most blocks set no record, and are only counted.
    pub fn compare_floats(&mut self, start: usize, [old, new]: [&[f64]; 2], tolerance: Tolerance) {
        for ((old, new), start) in old.chunks(BLOCK).zip(new.chunks(BLOCK)).zip((start..).step_by(BLOCK)) {
            let [absolute, relative] = self.largest();
            let relative = relative * (1.0 + 1e-12);
            let judge = |a: f64, b: f64| {
                let (distance, size) = ((a - b).abs(), a.abs());
                let differs = distance > tolerance.absolute + tolerance.relative * size;
                let is_record = (distance > absolute) | ((distance > relative * size) & (size > 0.0));
                (differs, (differs & is_record) | !distance.is_finite())
            };
            let (mut differing, mut notable) = (0u64, 0u64);
            for (differs, is_notable) in old.iter().zip(new).map(|(a, b)| judge(*a, *b)) {
                differing += u64::from(differs);
                notable |= u64::from(is_notable);
            }
            if notable == 0 && (differing == 0 || self.first.len() == LISTED) {
                self.differing += differing as usize;
                continue;
            }
            for ((a, b), row) in old.iter().zip(new).zip(start..).filter(|((a, b), _)| a != b) {
                match judge(*a, *b) {
                    (differs, false) if self.first.len() == LISTED => self.differing += usize::from(differs),
                    _ => self.compare_amounts([row, row], [*a, *b].map(Quantity::Real), tolerance),
                }
            }
        }
    }
}
