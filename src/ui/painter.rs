//! Sends frames to the terminal: only the cells that changed, in one write.

use std::io::{self, Write};

use base64::Engine;
use crossterm::cursor::{Hide, MoveTo, Show};
use crossterm::queue;
use crossterm::terminal::{BeginSynchronizedUpdate, EndSynchronizedUpdate};
use ratatui::backend::{Backend, CrosstermBackend};
use ratatui::buffer::Buffer;
use ratatui::layout::Position;

use super::theme::ColourDepth;
use crate::os::clipboard;
use crate::os::tty::Tty;

/// Terminals drop longer requests to copy, and some hang on them.
pub const TERMINAL_COPY_LIMIT: usize = 750_000;

/// Unlike `ratatui::Terminal`, it never asks the terminal a question or opens it a second time.
pub struct Painter<'a> {
    tty: &'a Tty,
    depth: ColourDepth,
    shown: Buffer,
    cursor: Option<Position>,
}

impl<'a> Painter<'a> {
    pub fn new(tty: &'a Tty, depth: ColourDepth) -> Self {
        Self { tty, depth, shown: Buffer::default(), cursor: None }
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
            if self.depth == ColourDepth::Sixteen {
                bytes = with_classic_colours(&String::from_utf8_lossy(&bytes)).into_bytes();
            }
            self.tty.write_all(&bytes)?;
        }
        (self.shown, self.cursor) = (frame, cursor);
        Ok(())
    }

    /// Asks both the terminal (OSC 52, which works over SSH) and the desktop.
    pub fn copy(&mut self, text: String) -> io::Result<()> {
        if text.len() <= TERMINAL_COPY_LIMIT {
            let encoded = base64::engine::general_purpose::STANDARD.encode(&text);
            self.tty.write_all(format!("\x1b]52;c;{encoded}\x07").as_bytes())?;
        }
        clipboard::copy(text);
        Ok(())
    }
}

/// Crossterm writes even the first 16 colours as `38;5;N`, which a terminal with only those may not know.
/// No cell holds an escape, so every sequence in a frame is one of crossterm's.
fn with_classic_colours(frame: &str) -> String {
    let rewrite = |sequence: &str| {
        let (colours, text) = sequence.strip_prefix("38;5;")?.split_once('m')?;
        let (foreground, background) = colours.split_once(';')?;
        let code = |base: u8, index: &str| match index.parse::<u8>().ok()? {
            index @ ..8 => Some(base + index),
            index @ ..16 => Some(base + 52 + index),
            _ => None,
        };
        let background = if background == "49" { 49 } else { code(40, background.strip_prefix("48;5;")?)? };
        Some(format!("{};{background}m{text}", code(30, foreground)?))
    };
    let sequences = frame.split("\x1b[").map(|sequence| rewrite(sequence).unwrap_or_else(|| sequence.into()));
    sequences.collect::<Vec<_>>().join("\x1b[")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_sixteen_colours_get_their_classic_codes() {
        let frame = "\x1b[1;1H\x1b[38;5;4;48;5;15m38;5;1m\x1b[38;5;8;49mx\x1b[0m";
        assert_eq!(with_classic_colours(frame), "\x1b[1;1H\x1b[34;107m38;5;1m\x1b[90;49mx\x1b[0m");
    }
}
