//! Sending a command's output to a file, a pipe or a pager.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::process::Command;
use std::sync::Arc;

use pyo3::prelude::*;

use super::child::Child;
use super::running::{not_started, pass_on};
use super::{child, running};
use crate::config::user_path;
use crate::graph::NodeRef;
use crate::lang::Redirection;
use crate::plain::{Level, Text};
use crate::python::{Interrupts, Raised};
use crate::shell::command::Flow;
use crate::shell::error::{CommandResult, Stop};
use crate::shell::output::host::{ArrangedTable, Host, Outlet, Progress};
use crate::shell::output::plain::{colours_are_welcome, render};
use crate::shell::run::Run;

/// The work whose output is redirected.
type Job<'a> = dyn Fn(&mut Run) -> CommandResult<Flow> + 'a;

enum Destination<'a> {
    File(BufWriter<&'a File>),
    Program(&'a mut Child),
}

/// How the text is written for its reader.
#[derive(Clone, Copy, Default)]
struct Appearance {
    coloured: bool,
    /// Lines are cut to the width of the terminal.
    fitted: bool,
}

/// A host whose results go elsewhere, while the one outside it still hears of everything else.
struct RedirectedHost<'a, 'py> {
    outer: &'a mut dyn Host,
    destination: Destination<'a>,
    py: Python<'py>,
    interrupts: Arc<Interrupts>,
    appearance: Appearance,
}

impl Host for RedirectedHost<'_, '_> {
    fn text(&mut self, text: &Text, forces_colour: bool) -> io::Result<()> {
        self.bytes(render(text, self.appearance.coloured || forces_colour).as_bytes()).map(drop)
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let child = match &mut self.destination {
            Destination::File(file) => return file.write_all(bytes).map(|()| true),
            Destination::Program(child) => child,
        };
        let mut waiting = Some(bytes.to_vec());
        while let Some(bytes) = waiting {
            waiting = child.feed(bytes)?;
            child.output_so_far().into_iter().try_for_each(|said| pass_on(self.outer, said))?;
            self.interrupts.poll(self.py).map_err(|_| io::ErrorKind::Interrupted)?;
        }
        Ok(true)
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.destination {
            Destination::File(file) => file.flush(),
            Destination::Program(child) => match child.has_ended() {
                true => Err(io::ErrorKind::BrokenPipe.into()),
                false => Ok(()),
            },
        }
    }

    fn message(&mut self, level: Level, message: &str) {
        self.outer.message(level, message);
    }

    fn width(&self) -> Option<usize> {
        self.outer.width().filter(|_| self.appearance.fitted)
    }

    fn on_progress(&mut self, progress: Progress) {
        self.outer.on_progress(progress);
    }

    fn with_terminal(&mut self, pause: bool, job: &mut dyn FnMut()) {
        self.outer.with_terminal(pause, job);
    }

    fn results(&self) -> Option<Vec<NodeRef>> {
        self.outer.results()
    }

    fn confirm(&mut self, question: &str) -> Option<bool> {
        self.outer.confirm(question)
    }

    fn arranged_table(&mut self) -> Result<Option<ArrangedTable>, Raised> {
        self.outer.arranged_table()
    }
}

pub fn temporary<T>(made: io::Result<T>) -> CommandResult<T> {
    made.map_err(|error| format!("cannot make a temporary file: {error}; is TMPDIR writable?").into())
}

pub fn to(run: &mut Run, redirection: &Redirection, job: &Job) -> CommandResult<Flow> {
    let is_watched = match run.host.outlet() {
        Outlet::File(file) => file.is_terminal(),
        outlet => matches!(outlet, Outlet::Screen),
    };
    let coloured = is_watched && colours_are_welcome();
    match redirection {
        Redirection::File { path, append } => to_file(run, path, *append, job),
        Redirection::Pipe(line) => {
            let appearance = Appearance { coloured: coloured && child::shows_colours(line), fitted: false };
            piped(run, line, child::shell_command(line), appearance, job)
        }
        Redirection::Pager => {
            let chosen = std::env::var("PAGER").ok().filter(|pager| !pager.trim().is_empty());
            let less = || (is_watched && child::is_program("less")).then(|| "less".to_owned());
            let Some(pager) = chosen.or_else(less) else { return job(run) };
            let mut command = child::shell_command(&pager);
            command.env("LESS", std::env::var("LESS").unwrap_or_default() + " -R");
            let coloured = coloured && pager.contains("less");
            piped(run, &pager, command, Appearance { coloured, fitted: coloured }, job)
        }
    }
}

/// A command that fails before it has printed anything leaves the file as it was.
pub fn to_file(run: &mut Run, path: &str, append: bool, job: &Job) -> CommandResult<Flow> {
    let file = user_path(path);
    let failed = |error: io::Error| Stop::from(format!("cannot write {path}: {error}"));
    run.shell.claim_for_output(&file)?;
    let mut output =
        OpenOptions::new().create(true).write(true).append(append).open(&file).map_err(failed)?;
    let outcome = to_open_file(run, &output, job);
    if !append && output.metadata().is_ok_and(|metadata| metadata.is_file()) {
        let written = output.stream_position().map_err(failed)?;
        if written > 0 || outcome.is_ok() {
            output.set_len(written).map_err(failed)?;
        }
    }
    outcome
}

/// Runs `job` with its output going into a file that is open already.
pub fn to_open_file(run: &mut Run, file: &File, job: &Job) -> CommandResult<Flow> {
    sent_to(run, Destination::File(BufWriter::new(file)), Appearance::default(), job)
}

fn sent_to(
    run: &mut Run,
    destination: Destination,
    appearance: Appearance,
    job: &Job,
) -> CommandResult<Flow> {
    let (py, interrupts) = (run.py, Arc::clone(&run.graph.runtime.interrupts));
    let mut host = RedirectedHost { outer: run.host, destination, py, interrupts, appearance };
    let mut inner = Run::new(run.shell, py, &mut host);
    (inner.unstyled, inner.progress) = (run.unstyled, run.progress);
    inner.unnamed = std::mem::take(&mut run.unnamed);
    let outcome = job(&mut inner);
    run.unnamed = inner.unnamed;
    run.tally += inner.tally;
    match outcome.and_then(|flow| Ok(host.flush().map(|()| flow)?)) {
        Err(Stop::Closed) => Ok(Flow::Continue),
        outcome => outcome,
    }
}

fn piped(
    run: &mut Run,
    line: &str,
    mut command: Command,
    appearance: Appearance,
    job: &Job,
) -> CommandResult<Flow> {
    run.host.flush()?;
    let outlet = run.host.outlet();
    // The screen stays up, and the command can be cancelled, until its output is complete.
    if matches!(outlet, Outlet::Screen) && child::needs_terminal(line) {
        let mut output = temporary(tempfile::tempfile())?;
        let flow = sent_to(run, Destination::File(BufWriter::new(&output)), appearance, job)?;
        temporary(output.rewind())?;
        command.stdin(output);
        return running::on_terminal(run, line, command, !child::is_full_screen(line)).map(|()| flow);
    }
    let mut child = Child::start(command, true, outlet).map_err(|error| not_started(line, &error))?;
    let outcome = sent_to(run, Destination::Program(&mut child), appearance, job);
    let ended = running::wait_for(run, line, child);
    outcome.and_then(|flow| ended.map(|()| flow))
}
