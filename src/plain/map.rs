//! The map: which members an object is taken to have, and how they are fetched.

use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Scope {
    /// Items for containers, attributes for the rest.
    #[default]
    Auto,
    Attributes,
    Contents,
    Everything,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Binding {
    /// What `getattr` would give, wherever that takes none of the object's code. A getter runs only if it is named.
    #[default]
    Stored,
    /// `getattr`: getters run.
    Dynamic,
    /// What the dictionaries hold: a property is the property object.
    Static,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Reach {
    #[default]
    Mro,
    Local,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Frames {
    #[default]
    Variables,
    Attributes,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Map {
    pub scope: Scope,
    pub binding: Binding,
    pub reach: Reach,
    pub frames: Frames,
}

/// One word of the `map` command.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MapWord {
    Scope(Scope),
    Binding(Binding),
    Reach(Reach),
    Frames(Frames),
}

pub const MAP_WORDS: [(&str, MapWord); 11] = [
    ("auto", MapWord::Scope(Scope::Auto)),
    ("attributes", MapWord::Scope(Scope::Attributes)),
    ("contents", MapWord::Scope(Scope::Contents)),
    ("everything", MapWord::Scope(Scope::Everything)),
    ("stored", MapWord::Binding(Binding::Stored)),
    ("dynamic", MapWord::Binding(Binding::Dynamic)),
    ("static", MapWord::Binding(Binding::Static)),
    ("mro", MapWord::Reach(Reach::Mro)),
    ("local", MapWord::Reach(Reach::Local)),
    ("variables", MapWord::Frames(Frames::Variables)),
    ("frameattrs", MapWord::Frames(Frames::Attributes)),
];

#[derive(Debug, thiserror::Error)]
#[error("unknown map mode '{}': choose from {}", .0, MAP_WORDS.map(|(name, _)| name).join(", "))]
pub struct UnknownMapWord(String);

impl FromStr for MapWord {
    type Err = UnknownMapWord;

    fn from_str(word: &str) -> Result<Self, UnknownMapWord> {
        let known = MAP_WORDS.iter().find(|(name, _)| *name == word);
        known.map(|(_, word)| *word).ok_or_else(|| UnknownMapWord(word.to_owned()))
    }
}

impl fmt::Display for MapWord {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(MAP_WORDS.iter().find(|(_, word)| word == self).map_or("", |(name, _)| name))
    }
}

impl Map {
    pub fn with(mut self, word: MapWord) -> Self {
        match word {
            MapWord::Scope(scope) => self.scope = scope,
            MapWord::Binding(binding) => self.binding = binding,
            MapWord::Reach(reach) => self.reach = reach,
            MapWord::Frames(frames) => self.frames = frames,
        }
        self
    }

    pub fn words(self) -> [MapWord; 4] {
        [
            MapWord::Scope(self.scope),
            MapWord::Binding(self.binding),
            MapWord::Reach(self.reach),
            MapWord::Frames(self.frames),
        ]
    }
}

/// The scope, then whichever other words differ from the default: `auto`, `attributes static`.
impl fmt::Display for Map {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [scope, rest @ ..] = self.words();
        write!(f, "{scope}")?;
        rest.iter()
            .filter(|word| !Self::default().words().contains(word))
            .try_for_each(|word| write!(f, " {word}"))
    }
}
