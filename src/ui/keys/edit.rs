//! The table of what keys do while a line is being typed. A new way to change the text is one row here.

use tui_textarea::{CursorMove, TextArea};

use super::table::action_table;

action_table! {
    /// What a key can do while a line is being typed. Its handler changes the text or moves the cursor.
    /// One with no handler means something different in each kind of line, which `app::typing` decides.
    Edit => Option<fn(&mut TextArea)>;

    "While typing" {
        Accept "accept" ["Enter", "Ctrl-j"] "Run the line, or take the choice"
            => None;
        Abort "abort" ["Esc", "Ctrl-c", "Ctrl-g"] "Close the menu, or cancel the line"
            => None;
        Complete "complete" ["Tab"] "Complete; then the next candidate"
            => None;
        CompleteBack "complete-back" ["Shift-Tab"] "The previous candidate"
            => None;
        Previous "previous" ["Up", "Ctrl-p"] "Previous history line with this prefix, or the row above"
            => None;
        Next "next" ["Down", "Ctrl-n"] "A later line, or the row below"
            => None;
        SearchHistory "search-history" ["Ctrl-r"] "Search the history; then an older match"
            => None;
        CharLeft "char-left" ["Left", "Ctrl-b"] "One character left"
            => Some(|text| text.move_cursor(CursorMove::Back));
        CharRight "char-right" ["Right", "Ctrl-f"] "One character right"
            => Some(|text| text.move_cursor(CursorMove::Forward));
        WordLeft "word-left" ["Alt-b", "Ctrl-Left", "Alt-Left"] "One word left"
            => Some(|text| text.move_cursor(CursorMove::WordBack));
        WordRight "word-right" ["Alt-f", "Ctrl-Right", "Alt-Right"] "One word right"
            => Some(|text| text.move_cursor(CursorMove::WordForward));
        LineStart "line-start" ["Home", "Ctrl-a"] "To the start"
            => Some(|text| text.move_cursor(CursorMove::Head));
        LineEnd "line-end" ["End", "Ctrl-e"] "To the end"
            => Some(|text| text.move_cursor(CursorMove::End));
        DeleteLeft "delete-left" ["Backspace", "Ctrl-h"] "Delete the character before the cursor"
            => Some(|text| _ = text.delete_char());
        DeleteRight "delete-right" ["Delete", "Ctrl-d"] "Delete the character at the cursor"
            => Some(|text| _ = text.delete_next_char());
        CutWordLeft "cut-word-left" ["Ctrl-w", "Alt-Backspace"] "Cut the word before the cursor"
            => Some(|text| _ = text.delete_word());
        CutWordRight "cut-word-right" ["Alt-d"] "Cut the word after the cursor"
            => Some(|text| _ = text.delete_next_word());
        CutToStart "cut-to-start" ["Ctrl-u"] "Cut to the start"
            => Some(|text| _ = text.delete_line_by_head());
        CutToEnd "cut-to-end" ["Ctrl-k"] "Cut to the end"
            => Some(|text| _ = text.delete_line_by_end());
        Put "put" ["Ctrl-y"] "Put back what was cut"
            => Some(|text| _ = text.paste());
        Undo "undo" ["Ctrl-_"] "Undo"
            => Some(|text| _ = text.undo());
    }
}
