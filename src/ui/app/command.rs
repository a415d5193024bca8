//! The life of a command line: sent, streaming, and finished or cancelled.

use std::time::Duration;

use super::{AppState, Mode};
use crate::plain::{Level, MatchHint, ObjPath, RowChoice, Text};
use crate::ui::glyphs;
use crate::ui::layout::padded;
use crate::ui::state::command_bar::CommandBar;
use crate::ui::state::list::Bookmark;
use crate::ui::state::running::{Output, RunningCommand};
use crate::ui::state::text_view::{TextView, TextViewKind};
use crate::ui::state::typed_keys::{LONG_WAIT, SHORT_WAIT};
use crate::worker::protocol::OnShow;
use crate::worker::{Generation, Outcome, Request};

/// A pane's request that has run this long is no longer taken for the job that Esc was meant for.
const BRIEF_JOB: Duration = Duration::from_millis(60);
/// Until a pane's request has run this long, nobody has had time to see its spinner and react.
const SEEN_JOB: Duration = Duration::from_millis(500);

impl AppState {
    pub(super) fn submit(&mut self, line: String) {
        if line.trim().is_empty() {
            return;
        }
        if self.history.last() != Some(&line) && !line.starts_with(' ') {
            self.history.push(line.clone());
        }
        match (&self.running, self.is_growing) {
            (Some(_), _) => self.say("It will run after the command that is running now."),
            (_, true) => self.say("It will run when the whole file is loaded."),
            _ => return self.run(line),
        }
        self.queued_lines.push_back(line);
    }

    pub(super) fn on_loaded(&mut self) {
        self.loading = None;
        if std::mem::take(&mut self.is_growing) {
            self.send(Request::Refresh { cwd: self.cwd.clone(), reopens: false });
            if let Some(line) = self.queued_lines.pop_front() {
                self.message.take_if(|(level, _)| *level == Level::Info);
                self.run(line);
            }
        }
    }

    fn run(&mut self, line: String) {
        let width = padded(self.layout.body).width.into();
        self.cancelling = false;
        let name = line.trim_start_matches([':', ' ', '\\']);
        let is_among = |commands: &[&str]| commands.iter().any(|it| format!("{name} ").starts_with(it));
        let wait = |is_long| if is_long { LONG_WAIT } else { SHORT_WAIT };
        let makes_tree = is_among(&["diff ", "du "]);
        let choice = Some(self.detail.place.table.rows.clone()).filter(|it| *it != RowChoice::default());
        let table = self.detail.path.clone().zip(choice);
        let on_show = OnShow { table, has_results: self.list.is_results() };
        let request = Request::Run { line: line.clone(), cwd: self.cwd.clone(), width, on_show };
        let generation =
            self.send_and_wait(request, wait(makes_tree || is_among(&["cd", "stats ", "table "])));
        self.leave_keys_unread(generation, wait(is_among(&["py ", "ipy ", "edit "])));
        self.running =
            Some(RunningCommand { line, makes_tree, is_watched: true, generation, ..Default::default() });
    }

    pub(super) fn edit(&mut self, path: ObjPath) {
        let generation = self.send(Request::Edit(path));
        self.leave_keys_unread(generation, SHORT_WAIT);
    }

    pub(super) fn on_output(&mut self, text: &Text) {
        let Some(running) = self.running.as_mut().filter(|_| !text.is_empty()) else { return };
        if running.output == Output::None {
            running.output = Output::Short;
            // The output that is on show stays up, as an ordinary text, until this takes its place.
            self.view.iter_mut().for_each(|view| view.kind = TextViewKind::Other);
            self.output =
                Some(TextView::new(TextViewKind::Output, &running.line, &Text::default(), &self.wake));
        }
        let shown = self.view.as_mut().filter(|view| view.kind == TextViewKind::Output);
        let Some(pager) = shown.or(self.output.as_mut()).map(|view| &mut view.pager) else { return };
        pager.append(text);
        if running.output == Output::Short {
            let room = usize::from(self.layout.screen.width);
            if pager.line_count() <= 2 && glyphs::width(&pager.text.body) + 8 <= 2 * room {
                self.message = Some((Level::Info, pager.text.body.trim_end().to_owned()));
            } else {
                running.output = Output::Long;
                self.message.take_if(|(level, _)| *level == Level::Info);
                self.show_output();
            }
        }
    }

