//! `}` and `{`: from one change to the next in a tree of differences, however deep it lies.

use pyo3::prelude::*;

use super::listing::ArrangedList;
use crate::graph::{Graph, ListOptions, Members, NodeRef, Step};
use crate::plain::Kind;
use crate::worker::error::PaneError;

fn kind(node: &NodeRef) -> Option<Kind> {
    node.finding().map(|finding| finding.kind()).filter(|kind| *kind == Kind::Changes || kind.is_change())
}

/// The change that is `steps` after `from`, or before it, or else the furthest there is that way.
pub fn after(
    py: Python<'_>,
    graph: &Graph,
    from: &NodeRef,
    steps: isize,
    by_level: bool,
) -> Result<NodeRef, PaneError> {
    let start = from.lineage().find(|node| kind(node).is_some()).ok_or(PaneError::NoDiff)?;
    let is_forward = steps > 0;
    let list = |parent: &NodeRef| {
        let options = ListOptions::default();
        let mut list =
            ArrangedList::of_members(py, graph, Members::of(graph, py, parent, &options), &options);
        if by_level {
            list.fold_levels(false);
        }
        list
    };
    let row = |mut list: ArrangedList, index| list.node(&[], list.position(index)?);
    let sibling = |node: &NodeRef| {
        let list = list(node.parent().filter(|parent| kind(parent).is_some())?);
        let position = match &node.step {
            Step::Key { position, .. } => *position,
            _ => list.levels.as_ref()?.position(list.members.as_ref()?, node.name()?.as_str())?,
        };
        let index = list.index(position)?.checked_add_signed(steps.signum())?;
        row(list, index).filter(|sibling| kind(sibling).is_some())
    };
    let inside = |group: &NodeRef| {
        let list = (kind(group) == Some(Kind::Changes)).then(|| list(group))?;
        let index = if is_forward { 0 } else { list.len().checked_sub(1)? };
        row(list, index)
    };
    let step = |node: &NodeRef| {
        let is_entered = is_forward && kind(node) == Some(Kind::Changes);
        let next = if is_entered { node.clone() } else { node.lineage().find_map(sibling)? };
        std::iter::successors(Some(next), inside).last()
    };
    let onward = std::iter::successors(step(start), |node| {
        graph.runtime.interrupts.check().ok().and_then(|()| step(node))
    });
    let end = if is_forward { "last change" } else { "first change" };
    onward.take(steps.unsigned_abs()).last().ok_or(PaneError::AtEnd(end))
}
