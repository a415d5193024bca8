//! What each key does while browsing.

use super::typeahead::LONG_WAIT;
use super::{AppState, Chord, Mode, TerminalEffect};
use crate::lang::path::ObjPath;
use crate::model::row::{Order, RowState};
use crate::ui::keys::action::{KeyAction, Motion};
use crate::ui::keys::key::{Key, KeyCode};
use crate::ui::keys::keymap::Lookup;
use crate::ui::layout::Pane;
use crate::ui::state::command_bar::CommandBar;
use crate::ui::state::list::Bookmark;
use crate::ui::state::pager::Direction;
use crate::worker::protocol::{Copyable, ListSource, Request};

impl AppState {
    pub(super) fn on_key(&mut self, key: Key) {
        if self.is_esc_then(key) {
            self.press_next(Key { alt: false, ..key });
            return self.on_key(Key::plain(KeyCode::Esc));
        }
        if let Some(running) = &mut self.running {
            running.is_watched = false;
        }
        match self.mode {
            _ if self.question.is_some() => self.answer(key),
            Mode::Browse => self.on_browsing_key(key),
            _ => self.on_typing_key(key),
        }
    }

    fn answer(&mut self, key: Key) {
        let yes = match (key.character(), self.keymap.lookup(&[key])) {
            (Some('y' | 'Y'), _) => true,
            (Some('n' | 'N'), _) | (_, Lookup::Action(KeyAction::Cancel | KeyAction::Open)) => false,
            (_, Lookup::Action(KeyAction::Quit | KeyAction::QuitNow)) => return self.quit(None),
            _ => return,
        };
        self.question = None;
        self.send(Request::Answer(yes));
    }

