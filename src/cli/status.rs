//! How the program ends: its exit statuses, and the errors that keep it from starting.

use std::io::Write;
use std::path::PathBuf;
use std::{fmt, io};

use pyo3::prelude::*;

use crate::browser::BrowserError;
use crate::load::{OpenError, Program};
use crate::plain::safe;

pub const COMMAND_FAILED: i32 = 1;
pub const USAGE_ERROR: i32 = 2;
pub const INTERRUPTED: i32 = 130;

#[derive(Debug, thiserror::Error)]
pub enum StartError {
    #[error("--path {0}: no such folder")]
    NoFolder(PathBuf),
    #[error("- reads standard input, which is a terminal: pipe data in")]
    StdinIsTerminal,
    #[error("standard input: {0}")]
    Stdin(io::Error),
    #[error("standard output: {0}")]
    Stdout(io::Error),
    #[error("cannot run {0}: {1}")]
    Program(Program, PyErr),
    #[error("{0}\n  -c COMMAND, such as -c ls, runs with no screen")]
    NoTerminal(io::Error),
    #[error(transparent)]
    Browser(BrowserError),
    #[error(transparent)]
    Open(#[from] OpenError),
    #[error(transparent)]
    Python(#[from] PyErr),
}

/// Prints the reason on standard error, and gives the status back.
pub fn complain(reason: &dyn fmt::Display, status: i32) -> i32 {
    // With no standard error, the status is all that can be said.
    let _ = writeln!(io::stderr(), "pobtui: {}", safe::visible_lines(&reason.to_string()));
    status
}
