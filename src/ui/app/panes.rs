//! The actions that move the focus, arrange the panes and fold the tree, and what Esc undoes.

use super::{AppState, KeyAction};
use crate::ui::keys::motion::Motion;
use crate::ui::layout::Pane;

impl AppState {
    pub(super) fn move_in(&mut self, pane: Pane, motion: Motion) {
        self.overview.take_if(|_| pane != Pane::Detail);
        match pane {
            Pane::Tree => {
                self.tree.path_after(motion).cloned().into_iter().for_each(|path| self.step_to(path))
            }
            Pane::List => self.list.go(motion),
            Pane::Detail => self.detail.go_down(motion, false),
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

    pub(super) fn next_pane(&mut self, order: [Pane; 3]) {
        let onward = order.into_iter().cycle().skip_while(|pane| *pane != self.focus()).skip(1);
        let mut shown = onward.filter(|pane| *pane != Pane::Tree || !self.arrangement.tree_hidden);
        let next = shown.next().unwrap_or_default();
        self.set_focus(next);
    }

    /// Esc undoes the most recent kind of thing that is still in effect.
    pub(super) fn cancel(&mut self) {
        if self.cancel_work() {
            return;
        }
        if self.view.is_some() {
            self.close_view();
        } else if self.detail.has_typed_search() {
            self.set_needle("");
        } else if self.detail.table().is_some() && !self.detail.place.table.rows.filter.is_empty() {
            self.keep_rows(String::new());
        } else if let Some(origin) = self.table_origin.clone().filter(|_| self.is_in_answer()) {
            self.visit(origin);
        } else if self.focus() != Pane::List {
            self.set_focus(Pane::List);
        } else if !self.list.spec.filter.is_empty() {
            self.clear_filter();
        } else if self.list.is_results() {
            self.go_to(self.cwd.clone());
        } else if let Some(result_visit) = self.result_visit.take() {
            self.return_to_results(result_visit);
        } else if self.is_growing {
            self.link.cancel();
        } else if let Some(key) = self.keymap.key_for(KeyAction::Quit).filter(|_| !self.is_stopping()) {
            self.say(format!("Nothing to stop. Press {key} to quit."));
        }
    }

    pub(super) fn fold(&mut self) {
        if !self.tree.is_unfolded(&self.cwd)
            && let Some(parent) = self.cwd.parent()
        {
            self.step_to(parent);
        }
        self.tree.set_unfolded(&self.cwd, false);
    }

    pub(super) fn toggle_overview(&mut self) {
        self.overview = self.overview.is_none().then(|| self.cwd.clone());
        // Where the list has the window to itself, the overview has to take its place.
        if self.overview.is_some() && self.layout.detail.is_empty() {
            self.set_focus(Pane::Detail);
        }
    }

    pub(super) fn toggle_zoom(&mut self) {
        let zoomed = !self.arrangement.zoomed;
        self.set_focus(if zoomed { Pane::Detail } else { Pane::List });
        self.arrangement.zoomed = zoomed;
    }

    pub(super) fn toggle_tree(&mut self) {
        self.arrangement.tree_hidden ^= true;
        self.leave_tree();
    }
}
