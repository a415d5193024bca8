//! What commands yield, and where it goes.

pub mod host;
pub mod json;
pub mod plain;
pub mod report;
pub mod style;
