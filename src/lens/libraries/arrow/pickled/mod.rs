//! Arrow data from a pickle. It is untrusted, so it is validated before it is read, and only once.

pub mod buffer;
pub mod calls;
pub mod memory;
pub mod stream;
pub mod table;
