//! Python source files and stubs: reading them as Python does, and finding the definitions in them.

pub mod binder;
mod condition;
pub mod declarations;
pub mod file;
mod instance;
pub mod literal;
pub mod outline;
pub mod prototype;
pub mod references;
pub mod sources;
pub mod stubs;
pub mod syntax;
pub mod tokens;
