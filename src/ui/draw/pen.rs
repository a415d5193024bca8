//! Writes along one row, making text safe and never crossing the edge of its area.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;

use crate::ui::glyphs::{self, Glyph, glyphs};

pub struct Pen<'a> {
    buffer: &'a mut Buffer,
    pub x: u16,
    y: u16,
    end: u16,
}

impl<'a> Pen<'a> {
    /// At the start of a row of `area`. Outside the area it has no room, and writes nothing.
    pub fn new(buffer: &'a mut Buffer, area: Rect, row: usize) -> Self {
        let area = area.intersection(buffer.area);
        let (y, end) = match u16::try_from(row) {
            Ok(row) if row < area.height => (area.y + row, area.right()),
            _ => (area.y, area.x),
        };
        Self { buffer, x: area.x, y, end }
    }

    pub fn room(&self) -> usize {
        (self.end - self.x).into()
    }

    pub fn gap(&mut self, columns: usize) -> &mut Self {
        for _ in 0..columns.min(self.room()) {
            self.buffer[(self.x, self.y)].set_symbol(" ");
            self.x += 1;
        }
        self
    }

    /// Writes one glyph, if it fits.
    pub fn glyph(&mut self, glyph: &Glyph, style: Style) -> bool {
        let fits = glyph.width <= self.room() && self.room() > 0;
        if fits && glyph.shown.len() == 1 {
            self.buffer[(self.x, self.y)].set_symbol(&glyph.shown).set_style(style);
            self.x += 1;
        } else if fits {
            let start = self.x;
            self.x = self.buffer.set_stringn(start, self.y, &glyph.shown, glyph.width, Style::new()).0;
            // The cells under a wide character were reset; they keep the ground of its first.
            let background = Style::new().bg(self.buffer[(start, self.y)].bg);
            self.buffer.set_style(Rect::new(start, self.y, self.x - start, 1), background.patch(style));
        }
        fits
    }

    /// Ends with an ellipsis where it does not fit.
    pub fn put(&mut self, text: &str, style: Style) -> &mut Self {
        self.put_within(text, self.room(), |_| style)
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

    /// Keeps both ends of the text where it does not fit, since names that start alike end differently.
    pub fn put_ends(&mut self, text: &str, style: Style) -> &mut Self {
        if glyphs::width(text) <= self.room() || self.room() < 5 {
            return self.put(text, style);
        }
        let (head, tail) = text.split_at(glyphs::tail_start(text, (self.room() - 1) / 2));
        self.put_within(head, self.room() - glyphs::width(tail), |_| style).put(tail, style)
    }

    /// Writes at the right end, if the whole text fits, and takes that much off the room.
    pub fn put_right(&mut self, text: &str, style: Style) -> &mut Self {
        let width = glyphs::width(text);
        if width <= self.room() {
            let (x, start) = (self.x, self.end - width as u16);
            self.x = start;
            self.put(text, style);
            (self.x, self.end) = (x, start);
        }
        self
    }

    /// Fills a column of the given width, aligned to its left or its right.
    pub fn cell(&mut self, text: &str, columns: usize, to_the_right: bool, style: Style) -> &mut Self {
        let (start, columns) = (self.x, columns.min(self.room()));
        self.gap(if to_the_right { columns.saturating_sub(glyphs::width(text)) } else { 0 });
        self.put_within(text, columns, |_| style);
        self.gap(columns.saturating_sub((self.x - start).into()))
    }
}

/// Blanks an area, so that something can be drawn over the panes.
pub fn clear(buffer: &mut Buffer, area: Rect, style: Style) {
    let area = area.intersection(buffer.area);
    for position in area.positions() {
        buffer[position].reset();
    }
    buffer.set_style(area, style);
    // A wide character that starts just outside would reach in.
    for y in (area.top()..area.bottom()).filter(|_| area.x > 0 && area.width > 0) {
        if glyphs::width(buffer[(area.x - 1, y)].symbol()) > 1 {
            buffer[(area.x - 1, y)].set_symbol(" ");
        }
    }
}
