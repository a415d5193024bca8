//! Plain data that both threads understand. No Python, no terminal.

pub mod detail;
pub mod map;
pub mod needle;
pub mod number;
pub mod path;
pub mod picture;
pub mod row;
pub mod safe;
pub mod table;
pub mod text;
