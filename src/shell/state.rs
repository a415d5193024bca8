//! What lasts from one line to the next.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

use super::command::Command;
use super::hidden::Hidden;
use super::history::History;
use super::settings::{self, SettingError, Settings};
use crate::graph::Graph;
use crate::graph::node::NodeRef;
use crate::graph::view::View;
use crate::lang::shorthand::Shorthand;
use crate::lang::vocabulary::{DefinitionError, Vocabulary};
use crate::load::opened_files::OpenedFiles;
use crate::model::map::Map;
use crate::pydoc::server::Server;

/// A class that `mount` has put at the root.
pub struct Mount {
    pub name: String,
    /// Where the user was before.
    pub from: NodeRef,
}

/// How many places `cdh` remembers.
const REMEMBERED: usize = 1_000;

pub struct Shell {
    pub(super) graph: Arc<Graph>,
    pub(super) cwd: NodeRef,
    /// The places that `cd` has left, oldest first.
    pub(super) left: Vec<NodeRef>,
    pub(super) mounts: Vec<Mount>,
    /// What `$N` refers to.
    pub(super) numbered: Vec<NodeRef>,
    pub map: Map,
    pub(super) hidden: Hidden,
    pub settings: Settings,
    pub(super) vocabulary: Vocabulary,
    pub(super) commands: &'static [Command],
    pub history: History,
    /// What `pydoc --serve` started. It stops when the shell is dropped.
    pub server: Option<Server>,
    pub(super) user_defs: Option<Py<pyo3::types::PyDict>>,
    pub(super) browsed_files: Vec<PathBuf>,
    /// What `overview` says about each data file.
    pub files: OpenedFiles,
    pub(super) json: bool,
    pub(super) changed: bool,
    /// How many scripts, `--cmd`s and the like the running command is inside.
    pub(super) nesting: usize,
}

impl Shell {
    pub(super) fn with_commands(graph: Arc<Graph>, commands: &'static [Command]) -> Self {
        Self {
            cwd: Arc::clone(graph.root()),
            graph,
            left: Vec::new(),
            mounts: Vec::new(),
            numbered: Vec::new(),
            map: Map::default(),
            hidden: Hidden::default(),
            settings: Settings::default(),
            vocabulary: Vocabulary::new(commands.iter().map(|command| &command.syntax)),
            commands,
            history: History::default(),
            server: None,
            user_defs: None,
            browsed_files: Vec::new(),
            files: OpenedFiles::default(),
            json: false,
            changed: false,
            nesting: 0,
        }
    }

    pub fn cwd(&self) -> &NodeRef {
        &self.cwd
    }

    /// Moves without leaving a trace for `cdh`.
    pub fn set_cwd(&mut self, node: NodeRef) {
        self.cwd = node;
    }

    /// Moves, and remembers the place that was left.
    pub(super) fn go(&mut self, node: NodeRef) {
        self.left.push(std::mem::replace(&mut self.cwd, node));
        if self.left.len() > REMEMBERED {
            self.left.remove(0);
        }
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

    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SettingError> {
        settings::named(name)?.write(&mut self.settings, value)
    }

    pub fn alias(&mut self, name: &str, text: &str) -> Result<(), DefinitionError> {
        self.vocabulary.define(Shorthand::Alias, name, text).map(drop)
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
