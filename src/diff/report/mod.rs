//! Differences as text, and as a tree to browse.

pub mod browse;
pub mod describe;
pub mod page;
pub mod place;
pub mod values;
