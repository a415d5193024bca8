//! What lasts from one line to the next.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use pyo3::prelude::*;

use super::command::Command;
use super::error::CommandResult;
use super::hidden::Hidden;
use super::history::History;
use super::settings::{self, SettingError, Settings};
use crate::graph::{Graph, ListOptions, NodeRef, Permits};
use crate::lang::vocabulary::DefinitionError;
use crate::lang::{Shorthand, Vocabulary};
use crate::load::OpenedFiles;
use crate::os::files;
use crate::plain::{Binding, Map};
use crate::pydoc::Server;
use crate::python::Permit;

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
    /// The current object. Only [`Self::go`] notes the move for `cdh`.
    pub cwd: NodeRef,
    /// The places that `cd` has left, oldest first.
    pub(super) left: Vec<NodeRef>,
    pub(super) mounts: Vec<Mount>,
    /// What `$N` refers to.
    pub(super) numbered: Vec<NodeRef>,
    /// Where `stats` or `table` was last run, and the results that were on show.
    pub(super) table_origin: Option<(NodeRef, Option<Vec<NodeRef>>)>,
    pub(super) hidden: Hidden,
    pub settings: Settings,
    pub(super) vocabulary: Vocabulary,
    pub(super) commands: &'static [Command],
    pub history: History,
    /// What `pydoc --serve` started. It stops when the shell is dropped.
    pub server: Option<Server>,
    pub(super) user_defs: Option<Py<pyo3::types::PyDict>>,
    browsed_files: Vec<PathBuf>,
    /// The files that commands have written.
    outputs: Vec<PathBuf>,
    /// What `overview` says about each data file.
    pub files: OpenedFiles,
    pub json: bool,
    /// Objects, settings or the map may have changed since the browser last cleared this.
    pub changed: bool,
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
            table_origin: None,
            hidden: Hidden::default(),
            settings: Settings::default(),
            vocabulary: Vocabulary::new(commands.iter().map(|command| &command.syntax)),
            commands,
            history: History::default(),
            server: None,
            user_defs: None,
            browsed_files: Vec::new(),
            outputs: Vec::new(),
            files: OpenedFiles::default(),
            json: false,
            changed: false,
            nesting: 0,
        }
    }

    /// Moves, and remembers the place that was left.
    pub(super) fn go(&mut self, node: NodeRef) {
        self.left.push(std::mem::replace(&mut self.cwd, node));
        if self.left.len() > REMEMBERED {
            self.left.remove(0);
        }
    }

    /// How typed commands see the graph.
    pub fn listing(&self) -> ListOptions {
        self.view_under(self.settings.map)
    }

    /// The same with another map. Only `map dynamic` and the setting `auto_import` let a listing run code.
    pub(super) fn view_under(&self, map: Map) -> ListOptions {
        let dynamic = (map.binding == Binding::Dynamic).then(Permit::asked_by_user);
        let mentioned = (map.binding != Binding::Static).then(Permit::asked_by_user);
        let imports = self.settings.auto_import.then(Permit::asked_by_user);
        ListOptions {
            map,
            permits: Permits { getters: dynamic, mentioned, dir: dynamic, imports },
            private: !self.hidden.private,
            rules: self.hidden.rules(),
            lists_submodules: self.settings.auto_import,
            contents_limit: self.settings.contents_limit,
            ..ListOptions::default()
        }
    }

    pub fn set(&mut self, name: &str, value: &str) -> Result<(), SettingError> {
        settings::named(name)?.write(&mut self.settings, value)
    }

    pub fn alias(&mut self, name: &str, text: &str) -> Result<(), DefinitionError> {
        self.vocabulary.define(Shorthand::Alias, name, text).map(drop)
    }

    /// Drops what `$N` and `cdh` refer to, which would otherwise be objects of a file as it once was.
    pub fn forget_numbers(&mut self) {
        self.numbered.clear();
        self.left.clear();
    }

    /// Makes `>` and the like refuse to write to this file, or to any that is in this folder now.
    pub fn protect(&mut self, file: &Path) {
        self.browsed_files.push(std::path::absolute(file).unwrap_or_else(|_| file.to_owned()));
    }

    /// Refuses a file that is being browsed. Any other is noted as one that commands may write to.
    pub(super) fn claim_for_output(&mut self, file: &Path) -> CommandResult {
        let is_named = |path: &Path| self.browsed_files.iter().any(|browsed| files::is_same(browsed, path));
        let whole = [std::path::absolute(file), file.canonicalize()].map(Result::unwrap_or_default);
        let is_in_folder = file.exists()
            && !self.outputs.iter().any(|output| files::is_same(output, file))
            && whole.iter().flat_map(|path| path.ancestors()).any(is_named);
        if is_named(file) || is_in_folder || self.files.includes(file) {
            let name = file.display();
            return Err(
                format!("{name} is being browsed, and is never written to: choose another name").into()
            );
        }
        let [absolute, _] = whole;
        if !self.outputs.contains(&absolute) {
            self.outputs.push(absolute);
        }
        Ok(())
    }
}
