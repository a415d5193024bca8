//! The settings table: what `set` lists, reads and writes.

use super::output::style::Missing;
use crate::config::THEMES;
use crate::lang::mistake::advice;
use crate::plain::Map;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AllowStyle {
    Always,
    Never,
    Terminal,
}

/// Where the global names of expressions come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Globals {
    Root,
    None,
    User,
}

#[derive(Clone, Debug)]
pub struct Settings {
    pub allow_style: AllowStyle,
    pub auto_import: bool,
    pub auto_repr: bool,
    /// `None` is the usual width on a screen, and no cutting elsewhere. So for the other two widths.
    pub column_width: Option<usize>,
    pub contents_limit: Option<usize>,
    pub debug: bool,
    pub default_maxdepth: i64,
    pub echo: bool,
    /// `None` leaves it to the environment.
    editor: Option<String>,
    pub find_flags: String,
    pub flatten_multiline: bool,
    pub global_ns: Globals,
    pub linenumbers: bool,
    pub map: Map,
    pub missing: Missing,
    pub null_separator: bool,
    pub path_width: Option<usize>,
    pub prompt_char: String,
    pub quiet: bool,
    pub recursive_find_protection: usize,
    pub simple_cat_and_doc: bool,
    pub theme: &'static str,
    pub timing: bool,
    pub trace_frequency: u64,
    pub width: Option<usize>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            allow_style: AllowStyle::Terminal,
            auto_import: false,
            auto_repr: false,
            column_width: None,
            contents_limit: None,
            debug: false,
            default_maxdepth: 4,
            echo: false,
            editor: None,
            find_flags: String::new(),
            flatten_multiline: false,
            global_ns: Globals::Root,
            linenumbers: false,
            map: Map::default(),
            missing: Missing::Skip,
            null_separator: false,
            path_width: None,
            prompt_char: "▶".to_owned(),
            quiet: false,
            recursive_find_protection: 1,
            simple_cat_and_doc: true,
            theme: THEMES[0],
            timing: false,
            trace_frequency: 0,
            width: None,
        }
    }
}

impl Settings {
    /// A line for the OS shell, to which the file is added.
    pub fn editor(&self) -> String {
        let from = |name| std::env::var(name).ok().filter(|value| !value.trim().is_empty());
        let chosen = self.editor.clone().or_else(|| from("VISUAL")).or_else(|| from("EDITOR"));
        chosen.unwrap_or_else(|| "vi".to_owned())
    }
}

#[derive(Debug, thiserror::Error)]
pub enum SettingError {
    #[error("unknown setting '{0}': {1}")]
    Unknown(String, String),
    #[error("{name} cannot be '{value}': it takes {takes}")]
    Value { name: &'static str, value: String, takes: String },
}

pub struct SettingRow {
    pub name: &'static str,
    pub help: &'static str,
    /// Every value it takes, or some to start from.
    pub choices: &'static [&'static str],
    /// As Python would write it.
    pub read: fn(&Settings) -> String,
    parse: fn(&mut Settings, &str) -> Option<()>,
    /// What it takes besides the `choices`.
    takes: &'static str,
}

impl SettingRow {
    pub fn write(&self, settings: &mut Settings, value: &str) -> Result<(), SettingError> {
        (self.parse)(settings, value).ok_or_else(|| SettingError::Value {
            name: self.name,
            value: value.to_owned(),
            takes: self.values(),
        })
    }

    pub fn values(&self) -> String {
        let all: Vec<_> =
            [self.takes].iter().chain(self.choices).copied().filter(|it| !it.is_empty()).collect();
        all.join(", ")
    }
}

pub fn named(name: &str) -> Result<&'static SettingRow, SettingError> {
    SETTINGS.iter().find(|row| row.name == name).ok_or_else(|| {
        let names = SETTINGS.iter().map(|row| row.name);
        SettingError::Unknown(name.to_owned(), advice(name, names, "'set' lists them"))
    })
}