    pub(super) fn on_results_started(&mut self, hint: Option<MatchHint>) {
        let Some(running) = &mut self.running else { return };
        running.lists_objects = true;
        self.results_of = Some(running.clone());
        self.detail.set_match_hint(hint);
        self.places.forget_results();
        self.close_view();
        self.show_results();
        self.list.spec.filter.clear();
        self.list.restart(Bookmark::default());
    }

    pub(super) fn on_progress(&mut self, seen: u64, found: u64, written: u64) {
        let Some(running) = &mut self.running else { return };
        if found != running.found && self.list.is_results() {
            self.list.grow();
        }
        (running.seen, running.found, running.written) = (seen, found, written);
    }

    pub(super) fn on_finished(&mut self, generation: Generation, outcome: Outcome) {
        let Some(mut finished) = self.running.take_if(|running| running.generation == generation) else {
            return;
        };
        (self.cancelling, self.loading, self.question) = (false, None, None);
        finished.was_cancelled = outcome == Outcome::Cancelled;
        if finished.lists_objects {
            self.results_of = Some(finished.clone());
            if self.list.is_results() {
                self.list.grow();
            }
        }
        match outcome {
            Outcome::Done if finished.is_watched && finished.output != Output::Long => self.close_view(),
            Outcome::Done => {}
            Outcome::Cancelled => self.report(Level::Warning, "Cancelled."),
            Outcome::Failed(failure) => {
                self.queued_lines.clear();
                if finished.lists_objects && finished.found == 0 && self.list.is_results() {
                    self.go_to(self.cwd.clone());
                }
                self.report(Level::Error, &failure.message);
                if finished.is_watched && matches!(self.mode, Mode::Browse) {
                    self.mode = Mode::Command(CommandBar::with_fault(&finished.line, failure.place));
                }
            }
        }
        if let Some(line) = self.queued_lines.pop_front() {
            self.run(line);
        }
    }

    /// Whether a result has been opened while its search goes on. Esc then leads back to the results.
    pub fn is_ahead_of_search(&self) -> bool {
        self.result_visit.is_some() && self.running.as_ref().is_some_and(|running| running.lists_objects)
    }

    /// Stops whatever the user is waiting for, and says whether that is all that Esc was meant for.
    pub(super) fn cancel_work(&mut self) -> bool {
        if self.is_stuck() && self.view.is_some() || self.is_ahead_of_search() {
            return false;
        }
        if self.is_growing && !self.queued_lines.is_empty() {
            self.queued_lines.clear();
            self.report(Level::Warning, "Cancelled.");
            return true;
        }
        let is_entering = self.is_ready && !self.list.has_arrived() && self.slow_activity().is_some();
        if self.running.is_some() || self.evaluating.is_some() || (!self.is_ready && self.view.is_none()) {
            // Lines typed after this are meant to follow the cancel, so only the earlier ones go.
            self.queued_lines.clear();
            self.cancelling = true;
            self.activity = self.link.activity();
            self.go_on_cancelling();
        } else if let Some(job) = self.slow_activity().filter(|_| self.view.is_none()).cloned() {
            let is_known = job.elapsed >= SEEN_JOB || self.arranging.is_some() || self.seeking.is_some();
            self.cancelled = Some(job);
            self.link.cancel();
            if !is_known && !is_entering {
                return false;
            }
        } else {
            return false;
        }
        if is_entering && self.running.is_none() && self.evaluating.is_none() {
            self.back_out();
        }
        true
    }

    /// Backs out of a listing that was cancelled: out of a costly order, to the results that led there, or else out
    /// of the object.
    fn back_out(&mut self) {
        if std::mem::take(&mut self.list.spec.order) != Default::default() {
            self.list.restart(Bookmark::default());
        } else if let Some(visit) = self.result_visit.take_if(|it| it.result.starts_with(&self.cwd)) {
            self.return_to_results(visit);
        } else {
            self.reveal(&self.cwd.clone());
        }
        self.report(Level::Warning, "Cancelled.");
    }

    /// The job may not have started yet, or a pane's request may be running inside it, so this is
    /// tried on every tick until it has ended.
    pub(super) fn go_on_cancelling(&mut self) {
        let current = self.activity.as_ref();
        self.cancelled
            .take_if(|job| current.is_none_or(|now| now.what != job.what || now.elapsed < job.elapsed));
        self.cancelling &= self.running.is_some() || self.evaluating.is_some() || !self.is_ready;
        let Some(activity) = self.activity.as_ref().filter(|_| self.cancelling) else { return };
        let is_the_command = self.running.as_ref().is_some_and(|running| running.line == activity.what);
        if is_the_command || activity.elapsed >= BRIEF_JOB {
            self.link.cancel();
        }
    }
}
