//! What the user should know about a file that was opened.

use std::collections::VecDeque;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::data::{cell, standin, summary};
use crate::lang::path::{ObjPath, Segment};
use crate::model::number::grouped;
use crate::model::safe::visible;
use crate::model::text::Level;

/// How many warnings, and how many calls, are described one by one.
const LISTED: usize = 20;
/// How many references are followed in search of the calls.
const SEARCHED: usize = 5_000_000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoadReport {
    pub trusted: bool,
    pub warnings: Vec<String>,
    pub stand_ins: u64,
    /// The first of the calls that would run programs or code, or change something outside the load.
    pub calls: Vec<Call>,
    /// How many such calls there are in all.
    pub call_count: u64,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    /// As it would be written: `posix.system('ls')`.
    pub text: String,
    /// Where the pickle makes it.
    pub offset: u64,
    /// The way to its stand-in from the loaded object. A pickle may throw the result of a call away.
    pub path: Option<ObjPath>,
}

impl Call {
    fn describe(&self, root: &ObjPath) -> String {
        let place = match &self.path {
            Some(path) => {
                root.segments().iter().chain(path.segments()).cloned().collect::<ObjPath>().to_string()
            }
            None => format!("byte {}", self.offset),
        };
        format!("at {place}: {}", self.text)
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

impl LoadReport {
    /// One line for the status bar, the most pressing part first. `root` is where the object is mounted.
    pub fn notice(&self, root: &ObjPath) -> Option<(Level, String)> {
        let more =
            |count: u64| if count > 1 { format!(" (+{} more)", grouped(count - 1)) } else { String::new() };
        let mut parts = Vec::new();
        if let Some(call) = self.calls.first() {
            parts.push(format!("would run code {}{}", call.describe(root), more(self.call_count)));
        }
        if let Some(warning) = self.warnings.first() {
            parts.push(format!("{warning}{}", more(self.warnings.len() as u64)));
        }
        let level = if parts.is_empty() { Level::Info } else { Level::Warning };
        parts.extend(self.stand_in_count());
        (!parts.is_empty()).then(|| (level, visible(&parts.join(" · ")).into_owned()))
    }

    /// Everything there is to say, a line each.
    pub fn messages(&self, root: &ObjPath) -> Vec<(Level, String)> {
        let calls = self.calls.iter().map(|call| format!("would run code {}", call.describe(root)));
        let unlisted = self.call_count.saturating_sub(self.calls.len() as u64);
        let rest = (unlisted > 0).then(|| format!("and {}", counted(unlisted, "more such call")));
        let warnings =
            calls.chain(rest).chain(self.warnings.iter().cloned()).map(|text| (Level::Warning, text));
        let all = warnings.chain(self.stand_in_count().map(|text| (Level::Info, text)));
        all.map(|(level, text)| (level, visible(&text).into_owned())).collect()
    }

    fn stand_in_count(&self) -> Option<String> {
        let why = if self.trusted { " for what could not be loaded" } else { "" };
        (self.stand_ins > 0).then(|| format!("{}{why}", counted(self.stand_ins, "stand-in")))
    }
}

/// A report in the making.
#[derive(Default)]
pub struct Findings<'py> {
    pub warnings: Vec<String>,
    pub stand_ins: u64,
    /// Stand-ins for calls, with their offsets.
    calls: Vec<(Bound<'py, PyAny>, u64)>,
    call_count: u64,
}

impl<'py> Findings<'py> {
    pub fn warn(&mut self, warning: String) {
        if self.warnings.len() < LISTED && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn flag(&mut self, call: &Bound<'py, PyAny>, offset: u64) {
        self.call_count += 1;
        if self.calls.len() < LISTED {
            self.calls.push((call.clone(), offset));
        }
    }

    pub fn absorb(&mut self, other: Self) {
        other.warnings.into_iter().for_each(|warning| self.warn(warning));
        self.stand_ins += other.stand_ins;
        self.call_count += other.call_count;
        self.calls.extend(other.calls);
        self.calls.truncate(LISTED);
    }

    pub fn into_report(self, root: &Bound<'py, PyAny>, trusted: bool) -> LoadReport {
        let paths = locate(root, self.calls.iter().map(|(call, _)| call.as_ptr() as usize).collect());
        let describe = |(call, offset): &(Bound<'py, PyAny>, u64)| Call {
            text: summary::of(call),
            offset: *offset,
            path: paths.get(&(call.as_ptr() as usize)).cloned(),
        };
        let calls = self.calls.iter().map(describe).collect();
        LoadReport {
            trusted,
            warnings: self.warnings,
            stand_ins: self.stand_ins,
            calls,
            call_count: self.call_count,
        }
    }
}

enum Step<'py> {
    Position(usize),
    Key(Bound<'py, PyAny>),
    Attribute(Bound<'py, PyAny>),
}

impl Step<'_> {
    /// `None` for a key that has no short, exact spelling.
    fn segment(&self) -> Option<Segment> {
        let name = match self {
            Self::Position(position) => return Some(Segment::key(&position.to_string(), None)),
            Self::Key(name) | Self::Attribute(name) => name,
        };
        let text = cell::bare_text(name).or_else(|| cell::plain(name)).filter(|text| text.len() < 80)?;
        if name.is_exact_instance_of::<PyString>()
            && name.call_method0("isidentifier").ok()?.is_truthy().ok()?
        {
            return Some(Segment::new(text));
        }
        let literal = name.repr().ok()?.to_string();
        Some(if matches!(self, Self::Key(_)) {
            Segment::key(&literal, None)
        } else {
            Segment::quoted_attribute(&literal)
        })
    }
}

fn children<'py>(object: &Bound<'py, PyAny>) -> impl Iterator<Item = (Step<'py>, Bound<'py, PyAny>)> {
    let positions = (0..standin::element_count(object).unwrap_or(0))
        .filter_map(|position| Some((Step::Position(position), standin::element(object, position)?)));
    let keys = object.cast::<PyDict>().ok().into_iter().flatten().map(|(key, value)| (Step::Key(key), value));
    let attributes = standin::attributes(object).into_iter().flatten();
    positions.chain(keys).chain(attributes.map(|(name, value)| (Step::Attribute(name), value)))
}

/// The shortest paths to the objects at these addresses.
fn locate(root: &Bound<'_, PyAny>, mut wanted: FxHashSet<usize>) -> FxHashMap<usize, ObjPath> {
    let (mut found, mut seen, mut budget) = (FxHashMap::default(), FxHashSet::default(), SEARCHED);
    // Each entry is a step and the entry it was taken from.
    let mut trail: Vec<(Step<'_>, Option<usize>)> = Vec::new();
    let mut queue = VecDeque::from([(root.clone(), None)]);
    while !wanted.is_empty()
        && let Some((object, reached_by)) = queue.pop_front()
    {
        if wanted.remove(&(object.as_ptr() as usize)) {
            let steps = std::iter::successors(reached_by, |&entry: &usize| trail[entry].1);
            let segments: Option<Vec<_>> = steps.map(|entry| trail[entry].0.segment()).collect();
            found.extend(segments.map(|path| (object.as_ptr() as usize, path.into_iter().rev().collect())));
        }
        for (step, child) in children(&object).take(budget) {
            budget -= 1;
            let leads_on = standin::element_count(&child).is_some()
                || child.is_instance_of::<PyDict>()
                || standin::is_stand_in(&child.get_type())
                || wanted.contains(&(child.as_ptr() as usize));
            if leads_on && seen.insert(child.as_ptr()) {
                queue.push_back((child, Some(trail.len())));
                trail.push((step, reached_by));
            }
        }
    }
    found
}
