//! A command, fully read: what the shell is handed to run.

use super::facet::Facet;
use super::filter::{Filter, Filters};
use super::glob::Glob;
use super::pattern::Pattern;
use super::target::Target;
use super::words::Word;
use crate::graph::walk::{Depth, Revisit};
use crate::model::map::MapWord;

#[derive(Clone, Debug)]
pub struct Statement {
    pub command: Command,
    pub sink: Option<Redirection>,
    pub unstyled: bool,
    /// With aliases, macros and shortcuts spelled out.
    pub expanded: String,
    /// It came out of an alias or macro, so its places are not those of the typed line.
    pub indirect: bool,
}

/// Where output goes instead of to the host.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Redirection {
    Pipe(String),
    File { path: String, append: bool },
    Pager,
}

#[derive(Clone, Debug)]
pub enum Command {
    Cd(Target),
    Cdh { index: Option<i64>, tail: bool },
    Pwd,
    Mount { target: Option<Target>, alias: Option<Word> },
    Unmount(Option<String>),
    List(Box<Listing>),
    Find(Box<Find>),
    Tree(Box<Search>),
    Apropos { words: Vec<String>, limit: Option<usize> },
    WritePages { folder: String, target: Target },
    ServePages { port: u16, open: bool },
    Map { words: Vec<MapWord>, quiet: bool },
    Hide { filters: Filters, quiet: bool },
    Show { keys: Vec<String>, quiet: bool },
    Set { name: Option<Word>, value: Option<Word> },
    Eval(Eval),
    Py,
    Ipy,
    RunPyscript { path: String, arguments: Vec<String> },
    Shell(Vec<ShellPart>),
    Manage(Shorthand, Management),
    History(History),
    RunScript { path: String, transcript: Option<String> },
    Edit(Option<String>),
    Comment,
    Newline,
    Shortcuts,
    Help { topic: Option<Word>, verbose: bool },
    Man(Option<Word>),
    Trust,
    Quit,
    Die,
}

/// Which members a command looks at, and which of them it keeps.
#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub filters: Filters,
    pub all: bool,
    pub map: Vec<MapWord>,
    pub limit: Option<usize>,
}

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

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Missing {
    #[default]
    Skip,
    Blank,
    Message,
}

impl Missing {
    pub fn named(name: &str) -> Option<Self> {
        [Self::Skip, Self::Blank, Self::Message].into_iter().find(|missing| missing.name() == name)
    }

    pub fn name(self) -> &'static str {
        super::options::MISSING[self as usize]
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

/// What a listing says about each object.
#[derive(Clone, Debug)]
pub enum Subject {
    Members,
    Pathinfo,
    Facet(Facet),
    Python(Word),
}

#[derive(Clone, Debug)]
pub struct Listing {
    pub subject: Subject,
    pub target: Target,
    pub selection: Selection,
    pub layout: OutputStyle,
}

/// What `find` and `tree` have in common.
#[derive(Clone, Debug)]
pub struct Search {
    pub start: Target,
    pub selection: Selection,
    pub layout: OutputStyle,
    pub depth: Option<Depth>,
    pub prune: Vec<Filter>,
    /// `CODE` for `--CODE`.
    pub prune_sets: Vec<Word>,
}

#[derive(Clone, Debug)]
pub struct Find {
    pub search: Search,
    pub min_depth: usize,
    pub depth_first: bool,
    pub revisit: Revisit,
    pub commands: Option<Word>,
    pub printpy: Option<Word>,
    pub explain: Option<Glob>,
}

#[derive(Clone, Debug)]
pub struct Eval {
    pub code: Word,
    pub at_root: bool,
    /// The other reading of a line with ` | ` or ` > ` in it: the length of the code, and where its
    /// value goes. Only Python can tell which was meant.
    pub redirection: Option<(usize, Redirection)>,
}

/// A part of a line for the OS shell.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ShellPart {
    Text(String),
    /// `"""doc dump"""`: stands for a file that holds the command's output.
    Output(String),
    /// `@3`: the same, for a line of history.
    Recalled(i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shorthand {
    Alias,
    Macro,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Management {
    Create { name: Word, text: String },
    Delete(Vec<String>),
    DeleteAll,
    List(Vec<String>),
}

/// Lines of history. Numbers count from 1, or from -1 backwards.
#[derive(Clone, Debug)]
pub enum Recall {
    One(i64),
    Span(Option<i64>, Option<i64>),
    Containing(String),
    Matching(Pattern),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum HistoryAction {
    List,
    Run,
    Edit,
    Save(String),
    Transcript(String),
    Clear,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Spelled {
    AsTyped,
    Expanded,
    Both,
}

#[derive(Clone, Debug)]
pub struct History {
    pub recall: Option<Recall>,
    pub action: HistoryAction,
    pub spelled: Spelled,
    pub numbered: bool,
    pub earlier_runs: bool,
}
