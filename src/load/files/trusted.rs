//! Under `--trust`, hands a file of joblib or torch to that library.

use std::io::Seek;

use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyList};

use super::budget::Budget;
use super::content::FileContent;
use super::data_file::Load;
use super::error::Result;
use crate::os::files::descriptor;
use crate::python::Obj;

/// `None` without trust, or with a warning where torch is missing or fails.
pub fn through_torch<'py>(content: &FileContent, load: &mut Load<'_, 'py>) -> Result<Option<Obj<'py>>> {
    if !load.budget.options.trust {
        return Ok(None);
    }
    through("torch", content, load, |torch, stream| {
        let options = [("weights_only", false)].into_py_dict(torch.py())?;
        let has_cuda = torch.getattr("cuda").and_then(|cuda| cuda.call_method0("is_available")?.is_truthy());
        if !has_cuda.unwrap_or(false) {
            options.set_item("map_location", "cpu")?;
        }
        let is_zip = stream.call_method1("peek", (2,))?.extract::<Vec<u8>>()?.starts_with(b"PK");
        let load = || torch.call_method("load", (stream,), Some(&options));
        if is_zip { load() } else { each_dump(stream, load) }
    })
}

/// `None` without trust, for a pickle that is not joblib's, or with a warning where joblib is missing or fails.
pub fn through_joblib<'py>(content: &FileContent, load: &mut Load<'_, 'py>) -> Result<Option<Obj<'py>>> {
    if !load.budget.options.trust || !mentions(content, b"joblib.numpy_pickle", load.budget)? {
        return Ok(None);
    }
    through("joblib", content, load, |joblib, stream| {
        each_dump(stream, || joblib.call_method1("load", (stream,)))
    })
}

/// Several form a list.
fn each_dump<'py>(stream: &Obj<'py>, load: impl Fn() -> PyResult<Obj<'py>>) -> PyResult<Obj<'py>> {
    let dumps = PyList::new(stream.py(), [load()?])?;
    while stream.call_method1("peek", (1,))?.is_truthy()? {
        dumps.append(load()?)?;
    }
    if dumps.len() == 1 { dumps.get_item(0) } else { Ok(dumps.into_any()) }
}

fn through<'py>(
    library: &str,
    content: &FileContent,
    load: &mut Load<'_, 'py>,
    read: fn(Bound<'py, PyModule>, &Obj<'py>) -> PyResult<Obj<'py>>,
) -> Result<Option<Obj<'py>>> {
    let (py, own) = (load.py, content.own_file(load.budget)?.file.open()?);
    (&*own).rewind()?;
    let options = [("closefd", false)].into_py_dict(py)?;
    let stream = py.import("io")?.call_method("open", (descriptor(&own), "rb"), Some(&options))?;
    let loaded = py.import(library).and_then(|module| read(module, &stream));
    stream.call_method0("close")?;
    load.findings.or_warn(loaded, || format!("{library} could not load this file, so it was read without it"))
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
