//! Turns targets into objects: modules, scripts, data files and folders of them.

pub mod error;
pub mod files;
mod folder;
pub mod input;
mod inputs;
pub mod libraries;
pub mod module;
pub mod module_search;
pub mod opened_files;
mod packed;
pub mod scene;
pub mod script;
mod survey;
pub mod versions;

pub use self::error::OpenError;
pub use self::files::names::may_hold_numbers;
pub use self::folder::{FILES, cached_model, repeats_files};
pub use self::inputs::{Inputs, OpenWatcher, Opened};
pub use self::opened_files::{OpenedFile, OpenedFiles};
pub use self::scene::Scene;
pub use self::script::Program;
