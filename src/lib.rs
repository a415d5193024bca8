//! pobtui: a terminal browser for live Python objects. See `docs/architecture.md` for the map.

mod api;
mod browser;
mod cli;
mod config;
mod data;
mod diff;
mod graph;
mod handle;
mod heap;
mod highlight;
mod inspect;
mod lang;
mod lens;
mod load;
mod os;
mod overview;
mod plain;
mod print;
mod pydoc;
mod python;
mod shell;
mod stats;
mod symbols;
mod ui;
mod view;
mod worker;

pub use api::native;
pub use cli::embed::main;

/// What the fuzz target in `tests/fuzz/` drives. All else is private, so that the compiler reports dead code.
#[cfg(feature = "fuzz")]
pub mod fuzz {
    pub use crate::data::tabular::search::TableSearch;
    pub use crate::data::tabular::sort;
    pub use crate::graph::Graph;
    pub use crate::load::files::{DataSource, Limits, Options, open};
    pub use crate::load::opened_files::OpenedFiles;
    pub use crate::overview::of as overview;
    pub use crate::plain::table::Window;
    pub use crate::print::extent::Extent;
    pub use crate::print::{repr, stored};
    pub use crate::python::slots::Obj;

    pub use crate::view::{Content, of as view};

    pub mod lens {
        pub use crate::lens::{cell_formatter, data, external_memory, items, tabular};
    }
}
