//! Where a command's results go: the browser, standard output, or a string.

use std::fs::File;
use std::io;

use crate::graph::NodeRef;
use crate::plain::{Level, MatchHint, Text};
use crate::python::Raised;
use std::sync::Arc;

/// How far a walk or an export has got.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub seen: u64,
    pub found: u64,
    /// In bytes.
    pub written: u64,
}

/// Where a program that a command starts sends its output.
pub enum Outlet {
    /// Straight to this file, pipe or terminal.
    File(File),
    /// Back through [`Host::text`].
    Captured,
    /// The browser holds the terminal. Filters such as `grep` are captured, and anything else runs
    /// inside [`Host::with_terminal`].
    Screen,
}

pub struct ArrangedTable {
    pub node: NodeRef,
    /// Those on show, in their order.
    pub rows: Arc<[usize]>,
    /// `3 of 12 rows, sorted`
    pub description: String,
}

/// The surroundings of a running command.
pub trait Host {
    /// Takes whole lines of results. An error, such as a closed pipe, ends the command.
    /// With `forces_colour`, they are coloured even off a terminal.
    fn text(&mut self, text: &Text, forces_colour: bool) -> io::Result<()>;
    /// Takes results byte for byte. False where they could reach a terminal, and must go as text.
    fn bytes(&mut self, _bytes: &[u8]) -> io::Result<bool> {
        Ok(false)
    }
    fn message(&mut self, level: Level, message: &str);
    /// The width to cut lines to, or `None` when nobody is looking at a terminal.
    fn width(&self) -> Option<usize>;
    /// Called every few milliseconds by long work. The browser answers its panes from here.
    fn on_progress(&mut self, progress: Progress);
    /// Runs `job` with the real terminal and standard streams. With `pause`, what it printed stays
    /// up until a key is pressed.
    fn with_terminal(&mut self, pause: bool, job: &mut dyn FnMut());
    /// `None` when there is nobody to ask.
    fn confirm(&mut self, question: &str) -> Option<bool>;

    fn outlet(&self) -> Outlet {
        Outlet::Captured
    }

    /// A command is about to yield objects. A host that answers `true` starts a new result list, and
    /// gets them through [`Self::object`] instead of as text. `hint` says where in each the match is.
    fn begin_objects(&mut self, _hint: Option<MatchHint>) -> bool {
        false
    }

    fn object(&mut self, _node: NodeRef) {}

    /// Whether a command may answer by going into a tree of findings, in place of printing them.
    fn can_browse(&self) -> bool {
        false
    }

    /// Shows a table that is at the root. Unless it `is_new`, it has more rows than when it was last shown.
    fn show_table(&mut self, _table: &NodeRef, _is_new: bool) {}

    /// The objects of the result list, if that is on the screen.
    fn results(&self) -> Option<Vec<NodeRef>> {
        None
    }

    /// The table on the screen, if it is sorted or filtered.
    fn arranged_table(&mut self) -> Result<Option<ArrangedTable>, Raised> {
        Ok(None)
    }

    /// Passes on whatever text is being held back.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
