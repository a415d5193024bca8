//! The escape sequences that switch the terminal to full-screen use, and back.

use std::{fmt, io};

use crossterm::event::{DisableBracketedPaste, EnableBracketedPaste};
use crossterm::style::ResetColor;
use crossterm::terminal::{
    DisableLineWrap, EnableLineWrap, EndSynchronizedUpdate, EnterAlternateScreen, LeaveAlternateScreen,
};
use crossterm::{Command, cursor, queue};

pub fn enter(mouse: bool) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    queue!(bytes, EnterAlternateScreen, cursor::Hide, DisableLineWrap, EnableBracketedPaste)?;
    if mouse {
        queue!(bytes, ReportClicks(true))?;
    }
    Ok(bytes)
}

/// Ends a half-drawn frame, then undoes all that [`enter`] did.
pub fn leave() -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    queue!(bytes, EndSynchronizedUpdate, ResetColor, ReportClicks(false), DisableBracketedPaste)?;
    queue!(bytes, EnableLineWrap, cursor::Show, LeaveAlternateScreen)?;
    Ok(bytes)
}

/// Turns reports of the buttons and the wheel on or off. Crossterm's `EnableMouseCapture` also asks for
/// every movement of the pointer, and each of those would wake an idle screen.
struct ReportClicks(bool);

impl Command for ReportClicks {
    fn write_ansi(&self, out: &mut impl fmt::Write) -> fmt::Result {
        out.write_str(if self.0 { "\x1b[?1000h\x1b[?1006h" } else { "\x1b[?1006l\x1b[?1000l" })
    }
}