fn choice(choices: &[&str], value: &str) -> Option<usize> {
    choices.iter().position(|choice| choice.eq_ignore_ascii_case(value))
}

const STYLES: &[&str] = &["Always", "Never", "Terminal"];
const GLOBALS: &[&str] = &["/", "none", "user"];
const PROTECTION: &[&str] = &["0", "1", "2"];
pub const FIND_FLAGS: &str = "tywcfWDPV";
/// Padding is made of real spaces, so a width has to fit in memory many times over.
const MAX_COLUMN_WIDTH: usize = 10_000;

macro_rules! switch {
    ($field:ident, $help:literal) => {
        SettingRow {
            name: stringify!($field),
            help: $help,
            choices: &["true", "false"],
            read: |settings| if settings.$field { "True" } else { "False" }.to_owned(),
            parse: |settings, value| {
                let words = ["false", "true", "0", "1", "no", "yes", "off", "on"];
                choice(&words, value).map(|at| settings.$field = at % 2 == 1)
            },
            takes: "",
        }
    };
}

/// A number within `$range`, or the word `$unset`.
macro_rules! optional {
    ($field:ident, $unset:literal, $range:expr, $takes:literal, $help:literal) => {
        SettingRow {
            name: stringify!($field),
            help: $help,
            choices: &[$unset],
            read: |settings| settings.$field.map_or($unset.to_owned(), |number| number.to_string()),
            parse: |settings, value| {
                let number = value.parse().ok().filter(|number| $range.contains(number));
                (number.is_some() || choice(&[$unset, "none", "-1"], value).is_some())
                    .then(|| settings.$field = number)
            },
            takes: $takes,
        }
    };
}

