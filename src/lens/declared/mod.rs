//! Lenses that are written as data: those in `assets/lenses/`, and the user's own. docs/lenses.md has the format.

pub mod file;
pub mod mistakes;
mod read;
mod spec;

pub use self::read::read;
pub use self::spec::Declared;
