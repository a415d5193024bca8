//! The documentation server: a child process that lives as long as its [`Server`].

use std::ffi::OsString;
use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use pyo3::prelude::*;

use crate::python::slots::strings;

const PROGRAM: &str = include_str!("serve.py");

#[derive(Debug, thiserror::Error)]
pub enum ServerError {
    #[error("this Python does not know its own program")]
    NoExecutable,
    #[error("cannot start the server: {0}")]
    Spawn(std::io::Error),
    #[error("the server ended before it could listen")]
    Ended,
    /// The server's own reason, such as that the port is taken.
    #[error("{0}")]
    Refused(String),
    #[error(transparent)]
    Python(#[from] PyErr),
}

/// The child also ends when its standard input closes, so it cannot outlive this process.
pub struct Server {
    child: Child,
    pub address: String,
}

impl Server {
    /// Serves this interpreter's modules on loopback. Port 0 picks a free one.
    pub fn start(py: Python<'_>, port: u16) -> Result<Self, ServerError> {
        let sys = |name| py.import("sys").and_then(|sys| sys.getattr(name));
        let python: OsString = sys("executable")?.extract().map_err(|_| ServerError::NoExecutable)?;
        let path = strings(&sys("path")?).into_iter().filter_map(|entry| entry.extract::<OsString>().ok());
        let mut command = Command::new(python);
        // Isolated, so that no file in the working directory stands in for a module of the server's.
        command.args(["-I", "-c", PROGRAM, &port.to_string()]).args(path);
        let child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Self { child: child.map_err(ServerError::Spawn)?, address: String::new() };
        let output = server.child.stdout.take();
        match py.detach(|| BufReader::new(output?).lines().next()?.ok()) {
            Some(address) if address.starts_with("http://") => server.address = address,
            reason => return Err(reason.map_or(ServerError::Ended, ServerError::Refused)),
        }
        Ok(server)
    }

    /// Shows the index page. A text browser keeps the terminal until it is closed.
    pub fn open_in_browser(&self, py: Python<'_>) -> PyResult<bool> {
        py.import("webbrowser")?.call_method1("open", (&self.address,))?.is_truthy()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}
