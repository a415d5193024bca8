//! The loop that takes requests, and the requests that need the shell.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use super::error::PaneError;
use super::host::BrowserHost;
use super::loading::LoadingScreen;
use super::panes::{Outbox, Panes};
use super::protocol::{Completion, Failure, Generation, OnShow, Outcome, Reply, Request, Status};
use super::queue::Queue;
use super::session::Session;
use crate::graph::root::stack;
use crate::graph::{CallStack, ExceptionChain};
use crate::inspect::source;
use crate::load::files::LoadError;
use crate::load::{OpenError, Opened};
use crate::plain::{Kind, Level, ObjPath, Segment};
use crate::python::sys::{flush_streams, sys_text};
use crate::python::{Interrupted, JobKind, version};
use crate::shell::{CommandError, Flow};

/// While idle, the host program's signal handlers get their turn this often.
const IDLE: Duration = Duration::from_secs(1);

#[derive(Default)]
pub struct Start {
    pub select: Option<Segment>,
    /// Run as if typed.
    pub line: Option<String>,
    /// For the log.
    pub printed: String,
    pub keep_history: bool,
    /// A program has opened the browser, and goes on when it closes.
    pub resumes: bool,
}

pub enum Ending {
    Quit,
    Picked(Py<PyAny>),
    Die,
    /// One of the host program's signal handlers raised.
    Raised(PyErr),
}

/// Opens the session's targets and answers requests until the browser closes.
pub fn serve(
    py: Python<'_>,
    session: &mut Session,
    start: Start,
    queue: &Queue,
    outbox: Outbox,
) -> Result<Ending, OpenError> {
    let graph = Arc::clone(&session.graph);
    let panes = Panes::new(py, &graph, session.shell.files.clone(), queue, outbox);
    let mut worker = Worker { py, session, panes, notice: None, change: None, resumes: start.resumes };
    worker.send_status();
    let ending = match worker.open(start) {
        Ok(()) => Ok(worker.answer_requests()),
        Err(_) if queue.has(|request| matches!(request, Request::Quit { .. })) => Ok(Ending::Quit),
        Err(reason) => Err(reason),
    };
    flush_streams(py);
    worker.panes.send(0, Reply::Closed);
    ending
}

struct Worker<'py> {
    py: Python<'py>,
    session: &'py mut Session,
    panes: Panes<'py>,
    notice: Option<(Level, String)>,
    /// Says that a file has changed on disk, in the place of the notice.
    change: Option<String>,
    resumes: bool,
}

