//! The screen: state, update, keymap and panes. It deals in plain data and never calls Python.
//!
//! `event_loop` owns the terminal and the loop. It feeds input and replies to `app`, which updates the
//! parts in `state` and asks the worker for whatever they lack; `draw` turns the result into
//! ratatui's widgets, and `backend` sends what changed to the terminal.

mod app;
mod backend;
mod draw;
mod event_loop;
mod glyphs;
mod keys;
mod layout;
mod screen;
mod signs;
mod state;
#[cfg(test)]
mod tests;
mod theme;

pub use screen::{RunAs, Screen};
