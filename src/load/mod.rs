//! Turns targets into objects: modules, scripts, JSON and pickles.

pub mod data;
pub mod module;
pub mod script;
pub mod target;
pub mod targets;
