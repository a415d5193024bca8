//! Goes through what sparse arrays store in the order of their cells, a window at a time, so that memory stays bounded.
//!
//! A format that has no order, such as COO, is read through once for each window.

use std::borrow::Borrow;
use std::ops::Range;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::Array;

/// The most stored values in a window.
const WINDOW: usize = 1 << 19;
/// A stretch of cells that stores more is counted in this many parts, which are then joined into windows.
const PARTS: usize = 4096;

/// The position of a cell, with its real and its imaginary part.
pub type StoredCell = (usize, [f64; 2]);

/// The cells of a sparse array that have a value. Several values for one cell add up.
pub trait StoredCells {
    fn value_count(&self) -> Option<usize>;

    /// Gives the position of the cell of each value, in any order.
    fn positions(&self, within: &Range<usize>, visit: &mut dyn FnMut(usize)) -> PyResult<()>;

    /// In order, and each once.
    fn cells(&self, within: &Range<usize>) -> PyResult<Vec<StoredCell>>;
}

/// The windows of one array, or of two that have one shape.
pub struct Windows<A> {
    arrays: Vec<A>,
    /// Stretches of cells, the last one first, each with the number of values that it stores.
    waiting: Vec<(Range<usize>, usize)>,
}

impl<'py, A: Borrow<Array<'py>>> Windows<A> {
    /// All of the arrays must have [`super::Elements::stored_cells`].
    pub fn new(arrays: Vec<A>) -> Self {
        let size = arrays.first().map_or(0, |array| array.borrow().size());
        let mut windows = Self { arrays, waiting: Vec::new() };
        let counts = windows.stores().map(|store| store.value_count().unwrap_or(usize::MAX));
        let count = counts.fold(0, usize::saturating_add);
        windows.waiting.extend((size > 0).then_some((0..size, count)));
        windows
    }

    fn stores<'a>(&'a self) -> impl Iterator<Item = &'a dyn StoredCells>
    where
        'py: 'a,
    {
        self.arrays.iter().filter_map(|array| array.borrow().elements.stored_cells())
    }

    fn split(&mut self, cells: &Range<usize>) -> PyResult<()> {
        if cells.len() == 1 {
            return Err(PyValueError::new_err("too many values are stored for one cell to add them up"));
        }
        let (step, mut counts) = (cells.len().div_ceil(PARTS), vec![0; PARTS]);
        self.stores()
            .try_for_each(|store| store.positions(cells, &mut |at| counts[(at - cells.start) / step] += 1))?;
        let first = self.waiting.len();
        for (part, count) in counts.into_iter().enumerate().rev().filter(|(_, count)| *count > 0) {
            let start = cells.start + part * step;
            match self.waiting[first..].last_mut().filter(|(_, more)| count + more <= WINDOW) {
                Some((next, more)) => (next.start, *more) = (start, *more + count),
                None => self.waiting.push((start..cells.end.min(start.saturating_add(step)), count)),
            }
        }
        Ok(())
    }

    /// The cells of the next window that either array stores, each with its position and what the two have there.
    pub fn next_window(
        &mut self,
    ) -> PyResult<Option<impl Iterator<Item = (usize, [[f64; 2]; 2])> + use<'py, A>>> {
        while let Some((cells, count)) = self.waiting.pop() {
            if count > WINDOW {
                self.split(&cells)?;
                continue;
            }
            let mut sides = [Vec::new(), Vec::new()];
            for (side, store) in sides.iter_mut().zip(self.stores()) {
                *side = store.cells(&cells)?;
            }
            return Ok(Some(side_by_side(sides)));
        }
        Ok(None)
    }
}

fn side_by_side(stored: [Vec<StoredCell>; 2]) -> impl Iterator<Item = (usize, [[f64; 2]; 2])> {
    let mut sides = stored.map(|cells| cells.into_iter().peekable());
    std::iter::from_fn(move || {
        let position = sides.iter_mut().filter_map(|side| Some(side.peek()?.0)).min()?;
        let taken = sides.each_mut().map(|side| side.next_if(|(at, _)| *at == position));
        Some((position, taken.map(|cell| cell.map_or([0.0; 2], |(_, parts)| parts))))
    })
}
