//! A program that has paused or crashed, as something to browse.

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::graph::root::ProgramStop;
use crate::graph::{ExceptionChain, Graph, Origin, namespace};
use crate::plain::{Segment, with_underscores};
use crate::python::{Obj, Permit, errors, frames, items, private, slots};

/// So many of the causes of a failure and the members of its groups are asked for their messages.
const MAX_MESSAGES: usize = 30;

/// A graph, and the member of its root to put the cursor on.
pub struct Scene {
    pub graph: Graph,
    pub select: Option<Segment>,
}

/// Tells a graph the frames of the Python code that has called pobtui.
pub fn paused(py: Python<'_>, mut graph: Graph) -> PyResult<Graph> {
    if let Ok(innermost) = private::calling_frame(py) {
        graph.root.program =
            ProgramStop::Paused(PyList::new(py, frames::leading_to(&innermost))?.into_any().unbind());
    }
    Ok(graph)
}

/// The variables of the frame that raised, with `exception` and `traceback` beside them.
pub fn post_mortem<'py>(exception: &Obj<'py>) -> PyResult<Scene> {
    let py = exception.py();
    let traceback = errors::traceback(exception);
    let mut graph = match traceback.as_ref().and_then(|first| items::tracebacks(first).last()) {
        Some(innermost) => Graph::at_failure(&innermost)?,
        None => Graph::empty(py)?,
    };
    let namespace = namespace::of_root(&graph, py)?;
    // The program's own variables keep their names.
    let pin = |name: &str, obj: &Obj<'_>| {
        let is_free =
            |name: &String| namespace.get_item(name).ok().flatten().is_none_or(|other| other.is(obj));
        let name = with_underscores(name).find(is_free).unwrap_or_default();
        graph.root.pin(&name, obj).map(|()| graph.root().named(&name, Origin::Pinned, obj))
    };
    let exception = pin("exception", exception)?;
    let traceback = traceback.map(|traceback| pin("traceback", &traceback)).transpose()?;
    let select = exception.name().map(|name| Segment::new(name.as_str()));
    graph.root.program = ProgramStop::Failed { exception, traceback };
    // The message of a failure is what it was opened for, and may be known only to its own `__str__`.
    for error in ExceptionChain::around(&graph, py, graph.root())
        .iter()
        .flat_map(|chain| &chain.all)
        .take(MAX_MESSAGES)
    {
        let is_plain = |it: &&Obj<'_>| {
            errors::plain_message(it).is_some_and(|text| !slots::text(&text).contains('\x1b'))
        };
        if let Some(error) = error.object(py).filter(|it| !is_plain(it))
            && let Err(reason) = graph.runtime.ask_for_text(error, Permit::asked_by_user())
        {
            log::debug!("the message of an exception raised {reason}");
        }
    }
    Ok(Scene { graph, select })
}
