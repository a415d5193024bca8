//! Which objects a command is about: its targets, its filters, its expressions, and the search for them.

pub mod cell_search;
pub mod expression;
pub mod matcher;
mod no_match;
pub mod pob_node;
mod root_names;
pub mod search;
pub mod selection;
pub mod targets;
pub mod text_search;
pub mod user_defs;
