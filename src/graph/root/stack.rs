//! The frames of a paused or crashed program, and the exceptions that belong to a crash, as places to go to.

use std::sync::Arc;

use pyo3::prelude::*;
use rustc_hash::FxHashSet;

use super::{ProgramStop, answers};
use crate::graph::Graph;
use crate::graph::node::{NodeRef, Origin, Step};
use crate::python::{Base, Obj, errors, frames, items, ownership, slots};
use pyo3::types::PyList;

/// How many causes and members of groups are followed.
const MAX_EXCEPTIONS: usize = 10_000;

pub struct CallStack<'py> {
    /// A traceback, or the list of a paused program's frames.
    holder: Obj<'py>,
    /// `None` for the program's own stack, and for one that is at no path yet.
    place: Option<NodeRef>,
    is_own: bool,
    /// The outermost comes first.
    pub frames: Vec<Obj<'py>>,
    /// The position of the frame that it was found from.
    pub at: Option<usize>,
}

fn of_program<'py>(graph: &Graph, py: Python<'py>) -> Option<Obj<'py>> {
    match &graph.root.program {
        ProgramStop::Nowhere => None,
        ProgramStop::Paused(frames) => Some(frames.bind(py).clone()),
        ProgramStop::Failed { traceback, .. } => traceback.as_ref()?.object(py).cloned(),
    }
}

/// Whether it is a list of frames in which each has called the next.
fn is_list_of_callers(graph: &Graph, holder: &Obj<'_>) -> bool {
    let frames = slots::elements(holder, usize::MAX).unwrap_or_default();
    // A frame that has returned since has lost its caller.
    let has_called =
        |two: &[Obj<'_>]| graph.peek(&two[1], "f_back").is_some_and(|it| it.is(&two[0]) || it.is_none());
    !frames.is_empty()
        && frames.iter().all(|it| graph.base(it) == Base::Frame)
        && frames.windows(2).all(has_called)
}

impl<'py> CallStack<'py> {
    fn new(graph: &Graph, holder: Obj<'py>, place: Option<&NodeRef>) -> Self {
        let frames = slots::elements(&holder, usize::MAX).unwrap_or_else(|| {
            items::tracebacks(&holder).filter_map(|link| link.getattr("tb_frame").ok()).collect()
        });
        let is_own = of_program(graph, holder.py()).is_some_and(|own| own.is(&holder));
        Self { holder, is_own, place: place.filter(|_| !is_own).cloned(), frames, at: None }
    }

    /// `None` if it was never raised.
    fn of_error(graph: &Graph, py: Python<'py>, error: &NodeRef) -> Option<Self> {
        let traceback = errors::traceback(error.object(py)?)?;
        let place = error.named("__traceback__", Origin::Pinned, &traceback);
        Some(Self::new(graph, traceback, Some(&place)))
    }

    /// The stack of the nearest frame that `node` is in. Outside any, that of the program.
    pub fn around(graph: &Graph, py: Python<'py>, node: &NodeRef) -> Option<Self> {
        let own = of_program(graph, py);
        let listed = node.lineage().take(node.depth()).find_map(|place| {
            let frame = place.object(py).filter(|it| graph.base(it) == Base::Frame)?;
            let (parent, holder) = (place.parent()?, place.parent()?.object(py)?);
            let at = if let Step::Index(at) = place.step { Some(at) } else { None };
            if at.is_some() && (graph.base(holder) == Base::Traceback || is_list_of_callers(graph, holder)) {
                return Some(Self { at, ..Self::new(graph, holder.clone(), Some(parent)) });
            }
            // A frame that is met by itself, such as another thread's, is the end of a stack of its own.
            let callers = PyList::new(py, frames::leading_to(frame)).ok()?.into_any();
            own.iter().cloned().chain([callers]).find_map(|holder| {
                let stack = Self::new(graph, holder, None);
                Some(Self { at: Some(stack.frames.iter().position(|it| it.is(frame))?), ..stack })
            })
        });
        listed.or_else(|| {
            let stack = Self::new(graph, own?, None);
            let at = stack.frames.len().checked_sub(1).filter(|at| stack.is_root(graph, *at));
            Some(Self { at, ..stack })
        })
    }

    /// The innermost frame of the program is `/` itself.
    fn is_root(&self, graph: &Graph, position: usize) -> bool {
        let root = graph.root().object(self.holder.py());
        self.is_own
            && position + 1 == self.frames.len()
            && root.is_some_and(|root| root.is(&self.frames[position]))
    }

    /// The first caller of a paused program that is asked for adds `/stack` to the root, and that of another thread
    /// `/callers`.
    pub fn node(&self, graph: &Graph, position: usize) -> PyResult<NodeRef> {
        let place = match (&self.place, &graph.root.program) {
            _ if self.is_root(graph, position) => return Ok(Arc::clone(graph.root())),
            (Some(place), _) => Arc::clone(place),
            _ if !self.is_own => answers::put_at_root(graph, "callers", &self.holder)?,
            (_, ProgramStop::Failed { traceback: Some(place), .. }) => Arc::clone(place),
            _ => answers::put_at_root(graph, "stack", &self.holder)?,
        };
        Ok(place.indexed(position, &self.frames[position]))
    }
}

/// The frame to look at first, if the root is a frame of a program.
pub fn first_frame(graph: &Graph, py: Python<'_>) -> Option<NodeRef> {
    let stack = CallStack::around(graph, py, graph.root())?;
    let innermost = &stack.frames[stack.at?];
    match graph.root.program {
        ProgramStop::Paused(_) if ownership::asks_to_stop(innermost) => None,
        _ => deepest_own(graph, &[stack].into_iter().chain(into_groups(graph, py)).collect::<Vec<_>>()),
    }
}

/// A group is raised by whatever gathered it. The program's stack goes on in that of its first member, and so on.
fn into_groups<'py>(graph: &Graph, py: Python<'py>) -> Vec<CallStack<'py>> {
    let ProgramStop::Failed { exception, .. } = &graph.root.program else { return Vec::new() };
    let is_group = |error: &NodeRef| error.object(py).is_some_and(|it| !errors::grouped(it).is_empty());
    let all = related(py, exception);
    let groups_with_first_member = all.windows(2).take_while(|two| is_group(&two[0]));
    groups_with_first_member.filter_map(|two| CallStack::of_error(graph, py, &two[1])).collect()
}

