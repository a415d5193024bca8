//! `pobtui.pob`: the command language from Python, with no screen.

use std::sync::Mutex;

use pyo3::exceptions::{PyException, PyKeyboardInterrupt, PyRuntimeError};
use pyo3::prelude::*;

use super::guest;
use crate::config::Config;
use crate::load::Inputs;
use crate::python::Obj;
use crate::shell::output::plain::StringHost;
use crate::shell::{self, Flow, PobNode};
use crate::worker::Session;

pyo3::create_exception!(pobtui, CommandError, PyException, "A command given to `Handle.cmd` failed.");

/// Runs commands with no screen. Made by `pob`.
#[pyclass(frozen, module = "pobtui")]
pub struct Handle {
    session: Mutex<Option<Session>>,
}

/// Return a handle that runs commands on `root`, or on the caller's variables, with no screen.
#[pyfunction]
#[pyo3(signature = (root = None, map_init = None, cmd = None, **options))]
pub fn pob(
    py: Python<'_>,
    root: Option<Obj<'_>>,
    map_init: Option<&str>,
    cmd: Option<&str>,
    options: Option<Bound<'_, pyo3::types::PyDict>>,
) -> PyResult<Handle> {
    guest::keeps_history(options.as_ref())?;
    let mut config = Config::load();
    let graph = guest::graph_over(py, root.as_ref())?;
    let session = Session::new(graph, Inputs::default(), &guest::map_words(map_init)?, &mut config);
    config.problems.iter().try_for_each(|problem| write(py, "stderr", &format!("{problem}\n")))?;
    let handle = Handle { session: Mutex::new(Some(session)) };
    cmd.map(|line| write(py, "stdout", &handle.cmd(py, line)?)).transpose()?;
    Ok(handle)
}

fn write(py: Python<'_>, stream: &str, text: &str) -> PyResult<()> {
    let stream = py.import("sys")?.getattr(stream)?;
    if stream.is_none() { Ok(()) } else { stream.call_method1("write", (text,)).map(drop) }
}

fn raised(error: shell::CommandError) -> PyErr {
    match error {
        shell::CommandError::Cancelled => PyKeyboardInterrupt::new_err(()),
        shell::CommandError::Failed { message, .. } => CommandError::new_err(message),
    }
}

impl Handle {
    fn with_session<T>(&self, job: impl FnOnce(&mut Session) -> PyResult<T>) -> PyResult<T> {
        let busy = |_| PyRuntimeError::new_err("this handle is running another command");
        let cleared = || PyRuntimeError::new_err("this handle has let go of its root: call pob() again");
        job(self.session.try_lock().map_err(busy)?.as_mut().ok_or_else(cleared)?)
    }

    fn run(&self, py: Python<'_>, line: &str, add_to_history: bool) -> PyResult<(String, Flow)> {
        self.with_session(|session| {
            let (mut host, earlier_lines) = (StringHost::default(), session.shell.history.entries.len());
            let outcome = session.run(py, line, &mut host);
            if !add_to_history {
                session.shell.history.entries.truncate(earlier_lines);
            }
            for (_, message) in &host.messages {
                write(py, "stderr", &format!("{message}\n"))?;
            }
            if outcome == Ok(Flow::Die) {
                guest::halt();
            }
            Ok((host.text, outcome.map_err(raised)?))
        })
    }
}

#[pymethods]
impl Handle {
    /// Run a command and return its text. Raises `CommandError` if it fails.
    fn cmd(&self, py: Python<'_>, line: &str) -> PyResult<String> {
        Ok(self.run(py, line, true)?.0)
    }

    /// Run a command and print its text, or its error. Returns whether it was `quit` or `die`.
    #[pyo3(signature = (line, *, add_to_history = true))]
    fn onecmd_plus_hooks(&self, py: Python<'_>, line: &str, add_to_history: bool) -> PyResult<bool> {
        match self.run(py, line, add_to_history) {
            Ok((text, flow)) => write(py, "stdout", &text).map(|()| flow != Flow::Continue),
            Err(error) if error.is_instance_of::<CommandError>(py) => {
                write(py, "stderr", &format!("{}\n", error.value(py))).map(|()| false)
            }
            Err(error) => Err(error),
        }
    }

    /// The same as `onecmd_plus_hooks`.
    #[pyo3(signature = (statement, *, add_to_history = true))]
    fn onecmd(&self, py: Python<'_>, statement: &str, add_to_history: bool) -> PyResult<bool> {
        self.onecmd_plus_hooks(py, statement, add_to_history)
    }

    /// Run and print each command, as far as a `quit` or `die`. Returns whether there was one.
    #[pyo3(signature = (cmds, *, add_to_history = true))]
    fn runcmds_plus_hooks(&self, py: Python<'_>, cmds: Vec<String>, add_to_history: bool) -> PyResult<bool> {
        for line in cmds {
            if self.onecmd_plus_hooks(py, &line, add_to_history)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The `pn` of the current object.
    #[getter]
    fn curr_path(&self, py: Python<'_>) -> PyResult<PobNode> {
        self.with_session(|session| session.shell.pn(py, &session.shell.cwd.clone()).map_err(raised))
    }

    /// The `pn` of the root.
    #[getter]
    fn rootpn(&self, py: Python<'_>) -> PyResult<PobNode> {
        self.with_session(|session| session.shell.pn(py, session.graph.root()).map_err(raised))
    }

    /// Let go of the root. The handle cannot be used afterwards.
    fn clear_refs(&self) {
        let session = self.session.try_lock().ok().and_then(|mut session| session.take());
        drop(session);
    }

    /// Like `clear_refs`, and returns `True` as `quit` does.
    fn exit(&self) -> bool {
        self.clear_refs();
        true
    }
}
