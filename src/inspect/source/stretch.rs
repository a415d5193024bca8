//! The part of a file that defines an object, or why there is none.

use std::ops::{Range, RangeInclusive};
use std::sync::Arc;

use pyo3::prelude::*;

use crate::python::source::sources::ReadError;
use crate::python::{Obj, SourceFile, slots};

#[derive(Clone, Debug, thiserror::Error)]
pub enum SourceError {
    #[error(transparent)]
    File(#[from] ReadError),
    #[error("it has no value yet")]
    NoValue,
    #[error("it has no {0}")]
    Lacks(&'static str),
    #[error("{0} has no Python source")]
    Native(&'static str),
    #[error("an object of type {0} has no source of its own")]
    Instance(String),
    #[error("a stand-in has no source: the pickle holds only the name of its class")]
    StandIn,
    #[error("ambiguous: {path} defines {qualname} at lines {lines}")]
    Ambiguous { path: String, qualname: String, lines: String },
    #[error("ambiguous: line {line} of {path} has several lambdas that could be this one")]
    AmbiguousLambda { path: String, line: usize },
    #[error("generated or renamed: no class statement in a file can be told to have made {0}")]
    UnknownClass(String),
    #[error("cannot tell: {path} has no {name} at line {line}; it was generated, or the file has changed")]
    NotThere { path: String, name: String, line: usize },
}

/// A stretch of a file.
#[derive(Clone)]
pub struct Source {
    pub file: Arc<SourceFile>,
    /// Counted from 0.
    pub(super) lines: RangeInclusive<usize>,
    /// The bytes that are meant, where those lines hold other definitions too.
    pub(super) span: Option<Range<usize>>,
    /// The line a frame is at, counted from 1.
    pub marked: Option<usize>,
    /// The text has been changed since the object was made from it.
    pub edited: bool,
}

impl Source {
    pub(super) fn new(file: &Arc<SourceFile>, lines: RangeInclusive<usize>) -> Self {
        Self { file: Arc::clone(file), lines, span: None, marked: None, edited: false }
    }

    pub fn text(&self) -> &str {
        &self.file.text[self.bytes()]
    }

    /// Its place in the text of its file.
    pub fn bytes(&self) -> Range<usize> {
        let (first, last) = (*self.lines.start(), *self.lines.end());
        self.span.clone().unwrap_or(self.file.offset(first)..self.file.offset(last.saturating_add(1)))
    }

    /// Counted from 1.
    pub fn first_line(&self) -> usize {
        self.lines.start() + 1
    }

    /// The block of comments just above a definition, or at the head of a module, without its `#`s.
    pub(super) fn comments(&self, is_module: bool) -> Option<String> {
        let line = |number: usize| self.file.lines(&(number..=number)).trim();
        let is_comment = |line: &&str| line.starts_with('#');
        let block: Vec<_> = if is_module {
            let is_preamble =
                |line: &&str| line.is_empty() || line.starts_with("#!") || line.contains("coding:");
            self.lines.clone().map(line).skip_while(is_preamble).take_while(is_comment).collect()
        } else {
            let above: Vec<_> = (0..*self.lines.start()).rev().map(line).take_while(is_comment).collect();
            above.into_iter().rev().collect()
        };
        let bare = block.iter().map(|line| line.trim_start_matches('#'));
        let bare = bare.map(|line| line.strip_prefix(' ').unwrap_or(line));
        Some(bare.collect::<Vec<_>>().join("\n").trim().to_owned()).filter(|text| !text.is_empty())
    }
}

/// A line number that a code object, a frame or a traceback holds.
pub(super) fn number(obj: &Obj<'_>, field: &str) -> Option<usize> {
    obj.getattr(field).ok()?.extract().ok()
}

/// The file of a module, the source rather than the compiled one.
pub fn module_file(module: &Obj<'_>) -> Option<String> {
    let path = slots::string(&slots::own_attribute(module, "__file__")?)?;
    Some(path.strip_suffix(".pyc").map_or(path.clone(), |stem| format!("{stem}.py")))
}

/// The file a code object was compiled from. A frozen module's code names the module instead.
pub fn code_file(code: &Obj<'_>) -> Option<String> {
    let path = slots::string(&code.getattr(pyo3::intern!(code.py(), "co_filename")).ok()?)?;
    let frozen = path.strip_prefix("<frozen ").and_then(|rest| rest.strip_suffix('>'));
    let thawed = frozen.and_then(|module| module_file(&slots::loaded_module(code.py(), module)?));
    Some(thawed.unwrap_or(path))
}
