//! Movements through a pane, and the count that is typed before a key.

/// A movement that every pane understands in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    By(isize),
    /// Counted from 1, as a user does.
    To(usize),
    Start,
    End,
}

impl Motion {
    /// Where it leads from `position`, going no further than `last`.
    pub fn apply(self, position: usize, last: usize) -> usize {
        match self {
            Self::By(step) => position.saturating_add_signed(step),
            Self::To(number) => number.saturating_sub(1),
            Self::Start => 0,
            Self::End => last,
        }
        .min(last)
    }
}

/// The number typed before a key, if there was one: the 5 of `5j`.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeyCount(pub Option<usize>);

impl KeyCount {
    /// How often to repeat an action. It is bounded, so that a huge count does not hold up the screen.
    pub fn times(self) -> isize {
        self.0.unwrap_or(1).min(100_000) as isize
    }

    /// That many steps of `rows` rows each.
    pub fn down(self, rows: usize) -> Motion {
        Motion::By(self.distance(rows))
    }

    pub fn up(self, rows: usize) -> Motion {
        Motion::By(-self.distance(rows))
    }

    /// To the row with that number, or `otherwise` if there is no count.
    pub fn row_or(self, otherwise: Motion) -> Motion {
        self.0.map_or(otherwise, Motion::To)
    }

    fn distance(self, rows: usize) -> isize {
        isize::try_from(rows.max(1).saturating_mul(self.0.unwrap_or(1))).unwrap_or(isize::MAX)
    }
}
