//! The browser as the host of a command: output goes to the screen, and the panes go on being served.

use std::io;
use std::time::{Duration, Instant};

use super::panes::Panes;
use super::protocol::{Generation, OnShow, Reply, Request};
use crate::graph::NodeRef;
use crate::os::process;
use crate::plain::{Level, MatchHint, Text, counted, grouped};
use crate::python::Raised;
use crate::python::sys::flush_streams;
use crate::shell::output::host::{Outlet, Progress};
use crate::shell::{ArrangedTable, Host};

/// How often output and counts are passed on.
const SEND_EVERY: Duration = Duration::from_millis(30);
/// The text view keeps all that it is sent.
const MAX_OUTPUT: usize = 256 << 20;

pub struct BrowserHost<'a, 'py> {
    panes: &'a mut Panes<'py>,
    generation: Generation,
    width: usize,
    on_show: OnShow,
    held: Text,
    written: usize,
    progress: Progress,
    listing: bool,
    last_sent: Instant,
}

impl<'a, 'py> BrowserHost<'a, 'py> {
    pub fn new(panes: &'a mut Panes<'py>, generation: Generation, width: usize, on_show: OnShow) -> Self {
        let (held, progress, last_sent) = (Text::default(), Progress::default(), Instant::now());
        Self { panes, generation, width, on_show, held, written: 0, progress, listing: false, last_sent }
    }

    /// Passes on the text that is held back, and the counts.
    pub fn send_pending(&mut self) {
        self.last_sent = Instant::now();
        if !self.held.is_empty() {
            self.panes.send(self.generation, Reply::Output(std::mem::take(&mut self.held)));
        }
        let found = if self.listing { self.panes.lists.results.len() as u64 } else { self.progress.found };
        let Progress { seen, written, .. } = self.progress;
        if self.listing || seen > 0 || written > 0 {
            self.panes.send(self.generation, Reply::Progress { seen, found, written });
        }
    }

    /// Sends a question and waits for its answer. `None` if the browser closes instead.
    fn ask(&mut self, question: Reply, answers: fn(&Request) -> bool) -> Option<Request> {
        self.send_pending();
        flush_streams(self.panes.py);
        self.panes.send(self.generation, question);
        let (queue, quits) = (self.panes.queue, |request: &Request| matches!(request, Request::Quit { .. }));
        while !queue.has(quits) {
            self.panes.py.detach(|| {
                queue.wait(Duration::from_secs(3600), |request| answers(request) || quits(request))
            });
            if let Some((_, answer)) = queue.take(answers) {
                return Some(answer);
            }
        }
        None
    }
}

impl Host for BrowserHost<'_, '_> {
    fn text(&mut self, text: &Text, _: bool) -> io::Result<()> {
        self.written += text.body.len();
        if self.written > MAX_OUTPUT {
            return Err(io::Error::other("the text view holds 256 MiB; send it to a file with >"));
        }
        self.held.append(text);
        if self.last_sent.elapsed() > SEND_EVERY {
            self.send_pending();
        }
        Ok(())
    }

    fn message(&mut self, level: Level, message: &str) {
        self.panes.send(self.generation, Reply::Message(level, message.to_owned()));
    }

    fn width(&self) -> Option<usize> {
        Some(self.width)
    }

    fn on_progress(&mut self, progress: Progress) {
        self.progress = progress;
        if self.last_sent.elapsed() > SEND_EVERY {
            self.send_pending();
        }
        self.panes.serve_waiting();
    }

    fn with_terminal(&mut self, pause: bool, job: &mut dyn FnMut()) {
        if self.ask(Reply::NeedTerminal, |request| matches!(request, Request::TerminalReleased)).is_some() {
            process::on_terminal(&mut || {
                job();
                flush_streams(self.panes.py);
            });
            self.panes.send(self.generation, Reply::TerminalReturned { pause });
        }
    }

    fn confirm(&mut self, question: &str) -> Option<bool> {
        let answer =
            self.ask(Reply::Confirm(question.to_owned()), |request| matches!(request, Request::Answer(_)));
        Some(answer == Some(Request::Answer(true)))
    }

    fn outlet(&self) -> Outlet {
        Outlet::Screen
    }

    fn begin_objects(&mut self, hint: Option<MatchHint>) -> bool {
        if !std::mem::replace(&mut self.listing, true) {
            self.panes.lists.start_results();
            self.panes.send(self.generation, Reply::ResultsStarted(hint));
        }
        true
    }

    fn object(&mut self, node: NodeRef) {
        self.panes.lists.results.push(node);
        // The first is shown at once, in case the next step of the walk is a slow one.
        if self.panes.lists.results.len() == 1 {
            self.send_pending();
        }
    }

    fn can_browse(&self) -> bool {
        true
    }

    fn show_table(&mut self, table: &NodeRef, is_new: bool) {
        self.panes.set_growing(Vec::new());
        let path = self.panes.places.remember(table);
        self.panes.send(self.generation, Reply::Changed);
        if is_new {
            self.panes.send(self.generation, Reply::Table(path));
        }
    }

    fn results(&self) -> Option<Vec<NodeRef>> {
        self.on_show.has_results.then(|| self.panes.lists.results.clone())
    }

    fn arranged_table(&mut self) -> Result<Option<ArrangedTable>, Raised> {
        let Some((path, choice)) = &self.on_show.table else { return Ok(None) };
        let node = self.panes.places.node(path).map_err(|error| Raised(error.to_string()))?;
        let Some(table) = node.object(self.panes.py).and_then(|it| self.panes.graph.lenses.tabular(it))
        else {
            return Ok(None);
        };
        let rows = self
            .panes
            .lists
            .tables
            .picked(path, &table, choice)
            .map_err(|error| Raised(error.to_string()))?;
        let (all, sorted) =
            (counted(table.extent().0, "row"), if choice.sort.is_some() { ", sorted" } else { "" });
        Ok(rows.map(|rows| ArrangedTable {
            node,
            description: format!("{} of {all}{sorted}", grouped(rows.len())),
            rows,
        }))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.send_pending();
        Ok(())
    }
}
