//! `-c`: commands run in order, with no screen.

use std::fs::File;
use std::time::Duration;

use pyo3::prelude::*;

use super::flags::Flags;
use super::status::{COMMAND_FAILED, INTERRUPTED, StartError, complain};
use crate::config::Config;
use crate::load::Opened;
use crate::os::crash;
use crate::plain::Level;
use crate::shell::output::plain::StreamHost;
use crate::shell::{CommandError, Flow, Host};
use crate::worker::Session;

/// Gives the exit status. A command that fails does not keep the later ones from running. A server that
/// the last command starts is waited on, as it would otherwise end at once.
pub fn run(
    py: Python<'_>,
    session: &mut Session,
    flags: &Flags,
    config: &Config,
    results: File,
) -> Result<i32, StartError> {
    crash::report_crashes();
    let mut host = StreamHost::new(results);
    let announce = |host: &mut StreamHost, opened: Opened| {
        opened.messages.iter().for_each(|(level, message)| host.message(*level, message));
    };
    config.problems.iter().for_each(|problem| host.message(Level::Warning, problem));
    announce(&mut host, session.open(py, &mut ())?);
    session.shell.json = flags.json;
    let first = flags.first_command(session.targets.places());
    let (mut status, mut started_server, mut told) = (0, false, None);
    for line in first.into_iter().chain(flags.commands.iter().cloned()) {
        let had_server = session.shell.server.is_some();
        let outcome = session.run(py, &line, &mut host);
        let change = session.shell.files.change_notice();
        if let Some(change) = change.filter(|change| Some(change) != told.as_ref()) {
            host.message(Level::Warning, told.insert(change));
        }
        started_server = !had_server && session.shell.server.is_some();
        match outcome {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit | Flow::Die) => break,
            Ok(Flow::Trust) => match session.trust(py, &mut ()) {
                Ok(opened) => announce(&mut host, opened),
                Err(message) => status = complain(&message, COMMAND_FAILED),
            },
            Err(CommandError::Cancelled) => return Ok(complain(&"interrupted", INTERRUPTED)),
            Err(CommandError::Failed { message, .. }) => status = complain(&message, COMMAND_FAILED),
        }
        if host.is_closed() {
            break;
        }
    }
    if started_server {
        host.message(Level::Info, "Ctrl-C stops the server");
        while py.check_signals().is_ok() {
            py.detach(|| std::thread::sleep(Duration::from_millis(100)));
        }
    }
    Ok(status)
}
