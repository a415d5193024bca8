//! The option table. Parsing, help and completion all read it.

use super::facet::Facet;
use super::filter::PREDICATES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Opt {
    Long,
    Extended,
    OneLine,
    All,
    Lines,
    Limit,
    Verbose,
    Pypath,
    Quiet,
    Unstyled,
    Regex,
    IgnoreCase,
    Enumerate,
    Paged,
    Missing,
    Map,
    Noraise,
    Any,
    Depth,
    MinDepth,
    DepthFirst,
    Revisit,
    Prune,
    Cmd,
    Printpy,
    Explain,
    Write,
    Serve,
    Browse,
    Tail,
    Alias,
    Silent,
    Describe,
    DeleteAll,
    Run,
    Edit,
    OutputFile,
    Transcript,
    Clear,
    Script,
    Expanded,
    BothForms,
    AllSessions,
    Help,
}

/// What follows an option, or stands as an operand of a command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArgKind {
    None,
    Number,
    /// Free text, with the name that help gives it.
    Text(&'static str),
    Choice(&'static [&'static str]),
    MapWord,
    /// Every word up to the next option.
    PruneRules,
    Python,
    CommandLine,
    File,
    Target,
    Setting,
    Topic,
}

impl ArgKind {
    pub fn placeholder(self) -> String {
        match self {
            Self::None => "",
            Self::Number => "N",
            Self::Text(name) => name,
            Self::Choice(choices) => return choices.join("|"),
            Self::MapWord => "MODE",
            Self::PruneRules => "RULE...",
            Self::Python => "EXPR",
            Self::CommandLine => "LINE",
            Self::File => "FILE",
            Self::Target => "TARGET",
            Self::Setting => "NAME",
            Self::Topic => "TOPIC",
        }
        .to_owned()
    }
}

#[derive(Debug)]
pub struct OptionRow {
    pub opt: Opt,
    /// Every spelling, with its dashes.
    pub names: &'static [&'static str],
    pub value: ArgKind,
    pub help: &'static str,
}

const fn row(opt: Opt, names: &'static [&'static str], value: ArgKind, help: &'static str) -> OptionRow {
    OptionRow { opt, names, value, help }
}

pub const MISSING: &[&str] = &["skip", "blank", "message"];
pub const REVISIT: &[&str] = &["none", "successes", "all"];

/// In the order of [`Opt`].
#[rustfmt::skip]
const OPTIONS: &[OptionRow] = {
    use Opt::*;
    const FLAG: ArgKind = ArgKind::None;
    &[
        row(Long, &["-l", "--long"], FLAG, "type and value in a listing; the name before each line of a text"),
        row(Extended, &["-x", "--xtralong"], FLAG, "a block for each object, with a line for each facet"),
        row(OneLine, &["-1", "--oneline"], FLAG, "one line for each object"),
        row(All, &["-a", "--all"], FLAG, "hidden members too"),
        row(Lines, &["-n", "--numlines"], ArgKind::Number, "at most N lines for each object"),
        row(Limit, &["-L", "--LIMIT"], ArgKind::Number, "stop after N objects"),
        row(Verbose, &["-v", "--verbose"], FLAG, "label objects with their full paths"),
        row(Pypath, &["-P", "--PYPATH"], FLAG, "label objects with their Python paths"),
        row(Quiet, &["-q", "--quiet"], FLAG, "leave out labels, banners and blank lines"),
        row(Unstyled, &["-u", "--unstyled"], FLAG, "no colours"),
        row(Regex, &["-r", "--regex"], FLAG, "patterns are regexes to search for, not globs"),
        row(IgnoreCase, &["-i", "--ignore-case"], FLAG, "patterns ignore case"),
        row(Enumerate, &["-e", "--enumerate"], FLAG, "number the objects, for $N and $$"),
        row(Paged, &["-p", "--paged"], FLAG, "show the output in $PAGER"),
        row(Missing, &["--missing"], ArgKind::Choice(MISSING), "what to do when an object has no answer"),
        row(Map, &["--map"], ArgKind::MapWord, "a map mode for this command alone"),
        row(Noraise, &["--noraise"], FLAG, "carry on when an expression or a command fails"),
        row(Any, &["-o", "--or", "--any"], FLAG, "passing one filter is enough"),
        row(Depth, &["-d", "--maxdepth", "--depth"], ArgKind::Number, "go at most N levels down; -1 for no limit"),
        row(MinDepth, &["--mindepth"], ArgKind::Number, "report nothing less than N levels down"),
        row(DepthFirst, &["-D", "--DEPTHFIRST"], FLAG, "finish each member before its next sibling"),
        row(Revisit, &["--revisit"], ArgKind::Choice(REVISIT), "what to do with an object met before"),
        row(Prune, &["--prune"], ArgKind::PruneRules, "stay out of these paths, type names or predicates"),
        row(Cmd, &["--cmd"], ArgKind::CommandLine, "run these commands at each match"),
        row(Printpy, &["--printpy"], ArgKind::Python, "print this expression for each match"),
        row(Explain, &["--explain"], ArgKind::Text("GLOB"), "say what is decided at the paths that match"),
        row(Write, &["-w", "--write"], ArgKind::File, "write HTML pages for the target's module into this folder"),
        row(Serve, &["--serve"], FLAG, "serve HTML pages on this machine, at PORT if one follows"),
        row(Browse, &["-b", "--browse"], FLAG, "serve them and open a web browser"),
        row(Tail, &["-t", "--tail"], FLAG, "only the last few, numbered from the end"),
        row(Alias, &["--alias"], ArgKind::Text("NAME"), "the name it gets at the root"),
        row(Silent, &["-q", "--quiet"], FLAG, "do not report the change"),
        row(Describe, &["-v", "--verbose"], FLAG, "a line about each command"),
        row(DeleteAll, &["-a", "--all"], FLAG, "with delete: every one"),
        row(Run, &["-r", "--run"], FLAG, "run the lines again"),
        row(Edit, &["-e", "--edit"], FLAG, "edit the lines, then run them"),
        row(OutputFile, &["-o", "--output_file"], ArgKind::File, "save the lines as a script"),
        row(Transcript, &["-t", "--transcript"], ArgKind::File, "run the lines and save them with their output"),
        row(Clear, &["-c", "--clear"], FLAG, "forget all history, the saved file included"),
        row(Script, &["-s", "--script"], FLAG, "no line numbers"),
        row(Expanded, &["-x", "--expanded"], FLAG, "with aliases, macros and shortcuts spelled out"),
        row(BothForms, &["-v", "--verbose"], FLAG, "as typed and, where that differs, spelled out"),
        row(AllSessions, &["-a", "--all"], FLAG, "lines from earlier runs too"),
        row(Help, &["-h", "--help"], FLAG, "show this help"),
    ]
};

