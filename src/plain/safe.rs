//! The one function that makes text from Python safe to put on a terminal.

use regex::Regex;
use std::borrow::Cow;
use std::fmt::Write;
use std::sync::LazyLock;

/// Replaces every character that a terminal would act on with its Python escape.
///
/// Line feeds and tabs are escaped too, so split into lines and expand tabs first where they should
/// keep their meaning, or use [`visible_lines`].
pub fn visible(text: &str) -> Cow<'_, str> {
    escape(text, is_control)
}

/// Like [`visible`], for output that keeps its line feeds and tabs.
pub fn visible_lines(text: &str) -> Cow<'_, str> {
    escape(text, |c| is_control(c) && c != '\n' && c != '\t')
}

/// C0 and C1 controls, line separators, and the marks that reorder the rest of a line.
pub fn is_control(c: char) -> bool {
    c.is_control() || matches!(c, '\u{200e}' | '\u{200f}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

fn escape(text: &str, needs_escape: impl Fn(char) -> bool) -> Cow<'_, str> {
    if text.bytes().all(|byte| matches!(byte, b' '..=b'~')) || !text.chars().any(&needs_escape) {
        return Cow::Borrowed(text);
    }
    let mut out = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        match c {
            c if !needs_escape(c) => out.push(c),
            '\n' => out.push_str("\\n"),
            '\r' => out.push_str("\\r"),
            '\t' => out.push_str("\\t"),
            '\0'..='\u{ff}' => drop(write!(out, "\\x{:02x}", u32::from(c))),
            _ => drop(write!(out, "\\u{:04x}", u32::from(c))),
        }
    }
    Cow::Owned(out)
}

/// Without the sequences that colour a text in a terminal, or clear the rest of its line.
pub fn without_colours(text: &str) -> Cow<'_, str> {
    static STYLE: LazyLock<Regex> = LazyLock::new(|| Regex::new("\x1b\\[[0-9;:]*[mK]").expect("it is valid"));
    STYLE.replace_all(text, "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_become_their_escapes_and_wide_text_stays() {
        assert_eq!(visible("a\x1b[31m\0\u{9b}\u{202e}漢\n"), "a\\x1b[31m\\x00\\x9b\\u202e漢\\n");
        assert_eq!(visible_lines("a\tb\r\n"), "a\tb\\r\n");
    }
}
