//! The way out to the OS.
//!
//! Only text that the user typed reaches the OS shell, along with the names of our own temporary files.
//! What commands print goes through a pipe or a file, and never into a line.

pub mod child;
pub mod editor;
pub mod redirect;
pub mod running;
