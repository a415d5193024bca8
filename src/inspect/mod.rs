//! What can be asked of an object: its doc, source, signature, predicates and summary.
//!
//! The answers are those of Python's `inspect`, worked out here because `inspect` asks the object.

mod abcs;
mod answer;
mod asked;
pub mod declared;
pub mod doc;
pub mod facet;
pub mod help_page;
pub mod predicates;
pub mod signature;
pub mod source;
pub mod summary;
pub mod wrappers;

pub use self::answer::{FacetError, FacetOptions};
pub use self::doc::markup;
pub use self::source::stretch::SourceError;
