//! pobtui: a terminal browser for live Python objects. See `docs/architecture.md` for the map.

pub mod api;
pub mod browser;
pub mod cli;
pub mod config;
pub mod graph;
pub mod highlight;
pub mod lang;
pub mod load;
pub mod model;
pub mod os;
pub mod shell;
pub mod ui;
pub mod worker;
