//! Whether a test of one member may answer otherwise at another path to the same member. It is observed while the
//! test runs, since a filter that fails early keeps the later ones from being tried.

use std::sync::atomic::{AtomicBool, Ordering};

/// Tests write to it, and the walk reads it after each.
#[derive(Default)]
pub struct DependenceLog(AtomicBool);

impl DependenceLog {
    /// The test has read the path, or has run the user's code, which may read the path or keep state of its own.
    pub fn note_unrepeatable(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// What `test` gives, and whether that was noted while it ran.
    pub fn during<T>(&self, test: impl FnOnce() -> T) -> (T, bool) {
        self.0.store(false, Ordering::Relaxed);
        let answer = test();
        (answer, self.0.load(Ordering::Relaxed))
    }
}
