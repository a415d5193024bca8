//! The walk behind the fuzzy jump: every path below an object, shortest first, with no getter run.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::summary;
use crate::graph::node::{NodeRef, Step};
use crate::graph::{Graph, View, inert};
use crate::lang::path::ObjPath;
use crate::model::row::Kind;
use crate::worker::protocol::Generation;

const MAX_PATHS: usize = 200_000;
const ITEMS_EACH: usize = 1_000;
const MAX_DEPTH: usize = 24;
const SLICE: Duration = Duration::from_millis(4);

pub struct PathCollector {
    pub generation: Generation,
    view: View,
    waiting: VecDeque<(NodeRef, ObjPath)>,
    /// Each object is gone into once, at its shortest path. The node keeps its address from being reused.
    entered: FxHashMap<usize, NodeRef>,
    deepest: usize,
    count: usize,
}

impl PathCollector {
    pub fn new(generation: Generation, base: NodeRef, path: ObjPath, view: View) -> Self {
        let view = View { contents_limit: Some(ITEMS_EACH), ..view };
        let deepest = base.depth() + MAX_DEPTH;
        Self {
            generation,
            view,
            waiting: [(base, path)].into(),
            entered: FxHashMap::default(),
            deepest,
            count: 0,
        }
    }

    /// The next few paths, and whether they are the last.
    pub fn slice(&mut self, py: Python<'_>, graph: &Graph) -> (Vec<(ObjPath, Kind)>, bool) {
        let (started, mut found) = (Instant::now(), Vec::new());
        while started.elapsed() < SLICE {
            let next = self.waiting.pop_front().filter(|_| self.count + found.len() < MAX_PATHS);
            let Some((parent, path)) = next.filter(|_| graph.interrupts.check().is_ok()) else {
                return (found, true);
            };
            if parent
                .object(py)
                .is_none_or(|obj| self.entered.insert(inert::identity(obj), parent.clone()).is_some())
            {
                continue;
            }
            for node in graph.real_members(py, &parent, &self.view).nodes(py, graph) {
                // Naming any other key would call its repr.
                let nameless = matches!(&node.step, Step::Key { key, .. } if !graph.info(key.bind(py)).is_scalar() && graph.literal(key.bind(py)).is_none());
                if nameless
                    || (node.is_hideable() && self.view.rules.as_ref().is_some_and(|hides| hides(py, &node)))
                {
                    continue;
                }
                let (kind, path) = (summary::kind(py, graph, &node), path.child(graph.segment(py, &node)));
                // The rows of an array are not what anyone jumps to, but the columns of a table are.
                let has_names = |obj| {
                    kind != Kind::Array
                        || graph
                            .items(obj, false)
                            .is_ok_and(|items| items.is_some_and(|items| items.has_keys()))
                };
                if kind.is_branch()
                    && !leaves_its_package(py, graph, &parent, &node)
                    && node.depth() < self.deepest
                    && node.object(py).is_some_and(has_names)
                {
                    self.waiting.push_back((node, path.clone()));
                }
                found.push((path, kind));
            }
        }
        self.count += found.len();
        (found, false)
    }
}

/// Whether a member is a module that its parent, another package's module, merely imports. Through those
/// every path would lead to `sys.modules`.
fn leaves_its_package(py: Python<'_>, graph: &Graph, parent: &NodeRef, node: &NodeRef) -> bool {
    let package = |node: &NodeRef| {
        let module = node.object(py).filter(|obj| graph.info(obj).kind() == Kind::Module)?;
        Some(inert::module_name(module)?.split('.').next()?.to_owned())
    };
    package(node).is_some_and(|own| package(parent).is_some_and(|parents| parents != own))
}
