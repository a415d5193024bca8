//! A list of like dicts, seen as a table with a column for each key.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyString};

use super::cell::Repr;
use super::column::ColumnSource;
use super::{cell, column};
use crate::python::slots::{self, element};

/// How many rows decide the columns: this many from the start, and as many spread over the rest.
const SAMPLE: usize = 64;
const MAX_KEYS: usize = 2000;

/// The keys of the sampled rows, in order of appearance. `None` unless those rows are dicts that
/// together fill at least half of the table.
pub fn keys<'py>(list: &Bound<'py, PyAny>) -> Option<Vec<Bound<'py, PyAny>>> {
    let count = slots::sequence_len(list)?;
    let rows = (0..count.min(SAMPLE)).chain((SAMPLE..count).rev().step_by(count / SAMPLE + 1));
    let (keys, mut sampled, mut filled) = (PyDict::new(list.py()), 0, 0);
    for row in rows {
        let record =
            element(list, row)?.cast_into::<PyDict>().ok().filter(|record| record.len() <= MAX_KEYS)?;
        for key in record.keys() {
            // Looking up any other key could run its class's `__hash__` and `__eq__`.
            (key.is_exact_instance_of::<PyString>() || key.is_exact_instance_of::<PyInt>()).then_some(())?;
            keys.set_item(key, true).ok()?;
        }
        (sampled, filled) = (sampled + 1, filled + record.len());
    }
    (filled > 0 && 2 * filled >= sampled * keys.len()).then(|| keys.keys().iter().collect())
}

/// The values of one key.
pub struct KeyColumn<'py> {
    pub list: Bound<'py, PyAny>,
    pub key: Bound<'py, PyAny>,
}

impl<'py> KeyColumn<'py> {
    /// A row that is no dict shows itself in every column.
    fn find(&self, row: usize) -> PyResult<Option<Bound<'py, PyAny>>> {
        let record = element(&self.list, row).ok_or_else(|| column::out_of_range(row))?;
        record.cast::<PyDict>().map_or_else(|_| Ok(Some(record.clone())), |record| record.get_item(&self.key))
    }
}

impl<'py> ColumnSource<'py> for KeyColumn<'py> {
    fn count(&self) -> usize {
        slots::sequence_len(&self.list).unwrap_or(0)
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        Ok(self.find(row)?.unwrap_or_else(|| self.list.py().None().into_bound(self.list.py())))
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        Ok(self.find(row)?.map(|value| cell::text(&value, repr)).unwrap_or_default())
    }

    fn is_numeric(&self) -> bool {
        let first = (0..SAMPLE).map_while(|row| self.value(row).ok()).find(|value| !value.is_none());
        first.is_some_and(|value| column::number(&value).is_some())
    }
}
