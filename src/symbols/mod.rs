//! Modules that are not imported, and what they define, from their source. Only [`import`] runs any of it.
//!
//! A [`Symbol`] is a module or one declaration in it. The [`Resolver`] follows imports, aliases and bases from one to
//! another, and arrives at the live object wherever a module is imported already.

mod classes;
mod editable;
pub mod import;
pub mod importable;
mod index;
mod module;
mod namesakes;
mod namespace;
mod read_ahead;
mod records;
mod resolver;
mod served;
mod symbol;
mod world;

pub use self::classes::Known;
pub use self::importable::{Importable, ModuleIndex};
pub use self::module::{Module, are_of_one_library};
pub use self::namespace::{Member, Standing};
pub use self::records::Constructor;
pub use self::resolver::{Resolver, Symbols};
pub use self::served::Serving;
pub use self::symbol::{Symbol, Target};
pub use self::world::{World, rest_after};
