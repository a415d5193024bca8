//! Running a program to its end, on the terminal or with its output passed on.

use std::io;
use std::process::{Command, ExitStatus};

use super::child::{Child, ChildOutput};
use crate::os::process::lost_its_reader;
use crate::plain::{Level, Text};
use crate::python::Cancelled;
use crate::shell::error::{CommandResult, Stop};
use crate::shell::output::host::Host;
use crate::shell::run::Run;

pub fn pass_on(host: &mut dyn Host, said: ChildOutput) -> io::Result<()> {
    match said {
        ChildOutput::Output(lines) if lines.ends_with('\n') => host.text(&Text::plain(lines), false),
        ChildOutput::Output(line) => host.text(&Text::plain(line + "\n"), false),
        ChildOutput::Complaint(lines) => {
            host.message(Level::Warning, lines.trim_end());
            Ok(())
        }
    }
}

pub fn not_started(line: &str, error: &io::Error) -> Stop {
    format!("cannot start '{line}': {error}").into()
}

/// Status 1 is how `grep` says "no match" and `diff` says "they differ", so it is no failure.
fn verdict(line: &str, status: ExitStatus) -> CommandResult {
    match status.code() {
        Some(0 | 1) => Ok(()),
        _ if lost_its_reader(status) => Ok(()),
        Some(127) => Err(format!("'{line}' names a program that was not found (status 127)").into()),
        _ => Err(format!("'{line}' ended with {status}").into()),
    }
}

pub fn wait_for(run: &mut Run, line: &str, mut child: Child) -> CommandResult {
    child.end_input();
    loop {
        run.tick()?;
        match run.py.detach(|| child.wait()).map_err(|error| format!("lost track of '{line}': {error}"))? {
            (Some(said), _) => pass_on(run.host, said)?,
            (_, Some(status)) => return verdict(line, status),
            _ => {}
        }
    }
}

pub fn on_terminal(run: &mut Run, line: &str, mut command: Command, pause: bool) -> CommandResult {
    let (py, interrupts, mut status) = (run.py, &run.graph.runtime.interrupts, None);
    run.host.with_terminal(pause, &mut || {
        status = Some(py.detach(|| command.status()));
        // A Ctrl-C that was typed at the program reached this process too.
        interrupts.take_signal(py);
    });
    let status = status.ok_or(Cancelled)?;
    verdict(line, status.map_err(|error| not_started(line, &error))?)
}
