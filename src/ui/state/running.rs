//! A command that the worker is running.

use crate::worker::Generation;

#[derive(Clone, Default)]
pub struct RunningCommand {
    pub line: String,
    pub seen: u64,
    pub found: u64,
    pub written: u64,
    pub lists_objects: bool,
    /// It puts a new tree in the place of its last, so the cursor that was there means nothing.
    pub makes_tree: bool,
    pub was_cancelled: bool,
    /// No key has been pressed since, so the bar may open again without stealing one.
    pub is_watched: bool,
    pub generation: Generation,
    pub output: Output,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Output {
    #[default]
    None,
    /// So far it fits the status area.
    Short,
    Long,
}
