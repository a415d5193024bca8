//! What the pickles of numpy and torch mean.

pub mod dtypes;
pub mod numpy;
pub mod storages;
pub mod torch;
pub mod torch_names;
