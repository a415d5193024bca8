//! The interpreter: reading objects through its slots, what is known of each type, and cancelling.
//!
//! Every check of Python's version is in [`internals::version`], and every private function of CPython that
//! pobtui calls is in [`internals::private`] or, for signals, in [`running::jobs`].

pub mod annotations;
pub mod bytes;
mod cache;
pub mod errors;
pub mod frames;
pub mod internals;
pub mod items;
pub mod lazy_import;
pub mod name;
pub mod ownership;
pub mod running;
mod runtime;
pub mod slots;
pub mod source;
pub mod standin;
pub mod stored;
mod stored_layout;
pub mod sys;
mod types;

pub use self::annotations::Verbatim;
pub use self::cache::Cache;
pub use self::errors::Logged;
pub use self::internals::layout::OwnAttributes;
pub use self::internals::{footprint, private, version};
pub use self::items::{ItemSource, Items};
pub use self::name::Name;
pub use self::running::crash_context::CrashContext;
pub use self::running::jobs::{Cancelled, Interrupted, Interrupts, JobKind};
pub use self::running::permit::Permit;
pub use self::runtime::{Raised, Runtime};
pub use self::slots::{Class, Obj};
pub use self::source::file::SourceFile;
pub use self::source::outline::Definition;
pub use self::source::prototype::Prototype;
pub use self::source::{declarations, file, literal, prototype, syntax, tokens};
pub use self::standin::{Unavailable, folder, made_table, text_file};
pub use self::stored_layout::StoredLayout;
pub use self::types::{Base, ClassEntry, TypeInfo};
