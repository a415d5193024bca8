//! From a node to its path or its Python expression, and back.

pub mod naming;
pub mod python_path;
pub mod resolve;
pub mod spelling;
pub mod unnamed;
