//! Answers the panes. Nothing here runs a getter, a `repr` or a `__dir__` unless the user has asked for it.

mod asking;
mod column_row;
mod detail;
mod flaws;
mod grouping;
mod item_name;
mod jump;
mod listing;
mod next_change;
mod picture;
mod places;
mod rows;
mod seek;
mod stack_move;
mod table_cache;
mod tables;

use std::time::{Duration, Instant};

use pyo3::prelude::*;

use self::detail::links::Links;
use self::jump::PathCollector;
use self::places::NodeCache;
use self::rows::Lists;
use self::table_cache::WantedStats;
use super::error::PaneError;
use super::protocol::{Copyable, Failure, Generation, ListSource, ListSpec, Reply, Request};
use super::queue::{Queue, job_kind};
use crate::graph::{Graph, python_path};
use crate::load::OpenedFiles;
use crate::plain::{Level, ObjPath, Text, Viewport};
use crate::python::{CrashContext, JobKind, slots};
use crate::shell::Shell;
use rustc_hash::FxHashMap;

/// More than a clipboard is likely to take.
const COPY_CHARS: usize = 4 << 20;
/// The longest that follow-up work may hold up a command or a load at a time.
const SHARE: Duration = Duration::from_millis(10);

/// Delivers a reply to the screen.
pub type Outbox = Box<dyn Fn(Generation, Reply)>;

pub struct Panes<'py> {
    pub py: Python<'py>,
    pub graph: &'py Graph,
    pub queue: &'py Queue,
    outbox: Outbox,
    files: OpenedFiles,
    pub places: NodeCache<'py>,
    pub lists: Lists<'py>,
    links: Links,
    jump: Option<PathCollector<'py>>,
    stats: Option<WantedStats>,
    /// The request for the overview that is on show.
    overview_request: Option<(Generation, ObjPath, Viewport)>,
    /// What the overview of each file says of values that are not finite.
    flaws: FxHashMap<ObjPath, Text>,
    /// The containers that a load is still adding to.
    growing: Vec<Py<PyAny>>,
}

impl<'py> Panes<'py> {
    pub fn new(
        py: Python<'py>,
        graph: &'py Graph,
        files: OpenedFiles,
        queue: &'py Queue,
        outbox: Outbox,
    ) -> Self {
        Self {
            py,
            graph,
            queue,
            outbox,
            files,
            places: NodeCache::new(py, graph),
            lists: Lists::new(graph),
            links: Links::default(),
            jump: None,
            stats: None,
            overview_request: None,
            flaws: FxHashMap::default(),
            growing: Vec::new(),
        }
    }

    pub fn send(&self, generation: Generation, reply: Reply) {
        (self.outbox)(generation, reply);
    }

    /// Forgets everything, and lists members as the shell does from now on.
    pub fn reset(&mut self, shell: &Shell) {
        self.graph.forget();
        self.places.reset(&shell.listing(), shell.settings.auto_repr);
        self.flaws.clear();
        self.lists.tables.auto_repr = self.places.auto_repr;
        self.lists.forget();
    }

    /// Says that more has been loaded, and which containers are not whole yet.
    pub fn set_growing(&mut self, growing: Vec<Py<PyAny>>) {
        self.growing = growing;
        self.places.reset(&self.places.listing(false), self.places.auto_repr.is_some());
        self.lists.forget();
    }

    fn is_growing(&self, object: Option<&slots::Obj<'_>>) -> bool {
        object.is_some_and(|object| self.growing.iter().any(|growing| growing.is(object)))
    }

    /// Whether a request is one for the panes, which can be answered in the middle of a command.
    pub fn serves(request: &Request) -> bool {
        !matches!(
            request,
            Request::Run { .. }
                | Request::Complete { .. }
                | Request::Refresh { .. }
                | Request::Edit(_)
                | Request::Answer(_)
                | Request::TerminalReleased
                | Request::Quit { .. }
        )
    }

    /// Runs `work` as a job of its own. What it yields is dropped if a newer request has replaced it.
    fn job<T>(&mut self, kind: JobKind, what: String, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        let interrupts = &self.graph.runtime.interrupts;
        let _context = CrashContext::new(what.clone());
        let (result, cancelled) =
            interrupts.job(self.py, what, kind, || (work(self), interrupts.check().is_err()));
        (!cancelled || !self.queue.replaces(kind)).then_some(result)
    }

    pub fn serve(&mut self, generation: Generation, request: Request) {
        let (kind, what) = (job_kind(&request), describe(&request));
        let reply = self.job(kind, what, |panes| panes.answer(generation, request));
        if let Some(reply) = reply.and_then(Result::transpose) {
            let warning = |reason: PaneError| Reply::Message(Level::Warning, reason.to_string());
            self.send(generation, reply.unwrap_or_else(warning));
        }
        self.send_news();
    }

    fn send_news(&self) {
        for (level, news) in self.files.take_news() {
            self.send(0, Reply::Message(level, news));
        }
        for warning in self.graph.runtime.take_warnings() {
            self.send(0, Reply::Message(Level::Warning, warning));
        }
    }

    /// Answers what the panes are waiting for, in the middle of a command or a load.
    pub fn serve_waiting(&mut self) {
        let started = Instant::now();
        loop {
            match self.queue.take(Self::serves) {
                Some((generation, request)) => self.serve(generation, request),
                None if started.elapsed() < SHARE && self.continue_work() => {}
                None => break,
            }
        }
    }

