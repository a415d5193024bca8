//! The interpreter: reading objects through its slots, what is known of each type, and cancelling.
//!
//! Every check of Python's version is in [`internals::version`], and every private function of CPython that
//! pobtui calls is in [`internals::private`] or, for signals, in [`running::jobs`].

pub mod annotations;
pub mod bytes;
pub mod cache;
pub mod errors;
pub mod frames;
pub mod internals;
pub mod items;
pub mod lazy_import;
pub mod name;
pub mod ownership;
pub mod running;
pub mod runtime;
pub mod slots;
pub mod source;
pub mod standin;
pub mod stored;
pub mod stored_layout;
pub mod sys;
pub mod types;
