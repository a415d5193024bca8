//! A line of text becomes a typed command. No Python, no terminal.
//!
//! [`line::parse`] is the way in. It cuts the line into [`words`], reads them against the
//! [`commands`] and [`options`] tables, and gives a [`command::Command`] for each statement.

mod args;
mod build;
pub mod command;
pub mod commands;
pub mod cursor;
pub mod facet;
pub mod filter;
pub mod glob;
pub mod line;
pub mod mistake;
pub mod options;
pub mod pattern;
pub mod shorthand;
pub mod target;
pub mod words;

pub use crate::model::path;
