//! What the user should know about a file that was opened.

use std::hash::BuildHasher;
use std::ops::ControlFlow;

use pyo3::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::error::LoadError;
use super::facts::{FileFacts, FileFormat};
use super::saved_code::Flagged;
use super::{error, saved_code};
use crate::graph::{Definitions, Depth, Graph, ListOptions, NodeRef, Plan, Visitor, Walk, naming};
use crate::lens;
use crate::os::Sighting;
use crate::os::files::size_below;
use crate::plain::{Level, Map, ObjPath, Reach, byte_size, counted, grouped, visible};
use crate::print::stored;
use crate::python::{Base, Cancelled, standin};

/// How many warnings, and how many calls, are described one by one.
const LISTED: usize = 20;
/// How many members are looked at in search of the calls.
const SEARCHED: usize = 5_000_000;

#[derive(Debug, Default)]
pub struct LoadReport {
    pub facts: FileFacts,
    pub trusted: bool,
    /// The first [`LISTED`] warnings.
    pub warnings: Vec<String>,
    /// How many more there are.
    pub unlisted_warnings: u64,
    /// What is worth knowing, and makes no value doubtful.
    pub notes: Vec<String>,
    pub stand_ins: u64,
    /// The first of the calls that would run programs or code, or change something outside the load.
    pub calls: Vec<Call>,
    /// How many such calls there are in all.
    pub call_count: u64,
    /// The files on disk that were read.
    pub files: Vec<Sighting>,
}

#[derive(Debug)]
pub struct Call {
    stand_in: Py<PyAny>,
    /// As it would be written: `posix.system('ls')`.
    pub text: String,
    /// Where the pickle makes it.
    offset: u64,
    /// The way to its stand-in. A pickle may throw the result of a call away.
    pub path: Option<ObjPath>,
}

impl Call {
    /// The place and the text: ``at /hooks/`0`: posix.system('ls')``.
    pub fn describe(&self) -> String {
        let place = self.path.as_ref().map_or_else(|| format!("byte {}", self.offset), ObjPath::to_string);
        format!("at {place}: {}", self.text)
    }
}

impl LoadReport {
    /// `1.2 MB`, as on disk. A folder is measured now.
    pub fn size_text(&self) -> String {
        let folder = self.files.first().filter(|_| matches!(self.facts.format, FileFormat::Folder(_)));
        let (bytes, is_whole) = folder.map_or((self.facts.size, true), |it| size_below(&it.path));
        format!("{}{}", if is_whole { "" } else { "at least " }, byte_size(bytes))
    }

    /// Gives each call the shortest path to its stand-in. `loaded` is the node of the file's object.
    pub fn locate_calls(&mut self, graph: &Graph, py: Python<'_>, loaded: &NodeRef) {
        if self.calls.is_empty() {
            return;
        }
        let listing = ListOptions {
            map: Map { reach: Reach::Local, ..Map::default() },
            private: true,
            ..ListOptions::default()
        };
        let mut search = CallSearch { graph, py, calls: &mut self.calls, members_left: SEARCHED };
        let plan =
            Plan { definitions: Definitions::EveryPath, ..Plan::stored(listing, Depth::Levels(usize::MAX)) };
        // A search that ends early leaves the remaining calls with their offsets.
        let _ = Walk::new(loaded, plan).run(graph, py, &mut search);
    }

    /// One line for the status bar, the most pressing part first.
    pub fn notice(&self) -> Option<(Level, String)> {
        let more =
            |count: u64| if count > 1 { format!(" (+{} more)", grouped(count - 1)) } else { String::new() };
        let mut parts = Vec::new();
        if let Some(call) = self.calls.first() {
            parts.push(format!("would run code {}{}", call.describe(), more(self.call_count)));
        }
        if let Some(warning) = self.warnings.first() {
            parts.push(format!("{warning}{}", more(self.warnings.len() as u64 + self.unlisted_warnings)));
        }
        let level = if parts.is_empty() { Level::Info } else { Level::Warning };
        parts.extend(self.remarks());
        (!parts.is_empty()).then(|| (level, visible(&parts.join(" · ")).into_owned()))
    }

    /// Everything there is to say, a line each.
    pub fn messages(&self) -> Vec<(Level, String)> {
        let calls = self.calls.iter().map(|call| format!("would run code {}", call.describe()));
        let unlisted = self.call_count.saturating_sub(self.calls.len() as u64);
        let rest = (unlisted > 0).then(|| format!("and {}", counted(unlisted, "more such call")));
        let more = (self.unlisted_warnings > 0)
            .then(|| format!("and {}", counted(self.unlisted_warnings, "more warning")));
        let warnings = calls.chain(rest).chain(self.warnings.iter().cloned()).chain(more);
        let all =
            warnings.map(|text| (Level::Warning, text)).chain(self.remarks().map(|text| (Level::Info, text)));
        all.map(|(level, text)| (level, visible(&text).into_owned())).collect()
    }

    fn remarks(&self) -> impl Iterator<Item = String> {
        let why = if self.trusted { " for what could not be loaded" } else { "" };
        let count = (self.stand_ins > 0).then(|| format!("{}{why}", counted(self.stand_ins, "stand-in")));
        self.notes.iter().cloned().chain(count)
    }
}

