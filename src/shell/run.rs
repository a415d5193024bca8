//! What a running command has at hand: the shell, the graph, and the way to its output.

use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::error::CommandResult;
use super::output::host::{Host, Progress};
use super::output::json;
use super::output::plain::NULL_SEPARATOR;
use super::settings::AllowStyle;
use super::state::Shell;
use crate::graph::root::answers;
use crate::graph::{Finding, Graph, ListOptions, Node, NodeRef, naming};
use crate::inspect::FacetOptions;
use crate::plain::{Level, ObjPath, Reach, Role, Text};
use crate::print::Extent;
use crate::python::{Cancelled, Obj, Permit};
use crate::view::Tally;

const REPORT_EVERY: Duration = Duration::from_millis(4);

pub struct Run<'a, 'py> {
    pub shell: &'a mut Shell,
    pub graph: Arc<Graph>,
    pub py: Python<'py>,
    pub host: &'a mut dyn Host,
    pub progress: Progress,
    /// Goes before the next text, as the number does under `find -e --cmd`.
    pub prefix: String,
    pub unstyled: bool,
    /// What the line has not looked into so far. It is reported when the line ends.
    pub tally: Tally,
    /// By address, the pending members that `find --cmd` or `$$` has handed to a command. Nobody has named them.
    pub unnamed: FxHashMap<*const Node, NodeRef>,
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
            unnamed: FxHashMap::default(),
            tally: Tally::default(),
            last_report: Instant::now(),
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
        Ok(self.host.text(&text, self.shell.settings.allow_style == AllowStyle::Always)?)
    }

    /// The result of a command that is about no object in particular. As JSON it goes under `key`, in
    /// a record of the current object.
    pub fn answer(&mut self, key: &str, text: Text) -> CommandResult {
        if !self.shell.json {
            return self.emit(text);
        }
        let value = text.body.strip_suffix('\n').unwrap_or(&text.body).into();
        self.emit(json::line(&self.graph, self.py, &self.shell.cwd, vec![(key, value)]))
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

    /// Whether the node has an error in the place of a value. It then goes on the tally.
    pub fn note_if_unreadable(&mut self, node: &NodeRef) -> bool {
        let path = || naming::path(&self.graph, self.py, node);
        node.error().inspect(|error| self.tally.unreadable.add(|| format!("{}: {error}", path()))).is_some()
    }

    /// Call this often in long work: it notices a cancel, and lets the host do its own.
    pub fn tick(&mut self) -> CommandResult {
        self.graph.runtime.interrupts.check()?;
        if self.last_report.elapsed() >= REPORT_EVERY {
            self.host.flush()?;
            self.host.on_progress(self.progress);
            self.graph.runtime.interrupts.poll(self.py)?;
            self.last_report = Instant::now();
        }
        Ok(())
    }

    /// Runs work that counts what it has seen as it goes, and that a cancel ends.
    pub fn watching<T>(
        &mut self,
        work: impl FnOnce(&mut dyn FnMut(u64) -> Result<(), Cancelled>) -> Result<T, Cancelled>,
    ) -> CommandResult<T> {
        let mut stop = None;
        let done = work(&mut |seen| {
            self.progress.seen = seen;
            stop = self.tick().err();
            stop.as_ref().map_or(Ok(()), |_| Err(Cancelled))
        });
        done.map_err(|cancelled| stop.unwrap_or(cancelled.into()))
    }

    /// Whether a command may answer by going into a tree of findings.
    pub fn can_browse(&self) -> bool {
        self.shell.nesting == 0 && !self.shell.json && self.host.can_browse()
    }

    /// The user's own code has run, and may have changed anything.
    pub fn note_change(&mut self) {
        self.graph.forget();
        self.shell.changed = true;
    }

    /// Puts a command's answer at the root, in the place of the last of that name. A variable of the user's keeps
    /// its name, and the answer's gets an underscore.
    pub fn put_at_root(&mut self, name: &str, answer: &Obj<'_>) -> CommandResult<NodeRef> {
        self.shell.changed = true;
        self.checked(answers::put_at_root(&self.graph, name, answer))
    }

    /// The same for a tree of findings.
    pub fn put_finding(&mut self, name: &str, finding: impl Finding + 'static) -> NodeRef {
        self.shell.changed = true;
        answers::put_finding(&self.graph, self.py, name, Arc::new(finding))
    }

    pub fn width(&self) -> Option<usize> {
        self.shell.settings.width.or_else(|| self.host.width()).filter(|_| !self.shell.json)
    }

    /// The first `count` lines of a text. On a terminal, the last ends in `…` if that is not all of it.
    pub fn first_lines(&self, text: &str, count: usize) -> Vec<String> {
        let mut lines = text.lines();
        let mut kept: Vec<_> = lines.by_ref().take(count).map(str::to_owned).collect();
        if let Some(last) = kept.last_mut()
            && lines.any(|line| !line.trim().is_empty())
            && self.host.width().is_some()
        {
            last.push_str(" …");
        }
        kept
    }

    pub fn facet_options(&self, listing: &ListOptions) -> FacetOptions {
        let simple = self.shell.settings.simple_cat_and_doc;
        FacetOptions {
            extent: Extent::Whole,
            simple,
            is_whole: false,
            local: listing.map.reach == Reach::Local,
            // Only a command or a filter that is named after one of these facets comes to use it.
            own_text: Some(Permit::asked_by_user()),
            dynamic: listing.permits.getters,
        }
    }

    /// Counts the files at, above or below a node that were not read whole.
    pub fn tally_doubtful_files(&mut self, node: &NodeRef) {
        for doubt in self.shell.files.doubts_around(self.py, node) {
            self.tally.doubtful_files.add(|| doubt);
        }
    }

    /// Keeps a command from running, importing or following a member that it is given without its name.
    pub fn leave_pending(&mut self, node: &NodeRef) {
        self.unnamed.insert(Arc::as_ptr(node), Arc::clone(node));
    }

    /// The path of a node, as the shell's map spells it.
    pub fn path(&self, node: &NodeRef) -> ObjPath {
        let spelling = self.shell.listing().spelling();
        naming::spelled_path(&self.graph, self.py, node, spelling)
    }

    /// Describes an error in the user's own Python.
    pub fn raised(&self, error: &PyErr) -> String {
        let described = self.graph.runtime.describe_raised(self.py, error, Permit::asked_by_user());
        let traceback = error.traceback(self.py).filter(|_| self.shell.settings.debug);
        format!("{}{described}", traceback.and_then(|traceback| traceback.format().ok()).unwrap_or_default())
    }

    /// Lets `?` turn a Python error into a failed command.
    pub fn checked<T>(&self, result: PyResult<T>) -> CommandResult<T> {
        result.map_err(|error| self.raised(&error).into())
    }
}
