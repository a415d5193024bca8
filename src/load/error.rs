//! Why a target could not be opened.

use pyo3::prelude::*;

use super::files::LoadError;
use crate::graph::PathError;
use crate::python::Raised;

#[derive(Debug, thiserror::Error)]
pub enum OpenError {
    #[error("{0}: no such file, and not the name of a module")]
    NotFound(String),
    #[error("the target is empty")]
    Empty,
    #[error("{0}: {1}")]
    Io(String, std::io::Error),
    /// `note` names the interpreter that was used.
    #[error("{reason}{note}")]
    Import { reason: ImportFailure, note: String },
    #[error("{0}: {1}")]
    Data(String, LoadError),
    #[error("trust: no pickle is open")]
    NothingToTrust,
    #[error(transparent)]
    Path(#[from] PathError),
    #[error(transparent)]
    Python(#[from] PyErr),
}

pub type Result<T> = std::result::Result<T, OpenError>;

#[derive(Debug, thiserror::Error)]
pub enum ImportFailure {
    #[error("no module named '{0}', and no such file")]
    NoModule(String),
    #[error("{dotted}: no such file, and no module named '{top}'")]
    NoPackage { dotted: String, top: String },
    #[error("{0}: {1}")]
    NoAttribute(String, Raised),
    /// `place` is empty, or a line that says where it raised.
    #[error("{what} failed to import: {error}{place}")]
    Raised { what: String, error: Raised, place: String },
}
