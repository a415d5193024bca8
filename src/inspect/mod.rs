//! What can be asked of an object: its doc, source, signature, predicates and size.
//!
//! The answers are those of Python's `inspect`, worked out here because `inspect` asks the object.

pub mod abcs;
mod asked;
pub mod doc;
pub mod facet;
pub mod help_page;
pub mod predicates;
pub mod signature;
pub mod source;
pub mod summary;
pub mod wrappers;
