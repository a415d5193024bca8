//! The count of what a listing or a walk came to and did not look into.

use std::ops::AddAssign;

use crate::model::number::counted;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PassedOver {
    /// Getters that were not run.
    pub getters: u64,
    /// Objects with items or names that only their own code can list.
    pub unlisted: u64,
    /// Getters that were run, and raised.
    pub raised: u64,
    /// Links to folders.
    pub links: u64,
    /// The values of ranges and arrays that stand for a great many without storing them.
    pub implied: u128,
}

impl AddAssign for PassedOver {
    fn add_assign(&mut self, other: Self) {
        self.getters += other.getters;
        self.unlisted += other.unlisted;
        self.raised += other.raised;
        self.links += other.links;
        self.implied = self.implied.saturating_add(other.implied);
    }
}

impl PassedOver {
    /// A line for each kind, with its remedy.
    pub fn remarks(self) -> Vec<String> {
        let some = |count, text: String| (count > 0).then_some(text);
        let code = [
            some(self.getters, format!("{} not evaluated", counted(self.getters, "getter"))),
            some(self.unlisted, format!("{} not asked for members", counted(self.unlisted, "object"))),
        ];
        let code = code.into_iter().flatten().collect::<Vec<_>>().join(", ");
        let some_implied = (self.implied > 0).then(|| {
            format!(
                "{} not searched: a range or an array stands for them, and stores few or none",
                counted(self.implied, "value")
            )
        });
        let remarks = [
            some(self.getters + self.unlisted, format!("{code}; --map dynamic runs that code")),
            some(self.raised, format!("{} raised an exception", counted(self.raised, "getter"))),
            some(
                self.links,
                format!("{} to a folder not followed; name one to go in", counted(self.links, "link")),
            ),
            some_implied,
        ];
        remarks.into_iter().flatten().collect()
    }
}
