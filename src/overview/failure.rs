//! An exception in full: its message, notes and frames, those in its group, and its causes.

use pyo3::prelude::*;
use pyo3::types::PyString;
use rustc_hash::FxHashSet;

use crate::graph::Graph;
use crate::inspect::source;
use crate::plain::{Role, Text, grouped};
use crate::print::{Extent, repr};
use crate::python::{Obj, Permit, errors, items, slots};

const MAX_FRAMES: usize = 200;
/// How many exceptions are shown in all.
const MAX_EXCEPTIONS: usize = 30;
const MESSAGE: Extent = Extent::Row(2_000);

pub fn exception(graph: &Graph, first: &Obj<'_>, permit: Option<Permit>) -> Text {
    let (mut text, mut seen) = (Text::default(), FxHashSet::default());
    let mut waiting = vec![(String::new(), first.clone())];
    while let Some((heading, error)) = waiting.pop() {
        if seen.len() >= MAX_EXCEPTIONS {
            text.push_styled(&format!("\n… and {} more\n", grouped(waiting.len() + 1)), Role::Dim);
            break;
        }
        if !seen.insert(slots::identity(&error)) {
            continue;
        }
        text.push_styled(&heading, Role::Heading);
        text.push_styled(&format!("{}\n", headline(graph, &error, permit)), Role::Error);
        for note in slots::own_attribute(&error, "__notes__").iter().flat_map(slots::strings) {
            text.push_styled(&format!("{}\n", slots::head(&note, MESSAGE.chars())), Role::Warning);
        }
        let members = errors::grouped(&error);
        // A group's own frames are those of the library that gathered it, so they make way for its members.
        if let Some(frames) = errors::traceback(&error).filter(|_| members.is_empty()) {
            text.append(&traceback(graph, &frames));
        }
        let heading =
            |field| if field == errors::CAUSE { "\nCaused by\n" } else { "\nRaised while handling\n" };
        waiting.extend(errors::earlier(&error).map(|(field, earlier)| (heading(field).to_owned(), earlier)));
        let (count, group) = (members.len(), &graph.info(&error).name);
        let numbered = members.into_iter().enumerate().rev();
        waiting.extend(
            numbered.map(|(at, member)| (format!("\n{} of {count} in the {group}\n", at + 1), member)),
        );
    }
    text
}

/// `ValueError: no such size`. Where its own `__str__` may not be run, its arguments stand for the message.
pub(super) fn headline(graph: &Graph, error: &Obj<'_>, permit: Option<Permit>) -> String {
    let message = match (permit, errors::plain_message(error), errors::arguments(error).as_slice()) {
        _ if let Some(told) = graph.runtime.told(error) => told.chars().take(MESSAGE.chars()).collect(),
        (Some(permit), ..) => repr::str(&graph.lenses, error, MESSAGE, permit),
        (_, Some(message), _) => slots::head(&message, MESSAGE.chars()),
        (.., [only]) if only.is_exact_instance_of::<PyString>() => slots::string(only).unwrap_or_default(),
        _ => return repr::of(&graph.lenses, error, MESSAGE),
    };
    format!("{}: {message}", graph.info(error).name)
}

/// The name of the function that a frame runs, and the path of its file.
pub(super) fn function_and_file(graph: &Graph, frame: &Obj<'_>) -> [String; 2] {
    let Some(code) = graph.peek(frame, "f_code") else { return Default::default() };
    ["co_name", "co_filename"].map(|name| graph.peek_string(&code, name).unwrap_or_default())
}

/// Newest first, so that the line that failed is in view without scrolling.
pub fn traceback(graph: &Graph, first: &Obj<'_>) -> Text {
    let mut text = Text::default();
    let links: Vec<_> = items::tracebacks(first).collect();
    for link in links.iter().rev().take(MAX_FRAMES) {
        let frame = graph.peek(link, "tb_frame");
        let [function, file] = frame.map(|frame| function_and_file(graph, &frame)).unwrap_or_default();
        let line = link.getattr("tb_lineno").and_then(|line| line.extract::<usize>()).unwrap_or(0);
        text.push_styled(&function, Role::Function);
        text.push_styled(&format!("  {}:{line}\n", file.rsplit('/').next().unwrap_or(&file)), Role::Dim);
        if let Some(source) = source::of(graph, link).ok().filter(|_| line > 0) {
            let code = source.file.lines(&(line - 1..=line - 1));
            text.push_styled(&format!("    {}\n", code.trim()), Role::Python);
        }
    }
    text
}
