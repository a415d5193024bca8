//! The backend of ratatui's `Terminal`: it sends each frame in one write, and nothing if nothing changed.
//!
//! `CrosstermBackend` encodes the cells, but cannot be the whole backend. It flushes several times in a
//! frame, which tears. It opens the terminal again to learn its size, on every frame. It asks where the
//! cursor is by writing to standard output, which is redirected, and reading the answer among the keys.

use std::io::Write;
use std::{io, mem};

use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::queue;
use crossterm::style::{Attribute, Print, SetAttribute, SetAttributes};
use crossterm::terminal::{BeginSynchronizedUpdate, EndSynchronizedUpdate};
use ratatui::backend::{Backend, ClearType, CrosstermBackend, IntoCrossterm, WindowSize};
use ratatui::buffer::{Buffer, Cell, CellWidth};
use ratatui::layout::{Position, Rect, Size};
use ratatui::style::{Color, Style};

use super::theme::ColourDepth;

pub struct FrameBackend<W> {
    out: W,
    depth: ColourDepth,
    pub size: Size,
    /// What the next flush will send.
    changes: Vec<u8>,
    /// The screen was asked to be cleared. Erasing it would flicker, so the next frame writes every cell.
    must_overwrite: bool,
    cursor: Position,
    is_cursor_visible: bool,
    /// Where the last flush left the cursor, if it left it visible.
    shown_cursor: Option<Position>,
}

impl<W: Write> FrameBackend<W> {
    /// The terminal's cursor is taken to be hidden.
    pub fn new(out: W, depth: ColourDepth, size: Size) -> Self {
        Self {
            out,
            depth,
            size,
            changes: Vec::new(),
            must_overwrite: false,
            cursor: Position::ORIGIN,
            is_cursor_visible: false,
            shown_cursor: None,
        }
    }

    fn encode<'a>(&mut self, cells: impl Iterator<Item = (u16, u16, &'a Cell)>) -> io::Result<()> {
        let mut cells = cells.peekable();
        match (cells.peek(), self.depth) {
            (None, _) => Ok(()),
            (_, ColourDepth::Sixteen) => draw_in_sixteen_colours(&mut self.changes, cells),
            _ => CrosstermBackend::new(&mut self.changes).draw(cells),
        }
    }
}

impl<W: Write> Backend for FrameBackend<W> {
    type Error = io::Error;

    fn draw<'a, I: Iterator<Item = (u16, u16, &'a Cell)>>(&mut self, cells: I) -> io::Result<()> {
        if !mem::take(&mut self.must_overwrite) {
            return self.encode(cells);
        }
        // `Terminal` takes the screen to be blank now, and has left the blank cells out.
        let mut whole = Buffer::empty(self.size.into());
        for (x, y, cell) in cells {
            whole.set_style(Rect::new(x, y, cell.cell_width(), 1), cell.style());
            whole[(x, y)].set_symbol(cell.symbol());
        }
        // No frame holds this cell, so every cell differs from it.
        self.encode(Buffer::filled(whole.area, Cell::new("\u{ffff}")).diff_iter(&whole))
    }

    fn hide_cursor(&mut self) -> io::Result<()> {
        self.is_cursor_visible = false;
        Ok(())
    }

    fn show_cursor(&mut self) -> io::Result<()> {
        self.is_cursor_visible = true;
        Ok(())
    }

    fn get_cursor_position(&mut self) -> io::Result<Position> {
        Ok(self.cursor)
    }

    fn set_cursor_position<P: Into<Position>>(&mut self, position: P) -> io::Result<()> {
        self.cursor = position.into();
        Ok(())
    }

    fn clear(&mut self) -> io::Result<()> {
        self.must_overwrite = true;
        Ok(())
    }

    /// A `Terminal` that fills the screen only ever clears all of it.
    fn clear_region(&mut self, _: ClearType) -> io::Result<()> {
        self.clear()
    }

    fn size(&self) -> io::Result<Size> {
        Ok(self.size)
    }

    fn window_size(&mut self) -> io::Result<WindowSize> {
        Ok(WindowSize { columns_rows: self.size, pixels: Size::ZERO })
    }

    fn flush(&mut self) -> io::Result<()> {
        let cursor = self.is_cursor_visible.then_some(self.cursor);
        if self.changes.is_empty() && cursor == self.shown_cursor {
            return Ok(());
        }
        let mut frame = Vec::new();
        queue!(frame, BeginSynchronizedUpdate, Hide)?;
        frame.append(&mut self.changes);
        if let Some(Position { x, y }) = cursor {
            queue!(frame, MoveTo(x, y), Show)?;
        }
        queue!(frame, EndSynchronizedUpdate)?;
        self.shown_cursor = cursor;
        self.out.write_all(&frame)?;
        self.out.flush()
    }
}

