//! Why a command did not finish.

use std::ops::Range;
use std::{fmt, io};

use crate::lang::Mistake;
use crate::python::Cancelled;

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum CommandError {
    /// `place` is the bytes of the line that are at fault.
    #[error("{message}")]
    Failed { message: String, place: Option<Range<usize>> },
    #[error("cancelled")]
    Cancelled,
}

/// What ends a command early, inside the shell.
#[derive(Debug)]
pub enum Stop {
    Error(CommandError),
    /// Nobody reads the output any more, which is no failure.
    Closed,
}

pub type CommandResult<T = ()> = Result<T, Stop>;

impl Stop {
    pub fn at(reason: impl fmt::Display, place: &Range<usize>) -> Self {
        Mistake::new(reason.to_string(), place.clone()).into()
    }

    pub fn because(reason: impl fmt::Display) -> Self {
        reason.to_string().into()
    }

    /// For an error in text other than the typed line.
    pub fn placeless(self, context: &str) -> Self {
        match self {
            Self::Error(CommandError::Failed { message, .. }) => format!("{context}{message}").into(),
            other => other,
        }
    }

    pub fn is_failure(&self) -> bool {
        matches!(self, Self::Error(CommandError::Failed { .. }))
    }
}

impl From<Stop> for CommandError {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Error(error) => error,
            Stop::Closed => Self::Cancelled,
        }
    }
}

impl From<String> for Stop {
    fn from(message: String) -> Self {
        Self::Error(CommandError::Failed { message, place: None })
    }
}

impl From<Mistake> for Stop {
    fn from(Mistake { message, place }: Mistake) -> Self {
        Self::Error(CommandError::Failed { message, place: (!place.is_empty()).then_some(place) })
    }
}

impl From<Cancelled> for Stop {
    fn from(_: Cancelled) -> Self {
        Self::Error(CommandError::Cancelled)
    }
}

/// An error from [`super::host::Host::text`].
impl From<io::Error> for Stop {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::Closed,
            io::ErrorKind::Interrupted => Cancelled.into(),
            _ => format!("cannot write the output: {error}").into(),
        }
    }
}
