//! From bytes to keys, and from keys to actions.

pub mod action;
pub mod input;
pub mod key;
pub mod keymap;
