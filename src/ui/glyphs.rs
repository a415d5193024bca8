//! Text as the terminal will show it: safe, measured in columns, and wrapped.

use std::borrow::Cow;
use std::ops::Range;

use ratatui::buffer::CellWidth;
use unicode_segmentation::UnicodeSegmentation;

use crate::plain::safe;

const TAB: usize = 8;

/// One character as a reader sees it, or the escape that stands for it.
pub struct Glyph<'a> {
    /// Its first byte in the source.
    pub offset: usize,
    pub shown: Cow<'a, str>,
    pub width: usize,
}

impl<'a> Glyph<'a> {
    fn new(offset: usize, grapheme: &'a str) -> Self {
        if let [b' '..=b'~'] = grapheme.as_bytes() {
            return Self { offset, shown: Cow::Borrowed(grapheme), width: 1 };
        }
        let mut shown = safe::visible(grapheme);
        if shown.len() > 64 || shown.cell_width() == 0 {
            // It would pile marks over the rows around it, or hide in its neighbour's cell.
            let escapes = shown.chars().take(2).flat_map(char::escape_unicode);
            shown = escapes.filter(|c| !"{}".contains(*c)).collect();
        }
        Self { offset, width: shown.cell_width().into(), shown }
    }
}

/// Lazy, so that a long text costs only what is shown of it.
pub fn glyphs(text: &str) -> impl Iterator<Item = Glyph<'_>> {
    let mut offset = 0;
    std::iter::from_fn(move || {
        // Between two ASCII characters there is no need to ask where one ends.
        let length = match text.as_bytes()[offset..] {
            [..0x80] | [..0x80, ..0x80, ..] => 1,
            _ => text[offset..].graphemes(true).next()?.len(),
        };
        offset += length;
        Some(Glyph::new(offset - length, &text[offset - length..offset]))
    })
}

