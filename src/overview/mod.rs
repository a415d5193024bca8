//! The answer to "what is this?", for the detail pane and the `overview` command.

use pyo3::prelude::*;

use crate::graph::Graph;
use crate::graph::node::NodeRef;
use crate::load::opened_files::OpenedFiles;
use crate::model::text::{Role, Text};
use crate::print::block;

/// Each part is whole lines. A blank line goes between them.
#[derive(Default)]
pub struct Overview {
    /// The few lines that say what the object is.
    pub head: Text,
    /// Its outline, layers, docstring, code, or the first rows of its table.
    pub body: Text,
}

impl Overview {
    /// Both parts, as the command prints them.
    pub fn into_text(self) -> Text {
        let mut text = self.head;
        text.push(if text.is_empty() || self.body.is_empty() { "" } else { "\n" });
        text.append(&self.body);
        text
    }
}

/// Runs none of the object's code. If the job is cancelled meanwhile, the result is incomplete.
pub fn of(graph: &Graph, py: Python<'_>, node: &NodeRef, files: &OpenedFiles, width: usize) -> Overview {
    let _quiet = graph.set_quiet(true);
    let mut overview = Overview::default();
    let Some(obj) = node.object(py) else { return overview };
    overview.head.push_styled(&format!("{}\n", block::shape(graph, obj)), Role::Type);
    if let Some(file) = files.at(py, node) {
        let title = crate::print::columns::shorten(file.title.clone(), width);
        overview.head.push_styled(&format!("{title}\n"), Role::Path);
    }
    overview.body.push_styled(&format!("{}\n", block::of(graph, obj)), Role::Python);
    overview
}
