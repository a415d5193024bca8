//! What `help()` and `python -m pydoc` offer beyond the page of one object.

pub mod apropos;
pub mod server;
pub mod site;
pub mod topics;
