//! Python source files and stubs: reading them as Python does, and finding the definitions in them.

mod condition;
pub mod file;
pub mod interface;
pub mod lambdas;
pub mod lexer;
pub mod outline;
pub mod prototype;
pub mod sources;
pub mod stubs;
