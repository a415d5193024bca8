//! The candidates of the fuzzy jump: every path below an object, shortest first, with no getter run.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::{Duration, Instant};

use pyo3::prelude::*;

use crate::graph::{Depth, Graph, ListOptions, NodeRef, Plan, Step, Visitor, Walk, declared, naming};
use crate::inspect::summary;
use crate::lens;
use crate::plain::{Kind, ObjPath, RowState};
use crate::python::Cancelled;
use crate::worker::protocol::Generation;

const MAX_PATHS: usize = 200_000;
const ITEMS_EACH: usize = 1_000;
const MAX_DEPTH: usize = 24;
const SLICE: Duration = Duration::from_millis(4);

pub struct PathCollector<'py> {
    pub generation: Generation,
    walk: Walk,
    paths: Paths<'py>,
}

impl<'py> PathCollector<'py> {
    pub fn new(
        py: Python<'py>,
        graph: &'py Graph,
        generation: Generation,
        base: NodeRef,
        listing: ListOptions,
    ) -> Self {
        let listing = ListOptions { contents_limit: Some(ITEMS_EACH), ..listing };
        let walk = Walk::new(&base, Plan::stored(listing, Depth::Levels(MAX_DEPTH)));
        Self { generation, walk, paths: Paths { graph, py, base, room: MAX_PATHS, found: Vec::new() } }
    }

    /// The next few paths, and whether they are the last.
    pub fn slice(&mut self) -> (Vec<(ObjPath, Kind, RowState)>, bool) {
        let (started, mut done) = (Instant::now(), false);
        while !done && started.elapsed() < SLICE {
            done = self.walk.step(self.paths.graph, self.paths.py, &mut self.paths) != Ok(None);
        }
        self.paths.room -= self.paths.found.len();
        (std::mem::take(&mut self.paths.found), done)
    }
}

struct Paths<'py> {
    graph: &'py Graph,
    py: Python<'py>,
    base: NodeRef,
    /// How many paths this slice and the later ones may have in all.
    room: usize,
    found: Vec<(ObjPath, Kind, RowState)>,
}

impl Paths<'_> {
    /// Naming a member with any other key would call the key's `repr`.
    fn is_nameable(&self, node: &NodeRef) -> bool {
        let Step::Key { key, .. } = &node.step else { return true };
        self.graph.info(key.bind(self.py)).is_scalar()
            || naming::literal(self.graph, key.bind(self.py)).is_some()
    }
}

impl Visitor for Paths<'_> {
    type Error = Cancelled;

    fn tick(&mut self, _: Option<&NodeRef>) -> Result<(), Cancelled> {
        self.graph.runtime.interrupts.check()
    }

    fn matches(&mut self, node: &NodeRef) -> Result<bool, Cancelled> {
        Ok(!Arc::ptr_eq(node, &self.base) && self.is_nameable(node))
    }

    fn prunes(&mut self, node: &NodeRef) -> Result<bool, Cancelled> {
        let (py, graph) = (self.py, self.graph);
        let kind = summary::kind(py, graph, node);
        // The rows of an array are not what anyone jumps to, but the columns of a table are.
        let has_keys =
            |obj| matches!(lens::items(&graph.runtime, obj, None), Ok(Some(items)) if items.has_keys());
        Ok(!kind.is_branch()
            || !self.is_nameable(node)
            || leaves_its_package(py, graph, node)
            || (kind == Kind::Array && !node.object(py).is_some_and(has_keys)))
    }

    fn found(&mut self, node: &NodeRef) -> Result<ControlFlow<()>, Cancelled> {
        let state = if node.symbol().is_some() { RowState::Unimported } else { RowState::Ready };
        self.found.push((
            naming::path(self.graph, self.py, node),
            summary::kind(self.py, self.graph, node),
            state,
        ));
        Ok(if self.found.len() < self.room { ControlFlow::Continue(()) } else { ControlFlow::Break(()) })
    }
}

/// Whether a member is a module that its parent, another package's module, merely imports. Through those
/// every path would lead to `sys.modules`.
fn leaves_its_package(py: Python<'_>, graph: &Graph, node: &NodeRef) -> bool {
    let package =
        |node: &NodeRef| Some(declared::module_name(graph, py, node)?.split('.').next()?.to_owned());
    package(node).is_some_and(|own| node.parent().and_then(package).is_some_and(|parents| parents != own))
}
