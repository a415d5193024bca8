//! `-c`: commands run in order, with no screen.

use std::fs::File;

use pyo3::prelude::*;

use super::flags::Flags;
use super::{COMMAND_FAILED, INTERRUPTED, complain};
use crate::config::Config;
use crate::load::targets::Opened;
use crate::model::text::Level;
use crate::os::process;
use crate::shell::host::Host;
use crate::shell::plain::StreamHost;
use crate::shell::{CommandError, Flow};
use crate::worker::session::Session;

/// Gives the exit status. A command that fails does not keep the later ones from running.
pub fn run(
    py: Python<'_>,
    session: &mut Session,
    flags: &Flags,
    config: &Config,
    results: File,
) -> Result<i32, String> {
    process::report_crashes();
    let _armed = session.graph.interrupts.arm(py).map_err(|error| error.to_string())?;
    let mut host = StreamHost::new(results);
    let announce = |host: &mut StreamHost, opened: Opened| {
        opened.messages.iter().for_each(|(level, message)| host.message(*level, message));
    };
    config.problems.iter().for_each(|problem| host.message(Level::Warning, problem));
    announce(&mut host, session.open(py, &mut |_, _, _| {})?);
    session.shell.set_json(flags.json);
    let search = flags.apropos.iter().map(|word| format!("apropos {}", quote(word)));
    let mut status = 0;
    for line in search.chain(flags.commands.iter().cloned()) {
        match session.run(py, &line, &mut host) {
            Ok(Flow::Continue) => {}
            Ok(Flow::Quit | Flow::Die) => break,
            Ok(Flow::Trust) => match session.trust(py, &mut |_, _, _| {}) {
                Ok(opened) => announce(&mut host, opened),
                Err(message) => status = complain(&message, COMMAND_FAILED),
            },
            Err(CommandError::Cancelled) => return Ok(complain("interrupted", INTERRUPTED)),
            Err(CommandError::Failed { message, .. }) => status = complain(&message, COMMAND_FAILED),
        }
        if host.is_closed() {
            break;
        }
    }
    Ok(status)
}

fn quote(word: &str) -> String {
    if word.contains('"') { format!("'{word}'") } else { format!("\"{word}\"") }
}
