//! What `help()` and `python -m pydoc` offer beyond the page of one object.

pub mod apropos;
mod docstring_html;
pub mod reference;
mod server;
pub mod site;
pub mod topics;

pub use self::server::Server;
