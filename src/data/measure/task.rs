//! What is to be measured of one array or column, and which of its numbers have to be read for that.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::source::Source;
use crate::data::array::{Array, sparse};

pub struct Task<'py> {
    pub(super) new: Source<'py>,
    /// It has as many cells, and they are complex if those of `new` are.
    pub(super) old: Option<Source<'py>>,
    /// How many more cells there are, which are zero on both sides.
    pub(super) zeros: u64,
    /// If not, only the drift is.
    pub(super) wants_figures: bool,
}

impl<'py> Task<'py> {
    /// `old` is left out unless its cells can be set against those of `new`.
    pub fn new(new: Source<'py>, old: Option<Source<'py>>) -> Self {
        let old = old.filter(|old| (old.count(), old.is_complex()) == (new.count(), new.is_complex()));
        Self { new, old, zeros: 0, wants_figures: true }
    }

    pub fn for_change_alone(self) -> Self {
        Self { wants_figures: false, ..self }
    }

    /// Like [`Self::new`] for arrays, of which sparse ones go by what they store.
    pub fn of_arrays(new: Array<'py>, old: Option<Array<'py>>) -> PyResult<Self> {
        let size = new.size();
        let with_zeros =
            |new: Source<'py>, old| Self { zeros: (size - new.count()) as u64, ..Self::new(new, old) };
        if let Some(old) = old.filter(|old| old.shape == new.shape && old.elements.has_values()) {
            if let Some(stored) =
                old.elements.stored_cells().and_then(|old| Some([old, new.elements.stored_cells()?]))
            {
                let (old, new) = sparse::side_by_side(stored).map(|(_, [old, new])| (old, new)).unzip();
                return Ok(with_zeros(Source::Listed(new), Some(Source::Listed(old))));
            } else if old.elements.can_scan() && new.elements.can_scan() {
                // A matrix has only one other order, so two that have one are still cell against cell.
                let turned =
                    [&old, &new].map(|it| (it.shape.len() == 2).then(|| it.elements.in_storage_order())?);
                let (old, new) = if let [Some(old), Some(new)] = turned { (old, new) } else { (old, new) };
                return Ok(Self::new(Source::of_array(new), Some(Source::of_array(old))));
            }
        }
        if let Some(values) = new.elements.distinct_values() {
            Ok(with_zeros(Source::of_array(values), None))
        } else if let Some(cells) = new.elements.stored_cells() {
            Ok(with_zeros(Source::Listed(cells.into_iter().map(|(_, number)| number).collect()), None))
        } else if new.elements.can_scan() {
            Ok(Self::new(Source::of_array(new.elements.in_storage_order().unwrap_or(new)), None))
        } else {
            Err(PyValueError::new_err(
                "it stores too many values in no order; sum its duplicates, or make it CSR",
            ))
        }
    }
}
