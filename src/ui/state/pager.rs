//! A scrollable, searchable text. Only the lines in view are ever wrapped.

use std::ops::Range;

use regex::Regex;

use super::highlighting::BackgroundHighlighter;
use super::{Wake, reflow};
use crate::plain::{Link, Role, Span, Text, needle};
use crate::ui::glyphs::{self, HangingIndent, LinePiece};
use crate::ui::keys::motion::Motion;

/// Longer lines are held as several, so that wrapping one is always quick.
const LONGEST_LINE: usize = 4096;
/// Longer moves count lines, not rows of the screen.
const LONGEST_WALK: usize = 500;

struct PagerLine {
    bytes: Range<usize>,
    /// Counted from 0. The parts of an over-long line share theirs.
    number: usize,
}

/// A row of the screen: a line, and which of its wrapped pieces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ScrollPosition {
    line: usize,
    piece: usize,
}

/// One row in view.
pub struct PagerRow<'a> {
    pub line: &'a str,
    /// Where `line` starts in the text.
    pub offset: usize,
    pub piece: LinePiece,
    /// The line's number as it is shown.
    pub number: usize,
    pub is_first: bool,
    /// It is a row of a table, and goes on past the right edge.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

#[derive(Default)]
pub struct Pager {
    pub text: Text,
    /// A docstring as it was written. `text` is then this, fitted to the width.
    written: Option<Text>,
    /// The lines that are cut rather than wrapped, and how many columns they are scrolled by.
    table_rows: Vec<Range<usize>>,
    shift: usize,
    lines: Vec<PagerLine>,
    /// The number of the first line, when lines are numbered.
    first_number: Option<usize>,
    pub marked: Option<usize>,
    pub top: ScrollPosition,
    size: (usize, usize),
    pub needle: Option<Regex>,
    pub hit: Option<Range<usize>>,
    link: Option<usize>,
    highlighter: Option<BackgroundHighlighter>,
    wake: Wake,
}

impl Pager {
    pub fn new(text: &Text, wake: &Wake) -> Self {
        let mut pager = Self { size: (80, 24), wake: wake.clone(), ..Self::default() };
        pager.append(text);
        pager
    }

    /// The indent that all lines share, as a method's do, is left out to make room.
    pub fn source(code: &Text, first_line: usize, marked: Option<usize>, wake: &Wake) -> Self {
        let bare =
            if code.body.starts_with([' ', '\t']) { &textwrap::dedent(&code.body) } else { &code.body };
        let mut text = Text::styled(bare, Role::Python);
        // A line loses only its start, so a link stays as far from the end of its line.
        let [before, after] = [&code.body, bare]
            .map(|body| Vec::from_iter(memchr::memchr_iter(b'\n', body.as_bytes()).chain([body.len()])));
        let moved = |link: &Link| {
            let line = before.partition_point(|end| *end < link.range.start);
            let lost = before[line].checked_sub(*after.get(line)?)?;
            Some(Link { range: link.range.start.checked_sub(lost)?..link.range.end - lost, ..*link })
        };
        text.links = code.links.iter().filter_map(moved).collect();
        Self { first_number: Some(first_line), marked, ..Self::new(&text, wake) }
    }

    /// Its paragraphs are reflowed, and its tables cut, where they do not fit the pane.
    pub fn docstring(text: Text, wake: &Wake) -> Self {
        Self { written: Some(text), wake: wake.clone(), ..Self::default() }
    }

    /// Keeps the same words at the top.
    fn reflow(&mut self, width: usize) {
        let Some(written) = &self.written else { return };
        let (text, table_rows) = reflow::reflow(written, width);
        let top = self.visible().start;
        self.table_rows = table_rows;
        if text != self.text {
            let above = self.text.body[..top].chars().filter(|c| !c.is_whitespace()).count();
            (self.text, self.lines, self.highlighter, self.hit) = (Text::default(), Vec::new(), None, None);
            self.append(&text);
            self.size.0 = width;
            let mut printing = text.body.char_indices().filter(|(_, c)| !c.is_whitespace());
            let first = printing.nth(above).filter(|_| above > 0);
            self.top = first.map_or_else(ScrollPosition::default, |(offset, _)| self.position_of(offset));
        }
    }

    pub fn append(&mut self, more: &Text) {
        for span in more.spans.iter().filter(|span| span.role == Role::Python) {
            let highlighter =
                self.highlighter.get_or_insert_with(|| BackgroundHighlighter::new(self.wake.clone()));
            let code = more.body.get(span.range.clone()).unwrap_or_default();
            highlighter.request(self.text.body.len() + span.range.start, code);
        }
        self.text.append(more);
        let body = &self.text.body;
        let (mut start, mut number) = self.lines.pop().map_or((0, 0), |line| (line.bytes.start, line.number));
        while start < body.len() {
            let mut limit = body.len().min(start + LONGEST_LINE);
            while !body.is_char_boundary(limit) {
                limit -= 1;
            }
            let part = &body.as_bytes()[start..limit];
            let feed = memchr::memchr(b'\n', part);
            let space = || memchr::memrchr(b' ', part).filter(|_| limit < body.len()).map(|at| at + 1);
            let end = start + feed.or_else(space).unwrap_or(part.len());
            self.lines.push(PagerLine { bytes: start..end, number });
            (start, number) = (end + usize::from(feed.is_some()), number + usize::from(feed.is_some()));
        }
    }

