//! A copy of what Python code writes to standard output and error.
//!
//! The streams stay the objects that they were, on the descriptors that they had. A pipe or a pseudo-terminal in
//! their place would also catch child processes, but would break pagers, curses and whatever is printed just
//! before a crash.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::plain::locked;
use crate::python::slots::Obj;
use crate::python::sys::flush_streams;

/// Only the end is kept. It is more than the log holds, so that the log says when some is missing.
const KEPT: usize = 1 << 20;

type KeptBytes = Arc<Mutex<VecDeque<u8>>>;

/// Stands in for the `write` method of a raw file.
#[pyclass(frozen, module = "pobtui")]
struct CopyingWrite {
    write: Py<PyAny>,
    kept: KeptBytes,
}

#[pymethods]
impl CopyingWrite {
    fn __call__<'py>(&self, data: &Obj<'py>) -> PyResult<Obj<'py>> {
        let written = self.write.bind(data.py()).call1((data,))?;
        let data = data.py().get_type::<PyBytes>().call1((data,))?.cast_into::<PyBytes>()?;
        // A stream that would block answers `None`.
        let count = written.extract().unwrap_or(0).min(data.as_bytes().len());
        let mut kept = locked(&self.kept);
        kept.extend(&data.as_bytes()[count.saturating_sub(KEPT)..count]);
        let excess = kept.len().saturating_sub(KEPT);
        kept.drain(..excess);
        Ok(written)
    }
}

/// Gives the result of `job`, and what was printed meanwhile.
pub fn during<T>(py: Python<'_>, job: impl FnOnce() -> T) -> (T, String) {
    let kept = KeptBytes::default();
    let tap = |name| {
        let buffer = py.import("sys")?.getattr(name)?.getattr("buffer")?;
        // With `python -u` there is no buffer in between.
        let raw = buffer.getattr("raw").unwrap_or(buffer);
        let write = raw.getattr("write")?.unbind();
        raw.setattr("write", CopyingWrite { write, kept: Arc::clone(&kept) })?;
        PyResult::Ok(raw)
    };
    let tapped = ["stdout", "stderr"].map(tap);
    let result = job();
    flush_streams(py);
    tapped.iter().flatten().for_each(|raw| _ = raw.delattr("write"));
    let mut kept = locked(&kept);
    (result, String::from_utf8_lossy(kept.make_contiguous()).into_owned())
}
