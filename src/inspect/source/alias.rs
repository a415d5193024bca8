//! The `type` statement that made an alias, found without evaluating the alias.

use pyo3::prelude::*;

use super::stretch::{self, Source, SourceError, number};
use crate::graph::Graph;
use crate::python::{Base, Obj, slots};

/// `None` for any other object. The alias holds a function for its value, whose code knows the line.
pub fn source(graph: &Graph, obj: &Obj<'_>) -> Option<Result<Source, SourceError>> {
    (slots::class_full_name(&obj.get_type()) == "typing.TypeAliasType").then_some(())?;
    let name = graph.peek_string(obj, "__name__")?;
    let function = slots::referents(obj).ok()?.iter().find(|held| graph.base(held) == Base::Function)?;
    let code = graph.peek(&function, "__code__")?;
    let (path, line) = (stretch::code_file(&code)?, number(&code, "co_firstlineno")?);
    Some(graph.runtime.sources.get(obj.py(), &path).map_err(SourceError::from).and_then(|file| {
        let defines = |text: &str| {
            let after = text.strip_prefix("type").and_then(|rest| rest.trim_start().strip_prefix(&name));
            after.is_some_and(|after| after.trim_start().starts_with(['[', '=']))
        };
        match file.logical_line(line.saturating_sub(1)) {
            (text, lines) if defines(text.trim_start()) => Ok(Source::new(&file, lines)),
            _ => Err(SourceError::NotThere { path, name, line }),
        }
    }))
}
