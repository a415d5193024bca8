//! Opening the browser inside someone else's program, and leaving that program as it was.

use std::sync::atomic::{AtomicBool, Ordering};

use pyo3::exceptions::{PyBaseException, PyRuntimeError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use crate::browser::{self, BrowserError};
use crate::config::Config;
use crate::graph::Graph;
use crate::load::{Inputs, Scene, scene};
use crate::plain::{MapWord, UnknownMapWord};
use crate::python::{Obj, private, slots};
use crate::ui::RunAs;
use crate::worker::{Ending, Session, Start};

const USE_POB: &str = "pobtui.pob(root).cmd(\"ls -l\") works without one";

/// Set by `die`.
static HALTED: AtomicBool = AtomicBool::new(false);

/// A graph over `root`, or over the variables of the Python code that called us.
pub(super) fn graph_over(py: Python<'_>, root: Option<&Obj<'_>>) -> PyResult<Graph> {
    Ok(match root {
        Some(root) => Graph::over(root),
        None => Graph::over(&private::calling_frame(py)?),
    })
}

pub(super) fn map_words(words: Option<&str>) -> PyResult<Vec<MapWord>> {
    let words = words.unwrap_or_default().split([' ', ',']).filter(|word| !word.is_empty());
    words
        .map(|word| word.parse().map_err(|error: UnknownMapWord| PyValueError::new_err(error.to_string())))
        .collect()
}

/// pobshell's `persistent_history_file=None` turns history off. No other option of its kind is taken.
pub(super) fn keeps_history(options: Option<&Bound<'_, PyDict>>) -> PyResult<bool> {
    let is_unknown =
        |(name, value): &(Obj, Obj)| name.ne("persistent_history_file").unwrap_or(true) || !value.is_none();
    match options.into_iter().flatten().find(is_unknown) {
        Some((name, _)) => Err(PyTypeError::new_err(format!(
            "unexpected argument {name}: only persistent_history_file=None is taken"
        ))),
        None => Ok(options.is_none()),
    }
}

/// Open the browser on `root`, or on the caller's variables. Returns the object picked with `r`.
#[pyfunction]
#[pyo3(signature = (root = None, map_init = None, cmd = None, **options))]
pub fn shell(
    py: Python<'_>,
    root: Option<Obj<'_>>,
    map_init: Option<&str>,
    cmd: Option<String>,
    options: Option<Bound<'_, PyDict>>,
) -> PyResult<Option<Py<PyAny>>> {
    let start = Start { line: cmd, keep_history: keeps_history(options.as_ref())?, ..Start::default() };
    browse(py, scene::paused(py, graph_over(py, root.as_ref())?)?, &map_words(map_init)?, start)
}

/// Open the browser on the frames of `exc`, or of the exception being handled. `log` starts the log view.
#[pyfunction]
#[pyo3(signature = (exc = None, *, log = ""))]
pub fn post_mortem<'py>(py: Python<'py>, exc: Option<Obj<'py>>, log: &str) -> PyResult<Option<Py<PyAny>>> {
    let sys = py.import("sys")?;
    let handled = Some(sys.call_method0("exc_info")?.get_item(1)?).filter(|handled| !handled.is_none());
    let exception = exc.or(handled).or_else(|| sys.getattr("last_value").ok());
    let exception = exception.ok_or_else(|| {
        PyValueError::new_err("post_mortem() needs an exception, and none is being handled")
    })?;
    if !slots::is_subclass(&exception.get_type(), &py.get_type::<PyBaseException>()) {
        let class = slots::class_name(&exception.get_type());
        return Err(PyTypeError::new_err(format!("post_mortem() takes an exception, not {class}")));
    }
    let Scene { graph, select } = scene::post_mortem(&exception)?;
    browse(py, graph, &[], Start { select, printed: log.to_owned(), keep_history: true, ..Start::default() })
}

/// Let `shell` open again after `die`.
#[pyfunction]
pub fn reset() {
    HALTED.store(false, Ordering::Relaxed);
}

pub(super) fn halt() {
    HALTED.store(true, Ordering::Relaxed);
}

fn browse(py: Python<'_>, graph: Graph, map: &[MapWord], start: Start) -> PyResult<Option<Py<PyAny>>> {
    if HALTED.load(Ordering::Relaxed) {
        return Ok(None);
    }
    // A kernel may still have the terminal of its server, where nobody is looking.
    let stdout = slots::class_module(&py.import("sys")?.getattr("stdout")?.get_type());
    if stdout.is_some_and(|module| module.starts_with("ipykernel")) {
        return Err(PyRuntimeError::new_err(format!("a notebook has no terminal to draw on; {USE_POB}")));
    }
    let (mut config, start) = (Config::load(), Start { resumes: true, ..start });
    let mut session = Session::new(graph, Inputs::default(), map, &mut config);
    match keeping_host_state(py, || browser::open(py, &mut session, config, start, RunAs::Library))? {
        Ok(Ending::Quit) => Ok(None),
        Ok(Ending::Picked(object)) => Ok(Some(object)),
        Ok(Ending::Die) => {
            halt();
            Ok(None)
        }
        Ok(Ending::Raised(error)) => Err(error),
        Err(BrowserError::Terminal(error)) => Err(PyRuntimeError::new_err(format!("{error}; {USE_POB}"))),
        Err(error) => Err(PyRuntimeError::new_err(error.to_string())),
    }
}

/// Runs `work`, and then puts back the streams and warning filters, which a getter or an import may change in passing.
fn keeping_host_state<T>(py: Python<'_>, work: impl FnOnce() -> T) -> PyResult<T> {
    let (sys, warnings) = (py.import("sys")?, py.import("warnings")?);
    let streams = ["stdin", "stdout", "stderr"].map(|name| Some((name, sys.getattr(name).ok()?)));
    let filters = warnings.getattr("filters")?.call_method0("copy")?.cast_into::<PyList>()?;
    let result = work();
    streams.into_iter().flatten().try_for_each(|(name, stream)| sys.setattr(name, stream))?;
    let current = warnings.getattr("filters")?;
    if current.ne(&filters)? {
        warnings.call_method0("resetwarnings")?;
        current.call_method1("extend", (filters,))?;
    }
    Ok(result)
}
