//! A source file, read as Python reads it and indexed once.

use std::ops::RangeInclusive;
use std::path::Path;
use std::sync::OnceLock;
use std::time::SystemTime;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyBytes;
use rustc_hash::FxHashMap;

use super::declarations::Declarations;
use super::outline::{self, Definition, Lambda, Outline};
use super::references::{self, Reference};
use super::{binder, tokens};
use crate::python::internals::version;
use crate::python::standin;

/// Tells a changed file from the one that was read.
pub type Stamp = Option<(SystemTime, u64)>;

pub fn stamp(path: &Path) -> Stamp {
    let metadata = std::fs::metadata(path).ok()?;
    Some((metadata.modified().ok()?, metadata.len()))
}

/// The bytes of a regular file, which may be inside a zip file.
pub fn read(py: Python<'_>, path: &Path) -> Option<Vec<u8>> {
    let file = path.ancestors().find(|ancestor| ancestor.is_file())?;
    if file == path {
        return std::fs::read(path).ok();
    }
    let importer = py.import("zipimport").ok()?.call_method1("zipimporter", (file.as_os_str(),)).ok()?;
    importer.call_method1("get_data", (path.as_os_str(),)).ok()?.extract().ok()
}

/// As Python reads a source file. One that it would refuse is still shown.
pub fn decode(py: Python<'_>, bytes: &[u8]) -> String {
    let decode = || {
        standin::standard_module(py, "importlib.util")?
            .call_method1("decode_source", (PyBytes::new(py, bytes),))?
            .extract()
    };
    decode().unwrap_or_else(|_: PyErr| String::from_utf8_lossy(bytes).replace("\r\n", "\n"))
}

#[derive(Default)]
pub struct SourceFile {
    pub path: String,
    pub text: String,
    pub stamp: Stamp,
    line_starts: OnceLock<Vec<usize>>,
    /// That of the Python whose branches count.
    version: [u8; 3],
    outline: OnceLock<Outline>,
    declarations: OnceLock<Declarations>,
    references: OnceLock<Vec<Reference>>,
    mentions_overload: OnceLock<bool>,
    /// Its code objects by name. Only made for a recent file.
    pub compiled: PyOnceLock<FxHashMap<String, Vec<Py<PyAny>>>>,
}

impl SourceFile {
    pub fn new(py: Python<'_>, path: &str, mut text: String, stamp: Stamp) -> Self {
        if !text.is_empty() && !text.ends_with('\n') {
            text.push('\n');
        }
        Self { path: path.to_owned(), text, stamp, version: version::parts(py), ..Self::default() }
    }

    /// Whether it was written while this process ran, and so perhaps after it was imported.
    pub fn is_recent(&self) -> bool {
        self.stamp.is_some_and(|(modified, _)| modified >= crate::os::process::started())
    }

    fn line_starts(&self) -> &[usize] {
        let after_feeds = memchr::memchr_iter(b'\n', self.text.as_bytes()).map(|at| at + 1);
        self.line_starts.get_or_init(|| [0].into_iter().chain(after_feeds).collect())
    }

    pub fn all_lines(&self) -> RangeInclusive<usize> {
        0..=self.line_starts().len().saturating_sub(2)
    }

    /// Where a line starts. Lines count from 0.
    pub fn offset(&self, line: usize) -> usize {
        self.line_starts().get(line).copied().unwrap_or(self.text.len())
    }

    pub fn line_at(&self, offset: usize) -> usize {
        self.line_starts().partition_point(|start| *start <= offset) - 1
    }

    /// Lines past the end are empty.
    pub fn lines(&self, lines: &RangeInclusive<usize>) -> &str {
        let (start, end) = (self.offset(*lines.start()), self.offset(lines.end().saturating_add(1)));
        self.text.get(start..end).unwrap_or_default()
    }

    /// The lambdas that start on a line, from left to right.
    pub fn lambdas_at(&self, line: usize) -> &[Lambda] {
        let all = &self.outline().lambdas;
        let before = |line| all.partition_point(|lambda| lambda.span.start < self.offset(line));
        &all[before(line)..before(line + 1)]
    }

    pub fn declarations(&self) -> &Declarations {
        self.declarations.get_or_init(|| binder::declarations(&self.text, self.version))
    }

    pub fn references(&self) -> &[Reference] {
        self.references.get_or_init(|| references::all(&self.text))
    }

    /// The lines from this one to the end of the statement or the brackets that it is in.
    pub fn logical_line(&self, line: usize) -> (&str, RangeInclusive<usize>) {
        let text = tokens::logical_line(&self.text[self.offset(line)..]);
        (text, line..=line + text.matches('\n').count())
    }

    /// A file without the word has no overloads, so it need not be parsed to look for them.
    pub fn mentions_overload(&self) -> bool {
        *self.mentions_overload.get_or_init(|| self.text.contains("overload"))
    }

    fn outline(&self) -> &Outline {
        self.outline.get_or_init(|| outline::of(&self.text, &|offset| self.line_at(offset), self.version))
    }

    /// The definitions of one qualified name, in the order of the file.
    pub fn definitions_of<'a>(&'a self, qualname: &str) -> impl Iterator<Item = &'a Definition> + use<'a> {
        let Outline { definitions, by_name, .. } = self.outline();
        by_name.get(qualname).into_iter().flatten().map(|&at| &definitions[at])
    }

    pub fn definition_at(&self, line: usize) -> Option<&Definition> {
        let definitions = &self.outline().definitions;
        definitions.binary_search_by_key(&line, |found| *found.lines.start()).ok().map(|at| &definitions[at])
    }
}
