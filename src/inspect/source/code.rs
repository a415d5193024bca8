//! Which statement made a code object.

use std::sync::Arc;

use pyo3::prelude::*;

use super::stretch::{Source, SourceError, number};
use super::{compiled, lambda, stretch};
use crate::graph::Graph;
use crate::python::{Definition, Obj, SourceFile, slots};

fn text_field(code: &Obj<'_>, field: &str) -> Option<String> {
    slots::string(&code.getattr(field).ok()?)
}

/// Qualified where Python records that, which 3.10 does not.
fn code_name(code: &Obj<'_>) -> String {
    text_field(code, "co_qualname").or_else(|| text_field(code, "co_name")).unwrap_or_default()
}

fn first_line(code: &Obj<'_>) -> usize {
    number(code, "co_firstlineno").unwrap_or(1).saturating_sub(1)
}

/// Where the code stands in a file that may have been edited since it was compiled.
fn present_line(code: &Obj<'_>, file: &SourceFile) -> Option<usize> {
    let (py, name) = (code.py(), code_name(code));
    let compiled = file.compiled.get_or_init(py, || {
        let mut by_name = rustc_hash::FxHashMap::<_, Vec<_>>::default();
        for code in compiled::all(py, &file.text, &file.path) {
            by_name.entry(code_name(&code)).or_default().push(code.unbind());
        }
        by_name
    });
    let namesakes = compiled.get(&name)?.iter().map(|other| other.bind(py));
    let (line, is_same) = (first_line(code), |other: &&Obj<'_>| compiled::is_same(code, other));
    if namesakes.clone().any(|other| first_line(other) == line && is_same(&other)) {
        return Some(line);
    }
    let mut moved = namesakes.filter(is_same);
    moved.next().filter(|_| moved.next().is_none()).map(first_line)
}

pub fn source(graph: &Graph, code: &Obj<'_>) -> Result<Source, SourceError> {
    let file =
        graph.runtime.sources.get(code.py(), &stretch::code_file(code).ok_or(SourceError::Lacks("code"))?)?;
    let (name, qualname) = (text_field(code, "co_name").unwrap_or_default(), code_name(code));
    if name == "<module>" {
        return Ok(Source::new(&file, file.all_lines()));
    }
    let line = if file.is_recent() { present_line(code, &file) } else { Some(first_line(code)) };
    if let Some(found) =
        line.filter(|_| name == "<lambda>").and_then(|line| lambda::source(&file, line, code))
    {
        return found;
    }
    // With one definition of that name there is no neighbour to mistake it for, though its text has changed.
    let edited = || {
        let mut same = file.definitions_of(&qualname);
        let only = same.next().filter(|_| same.next().is_none())?;
        Some(Source { edited: true, ..Source::new(&file, only.lines.clone()) })
    };
    line.and_then(|line| statement_at(&file, line, &name, &qualname)).or_else(edited).ok_or_else(|| {
        SourceError::NotThere { path: file.path.clone(), name: name.clone(), line: first_line(code) + 1 }
    })
}

fn statement_at(file: &Arc<SourceFile>, line: usize, name: &str, qualname: &str) -> Option<Source> {
    if name.starts_with('<') {
        let (text, lines) = file.logical_line(line);
        let is_there = !text.trim().is_empty() && (name != "<lambda>" || text.contains("lambda"));
        return is_there.then(|| Source::new(file, lines));
    }
    let fits = |found: &&Definition| found.name() == name && (qualname == found.qualname || qualname == name);
    Some(Source::new(file, file.definition_at(line).filter(fits)?.lines.clone()))
}
