//! What the pickles of numpy, torch and the standard library mean.

pub mod dtypes;
pub mod numpy;
pub mod storages;
pub mod torch;
pub mod values;
