//! The actions on the member list, and on the object under its cursor.

use super::AppState;
use crate::plain::{Kind, ObjPath, Order, RowState};
use crate::ui::state::list::Bookmark;
use crate::ui::state::typed_keys::{LONG_WAIT, SHORT_WAIT};
use crate::worker::{Copyable, ListSource, Request};

impl AppState {
    /// Does nothing if there is no target.
    pub(super) fn with_target(&mut self, run: impl FnOnce(&mut Self, ObjPath)) {
        if let Some((path, _)) = self.target() {
            run(self, path);
        }
    }

    pub(super) fn toggle_hidden(&mut self) {
        self.show_hidden = !self.list.spec.show_hidden;
        self.list.spec.show_hidden = self.show_hidden;
        self.list.reload();
        self.tree.reload();
    }

    pub(super) fn next_order(&mut self) {
        let is_diff =
            self.list.selected().is_some_and(|row| row.kind == Kind::Changes || row.kind.is_change());
        self.list.spec.order = match self.list.spec.order {
            Order::Natural if is_diff => Order::Change,
            Order::Natural | Order::Change => Order::Name,
            Order::Name => Order::Type,
            Order::Type => Order::Size,
            Order::Size => Order::Natural,
        };
        // A user orders by size or by change to see the largest, so the cursor goes to the top.
        let member = self
            .list
            .bookmark()
            .member
            .filter(|_| !matches!(self.list.spec.order, Order::Size | Order::Change));
        self.list.restart(Bookmark { member, ..Bookmark::default() });
    }

    pub(super) fn fold_paths(&mut self) {
        let ListSource::Results { folded } = &mut self.list.spec.source else {
            return self.say("Only a result list has paths to fold.");
        };
        *folded ^= true;
        self.list.restart(Bookmark::default());
    }

    pub(super) fn evaluate(&mut self) {
        match self.list.selected().filter(|row| row.state != RowState::Cycle) {
            Some(row) => self.start_evaluating(Request::Evaluate(row.path.clone())),
            None => self.say("There is nothing here to evaluate."),
        }
    }

    pub(super) fn evaluate_all(&mut self) {
        let show_hidden = self.list.spec.show_hidden;
        self.start_evaluating(Request::EvaluateAll { path: self.cwd.clone(), show_hidden });
    }

    fn start_evaluating(&mut self, request: Request) {
        (self.evaluating, self.cancelling) = (Some(self.send(request)), false);
    }

    pub(super) fn copy(&mut self, what: Copyable) {
        if self.is_in_table() {
            self.use_cell(Some(what));
        } else if let Some((path, _)) = self.target() {
            self.send_and_wait(Request::Copy { path, what }, SHORT_WAIT);
        }
    }

    /// Sends a request about the target that will move the cursor, so that later keys must wait for it.
    pub(super) fn ask_and_wait(&mut self, request: impl FnOnce(ObjPath) -> Request) {
        self.with_target(|app, path| _ = app.send_and_wait(request(path), LONG_WAIT));
    }
}
