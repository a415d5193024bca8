//! The rows of the tables of lenses: a file or a folder for each library.

pub mod arrow;
pub mod attrs;
pub mod boto3;
pub mod by_value;
pub mod django;
pub mod file_table;
pub mod headers;
pub mod numpy;
pub mod optuna;
pub mod pandas;
pub mod pillow;
pub mod polars;
pub mod protobuf;
pub mod proxies;
pub mod pydantic;
pub mod scipy;
pub mod sklearn;
pub mod sorted_containers;
pub mod sqlalchemy;
pub mod stdlib;
pub mod torch;
