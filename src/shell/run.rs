//! One line being run: dispatch, and what every command needs for its output.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use super::error::{CommandError, CommandResult, Stop};
use super::history::HistoryEntry;
use super::host::{Host, Progress};
use super::plain::NULL_SEPARATOR;
use super::settings::AllowStyle;
use super::{Flow, Shell, record};
use crate::graph::Graph;
use crate::graph::view::View;
use crate::inspect::facet::FacetOptions;
use crate::lang::command::{Command, Selection, Statement};
use crate::lang::line;
use crate::model::map::Reach;
use crate::model::text::{Level, Role, Text};
use crate::print::extent::Extent;

const REPORT_EVERY: Duration = Duration::from_millis(4);
/// Scripts, `--cmd` and recalled lines can all lead back to themselves.
const MAX_NESTING: usize = 24;

pub(super) struct Run<'a, 'py> {
    pub shell: &'a mut Shell,
    pub graph: Arc<Graph>,
    pub py: Python<'py>,
    pub host: &'a mut dyn Host,
    pub progress: Progress,
    /// Goes before the next text, as the number does under `find -e --cmd`.
    pub prefix: String,
    pub unstyled: bool,
    last_report: Instant,
}

impl<'a, 'py> Run<'a, 'py> {
    pub fn new(shell: &'a mut Shell, py: Python<'py>, host: &'a mut dyn Host) -> Self {
        let (graph, progress) = (Arc::clone(&shell.graph), Progress::default());
        Self {
            shell,
            graph,
            py,
            host,
            progress,
            prefix: String::new(),
            unstyled: false,
            last_report: Instant::now(),
        }
    }

    pub fn typed_line(&mut self, line: &str) -> Result<Flow, CommandError> {
        if line.trim().is_empty() {
            return Ok(Flow::Continue);
        }
        if let Err(problem) = self.shell.history.save(line) {
            self.host.message(Level::Warning, &problem);
        }
        let started = Instant::now();
        let parsed = line::parse(line, &self.shell.shorthands);
        let spelled: Vec<_> = parsed.iter().flatten().map(|statement| statement.expanded.as_str()).collect();
        let expanded = if spelled.is_empty() { line.to_owned() } else { spelled.join("; ") };
        // Looking at the history does not change its numbers.
        let is_recall = matches!(parsed.as_deref(), Ok([Statement { command: Command::History(_), .. }]));
        let outcome = parsed.map_err(Stop::from).and_then(|statements| {
            self.echo(line)?;
            self.statements(&statements)
        });
        let flushed = self.host.flush();
        if !is_recall {
            self.shell.history.push(HistoryEntry { typed: line.to_owned(), expanded });
        }
        if self.shell.settings.timing {
            let (seconds, micros) = (started.elapsed().as_secs(), started.elapsed().subsec_micros());
            let clock =
                format!("{}:{:02}:{:02}.{micros:06}", seconds / 3600, seconds / 60 % 60, seconds % 60);
            self.host.message(Level::Info, &format!("Elapsed: {clock}"));
        }
        match outcome.and_then(|flow| Ok(flushed.map(|()| flow)?)) {
            // Whatever went wrong after a cancel is a consequence of it.
            Err(_) if self.graph.interrupts.check().is_err() => Err(CommandError::Cancelled),
            Err(Stop::Error(error)) => Err(error),
            Err(Stop::Closed) => Ok(Flow::Continue),
            Ok(flow) => Ok(flow),
        }
    }

    pub fn echo(&mut self, line: &str) -> CommandResult {
        if self.shell.settings.echo { self.remark(&format!("# {line}")) } else { Ok(()) }
    }

    /// Runs a line that comes from a script, from history or from between `"""`.
    pub fn inner_line(&mut self, line: &str) -> CommandResult<Flow> {
        let statements = line::parse(line, &self.shell.shorthands).map_err(Stop::from);
        statements.and_then(|statements| self.nested(&statements)).map_err(|stop| stop.placeless(""))
    }

    pub fn nested(&mut self, statements: &[Statement]) -> CommandResult<Flow> {
        if self.shell.nesting >= MAX_NESTING {
            return Err(
                format!("commands are nested {MAX_NESTING} deep: does one lead back to itself?").into()
            );
        }
        self.shell.nesting += 1;
        let outcome = self.statements(statements);
        self.shell.nesting -= 1;
        outcome
    }

    fn statements(&mut self, statements: &[Statement]) -> CommandResult<Flow> {
        for statement in statements {
            let unstyled = self.unstyled;
            self.unstyled |= statement.unstyled;
            let outcome = match &statement.sink {
                Some(sink) => self.with_redirection(sink, |run| run.command(&statement.command)),
                None => self.command(&statement.command),
            };
            self.unstyled = unstyled;
            let flow = outcome.map_err(|stop| if statement.indirect { stop.placeless("") } else { stop })?;
            self.graph.interrupts.poll(self.py)?;
            if flow != Flow::Continue {
                return Ok(flow);
            }
        }
        Ok(Flow::Continue)
    }

