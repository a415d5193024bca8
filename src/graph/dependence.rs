//! What a test of one member turned out to depend on. It is observed while the test runs, since nothing can
//! be told from the text of an expression: any function that it calls may read the path.

use std::sync::atomic::{AtomicU8, Ordering};

/// In order of how little an answer says about the same member at another path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dependence {
    /// Only on the member, its name and its parent.
    Member,
    /// The user's code ran, and may keep state of its own.
    UserCode,
    Path,
}

/// Tests write to it, and the walk reads it after each.
#[derive(Default)]
pub struct DependenceLog(AtomicU8);

impl DependenceLog {
    pub fn note(&self, dependence: Dependence) {
        self.0.fetch_max(dependence as u8, Ordering::Relaxed);
    }

    /// What `test` gives, with the most that was noted while it ran.
    pub fn during<T>(&self, test: impl FnOnce() -> T) -> (T, Dependence) {
        self.0.store(Dependence::Member as u8, Ordering::Relaxed);
        let answer = test();
        let noted = usize::from(self.0.load(Ordering::Relaxed));
        (answer, [Dependence::Member, Dependence::UserCode, Dependence::Path][noted])
    }
}
