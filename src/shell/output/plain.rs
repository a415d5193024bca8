//! The hosts that have no screen: standard output, and a string.

use std::fs::File;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::time::{Duration, Instant};

use super::host::{Host, Outlet, Progress};
use crate::highlight;
use crate::plain::{Level, Role, Text, byte_size, safe};

const PROGRESS_EVERY: Duration = Duration::from_millis(250);

/// Stands between columns under `null_separator`. As a span of its own, it is the one control
/// character that is written as it is.
pub const NULL_SEPARATOR: (&str, Role) = ("\0", Role::Dim);

/// The terminal's own sixteen colours, which suit its background whatever that is.
fn ansi(role: Role) -> &'static str {
    match role {
        Role::Heading | Role::Strong | Role::Term => "1",
        Role::Emphasis => "3",
        Role::Path | Role::Name => "1;34",
        Role::Label | Role::Warning | Role::Decorator => "33",
        Role::Type | Role::Builtin | Role::Number => "36",
        Role::Dim | Role::Comment => "2",
        Role::Error | Role::Removed => "31",
        Role::Keyword => "35",
        Role::String | Role::Code | Role::Added => "32",
        Role::Function => "34",
        Role::Python | Role::Verbatim => "0",
    }
}

/// Text that is safe for a terminal, coloured or not.
pub fn render(text: &Text, coloured: bool) -> String {
    let refined = coloured.then(|| highlight::refine(text));
    let (mut out, mut done) = (String::with_capacity(text.body.len()), 0);
    for span in refined.as_ref().unwrap_or(&text.spans) {
        out.push_str(&safe::visible_lines(&text.body[done..span.range.start]));
        let part = &text.body[span.range.clone()];
        if (part, span.role) == NULL_SEPARATOR {
            out.push_str(part);
        } else if coloured {
            // Line by line, so that each still has its colour after `grep`.
            for line in safe::visible_lines(part).split_inclusive('\n') {
                let content = line.trim_end_matches('\n');
                out.extend(["\x1b[", ansi(span.role), "m", content, "\x1b[0m", &line[content.len()..]]);
            }
        } else {
            out.push_str(&safe::visible_lines(part));
        }
        done = span.range.end;
    }
    out.push_str(&safe::visible_lines(&text.body[done..]));
    out
}

pub fn colours_are_welcome() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Results go to a file that stands for standard output, and messages to standard error.
pub struct StreamHost {
    out: BufWriter<File>,
    is_terminal: bool,
    closed: bool,
    /// When the progress of an export was last shown, or its first sign came, and whether it is on show.
    shown: Option<(Instant, bool)>,
}

impl StreamHost {
    pub fn new(out: File) -> Self {
        Self { is_terminal: out.is_terminal(), out: BufWriter::new(out), closed: false, shown: None }
    }

    fn clear_progress(&mut self) {
        if let Some((_, true)) = self.shown.take() {
            let _ = write!(io::stderr(), "\r\x1b[K");
        }
    }

    /// Whether the reader has gone, so that further commands are pointless.
    pub fn is_closed(&self) -> bool {
        self.closed
    }
}

impl Host for StreamHost {
    fn text(&mut self, text: &Text, forces_colour: bool) -> io::Result<()> {
        if self.is_terminal {
            self.clear_progress();
        }
        let coloured = forces_colour || (self.is_terminal && colours_are_welcome());
        let written = self.out.write_all(render(text, coloured).as_bytes());
        let written = written.and_then(|()| if self.is_terminal { self.out.flush() } else { Ok(()) });
        self.closed |= written.is_err();
        written
    }

    fn bytes(&mut self, bytes: &[u8]) -> io::Result<bool> {
        let written = (!self.is_terminal).then(|| self.out.write_all(bytes)).transpose();
        written.inspect_err(|_| self.closed = true).map(|written| written.is_some())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush().inspect_err(|_| self.closed = true)
    }

    fn message(&mut self, _: Level, message: &str) {
        self.clear_progress();
        // A failure to flush comes up again at the end of the command.
        let _ = self.out.flush();
        let _ = writeln!(io::stderr(), "{}", safe::visible_lines(message));
    }

    fn width(&self) -> Option<usize> {
        let size = self.is_terminal.then(crossterm::terminal::size)?;
        size.ok().map(|(columns, _)| usize::from(columns)).filter(|&columns| columns > 0)
    }

    fn on_progress(&mut self, progress: Progress) {
        if progress.written == 0 {
            return self.clear_progress();
        }
        let (since, _) = self.shown.get_or_insert((Instant::now(), false));
        if since.elapsed() >= PROGRESS_EVERY && io::stderr().is_terminal() {
            self.shown = Some((Instant::now(), true));
            let _ = write!(io::stderr(), "\r{} written\x1b[K", byte_size(progress.written));
        }
    }

    /// Descriptor 1 may have been pointed elsewhere to keep stray prints out of the results.
    fn with_terminal(&mut self, _: bool, job: &mut dyn FnMut()) {
        let _ = self.out.flush();
        crate::os::process::with_stdout(self.out.get_ref(), job);
    }

    fn confirm(&mut self, question: &str) -> Option<bool> {
        (io::stdin().is_terminal() && io::stderr().is_terminal()).then_some(())?;
        write!(io::stderr(), "{} [y/N] ", safe::visible(question)).ok()?;
        let mut answer = String::new();
        io::stdin().read_line(&mut answer).ok()?;
        Some(matches!(answer.trim(), "y" | "Y" | "yes"))
    }

    fn outlet(&self) -> Outlet {
        self.out.get_ref().try_clone().map_or(Outlet::Captured, Outlet::File)
    }
}

/// Keeps results and messages for the caller.
#[derive(Default)]
pub struct StringHost {
    pub text: String,
    pub messages: Vec<(Level, String)>,
}

impl Host for StringHost {
    fn text(&mut self, text: &Text, forces_colour: bool) -> io::Result<()> {
        self.text.push_str(&render(text, forces_colour));
        Ok(())
    }

    fn message(&mut self, level: Level, message: &str) {
        self.messages.push((level, safe::visible_lines(message).into_owned()));
    }

    fn width(&self) -> Option<usize> {
        None
    }

    fn on_progress(&mut self, _: Progress) {}

    fn with_terminal(&mut self, _: bool, job: &mut dyn FnMut()) {
        job();
    }

    fn confirm(&mut self, _: &str) -> Option<bool> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_separator_passes_as_a_control() {
        let mut text = Text::styled("a\x1b\0", Role::Name);
        text.push_styled(NULL_SEPARATOR.0, NULL_SEPARATOR.1);
        text.push("\0\n");
        assert_eq!(render(&text, false), "a\\x1b\\x00\0\\x00\n");
    }
}