pub const SETTINGS: &[SettingRow] = &[
    SettingRow {
        name: "allow_style",
        help: "When output is coloured",
        choices: STYLES,
        read: |settings| format!("'{}'", STYLES[settings.allow_style as usize]),
        parse: |settings, value| {
            let styles = [AllowStyle::Always, AllowStyle::Never, AllowStyle::Terminal];
            choice(STYLES, value).map(|at| settings.allow_style = styles[at])
        },
        takes: "",
    },
    switch!(auto_import, "Commands import the submodules they come to"),
    switch!(auto_repr, "The panes call every `repr` and `__dir__` without being asked, as a debugger does"),
    optional!(
        column_width,
        "auto",
        0..=MAX_COLUMN_WIDTH,
        "a width up to 10000",
        "Width of the type column of ls -l; 0 hides it"
    ),
    optional!(contents_limit, "off", 0_usize.., "a count", "Most items listed for one container"),
    switch!(debug, "Errors in your Python come with a traceback"),
    SettingRow {
        name: "default_maxdepth",
        help: "How deep find goes without -d, below each module of a package; -1 for no limit",
        choices: &[],
        read: |settings| settings.default_maxdepth.to_string(),
        parse: |settings, value| value.parse().ok().map(|depth| settings.default_maxdepth = depth),
        takes: "a whole number",
    },
    switch!(echo, "Each line is printed before it runs"),
    SettingRow {
        name: "editor",
        help: "The program that edit opens; $VISUAL or $EDITOR until it is set",
        choices: &[],
        read: |settings| format!("'{}'", settings.editor()),
        parse: |settings, value| (!value.trim().is_empty()).then(|| settings.editor = Some(value.to_owned())),
        takes: "a program, with any options",
    },
    SettingRow {
        name: "find_flags",
        help: "The steps that find reports; see man explain",
        choices: &[],
        read: |settings| format!("'{}'", settings.find_flags),
        parse: |settings, value| {
            let is_valid = value.chars().all(|flag| FIND_FLAGS.contains(flag));
            is_valid.then(|| settings.find_flags = value.to_owned())
        },
        takes: "any of the letters tywcfWDPV",
    },
    switch!(flatten_multiline, "Line breaks in an answer are written as \\n"),
    SettingRow {
        name: "global_ns",
        help: "The globals of expressions: the root, none, or user_defs.py",
        choices: GLOBALS,
        read: |settings| format!("'{}'", GLOBALS[settings.global_ns as usize]),
        parse: |settings, value| {
            choice(GLOBALS, value)
                .map(|at| settings.global_ns = [Globals::Root, Globals::None, Globals::User][at])
        },
        takes: "",
    },
    switch!(linenumbers, "cat numbers lines as the file does"),
    SettingRow {
        name: "map",
        help: "What counts as a member, and whether commands run getters; see man map",
        choices: &[],
        read: |settings| format!("'{}'", settings.map.words().map(|word| word.to_string()).join(" ")),
        parse: |settings, value| {
            let mut words = value.split([' ', ',']).filter(|word| !word.is_empty());
            let map = words.try_fold(settings.map, |map, word| Some(map.with(word.parse().ok()?)));
            map.map(|map| settings.map = map)
        },
        takes: "words of the map command, such as dynamic",
    },
    SettingRow {
        name: "missing",
        help: "What to print for an object with nothing to show",
        choices: Missing::NAMES,
        read: |settings| format!("'{}'", settings.missing.name()),
        parse: |settings, value| Missing::named(value).map(|missing| settings.missing = missing),
        takes: "",
    },
    switch!(null_separator, "A NUL stands between the columns of ls -l and -1"),
    optional!(path_width, "auto", 1_usize.., "a width", "Paths longer than this are shortened in the middle"),
    SettingRow {
        name: "prompt_char",
        help: "What follows the path in the prompt",
        choices: &[],
        read: |settings| format!("'{}'", settings.prompt_char),
        parse: |settings, value| {
            (!value.contains(char::is_control)).then(|| settings.prompt_char = value.to_owned())
        },
        takes: "printable text",
    },
    switch!(quiet, "Leave out messages that only inform"),
    SettingRow {
        name: "recursive_find_protection",
        help: "Cycles that find skips: 0 none, 1 an object inside itself, 2 also one with an ancestor's name and type",
        choices: PROTECTION,
        read: |settings| settings.recursive_find_protection.to_string(),
        parse: |settings, value| choice(PROTECTION, value).map(|at| settings.recursive_find_protection = at),
        takes: "",
    },
    switch!(
        simple_cat_and_doc,
        "cat shows a property's getter, setter and deleter; doc ignores builtin values"
    ),
    SettingRow {
        name: "theme",
        help: "The browser's colours",
        choices: &THEMES,
        read: |settings| format!("'{}'", settings.theme),
        parse: |settings, value| choice(&THEMES, value).map(|at| settings.theme = THEMES[at]),
        takes: "",
    },
    switch!(timing, "Say how long each line took"),
    SettingRow {
        name: "trace_frequency",
        help: "find reports one path in every N it looks at; 0 for none",
        choices: &[],
        read: |settings| settings.trace_frequency.to_string(),
        parse: |settings, value| value.parse().ok().map(|count| settings.trace_frequency = count),
        takes: "a count",
    },
    optional!(width, "auto", 1_usize.., "a width", "Where one-line output is cut; auto follows the screen"),
];

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_offered_choice_is_accepted_and_read_back() {
        let mut settings = Settings::default();
        for row in SETTINGS {
            for choice in row.choices {
                row.write(&mut settings, choice).unwrap();
                assert!(
                    (row.read)(&settings).trim_matches('\'').eq_ignore_ascii_case(choice),
                    "{}",
                    row.name
                );
            }
        }
    }

    #[test]
    fn a_bad_value_changes_nothing_and_lists_the_good_ones() {
        let mut settings = Settings::default();
        let error = named("missing").unwrap().write(&mut settings, "loud").unwrap_err().to_string();
        assert!(error.ends_with("skip, blank, message"), "{error}");
        assert_eq!(settings.missing, Missing::Skip);
    }
}