    fn on_browsing_key(&mut self, key: Key) {
        self.message = None;
        let Chord { count, mut keys, awaiting } = std::mem::take(&mut self.chord);
        if let Some(action) = awaiting {
            return key.character().into_iter().for_each(|name| self.use_mark(action, name));
        }
        let digit =
            key.character().and_then(|c| c.to_digit(10)).filter(|digit| *digit > 0 || count.is_some());
        if let Some(digit) = digit.filter(|_| keys.is_empty()) {
            self.chord.count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit as usize));
            return;
        }
        keys.push(key);
        match self.keymap.lookup(&keys) {
            Lookup::Action(KeyAction::Cancel) if count.is_some() => {}
            Lookup::Action(action) => self.act(action, count),
            Lookup::Prefix => self.chord = Chord { count, keys, awaiting: None },
            Lookup::Unbound => {}
        }
    }

    pub(super) fn act(&mut self, action: KeyAction, count: Option<usize>) {
        if self.view.is_some() && self.act_in_view(action, count) {
            return;
        }
        let height =
            if self.focus() == Pane::Detail { self.layout.detail_parts().1 } else { self.layout.body }.height;
        if let Some(motion) = Motion::of(action, count, height.into()) {
            return self.move_in(self.focus(), motion);
        }
        let times = count.unwrap_or(1).min(100_000) as isize;
        match action {
            KeyAction::Left => self.go_left(times),
            KeyAction::Right if self.focus() == Pane::Detail => _ = self.detail.scroll_sideways(times),
            KeyAction::Right | KeyAction::Open => self.open(),
            KeyAction::Inside => self.target().into_iter().for_each(|(path, _)| self.go_to(path)),
            KeyAction::Root => self.go_to(ObjPath::root()),
            KeyAction::Back => self.go_through_history(times, Direction::Backward),
            KeyAction::Forward => self.go_through_history(times, Direction::Forward),
            KeyAction::SetMark | KeyAction::GoToMark => self.chord.awaiting = Some(action),
            KeyAction::Definition => self.ask_and_wait(Request::Definition),

            KeyAction::Command => self.mode = Mode::Command(CommandBar::default()),
            KeyAction::Search => self.start_search(),
            KeyAction::NextMatch => self.next_match(Direction::Forward, times),
            KeyAction::PreviousMatch => self.next_match(Direction::Backward, times),
            KeyAction::Jump => self.start_jump(),

            KeyAction::NextPane => self.next_pane([Pane::List, Pane::Detail, Pane::Tree]),
            KeyAction::PreviousPane => self.next_pane([Pane::List, Pane::Tree, Pane::Detail]),
            KeyAction::NextTab => self.detail.next_tab(times),
            KeyAction::PreviousTab => self.detail.next_tab(-times),
            KeyAction::DetailDown => self.detail.scroll(Motion::By(3 * times)),
            KeyAction::DetailUp => self.detail.scroll(Motion::By(-3 * times)),
            KeyAction::DetailRight => _ = self.detail.scroll_sideways(times),
            KeyAction::DetailLeft => _ = self.detail.scroll_sideways(-times),
            KeyAction::NextLink => self.select_link(Direction::Forward),
            KeyAction::PreviousLink => self.select_link(Direction::Backward),
            KeyAction::Zoom => {
                let zoomed = !self.arrangement.zoomed;
                self.set_focus(if zoomed { Pane::Detail } else { Pane::List });
                self.arrangement.zoomed = zoomed;
            }
            KeyAction::ToggleTree => {
                self.arrangement.tree_hidden ^= true;
                self.leave_tree();
            }
            KeyAction::ToggleFold => self.tree.set_unfolded(&self.cwd, !self.tree.is_unfolded(&self.cwd)),
            KeyAction::Unfold => self.tree.set_unfolded(&self.cwd, true),
            KeyAction::Fold => self.fold(),
            KeyAction::FoldAll => self.tree.fold_all(),

            KeyAction::ToggleHidden => self.toggle_hidden(),
            KeyAction::Order => self.next_order(),
            KeyAction::FoldPaths => self.fold_paths(),
            KeyAction::Evaluate => self.evaluate(),
            KeyAction::EvaluateAll => {
                let show_hidden = self.list.spec.show_hidden;
                self.start_evaluating(Request::EvaluateAll { path: self.cwd.clone(), show_hidden });
            }
            KeyAction::Refresh => _ = self.send(Request::Refresh),
            KeyAction::CopyValue => self.copy(Copyable::Value),
            KeyAction::CopyPath => self.copy(Copyable::Path),
            KeyAction::CopyPythonPath => self.copy(Copyable::PythonPath),
            KeyAction::Edit => {
                self.target().into_iter().for_each(|(path, _)| _ = self.send(Request::Edit(path)))
            }
            KeyAction::Return => self.target().into_iter().for_each(|(path, _)| self.quit(Some(path))),

            KeyAction::Help => self.show_help(),
            KeyAction::Results if self.results_of.is_none() => self.say("No command has listed objects yet."),
            KeyAction::Results => self.show_results(),
            KeyAction::Output => self.show_output(),
            KeyAction::Log => self.show_log(),
            KeyAction::Cancel => self.cancel(),
            KeyAction::Redraw => self.effects.push_back(TerminalEffect::Redraw),
            KeyAction::Suspend => self.effects.push_back(TerminalEffect::Suspend),
            KeyAction::Quit | KeyAction::QuitNow => self.quit(None),

            KeyAction::Down | KeyAction::Up | KeyAction::Top | KeyAction::Bottom => {}
            KeyAction::HalfPageDown | KeyAction::HalfPageUp | KeyAction::PageDown | KeyAction::PageUp => {}
        }
    }

    pub(super) fn move_in(&mut self, pane: Pane, motion: Motion) {
        match pane {
            Pane::Tree => {
                self.tree.path_after(motion).cloned().into_iter().for_each(|path| self.step_to(path))
            }
            Pane::List => self.list.go(motion),
            Pane::Detail => self.detail.scroll(motion),
        }
    }

    pub(super) fn set_focus(&mut self, pane: Pane) {
        self.arrangement.focus = pane;
        self.arrangement.zoomed &= pane == Pane::Detail;
    }

    pub(super) fn leave_tree(&mut self) {
        if self.focus() == Pane::Tree {
            self.set_focus(Pane::List);
        }
    }

    fn next_pane(&mut self, order: [Pane; 3]) {
        let onward = order.into_iter().cycle().skip_while(|pane| *pane != self.focus()).skip(1);
        let mut shown = onward.filter(|pane| *pane != Pane::Tree || !self.arrangement.tree_hidden);
        let next = shown.next().unwrap_or_default();
        self.set_focus(next);
    }

    /// Esc undoes the most recent kind of thing that is still in effect.
    fn cancel(&mut self) {
        if self.cancel_work() {
            return;
        }
        if self.view.is_some() {
            self.close_view();
        } else if self.detail.has_typed_search() {
            self.set_needle("");
        } else if self.focus() != Pane::List {
            self.set_focus(Pane::List);
        } else if !self.list.spec.filter.is_empty() {
            self.clear_filter();
        } else if self.list.is_results() {
            self.go_to(self.cwd.clone());
        } else if let Some(result_visit) = self.result_visit.take() {
            self.end_result_visit(result_visit);
        } else if let Some(key) = self.keymap.key_for(KeyAction::Quit) {
            self.say(format!("Nothing to stop. Press {key} to quit."));
        }
    }

    fn fold(&mut self) {
        if !self.tree.is_unfolded(&self.cwd)
            && let Some(parent) = self.cwd.parent()
        {
            self.step_to(parent);
        }
        self.tree.set_unfolded(&self.cwd, false);
    }

    fn toggle_hidden(&mut self) {
        self.show_hidden = !self.list.spec.show_hidden;
        self.list.spec.show_hidden = self.show_hidden;
        self.list.reload();
        self.tree.reload();
    }

    fn next_order(&mut self) {
        self.list.spec.order = match self.list.spec.order {
            Order::Natural => Order::Name,
            Order::Name => Order::Type,
            Order::Type => Order::Size,
            Order::Size => Order::Natural,
        };
        // The point of the order by size is what comes first in it.
        let member = self.list.bookmark().member.filter(|_| self.list.spec.order != Order::Size);
        self.list.restart(Bookmark { member, ..Bookmark::default() });
    }

    fn fold_paths(&mut self) {
        let ListSource::Results { folded } = &mut self.list.spec.source else {
            return self.say("Only a result list has paths to fold.");
        };
        *folded ^= true;
        self.list.restart(Bookmark::default());
    }

    fn evaluate(&mut self) {
        match self.list.selected().filter(|row| row.state != RowState::Cycle) {
            Some(row) => self.start_evaluating(Request::Evaluate(row.path.clone())),
            None => self.say("There is nothing here to evaluate."),
        }
    }

    fn start_evaluating(&mut self, request: Request) {
        (self.evaluating, self.cancelling) = (Some(self.send(request)), false);
    }

    fn copy(&mut self, what: Copyable) {
        if let Some((path, _)) = self.target() {
            let generation = self.send(Request::Copy { path, what });
            self.hold_keys(generation, super::typeahead::SHORT_WAIT);
        }
    }

    /// Sends a request about the target that will move the cursor, so that later keys must wait for it.
    fn ask_and_wait(&mut self, request: impl FnOnce(ObjPath) -> Request) {
        if let Some((path, _)) = self.target() {
            let generation = self.send(request(path));
            self.hold_keys(generation, LONG_WAIT);
        }
    }
}
