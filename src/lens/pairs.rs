//! Items that are stored as pairs of key and item, as headers often are.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::data::column;
use crate::python::{ItemSource, Items, Obj, slots};

struct PairItems {
    pairs: Items,
    may_repeat_keys: bool,
}

pub fn items(pairs: Items, may_repeat_keys: bool) -> Items {
    let len = pairs.len();
    Items::from_source(PairItems { pairs, may_repeat_keys }, len)
}

impl ItemSource for PairItems {
    fn has_keys(&self) -> bool {
        true
    }

    fn may_repeat_keys(&self) -> bool {
        self.may_repeat_keys
    }

    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)> {
        let pair = self.pairs.get(py, position).ok_or_else(|| column::out_of_range(position))?.1?;
        let parts = slots::element(&pair, 0).zip(slots::element(&pair, 1));
        let (key, item) = parts.ok_or_else(|| PyValueError::new_err("this item is not a pair"))?;
        Ok((Some(key), item))
    }
}
