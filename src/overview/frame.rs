//! The overviews of a paused or crashed frame, of an exception and of a traceback.

use std::path::Path;

use pyo3::prelude::*;

use super::page::Overview;
use super::{failure, page, targets};
use crate::graph::{CallStack, Graph, NodeRef};
use crate::inspect::source;
use crate::inspect::source::stretch::Source;
use crate::plain::{Role, Text, counted, grouped};
use crate::print::columns;
use crate::python::{Base, Obj, errors, frames, items, slots};

/// How many lines are shown on each side of the frame's own. It must be in view in a small pane.
const BEFORE: usize = 6;
const AFTER: usize = 3;
const LINE_CHARS: usize = 300;
const HEADLINE_CHARS: usize = 100;
const MAX_CALLERS: usize = 20;
/// How far a traceback is followed.
const MAX_LINKS: usize = 10_000;

pub fn overview(graph: &Graph, node: &NodeRef, frame: &Obj<'_>) -> Overview {
    let py = frame.py();
    let (source, mut overview) = (source::editable(graph, py, node), Overview::default());
    let raised = error_through(graph, node, frame);
    let line = source.as_ref().ok().and_then(|source| source.marked);
    let line = line.or_else(|| graph.root.failed_line(frame)).or_else(|| current_line(graph, frame));
    let verb = match &raised {
        Some((_, error)) => {
            // The whole message follows the code.
            let whole = failure::headline(graph, error, None);
            let first = whole.split_once('\n').map_or(whole.clone(), |(first, _)| format!("{first}…"));
            page::line(&mut overview.head, &columns::shorten(first, HEADLINE_CHARS), Role::Error);
            "failed"
        }
        None if node.depth() == 0 => "paused",
        None => "frame",
    };
    overview.head.push_styled(&format!("{verb} in "), Role::Type);
    let mut place = place(graph, frame, line);
    if let Some(CallStack { frames, at: Some(at), .. }) = CallStack::around(graph, py, node)
        && frames.len() > 1
        && frames.get(at).is_some_and(|it| it.is(frame))
    {
        place.push_styled(&format!("  frame {} of {}", grouped(at + 1), grouped(frames.len())), Role::Dim);
    }
    page::add_line(&mut overview.head, &place);
    match source {
        Ok(source) => overview.body = excerpt(&source),
        Err(reason) => page::line(&mut overview.body, &format!("No source: {reason}"), Role::Dim),
    }
    let rest =
        raised.map_or_else(|| callers(graph, frame), |(whole, _)| failure::exception(graph, &whole, None));
    page::paragraph(&mut overview.body, &rest);
    overview
}

/// The outermost group of the exception that was raised through this frame, or else itself, and that exception.
fn error_through<'py>(graph: &Graph, node: &NodeRef, frame: &Obj<'py>) -> Option<(Obj<'py>, Obj<'py>)> {
    let py = frame.py();
    let is_own = |link: Obj<'py>| graph.peek(&link, "tb_frame").is_some_and(|other| other.is(frame));
    let passes = |error: &Obj<'py>| {
        errors::traceback(error).is_some_and(|first| items::tracebacks(&first).take(MAX_LINKS).any(is_own))
    };
    let holders = node.lineage().cloned().chain(targets::pinned(graph, py));
    let mut outward = holders
        .filter_map(|holder| holder.object(py).cloned())
        .filter(|it| graph.base(it) == Base::Exception);
    let error = outward.find(passes)?;
    let widen = |inner: Obj<'py>, outer| {
        if errors::grouped(&outer).iter().any(|it| it.is(&inner)) { outer } else { inner }
    };
    Some((outward.fold(error.clone(), widen), error))
}

fn current_line(graph: &Graph, frame: &Obj<'_>) -> Option<usize> {
    graph.peek(frame, "f_lineno")?.extract().ok()
}

/// `main, app.py:12`
fn place(graph: &Graph, frame: &Obj<'_>, line: Option<usize>) -> Text {
    let [function, path] = failure::function_and_file(graph, frame);
    let line = line.map(|line| format!(":{line}")).unwrap_or_default();
    let file = Path::new(&path).file_name().unwrap_or_default().to_string_lossy();
    let mut text = page::styled(&function, Role::Function);
    text.push(", ");
    text.append(&page::styled(&format!("{file}{line}"), Role::Path));
    text
}

/// The lines around the marked one, numbered and without their common margin.
fn excerpt(source: &Source) -> Text {
    let marked = source.marked.unwrap_or(source.first_line());
    let numbered = (source.first_line()..).zip(source.text().lines());
    let around = numbered.skip_while(|(number, _)| number + BEFORE < marked);
    let lines: Vec<_> = around.take_while(|(number, _)| *number <= marked + AFTER).collect();
    let indent = |line: &str| line.len() - line.trim_start_matches([' ', '\t']).len();
    let margin = lines.iter().filter(|(_, line)| !line.trim().is_empty()).map(|(_, line)| indent(line)).min();
    let (digits, mut text) = ((marked + AFTER).to_string().len(), Text::default());
    for (number, line) in lines {
        let (sign, role) = if number == marked { ('>', Role::Error) } else { (' ', Role::Dim) };
        text.push_styled(&format!("{sign} {number:>digits$} "), role);
        let mut code = Text::styled(line.get(margin.unwrap_or(0)..).unwrap_or_default(), Role::Python);
        columns::cut(&mut code, LINE_CHARS);
        page::add_line(&mut text, &code);
    }
    if source.edited {
        page::line(&mut text, "The file has been edited since this code was loaded.", Role::Warning);
    }
    text
}

fn callers(graph: &Graph, frame: &Obj<'_>) -> Text {
    let (mut outward, mut text) = (frames::outward(frame).skip(1), Text::default());
    for caller in outward.by_ref().take(MAX_CALLERS) {
        if text.is_empty() {
            page::line(&mut text, "Called from", Role::Heading);
        }
        page::add_line(&mut text, &place(graph, &caller, current_line(graph, &caller)));
    }
    if outward.next().is_some() {
        page::line(&mut text, "…", Role::Dim);
    }
    text
}

pub fn exception(graph: &Graph, error: &Obj<'_>) -> Overview {
    let mut overview = Overview::titled(&format!("exception {}", slots::class_full_name(&error.get_type())));
    overview.body = failure::exception(graph, error, None);
    overview
}

pub fn traceback(graph: &Graph, first: &Obj<'_>) -> Overview {
    let title = format!("traceback of {}, newest first", counted(items::tracebacks(first).count(), "frame"));
    Overview { body: failure::traceback(graph, first), ..Overview::titled(&title) }
}
