//! Fits a docstring to a narrow pane, where its indents would leave little room for its words.

use std::ops::Range;

use crate::plain::{Role, Text};
use crate::ui::glyphs;

/// In a pane narrower than this, indents are halved.
const NARROW: usize = 64;

/// `text` fitted to `width`, and the bytes of its tables' rows.
pub fn reflow(text: &Text, width: usize) -> (Text, Vec<Range<usize>>) {
    let is_cramped = width < NARROW && text.body.lines().any(|line| glyphs::width(line) > width);
    let fitted = if is_cramped { without(text, &spare_indents(text)) } else { text.clone() };
    let rows = fitted.tables.iter().flat_map(|table| lines(&fitted.body, table.clone())).collect();
    (fitted, rows)
}

fn lines(body: &str, within: Range<usize>) -> impl Iterator<Item = Range<usize>> {
    body[within.clone()].split_inclusive('\n').scan(within.start, |start, line| {
        let from = std::mem::replace(start, *start + line.len());
        Some(from..from + line.trim_end().len())
    })
}

/// Half of each line's indent. The lines of a table or a block of code all lose the same.
fn spare_indents(text: &Text) -> Vec<Range<usize>> {
    let indent = |line: &Range<usize>| {
        let spaces = text.body[line.clone()].bytes().take_while(|byte| *byte == b' ').count();
        // Spaces that have a role are part of an example.
        let next = text.spans.get(text.spans.partition_point(|span| span.range.start < line.start));
        next.map_or(spaces, |span| spaces.min(span.range.start - line.start))
    };
    let block_of = |line: &Range<usize>| {
        let table = text.tables.get(text.tables.partition_point(|table| table.end <= line.start));
        let span = text.spans.get(text.spans.partition_point(|span| span.range.end < line.end));
        let code = span.filter(|span| span.role == Role::Python).map(|span| &span.range);
        table.into_iter().chain(code).map(|block| block.start).find(|start| *start < line.end)
    };
    let filled: Vec<_> = lines(&text.body, 0..text.body.len()).filter(|line| !line.is_empty()).collect();
    let blocks =
        filled.chunk_by(|above, below| block_of(above).is_some_and(|block| block_of(below) == Some(block)));
    let cuts = blocks.flat_map(|block| {
        let spare = block.iter().map(indent).min().unwrap_or(0) / 2;
        block.iter().map(move |line| line.start..line.start + spare)
    });
    cuts.filter(|cut| !cut.is_empty()).collect()
}

fn without(text: &Text, cuts: &[Range<usize>]) -> Text {
    let (mut body, mut copied) = (String::new(), 0);
    // Where each cut is in `body`.
    let mut places = Vec::new();
    for cut in cuts {
        body.push_str(&text.body[copied..cut.start]);
        places.push(body.len());
        copied = cut.end;
    }
    body.push_str(&text.body[copied..]);
    let moved = |offset: usize| match cuts.partition_point(|cut| cut.start <= offset).checked_sub(1) {
        Some(last) => places[last] + offset.saturating_sub(cuts[last].end),
        None => offset,
    };
    let mut fitted = Text { body, ..text.clone() };
    let spans = fitted.spans.iter_mut().map(|span| &mut span.range);
    for range in spans.chain(fitted.links.iter_mut().map(|link| &mut link.range)).chain(&mut fitted.tables) {
        *range = moved(range.start)..moved(range.end);
    }
    fitted
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::plain::text::Link;

    const LONG: &str = "words that go on for longer than the pane is wide";

    #[test]
    fn indents_are_halved_only_where_the_text_does_not_fit_and_links_follow() {
        let mut text = Text::plain(format!("    {LONG}\n        Reader here.\n\n"));
        let start = text.body.find("Reader").unwrap();
        text.links.push(Link { range: start..start + 6, target: 1 });
        text.push_styled("Notes", Role::Heading);
        assert_eq!(reflow(&text, 60).0, text);
        let (fitted, _) = reflow(&text, 30);
        assert_eq!(fitted.body, format!("  {LONG}\n    Reader here.\n\nNotes"));
        assert_eq!(&fitted.body[fitted.links[0].range.clone()], "Reader");
        assert_eq!(&fitted.body[fitted.spans[0].range.clone()], "Notes");
    }

    #[test]
    fn code_and_tables_keep_their_shape() {
        let mut text = Text::plain(format!("{LONG}\n    "));
        text.push_styled("if a:\n        b", Role::Python);
        text.push("\n");
        let start = text.body.len();
        text.push("       x\n    0  1\n");
        text.tables.push(start..text.body.len());
        let (fitted, rows) = reflow(&text, 30);
        assert_eq!(fitted.body, format!("{LONG}\n  if a:\n      b\n     x\n  0  1\n"));
        assert_eq!(rows.into_iter().map(|row| &fitted.body[row]).collect::<Vec<_>>(), ["     x", "  0  1"]);
    }
}
