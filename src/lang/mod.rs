//! The command language's text: words, options, paths, patterns and filters. No Python, no terminal.
//!
//! [`line::parse`] is the way in. It cuts a line into [`words`] and reads them against the
//! [`syntax::Syntax`] of their command. The commands themselves are in `shell/commands/`.

pub mod args;
pub mod cursor;
pub mod facet;
pub mod filter;
pub mod glob;
pub mod line;
pub mod mistake;
pub mod options;
pub mod pattern;
pub mod shorthand;
pub mod syntax;
pub mod target;
pub mod vocabulary;
pub mod words;
