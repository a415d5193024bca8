//! What an option is, and the options and filters that the parser itself acts on. Any other option is
//! declared beside its command.

use super::facet::Facet;
use super::filter::PREDICATES;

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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Opt {
    /// Every spelling, with its dashes.
    pub names: &'static [&'static str],
    pub value: ArgKind,
    pub help: &'static str,
}

impl Opt {
    pub const fn flag(names: &'static [&'static str], help: &'static str) -> Self {
        Self::taking(names, ArgKind::None, help)
    }

    pub const fn taking(names: &'static [&'static str], value: ArgKind, help: &'static str) -> Self {
        Self { names, value, help }
    }
}

pub const HELP: Opt = Opt::flag(&["-h", "--help"], "show this help");
pub const PAGED: Opt = Opt::flag(&["-p", "--paged"], "show the output in $PAGER");
pub const UNSTYLED: Opt = Opt::flag(&["-u", "--unstyled"], "no colours");
pub const REGEX: Opt = Opt::flag(&["-r", "--regex"], "patterns are regexes to search for, not globs");
pub const IGNORE_CASE: Opt = Opt::flag(&["-i", "--ignore-case"], "patterns ignore case");
pub const ANY: Opt = Opt::flag(&["-o", "--or", "--any"], "passing one filter is enough");
pub const NORAISE: Opt = Opt::flag(&["--noraise"], "carry on when an expression or a command fails");
pub const PRUNE: Opt =
    Opt::taking(&["--prune"], ArgKind::PruneRules, "stay out of these paths, type names or predicates");

/// The prune sets that need no `user_defs.py`: name, help, rules.
pub const PRUNE_SETS: [(&str, &str, &[&str]); 3] = [
    ("BASIC", "stay out of Python's own machinery, such as __class__ and __globals__", MACHINERY),
    ("CODE", "as --BASIC, and out of numbers, strings and builtin containers", PLAIN_DATA),
    ("DATA", "like --BASIC, and skip functions; always search the items of containers", &["isroutine"]),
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
