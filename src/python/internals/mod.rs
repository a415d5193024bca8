//! What depends on the version of the interpreter: its memory, its bytecode and its private names.

pub mod arenas;
pub mod bytecode;
pub mod footprint;
pub mod layout;
pub mod private;
pub mod raw_memory;
pub mod version;
