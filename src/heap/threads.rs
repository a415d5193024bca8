//! The running threads and their frames, as a tree to browse. It holds no frame, and so keeps none alive.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::bounds;
use crate::graph::{Finding, FindingEntry, FindingItem, Graph};
use crate::plain::{Kind, Text, counted, safe};
use crate::python::frames::ThreadStack;
use crate::python::{Obj, frames, slots};

/// The name of the module whose code a frame runs.
pub fn module_of(frame: &Obj<'_>) -> Option<String> {
    slots::string(&frames::globals(frame)?.get_item("__name__").ok()??)
}

/// The stacks without pobtui's own frames.
pub fn of_program(py: Python<'_>) -> Vec<ThreadStack<'_>> {
    let mut stacks = frames::stacks(py);
    for stack in &mut stacks {
        stack.frames.retain(|frame| !module_of(frame).is_some_and(|it| bounds::is_within(&it, "pobtui")));
    }
    stacks
}

fn function_name(graph: &Graph, frame: &Obj<'_>) -> String {
    let code = graph.peek(frame, "f_code");
    code.and_then(|code| graph.peek_string(&code, "co_name")).unwrap_or_default()
}

/// All threads, or the one with this identifier.
pub struct Threads(pub Option<u64>);

impl Threads {
    fn items<'py>(&self, graph: &Graph, py: Python<'py>) -> Vec<(String, FindingItem<'py>)> {
        let stacks = of_program(py).into_iter();
        let thread =
            |stack: ThreadStack<'_>| (stack.name, FindingItem::Finding(Arc::new(Self(Some(stack.ident)))));
        let Some(ident) = self.0 else { return stacks.map(thread).collect() };
        let frames = stacks.filter(|stack| stack.ident == ident).flat_map(|stack| stack.frames);
        frames.map(|frame| (function_name(graph, &frame), FindingItem::Object(frame))).collect()
    }
}

impl Finding for Threads {
    fn kind(&self) -> Kind {
        Kind::Mapping
    }

    fn summary(&self, graph: &Graph, py: Python<'_>) -> String {
        counted(self.count(graph, py), if self.0.is_some() { "frame" } else { "thread" })
    }

    fn count(&self, graph: &Graph, py: Python<'_>) -> usize {
        self.items(graph, py).len()
    }

    fn item<'py>(&self, graph: &Graph, py: Python<'py>, position: usize) -> Option<FindingEntry<'py>> {
        let (name, item) = self.items(graph, py).into_iter().nth(position)?;
        Some((PyString::new(py, &name).into_any(), item))
    }

    fn page(&self, graph: &Graph, py: Python<'_>, _: usize) -> Text {
        let lines = self.items(graph, py).into_iter().map(|(name, _)| format!("{}\n", safe::visible(&name)));
        Text::plain(lines.collect::<String>())
    }
}
