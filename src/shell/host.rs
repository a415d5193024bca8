//! Where a command's results go: the browser, standard output, or a string.

use std::io;

use crate::model::text::{Level, Text};

/// How far a walk has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub seen: u64,
    pub found: u64,
}

/// The surroundings of a running command.
pub trait Host {
    /// Takes whole lines of results. An error, such as a closed pipe, ends the command.
    fn text(&mut self, text: &Text) -> io::Result<()>;
    fn message(&mut self, level: Level, message: &str);
    /// The width to cut lines to, or `None` when nobody is looking at a terminal.
    fn width(&self) -> Option<usize>;
    /// Called every few milliseconds by long work. The browser answers its panes from here.
    fn breathe(&mut self, progress: Progress);
    /// Runs `job` with the real terminal and standard streams. With `pause`, what it printed stays
    /// up until a key is pressed.
    fn with_terminal(&mut self, pause: bool, job: &mut dyn FnMut());
    /// `None` when there is nobody to ask.
    fn confirm(&mut self, question: &str) -> Option<bool>;
}
