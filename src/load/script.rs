//! Running a script as `__main__`, and turning an exception into something to browse.

use std::ffi::OsString;
use std::path::Path;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyModule};

use super::module::search_path;
use crate::graph::{Graph, namespace};
use crate::model::path::Segment;
use crate::python::slots::Obj;
use crate::python::sys::is_clean_exit;
use crate::python::{errors, items};

/// How deep groups of exceptions are followed.
const MAX_GROUPS: usize = 100;

/// A graph, and the member of its root to put the cursor on.
pub struct Scene {
    pub graph: Graph,
    pub select: Option<Segment>,
}

/// Runs the script as `python SCRIPT ARGS` would. The scene is its globals, or the frame that raised.
/// An error means that it could not be started.
pub fn run(py: Python<'_>, script: &Path, args: &[OsString]) -> PyResult<Scene> {
    let source = std::fs::read(script)?;
    let (whole, sys, builtins) = (std::path::absolute(script)?, py.import("sys")?, py.import("builtins")?);
    let code =
        builtins.call_method1("compile", (PyBytes::new(py, &source), whole.as_os_str(), "exec", 0, true))?;
    let main = PyModule::new(py, "__main__")?;
    main.setattr("__file__", whole.as_os_str())?;
    main.setattr("__builtins__", &builtins)?;
    sys.getattr("modules")?.set_item("__main__", &main)?;
    sys.setattr(
        "argv",
        [script.as_os_str()].into_iter().chain(args.iter().map(OsString::as_os_str)).collect::<Vec<_>>(),
    )?;
    search_path(py)?.insert(0, whole.canonicalize()?.parent().unwrap_or(&whole).as_os_str())?;
    match builtins.call_method1("exec", (code, main.dict())) {
        Err(error) if !is_clean_exit(py, &error) => {
            let exception = error.into_value(py).into_bound(py);
            PyErr::from_value(exception.clone().into_any()).display(py);
            post_mortem(exception.as_any())
        }
        _ => Ok(Scene { graph: Graph::over(main.as_any()), select: None }),
    }
}

/// The variables of the frame that raised, with `exception` and `traceback` beside them.
pub fn post_mortem<'py>(exception: &Obj<'py>) -> PyResult<Scene> {
    let py = exception.py();
    let first_inside = |group: &Obj<'py>| errors::grouped(group).into_iter().next();
    // A group is raised by whatever gathered it. The place to look is where its first member went wrong.
    let nested = std::iter::successors(Some(exception.clone()), first_inside).take(MAX_GROUPS);
    let traceback = nested.filter_map(|error| errors::traceback(&error)).last();
    let graph = match traceback.as_ref().and_then(|first| items::tracebacks(first).last()) {
        Some(innermost) => Graph::at_failure(&innermost)?,
        None => Graph::empty(py)?,
    };
    let namespace = namespace::of_root(&graph, py)?;
    // The program's own variables keep their names.
    let pin = |name: &str, obj: &Obj<'_>| {
        let mut name = name.to_owned();
        while namespace.get_item(&name)?.is_some_and(|other| !other.is(obj)) {
            name.push('_');
        }
        graph.root.pin(&name, obj).map(|()| Segment::new(name))
    };
    let select = Some(pin("exception", exception)?);
    traceback.map(|traceback| pin("traceback", &traceback)).transpose()?;
    Ok(Scene { graph, select })
}
