//! What commands yield, and where it goes.

pub mod host;
pub mod json;
mod match_hint;
pub mod plain;
pub mod report;
pub mod style;
