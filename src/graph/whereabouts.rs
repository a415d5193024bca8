//! Leaves word of what is being run, for the message that follows a crash of the interpreter.

use std::cell::RefCell;

use pyo3::prelude::*;

use super::inert;
use super::node::{Name, NodeRef, Step};
use crate::os::crash;

/// Only the end of a longer path is named.
const SEGMENTS: usize = 16;

thread_local!(static MARKS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

/// Stands until it is dropped; then the one before it holds again.
pub struct CrashContext(());

impl CrashContext {
    /// `what` completes "crashed while ...".
    pub fn new(what: String) -> Self {
        crash::set_context(&what);
        MARKS.with_borrow_mut(|marks| marks.push(what));
        Self(())
    }

    /// Spells the path without calling `repr` on any key, as this is done for every getter.
    pub fn fetching(py: Python<'_>, parent: &NodeRef, name: &Name) -> Self {
        let mut what = String::from(if parent.depth() > SEGMENTS { "evaluating …" } else { "evaluating " });
        let lineage: Vec<_> = parent.lineage().take(parent.depth().min(SEGMENTS)).collect();
        for node in lineage.into_iter().rev() {
            what.push('/');
            match (&node.step, node.segment.get()) {
                (_, Some(segment)) => what.push_str(segment.as_str()),
                (Step::Named(name, _), _) => what.push_str(name.as_str()),
                (Step::Index(index), _) => what.push_str(&format!("`{index}`")),
                (Step::Key { key, .. }, _) => {
                    what.push_str(inert::string(key.bind(py)).as_deref().unwrap_or("…"))
                }
                (Step::Root, _) => {}
            }
        }
        what.push('/');
        what.push_str(name.as_str());
        Self::new(what)
    }
}

impl Drop for CrashContext {
    fn drop(&mut self) {
        MARKS.with_borrow_mut(|marks| {
            marks.pop();
            crash::set_context(marks.last().map_or("", String::as_str));
        });
    }
}
