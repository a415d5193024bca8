//! Records what is being run, for the message that follows a crash of the interpreter.

use std::cell::RefCell;

use crate::os::crash;

thread_local!(static CONTEXTS: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) });

/// Stands until it is dropped; then the one before it holds again.
pub struct CrashContext(());

impl CrashContext {
    /// `what` completes "crashed while ...".
    pub fn new(what: String) -> Self {
        crash::set_context(&what);
        CONTEXTS.with_borrow_mut(|contexts| contexts.push(what));
        Self(())
    }
}

impl Drop for CrashContext {
    fn drop(&mut self) {
        CONTEXTS.with_borrow_mut(|contexts| {
            contexts.pop();
            crash::set_context(contexts.last().map_or("", String::as_str));
        });
    }
}
