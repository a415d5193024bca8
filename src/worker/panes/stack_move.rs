//! `u`, `d`, `(` and `)`: from one frame of a program to another, and from one of its exceptions to another.

use pyo3::prelude::*;

use crate::graph::{CallStack, ExceptionChain, Graph, NodeRef};
use crate::worker::error::PaneError;
use crate::worker::protocol::StackMove;

/// The frame that is so far from the one that `from` is in, or else the furthest there is that way.
pub fn from(py: Python<'_>, graph: &Graph, from: &NodeRef, by: StackMove) -> Result<NodeRef, PaneError> {
    match by {
        StackMove::Frames(steps) => {
            let stack = CallStack::around(graph, py, from).ok_or(PaneError::NoStack)?;
            let count = stack.frames.len();
            // An object that was passed to `shell` lies just below the innermost frame.
            let to = moved(stack.at.unwrap_or(count), steps, count, ["outermost frame", "innermost frame"])?;
            Ok(stack.node(graph, to)?)
        }
        StackMove::Exceptions(steps) => {
            let chain = ExceptionChain::around(graph, py, from).ok_or(PaneError::NoException)?;
            let ends = if chain.all.len() == 1 {
                ["only exception"; 2]
            } else {
                ["first exception", "last exception"]
            };
            Ok(chain.node(graph, py, moved(chain.at, steps, chain.all.len(), ends)?))
        }
    }
}

fn moved(at: usize, steps: isize, count: usize, ends: [&'static str; 2]) -> Result<usize, PaneError> {
    let to = at.saturating_add_signed(steps).min(count.saturating_sub(1));
    let has_moved = to < count && if steps < 0 { to < at } else { to > at };
    has_moved.then_some(to).ok_or(PaneError::AtEnd(ends[usize::from(steps > 0)]))
}
