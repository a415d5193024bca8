//! How a path writes a key that is long, or that is an object. Every spelling resolves.

use crate::python::Permit;

/// In the panes, a longer key is cut short, and told apart by its position.
pub const SHORT_KEY_WIDTH: usize = 200;
/// The same for a command.
pub const KEY_WIDTH: usize = 1_000_000;

#[derive(Clone, Copy, Debug)]
pub enum KeySpelling {
    /// As the panes do: cut short, and by what it stores.
    Short,
    /// As commands do: whole, and with a permit by its own `repr`.
    Whole(Option<Permit>),
}

impl KeySpelling {
    pub fn width(self) -> usize {
        if matches!(self, Self::Short) { SHORT_KEY_WIDTH } else { KEY_WIDTH }
    }

    pub fn permit(self) -> Option<Permit> {
        if let Self::Whole(permit) = self { permit } else { None }
    }
}
