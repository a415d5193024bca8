//! How much of a value's text is wanted.

use std::time::Duration;

/// How much text is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// At most this many characters, for something on screen.
    Row(usize),
    /// At most this many characters, for a line that a command prints.
    Line(usize),
    /// All of it, up to 64 million characters.
    Whole,
}

impl Extent {
    pub fn chars(self) -> usize {
        match self {
            Self::Row(chars) | Self::Line(chars) => chars,
            Self::Whole => 1 << 26,
        }
    }

    /// As much as fits in `lines` lines of `width` cells, or all of it where there is no width.
    pub fn fitting(width: Option<usize>, lines: usize) -> Self {
        width.map_or(Self::Whole, |width| Self::Line(width.saturating_mul(lines).min(Self::Whole.chars())))
    }

    /// How many brackets may be open at once. Python's own `repr` goes about as deep as the larger number.
    pub fn levels(self) -> usize {
        if self == Self::Whole { 1_000 } else { 100 }
    }

    /// How long further items of a container are asked for their `repr`. For the whole text, all of them are.
    pub fn patience(self) -> Option<Duration> {
        match self {
            Self::Row(_) => Some(Duration::from_millis(500)),
            Self::Line(_) => Some(Duration::from_secs(2)),
            Self::Whole => None,
        }
    }
}