/// A report in the making.
#[derive(Default)]
pub struct Findings<'py> {
    pub facts: FileFacts,
    warnings: Vec<String>,
    /// A hash of each warning, listed or not.
    warned: FxHashSet<u64>,
    notes: Vec<String>,
    pub stand_ins: u64,
    /// Stand-ins for calls, with their offsets.
    calls: Vec<Flagged<'py>>,
}

impl<'py> Findings<'py> {
    pub fn warn(&mut self, warning: String) {
        if self.warned.insert(FxBuildHasher.hash_one(&warning)) && self.warnings.len() < LISTED {
            self.warnings.push(warning);
        }
    }

    /// Turns an exception into a warning that begins with `what`, unless it is the user's wish to cancel.
    pub fn or_warn<T>(&mut self, result: PyResult<T>, what: impl Fn() -> String) -> error::Result<Option<T>> {
        match result.map_err(LoadError::from) {
            Ok(value) => Ok(Some(value)),
            Err(LoadError::Cancelled) => Err(LoadError::Cancelled),
            Err(error) => {
                self.warn(format!("{} ({error})", what()));
                Ok(None)
            }
        }
    }

    pub fn first_warning(&self) -> Option<&str> {
        self.warnings.first().map(String::as_str)
    }

    pub fn note(&mut self, note: String) {
        if self.notes.len() < LISTED && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// Says in each message which part of the file it is about.
    pub fn within(mut self, part: &str) -> Self {
        for message in self.warnings.iter_mut().chain(&mut self.notes) {
            self.warned.remove(&FxBuildHasher.hash_one(&*message));
            *message = format!("{part}: {message}");
        }
        self
    }

    /// For bytes that belong to no part of the file's format. There may be none.
    pub fn warn_of_stray(&mut self, bytes: u64, format: &str) {
        if bytes > 0 {
            self.warn(format!(
                "{} beside the {format} could not be read as part of it, and were left out",
                counted(bytes, "byte")
            ));
        }
    }

    pub fn flag(&mut self, call: &Bound<'py, PyAny>, offset: u64) {
        self.calls.push((call.clone(), offset));
    }

    pub fn absorb(&mut self, other: Self) {
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
        self.warned.extend(other.warned);
        other.notes.into_iter().for_each(|note| self.note(note));
        self.facts.absorb(other.facts);
        self.stand_ins += other.stand_ins;
        self.calls.extend(other.calls);
    }

    pub fn into_report(mut self, trusted: bool, files: Vec<Sighting>) -> LoadReport {
        let functions = saved_code::take(&mut self.calls);
        let call_count = (self.calls.len() + usize::from(functions.is_some())) as u64;
        let others = self.calls.into_iter().take(LISTED).map(|call| (stored::summary(&call.0), call));
        let describe = |(text, (call, offset)): (String, Flagged<'py>)| Call {
            text,
            stand_in: call.unbind(),
            offset,
            path: None,
        };
        let calls = others.chain(functions.map(|(first, text)| (text, first))).map(describe).collect();
        let Self { facts, warnings, notes, stand_ins, .. } = self;
        let unlisted_warnings = self.warned.len().saturating_sub(warnings.len()) as u64;
        LoadReport { facts, trusted, warnings, unlisted_warnings, notes, stand_ins, calls, call_count, files }
    }
}

struct CallSearch<'a, 'py> {
    graph: &'a Graph,
    py: Python<'py>,
    calls: &'a mut [Call],
    members_left: usize,
}

impl CallSearch<'_, '_> {
    fn unlocated(&mut self, node: &NodeRef) -> Option<&mut Call> {
        let object = node.object(self.py)?;
        self.calls.iter_mut().find(|call| call.path.is_none() && call.stand_in.is(object))
    }
}

impl Visitor for CallSearch<'_, '_> {
    type Error = Cancelled;

    fn tick(&mut self, member: Option<&NodeRef>) -> Result<(), Cancelled> {
        self.members_left = self.members_left.checked_sub(usize::from(member.is_some())).ok_or(Cancelled)?;
        self.graph.runtime.interrupts.check()
    }

    fn matches(&mut self, node: &NodeRef) -> Result<bool, Cancelled> {
        Ok(self.unlocated(node).is_some())
    }

    /// Only containers and stand-ins hold what the reader made.
    fn prunes(&mut self, node: &NodeRef) -> Result<bool, Cancelled> {
        Ok(node.object(self.py).is_none_or(|object| {
            let is_plain =
                matches!(self.graph.base(object), Base::List | Base::Tuple | Base::Dict | Base::OrderedDict);
            !(is_plain || standin::is_stand_in(&object.get_type()))
                || lens::is_bulk(&self.graph.runtime, object)
        }))
    }

    fn found(&mut self, node: &NodeRef) -> Result<ControlFlow<()>, Cancelled> {
        let path = naming::path(self.graph, self.py, node);
        if let Some(call) = self.unlocated(node) {
            call.path = Some(path);
        }
        let is_done = self.calls.iter().all(|call| call.path.is_some());
        Ok(if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
    }
}