/// Among stacks of which each goes on where the one before it ends.
fn deepest_own(graph: &Graph, stacks: &[CallStack<'_>]) -> Option<NodeRef> {
    let frames: Vec<_> = stacks.iter().flat_map(|stack| stack.frames.clone()).collect();
    let mut places = stacks.iter().flat_map(|stack| (0..stack.frames.len()).map(move |at| (stack, at)));
    let (stack, at) = places.nth(ownership::deepest_own(&frames)?)?;
    stack.node(graph, at).ok()
}

/// An exception with all its causes and the members of its groups, each followed by its own.
pub struct ExceptionChain {
    pub all: Vec<NodeRef>,
    /// The position of the one that it was found from.
    pub at: usize,
}

impl ExceptionChain {
    /// That of the outermost exception that `node` is in. Outside any, that of the program's.
    pub fn around(graph: &Graph, py: Python<'_>, node: &NodeRef) -> Option<Self> {
        let is_error =
            |node: &&NodeRef| node.object(py).is_some_and(|obj| graph.base(obj) == Base::Exception);
        let inside: Vec<_> = node.lineage().filter(is_error).collect();
        let all = match (inside.last(), &graph.root.program) {
            (Some(&first), _) | (_, ProgramStop::Failed { exception: first, .. }) => related(py, first),
            _ => return None,
        };
        let nearest = inside.first().and_then(|node| node.object(py));
        let stack = CallStack::around(graph, py, node);
        let is_current = |error: &Obj<'_>| match nearest {
            Some(nearest) => nearest.is(error),
            None => errors::traceback(error).zip(stack.as_ref()).is_some_and(|(own, it)| own.is(&it.holder)),
        };
        let at = all.iter().position(|error| error.object(py).is_some_and(is_current));
        Some(Self { at: at.unwrap_or(0), all })
    }

    /// The deepest frame of the user's that one of them passed through, or itself if it was never raised.
    pub fn node(&self, graph: &Graph, py: Python<'_>, position: usize) -> NodeRef {
        let error = &self.all[position];
        let frame = CallStack::of_error(graph, py, error).and_then(|stack| deepest_own(graph, &[stack]));
        frame.unwrap_or_else(|| Arc::clone(error))
    }
}

fn related(py: Python<'_>, first: &NodeRef) -> Vec<NodeRef> {
    let (mut all, mut seen, mut waiting) = (Vec::new(), FxHashSet::default(), vec![Arc::clone(first)]);
    while let Some(node) = waiting.pop().filter(|_| all.len() < MAX_EXCEPTIONS) {
        let Some(error) = node.object(py).filter(|error| seen.insert(slots::identity(error))) else {
            continue;
        };
        waiting
            .extend(errors::earlier(error).map(|(name, earlier)| node.named(name, Origin::Pinned, &earlier)));
        if let Some((name, members)) = errors::group_field(error) {
            let (field, members) = (node.named(name, Origin::Attribute, &members), errors::grouped(error));
            waiting.extend(members.iter().enumerate().rev().map(|(at, member)| field.indexed(at, member)));
        }
        all.push(node);
    }
    all
}
