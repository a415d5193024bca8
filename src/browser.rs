//! Joins a screen to a worker for as long as the browser is open.

use std::io;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::config::Config;
use crate::load::OpenError;
use crate::python::sys::flush_streams;
use crate::ui::{RunAs, Screen};
use crate::worker::{self, Ending, Queue, Session, Start};

#[derive(Debug, thiserror::Error)]
pub enum BrowserError {
    /// There is no terminal, or it is taken.
    #[error("{0}")]
    Terminal(io::Error),
    #[error(transparent)]
    Open(#[from] OpenError),
    /// The screen failed while it was up.
    #[error("{0}")]
    Screen(io::Error),
    #[error(transparent)]
    Python(#[from] PyErr),
}

/// Returns once the terminal is back as it was.
pub fn open(
    py: Python<'_>,
    session: &mut Session,
    config: Config,
    start: Start,
    run_as: RunAs,
) -> Result<Ending, BrowserError> {
    let _armed = session.graph.runtime.interrupts.arm(py)?;
    let queue = Queue::new(Arc::clone(&session.graph.runtime.interrupts));
    flush_streams(py);
    let screen =
        Screen::open(config, Box::new(Arc::clone(&queue)), run_as).map_err(BrowserError::Terminal)?;
    let ending = worker::serve(py, session, start, &queue, Box::new(screen.reply_sender()));
    py.detach(|| screen.wait()).map_err(BrowserError::Screen)?;
    // A signal that closed the screen has been passed on to the host program's handler by now.
    py.check_signals().map_or_else(|error| Ok(Ending::Raised(error)), |()| Ok(ending?))
}
