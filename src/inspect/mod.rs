//! What can be asked of an object: its doc, source, signature, predicates and summary.
//!
//! The answers are those of Python's `inspect`, worked out here because `inspect` asks the object.

mod abcs;
mod asked;
pub mod doc;
pub mod facet;
pub mod help_page;
pub mod predicates;
pub mod signature;
pub mod source;
pub mod summary;
pub mod wrappers;

pub use self::doc::markup;
pub use self::facet::{FacetError, FacetOptions};
pub use self::source::stretch::SourceError;

use crate::graph::{Graph, lookup};
use crate::python::Obj;

/// Nearly every answer here starts from attributes that can be read without running the object's code.
impl Graph {
    fn peek<'py>(&self, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
        lookup::peek(&self.runtime, obj, name)
    }

    fn peek_string(&self, obj: &Obj<'_>, name: &str) -> Option<String> {
        lookup::peek_string(&self.runtime, obj, name)
    }

    /// Follows a qualified name, such as `Outer.Inner`.
    fn peek_dotted<'py>(&self, start: Obj<'py>, name: &str) -> Option<Obj<'py>> {
        name.split('.').try_fold(start, |at, part| self.peek(&at, part))
    }
}
