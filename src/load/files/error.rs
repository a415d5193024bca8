//! Why a file could not be opened.

use std::collections::TryReserveError;
use std::io;

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError};
use pyo3::prelude::*;

/// The text does not name the file.
#[derive(Debug, thiserror::Error)]
pub enum LoadError {
    #[error("loading was cancelled")]
    Cancelled,
    #[error("{0}")]
    Io(#[from] io::Error),
    /// The content is of a kind that is not read, or is wrong as a whole.
    #[error("{0}")]
    Unreadable(String),
    #[error("the data is cut short: {0}; copy or download the file again")]
    CutShort(String),
    #[error("the pickle is damaged at byte {offset}: {reason}")]
    Damaged { offset: u64, reason: String },
    /// One value is beyond a limit, which need not cost the rest of the file.
    #[error("{0}")]
    OverLimit(String),
    /// A limit on the whole load was reached. The text says which, and how to raise it.
    #[error("{0}")]
    Refused(String),
    #[error("out of memory: the data takes more than this machine, or a limit set on this process, has left")]
    OutOfMemory,
    #[error("{0}")]
    Python(String),
}

pub type Result<T> = std::result::Result<T, LoadError>;

impl LoadError {
    /// Whether the whole load must end, so that nothing read before it is offered.
    pub(super) fn is_final(&self) -> bool {
        matches!(self, Self::Cancelled | Self::Refused(_) | Self::OutOfMemory)
    }
}

impl From<PyErr> for LoadError {
    #[cold]
    fn from(error: PyErr) -> Self {
        if Python::attach(|py| error.is_instance_of::<PyKeyboardInterrupt>(py)) {
            return Self::Cancelled;
        }
        if Python::attach(|py| error.is_instance_of::<PyMemoryError>(py)) {
            return Self::OutOfMemory;
        }
        Self::Python(error.to_string().chars().take(300).collect())
    }
}

impl From<pyo3::CastIntoError<'_>> for LoadError {
    fn from(error: pyo3::CastIntoError<'_>) -> Self {
        PyErr::from(error).into()
    }
}

impl From<TryReserveError> for LoadError {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}
