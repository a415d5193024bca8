//! Evenly spaced positions among the elements of an array.

use pyo3::prelude::*;
use pyo3::types::PySlice;

#[derive(Clone, Copy, Debug)]
pub struct Spaced {
    pub start: usize,
    pub step: usize,
    pub count: usize,
}

impl Spaced {
    pub fn one(position: usize) -> Self {
        Self { start: position, step: 1, count: 1 }
    }

    pub fn positions(self) -> impl Iterator<Item = usize> {
        (0..self.count).map(move |number| self.start + number * self.step)
    }

    pub fn to_slice(self, py: Python<'_>) -> Bound<'_, PySlice> {
        let end = self.start + self.count.saturating_sub(1) * self.step + self.count.min(1);
        PySlice::new(py, self.start as isize, end as isize, self.step.max(1) as isize)
    }
}
