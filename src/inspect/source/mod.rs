//! Finding an object's own source, or the reason why that cannot be told.
//!
//! Line numbers in code objects and names in classes are only claims. Each is checked against the
//! file before any text is shown.

pub mod alias;
mod class;
mod code;
pub mod compiled;
mod lambda;
pub mod stretch;

use std::sync::Arc;

use pyo3::prelude::*;

use self::stretch::{Source, SourceError, number};
use super::{doc, wrappers};
use crate::graph::{Graph, Node, Step};
use crate::lens::route;
use crate::python::text_file;
use crate::python::{Base, Obj, items, slots};
use crate::symbols::Symbol;

/// The source of a node's object, descriptor or symbol.
pub fn of_node(graph: &Graph, py: Python<'_>, node: &Node) -> Result<Source, SourceError> {
    if let Some(symbol) = node.symbol() {
        return of_symbol(graph, py, symbol);
    }
    let source = of(graph, node.subject(py).ok_or(SourceError::NoValue)?)?;
    Ok(Source { marked: failed_line(graph, py, node).or(source.marked), ..source })
}

fn of_symbol(graph: &Graph, py: Python<'_>, symbol: &Symbol) -> Result<Source, SourceError> {
    let file = symbol.module.file(&graph.runtime, py).ok_or(match symbol.module.found.is_namespace {
        true => SourceError::Native("a package with no __init__.py"),
        false => SourceError::Native("a native module"),
    })?;
    let lines = match symbol.declaration.as_ref().map(|it| it.range) {
        None => file.all_lines(),
        Some(range) if range.is_empty() => return Err(SourceError::NoValue),
        Some(range) => file.line_at(range.start().into())..=file.line_at(range.end().into()),
    };
    Ok(Source::new(file, lines))
}

/// The line that a traceback records for a frame. The frame itself may have moved on since, to a `finally`.
pub fn failed_line(graph: &Graph, py: Python<'_>, node: &Node) -> Option<usize> {
    match (&node.step, node.parent().and_then(|parent| parent.object(py))) {
        (Step::Index(index), Some(parent)) if graph.base(parent) == Base::Traceback => {
            number(&items::tracebacks(parent).nth(*index)?, "tb_lineno")
        }
        _ => graph.root.failed_line(node.object(py)?),
    }
}

/// Like [`of_node`], with a property standing for its getter and a generator for its frame.
pub fn editable(graph: &Graph, py: Python<'_>, node: &Node) -> Result<Source, SourceError> {
    of_node(graph, py, node).or_else(|reason| {
        let accessors =
            node.subject(py).map(|subject| wrappers::accessors(graph, subject)).unwrap_or_default();
        let frame = || route::present(&graph.runtime, node.object(py)?, "gi_frame|cr_frame|ag_frame");
        of(graph, &accessors.into_iter().next().map(|(_, getter)| getter).or_else(frame).ok_or(reason)?)
    })
}

/// A property's getter, setter and deleter, as far as they follow one another in one file.
pub fn accessor_block(graph: &Graph, descriptor: &Obj<'_>) -> Option<Source> {
    let sources = wrappers::accessors(graph, descriptor)
        .into_iter()
        .filter_map(|(_, function)| of(graph, &function).ok());
    sources.reduce(|block, next| {
        let between = block.lines.end() + 1..=next.lines.start().saturating_sub(1);
        let follows = next.lines.start() > block.lines.end() && block.file.lines(&between).trim().is_empty();
        match follows && Arc::ptr_eq(&block.file, &next.file) {
            true => Source { lines: *block.lines.start()..=*next.lines.end(), span: None, ..block },
            false => block,
        }
    })
}

/// The comments that stand in for a missing docstring.
pub fn comments(graph: &Graph, py: Python<'_>, node: &Node) -> Option<String> {
    let is_module = node
        .subject(py)
        .map_or(node.symbol().is_none_or(|it| it.is_module()), |it| graph.base(it) == Base::Module);
    editable(graph, py, node).ok()?.comments(is_module)
}

pub fn of(graph: &Graph, obj: &Obj<'_>) -> Result<Source, SourceError> {
    let (py, obj) = (obj.py(), wrappers::unwrap(graph, obj));
    let field = |name| graph.peek(&obj, name).ok_or(SourceError::Lacks(name));
    if let Some(path) = text_file::python_path(&obj) {
        return whole_file(graph, py, &path.to_string_lossy());
    }
    let info = graph.info(&obj);
    match info.base {
        Base::Module => {
            let path = stretch::module_file(&obj).ok_or(SourceError::Native("a built-in module"))?;
            match path.ends_with(".so") {
                true => Err(SourceError::Native("a native module")),
                false => whole_file(graph, py, &path),
            }
        }
        Base::Class => class::source(graph, &slots::class_or_type(&obj)),
        Base::Function => code::source(graph, &field("__code__")?),
        Base::Code => code::source(graph, &obj),
        Base::Frame => {
            let marked = graph.root.failed_line(&obj).or_else(|| number(&obj, "f_lineno"));
            Ok(Source { marked, ..code::source(graph, &field("f_code")?)? })
        }
        Base::Traceback => {
            Ok(Source { marked: number(&obj, "tb_lineno"), ..of(graph, &field("tb_frame")?)? })
        }
        _ if info.callable && slots::is_native(info.class.bind(py)) => {
            Err(SourceError::Native("native code"))
        }
        _ => alias::source(graph, &obj).unwrap_or_else(|| Err(SourceError::Instance(info.name.clone()))),
    }
}

fn whole_file(graph: &Graph, py: Python<'_>, path: &str) -> Result<Source, SourceError> {
    let file = graph.runtime.sources.get(py, path)?;
    Ok(Source::new(&file, file.all_lines()))
}

/// The file an object was defined in, whether or not its text can be found there.
pub fn file_of(graph: &Graph, obj: &Obj<'_>) -> Option<String> {
    let obj = wrappers::unwrap(graph, obj);
    match graph.base(&obj) {
        Base::Module => slots::string(&slots::own_attribute(&obj, "__file__")?),
        Base::Class => match of(graph, &obj) {
            Ok(source) => Some(source.file.path.clone()),
            Err(_) => file_of(graph, &doc::module_of(graph, &obj)?),
        },
        Base::Function => stretch::code_file(&graph.peek(&obj, "__code__")?),
        Base::Code => stretch::code_file(&obj),
        Base::Str => Some(text_file::python_path(&obj)?.display().to_string()),
        Base::Frame => stretch::code_file(&graph.peek(&obj, "f_code")?),
        Base::Traceback => file_of(graph, &graph.peek(&obj, "tb_frame")?),
        _ => None,
    }
}
