//! The names that can start a statement: the commands, and the user's aliases and macros.
//!
//! An alias or a macro wins over a command, and a command wins over a variable.

use std::collections::BTreeMap;
use std::ops::Range;

use super::shorthand::{self, Shorthand};
use super::syntax::Syntax;
use super::words::skip_space;

#[derive(Clone)]
pub struct Vocabulary {
    commands: Vec<&'static Syntax>,
    shorthands: BTreeMap<String, (Shorthand, String)>,
}

/// Why an alias or a macro cannot be defined.
#[derive(Debug, thiserror::Error)]
pub enum DefinitionError {
    #[error("'{0}' will not do as a name: use letters, digits, '_', '-' and '.'")]
    BadName(String),
    #[error("'{name}' is taken: '{} delete {name}' frees it", kind.name())]
    Taken { name: String, kind: Shorthand },
    #[error("a macro's arguments are numbered from {{1}}")]
    ArgumentZero,
}

impl Vocabulary {
    pub fn new(commands: impl IntoIterator<Item = &'static Syntax>) -> Self {
        Self { commands: commands.into_iter().collect(), shorthands: BTreeMap::new() }
    }

    pub fn without_shorthands(&self) -> Self {
        Self::new(self.commands())
    }

    pub fn commands(&self) -> impl Iterator<Item = &'static Syntax> {
        self.commands.iter().copied()
    }

    /// The command of this name, which may have a backslash in front.
    pub fn command(&self, name: &str) -> Option<&'static Syntax> {
        self.commands().find(|command| command.name == name.strip_prefix('\\').unwrap_or(name))
    }

    /// Each sign with the name of the command that it stands for.
    pub fn shortcuts(&self) -> impl Iterator<Item = (&'static str, &'static str)> {
        self.commands().filter_map(|command| Some((command.shortcut?, command.name)))
    }

    pub fn shorthand(&self, name: &str) -> Option<(Shorthand, &str)> {
        self.shorthands.get(name).map(|(kind, text)| (*kind, text.as_str()))
    }

    pub fn shorthands(&self) -> impl Iterator<Item = (&str, Shorthand, &str)> {
        self.shorthands.iter().map(|(name, (kind, text))| (name.as_str(), *kind, text.as_str()))
    }

    /// Says whether it replaced an earlier one.
    pub fn define(&mut self, kind: Shorthand, name: &str, text: &str) -> Result<bool, DefinitionError> {
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "_-.".contains(c)) {
            return Err(DefinitionError::BadName(name.to_owned()));
        }
        if let Some((kind, _)) = self.shorthand(name).filter(|(other, _)| *other != kind) {
            return Err(DefinitionError::Taken { name: name.to_owned(), kind });
        }
        if kind == Shorthand::Macro && shorthand::has_argument_zero(text) {
            return Err(DefinitionError::ArgumentZero);
        }
        Ok(self.shorthands.insert(name.to_owned(), (kind, text.to_owned())).is_some())
    }

    pub fn remove(&mut self, name: &str) {
        self.shorthands.remove(name);
    }
}

/// The name that a statement starts with, or that its shortcut stands for.
pub struct Head<'a> {
    pub name: &'a str,
    pub place: Range<usize>,
}

/// `None` when nothing but space, or a `#` remark, follows `from`.
pub fn head<'a>(line: &'a str, from: usize, vocabulary: &Vocabulary) -> Option<Head<'a>> {
    let start = skip_space(line, from);
    let rest = &line[start..];
    let first_word = |at: usize| {
        let length = line[at..].find(|c: char| c.is_ascii_whitespace() || ";|>".contains(c));
        at..length.map_or(line.len(), |length| at + length)
    };
    // `:find x` is the command, because `:` is also the key that opens the bar. `:id = 3` is Python.
    if rest.starts_with(':') {
        let place = first_word(start + 1);
        let (name, after) = (&line[place.clone()], &line[place.end..]);
        let is_known = vocabulary.command(name).is_some() || vocabulary.shorthand(name).is_some();
        if is_known && !after.starts_with([';', '|', '>']) && !after.trim_start().starts_with('=') {
            return Some(Head { name, place });
        }
    }
    let signs = vocabulary.shortcuts().filter(|(sign, _)| rest.starts_with(sign));
    if let Some((sign, name)) = signs.max_by_key(|(sign, _)| sign.len()) {
        return Some(Head { name, place: start..start + sign.len() });
    }
    let place = first_word(start);
    (!rest.is_empty() && !rest.starts_with('#')).then(|| Head { name: &line[place.clone()], place })
}
