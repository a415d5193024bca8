//! What a command has found out, as a tree that the panes browse beside the objects.

use std::sync::Arc;

use pyo3::prelude::*;

use super::Graph;
use super::node::NodeRef;
use crate::plain::row::{Gauge, Kind};
use crate::plain::text::Text;
use crate::python::slots::Obj;

/// One node of such a tree. It says for itself what the panes show of it.
pub trait Finding: Send + Sync {
    fn kind(&self) -> Kind;

    /// What its row is called, where that is not its key.
    fn label(&self, _graph: &Graph, _py: Python<'_>) -> Option<String> {
        None
    }

    fn summary(&self, graph: &Graph, py: Python<'_>) -> String;

    fn note(&self) -> Option<String> {
        None
    }

    fn gauge(&self) -> Option<Gauge> {
        None
    }

    /// How many items it has.
    fn count(&self, graph: &Graph, py: Python<'_>) -> usize;

    /// Whether two items can have one key. If so, naming one item takes a look at all of them.
    fn may_repeat_keys(&self) -> bool {
        true
    }

    /// An item with its key.
    fn item<'py>(
        &self,
        graph: &Graph,
        py: Python<'py>,
        position: usize,
    ) -> PyResult<(Obj<'py>, FindingItem<'py>)>;

    /// For a detail pane of this width.
    fn page(&self, graph: &Graph, py: Python<'_>, width: usize) -> Text;

    /// The object that it is about.
    fn origin(&self) -> Option<NodeRef> {
        None
    }
}

pub enum FindingItem<'py> {
    Finding(Arc<dyn Finding>),
    Object(Obj<'py>),
}
