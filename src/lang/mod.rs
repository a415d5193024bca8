//! A line of text becomes a typed command. No Python, no terminal.

pub mod facet;
pub mod path;
