//! The commands that are about the shell itself, and not about objects.

pub mod alias;
pub mod console;
pub mod hide;
pub mod history;
pub mod map;
pub mod mount;
pub mod os;
pub mod quit;
pub mod script;
pub mod set;
pub mod trust;
