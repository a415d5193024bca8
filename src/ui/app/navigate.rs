//! Moving the one current path, which all three panes follow.

use super::{AppState, KeyAction};
use crate::plain::{Kind, ObjPath, RowState};
use crate::ui::keys::motion::Motion;
use crate::ui::layout::Pane;
use crate::ui::state::pager::Direction;
use crate::ui::state::places::{Place, ResultVisit};
use crate::ui::state::typed_keys::LONG_WAIT;
use crate::worker::{ListSource, Request, StackMove};

impl AppState {
    fn here(&self) -> Place {
        let table = self.is_in_table().then(|| self.overview.clone());
        let (results, bookmark) = (self.list.is_results(), self.list.bookmark());
        Place { cwd: self.cwd.clone(), results, bookmark, table }
    }

    /// The members of `path`, with the cursor where it last was.
    fn members_of(&mut self, path: ObjPath) -> Place {
        let bookmark = if path == self.cwd && !self.list.is_results() {
            self.list.bookmark()
        } else {
            self.places.cursors.get(&path).cloned().unwrap_or_default()
        };
        Place { cwd: path, results: false, bookmark, table: None }
    }

    fn show(&mut self, place: Place) {
        let left = self.here();
        if left.results {
            self.places.results_cursor = left.bookmark;
        } else if left.bookmark.member.is_some() || left.bookmark.cursor > 0 {
            self.places.cursors.put(left.cwd, left.bookmark);
        }
        self.result_visit
            .take_if(|visit| place.results || (place.table.is_some() && place.cwd == visit.place.cwd));
        (self.cwd, self.overview) = (place.cwd, place.table.flatten());
        let spec = &mut self.list.spec;
        spec.source = if place.results {
            ListSource::Results { folded: false }
        } else {
            ListSource::Members(self.cwd.clone())
        };
        spec.show_hidden = self.show_hidden;
        spec.filter.clear();
        self.list.restart(place.bookmark);
    }

    fn arrive(&mut self, place: Place) {
        let focus = if place.table.is_some() { Pane::Detail } else { Pane::List };
        self.show(place);
        self.tree.follow(&self.cwd);
        self.is_stepping = false;
        self.close_view();
        self.set_focus(focus);
    }

    pub(super) fn visit(&mut self, place: Place) {
        let here = self.here();
        if self.is_ready && here != place {
            self.places.leave(here);
        }
        self.arrive(place);
    }

    pub(super) fn go_to(&mut self, path: ObjPath) {
        let place = self.members_of(path);
        self.visit(place);
    }

    /// The table gets the whole screen. It may have taken the place of another at its path.
    pub(super) fn go_to_table(&mut self, path: ObjPath) {
        if !self.is_in_answer() {
            self.table_origin = Some(self.here());
        }
        self.visit(Place {
            cwd: path.clone(),
            results: false,
            bookmark: Default::default(),
            table: Some(Some(path)),
        });
        self.detail.forget_place();
        self.arrangement.zoomed = true;
    }

    /// Whether the table of `stats` or `table` has the screen, as those commands leave it.
    pub(super) fn is_in_answer(&self) -> bool {
        self.is_in_table()
            && self.overview.is_some()
            && self.detail.shown.as_ref().is_some_and(|it| it.keeps_head)
    }

    /// Notes the place for Esc to come back to.
    pub(super) fn start_visit(&mut self, result: ObjPath) {
        self.result_visit = Some(ResultVisit { result, place: self.here(), spec: self.list.spec.clone() });
    }

    /// Shows the parent of `path`, with the cursor on it.
    pub(super) fn reveal(&mut self, path: &ObjPath) {
        if path.parent().as_ref() == Some(&self.cwd) && !self.list.is_results() {
            self.places.leave(self.here());
            self.set_focus(Pane::List);
        }
        self.go_to(path.parent().unwrap_or_default());
        path.last().into_iter().for_each(|member| self.list.seek(member.clone()));
    }

    /// Moves the tree's cursor.
    pub(super) fn step_to(&mut self, path: ObjPath) {
        if path == self.cwd && !self.list.is_results() {
            return;
        }
        if !std::mem::replace(&mut self.is_stepping, true) {
            self.places.leave(self.here());
        }
        let place = self.members_of(path);
        self.show(place);
        self.tree.step_to(&self.cwd);
    }

    pub(super) fn show_last_results(&mut self) {
        if self.results_of.is_none() {
            return self.say("No command has listed objects yet.");
        }
        self.show_results();
    }

    pub(super) fn return_to_results(&mut self, visit: ResultVisit) {
        let is_table = visit.place.table.is_some();
        self.visit(visit.place);
        self.arrangement.zoomed |= is_table;
        self.list.spec = visit.spec;
    }

    pub(super) fn show_results(&mut self) {
        if !self.list.is_results() {
            let bookmark = self.places.results_cursor.clone();
            self.visit(Place { cwd: self.cwd.clone(), results: true, bookmark, table: None });
        }
    }