    fn command(&mut self, command: &Command) -> CommandResult<Flow> {
        match command {
            Command::Cd(target) => self.cd(target),
            Command::Cdh { index, tail } => self.cdh(*index, *tail),
            Command::Pwd => self.pwd(),
            Command::Mount { target, alias } => self.mount(target.as_ref(), alias.as_ref()),
            Command::Unmount(name) => self.unmount(name.as_deref()),
            Command::List(listing) => self.list(listing),
            Command::Find(find) => return self.find(find),
            Command::Tree(search) => self.tree(search),
            Command::Apropos { words, limit } => self.apropos(words, *limit),
            Command::WritePages { folder, target } => self.write_pages(folder, target),
            Command::ServePages { port, open } => self.serve_pages(*port, *open),
            Command::Map { words, quiet } => self.map(words, *quiet),
            Command::Hide { filters, quiet } => self.hide(filters, *quiet),
            Command::Show { keys, quiet } => self.show(keys, *quiet),
            Command::Set { name, value } => self.set(name.as_ref(), value.as_ref()),
            Command::Eval(eval) => self.eval(eval),
            Command::Py => self.console(false),
            Command::Ipy => self.console(true),
            Command::RunPyscript { path, arguments } => self.run_pyscript(path, arguments),
            Command::Shell(pieces) => self.os_line(pieces),
            Command::Manage(kind, management) => self.manage(*kind, management),
            Command::History(history) => return self.history(history),
            Command::RunScript { path, transcript } => return self.run_script(path, transcript.as_deref()),
            Command::Edit(file) => {
                self.edit(file.as_deref().map(super::divert::user_path).as_deref(), None).map_err(Stop::Error)
            }
            Command::Comment => Ok(()),
            Command::Newline if self.shell.json => Ok(()),
            Command::Newline => self.emit(Text::plain("\n")),
            Command::Shortcuts => self.shortcuts(),
            Command::Help { topic, verbose } => self.help(topic.as_ref(), *verbose),
            Command::Man(topic) => self.man(topic.as_ref()),
            Command::Trust => return self.trust(),
            Command::Quit => return Ok(Flow::Quit),
            Command::Die => return Ok(Flow::Die),
        }
        .map(|()| Flow::Continue)
    }

    fn trust(&mut self) -> CommandResult<Flow> {
        match self.host.confirm("Loading a pickle for real runs whatever code it names. Go on?") {
            Some(true) => Ok(Flow::Trust),
            Some(false) => Ok(Flow::Continue),
            None => Err("trust has nobody to ask here: start with --trust instead".to_owned().into()),
        }
    }

    /// Takes whole lines.
    pub fn emit(&mut self, mut text: Text) -> CommandResult {
        if !self.prefix.is_empty() && !self.shell.json {
            let rest = std::mem::replace(&mut text, Text::plain(std::mem::take(&mut self.prefix)));
            text.append(&rest);
        }
        if self.unstyled || self.shell.settings.allow_style == AllowStyle::Never {
            let Text { body, spans, .. } = &mut text;
            spans.retain(|span| (&body[span.range.clone()], span.role) == NULL_SEPARATOR);
        }
        self.host.force_style(self.shell.settings.allow_style == AllowStyle::Always);
        Ok(self.host.text(&text)?)
    }

    /// The result of a command that is about no object in particular. As JSON it goes under `key`, in
    /// a record of the current object.
    pub fn answer(&mut self, key: &str, text: Text) -> CommandResult {
        if !self.shell.json {
            return self.emit(text);
        }
        let value = text.body.strip_suffix('\n').unwrap_or(&text.body).into();
        self.emit(record::json(self, &self.shell.cwd, vec![(key, value)]))
    }

    /// A line among the results that is not one, and so stays out of JSON.
    pub fn remark(&mut self, line: &str) -> CommandResult {
        if self.shell.json {
            self.host.message(Level::Info, line);
            return Ok(());
        }
        self.emit(Text::styled(&format!("{line}\n"), Role::Dim))
    }

    pub fn inform(&mut self, message: &str) {
        if !self.shell.settings.quiet {
            self.host.message(Level::Info, message);
        }
    }

    /// Call this often in long work: it notices a cancel, and lets the host do its own.
    pub fn tick(&mut self) -> CommandResult {
        self.graph.interrupts.check()?;
        if self.last_report.elapsed() >= REPORT_EVERY {
            self.host.flush()?;
            self.host.on_progress(self.progress);
            self.graph.interrupts.poll(self.py)?;
            self.last_report = Instant::now();
        }
        Ok(())
    }

    /// The user's own code has run, and may have changed anything.
    pub fn note_change(&mut self) {
        self.graph.forget();
        self.shell.changed = true;
    }

    pub fn width(&self) -> Option<usize> {
        self.shell.settings.width.or_else(|| self.host.width()).filter(|_| !self.shell.json)
    }

    pub fn view_for(&self, selection: &Selection) -> View {
        let view = self.shell.view();
        let map = selection.map.iter().fold(view.map, |map, &word| map.with(word));
        View {
            map,
            private: view.private || selection.all,
            rules: view.rules.filter(|_| !selection.all),
            ..view
        }
    }

    pub fn facet_options(&self, view: &View) -> FacetOptions {
        let simple = self.shell.settings.simple_cat_and_doc;
        FacetOptions { extent: Extent::Whole, simple, local: view.map.reach == Reach::Local }
    }

    /// Describes an error in the user's own Python.
    pub fn raised(&self, error: &PyErr) -> String {
        let described = self.graph.describe_error(self.py, error);
        let traceback = error.traceback(self.py).filter(|_| self.shell.settings.debug);
        format!("{}{described}", traceback.and_then(|traceback| traceback.format().ok()).unwrap_or_default())
    }

    /// Lets `?` turn a Python error into a failed command.
    pub fn checked<T>(&self, result: PyResult<T>) -> CommandResult<T> {
        result.map_err(|error| self.raised(&error).into())
    }
}
