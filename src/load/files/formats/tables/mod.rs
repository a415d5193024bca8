//! The formats that hold tables. Each gives the lens for files its columns, a block at a time.

pub mod arrow_ipc;
pub mod csv;
pub mod parquet;
pub mod partitions;
mod schema;
pub mod sqlite;
