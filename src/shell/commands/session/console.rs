//! Python that takes over for a while: `py`, `ipy` and `run_pyscript`.

use std::sync::{Arc, Mutex};

use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyBytes, PyDict};

use crate::config::user_path;
use crate::lang::{ArgKind, Syntax, Takes};
use crate::plain::{Text, locked};
use crate::python::slots;
use crate::python::sys::{builtins, flush_streams, is_clean_exit, sys_text};
use crate::shell::command::{Command, runs};
use crate::shell::error::{CommandResult, Stop};
use crate::shell::execute;
use crate::shell::output::plain::StringHost;
use crate::shell::query::expression;
use crate::shell::run::Run;
use crate::shell::state::Shell;

const BANNER: &str =
    "self is the current object, pn its facets; app(\"ls -l\") runs a command. Ctrl-D goes back.";

pub fn py() -> Command {
    Command::bare("py", "Open a Python prompt here", |run| prompt(run, false))
}

pub fn ipy() -> Command {
    Command::bare("ipy", "Open an IPython prompt here", |run| prompt(run, true))
}

pub fn run_pyscript() -> Command {
    let syntax = Syntax::new("run_pyscript", "Run a Python file that can call commands")
        .takes(Takes::Verbatim)
        .operands("FILE [ARG...]", &[ArgKind::File]);
    Command::new(syntax, |args| {
        let mut words = args.operands.iter().map(|word| word.text.clone());
        let path = words.next().ok_or_else(|| args.lacks("a file"))?;
        let arguments: Vec<_> = words.collect();
        runs(move |run| run_file(run, &path, &arguments))
    })
}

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
        std::mem::replace(&mut locked(&self.shell), shell)
    }
}

#[pymethods]
impl CommandRunner {
    fn __call__(&self, py: Python<'_>, line: &str) -> PyResult<Printed> {
        let unavailable =
            || PyRuntimeError::new_err("app() runs one command at a time, until its prompt or script ends");
        let (mut shell, mut host) = (self.swap(None).ok_or_else(unavailable)?, StringHost::default());
        let mut run = Run::new(&mut shell, py, &mut host);
        let outcome = execute::inner_line(&mut run, line);
        execute::report_unread(&mut run);
        drop(run);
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

/// Runs `job` with the names of the current object, and `app`.
fn with_names<'py>(
    run: &mut Run<'_, 'py>,
    job: impl FnOnce(&mut Run<'_, 'py>, &Bound<'py, PyDict>) -> PyResult<()>,
) -> CommandResult {
    let py = run.py;
    let scope = expression::namespace(run, &run.shell.listing())?;
    let names = run.checked(scope.all_names(py, &run.shell.cwd))?;
    let app = run.checked(Bound::new(py, CommandRunner { shell: Mutex::new(None) }))?;
    run.checked(names.set_item("app", &app).and_then(|()| names.set_item("__name__", "__main__")))?;
    let placeholder = Shell::with_commands(Arc::clone(&run.graph), &[]);
    app.get().swap(Some(std::mem::replace(run.shell, placeholder)));
    let result = job(run, &names);
    // A thread that the code started may still be in the middle of a command.
    *run.shell = loop {
        match app.get().swap(None) {
            Some(shell) => break shell,
            None => py.detach(std::thread::yield_now),
        }
    };
    run.note_change();
    run.checked(result.or_else(|error| if is_clean_exit(py, &error) { Ok(()) } else { Err(error) }))
}

fn prompt(run: &mut Run, ipython: bool) -> CommandResult {
    let py = run.py;
    // Importing it takes long, and so waits until the keys that are typed meanwhile are its own.
    let spec = || py.import("importlib.util")?.call_method1("find_spec", ("IPython",));
    if ipython && !spec().is_ok_and(|spec| !spec.is_none()) {
        let python = sys_text(py, "executable").unwrap_or_else(|| "python".to_owned());
        return Err(format!("ipy needs IPython: '{python} -m pip install ipython' gets it, or use py").into());
    }
    with_names(run, |run, names| {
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
fn run_file(run: &mut Run, path: &str, arguments: &[String]) -> CommandResult {
    let (py, file) = (run.py, user_path(path));
    let source = std::fs::read(&file).map_err(|error| format!("cannot read {path}: {error}"))?;
    let printed = run.checked(py.import("io").and_then(|io| io.call_method0("StringIO")))?;
    let outcome = with_names(run, |_, names| {
        names.set_item("__file__", file.as_os_str())?;
        let code =
            builtins(py)?.call_method1("compile", (PyBytes::new(py, &source), file.as_os_str(), "exec"))?;
        let argv = [&[path.to_owned()], arguments].concat().into_pyobject(py)?;
        with_sys(py, &[("argv", &argv), ("stdout", &printed)], || {
            builtins(py)?.call_method1("exec", (code, names)).map(drop)
        })
    });
    let text =
        printed.call_method0("getvalue").ok().and_then(|text| slots::string(&text)).unwrap_or_default();
    if !text.is_empty() {
        run.answer("run_pyscript", Text::plain(format!("{}\n", text.strip_suffix('\n').unwrap_or(&text))))?;
    }
    outcome.map_err(|stop| stop.placeless(&format!("{path}: ")))
}
