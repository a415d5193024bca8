//! Makes the `Line`s that ratatui's widgets are given. All text reaches the screen through here.
//!
//! Ratatui drops control characters, cuts a line without saying so, and measures all of a text however
//! little of it shows. A [`LineBuilder`] spells them out, cuts with an ellipsis, and stops at its width.

use std::mem;

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::{Line, Span};
use ratatui::widgets::Widget;

use super::elision::{self, Emphasis};
use crate::ui::glyphs::{self, Glyph, glyphs};

#[derive(Default)]
pub struct LineBuilder {
    spans: Vec<Span<'static>>,
    /// What stands at the right end.
    right: Vec<Span<'static>>,
    column: usize,
    /// The column at which `right` starts.
    end: usize,
    /// Only ASCII is joined into one span, because other characters can change each other's width.
    ends_in_ascii: bool,
}

impl LineBuilder {
    pub fn new(width: impl Into<usize>) -> Self {
        Self { end: width.into(), ..Self::default() }
    }

    /// How many columns have been filled from the left.
    pub fn column(&self) -> usize {
        self.column
    }

    pub fn room(&self) -> usize {
        self.end - self.column
    }

    /// Gives the line, and leaves the builder empty.
    pub fn build(&mut self) -> Line<'static> {
        if !self.right.is_empty() {
            self.gap(self.room());
        }
        let Self { mut spans, right, .. } = mem::take(self);
        spans.extend(right);
        spans.into()
    }

    /// Draws the line in the first row of `area`.
    pub fn render(&mut self, area: Rect, buffer: &mut Buffer) {
        self.build().render(area, buffer);
    }

    fn push_ascii(&mut self, text: &str, style: Style) {
        match self.spans.last_mut() {
            Some(last) if self.ends_in_ascii && last.style == style => last.content.to_mut().push_str(text),
            _ => self.spans.push(Span::styled(text.to_owned(), style)),
        }
        self.column += text.len();
        self.ends_in_ascii = true;
    }

    pub fn gap(&mut self, columns: usize) -> &mut Self {
        self.styled_gap(columns, Style::new())
    }

    /// A gap in the style of its neighbours joins them into one span, which is quicker to draw.
    pub fn styled_gap(&mut self, columns: usize, style: Style) -> &mut Self {
        const SPACES: &str = "                                ";
        let end = self.column + columns.min(self.room());
        while self.column < end {
            self.push_ascii(&SPACES[..SPACES.len().min(end - self.column)], style);
        }
        self
    }

    /// Adds one glyph, and says whether it fitted.
    pub fn glyph(&mut self, glyph: &Glyph, style: Style) -> bool {
        let fits = glyph.width <= self.room() && self.room() > 0;
        if fits && glyph.shown.is_ascii() {
            self.push_ascii(&glyph.shown, style);
        } else if fits {
            let span = Span::styled(glyph.shown.to_string(), style);
            // A `Line` counts fewer columns for the sound marks of halfwidth katakana than their cells take.
            let uncounted = glyph.width.saturating_sub(span.width());
            self.spans.push(span);
            self.column += glyph.width - uncounted;
            self.ends_in_ascii = false;
            self.gap(uncounted);
        }
        fits
    }

    /// Ends with an ellipsis where it does not fit.
    pub fn put(&mut self, text: &str, style: Style) -> &mut Self {
        self.put_in_one_style(text, self.room(), style)
    }

    /// Plain ASCII that fits is added whole, with no look at each glyph.
    fn put_in_one_style(&mut self, text: &str, columns: usize, style: Style) -> &mut Self {
        let fits = (1..=columns.min(self.room())).contains(&text.len());
        if fits && text.bytes().all(|byte| matches!(byte, b' '..=b'~')) {
            self.push_ascii(text, style);
            return self;
        }
        self.put_within(text, columns, |_| style)
    }

    /// Like [`Self::put`], in no more than `columns`, with a style for each byte offset.
    pub fn put_within(&mut self, text: &str, columns: usize, style: impl Fn(usize) -> Style) -> &mut Self {
        let mut left = columns.min(self.room());
        let mut rest = glyphs(text).peekable();
        while let Some(glyph) = rest.next().filter(|_| left > 0) {
            if glyph.width + usize::from(rest.peek().is_some()) > left {
                self.glyph(&Glyph { offset: 0, shown: "…".into(), width: 1 }, style(glyph.offset));
                break;
            }
            self.glyph(&glyph, style(glyph.offset));
            left -= glyph.width;
        }
        self
    }

    /// Keeps the end of the text where it does not fit, which is what matters in a path.
    pub fn put_tail(&mut self, text: &str, columns: usize, style: impl Fn(usize) -> Style) -> &mut Self {
        let columns = columns.min(self.room());
        if glyphs::tail_start(text, columns) == 0 || columns == 0 {
            return self.put_within(text, columns, style);
        }
        let start = glyphs::tail_start(text, columns - 1);
        self.put("…", style(start)).put_within(&text[start..], columns - 1, |offset| style(start + offset))
    }

    /// Where the text does not fit, keeps what tells it from its neighbours.
    pub fn put_among(
        &mut self,
        text: &str,
        neighbours: &[&str],
        columns: usize,
        emphasis: Emphasis,
        style: impl Fn(usize) -> Style,
    ) -> &mut Self {
        let (limit, mut shown) = (self.column + columns.min(self.room()), 0);
        for part in elision::kept(text, neighbours, limit - self.column, emphasis) {
            self.put_within(if part.start > shown { "…" } else { "" }, limit - self.column, |_| {
                style(shown)
            });
            self.put_within(&text[part.clone()], limit - self.column, |at| style(part.start + at));
            shown = part.end;
        }
        self.put_within(if shown < text.len() { "…" } else { "" }, limit - self.column, |_| style(shown))
    }

    /// Adds at the right end, if the whole text fits, and takes that much off the room.
    pub fn put_right(&mut self, text: &str, style: Style) -> &mut Self {
        let width = glyphs::width(text);
        if width <= self.room() {
            self.right.splice(..0, Self::new(width).put(text, style).build().spans);
            self.end -= width;
        }
        self
    }

    /// Fills a column of the given width, aligned to its left or its right.
    pub fn cell(&mut self, text: &str, columns: usize, to_the_right: bool, style: Style) -> &mut Self {
        let (start, columns) = (self.column, columns.min(self.room()));
        self.styled_gap(if to_the_right { columns.saturating_sub(glyphs::width(text)) } else { 0 }, style);
        self.put_in_one_style(text, columns, style);
        self.styled_gap(columns.saturating_sub(self.column - start), style)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn controls_are_spelled_out_and_what_does_not_fit_ends_in_an_ellipsis() {
        let line =
            LineBuilder::new(10u16).put_right("|", Style::new()).put("a\x1b[2Jbcd", Style::new()).build();
        assert_eq!(line.to_string(), "a\\x1b[2J…|");
    }

    #[test]
    fn the_right_end_keeps_its_place_after_text_whose_width_is_not_its_length() {
        for text in ["漢字", "ｶﾞｷﾞ", "لا", "e\u{301}"] {
            let mut buffer = Buffer::empty(Rect::new(0, 0, 8, 1));
            let mut line = LineBuilder::new(8u16);
            line.put_right("|", Style::new()).put(text, Style::new()).render(buffer.area, &mut buffer);
            assert_eq!(buffer[(7, 0)].symbol(), "|", "after {text}");
        }
    }
}