impl Opt {
    pub fn row(self) -> &'static OptionRow {
        &OPTIONS[self as usize]
    }
}

/// The prune sets that need no `user_defs.py`: name, help, rules.
pub const PRUNE_SETS: [(&str, &str, &[&str]); 3] = [
    ("BASIC", "stay out of Python's own machinery, such as __class__ and __globals__", MACHINERY),
    ("CODE", "as --BASIC, and out of numbers, strings and builtin containers", PLAIN_DATA),
    ("DATA", "as --BASIC, and out of routines; lists the items of containers under any map", &["isroutine"]),
];

const MACHINERY: &[&str] = &[
    "*/__builtins__",
    "*/__class__",
    "*/__code__",
    "*/__dict__",
    "*/__dir__",
    "*/__doc__",
    "*/__globals__",
    "*/__loader__",
    "*/__spec__",
    "*_descriptor",
    "builtin_function_or_method",
    "method-wrapper",
];

const PLAIN_DATA: &[&str] = &[
    "NoneType",
    "bool",
    "bytearray",
    "bytes",
    "complex",
    "dict",
    "float",
    "frozenset",
    "int",
    "list",
    "range",
    "set",
    "str",
    "tuple",
];

/// What a filter option tests, before its value has been read.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FilterKind {
    Predicate(String),
    Facet(Facet),
    Python,
}

/// A filter option. Each also exists negated, with an `n` before its name.
pub struct FilterRow {
    pub name: &'static str,
    pub kind: FilterKind,
    pub value: ArgKind,
    pub help: &'static str,
}

pub fn filter_rows() -> impl Iterator<Item = FilterRow> {
    let facets = Facet::all().filter(|facet| facet.has_filter()).map(|facet| FilterRow {
        name: facet.name(),
        kind: FilterKind::Facet(facet),
        value: ArgKind::Text(if facet == Facet::Memsize { "TEST" } else { "PATTERN" }),
        help: facet.row().help,
    });
    let python = FilterRow {
        name: "matchpy",
        kind: FilterKind::Python,
        value: ArgKind::Python,
        help: "a Python expression that must be true",
    };
    let predicates = PREDICATES.into_iter().map(|(name, help)| FilterRow {
        name,
        kind: FilterKind::Predicate(name.to_owned()),
        value: ArgKind::None,
        help,
    });
    facets.chain([python]).chain(predicates)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_option_finds_its_own_row() {
        assert!(OPTIONS.iter().all(|row| row.opt.row().names == row.names));
        assert_eq!(OPTIONS.len(), Opt::Help as usize + 1);
    }
}
