//! Pauses Python's cycle collector, which would otherwise search the growing data again and again.

use pyo3::prelude::*;

/// More young objects than this make a collection that is felt.
const MANY: usize = 20_000;
/// CPython 3.12 starts with a few hundred frozen objects of its own.
const FROZEN_AT_START: usize = 1_000;

/// Restores the collector when dropped.
pub struct Pause<'py>(Option<Bound<'py, PyModule>>);

impl<'py> Pause<'py> {
    pub fn new(py: Python<'py>) -> PyResult<Self> {
        let gc = py.import("gc")?;
        if !gc.call_method0("isenabled")?.is_truthy()? {
            return Ok(Self(None));
        }
        gc.call_method0("disable")?;
        Ok(Self(Some(gc)))
    }
}

/// Freezing and thawing moves every object to the oldest generation in constant time, so the next
/// allocation does not start a search of all that was loaded. A program's own frozen objects stay so.
fn promote(gc: &Bound<'_, PyModule>) -> PyResult<()> {
    let young: usize = gc.call_method0("get_count")?.get_item(0)?.extract()?;
    if young > MANY && gc.call_method0("get_freeze_count")?.extract::<usize>()? < FROZEN_AT_START {
        gc.call_method0("freeze")?;
        gc.call_method0("unfreeze")?;
    }
    Ok(())
}

impl Drop for Pause<'_> {
    fn drop(&mut self) {
        if let Some(gc) = &self.0 {
            drop(promote(gc));
            drop(gc.call_method0("enable"));
        }
    }
}
