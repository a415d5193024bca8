//! The types of elements, and how each is read from its bytes.

pub mod dtype;
pub mod kind;
pub mod long_double;
pub mod minifloat;
pub mod time;
