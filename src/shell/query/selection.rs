//! The options that say which members a command looks at, and which of them it keeps.

use crate::graph::ListOptions;
use crate::lang::mistake::nearest;
use crate::lang::{ArgKind, Args, Filters, Mistake, Opt, Word};
use crate::plain::map::MAP_WORDS;
use crate::plain::{MapWord, UnknownMapWord};
use crate::shell::state::Shell;

pub const ALL: Opt = Opt::flag(&["-a", "--all"], "hidden members too");
pub const LIMIT: Opt = Opt::taking(&["-L", "--LIMIT"], ArgKind::Number, "stop after N objects");
pub const MAP: Opt = Opt::taking(&["--map"], ArgKind::MapWord, "a map mode for this command alone");

#[derive(Clone, Debug, Default)]
pub struct Selection {
    pub filters: Filters,
    pub all: bool,
    pub map: Vec<MapWord>,
    pub limit: Option<usize>,
}

impl Selection {
    pub fn read(args: &Args) -> Result<Self, Mistake> {
        Ok(Self {
            filters: args.filters()?,
            all: args.has(ALL),
            map: args.values(MAP).map(map_word).collect::<Result<_, _>>()?,
            limit: args.number(LIMIT)?,
        })
    }

    /// The shell's options for listing, with this command's changes.
    pub fn listing(&self, shell: &Shell) -> ListOptions {
        let listing = shell.view_under(self.map.iter().fold(shell.settings.map, |map, &word| map.with(word)));
        ListOptions {
            private: listing.private || self.all,
            rules: listing.rules.filter(|_| !self.all),
            ..listing
        }
    }
}

pub fn map_word(word: &Word) -> Result<MapWord, Mistake> {
    word.text.parse().map_err(|all: UnknownMapWord| {
        match nearest(&word.text, MAP_WORDS.map(|(name, _)| name)) {
            Some(name) => word.mistake(format!("unknown map mode '{}': did you mean '{name}'?", word.text)),
            None => word.mistake(all),
        }
    })
}
