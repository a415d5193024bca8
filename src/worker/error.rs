//! Why a request from the screen could not be answered. The text is shown to the user.

use pyo3::prelude::*;

use crate::graph::PathError;
use crate::inspect::SourceError;
use crate::inspect::signature::SignatureError;
use crate::plain::ObjPath;
use crate::python::Raised;
use crate::shell::CommandError;

#[derive(Debug, thiserror::Error)]
pub enum PaneError {
    #[error("Its source does not tell: e imports it.")]
    NotImported,
    #[error("Not read yet: press e to read it, or Enter to go in.")]
    NotRead,
    #[error("This row is a finding, and no object: gd goes to the object that it is about.")]
    NoObject,
    #[error("Not evaluated: press e to run its getter.")]
    NotEvaluated,
    #[error("{0} has no value yet: press e to evaluate it")]
    NoValue(ObjPath),
    #[error("{0} has nothing to evaluate")]
    NothingToEvaluate(ObjPath),
    #[error("it does not say where it is defined")]
    NoDefinition,
    #[error("that link has expired: press R")]
    LinkExpired,
    #[error("too many items to sort or filter: the limit is 20 million")]
    TooMany,
    #[error("too many rows to sort or filter: the limit is 200 million")]
    TooManyRows,
    #[error("this column is of a type that pobtui cannot read")]
    ColumnNotDecoded,
    #[error("there is no object in this cell")]
    NoCell,
    #[error("{0}")]
    Undrawable(String),
    #[error("nothing to open: {0}")]
    NothingToEdit(SourceError),
    #[error("nothing to open: {0} is not a file on disk")]
    NotOnDisk(String),
    #[error("there are no changes here: compare two objects first, with the diff command")]
    NoDiff,
    #[error("there is no stack here: it takes a program that has paused or crashed, or a traceback")]
    NoStack,
    #[error("there is no exception here")]
    NoException,
    #[error("This is the {0}.")]
    AtEnd(&'static str),
    #[error("cancelled")]
    Cancelled,
    #[error(transparent)]
    Path(#[from] PathError),
    #[error(transparent)]
    Source(#[from] SourceError),
    #[error(transparent)]
    Signature(#[from] SignatureError),
    #[error(transparent)]
    Raised(#[from] Raised),
    #[error(transparent)]
    Command(#[from] CommandError),
    #[error(transparent)]
    Python(#[from] PyErr),
}
