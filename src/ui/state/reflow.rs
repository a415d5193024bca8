//! Fits a docstring to a narrow pane: joins the lines of paragraphs that would wrap, and finds the tables.

use std::ops::Range;

use crate::model::text::Text;
use crate::ui::glyphs;

/// A line that ends short of this, though the next word would have fitted, was ended on purpose.
const FILLED: usize = 50;
/// How many lines on the closing border of a table is looked for.
const LONGEST_TABLE: usize = 300;

#[derive(Clone, Copy, PartialEq, Eq)]
enum LineKind {
    Prose,
    Table,
    /// Lists, examples, headings and fields, whose line breaks mean something.
    Fixed,
}

struct DocstringLine<'a> {
    start: usize,
    indent: usize,
    /// Without the space around it.
    words: &'a str,
    kind: LineKind,
}

impl DocstringLine<'_> {
    fn content(&self) -> Range<usize> {
        self.start + self.indent..self.start + self.indent + self.words.len()
    }

    fn width(&self) -> usize {
        self.indent + glyphs::width(self.words)
    }

    fn runs_into(&self, next: &Self) -> bool {
        let next_word = next.words.split(' ').next().unwrap_or_default();
        (self.kind, next.kind) == (LineKind::Prose, LineKind::Prose)
            && self.indent == next.indent
            && !self.words.ends_with(':')
            && self.width() + 1 + glyphs::width(next_word) >= FILLED
    }
}

/// `text` with each paragraph that does not fit in `width` made one line, and the bytes of its tables' rows.
pub fn reflow(text: &Text, width: usize) -> (Text, Vec<Range<usize>>) {
    let lines = lines(text);
    let paragraphs = lines.chunk_by(DocstringLine::runs_into);
    let too_wide = paragraphs.filter(|paragraph| paragraph.iter().any(|line| line.width() > width));
    let (mut body, mut copied) = (String::new(), 0);
    // For each join, where the text resumes in the original and in `body`.
    let mut joins = vec![(0, 0)];
    for pair in too_wide.flat_map(|paragraph| paragraph.windows(2)) {
        body.push_str(&text.body[copied..pair[0].content().end]);
        body.push(' ');
        copied = pair[1].content().start;
        joins.push((copied, body.len()));
    }
    body.push_str(&text.body[copied..]);
    let moved = |offset: usize| {
        let next = joins.partition_point(|(from, _)| *from <= offset);
        let (from, to) = joins[next - 1];
        (to + offset - from).min(joins.get(next).map_or(usize::MAX, |(_, to)| *to))
    };
    let mut flowed = Text { body, spans: text.spans.clone(), links: text.links.clone() };
    let spans = flowed.spans.iter_mut().map(|span| &mut span.range);
    for range in spans.chain(flowed.links.iter_mut().map(|link| &mut link.range)) {
        *range = moved(range.start)..moved(range.end);
    }
    let rows = lines.iter().filter(|line| line.kind == LineKind::Table);
    (flowed, rows.map(|line| moved(line.start)..moved(line.content().end)).collect())
}

fn lines(text: &Text) -> Vec<DocstringLine<'_>> {
    let (mut lines, mut start) = (Vec::new(), 0);
    for whole in text.body.split('\n') {
        let (indent, words) = (whole.len() - whole.trim_start().len(), whole.trim());
        let span = text.spans.get(text.spans.partition_point(|span| span.range.end <= start + indent));
        let is_marked = span.is_some_and(|span| span.range.contains(&(start + indent)));
        let kind = if is_marked || !is_prose(words) { LineKind::Fixed } else { LineKind::Prose };
        lines.push(DocstringLine { start, indent, words, kind });
        start += whole.len() + 1;
    }
    mark_examples(&mut lines);
    mark_tables(&mut lines);
    lines
}

fn is_prose(line: &str) -> bool {
    let mut words = line.split_whitespace();
    let (Some(first), second) = (words.next(), words.next().unwrap_or_default()) else { return false };
    let counter = first.strip_suffix(['.', ')', ']']).map(|rest| rest.trim_start_matches(['(', '[']));
    let is_item = ["-", "*", "+", "•", "|", "#", "#.", "$", "..", "def"].contains(&first)
        || counter.is_some_and(|counter| counter.len() == 1 || counter.parse::<u8>().is_ok());
    let is_field = first.ends_with(':')
        || first.starts_with('@')
        || ["-", "--", "=", ":"].contains(&second)
        || (second.starts_with('(') && line.contains("):"));
    let is_signature = line.contains(" -> ") || (first.find('(') > Some(0) && line.ends_with(')'));
    !(is_item || is_field || is_signature || line.contains("   ") || line.contains('\t'))
}

