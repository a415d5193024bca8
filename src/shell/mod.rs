//! Runs commands on the graph, and yields their records as text, JSON or a result list.
//!
//! A [`Shell`] is the state that lasts between lines. Each line gets a `run::Run`, which joins that state
//! to a [`Host`] and is what a command in [`commands`] works with.

mod command;
pub mod commands;
mod completion;
mod error;
mod execute;
mod export;
mod hidden;
mod history;
mod manual;
pub mod output;
mod process;
mod query;
mod run;
mod settings;
mod state;
mod tables;

pub use self::command::Flow;
pub use self::error::CommandError;
pub use self::output::host::{ArrangedTable, Host};
pub use self::query::pob_node::PobNode;
pub use self::state::Shell;

use std::path::Path;
use std::sync::Arc;

use pyo3::prelude::*;

use self::output::plain::StringHost;
use self::process::editor;
use self::query::expression;
use self::run::Run;
use crate::graph::{Graph, NodeRef};

impl Shell {
    /// Imports nothing and reads no file.
    pub fn new(graph: Arc<Graph>) -> Self {
        Self::with_commands(graph, &commands::COMMANDS)
    }

    /// Runs one typed line. It can be cancelled only from inside a job of the graph's interrupts.
    pub fn run(&mut self, py: Python<'_>, line: &str, host: &mut dyn Host) -> Result<Flow, CommandError> {
        execute::typed_line(&mut Run::new(self, py, host), line)
    }

    /// What an expression at `node` sees as `pn`. The error is for a `user_defs.py` that cannot be run.
    pub fn pn(&mut self, py: Python<'_>, node: &NodeRef) -> Result<PobNode, CommandError> {
        let listing = self.listing();
        let scope = expression::namespace(&mut Run::new(self, py, &mut StringHost::default()), &listing)?;
        Ok(PobNode::new(&scope, node))
    }

    /// Opens the editor. `line` counts from 1.
    pub fn edit(
        &mut self,
        py: Python<'_>,
        file: &Path,
        line: Option<usize>,
        host: &mut dyn Host,
    ) -> Result<(), CommandError> {
        Ok(editor::edit(&mut Run::new(self, py, host), Some(file), line)?)
    }
}
