//! Texts that cover the panes (output, help, the log), and searching whichever text is in front.

use super::AppState;
use crate::plain::{Role, Spot, Text};
use crate::ui::keys::help;
use crate::ui::keys::motion::{KeyCount, Motion};
use crate::ui::layout::{Pane, padded};
use crate::ui::state::detail::content::DetailContent;
use crate::ui::state::pager::{Direction, Pager};
use crate::ui::state::text_view::{TextView, TextViewKind};
use crate::ui::state::typed_keys::LONG_WAIT;
use crate::worker::Generation;

impl AppState {
    fn open_view(&mut self, mut view: TextView) {
        self.close_view();
        let area = padded(self.layout.body);
        view.pager.fit(area.width.into(), area.height.into());
        self.view = Some(view);
    }

    pub(super) fn close_view(&mut self) {
        if let Some(view) = self.view.take().filter(|view| view.kind == TextViewKind::Output) {
            self.output = Some(view);
        }
    }

    fn is_showing(&self, kind: TextViewKind) -> bool {
        self.view.as_ref().is_some_and(|view| view.kind == kind)
    }

    pub(super) fn show_help(&mut self) {
        if self.is_showing(TextViewKind::Help) {
            return self.close_view();
        }
        self.open_view(TextView::new(TextViewKind::Help, "Keys", &help::text(&self.keymap), &self.wake));
    }

    pub(super) fn show_output(&mut self) {
        self.close_view();
        match self.output.take() {
            Some(view) => self.open_view(view),
            None => self.say("No command has printed anything yet."),
        }
    }

    pub(super) fn show_log(&mut self) {
        let text = match self.log.read() {
            empty if empty.is_empty() => {
                Text::styled("Messages, and what Python prints, will be kept here.", Role::Dim)
            }
            text => Text::plain(text),
        };
        self.open_view(TextView::new(TextViewKind::Log, "Log", &text, &self.wake));
        self.scroll_view(Motion::End);
    }

    /// Shows new output while the user is at the end of the log and not searching it.
    pub(super) fn follow_log(&mut self) {
        let is_following = |view: &TextView| {
            view.kind == TextViewKind::Log && view.pager.is_at_end() && view.pager.needle.is_none()
        };
        if self.view.as_ref().is_some_and(is_following) && self.log.is_unread() {
            self.show_log();
        }
    }

    pub(super) fn scroll_view(&mut self, motion: Motion) {
        if let Some(view) = &mut self.view {
            view.pager.scroll(motion);
        }
    }

    /// Follows the selected link, or else scrolls down.
    pub(super) fn open_in_view(&mut self, count: KeyCount) {
        if self.pager().is_some_and(|pager| pager.selected_link().is_some()) {
            self.follow_selected_link();
        } else {
            self.scroll_view(count.down(1));
        }
    }

    /// Closes the view, unless Python is stuck, when the status line has promised that this key quits.
    pub(super) fn quit_in_view(&mut self) {
        if self.is_stuck() { self.quit(None) } else { self.close_view() }
    }

    pub(super) fn copy_view(&mut self) {
        if let Some(view) = &self.view {
            self.copy_text(view.pager.text.body.clone(), "the text");
        }
    }

    /// The text in front: the view's, or else the detail pane's.
    pub(super) fn pager(&mut self) -> Option<&mut Pager> {
        match &mut self.view {
            Some(view) => Some(&mut view.pager),
            None => self.detail.pager(),
        }
    }

    pub(super) fn set_needle(&mut self, needle: &str) {
        if self.view.is_none() {
            needle.clone_into(&mut self.detail.needle);
        }
        self.pager().into_iter().for_each(|pager| pager.set_needle(needle));
    }

    /// Whether the worker does all the searching, as the screen has only a window on a table or on bytes.
    pub(super) fn searches_afar(&self) -> bool {
        self.view.is_none()
            && matches!(self.detail.content(), Some(DetailContent::Table { .. } | DetailContent::Hex { .. }))
    }

    /// `inclusive` lets the match be where the cursor is. Says whether there was anything to ask for.
    pub(super) fn seek(&mut self, direction: Direction, inclusive: bool, times: isize) -> bool {
        let Some(request) = self.detail.seek(direction, inclusive).filter(|_| self.view.is_none()) else {
            return false;
        };
        let generation = self.send_and_wait(request, LONG_WAIT);
        self.seeking = Some((generation, direction, times.min(1000) - 1));
        true
    }

    pub(super) fn on_sought(&mut self, generation: Generation, found: Option<Spot>) {
        let Some((_, direction, more)) = self.seeking.take_if(|(asked, ..)| *asked == generation) else {
            return;
        };
        match found {
            Some(found) if !self.detail.needle.is_empty() => {
                self.detail.go_to_match(found, direction);
                if more > 0 {
                    self.seek(direction, false, more);
                }
            }
            Some(_) => {}
            None if self.searches_afar() => self.say("No match."),
            None => self.say("No match in this text."),
        }
    }

    pub(super) fn next_match(&mut self, direction: Direction, times: isize) {
        if self.searches_afar() && !self.detail.needle.is_empty() {
            self.seek(direction, false, times);
            return;
        }
        if self.pager().is_none_or(|pager| pager.needle.is_none()) {
            if self.view.is_some() || self.list.spec.filter.is_empty() {
                return self.say("Nothing has been searched for.");
            }
            return (0..times)
                .for_each(|_| self.list.cycle(if direction == Direction::Forward { 1 } else { -1 }));
        }
        for _ in 0..times.min(1000) {
            if self.pager().is_some_and(|pager| pager.find(direction)) {
                continue;
            }
            if self.seek(direction, false, 1) {
                return;
            }
            if !self.pager().is_some_and(|pager| pager.find_from_edge(direction)) {
                return self.say("No match in this text.");
            }
            self.say("The search went round the end.");
        }
    }

    pub(super) fn select_link(&mut self, direction: Direction) {
        if !self.pager().is_some_and(|pager| pager.select_link(direction)) {
            self.say("This text has no links.");
        } else if self.view.is_none() {
            self.set_focus(Pane::Detail);
        }
    }
}