/// Crossterm writes even the first 16 colours as `38;5;N`, which a terminal with only those may not know.
/// This writes them as 30 to 37 and 90 to 97.
fn draw_in_sixteen_colours<'a>(
    out: &mut Vec<u8>,
    cells: impl Iterator<Item = (u16, u16, &'a Cell)>,
) -> io::Result<()> {
    let code = |first: u8, colour| match colour {
        Color::Indexed(index @ ..8) => first + index,
        Color::Indexed(index @ 8..16) => first + 60 + index - 8,
        _ => first + 9,
    };
    let (mut next, mut modifier, mut colours) = (None, None, None);
    for (x, y, cell) in cells {
        if next.replace((x + 1, y)) != Some((x, y)) {
            queue!(out, MoveTo(x, y))?;
        }
        if modifier.replace(cell.modifier) != Some(cell.modifier) {
            let attributes = Style::from(cell.modifier).into_crossterm().attributes;
            queue!(out, SetAttribute(Attribute::Reset), SetAttributes(attributes))?;
            colours = None;
        }
        if colours.replace((cell.fg, cell.bg)) != Some((cell.fg, cell.bg)) {
            write!(out, "\x1b[{};{}m", code(30, cell.fg), code(40, cell.bg))?;
        }
        queue!(out, Print(cell.symbol()))?;
    }
    queue!(out, SetAttribute(Attribute::Reset))
}

#[cfg(test)]
mod tests {
    use ratatui::Terminal;
    use ratatui::style::Stylize;
    use ratatui::text::Line;

    use super::*;

    #[derive(Default)]
    struct Writes(Vec<String>);

    impl Write for Writes {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            self.0.push(String::from_utf8_lossy(bytes).into_owned());
            Ok(bytes.len())
        }

        fn flush(&mut self) -> io::Result<()> {
            Ok(())
        }
    }

    fn writes(depth: ColourDepth, frames: &[(Line, Option<(u16, u16)>)]) -> Vec<String> {
        let mut writes = Writes::default();
        let mut terminal = Terminal::new(FrameBackend::new(&mut writes, depth, Size::new(5, 1))).unwrap();
        for (line, cursor) in frames {
            let drawn = terminal.draw(|frame| {
                frame.render_widget(line, frame.area());
                cursor.iter().for_each(|cursor| frame.set_cursor_position(*cursor));
            });
            drawn.unwrap();
        }
        drop(terminal);
        writes.0
    }

    #[test]
    fn a_frame_is_one_write_and_an_unchanged_frame_is_none() {
        let frames = [None, None, Some((2, 0)), Some((2, 0))].map(|cursor| (Line::from("ab"), cursor));
        let writes = writes(ColourDepth::True, &frames);
        assert_eq!(writes.len(), 2, "{writes:?}");
        assert!(writes[0].contains("ab"));
        assert_eq!(writes[1], "\x1b[?2026h\x1b[?25l\x1b[1;3H\x1b[?25h\x1b[?2026l");
    }

    #[test]
    fn clearing_overwrites_every_cell_and_erases_nothing() {
        let mut written = Vec::new();
        let mut terminal =
            Terminal::new(FrameBackend::new(&mut written, ColourDepth::None, Size::new(5, 1))).unwrap();
        terminal.clear().unwrap();
        terminal.draw(|frame| frame.render_widget("a b", frame.area())).unwrap();
        drop(terminal);
        let written = String::from_utf8(written).unwrap();
        assert!(written.contains("\x1b[1;1Ha b  \x1b") && !written.contains("\x1b[2J"), "{written:?}");
    }

    #[test]
    fn the_first_sixteen_colours_get_their_classic_codes() {
        let line = "a".fg(Color::Indexed(4)).bg(Color::Indexed(15)).bold() + "b".fg(Color::Indexed(8));
        let frame = &writes(ColourDepth::Sixteen, &[(line, None)])[0];
        assert!(frame.contains("\x1b[1m\x1b[34;107ma\x1b[0m\x1b[90;49mb\x1b[0m"), "{frame:?}");
    }
}
