//! Text as the terminal will show it: safe, measured in columns, and wrapped.

use std::borrow::Cow;
use std::ops::Range;

use ratatui::buffer::CellWidth;
use unicode_segmentation::UnicodeSegmentation;

use crate::model::safe;

const TAB: usize = 8;

/// One character as a reader sees it, or the escape that stands for it.
pub struct Glyph<'a> {
    /// Its first byte in the source.
    pub offset: usize,
    pub shown: Cow<'a, str>,
    pub width: usize,
}

/// Lazy, so that a long text costs only what is shown of it.
pub fn glyphs(text: &str) -> impl DoubleEndedIterator<Item = Glyph<'_>> {
    text.grapheme_indices(true).map(|(offset, grapheme)| {
        let mut shown = safe::visible(grapheme);
        if shown.len() < usize::from(u16::MAX) && shown.cell_width() == 0 || shown.len() > 64 {
            // It would hide in its neighbour's cell, or pile marks over the rows around it.
            shown =
                shown.chars().take(2).flat_map(char::escape_unicode).filter(|c| !"{}".contains(*c)).collect();
        }
        Glyph { offset, width: shown.cell_width().into(), shown }
    })
}

/// Like [`glyphs`], with tabs expanded from the start of `line`.
pub fn line_glyphs(line: &str) -> impl Iterator<Item = Glyph<'_>> {
    glyphs(line).scan(0, |column, mut glyph| {
        if line.as_bytes()[glyph.offset] == b'\t' {
            glyph.width = TAB - *column % TAB;
            glyph.shown = Cow::Borrowed(&"        "[..glyph.width]);
        }
        *column += glyph.width;
        Some(glyph)
    })
}

/// Columns that `text` takes, counted no further than any terminal is wide.
pub fn width(text: &str) -> usize {
    glyphs(text).take(2048).map(|glyph| glyph.width).sum()
}

/// The part of a line that goes on one row of the screen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piece {
    pub bytes: Range<usize>,
    pub indent: usize,
}

/// Breaks a line at spaces where it can. Later rows hang under the line's own indent. Never empty.
pub fn wrap(line: &str, width: usize) -> Vec<Piece> {
    if line.len() <= width && line.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return vec![Piece { bytes: 0..line.len(), indent: 0 }];
    }
    let is_blank = |glyph: &Glyph| matches!(line.as_bytes()[glyph.offset], b' ' | b'\t');
    let hang = line_glyphs(line).take_while(is_blank).map(|glyph| glyph.width).sum::<usize>().min(width / 2);
    let mut pieces = Vec::new();
    let (mut start, mut indent, mut column) = (0, 0, 0);
    // Where the current word starts, in bytes and in columns.
    let mut word: Option<(usize, usize)> = None;
    let (mut after_blank, mut has_text) = (false, false);
    for glyph in line_glyphs(line) {
        let blank = is_blank(&glyph);
        if after_blank && has_text && !blank {
            word = Some((glyph.offset, column));
        }
        // A space may hang past the edge, so that no row starts with one.
        while column + glyph.width > width && glyph.offset > start && (after_blank || !blank) {
            let fits_below = |(_, from): &(usize, usize)| hang + column - from + glyph.width <= width;
            let (at, from) = word.take().filter(fits_below).unwrap_or((glyph.offset, column));
            pieces.push(Piece { bytes: start..at, indent });
            (start, indent, column) = (at, hang, hang + column - from);
        }
        column += glyph.width;
        after_blank = blank;
        has_text |= !blank;
    }
    pieces.push(Piece { bytes: start..line.len(), indent });
    pieces
}

/// `1234567` as `1,234,567`.
pub fn grouped(number: impl ToString) -> String {
    let digits = number.to_string();
    let mut out = String::new();
    for (at, digit) in digits.char_indices() {
        if at > 0 && (digits.len() - at).is_multiple_of(3) {
            out.push(',');
        }
        out.push(digit);
    }
    out
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rows(line: &str, width: usize) -> Vec<String> {
        wrap(line, width).into_iter().map(|piece| " ".repeat(piece.indent) + &line[piece.bytes]).collect()
    }

    #[test]
    fn lines_break_at_spaces_and_hang_under_their_indent() {
        assert_eq!(rows("  one two three", 9), ["  one two ", "  three"]);
        assert_eq!(rows("abcdefgh", 3), ["abc", "def", "gh"]);
        assert_eq!(rows("漢字漢字", 5), ["漢字", "漢字"]);
    }

    #[test]
    fn controls_and_characters_of_no_width_are_spelled_out() {
        let shown: String = glyphs("\x1b\u{200b}e\u{301}").map(|glyph| glyph.shown).collect();
        assert_eq!(shown, "\\x1b\\u200be\u{301}");
    }

    proptest! {
        #[test]
        fn wrapping_loses_nothing_and_every_row_fits(line in "[ a-c漢\u{1b}]{0,80}", columns in 8usize..30) {
            let pieces = wrap(&line, columns);
            prop_assert_eq!(pieces.iter().map(|piece| &line[piece.bytes.clone()]).collect::<String>(), line.clone());
            for row in rows(&line, columns) {
                prop_assert!(width(row.trim_end_matches(' ')) <= columns, "{row:?}");
            }
        }
    }
}