    /// Takes the pane's size, and any colours that have arrived.
    pub fn fit(&mut self, width: usize, height: usize) {
        self.highlighter.iter_mut().for_each(BackgroundHighlighter::collect);
        if self.size != (width, height) {
            if self.size.0 != width {
                self.reflow(width);
            }
            self.size = (width, height);
            self.scroll_sideways(0);
            self.top.piece = self.top.piece.min(self.pieces(self.top.line).len() - 1);
            self.top = self.top.min(self.last_top());
        }
    }

    pub fn line_count(&self) -> usize {
        self.lines.last().map_or(0, |line| line.number + 1)
    }

    /// The number of the first line and of the marked one.
    pub fn numbering(&self) -> (Option<usize>, Option<usize>) {
        (self.first_number, self.marked)
    }

    /// Columns taken by line numbers.
    pub fn gutter(&self) -> usize {
        let digits =
            |first: usize| first.saturating_add(self.line_count()).saturating_sub(1).to_string().len();
        self.first_number.filter(|_| self.size.0 >= 16).map_or(0, |first| digits(first) + 1)
    }

    fn line(&self, index: usize) -> &str {
        self.lines.get(index).map_or("", |line| &self.text.body[line.bytes.clone()])
    }

    fn is_table_row(&self, index: usize) -> bool {
        let is_listed =
            |line: &PagerLine| self.table_rows.binary_search_by_key(&line.bytes.start, |row| row.start);
        self.lines.get(index).is_some_and(|line| is_listed(line).is_ok())
    }

    /// Moves the tables by half the pane for each step. Says whether they moved.
    pub fn scroll_sideways(&mut self, steps: isize) -> bool {
        let widest = self.table_rows.iter().map(|row| glyphs::width(&self.text.body[row.clone()])).max();
        let by = Motion::By(steps.saturating_mul(self.size.0.div_ceil(2) as isize));
        let next = by.apply(self.shift, widest.unwrap_or(0).saturating_sub(self.size.0));
        std::mem::replace(&mut self.shift, next) != next
    }

    fn pieces(&self, index: usize) -> Vec<LinePiece> {
        let line = self.line(index);
        if self.is_table_row(index) {
            return vec![glyphs::cut(line.trim_end(), self.shift, self.size.0)];
        }
        let start = self.lines.get(index).map_or(0, |line| line.bytes.start);
        let hang = match self.span_at(start + line.len() - line.trim_start().len()) {
            Some(Span { role: Role::Python | Role::Verbatim | Role::Term, .. }) => HangingIndent::Indent(2),
            Some(span) if matches!(span.role, Role::Label | Role::Path) => {
                HangingIndent::After(span.range.end - start)
            }
            _ => HangingIndent::Indent(0),
        };
        glyphs::wrap(line, self.size.0.saturating_sub(self.gutter()).max(1), hang)
    }

