//! The command language's text: words, options, paths, patterns and filters. No Python, no terminal.
//!
//! [`line::parse`] is the way in. It cuts a line into [`words`] and reads them against the
//! [`syntax::Syntax`] of their command. The commands themselves are in `shell/commands/`.

mod args;
pub mod cursor;
mod facet;
pub mod filter;
mod glob;
pub mod line;
pub mod mistake;
pub mod options;
mod pattern;
pub mod shorthand;
mod syntax;
mod target;
pub mod vocabulary;
pub mod words;

pub use self::args::Args;
pub use self::facet::Facet;
pub use self::filter::{Filter, Filters, SizeTest, Test};
pub use self::glob::Glob;
pub use self::line::{Redirection, Statement};
pub use self::mistake::Mistake;
pub use self::options::{ArgKind, Opt};
pub use self::pattern::{Matching, Pattern, PatternError};
pub use self::shorthand::Shorthand;
pub use self::syntax::{Syntax, Takes};
pub use self::target::{PathStart, PathStep, Select, Target};
pub use self::vocabulary::Vocabulary;
pub use self::words::Word;
