//! Running a program as `__main__`, as `python SCRIPT` or `python -m MODULE` would.

use std::ffi::{OsStr, OsString};
use std::fmt;
use std::path::{Path, PathBuf};

use pyo3::exceptions::PyImportError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyModule};

use super::input::is_dotted_name;
use super::scene::{Scene, post_mortem};
use crate::graph::Graph;
use crate::python::sys::{is_clean_exit, search_path};
use crate::python::{Obj, frames};

#[derive(Clone, Debug)]
pub enum Program {
    /// A file, a folder or a zip file.
    Path(PathBuf),
    Module(String),
}

impl fmt::Display for Program {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => path.display().fmt(out),
            Self::Module(name) => name.fmt(out),
        }
    }
}

/// A `__main__` module that is still empty, and the code to run in it.
struct MainProgram<'py> {
    main: Bound<'py, PyModule>,
    code: Obj<'py>,
    /// What goes at the head of `sys.path`.
    folder: Option<PathBuf>,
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
        Ok(Self { main, code, folder: whole.canonicalize()?.parent().map(Path::to_owned) })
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
        Ok(Some(Self { folder: Some(folder), ..Self::of_spec(&spec)? }))
    }

    fn of_spec(spec: &Obj<'py>) -> PyResult<Self> {
        let (py, loader) = (spec.py(), spec.getattr("loader")?);
        let code = loader.call_method1("get_code", (spec.getattr("name")?,))?;
        if code.is_none() {
            return Err(PyImportError::new_err("it is native code, which cannot be run as a program"));
        }
        let main = py
            .import("importlib.util")?
            .call_method1("module_from_spec", (spec,))?
            .cast_into::<PyModule>()?;
        main.setattr("__name__", "__main__")?;
        Ok(Self { main, code, folder: None })
    }

    /// The packages on the way to it are imported. The inner error is one that their code has raised.
    fn of_module(py: Python<'py>, name: &str) -> PyResult<PyResult<Self>> {
        if !is_dotted_name(&name.replace('-', "_")) || name.ends_with(".py") && Path::new(name).exists() {
            return Err(PyImportError::new_err("-m takes the name of a module, and --run a file"));
        }
        let (util, mut wanted) = (py.import("importlib.util")?, name.to_owned());
        for depth in 1.. {
            let reached = wanted.split('.').take(depth).collect::<Vec<_>>().join(".");
            let spec = util.call_method1("find_spec", (&reached,))?;
            if spec.is_none() {
                return Err(PyImportError::new_err(match reached.len() > name.len() {
                    true => "it is a package with no __main__.py".to_owned(),
                    false => format!("there is no module named {reached}"),
                }));
            }
            if reached == wanted && spec.getattr("submodule_search_locations")?.is_none() {
                return Self::of_spec(&spec).map(Ok);
            } else if reached == name {
                wanted.push_str(".__main__");
            } else if reached == wanted {
                break;
            }
            if let Err(raised) = py.import(&reached) {
                return Ok(Err(raised));
            }
        }
        Err(PyImportError::new_err("its __main__ is a package"))
    }
}

/// The scene is the program's globals, or the frame that raised. An error means that it could not be started.
pub fn run(py: Python<'_>, program: &Program, args: &[OsString]) -> PyResult<Scene> {
    let (sys, builtins) = (py.import("sys")?, py.import("builtins")?);
    let set_argv = |first: &OsStr| {
        sys.setattr(
            "argv",
            [first].into_iter().chain(args.iter().map(OsString::as_os_str)).collect::<Vec<_>>(),
        )
    };
    frames::hide_launcher(py);
    let found = match program {
        Program::Path(path) => {
            set_argv(path.as_os_str())?;
            Ok(MainProgram::of_archive(py, path)?.map_or_else(|| MainProgram::of_file(py, path), Ok)?)
        }
        Program::Module(name) => {
            set_argv("-m".as_ref())?;
            MainProgram::of_module(py, name)?
        }
    };
    let MainProgram { main, code, folder } = match found {
        Ok(found) => found,
        Err(raised) => return crashed(py, raised),
    };
    match folder {
        Some(folder) => search_path(py)?.insert(0, folder.as_os_str())?,
        None => sys.getattr("argv")?.set_item(0, main.getattr("__spec__")?.getattr("origin")?)?,
    }
    main.setattr("__builtins__", &builtins)?;
    sys.getattr("modules")?.set_item("__main__", &main)?;
    match builtins.call_method1("exec", (code, main.dict())) {
        Err(error) if !is_clean_exit(py, &error) => crashed(py, error),
        _ => Ok(Scene { graph: Graph::over(main.as_any()), select: None }),
    }
}

fn crashed(py: Python<'_>, error: PyErr) -> PyResult<Scene> {
    let exception = error.into_value(py).into_bound(py).into_any();
    PyErr::from_value(exception.clone()).display(py);
    post_mortem(&exception)
}