/// The byte where the longest end of `text` that fits in `columns` starts.
pub fn tail_start(text: &str, mut columns: usize) -> usize {
    let mut start = text.len();
    for (offset, grapheme) in text.grapheme_indices(true).rev() {
        let Some(left) = columns.checked_sub(Glyph::new(offset, grapheme).width) else { break };
        (start, columns) = (offset, left);
    }
    start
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
pub struct LinePiece {
    pub bytes: Range<usize>,
    pub indent: usize,
}

/// What shows of a line that is scrolled by `shift` columns. If it is cut, a column is left for saying so.
pub fn cut(line: &str, shift: usize, width: usize) -> LinePiece {
    let reach = |columns: usize| {
        let mut used = 0;
        let beyond = line_glyphs(line).find(|glyph| {
            used += glyph.width;
            used > columns
        });
        beyond.map_or(line.len(), |glyph| glyph.offset)
    };
    let is_cut = reach(shift + width) < line.len();
    LinePiece { bytes: reach(shift)..reach(shift + width.saturating_sub(is_cut.into())), indent: 0 }
}

/// What the later rows of a wrapped line start under.
#[derive(Clone, Copy, Debug)]
pub enum HangingIndent {
    /// The line's own indent, and this many columns more.
    Indent(usize),
    /// The first word from this byte on, as the value does after a label.
    After(usize),
}

/// Breaks a line between words where it can. Never empty.
pub fn wrap(line: &str, width: usize, hang: HangingIndent) -> Vec<LinePiece> {
    if line.len() <= width && line.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
        return vec![LinePiece { bytes: 0..line.len(), indent: 0 }];
    }
    let cells: Vec<_> =
        line_glyphs(line).map(|glyph| (glyph.offset, glyph.width, line.as_bytes()[glyph.offset])).collect();
    let is_blank = |byte: u8| matches!(byte, b' ' | b'\t');
    let indent_from = |from: usize| -> usize {
        cells.iter().take_while(|(at, _, byte)| *at < from || is_blank(*byte)).map(|cell| cell.1).sum()
    };
    let hang = match hang {
        HangingIndent::After(label) if indent_from(label) <= width / 2 => indent_from(label),
        HangingIndent::After(_) => indent_from(0) + 2,
        HangingIndent::Indent(more) => indent_from(0) + more,
    }
    .min(width / 2);

    let mut pieces = vec![LinePiece { bytes: 0..line.len(), indent: 0 }];
    let (mut column, mut has_text) = (0, false);
    // The bracket of a call may end a row, and one that opens a remark may not.
    let ends_word = |at: usize, byte: u8| matches!(byte, b'/' | b'(') && !line[..at].ends_with(' ');
    let length = |word: &[(usize, usize, u8)]| -> usize {
        word.iter().filter(|cell| !is_blank(cell.2)).map(|cell| cell.1).sum()
    };
    let words = cells.chunk_by(|a, b| is_blank(b.2) || !(is_blank(a.2) || ends_word(a.0, a.2)));
    // A dotted name that no row could hold is broken at its dots.
    let words = words.flat_map(|word| {
        let fits = hang + length(word) <= width;
        word.chunk_by(move |a, b| fits || a.2 != b'.' || !(b.2.is_ascii_alphabetic() || b.2 == b'_'))
    });
    for word in words {
        let length = length(word);
        let mut moves_down = has_text && column + length > width && hang + length <= width;
        for &(at, columns, byte) in word {
            // Spaces may hang past the edge, so that no row starts with one.
            let overflows = column + columns > width && at > 0 && !is_blank(byte);
            if std::mem::take(&mut moves_down) || overflows {
                pieces.iter_mut().rev().take(1).for_each(|last| last.bytes.end = at);
                pieces.push(LinePiece { bytes: at..line.len(), indent: hang });
                column = hang;
            }
            column += columns;
            has_text |= !is_blank(byte);
        }
    }
    pieces
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn rows(line: &str, width: usize) -> Vec<String> {
        wrap(line, width, HangingIndent::Indent(0))
            .into_iter()
            .map(|piece| " ".repeat(piece.indent) + &line[piece.bytes])
            .collect()
    }

    #[test]
    fn lines_break_at_spaces_and_hang_under_their_indent() {
        assert_eq!(rows("  one two three", 9), ["  one two ", "  three"]);
        assert_eq!(wrap("id  one two", 9, HangingIndent::After(2))[1], LinePiece { bytes: 8..11, indent: 4 });
        assert_eq!([rows("fun(abc)", 5), rows("fun (abc)", 5)], [["fun(", "abc)"], ["fun ", "(abc)"]]);
        assert_eq!(rows("abcdefgh", 3), ["abc", "def", "gh"]);
        assert_eq!(rows("漢字漢字", 5), ["漢字", "漢字"]);
    }

    #[test]
    fn only_a_name_too_long_for_a_row_breaks_at_its_dots() {
        assert_eq!(rows("a pack.module.Class", 14), ["a pack.module.", "Class"]);
        assert_eq!(rows("see the pack.Class", 14), ["see the ", "pack.Class"]);
        assert_eq!(rows("3.14159265", 8), ["3.141592", "65"]);
    }

    #[test]
    fn controls_and_characters_of_no_width_are_spelled_out() {
        let shown: String = glyphs("\x1b\u{200b}e\u{301}").map(|glyph| glyph.shown).collect();
        assert_eq!(shown, "\\x1b\\u200be\u{301}");
    }

    proptest! {
        #[test]
        fn wrapping_loses_nothing_and_every_row_fits(line in "[ a-c.漢\u{1b}]{0,80}", columns in 8usize..30) {
            let pieces = wrap(&line, columns, HangingIndent::Indent(0));
            prop_assert_eq!(pieces.iter().map(|piece| &line[piece.bytes.clone()]).collect::<String>(), line.clone());
            for row in rows(&line, columns) {
                prop_assert!(width(row.trim_end_matches(' ')) <= columns, "{row:?}");
            }
        }
    }
}
