//! Turns targets into objects: modules, scripts, JSON and pickles.

pub mod data;
pub mod error;
pub mod input;
pub mod inputs;
pub mod module;
pub mod opened_files;
pub mod script;
