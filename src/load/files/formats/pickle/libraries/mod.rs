//! What the pickles of numpy, torch and the standard library mean.

pub mod dtypes;
pub mod numpy;
mod old_joblib;
pub mod storages;
pub mod torch;
pub mod values;
