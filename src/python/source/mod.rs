//! Python source files: reading them as Python does, and finding the definitions in them.

pub mod file;
pub mod lexer;
pub mod outline;
pub mod sources;