    fn answer(&mut self, generation: Generation, request: Request) -> Result<Option<Reply>, PaneError> {
        let (py, graph) = (self.py, self.graph);
        Ok(Some(match request {
            Request::Rows { spec, anchor, count } => Reply::Rows(
                self.rows(generation, &spec, &anchor, count)
                    .map_err(|reason| Failure { message: reason.to_string(), place: None }),
            ),
            Request::Branches { path, show_hidden, keep } => self.branches(path, show_hidden, keep.as_ref()),
            Request::Detail { path, tab, viewport } => {
                Reply::Detail(self.detail(generation, &path, tab, &viewport).into())
            }
            Request::Seek { path, search } => Reply::Sought(self.seek(&path, &search)?),
            Request::Arrange { path, rows } => {
                self.arrange(&path, &rows)?;
                Reply::Arranged(rows)
            }
            Request::Cell { path, rows, spot, copy } => self.cell(&path, &rows, spot, copy)?,
            Request::Jump { base, show_hidden } => {
                // Keys that were typed ahead wait for the end of the candidates, even if there are none.
                let none =
                    |_: &_| (self.outbox)(generation, Reply::Candidates { paths: Vec::new(), done: true });
                let node = self.places.entered(&base).inspect_err(none)?;
                let listing = self.places.listing(show_hidden);
                self.jump = Some(PathCollector::new(py, graph, generation, node, listing));
                return Ok(None);
            }
            Request::EndJump => {
                self.jump = None;
                return Ok(None);
            }
            Request::Evaluate(path) => match self.import_python_file(&path)? {
                Some(module) => self.reveal(generation, module),
                None => self.evaluate(&path).map(|()| Reply::Changed)?,
            },
            Request::EvaluateAll { path, show_hidden } => {
                self.evaluate_all(&path, show_hidden)?;
                Reply::Changed
            }
            Request::Copy { path, what } => Reply::Clipboard { text: self.copy(&path, what)?, what },
            Request::Definition(path) => {
                let node = self.places.node(&path)?;
                let defined = self.places.definition(&node)?;
                self.reveal(generation, defined)
            }
            Request::NextChange { path, steps, show_hidden } => {
                let change = next_change::after(py, graph, &self.places.node(&path)?, steps, !show_hidden)?;
                Reply::Reveal(self.places.remember(&change))
            }
            Request::Stack { from, by } => {
                let frame = stack_move::from(py, graph, &self.places.node(&from)?, by)?;
                // The root may have gained `/stack`. Keys that follow wait for the second reply.
                self.lists.forget();
                self.send(0, Reply::Changed);
                Reply::Frame(self.places.remember(&frame))
            }
            Request::Follow { link } => {
                let (from, destination) = self.links.destination(link).ok_or(PaneError::LinkExpired)?;
                let path = self.places.destination(&from, &destination)?;
                self.reveal(generation, path)
            }
            _ => return Ok(None),
        }))
    }

    /// Finding a path may have added a module to the root.
    fn reveal(&mut self, generation: Generation, path: ObjPath) -> Reply {
        self.lists.forget();
        self.send(generation, Reply::Changed);
        Reply::Reveal(path)
    }

    fn copy(&mut self, path: &ObjPath, what: Copyable) -> Result<String, PaneError> {
        let node = self.places.node(path)?;
        Ok(match what {
            Copyable::Path => path.to_string(),
            Copyable::PythonPath => python_path::of(self.graph, self.py, &node),
            Copyable::Value => match (node.object(self.py), node.error()) {
                (Some(obj), _) => slots::string(obj).unwrap_or_else(|| self.copied_repr(obj)),
                (_, Some(error)) => error.to_string(),
                _ => return Err(PaneError::NoValue(path.clone())),
            },
        })
    }

    /// Does one slice of the work that follows a first reply. False when there is none left.
    pub fn continue_work(&mut self) -> bool {
        self.summarise() || self.send_stats() || self.continue_jump()
    }

    fn continue_jump(&mut self) -> bool {
        let Some(mut jump) = self.jump.take() else { return false };
        let slice = self.job(JobKind::Jump, "collecting paths".into(), |_| jump.slice());
        if let Some((paths, done)) = slice {
            self.send(jump.generation, Reply::Candidates { paths, done });
            self.jump = (!done).then_some(jump);
        }
        true
    }
}

/// What the screen says while a request takes long.
fn describe(request: &Request) -> String {
    match request {
        Request::Rows { spec: ListSpec { source: ListSource::Members(path), .. }, .. }
        | Request::Branches { path, .. } => format!("listing {path}"),
        Request::Evaluate(path) | Request::EvaluateAll { path, .. } => format!("evaluating {path}"),
        Request::Detail { path, .. } | Request::Copy { path, .. } | Request::Cell { path, .. } => {
            format!("reading {path}")
        }
        Request::Seek { path, .. } => format!("searching {path}"),
        Request::Arrange { path, rows } if rows.sort.is_some() => format!("sorting {path}"),
        Request::Arrange { path, .. } => format!("filtering {path}"),
        _ => "looking".to_owned(),
    }
}
