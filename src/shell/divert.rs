//! The way out to the OS: `|`, `>`, `-p`, `!` and `edit`.
//!
//! Only text that the user typed reaches the OS shell, along with the names of our own temporary files.
//! What commands print goes through a pipe or a file, and never into a line.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, IsTerminal, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use pyo3::prelude::*;

use super::Flow;
use super::child::{self, Child, ChildOutput};
use super::error::{CommandResult, Stop};
use super::host::{Host, Outlet, Progress};
use super::plain::{colours_are_welcome, render};
use super::run::Run;
use crate::lang::command::{Recall, Redirection, ShellPart};
use crate::lang::shorthand::os_quoted;
use crate::model::text::{Level, Text};
use crate::os::files;
use crate::python::jobs::Interrupts;

/// Editors that take `file:line`. The others are given `+line file`.
const COLON_EDITORS: [&str; 6] = ["code", "codium", "cursor", "hx", "subl", "zed"];

/// A path as typed, where `~` is the home folder.
pub fn user_path(typed: &str) -> PathBuf {
    match (Path::new(typed).strip_prefix("~"), std::env::home_dir()) {
        (Ok(rest), Some(home)) => home.join(rest),
        _ => typed.into(),
    }
}

enum Destination<'a> {
    File(BufWriter<&'a File>),
    Program(&'a mut Child),
}

/// A host whose results go elsewhere, while the one outside it still hears of everything else.
struct RedirectedHost<'a, 'py> {
    outer: &'a mut dyn Host,
    destination: Destination<'a>,
    py: Python<'py>,
    interrupts: Arc<Interrupts>,
    coloured: bool,
    forced: bool,
}

fn pass_on(host: &mut dyn Host, said: ChildOutput) -> io::Result<()> {
    match said {
        ChildOutput::Output(lines) if lines.ends_with('\n') => host.text(&Text::plain(lines)),
        ChildOutput::Output(line) => host.text(&Text::plain(line + "\n")),
        ChildOutput::Complaint(lines) => {
            host.message(Level::Warning, lines.trim_end());
            Ok(())
        }
    }
}

impl Host for RedirectedHost<'_, '_> {
    fn text(&mut self, text: &Text) -> io::Result<()> {
        let mut waiting = Some(render(text, self.coloured || self.forced).into_bytes());
        while let Some(bytes) = waiting.take() {
            match &mut self.destination {
                Destination::File(file) => file.write_all(&bytes)?,
                Destination::Program(child) => {
                    waiting = child.feed(bytes)?;
                    child.output_so_far().into_iter().try_for_each(|said| pass_on(self.outer, said))?;
                    self.interrupts.poll(self.py).map_err(|_| io::ErrorKind::Interrupted)?;
                }
            }
        }
        Ok(())
    }

    fn flush(&mut self) -> io::Result<()> {
        match &mut self.destination {
            Destination::File(file) => file.flush(),
            Destination::Program(child) => {
                if child.has_ended() {
                    Err(io::ErrorKind::BrokenPipe.into())
                } else {
                    Ok(())
                }
            }
        }
    }

    fn message(&mut self, level: Level, message: &str) {
        self.outer.message(level, message);
    }

    fn width(&self) -> Option<usize> {
        self.outer.width().filter(|_| self.coloured)
    }

    fn on_progress(&mut self, progress: Progress) {
        self.outer.on_progress(progress);
    }

    fn with_terminal(&mut self, pause: bool, job: &mut dyn FnMut()) {
        self.outer.with_terminal(pause, job);
    }

    fn confirm(&mut self, question: &str) -> Option<bool> {
        self.outer.confirm(question)
    }

    fn outlet(&self) -> Outlet {
        Outlet::Captured
    }

    fn force_style(&mut self, forced: bool) {
        self.forced = forced;
    }
}

fn temporary<T>(made: io::Result<T>) -> CommandResult<T> {
    made.map_err(|error| format!("cannot make a temporary file: {error}; is TMPDIR writable?").into())
}

fn not_started(line: &str, error: &io::Error) -> Stop {
    format!("cannot start '{line}': {error}").into()
}

impl<'py> Run<'_, 'py> {
    pub fn with_redirection(
        &mut self,
        sink: &Redirection,
        job: impl FnOnce(&mut Run<'_, 'py>) -> CommandResult<Flow>,
    ) -> CommandResult<Flow> {
        let is_watched = match self.host.outlet() {
            Outlet::File(file) => file.is_terminal(),
            outlet => matches!(outlet, Outlet::Screen),
        };
        let coloured = is_watched && colours_are_welcome();
        match sink {
            Redirection::File { path, append } => self.redirected(path, *append, job),
            Redirection::Pipe(line) => {
                self.piped(line, child::shell_command(line), coloured && child::shows_colours(line), job)
            }
            Redirection::Pager => {
                let chosen = std::env::var("PAGER").ok().filter(|pager| !pager.trim().is_empty());
                let Some(pager) =
                    chosen.or_else(|| (is_watched && child::is_program("less")).then(|| "less".to_owned()))
                else {
                    return job(self);
                };
                let mut command = child::shell_command(&pager);
                command.env("LESS", std::env::var("LESS").unwrap_or_default() + " -R");
                self.piped(&pager, command, coloured && pager.contains("less"), job)
            }
        }
    }

    /// A command that fails before it has printed anything leaves the file as it was.
    pub fn redirected(
        &mut self,
        path: &str,
        append: bool,
        job: impl FnOnce(&mut Run<'_, 'py>) -> CommandResult<Flow>,
    ) -> CommandResult<Flow> {
        let file = user_path(path);
        let failed = |error: io::Error| Stop::from(format!("cannot write {path}: {error}"));
        if self.shell.browsed_files.iter().any(|browsed| files::is_same(browsed, &file)) {
            return Err(
                format!("{path} is being browsed, and is never written to: choose another name").into()
            );
        }
        let mut output =
            OpenOptions::new().create(true).write(true).append(append).open(&file).map_err(failed)?;
        let outcome = self.sent_to(Destination::File(BufWriter::new(&output)), false, job);
        if !append && output.metadata().is_ok_and(|metadata| metadata.is_file()) {
            let written = output.stream_position().map_err(failed)?;
            if written > 0 || outcome.is_ok() {
                output.set_len(written).map_err(failed)?;
            }
        }
        outcome
    }

    fn sent_to(
        &mut self,
        destination: Destination,
        coloured: bool,
        job: impl FnOnce(&mut Run<'_, 'py>) -> CommandResult<Flow>,
    ) -> CommandResult<Flow> {
        let (py, interrupts) = (self.py, Arc::clone(&self.graph.interrupts));

        let mut host =
            RedirectedHost { outer: self.host, destination, py, interrupts, coloured, forced: false };
        let mut run = Run::new(self.shell, py, &mut host);
        (run.unstyled, run.progress) = (self.unstyled, self.progress);
        let outcome = job(&mut run);
        match outcome.and_then(|flow| Ok(host.flush().map(|()| flow)?)) {
            Err(Stop::Closed) => Ok(Flow::Continue),
            outcome => outcome,
        }
    }

    fn piped(
        &mut self,
        line: &str,
        mut command: Command,
        coloured: bool,
        job: impl FnOnce(&mut Run<'_, 'py>) -> CommandResult<Flow>,
    ) -> CommandResult<Flow> {
        self.host.flush()?;
        let outlet = self.host.outlet();
        // The screen stays up, and the command can be cancelled, until its output is complete.
        if matches!(outlet, Outlet::Screen) && child::needs_terminal(line) {
            let mut output = temporary(tempfile::tempfile())?;
            let flow = self.sent_to(Destination::File(BufWriter::new(&output)), coloured, job)?;
            temporary(output.rewind())?;
            command.stdin(output);
            return self.on_terminal(line, command, !child::is_full_screen(line)).map(|()| flow);
        }
        let mut child = Child::start(command, true, outlet).map_err(|error| not_started(line, &error))?;
        let outcome = self.sent_to(Destination::Program(&mut child), coloured, job);
        let ended = self.wait_for(line, child);
        outcome.and_then(|flow| ended.map(|()| flow))
    }

    fn wait_for(&mut self, line: &str, mut child: Child) -> CommandResult {
        child.end_input();
        loop {
            self.tick()?;
            match self
                .py
                .detach(|| child.wait())
                .map_err(|error| format!("lost track of '{line}': {error}"))?
            {
                (Some(said), _) => pass_on(self.host, said)?,
                (_, Some(status)) => return Ok(child::verdict(line, status)?),
                _ => {}
            }
        }
    }

    fn on_terminal(&mut self, line: &str, mut command: Command, pause: bool) -> CommandResult {
        let (py, mut status) = (self.py, None);
        self.host.with_terminal(pause, &mut || {
            status = Some(py.detach(|| command.status()));
            // A Ctrl-C that was typed at the program reached this process too.
            let _ = py.check_signals();
        });
        let status = status.ok_or(crate::python::jobs::Cancelled)?;
        Ok(child::verdict(line, status.map_err(|error| not_started(line, &error))?)?)
    }

    /// `!line`
    pub fn os_line(&mut self, pieces: &[ShellPart]) -> CommandResult {
        let (mut line, mut files) = (String::new(), Vec::new());
        for piece in pieces {
            let inner = match piece {
                ShellPart::Text(text) => {
                    line.push_str(text);
                    continue;
                }
                ShellPart::Output(inner) => inner.clone(),
                ShellPart::Recalled(number) => {
                    match self.shell.history.select(Some(&Recall::One(*number)), true).pop() {
                        Some((_, entry)) => entry.typed,
                        None => {
                            return Err(format!("@{number} is not in the history: 'history' lists it").into());
                        }
                    }
                }
            };
            let file = temporary(tempfile::Builder::new().prefix("pobtui-").suffix(".txt").tempfile())?;
            self.sent_to(Destination::File(BufWriter::new(file.as_file())), false, |run| {
                run.inner_line(&inner)
            })?;
            line.push_str(&os_quoted(&file.path().to_string_lossy()));
            files.push(file);
        }
        self.host.flush()?;
        let (command, outlet) = (child::shell_command(&line), self.host.outlet());
        let outcome = if matches!(outlet, Outlet::Screen) && child::needs_terminal(&line) {
            self.on_terminal(&line, command, !child::is_full_screen(&line))
        } else {
            let child = Child::start(command, false, outlet).map_err(|error| not_started(&line, &error))?;
            self.wait_for(&line, child)
        };
        self.note_change();
        outcome
    }

    pub fn edit(&mut self, file: Option<&Path>, line: Option<usize>) -> Result<(), super::CommandError> {
        let editor = self.shell.settings.editor();
        let program =
            editor.split_whitespace().next().and_then(|program| program.rsplit('/').next()).unwrap_or("");
        // The file's name may come from an object, so it is an argument and no part of the line.
        let mut command = Command::new("/bin/sh");
        command.arg("-c").arg(format!("{editor} \"$@\"")).arg(program);
        match (file.map(|file| std::path::absolute(file).unwrap_or_else(|_| file.to_owned())), line) {
            (Some(file), Some(line)) if COLON_EDITORS.contains(&program) => {
                let mut place = file.into_os_string();
                place.push(format!(":{line}"));
                command.args(program.starts_with('c').then_some("--goto")).arg(place)
            }
            (file, line) => command.args(line.map(|line| format!("+{line}"))).args(file),
        };
        let outcome = self.on_terminal(&editor, command, false);
        self.note_change();
        match outcome.map_err(|stop| stop.placeless("the editor failed; 'set editor' chooses another: ")) {
            Err(Stop::Error(error)) => Err(error),
            _ => Ok(()),
        }
    }
}
