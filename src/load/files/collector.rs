//! Pauses Python's cycle collector, which would otherwise search the growing data again and again.

use pyo3::prelude::*;

/// More young objects than this make a collection that is felt.
const MANY: usize = 20_000;
/// CPython 3.12 starts with a few hundred frozen objects of its own. Any more were frozen by the user.
const FROZEN_AT_START: usize = 1_000;

/// Restores the collector when dropped.
pub struct Pause<'py> {
    gc: Bound<'py, PyModule>,
    /// The generations of another program's objects are left as they are.
    is_alone: bool,
}

impl<'py> Pause<'py> {
    /// `None` if the collector is off already.
    pub fn new(py: Python<'py>, is_alone: bool) -> PyResult<Option<Self>> {
        let gc = py.import("gc")?;
        if !gc.call_method0("isenabled")?.is_truthy()? {
            return Ok(None);
        }
        gc.call_method0("disable")?;
        Ok(Some(Self { gc, is_alone }))
    }
}

/// Freezing and thawing moves every object to the oldest generation in constant time, so the next
/// allocation does not start a search of all that was loaded.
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
        drop(self.is_alone.then(|| promote(&self.gc)));
        drop(self.gc.call_method0("enable"));
    }
}
