//! Running Python code: who may ask for it, how it is cancelled, and what it prints.

pub mod crash_context;
pub mod jobs;
pub mod permit;
pub mod transcript;
