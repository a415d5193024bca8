//! Comparing arrays and frames, cell by cell.

pub mod arrays;
pub mod bulk;
pub mod cell_changes;
pub mod cells;
pub mod frames;
pub mod in_files;
pub mod rows;
