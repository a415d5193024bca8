//! Everything that is specific to Unix: descriptors, signals and the controlling terminal.

pub mod clipboard;
pub mod crash;
pub mod files;
pub mod interrupt;
pub mod process;
#[cfg(test)]
pub mod pseudo_terminal;
pub mod streams;
pub mod takeover;
pub mod tty;