    pub(super) fn go_left(&mut self, levels: isize) {
        match self.focus() {
            Pane::Detail if self.detail.go_across(Motion::By(-levels), false) => {}
            Pane::Detail => self.set_focus(Pane::List),
            Pane::Tree if self.tree.is_unfolded(&self.cwd) => self.tree.set_unfolded(&self.cwd, false),
            Pane::Tree => self.cwd.parent().into_iter().for_each(|parent| self.step_to(parent)),
            Pane::List if self.list.is_results() => self.go_to(self.cwd.clone()),
            Pane::List if self.cwd.is_root() => {}
            Pane::List => {
                self.reveal(&self.cwd.prefix(self.cwd.depth().saturating_add_signed(1 - levels).max(1)))
            }
        }
    }

    pub(super) fn go_right(&mut self, columns: isize) {
        if self.focus() == Pane::Detail {
            self.detail.go_across(Motion::By(columns), false);
        } else {
            self.open();
        }
    }

    pub(super) fn open(&mut self) {
        match (self.focus(), self.list.selected()) {
            (Pane::Tree, _) if !self.tree.is_unfolded(&self.cwd) => self.tree.set_unfolded(&self.cwd, true),
            (Pane::Tree, _) => self.set_focus(Pane::List),
            (Pane::Detail, _) if self.is_in_table() => self.use_cell(None),
            (Pane::Detail, _) => self.follow_selected_link(),
            (Pane::List, None) => {}
            (Pane::List, Some(row)) => {
                let path = row.path.clone();
                let has_parts =
                    row.gauge.map_or(row.kind.is_branch() || row.kind.is_change(), |it| it.has_parts)
                        && (row.state, row.kind) != (RowState::Unimported, Kind::Instance);
                let is_entered =
                    row.state == RowState::Pending || (has_parts && row.state != RowState::Failed);
                if self.list.is_results() {
                    self.start_visit(path.clone());
                }
                if is_entered {
                    self.go_to(path);
                } else if self.list.is_results() {
                    self.reveal(&path);
                } else {
                    // A leaf opens as a file does: to be read.
                    self.set_focus(Pane::Detail);
                }
            }
        }
    }

    /// That of the selected link, or else of the selected member.
    pub(super) fn go_to_definition(&mut self) {
        match self.focus() == Pane::Detail
            && self.pager().is_some_and(|pager| pager.selected_link().is_some())
        {
            true => self.follow_selected_link(),
            false => self.ask_and_wait(Request::Definition),
        }
    }

    pub(super) fn go_to_change(&mut self, steps: isize) {
        let show_hidden = self.list.spec.show_hidden;
        self.ask_and_wait(|path| Request::NextChange { path, steps, show_hidden });
    }

    pub(super) fn follow_selected_link(&mut self) {
        if let Some(link) = self.pager().and_then(|pager| pager.selected_link()).map(|link| link.target) {
            self.send_and_wait(Request::Follow { link }, LONG_WAIT);
        }
    }

    pub(super) fn move_in_stack(&mut self, by: StackMove) {
        self.send_and_wait(Request::Stack { from: self.cwd.clone(), by }, LONG_WAIT);
    }

    pub(super) fn go_through_history(&mut self, steps: isize, direction: Direction) {
        let mut place = None;
        for _ in 0..steps {
            let from = place.clone().unwrap_or_else(|| self.here());
            let Some(next) = self.places.step(direction, from) else { break };
            place = Some(next);
        }
        match place {
            Some(place) => self.arrive(place),
            None if direction == Direction::Forward => self.say("This is the latest place."),
            None => self.say("This is the first place."),
        }
    }

    pub(super) fn set_mark(&mut self, name: char) {
        let mut place = self.here();
        if let Some(row) = self.list.selected().filter(|_| place.results) {
            (place.cwd, place.bookmark.member) =
                (row.path.parent().unwrap_or_default(), row.path.last().cloned());
        }
        self.places.marks.insert(name, Place { results: false, ..place });
        self.places.last_marked = self.target().map(|(path, _)| path);
        self.say(format!("Marked as {name}."));
    }

    pub(super) fn compare_with_mark(&mut self) {
        match (self.places.last_marked.clone(), self.target()) {
            (Some(old), Some((new, _))) if old != new => self.submit(format!("\\diff {old} {new}")),
            (Some(_), _) => self.say("This is the marked object: move to the one to compare it with."),
            (None, _) => {
                let key = self.keymap.key_for(KeyAction::SetMark).unwrap_or_default();
                self.say(format!("Mark the old object first, with {key} and a letter."));
            }
        }
    }

    pub(super) fn go_to_mark(&mut self, name: char) {
        match self.places.marks.get(&name).cloned() {
            Some(place) => {
                let member = place.bookmark.member.clone();
                self.visit(place);
                member.into_iter().for_each(|member| self.list.seek(member));
            }
            None if name == '\'' => self.go_through_history(1, Direction::Backward),
            None => self.say(format!("No place is marked as {name}.")),
        }
    }
}