impl Worker<'_> {
    fn open(&mut self, start: Start) -> Result<(), OpenError> {
        if start.keep_history {
            self.panes.send(0, Reply::History(self.session.shell.history.open()));
        }
        if !start.printed.is_empty() {
            self.panes.send(0, Reply::Printed(start.printed));
        }
        self.panes.reset(&self.session.shell);
        let mut screen = LoadingScreen::new(&mut self.panes, true);
        let opened = self.session.open(self.py, &mut screen);
        if screen.has_shown_part {
            self.end_growing(opened);
            return Ok(());
        }
        self.announce(0, opened?);
        // A first command is run where its author expects it to be.
        let frame = start.line.is_none().then(|| stack::first_frame(&self.session.graph, self.py)).flatten();
        let cwd = frame.as_ref().unwrap_or(&self.session.shell.cwd);
        let path = self.panes.places.remember(cwd);
        // A function or a number is better seen among its neighbours than from inside.
        let kind = cwd.object(self.py).map(|obj| self.session.graph.info(obj).kind());
        let kind = kind.filter(|kind| !kind.is_branch());
        let overview = (!kind.is_some_and(Kind::is_code)).then(|| path.clone());
        let ready = match path.parent().filter(|_| kind.is_some()) {
            Some(parent) => Reply::Ready { cwd: parent, select: path.last().cloned(), overview },
            None => Reply::Ready { select: start.select.filter(|_| path.is_root()), cwd: path, overview },
        };
        self.panes.send(0, ready);
        start.line.into_iter().for_each(|line| self.panes.send(0, Reply::Type(line)));
        Ok(())
    }

    /// If the load did not reach its end, the part that is on the screen stays there.
    fn end_growing(&mut self, opened: Result<Opened, OpenError>) {
        self.session.targets.opened.set_partial(opened.is_err());
        let opened = opened.unwrap_or_else(|error| {
            let why = match error {
                OpenError::Data(_, LoadError::Cancelled) => "cancelled".to_owned(),
                other => other.to_string(),
            };
            let notice = Some((Level::Warning, format!("only a part is loaded ({why}); R loads it again")));
            Opened { notice, ..Opened::default() }
        });
        self.announce(0, opened);
        self.panes.send(0, Reply::Loaded);
    }

    /// Keeps the objects that are there if the files cannot be opened again.
    fn refresh(&mut self, generation: Generation, cwd: &ObjPath, reopens: bool) {
        self.panes.reset(&self.session.shell);
        let is_stale = reopens && self.session.targets.are_stale();
        if is_stale {
            self.stand_at(cwd);
            let mut screen = LoadingScreen::new(&mut self.panes, false);
            match self.session.reopen(self.py, &mut screen) {
                Ok(opened) => {
                    self.panes.lists.start_results();
                    self.announce(generation, opened);
                    self.panes.send(generation, Reply::Message(Level::Info, "Opened again.".to_owned()));
                }
                Err(error) => self.panes.send(generation, Reply::Message(Level::Error, error.to_string())),
            }
            self.panes.send(generation, Reply::Loaded);
        }
        if (is_stale || !reopens)
            && let nearest = self.stand_at(cwd)
            && nearest != *cwd
        {
            self.panes.send(generation, Reply::Moved(nearest));
        }
        self.panes.send(generation, Reply::Changed);
    }

    fn look_for_change(&mut self) {
        let change = self.session.shell.files.change_notice();
        if std::mem::replace(&mut self.change, change) != self.change {
            self.send_status();
        }
    }

    fn announce(&mut self, generation: Generation, opened: Opened) {
        self.panes.reset(&self.session.shell);
        if !self.session.targets.opened.is_partial() {
            self.panes.set_growing(Vec::new());
        }
        (self.notice, self.change) = (opened.notice, None);
        self.send_status();
        // The notice gives the gist. Only when there is more do the rest need saying.
        if opened.messages.len() > 1 {
            for (level, message) in opened.messages.into_iter().filter(|(level, _)| *level != Level::Info) {
                self.panes.send(generation, Reply::Message(level, message));
            }
        }
    }

    fn send_status(&self) {
        let (py, graph, shell) = (self.py, &self.session.graph, &self.session.shell);
        let (stack, chain) =
            (CallStack::around(graph, py, graph.root()), ExceptionChain::around(graph, py, graph.root()));
        let change = self.change.clone().map(|change| (Level::Warning, change));
        let status = Status {
            has_callers: stack.is_some_and(|stack| stack.frames.len() > 1),
            has_causes: chain.is_some_and(|chain| chain.all.len() > 1),
            resumes: self.resumes,
            interpreter: interpreter(self.py),
            map: shell.settings.map,
            prompt: shell.settings.prompt_char.clone(),
            theme: shell.settings.theme.to_owned(),
            notice: change.or_else(|| self.notice.clone()),
        };
        self.panes.send(0, Reply::Status(status));
    }

    fn answer_requests(&mut self) -> Ending {
        let (py, queue) = (self.py, self.panes.queue);
        let (mut printed, mut looked) = (true, Instant::now());
        loop {
            if let Some((generation, request)) = queue.take(|_| true) {
                printed = true;
                if let Some(ending) = self.answer(generation, request) {
                    return ending;
                }
            } else if !self.panes.continue_work() && !self.panes.look_for_flaws() {
                if std::mem::take(&mut printed) {
                    flush_streams(py);
                }
                if looked.elapsed() >= IDLE / 2 {
                    self.look_for_change();
                    looked = Instant::now();
                }
                py.detach(|| queue.wait(IDLE, |_| true));
                if let Some(error) =
                    py.check_signals().err().filter(|error| !error.is_instance_of::<Interrupted>(py))
                {
                    return Ending::Raised(error);
                }
            }
        }
    }

    fn answer(&mut self, generation: Generation, request: Request) -> Option<Ending> {
        let py = self.py;
        match request {
            Request::Run { line, cwd, width, on_show } => {
                return self.run_line(generation, &line, &cwd, width, on_show);
            }
            Request::Quit { pick } => {
                let picked = pick.and_then(|path| self.panes.places.entered(&path).ok());
                let picked = picked.and_then(|node| Some(node.object(py)?.clone().unbind()));
                return Some(picked.map_or(Ending::Quit, Ending::Picked));
            }
            Request::Complete { line, cursor, cwd } => {
                self.stand_at(&cwd);
                let interrupts = &self.session.graph.runtime.interrupts;
                let complete = || self.session.shell.complete(py, &line, cursor);
                let (replace, found) = interrupts.job(py, "completing".into(), JobKind::Complete, complete);
                let items = found.into_iter().map(|(text, help)| Completion { text, help }).collect();
                self.panes.send(generation, Reply::Completions { replace, items });
            }
            Request::Refresh { cwd, reopens } => self.refresh(generation, &cwd, reopens),
            Request::Edit(path) => {
                if let Err(reason) = self.edit(generation, &path) {
                    self.panes.send(generation, Reply::Message(Level::Warning, reason.to_string()));
                }
            }
            request => self.panes.serve(generation, request),
        }
        None
    }

    /// Puts the shell where the screen is, or as near as there is an object. Gives that path.
    fn stand_at(&mut self, cwd: &ObjPath) -> ObjPath {
        for path in (0..=cwd.depth()).rev().map(|depth| cwd.prefix(depth)) {
            if let Ok(node) = self.panes.places.node(&path) {
                self.session.shell.cwd = node;
                return path;
            }
        }
        ObjPath::root()
    }

    fn run_line(
        &mut self,
        generation: Generation,
        line: &str,
        cwd: &ObjPath,
        width: usize,
        on_show: OnShow,
    ) -> Option<Ending> {
        let py = self.py;
        self.stand_at(cwd);
        let before = Arc::clone(&self.session.shell.cwd);
        let mut host = BrowserHost::new(&mut self.panes, generation, width, on_show);
        let mut outcome = self.session.run(py, line, &mut host);
        host.send_pending();
        let mut changed = std::mem::take(&mut self.session.shell.changed);
        if outcome == Ok(Flow::Trust) {
            match self.session.trust(py, &mut LoadingScreen::new(&mut self.panes, false)) {
                Ok(opened) => self.announce(generation, opened),
                Err(error) => outcome = Err(CommandError::Failed { message: error.to_string(), place: None }),
            }
            changed = true;
        }
        if changed {
            self.panes.reset(&self.session.shell);
            self.send_status();
        }
        if !Arc::ptr_eq(&before, &self.session.shell.cwd) {
            // Getting there may have imported something.
            self.panes.lists.forget();
            let path = self.panes.places.remember(&self.session.shell.cwd);
            self.panes.send(generation, Reply::Moved(path));
        }
        if changed {
            self.panes.send(generation, Reply::Changed);
        }
        let finished = match outcome {
            Ok(Flow::Quit) => return Some(Ending::Quit),
            Ok(Flow::Die) => return Some(Ending::Die),
            Ok(Flow::Continue | Flow::Trust) => Outcome::Done,
            Err(CommandError::Cancelled) => Outcome::Cancelled,
            Err(CommandError::Failed { message, place }) => Outcome::Failed(Failure { message, place }),
        };
        self.panes.send(generation, Reply::Finished(finished));
        None
    }

    fn edit(&mut self, generation: Generation, path: &ObjPath) -> Result<(), PaneError> {
        let (py, graph) = (self.py, self.panes.graph);
        let node = self.panes.places.node(path)?;
        let of_its_class =
            |reason| node.object(py).and_then(|obj| source::of(graph, &obj.get_type()).ok()).ok_or(reason);
        let source =
            source::editable(graph, py, &node).or_else(of_its_class).map_err(PaneError::NothingToEdit)?;
        let file = Path::new(&source.file.path);
        if !file.is_file() {
            return Err(PaneError::NotOnDisk(source.file.path.clone()));
        }
        let mut host = BrowserHost::new(&mut self.panes, generation, 0, OnShow::default());
        let edited =
            self.session.shell.edit(py, file, source.marked.or(Some(source.first_line())), &mut host);
        self.panes.send(generation, Reply::Changed);
        Ok(edited?)
    }
}

/// `Python 3.12 · .venv`
fn interpreter(py: Python<'_>) -> String {
    let sys = |name| sys_text(py, name);
    let is_environment = |prefix: &String| {
        Some(prefix) != sys("base_prefix").as_ref() || Path::new(prefix).join("conda-meta").is_dir()
    };
    let environment = sys("prefix")
        .filter(is_environment)
        .and_then(|prefix| Some(format!(" · {}", Path::new(&prefix).file_name()?.display())));
    format!("Python {}{}", version::number(py), environment.unwrap_or_default())
}
