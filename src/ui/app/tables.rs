//! The actions on a table or a picture in the detail pane.

use super::{AppState, Mode};
use crate::plain::RowChoice;
use crate::ui::layout::Pane;
use crate::ui::state::detail::content::DetailContent;
use crate::ui::state::line_editor::LineEditor;
use crate::ui::state::typed_keys::LONG_WAIT;
use crate::worker::{Copyable, Request};

impl AppState {
    /// Whether keys act on the cell under a table's cursor.
    pub fn is_in_table(&self) -> bool {
        self.focus() == Pane::Detail && self.detail.table().is_some()
    }

    pub(super) fn sort_table(&mut self) {
        self.choose_rows(self.detail.place.table.next_order());
    }

    pub(super) fn start_row_filter(&mut self) {
        if !self.detail.has_table() || matches!(self.detail.content(), Some(DetailContent::Picture(_))) {
            return self.say("Only a table has rows to keep. In the list, / filters the members.");
        }
        self.set_focus(Pane::Detail);
        self.mode = Mode::KeepRows(LineEditor::default());
    }

    /// An empty line keeps the rows that match the search.
    pub(super) fn keep_rows(&mut self, text: String) {
        let filter =
            if text.is_empty() && self.detail.has_typed_search() { self.detail.needle.clone() } else { text };
        self.set_needle("");
        self.choose_rows(RowChoice { filter, ..self.detail.place.table.rows.clone() });
    }

    /// The table stays as it is until the worker has the new order, so a cancel loses nothing.
    pub(super) fn choose_rows(&mut self, rows: RowChoice) {
        if let Some(path) = self.detail.path.clone() {
            let generation = self.send_and_wait(Request::Arrange { path: path.clone(), rows }, LONG_WAIT);
            self.arranging = Some((generation, path));
        }
    }

    /// Goes to the object in the cursor's cell, or copies something about it.
    pub(super) fn use_cell(&mut self, copy: Option<Copyable>) {
        let Some(path) = self.detail.path.clone() else { return };
        let (rows, spot) = (self.detail.place.table.rows.clone(), self.detail.place.table.spot);
        if copy.is_none() {
            self.detail.keep_place();
            if self.is_in_answer() {
                self.start_visit(path.clone());
            }
        }
        self.send_and_wait(Request::Cell { path, rows, spot, copy }, LONG_WAIT);
    }

    pub(super) fn toggle_picture(&mut self) {
        if self.detail.content().is_some() && !self.detail.toggle_picture() {
            self.say("Only numbers and images have a picture.");
        }
    }
}
