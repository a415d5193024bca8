//! The lenses for the standard library that need more than a declaration.

pub mod buffers;
pub mod contents;
pub mod coroutines;
pub mod ctypes;
pub mod enums;
pub mod mocks;
pub mod records;
pub mod scalars;
pub mod typing;
pub mod values;