    pub fn rows(&self) -> impl Iterator<Item = PagerRow<'_>> {
        let lines = self.lines.iter().enumerate().skip(self.top.line);
        let rows = lines.flat_map(move |(index, line)| {
            let starts_line = index == 0 || self.lines[index - 1].number != line.number;
            self.pieces(index).into_iter().map(move |piece| PagerRow {
                line: self.line(index),
                offset: line.bytes.start,
                number: line.number.saturating_add(self.first_number.unwrap_or(1)),
                is_first: starts_line && piece.bytes.start == 0,
                is_cut: self.is_table_row(index) && piece.bytes.end < self.line(index).trim_end().len(),
                piece,
            })
        });
        rows.skip(self.top.piece).take(self.size.1)
    }

    /// The bytes in view.
    pub fn visible(&self) -> Range<usize> {
        let mut rows =
            self.rows().map(|row| row.offset + row.piece.bytes.start..row.offset + row.piece.bytes.end);
        let first = rows.next().unwrap_or(0..0);
        first.start..rows.last().map_or(first.end, |last| last.end)
    }

    fn span_at(&self, offset: usize) -> Option<&Span> {
        let at = self.text.spans.partition_point(|span| span.range.end <= offset);
        self.text.spans.get(at).filter(|span| span.range.contains(&offset))
    }

    pub fn role_at(&self, offset: usize) -> Option<Role> {
        match self.span_at(offset)?.role {
            Role::Python => self.highlighter.as_ref()?.role_at(offset),
            role => Some(role),
        }
    }

    pub fn link_at(&self, offset: usize) -> Option<&Link> {
        let at = self.text.links.partition_point(|link| link.range.end <= offset);
        self.text.links.get(at).filter(|link| link.range.contains(&offset))
    }

    /// The link at a cell, counted from the pane's corner.
    pub fn link_at_cell(&self, x: usize, y: usize) -> Option<&Link> {
        let row = self.rows().nth(y)?;
        let mut column = self.gutter() + row.piece.indent;
        let mut on_row =
            glyphs::line_glyphs(row.line).filter(|glyph| row.piece.bytes.contains(&glyph.offset));
        let glyph = on_row.find(|glyph| {
            column += glyph.width;
            (column - glyph.width..column).contains(&x)
        })?;
        self.link_at(row.offset + glyph.offset)
    }

    pub fn selected_link(&self) -> Option<&Link> {
        self.text.links.get(self.link?)
    }

    /// Starts from what is in view, and wraps round. Says whether there is any link.
    pub fn select_link(&mut self, direction: Direction) -> bool {
        let (links, visible) = (&self.text.links, self.visible());
        let current = self.link.filter(|at| visible.contains(&links[*at].range.start));
        let first_from = |offset| links.partition_point(|link| link.range.start < offset);
        let next = match direction {
            Direction::Forward => current.map_or_else(|| first_from(visible.start), |at| at + 1),
            Direction::Backward => {
                (current.unwrap_or_else(|| first_from(visible.end)) + links.len()).saturating_sub(1)
            }
        };
        self.link = next.checked_rem(links.len());
        self.selected_link().map(|link| link.range.start).map(|start| self.reveal(start)).is_some()
    }

    fn back(&self, mut position: ScrollPosition, mut rows: usize) -> ScrollPosition {
        while rows > position.piece && position.line > 0 {
            rows -= position.piece + 1;
            position =
                ScrollPosition { line: position.line - 1, piece: self.pieces(position.line - 1).len() - 1 };
        }
        ScrollPosition { piece: position.piece.saturating_sub(rows), ..position }
    }

    fn forward(&self, ScrollPosition { mut line, piece }: ScrollPosition, rows: usize) -> ScrollPosition {
        let mut piece = piece + rows;
        while line < self.lines.len()
            && let Some(rest) = piece.checked_sub(self.pieces(line).len())
        {
            (line, piece) = (line + 1, rest);
        }
        ScrollPosition { line, piece }
    }

    fn last_top(&self) -> ScrollPosition {
        self.back(ScrollPosition { line: self.lines.len(), piece: 0 }, self.size.1.max(1))
    }

    pub fn is_at_end(&self) -> bool {
        self.top >= self.last_top()
    }

    /// Says whether anything moved.
    pub fn scroll(&mut self, motion: Motion) -> bool {
        let wanted = match motion {
            Motion::By(rows) if rows.unsigned_abs() > LONGEST_WALK => {
                ScrollPosition { line: self.top.line.saturating_add_signed(rows), piece: 0 }
            }
            Motion::By(rows @ ..0) => self.back(self.top, rows.unsigned_abs()),
            Motion::By(rows) => self.forward(self.top, rows.unsigned_abs()),
            Motion::To(number) => self.position_of_line(number),
            Motion::Start => ScrollPosition::default(),
            Motion::End => self.last_top(),
        };
        let before = self.top;
        self.top = wanted.min(self.last_top());
        self.top != before
    }

    fn position_of_line(&self, shown: usize) -> ScrollPosition {
        let number = shown.saturating_sub(self.first_number.unwrap_or(1));
        ScrollPosition { line: self.lines.partition_point(|line| line.number < number), piece: 0 }
    }

    pub fn reveal_marked(&mut self) {
        if let Some(line) = self.marked.and_then(|number| self.lines.get(self.position_of_line(number).line))
        {
            self.reveal(line.bytes.start);
        }
    }

    fn position_of(&self, offset: usize) -> ScrollPosition {
        let line = self.lines.partition_point(|line| line.bytes.start <= offset).saturating_sub(1);
        let within = offset - self.lines.get(line).map_or(0, |line| line.bytes.start);
        let piece = self.pieces(line).partition_point(|piece| piece.bytes.start <= within).saturating_sub(1);
        ScrollPosition { line, piece }
    }

    fn reveal(&mut self, offset: usize) {
        let position = self.position_of(offset);
        if self.is_table_row(position.line) {
            let column = glyphs::width(&self.text.body[self.lines[position.line].bytes.start..offset]);
            self.shift = column.saturating_sub(self.size.0 / 2);
            self.scroll_sideways(0);
        }
        if !self.visible().contains(&offset) {
            self.top = self.back(position, self.size.1 / 3).min(self.last_top());
        }
    }

    /// Plain text, whose case matters only when it holds a capital. Empty text ends the search.
    pub fn set_needle(&mut self, needle: &str) {
        self.needle = needle::in_text(needle);
        self.hit = None;
    }

    /// Goes to the next match, from the last one if that is in view. It does not wrap round.
    pub fn find(&mut self, direction: Direction) -> bool {
        let visible = self.visible();
        let hit = self.hit.clone().filter(|hit| visible.contains(&hit.start));
        let from = hit.unwrap_or(visible.start..visible.start);
        self.find_from(if direction == Direction::Forward { from.end } else { from.start }, direction)
    }

    /// Goes to the first match of the whole text, or to the last.
    pub fn find_from_edge(&mut self, direction: Direction) -> bool {
        self.find_from(if direction == Direction::Forward { 0 } else { self.text.body.len() }, direction)
    }

    fn find_from(&mut self, offset: usize, direction: Direction) -> bool {
        let (Some(needle), body) = (&self.needle, &self.text.body) else { return false };
        let found = match direction {
            Direction::Forward => needle.find_at(body, offset).map(|found| found.range()),
            Direction::Backward => {
                let before = &self.lines[..self.lines.partition_point(|line| line.bytes.start < offset)];
                before.rchunks(256).find_map(|block| {
                    let (start, end) = (block[0].bytes.start, block[block.len() - 1].bytes.end.min(offset));
                    let found = needle.find_iter(&body[start..end]).last()?;
                    Some(start + found.start()..start + found.end())
                })
            }
        };
        let Some(found) = found else { return false };
        self.reveal(found.start);
        self.hit = Some(found);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pager(body: &str, width: usize, height: usize) -> Pager {
        let mut pager = Pager::new(&Text::plain(body), &Wake::default());
        pager.fit(width, height);
        pager
    }

    fn rows(pager: &Pager) -> Vec<&str> {
        pager.rows().map(|row| &row.line[row.piece.bytes]).collect()
    }

    #[test]
    fn scrolling_counts_wrapped_rows_and_stops_at_both_ends() {
        let mut pager = pager("aaabbbccc\nd\n\ne\n", 3, 2);
        pager.scroll(Motion::By(2));
        assert_eq!(rows(&pager), ["ccc", "d"]);
        pager.scroll(Motion::By(99));
        assert_eq!(rows(&pager), ["", "e"]);
        assert!(!pager.scroll(Motion::By(1)));
        pager.scroll(Motion::By(-3));
        assert_eq!(rows(&pager), ["bbb", "ccc"]);
    }

    #[test]
    fn a_docstring_follows_the_width_and_its_table_scrolls_sideways() {
        let first = "one two three four five six seven eight nine ten a b c";
        let mut doc = Text::plain(format!("{first}\n\n== {}\nx  {:>30}", "=".repeat(30), "far"));
        doc.tables.push(first.len() + 2..doc.body.len());
        let mut pager = Pager::docstring(doc, &Wake::default());
        pager.fit(24, 9);
        assert_eq!(rows(&pager)[2..5], ["a b c", "", "== ===================="]);
        pager.set_needle("far");
        assert!(pager.find(Direction::Forward) && rows(&pager)[5].ends_with("far"));
        assert!(pager.scroll_sideways(-9) && !pager.scroll_sideways(-1));
        pager.fit(60, 9);
        assert_eq!(rows(&pager)[..2], [first, ""]);
    }

    #[test]
    fn text_that_arrives_in_parts_joins_up() {
        let mut pager = pager("a\nb", 9, 9);
        pager.append(&Text::plain("c\n"));
        pager.append(&Text::plain("d\n"));
        assert_eq!((rows(&pager), pager.line_count()), (vec!["a", "bc", "d"], 3));
    }

    #[test]
    fn the_end_of_one_enormous_line_is_reached_and_searched() {
        let mut pager = pager(&("é".repeat(500_000) + "End"), 10, 1);
        pager.set_needle("end");
        assert!(pager.find(Direction::Forward));
        assert!(rows(&pager)[0].contains('E'));
        assert_eq!(pager.line_count(), 1);
    }

    #[test]
    fn search_steps_both_ways_and_minds_case_only_for_capitals() {
        let mut pager = pager("x.\nX.\nxy\nx.", 9, 2);
        pager.set_needle("x.");
        let mut step = |direction| pager.find(direction).then(|| pager.hit.clone().unwrap().start);
        let forward = [(); 4].map(|()| step(Direction::Forward));
        assert_eq!((forward, step(Direction::Backward)), ([Some(0), Some(3), Some(9), None], Some(3)));
        pager.set_needle("X");
        assert!(pager.find_from_edge(Direction::Forward) && !pager.find(Direction::Forward));
    }
}
