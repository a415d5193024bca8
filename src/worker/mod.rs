//! The Python side of the browser: requests, replies, the queue and cancelling.
//!
//! It runs on the thread that opened the browser, because that is where the user's connections,
//! thread-locals and context variables are.

mod error;
mod host;
mod loading;
mod panes;
pub mod protocol;
mod queue;
mod serve;
pub mod session;

use std::sync::Arc;

use pyo3::prelude::*;

use self::protocol::WorkerLink;
use self::queue::Queue;
pub use self::serve::{Ending, Start};
use self::session::Session;
use crate::load::error::OpenError;
use crate::python::running::jobs::Interrupts;

/// The two ends of a connection between a screen and a worker.
pub struct Connection(Arc<Queue>);

impl Connection {
    pub fn new(interrupts: &Arc<Interrupts>) -> Self {
        Self(Queue::new(Arc::clone(interrupts)))
    }

    /// The screen's end.
    pub fn link(&self) -> Box<dyn WorkerLink> {
        Box::new(Arc::clone(&self.0))
    }

    /// Opens the session's targets and answers requests until the browser closes.
    pub fn serve(
        &self,
        py: Python<'_>,
        session: &mut Session,
        start: Start,
        outbox: panes::Outbox,
    ) -> Result<Ending, OpenError> {
        serve::Worker::new(py, session, &self.0, outbox).run(start)
    }
}
