//! `}` and `{`: from one change to the next in a tree of differences, however deep it lies.

use pyo3::prelude::*;

use crate::graph::{Graph, ListOptions, Members, NodeRef, Step};
use crate::plain::Kind;
use crate::worker::error::PaneError;

fn kind(node: &NodeRef) -> Option<Kind> {
    node.finding().map(|finding| finding.kind()).filter(|kind| *kind == Kind::Changes || kind.is_change())
}

/// The change that is `steps` after `from`, or before it, or else the furthest there is that way.
pub fn after(py: Python<'_>, graph: &Graph, from: &NodeRef, steps: isize) -> Result<NodeRef, PaneError> {
    let start = from.lineage().find(|node| kind(node).is_some()).ok_or(PaneError::NoDiff)?;
    let is_forward = steps > 0;
    let step = |node: &NodeRef| {
        let is_entered = is_forward && kind(node) == Some(Kind::Changes);
        let next = match is_entered {
            true => node.clone(),
            false => node.lineage().find_map(|node| sibling(py, graph, node, is_forward))?,
        };
        let inside = |group: &NodeRef| {
            let count = group.finding().filter(|it| it.kind() == Kind::Changes)?.count(graph, py);
            item(py, graph, group, if is_forward { 0 } else { count.checked_sub(1)? })
        };
        std::iter::successors(Some(next), inside).last()
    };
    let onward = std::iter::successors(step(start), |node| {
        graph.runtime.interrupts.check().ok().and_then(|()| step(node))
    });
    let end = if is_forward { "last change" } else { "first change" };
    onward.take(steps.unsigned_abs()).last().ok_or(PaneError::AtEnd(end))
}

fn item(py: Python<'_>, graph: &Graph, parent: &NodeRef, position: usize) -> Option<NodeRef> {
    Members::of(graph, py, parent, &ListOptions::default()).get(py, graph, position)
}

fn sibling(py: Python<'_>, graph: &Graph, node: &NodeRef, is_forward: bool) -> Option<NodeRef> {
    let (Step::Key { position, .. }, Some(parent)) = (&node.step, node.parent()) else { return None };
    kind(parent)?;
    let position = position.checked_add_signed(if is_forward { 1 } else { -1 })?;
    item(py, graph, parent, position).filter(|sibling| kind(sibling).is_some())
}
