//! The interpreter: reading objects through its slots, what is known of each type, and cancelling.
//!
//! Every check of Python's version is in [`version`], and every private function of CPython that
//! pobtui calls is in [`private`] or, for signals, in [`jobs`].

pub mod annotations;
pub mod arenas;
pub mod bytecode;
pub mod bytes;
pub mod cache;
pub mod crash_context;
pub mod errors;
pub mod folder;
pub mod footprint;
pub mod frames;
pub mod items;
pub mod jobs;
pub mod layout;
pub mod lazy_import;
pub mod name;
pub mod ownership;
pub mod permit;
pub mod private;
pub mod raw_memory;
pub mod runtime;
pub mod slots;
pub mod source;
pub mod standin;
pub mod stored;
pub mod stored_layout;
pub mod sys;
pub mod transcript;
pub mod types;
pub mod version;
