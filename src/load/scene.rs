//! A program that has paused or crashed, as something to browse.

use pyo3::prelude::*;
use pyo3::types::PyList;

use crate::graph::root::ProgramStop;
use crate::graph::{Graph, Origin, namespace};
use crate::plain::{Segment, with_underscores};
use crate::python::{Obj, errors, frames, items, private};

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
    Ok(Scene { graph, select })
}
