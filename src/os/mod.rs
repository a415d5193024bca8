//! Everything that is specific to Unix: descriptors, signals and the controlling terminal.
//!
//! System calls go through rustix. It leaves out those that need the C library's cooperation
//! (`sigaction`, `sigaltstack`, `raise`, `pthread_kill`, `sysconf`, `dlsym`, `dladdr`, `atexit` and `_exit`), so
//! they go through libc.

pub mod clipboard;
pub mod crash;
pub mod files;
pub mod interrupt;
#[cfg(not(target_os = "macos"))]
mod linux;
pub mod log_file;
#[cfg(target_os = "macos")]
mod macos;
pub mod memory;
pub mod process;
#[cfg(test)]
pub mod pseudo_terminal;
pub mod signal;
pub mod streams;
pub mod takeover;
mod tty;
pub mod unnamed_file;
pub mod watched_file;

pub use self::memory::PageFetcher;
pub use self::tty::{Tty, Waker};
pub use self::watched_file::{FileRange, Sighting};

#[cfg(not(target_os = "macos"))]
use linux as kernel;
#[cfg(target_os = "macos")]
use macos as kernel;
