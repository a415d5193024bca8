//! Which keys run which actions: the defaults from the tables, with the user's changes laid over them.

use termina::event::KeyEvent;

use super::edit::Edit;
use super::key::{self, KeyNameError};
use super::table::DefaultBinding;
use crate::config::{Config, ConfigEntry};

/// `A` is an action for browsing. Their table depends on the whole screen, so it is passed in.
pub struct Keymap<A>(Vec<KeyBinding<A>>);

pub struct KeyBinding<A> {
    pub section: &'static str,
    pub name: &'static str,
    pub help: &'static str,
    action: BoundAction<A>,
    sequences: Vec<Vec<KeyEvent>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum BoundAction<A> {
    Browsing(A),
    Typing(Edit),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lookup<A> {
    Action(A),
    /// The start of a longer sequence.
    Prefix,
    Unbound,
}

/// What is wrong with a line of `[keys]` in the config file.
#[derive(Debug, thiserror::Error)]
enum BindError {
    #[error(transparent)]
    Key(#[from] KeyNameError),
    #[error("unknown action '{name}': did you mean '{nearest}'?")]
    UnknownAction { name: String, nearest: &'static str },
    #[error("'{action}' works while typing, so it needs one key that types nothing, like Ctrl-x")]
    WouldType { action: String },
    #[error("'{keys}' cannot be bound: the digits 1 to 9 start a count")]
    StartsCount { keys: String },
}

impl<A> KeyBinding<A> {
    fn new<T: Copy>(row: &DefaultBinding<T>, action: fn(T) -> BoundAction<A>) -> Self {
        let sequences = row.keys.iter().filter_map(|written| key::parse(written).ok()).collect();
        Self { section: row.section, name: row.name, help: row.help, action: action(row.action), sequences }
    }

    pub fn has_keys(&self) -> bool {
        !self.sequences.is_empty()
    }

    pub fn spelled(&self) -> Vec<String> {
        self.sequences.iter().map(|keys| key::spell(keys)).collect()
    }

    fn is_for_typing(&self) -> bool {
        matches!(self.action, BoundAction::Typing(_))
    }
}

impl<A: Copy + Eq> Keymap<A> {
    /// Mistakes in the user's keys are added to the config's problems.
    pub fn new(browsing: &[DefaultBinding<A>], config: &mut Config) -> Self {
        let browsing = browsing.iter().map(|row| KeyBinding::new(row, BoundAction::Browsing));
        let typing = Edit::DEFAULTS.iter().map(|row| KeyBinding::new(row, BoundAction::Typing));
        let mut keymap = Self(browsing.chain(typing).collect());
        for entry in std::mem::take(&mut config.keys) {
            if let Err(cause) = keymap.bind(&entry) {
                config.report(entry.line, &cause.to_string());
            }
        }
        keymap
    }

    fn bind(&mut self, entry: &ConfigEntry) -> Result<(), BindError> {
        let (written, name) = (&entry.name, &entry.value);
        let keys = key::parse(written)?;
        let chosen = self.0.iter().position(|binding| binding.name == *name);
        if chosen.is_none() && name != "none" {
            let names = self.0.iter().map(|binding| binding.name);
            let nearest =
                names.min_by_key(|known| strsim::damerau_levenshtein(known, name)).unwrap_or("none");
            return Err(BindError::UnknownAction { name: name.clone(), nearest });
        }
        let typing = chosen.is_some_and(|at| self.0[at].is_for_typing());
        if typing && (keys.len() > 1 || key::character(keys[0]).is_some()) {
            return Err(BindError::WouldType { action: name.clone() });
        }
        if key::character(keys[0]).is_some_and(|c| matches!(c, '1'..='9')) {
            return Err(BindError::StartsCount { keys: written.clone() });
        }
        for binding in self.0.iter_mut().filter(|binding| binding.is_for_typing() == typing) {
            binding.sequences.retain(|other| !other.starts_with(&keys) && !keys.starts_with(other));
        }
        if let Some(at) = chosen {
            self.0[at].sequences.insert(0, keys);
        }
        Ok(())
    }

    fn browsing(&self) -> impl Iterator<Item = (&[KeyEvent], A, &str)> {
        self.0.iter().flat_map(|binding| {
            binding.sequences.iter().filter_map(|keys| match binding.action {
                BoundAction::Browsing(action) => Some((keys.as_slice(), action, binding.help)),
                BoundAction::Typing(_) => None,
            })
        })
    }

    pub fn lookup(&self, pressed: &[KeyEvent]) -> Lookup<A> {
        match self.browsing().find(|(keys, ..)| keys.starts_with(pressed)) {
            Some((keys, action, _)) if keys.len() == pressed.len() => Lookup::Action(action),
            Some(_) => Lookup::Prefix,
            None => Lookup::Unbound,
        }
    }

    pub fn edit(&self, key: KeyEvent) -> Option<Edit> {
        self.0.iter().find_map(|binding| match binding.action {
            BoundAction::Typing(edit) if binding.sequences.iter().any(|keys| *keys == [key]) => Some(edit),
            _ => None,
        })
    }

    /// The keys that can follow `pressed`, each with its help.
    pub fn continuations(&self, pressed: &[KeyEvent]) -> Vec<(String, String)> {
        self.browsing()
            .filter_map(|(keys, _, help)| Some((key::spell(keys.strip_prefix(pressed)?), help.to_owned())))
            .collect()
    }

    /// The first key of an action, for hints.
    pub fn key_for(&self, action: A) -> Option<String> {
        self.first_key(BoundAction::Browsing(action))
    }

    pub fn key_for_edit(&self, edit: Edit) -> Option<String> {
        self.first_key(BoundAction::Typing(edit))
    }

    fn first_key(&self, action: BoundAction<A>) -> Option<String> {
        self.0.iter().find(|binding| binding.action == action)?.sequences.first().map(|keys| key::spell(keys))
    }

    pub fn sections(&self) -> impl Iterator<Item = &[KeyBinding<A>]> {
        self.0.chunk_by(|a, b| a.section == b.section)
    }
}
