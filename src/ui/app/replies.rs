//! What each reply from the worker does.

use super::{AppState, Loading, Mode, TerminalEffect};
use crate::os::clipboard::TERMINAL_COPY_LIMIT;
use crate::plain::{Level, grouped};
use crate::worker::{Copyable, Generation, Reply, Status};

impl AppState {
    pub fn receive(&mut self, generation: Generation, reply: Reply) {
        self.last_event = self.now;
        let keeps_terminal = !matches!(reply, Reply::Output(_) | Reply::Message(..));
        let may_have_keys = keeps_terminal && self.typeahead.read_again(generation);
        if self.ends_the_wait(&reply, may_have_keys || self.typeahead.is_waiting()) {
            self.typeahead.release(generation);
        }
        if self.evaluating == Some(generation) {
            self.evaluating = None;
        }
        match reply {
            Reply::Type(line) => self.submit(line),
            Reply::Loading { name, done, total } => self.loading = Some(Loading { name, done, total }),
            Reply::Ready { cwd, select, overview } => {
                self.go_to(cwd);
                self.overview = overview;
                select.into_iter().for_each(|member| self.list.seek(member));
                (self.is_ready, self.loading) = (true, None);
            }
            Reply::Status(status) => self.set_status(status),
            Reply::History(lines) => _ = self.history.splice(..0, lines),
            Reply::Rows(page) => self.list.receive(generation, page),
            Reply::Branches { path, branches, more } => self.tree.receive(generation, &path, branches, more),
            Reply::Detail(detail) => self.detail.receive(generation, *detail),
            Reply::Sought(found) => self.on_sought(generation, found),
            Reply::Arranged(rows) => {
                let asked = self.arranging.take_if(|(asked, _)| *asked == generation);
                if asked.is_some_and(|(_, path)| Some(path) == self.detail.path) {
                    self.detail.place.table.choose_rows(rows);
                    self.detail.reload();
                }
            }
            Reply::Output(text) => self.on_output(&text),
            Reply::ResultsStarted(hint) => self.on_results_started(hint),
            Reply::Progress { seen, found, written } => self.on_progress(seen, found, written),
            Reply::Finished(outcome) => self.on_finished(generation, outcome),
            Reply::Moved(path) => {
                self.go_to(path);
                if self.running.as_ref().is_some_and(|running| running.makes_tree) {
                    self.list.restart(Default::default());
                }
            }
            Reply::Reveal(path) => self.reveal(&path),
            Reply::Frame(path) => {
                self.go_to(path.clone());
                self.overview = Some(path);
            }
            Reply::Table(path) => self.go_to_table(path),
            Reply::Printed(text) => self.log.capture(text.as_bytes()),
            Reply::Loaded => self.on_loaded(),
            Reply::Changed | Reply::Grown => {
                self.is_growing |= reply == Reply::Grown;
                self.evaluating = None;
                self.list.reload();
                self.tree.reload();
                self.detail.reload();
            }
            Reply::Completions { replace, items } => {
                let asked = self.completing.take_if(|(asked, _)| *asked == generation);
                if let (Some((_, line)), Mode::Command(bar)) = (asked, &mut self.mode)
                    && line == bar.line.text()
                {
                    self.message = None;
                    bar.offer(replace, items);
                }
            }
            Reply::Candidates { paths, done } => {
                if let Mode::Jump(jump) = &mut self.mode
                    && jump.generation == generation
                {
                    jump.candidates.extend(paths);
                    jump.walk_done = done;
                }
            }
            Reply::Clipboard { text, what } => self.copy_text(
                text,
                match what {
                    Copyable::Value => "the value",
                    Copyable::Path => "the path",
                    Copyable::PythonPath => "the Python path",
                },
            ),
            Reply::Message(level, message) => self.report(level, &message),
            Reply::Confirm(question) => self.question = Some(question),
            // The event loop, which owns the terminal, deals with these.
            Reply::NeedTerminal | Reply::TerminalReturned { .. } | Reply::Closed => {}
        }
    }

    /// Keys typed after a command wait for its end, or for a sign that it will take a while.
    fn ends_the_wait(&self, reply: &Reply, has_keys: bool) -> bool {
        match reply {
            Reply::Finished(_) | Reply::Confirm(_) | Reply::Loading { .. } => true,
            Reply::Progress { .. } if !has_keys => true,
            _ => self.running.as_ref().is_none_or(|running| !running.is_watched),
        }
    }

    fn set_status(&mut self, status: Status) {
        if status.theme != self.status.theme && !status.theme.is_empty() {
            self.theme.switch(&status.theme);
        }
        if let Some((level, notice)) = status.notice.as_ref().filter(|_| status.notice != self.status.notice)
        {
            // The status line may cut it short, so one that matters is shown whole once.
            if *level == Level::Info { self.log.note(notice) } else { self.report(*level, notice) }
        }
        self.status = status;
    }

    pub(super) fn copy_text(&mut self, text: String, what: &str) {
        let size = grouped(text.len());
        self.say(if text.len() > TERMINAL_COPY_LIMIT {
            format!("{size} bytes is too much for the terminal to copy, so only the desktop's clipboard was asked.")
        } else if text.len() > 100 || text.contains('\n') {
            format!("Copied {what} ({size} bytes).")
        } else {
            format!("Copied {what}: {text}")
        });
        self.effects.push_back(TerminalEffect::Copy(text));
    }
}
