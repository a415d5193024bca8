//! The command table. Parsing, help and completion all read it.
//!
//! A new command is a row here, a function in `build` that reads its arguments, a variant of
//! [`Command`] for the shell to run, and a section in `assets/manual`.

use std::borrow::Cow;
use std::sync::LazyLock;

use super::args::Args;
use super::build;
use super::command::Command;
use super::facet::Facet;
use super::mistake::Mistake;
use super::options::{ArgKind, Opt};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Move,
    List,
    Inspect,
    View,
    Python,
    Shell,
    Other,
}

pub const GROUPS: [(Group, &str); 7] = [
    (Group::Move, "Move"),
    (Group::List, "List and search"),
    (Group::Inspect, "Inspect"),
    (Group::View, "View"),
    (Group::Python, "Python"),
    (Group::Shell, "Shell"),
    (Group::Other, "Other"),
];

/// Longest first, so that `::` is tried before `:`.
pub const SHORTCUTS: [(&str, &str); 7] = [
    ("##", "comment"),
    ("::", "rooteval"),
    ("!", "shell"),
    ("%", "printpy"),
    (":", "eval"),
    ("?", "find"),
    ("@", "run_script"),
];

/// How the text after a command's name is read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// Options and operands, in any order.
    Words,
    /// Those, and filters.
    Filters,
    /// Those, and the names of filters without their values.
    FilterNames,
    /// Nothing after the first operand is an option.
    Verbatim,
    /// Nothing after `create NAME` is an option.
    Definition,
    /// The rest of the line, as one operand.
    Line,
}

type Build = fn(&Args) -> Result<Command, Mistake>;

pub struct CommandRow {
    pub name: &'static str,
    pub group: Group,
    pub takes: Takes,
    pub options: &'static [Opt],
    /// What each operand is, for completion. The last goes for any further ones.
    pub operands: &'static [ArgKind],
    /// The operands as help shows them.
    pub synopsis: &'static str,
    pub help: Cow<'static, str>,
    pub(super) build: Build,
}

impl CommandRow {
    pub fn usage(&self) -> String {
        let options = if self.options.is_empty() { "" } else { "[OPTIONS]" };
        let filters = if self.takes == Takes::Filters { "[FILTERS]" } else { "" };
        let parts = [self.name, options, filters, self.synopsis];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" ")
    }

    fn with(self, takes: Takes, options: &'static [Opt]) -> Self {
        Self { takes, options, ..self }
    }

    fn on(self, synopsis: &'static str, operands: &'static [ArgKind]) -> Self {
        Self { synopsis, operands, ..self }
    }
}

fn row(group: Group, name: &'static str, build: Build, help: impl Into<Cow<'static, str>>) -> CommandRow {
    let help = help.into();
    CommandRow { name, group, takes: Takes::Words, options: &[], operands: &[], synopsis: "", help, build }
}

#[rustfmt::skip]
mod accepted {
    use super::Opt::{self, *};

    pub const LISTING: &[Opt] = &[
        Long, Extended, OneLine, All, Lines, Limit, Verbose, Pypath, Quiet, Unstyled, Regex, IgnoreCase, Any,
        Enumerate, Paged, Missing, Map, Noraise,
    ];
    pub const PYDOC: &[Opt] = &[
        Long, Extended, OneLine, All, Lines, Limit, Verbose, Pypath, Quiet, Unstyled, Regex, IgnoreCase, Any,
        Enumerate, Paged, Missing, Map, Noraise, Write, Serve, Browse,
    ];
    pub const FIND: &[Opt] = &[
        Depth, MinDepth, Limit, DepthFirst, Revisit, Prune, All, Map, Regex, IgnoreCase, Any, Long, Extended,
        Pypath, Enumerate, Quiet, Cmd, Printpy, Noraise, Explain, Unstyled, Paged,
    ];
    pub const TREE: &[Opt] = &[
        Depth, Lines, Limit, Prune, All, Map, Regex, IgnoreCase, Any, Verbose, Pypath, Noraise, Unstyled, Paged,
    ];
    pub const HIDE: &[Opt] = &[Regex, IgnoreCase, Noraise, Silent];
    pub const HISTORY: &[Opt] = &[Run, Edit, OutputFile, Transcript, Clear, Script, Expanded, BothForms, AllSessions];
}

const TARGET: &[ArgKind] = &[ArgKind::Target];
const MANAGE: &[ArgKind] =
    &[ArgKind::Choice(&["create", "delete", "list"]), ArgKind::Text("NAME"), ArgKind::CommandLine];

