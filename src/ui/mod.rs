//! The screen: state, update, keymap and panes. It deals in plain data and never calls Python.

mod screen;
mod session;

pub use screen::{ReplySender, Screen, Tenancy};
