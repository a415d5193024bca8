//! Turns targets into objects: modules, scripts, data files and folders of them.

pub mod error;
pub mod files;
mod folder;
pub mod input;
pub mod inputs;
pub mod libraries;
pub mod module;
pub mod module_search;
mod namesakes;
pub mod opened_files;
pub mod packed;
pub mod scene;
pub mod script;
mod survey;
pub mod versions;