/// Doctests with their output, fenced code, and the blocks that `::` opens.
fn mark_examples(lines: &mut [DocstringLine]) {
    let (mut in_doctest, mut in_fence, mut block_under) = (false, false, None);
    for line in &mut *lines {
        let is_fence = line.words.starts_with("```");
        in_fence ^= is_fence;
        in_doctest = line.words.starts_with(">>>") || (in_doctest && !line.words.is_empty());
        block_under = block_under.filter(|indent| line.indent > *indent || line.words.is_empty());
        if in_doctest || in_fence || is_fence || block_under.is_some() {
            line.kind = LineKind::Fixed;
        } else if opens_block(line.words) {
            block_under = Some(line.indent);
        }
    }
    // What a doctest prints in columns is a table.
    let is_input = |line: &DocstringLine| line.words.starts_with(">>>") || line.words.starts_with("... ");
    for example in lines.chunk_by_mut(|_, next| !next.words.is_empty() && !is_input(next)) {
        if let [input, output @ ..] = example
            && is_input(input)
            && output.iter().any(|line| line.words.contains("  "))
        {
            output.iter_mut().for_each(|line| line.kind = LineKind::Table);
        }
    }
}

fn opens_block(line: &str) -> bool {
    match line.strip_prefix(".. ") {
        Some(directive) => ["code", "sourcecode", "math"].iter().any(|name| directive.starts_with(name)),
        None => line.ends_with("::"),
    }
}

/// `+---+---+`, `=== ===` or `|---|---|`, but not the rule under a heading.
fn is_border(line: &str) -> bool {
    let runs = line.split(['+', '|', ' ', ':']).filter(|run| !run.is_empty());
    line.chars().all(|c| "-=+|: ".contains(c))
        && (runs.filter(|run| run.len() >= 2).count() >= 2 || line.starts_with("+--"))
}

fn mark_tables(lines: &mut [DocstringLine]) {
    let mut at = 0;
    while let Some(border) = (at..lines.len()).find(|index| is_border(lines[*index].words)) {
        let is_blank = |index: usize| lines.get(index).is_none_or(|line| line.words.is_empty());
        let is_under_header = lines[border].words.starts_with(['|', '-']) && border > at;
        // A table ruled with `=` may hold blank lines, and ends at a border like its first.
        let closing = (border + 1..lines.len().min(border + LONGEST_TABLE))
            .filter(|_| lines[border].words.starts_with('='))
            .find(|index| lines[*index].words == lines[border].words && is_blank(index + 1));
        at = (closing.unwrap_or(border)..lines.len()).find(|index| is_blank(*index)).unwrap_or(lines.len());
        lines[border - usize::from(is_under_header)..at]
            .iter_mut()
            .for_each(|row| row.kind = LineKind::Table);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::text::{Link, Role};

    const LONG: &str = "words that go on for long enough to have been filled to a";

    #[test]
    fn a_paragraph_is_joined_only_where_it_does_not_fit_and_its_links_follow() {
        let mut text = Text::plain(format!("  {LONG} \n  Reader here.\n\n"));
        let start = text.body.find("Reader").unwrap();
        text.links.push(Link { range: start..start + 6, target: 1 });
        text.push_styled("Notes", Role::Heading);
        assert_eq!(reflow(&text, 70).0, text);
        let (flowed, _) = reflow(&text, 30);
        assert_eq!(flowed.body, format!("  {LONG} Reader here.\n\nNotes"));
        assert_eq!(&flowed.body[flowed.links[0].range.clone()], "Reader");
        assert_eq!(&flowed.body[flowed.spans[0].range.clone()], "Notes");
    }

    #[test]
    fn lists_fields_examples_and_short_lines_keep_their_breaks() {
        for written in [
            "- @\n- @",
            "1. @\n2. @",
            "x: @\ny (int): @",
            "f(x) -> @\nf(y) -> @",
            ">>> f()\n@\n@",
            "So::\n\n  @\n  @",
            "```\n@\n@\n```",
            "@\n    @",
            "Short.\n@",
        ] {
            let text = Text::plain(written.replace('@', LONG));
            assert_eq!(reflow(&text, 30).0, text);
        }
    }

    #[test]
    fn tables_are_found_and_headings_are_not() {
        for table in ["== ==\na  b\n\nc  d\n== ==", "+--+\n|a |\n+--+", "|a |b |\n|--|--|\n|1 |2 |"] {
            let (text, rows) = reflow(&Text::plain(format!("Title\n-----\n\n{table}\n\nAfter")), 30);
            assert_eq!(rows.into_iter().map(|row| &text.body[row]).collect::<Vec<_>>().join("\n"), table);
        }
    }
}
