//! Runs a command on the graph and yields records; settings, history, text and JSON output.
//!
//! A [`Shell`] is the state that lasts between lines. Each line gets a `run::Run`, which joins that
//! state to a [`Host`]; the commands are its methods, a file for each family.

mod child;
mod complete;
mod console;
mod divert;
mod error;
mod eval;
mod find;
pub mod history;
pub mod host;
mod listing;
mod manual;
mod matcher;
mod moving;
mod no_match;
pub mod plain;
mod pydoc;
mod record;
mod run;
mod scope;
mod scripts;
pub mod settings;
mod targets;
mod tree;
mod user_defs;
mod viewing;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

pub use self::error::CommandError;
use self::history::History;
use self::host::Host;
use self::moving::Mount;
use self::run::Run;
use self::settings::Settings;
use self::viewing::Hidden;
use crate::graph::Graph;
use crate::graph::node::NodeRef;
use crate::graph::view::View;
use crate::lang::command::Shorthand;
use crate::lang::shorthand::Shorthands;
use crate::model::map::Map;
use crate::pydoc::server::Server;

/// What the caller should do after a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flow {
    Continue,
    Quit,
    /// Quit, and ignore later calls to `pobtui.shell()`.
    Die,
    /// The user has agreed to load the open pickles for real.
    Trust,
}

pub struct Shell {
    graph: Arc<Graph>,
    cwd: NodeRef,
    /// The places that `cd` has left, oldest first.
    left: Vec<NodeRef>,
    mounts: Vec<Mount>,
    /// What `$N` refers to.
    numbered: Vec<NodeRef>,
    pub map: Map,
    hidden: Hidden,
    pub settings: Settings,
    shorthands: Shorthands,
    pub history: History,
    /// What `pydoc --serve` started. It stops when the shell is dropped.
    pub server: Option<Server>,
    user_defs: Option<Py<pyo3::types::PyDict>>,
    browsed_files: Vec<PathBuf>,
    json: bool,
    changed: bool,
    /// How many scripts, `--cmd`s and the like the running command is inside.
    nesting: usize,
}

impl Shell {
    /// Imports nothing and reads no file.
    pub fn new(graph: Arc<Graph>) -> Self {
        Self {
            cwd: Arc::clone(graph.root()),
            graph,
            left: Vec::new(),
            mounts: Vec::new(),
            numbered: Vec::new(),
            map: Map::default(),
            hidden: Hidden::default(),
            settings: Settings::default(),
            shorthands: Shorthands::default(),
            history: History::default(),
            server: None,
            user_defs: None,
            browsed_files: Vec::new(),
            json: false,
            changed: false,
            nesting: 0,
        }
    }

    /// Runs one typed line. It can be cancelled only from inside a job of the graph's interrupts.
    pub fn run(&mut self, py: Python<'_>, line: &str, host: &mut dyn Host) -> Result<Flow, CommandError> {
        Run::new(self, py, host).typed_line(line)
    }

    /// Opens the editor. `line` counts from 1.
    pub fn edit(
        &mut self,
        py: Python<'_>,
        file: &Path,
        line: Option<usize>,
        host: &mut dyn Host,
    ) -> Result<(), CommandError> {
        Run::new(self, py, host).edit(Some(file), line)
    }

    pub fn cwd(&self) -> &NodeRef {
        &self.cwd
    }

    /// Moves without leaving a trace for `cdh`.
    pub fn set_cwd(&mut self, node: NodeRef) {
        self.cwd = node;
    }

    /// How typed commands see the graph.
    pub fn view(&self) -> View {
        View {
            map: self.map,
            private: !self.hidden.private,
            rules: self.hidden.rules(),
            no_getters: false,
            auto_import: self.settings.auto_import,
            contents_limit: self.settings.contents_limit,
        }
    }

    pub fn set(&mut self, name: &str, value: &str) -> Result<(), String> {
        settings::named(name)?.write(&mut self.settings, value)
    }

    pub fn alias(&mut self, name: &str, text: &str) -> Result<(), String> {
        self.shorthands.define(Shorthand::Alias, name, text).map(drop)
    }

    pub fn set_json(&mut self, json: bool) {
        self.json = json;
    }

    /// Makes `>` and the like refuse to write to this file.
    pub fn protect(&mut self, file: &Path) {
        self.browsed_files.push(std::path::absolute(file).unwrap_or_else(|_| file.to_owned()));
    }

    /// Whether objects, settings or the view may have changed since this was last asked. The graph's
    /// caches have been dropped already.
    pub fn take_changed(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }
}
