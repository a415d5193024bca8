//! What is to be measured of one array or column, and which of its numbers have to be read for that.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::source::Source;
use crate::data::CellKind;
use crate::data::array::Array;
use crate::data::array::sparse_windows::Windows;

pub struct Task<'py> {
    pub(super) new: Source<'py>,
    /// It has as many cells, and they are complex if those of `new` are.
    pub(super) old: Option<Source<'py>>,
    /// How many more cells there are, which are zero on both sides.
    pub(super) zeros: u64,
    /// If not, only the drift is.
    pub(super) wants_figures: bool,
    /// For sparse arrays: what is to follow `new` and `old`.
    windows: Option<Windows<Array<'py>>>,
}

impl<'py> Task<'py> {
    /// `old` is left out unless its cells can be set against those of `new`.
    pub fn new(new: Source<'py>, old: Option<Source<'py>>) -> Self {
        let old = old.filter(|old| (old.count(), old.is_complex()) == (new.count(), new.is_complex()));
        Self { new, old, zeros: 0, wants_figures: true, windows: None }
    }

    pub fn for_change_alone(self) -> Self {
        Self { wants_figures: false, ..self }
    }

    /// Like [`Self::new`] for arrays, of which sparse ones go by what they store.
    pub fn of_arrays(new: Array<'py>, old: Option<Array<'py>>) -> PyResult<Self> {
        let is_sparse = |array: &Array<'py>| array.elements.stored_cells().is_some();
        let fits = |old: &Array<'py>| old.shape == new.shape && is_complex(old) == is_complex(&new);
        if let Some(old) = old.filter(|old| fits(old) && old.elements.has_values()) {
            if is_sparse(&old) && is_sparse(&new) {
                return Ok(Self::in_windows(new, Some(old)));
            } else if old.elements.can_scan() && new.elements.can_scan() {
                // A matrix has only one other order, so two that have one are still cell against cell.
                let turned =
                    [&old, &new].map(|it| (it.shape.len() == 2).then(|| it.elements.in_storage_order())?);
                let (old, new) = if let [Some(old), Some(new)] = turned { (old, new) } else { (old, new) };
                return Ok(Self::new(Source::of_array(new), Some(Source::of_array(old))));
            }
        }
        if is_sparse(&new) {
            let Some(values) = new.elements.distinct_values() else { return Ok(Self::in_windows(new, None)) };
            Ok(Self {
                zeros: (new.size() - values.size()) as u64,
                ..Self::new(Source::of_array(values), None)
            })
        } else if new.elements.can_scan() {
            Ok(Self::new(Source::of_array(new.elements.in_storage_order().unwrap_or(new)), None))
        } else {
            Err(PyValueError::new_err("it stands for far more values than it stores"))
        }
    }

    fn in_windows(new: Array<'py>, old: Option<Array<'py>>) -> Self {
        let empty =
            || if is_complex(&new) { Source::ListedComplex(Vec::new()) } else { Source::Listed(Vec::new()) };
        let task = Self { zeros: new.size() as u64, ..Self::new(empty(), old.as_ref().map(|_| empty())) };
        Self { windows: Some(Windows::new([new].into_iter().chain(old).collect())), ..task }
    }

    /// Puts the next window in the place of the sources, if there is one.
    pub(super) fn refill(&mut self) -> PyResult<bool> {
        let Some(cells) = self.windows.as_mut().map(Windows::next_window).transpose()?.flatten() else {
            return Ok(false);
        };
        let mut lists: Vec<_> =
            [&mut self.new].into_iter().chain(&mut self.old).filter_map(Source::emptied).collect();
        for (_, sides) in cells {
            lists.iter_mut().zip(sides).for_each(|((list, width), parts)| list.extend(&parts[..*width]));
            self.zeros -= 1;
        }
        Ok(true)
    }
}

fn is_complex(array: &Array<'_>) -> bool {
    matches!(array.kind, CellKind::Complex(_))
}
