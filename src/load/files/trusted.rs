//! Under `--trust`, hands a file of joblib or torch to that library.

use std::fs::File;
use std::io::Seek;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use super::budget::Budget;
use super::content::FileContent;
use super::error::{LoadError, Result};
use super::report::Findings;

/// `None` without trust, or with a warning where torch is missing or fails.
pub fn through_torch<'py>(
    py: Python<'py>,
    content: &FileContent,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Option<Bound<'py, PyAny>>> {
    if !budget.options.trust {
        return Ok(None);
    }
    through(py, "torch", &content.own_file(budget)?.file.file, findings, |torch, stream| {
        let options = PyDict::new(py);
        options.set_item("weights_only", false)?;
        if !torch
            .getattr("cuda")
            .and_then(|cuda| cuda.call_method0("is_available")?.is_truthy())
            .unwrap_or(false)
        {
            options.set_item("map_location", "cpu")?;
        }
        torch.call_method("load", (stream,), Some(&options))
    })
}

/// `None` without trust, for a pickle that is not joblib's, or with a warning where joblib is missing or fails.
pub fn through_joblib<'py>(
    py: Python<'py>,
    content: &FileContent,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Option<Bound<'py, PyAny>>> {
    if !budget.options.trust || !mentions(content, b"joblib.numpy_pickle", budget)? {
        return Ok(None);
    }
    through(py, "joblib", &content.own_file(budget)?.file.file, findings, |joblib, stream| {
        let dumps = PyList::new(py, [joblib.call_method1("load", (stream,))?])?;
        while stream.call_method1("peek", (1,))?.is_truthy()? {
            dumps.append(joblib.call_method1("load", (stream,))?)?;
        }
        if dumps.len() == 1 { dumps.get_item(0) } else { Ok(dumps.into_any()) }
    })
}

fn through<'py>(
    py: Python<'py>,
    library: &str,
    mut file: &File,
    findings: &mut Findings<'py>,
    load: impl FnOnce(Bound<'py, PyModule>, &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
) -> Result<Option<Bound<'py, PyAny>>> {
    file.rewind()?;
    let options = PyDict::new(py);
    options.set_item("closefd", false)?;
    let stream =
        py.import("io")?.call_method("open", (crate::os::files::descriptor(file), "rb"), Some(&options))?;
    let loaded = py.import(library).and_then(|module| load(module, &stream));
    stream.call_method0("close")?;
    match loaded.map_err(LoadError::from) {
        Ok(object) => Ok(Some(object)),
        Err(LoadError::Cancelled) => Err(LoadError::Cancelled),
        Err(error) => {
            findings.warn(format!("{library} could not load this file, so it was read without it ({error})"));
            Ok(None)
        }
    }
}

/// Searches the content without running any of it. Damage ends the search, and is left to the reader to report.
fn mentions(content: &FileContent, word: &[u8], budget: &Budget<'_>) -> Result<bool> {
    let (done, mut input, mut window) = (budget.done.get(), content.input(budget)?, Vec::new());
    let found = loop {
        window.drain(..window.len().saturating_sub(word.len()));
        match input.chunk() {
            Err(error) if error.is_final() => return Err(error),
            Ok([]) | Err(_) => break false,
            Ok(chunk) => window.extend_from_slice(chunk),
        }
        if memchr::memmem::find(&window, word).is_some() {
            break true;
        }
    };
    budget.done.set(done);
    Ok(found)
}
