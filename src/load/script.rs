//! Running a script as `__main__`, and turning an exception into something to browse.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyImportError;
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

/// A `__main__` module that is still empty, the code to run in it, and the head of its `sys.path`.
struct MainProgram<'py> {
    main: Bound<'py, PyModule>,
    code: Obj<'py>,
    folder: PathBuf,
}

impl<'py> MainProgram<'py> {
    fn of_file(py: Python<'py>, script: &Path) -> PyResult<Self> {
        let (bytes, whole) = (std::fs::read(script)?, std::path::absolute(script)?);
        let is_compiled = script.extension().is_some_and(|ending| ending == "pyc");
        let loader = if is_compiled { "SourcelessFileLoader" } else { "SourceFileLoader" };
        let loader =
            py.import("importlib.machinery")?.call_method1(loader, ("__main__", whole.as_os_str()))?;
        let code = if is_compiled {
            loader.call_method1("get_code", ("__main__",))?
        } else {
            loader.call_method1("source_to_code", (PyBytes::new(py, &bytes), whole.as_os_str()))?
        };
        let main = PyModule::new(py, "__main__")?;
        main.setattr("__file__", whole.as_os_str())?;
        main.setattr("__loader__", loader)?;
        main.setattr("__cached__", py.None())?;
        Ok(Self { main, code, folder: whole.canonicalize()?.parent().unwrap_or(&whole).to_owned() })
    }

    /// `None` unless `app` is a folder or a zip file.
    fn of_archive(py: Python<'py>, app: &Path) -> PyResult<Option<Self>> {
        let here = std::env::current_dir().unwrap_or_default();
        let folder = if app == Path::new(".") { here } else { here.join(app) };
        let mut hooks = py.import("sys")?.getattr("path_hooks")?.try_iter()?;
        let Some(finder) = hooks.find_map(|hook| hook.ok()?.call1((folder.as_os_str(),)).ok()) else {
            return Ok(None);
        };
        let spec = finder.call_method1("find_spec", ("__main__",))?;
        if spec.is_none() || !spec.getattr("submodule_search_locations")?.is_none() {
            return Err(PyImportError::new_err("it holds no __main__.py"));
        }
        let code = spec.getattr("loader")?.call_method1("get_code", ("__main__",))?;
        let main = py.import("importlib.util")?.call_method1("module_from_spec", (spec,))?.cast_into()?;
        Ok(Some(Self { main, code, folder }))
    }
}

/// Runs a script, a folder or a zip file as `python SCRIPT ARGS` would. The scene is its globals, or the
/// frame that raised. An error means that it could not be started.
pub fn run(py: Python<'_>, script: &Path, args: &[OsString]) -> PyResult<Scene> {
    let MainProgram { main, code, folder } = match MainProgram::of_archive(py, script)? {
        Some(program) => program,
        None => MainProgram::of_file(py, script)?,
    };
    let (sys, builtins) = (py.import("sys")?, py.import("builtins")?);
    main.setattr("__builtins__", &builtins)?;
    sys.getattr("modules")?.set_item("__main__", &main)?;
    sys.setattr(
        "argv",
        [script.as_os_str()].into_iter().chain(args.iter().map(OsString::as_os_str)).collect::<Vec<_>>(),
    )?;
    search_path(py)?.insert(0, folder.as_os_str())?;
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