#[rustfmt::skip]
pub static COMMANDS: LazyLock<Vec<CommandRow>> = LazyLock::new(|| {
    use Takes::*;
    use accepted::*;
    let listing = |row: CommandRow| row.with(Filters, LISTING).on("[TARGET]", TARGET);
    let python = |row: CommandRow| row.with(Line, &[]).on("CODE", &[ArgKind::Python]);
    let manage = |row: CommandRow| {
        row.with(Definition, &[Opt::DeleteAll]).on("create NAME LINE | delete NAME... | list [NAME...]", MANAGE)
    };
    let mut rows = vec![
        row(Group::Move, "cd", build::cd, "Go to an object").on("PATH", TARGET),
        row(Group::Move, "cdh", build::cdh, "List the paths you have left, or go back to one")
            .with(Words, &[Opt::Tail]).on("[N]", &[]),
        row(Group::Move, "pwd", |args| build::bare(args, Command::Pwd), "Print the current path"),
        row(Group::Move, "mount", build::mount, "Put an object's class at the root and go there")
            .with(Words, &[Opt::Alias]).on("[PATH]", TARGET),
        row(Group::Move, "unmount", build::unmount, "Undo a mount").on("[NAME]", &[]),
        listing(row(Group::List, "ls", build::ls, "List members")),
        row(Group::List, "find", build::find, "Search below an object").with(Filters, FIND).on("[PATH]", TARGET),
        row(Group::List, "tree", build::tree, "Draw the members below an object")
            .with(Filters, TREE).on("[PATH]", TARGET),
        listing(row(Group::List, "pathinfo", build::pathinfo, "Describe each object along a path")),
        row(Group::List, "apropos", build::apropos, "Search the names and synopses of all modules")
            .with(Words, &[Opt::Limit, Opt::Paged]).on("WORD...", &[]),
    ];
    rows.extend(Facet::all().filter(|facet| facet.has_command()).map(|facet| {
        let row = listing(row(Group::Inspect, facet.name(), build::inspect, format!("Show {}", facet.row().help)));
        if facet == Facet::Pydoc { CommandRow { options: PYDOC, build: build::pydoc, ..row } } else { row }
    }));
    rows.extend([
        row(Group::View, "map", build::map, "Choose what counts as a member")
            .with(Words, &[Opt::Silent]).on("[MODE...]", &[ArgKind::MapWord]),
        row(Group::View, "hide", build::hide, "Hide the members that pass a filter").with(Filters, HIDE),
        row(Group::View, "show", build::show, "Drop rules made with hide")
            .with(FilterNames, &[Opt::Silent]).on("[--FILTER...]", &[]),
        row(Group::View, "set", build::set, "List or change settings").on("[NAME [VALUE]]", &[ArgKind::Setting]),
        python(row(Group::Python, "eval", build::eval, "Run Python at the current object")),
        python(row(Group::Python, "rooteval", build::eval, "Run Python at the root, where names persist")),
        row(Group::Python, "printpy", build::printpy, "Print an expression for each object")
            .with(Filters, LISTING).on("EXPR [TARGET]", &[ArgKind::Python, ArgKind::Target]),
        row(Group::Python, "py", |args| build::bare(args, Command::Py), "Open a Python prompt here"),
        row(Group::Python, "ipy", |args| build::bare(args, Command::Ipy), "Open an IPython prompt here"),
        row(Group::Python, "run_pyscript", build::run_pyscript, "Run a Python file that can call commands")
            .with(Verbatim, &[]).on("FILE [ARG...]", &[ArgKind::File]),
        row(Group::Shell, "shell", build::shell, "Run a line in the OS shell")
            .with(Line, &[]).on("LINE", &[ArgKind::File]),
        manage(row(Group::Shell, "alias", build::manage, "Give a name to the start of a line")),
        manage(row(Group::Shell, "macro", build::manage, "Give a name to a line with arguments")),
        row(Group::Shell, "history", build::history, "List, save or rerun earlier lines")
            .with(Words, HISTORY).on("[N | A..B | TEXT | /REGEX/]", &[]),
        row(Group::Shell, "run_script", build::run_script, "Run a file of commands")
            .with(Words, &[Opt::Transcript]).on("FILE", &[ArgKind::File]),
        row(Group::Shell, "edit", build::edit, "Open the editor").on("[FILE]", &[ArgKind::File]),
        row(Group::Shell, "comment", |_| Ok(Command::Comment), "Leave a note in the history")
            .with(Line, &[]).on("TEXT", &[]),
        row(Group::Shell, "newline", |args| build::bare(args, Command::Newline), "Print an empty line"),
        row(Group::Shell, "shortcuts", |args| build::bare(args, Command::Shortcuts), "List the one-key commands"),
        row(Group::Other, "help", build::help, "List the commands, the options of one, or a Python topic")
            .with(Words, &[Opt::Describe, Opt::Paged]).on("[COMMAND | TOPIC]", &[ArgKind::Topic]),
        row(Group::Other, "man", build::man, "Read a page of the manual")
            .with(Words, &[Opt::Paged]).on("[TOPIC]", &[ArgKind::Topic]),
        row(Group::Other, "trust", |args| build::bare(args, Command::Trust), "Load the open pickles for real"),
        row(Group::Other, "quit", |args| build::bare(args, Command::Quit), "Leave"),
        row(Group::Other, "die", |args| build::bare(args, Command::Die), "Leave, and ignore later calls to shell()"),
    ]);
    rows
});

pub fn named(name: &str) -> Option<&'static CommandRow> {
    COMMANDS.iter().find(|row| row.name == name)
}
