//! The options that say how each object is shown.

use pyo3::prelude::*;

use crate::graph::{Graph, KeySpelling, NodeRef, naming, python_path};
use crate::lang::{ArgKind, Args, Mistake, Opt};

pub const LONG: Opt =
    Opt::flag(&["-l", "--long"], "add the type and value; for text, put the name before each line");
pub const EXTENDED: Opt =
    Opt::flag(&["-x", "--xtralong"], "a block for each object, with a line for each facet");
pub const ONE_LINE: Opt = Opt::flag(&["-1", "--oneline"], "one line for each object");
pub const LINES: Opt = Opt::taking(&["-n", "--numlines"], ArgKind::Number, "at most N lines for each object");
pub const VERBOSE: Opt = Opt::flag(&["-v", "--verbose"], "label objects with their full paths");
pub const PYPATH: Opt = Opt::flag(&["-P", "--PYPATH"], "label objects with their Python paths");
pub const QUIET: Opt = Opt::flag(&["-q", "--quiet"], "leave out labels, banners and blank lines");
pub const ENUMERATE: Opt = Opt::flag(&["-e", "--enumerate"], "number the objects, for $N and $$");
pub const MISSING: Opt = Opt::taking(
    &["--missing"],
    ArgKind::Choice(Missing::NAMES),
    "what to print for an object with nothing to show",
);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Format {
    #[default]
    Plain,
    Long,
    OneLine,
    Extended,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Label {
    #[default]
    Name,
    Path,
    PythonPath,
}

impl Label {
    pub fn of(self, graph: &Graph, py: Python<'_>, node: &NodeRef, spelling: KeySpelling) -> String {
        match self {
            Self::Name if node.parent().is_some() => {
                naming::spelled_segment(graph, py, node, spelling).to_string()
            }
            Self::Name | Self::Path => naming::spelled_path(graph, py, node, spelling).to_string(),
            Self::PythonPath => python_path::of(graph, py, node),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Missing {
    #[default]
    Skip,
    Blank,
    Message,
}

impl Missing {
    /// In the order of the variants.
    pub const NAMES: &[&str] = &["skip", "blank", "message"];

    pub fn named(name: &str) -> Option<Self> {
        [Self::Skip, Self::Blank, Self::Message].into_iter().find(|missing| missing.name() == name)
    }

    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct OutputStyle {
    pub form: Format,
    pub label: Label,
    pub lines: Option<usize>,
    pub quiet: bool,
    pub enumerate: bool,
    pub missing: Option<Missing>,
}

/// The value of the first of these options that was given.
fn first_given<T: Default, const N: usize>(args: &Args, choices: [(Opt, T); N]) -> T {
    choices.into_iter().find(|(opt, _)| args.has(*opt)).map(|(_, value)| value).unwrap_or_default()
}

pub fn read(args: &Args) -> Result<OutputStyle, Mistake> {
    let forms = [(EXTENDED, Format::Extended), (ONE_LINE, Format::OneLine), (LONG, Format::Long)];
    Ok(OutputStyle {
        form: first_given(args, forms),
        label: first_given(args, [(PYPATH, Label::PythonPath), (VERBOSE, Label::Path)]),
        lines: args.number(LINES)?,
        quiet: args.has(QUIET),
        enumerate: args.has(ENUMERATE),
        missing: args.value(MISSING).and_then(|word| Missing::named(&word.text)),
    })
}

/// For output in which every object takes a line, whatever `-n` says.
pub fn refuse_no_lines(args: &Args) -> Result<(), Mistake> {
    match (args.value(LINES), args.number::<usize>(LINES)?) {
        (Some(word), Some(0)) => {
            Err(word
                .mistake("-n is the lines for each object, and each takes one here; -L limits the objects"))
        }
        _ => Ok(()),
    }
}
