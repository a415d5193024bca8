//! From bytes to keys, and from keys to actions.

pub mod edit;
pub mod help;
pub mod input;
pub mod key;
pub mod keymap;
pub mod motion;
pub mod table;
