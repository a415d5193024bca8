//! Python that takes over for a while: `py`, `ipy` and `run_pyscript`.

use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict};

use super::Shell;
use super::divert::user_path;
use super::error::{CommandResult, Stop};
use super::plain::StringHost;
use super::run::Run;
use crate::model::text::Text;
use crate::python::slots;
use crate::python::sys::{builtins, flush_streams, is_clean_exit, sys_text};

const BANNER: &str =
    "self is the current object, pn its facets; app(\"ls -l\") runs a command. Ctrl-D goes back.";

/// `app("ls -l")` runs a command and returns what it printed.
#[pyclass(frozen, module = "pobtui", name = "App")]
struct CommandRunner {
    /// The shell, on loan for as long as the prompt or script runs.
    shell: Mutex<Option<Shell>>,
}

/// What a command printed. True if it succeeded.
#[pyclass(frozen, get_all, module = "pobtui", name = "CommandResult")]
struct Printed {
    stdout: String,
    stderr: String,
    failed: bool,
}

#[pymethods]
impl Printed {
    fn __bool__(&self) -> bool {
        !self.failed
    }

    fn __repr__(&self) -> String {
        format!("{}{}", self.stdout, self.stderr).trim_end().to_owned()
    }
}

impl CommandRunner {
    fn swap(&self, shell: Option<Shell>) -> Option<Shell> {
        std::mem::replace(&mut self.shell.lock().unwrap_or_else(std::sync::PoisonError::into_inner), shell)
    }
}

#[pymethods]
impl CommandRunner {
    fn __call__(&self, py: Python<'_>, line: &str) -> PyResult<Printed> {
        let unavailable =
            || PyRuntimeError::new_err("app() runs one command at a time, until its prompt or script ends");
        let (mut shell, mut host) = (self.swap(None).ok_or_else(unavailable)?, StringHost::default());
        let outcome = Run::new(&mut shell, py, &mut host).inner_line(line);
        self.swap(Some(shell));
        let mut stderr: String = host.messages.into_iter().map(|(_, message)| message + "\n").collect();
        if let Err(Stop::Error(error)) = &outcome {
            stderr.push_str(&format!("{error}\n"));
        }
        Ok(Printed { stdout: host.text, stderr, failed: outcome.is_err() })
    }
}

/// Runs `job` with attributes of `sys` replaced.
fn with_sys<'py, T>(
    py: Python<'py>,
    values: &[(&str, &Bound<'py, PyAny>)],
    job: impl FnOnce() -> PyResult<T>,
) -> PyResult<T> {
    let sys = py.import("sys")?;
    let saved = values.iter().map(|(name, _)| sys.getattr(*name)).collect::<PyResult<Vec<_>>>()?;
    let result = values.iter().try_for_each(|(name, value)| sys.setattr(*name, value)).and_then(|()| job());
    values.iter().zip(saved).try_for_each(|((name, _), value)| sys.setattr(*name, value))?;
    result
}

fn interact(names: &Bound<'_, PyDict>, ipython: bool) -> PyResult<()> {
    let py = names.py();
    if ipython {
        let options = [("argv", pyo3::types::PyList::empty(py).as_any()), ("user_ns", names.as_any())]
            .into_py_dict(py)?;
        let ran = py.import("IPython")?.call_method("start_ipython", (), Some(&options));
        // IPython keeps one instance for good, which would bring back these names the next time.
        for (module, class) in
            [("ipapp", "TerminalIPythonApp"), ("interactiveshell", "TerminalInteractiveShell")]
        {
            py.import(format!("IPython.terminal.{module}"))?
                .getattr(class)?
                .call_method0("clear_instance")?;
        }
        return ran.map(drop);
    }
    // The usual `exit` closes standard input, which the browser still needs.
    for name in ["exit", "quit"] {
        names.set_item(name, py.import("sys")?.getattr("exit")?)?;
    }
    // Importing it is what gives the prompt line editing.
    let _ = py.import("readline");
    py.import("code")?.call_method1("interact", (BANNER, py.None(), names, "")).map(drop)
}

impl<'py> Run<'_, 'py> {
    /// Runs `job` with the names of the current object, and `app`.
    fn lend(&mut self, job: impl FnOnce(&mut Self, &Bound<'py, PyDict>) -> PyResult<()>) -> CommandResult {
        let py = self.py;
        let scope = self.scope(&self.shell.view())?;
        let names = self.checked(scope.all_names(py, &self.shell.cwd))?;
        let app = self.checked(Bound::new(py, CommandRunner { shell: Mutex::new(None) }))?;
        self.checked(names.set_item("app", &app).and_then(|()| names.set_item("__name__", "__main__")))?;
        app.get().swap(Some(std::mem::replace(self.shell, Shell::new(Arc::clone(&self.graph)))));
        let result = job(self, &names);
        // A thread that the code started may still be in the middle of a command.
        *self.shell = loop {
            match app.get().swap(None) {
                Some(shell) => break shell,
                None => py.detach(std::thread::yield_now),
            }
        };
        self.note_change();
        self.checked(result.or_else(|error| if is_clean_exit(py, &error) { Ok(()) } else { Err(error) }))
    }

    pub fn console(&mut self, ipython: bool) -> CommandResult {
        let py = self.py;
        if ipython && py.import("IPython").is_err() {
            let python = sys_text(py, "executable").unwrap_or_else(|| "python".to_owned());
            return Err(
                format!("ipy needs IPython: '{python} -m pip install ipython' gets it, or use py").into()
            );
        }
        self.lend(|run, names| {
            let mut result = Ok(());
            flush_streams(py);
            run.host.with_terminal(false, &mut || {
                result = interact(names, ipython);
                flush_streams(py);
            });
            result
        })
    }

    /// What the script prints is its result.
    pub fn run_pyscript(&mut self, path: &str, arguments: &[String]) -> CommandResult {
        let (py, file) = (self.py, user_path(path));
        let source = std::fs::read(&file).map_err(|error| format!("cannot read {path}: {error}"))?;
        let printed = self.checked(py.import("io").and_then(|io| io.call_method0("StringIO")))?;
        let outcome = self.lend(|_, names| {
            names.set_item("__file__", file.as_os_str())?;
            let code = builtins(py)?
                .call_method1("compile", (PyBytes::new(py, &source), file.as_os_str(), "exec"))?;
            let argv = [&[path.to_owned()], arguments].concat().into_pyobject(py)?;
            with_sys(py, &[("argv", &argv), ("stdout", &printed)], || {
                builtins(py)?.call_method1("exec", (code, names)).map(drop)
            })
        });
        let text =
            printed.call_method0("getvalue").ok().and_then(|text| slots::string(&text)).unwrap_or_default();
        if !text.is_empty() {
            self.answer(
                "run_pyscript",
                Text::plain(format!("{}\n", text.strip_suffix('\n').unwrap_or(&text))),
            )?;
        }
        outcome.map_err(|stop| stop.placeless(&format!("{path}: ")))
    }
}
