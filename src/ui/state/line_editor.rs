//! A line being typed, with readline's keys. tui-textarea does the editing; `draw` shows it safely.

use tui_textarea::{CursorMove, TextArea};

use crate::ui::keys::edit::Edit;

#[derive(Default)]
pub struct LineEditor(Box<TextArea<'static>>);

impl LineEditor {
    /// With the cursor at byte `cursor`.
    pub fn with(text: &str, cursor: usize) -> Self {
        let (before, after) = text.split_at_checked(cursor).unwrap_or((text, ""));
        let mut line = Self::default();
        line.0.insert_str(after);
        line.0.move_cursor(CursorMove::Top);
        line.0.move_cursor(CursorMove::Head);
        line.0.insert_str(before);
        line
    }

    /// Pasted text may make it several lines.
    pub fn text(&self) -> String {
        self.0.lines().join("\n")
    }

    /// A byte offset into [`Self::text`].
    pub fn cursor(&self) -> usize {
        let (cursor, lines) = (self.0.cursor(), self.0.lines());
        let above: usize = lines.iter().take(cursor.0).map(|line| line.len() + 1).sum();
        above + lines.get(cursor.0).map_or(0, |line| line.chars().take(cursor.1).map(char::len_utf8).sum())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn insert(&mut self, text: &str) {
        self.0.insert_str(text.replace("\r\n", "\n").replace('\r', "\n").trim_end_matches('\n'));
    }

    /// Ignores the keys that are not about the text.
    pub fn edit(&mut self, edit: Edit) {
        if let Some(change) = edit.handler() {
            change(&mut self.0);
        }
    }
}
