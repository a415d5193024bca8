//! Sends frames to the terminal: only the cells that changed, in one write.

use std::io;

use base64::Engine;
use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::queue;
use crossterm::terminal::{BeginSynchronizedUpdate, EndSynchronizedUpdate};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Position;

use crate::os::clipboard;
use crate::os::tty::Tty;

/// Terminals drop longer requests to copy, and some hang on them.
pub const TERMINAL_COPY_LIMIT: usize = 750_000;

/// Unlike `ratatui::Terminal`, it never asks the terminal a question or opens it a second time.
pub struct Painter<'a> {
    tty: &'a Tty,
    shown: Buffer,
    cursor: Option<Position>,
}

impl<'a> Painter<'a> {
    pub fn new(tty: &'a Tty) -> Self {
        Self { tty, shown: Buffer::default(), cursor: None }
    }

    /// Makes the next frame a whole one.
    pub fn forget(&mut self) {
        self.shown = Buffer::default();
    }

    pub fn paint(&mut self, frame: Buffer, cursor: Option<Position>) -> io::Result<()> {
        if self.shown.area != frame.area {
            // No frame holds this cell, so every cell differs and none has to be cleared first.
            self.shown = Buffer::filled(frame.area, ratatui::buffer::Cell::new("\u{ffff}"));
        }
        let changes = self.shown.diff(&frame);
        if !changes.is_empty() || cursor != self.cursor {
            let mut bytes = Vec::new();
            queue!(bytes, BeginSynchronizedUpdate, Hide)?;
            CrosstermBackend::new(&mut bytes).draw(changes.into_iter())?;
            if let Some(Position { x, y }) = cursor {
                queue!(bytes, MoveTo(x, y), Show)?;
            }
            queue!(bytes, EndSynchronizedUpdate)?;
            self.tty.write(&bytes)?;
        }
        (self.shown, self.cursor) = (frame, cursor);
        Ok(())
    }

    /// Asks both the terminal (OSC 52, which works over SSH) and the desktop.
    pub fn copy(&self, text: String) -> io::Result<()> {
        if text.len() <= TERMINAL_COPY_LIMIT {
            let encoded = base64::engine::general_purpose::STANDARD.encode(&text);
            self.tty.write(format!("\x1b]52;c;{encoded}\x07").as_bytes())?;
        }
        clipboard::copy(text);
        Ok(())
    }
}
