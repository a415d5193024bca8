//! Plain facts about a file, noted while it is read.

use std::fmt;

use crate::plain::{counted, grouped};

/// How many of the names in a file are kept.
const MAX_GLOBALS: usize = 2000;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct FileFacts {
    pub format: FileFormat,
    /// The layers around the content, outermost first: `gzip`, `xz`.
    pub compression: Vec<&'static str>,
    /// Bytes on disk.
    pub size: u64,
    /// The highest, where pickles differ. `None` if the file holds no pickle.
    pub protocol: Option<u8>,
    /// The module and qualified name of what the pickles name, in Python 3's spelling and in order of first use.
    pub globals: Vec<(String, String)>,
    /// The file names more than `globals` lists.
    pub has_more_globals: bool,
    /// Its pickles are taken to have a memo each, which is far likelier than anything else but is not proved.
    pub is_memo_assumed: bool,
    /// What the container says of itself, as a label and a version: `("torch archive", "3")`.
    pub versions: Vec<(&'static str, String)>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum FileFormat {
    #[default]
    Pickle,
    /// More than one, each after the other.
    Pickles(usize),
    Joblib,
    TorchZip,
    LegacyTorch,
    Json,
    /// With the number of records.
    JsonLines(usize),
    Npy,
    /// More than one, each after the other.
    Npys(usize),
    Npz(usize),
    /// More than one, each after the other.
    Zips(usize),
    Safetensors,
    /// With the format of each shard that was read.
    Sharded(Vec<FileFormat>),
    /// `zip` or `tar`, and the format of each member that was read.
    Archive(&'static str, Vec<FileFormat>),
    /// With the number of keys.
    Shelf(usize),
    /// With the number of files and folders in it.
    Folder(usize),
    Gguf,
    /// With its dialect.
    Csv(String),
    /// With its length in words.
    Text(String),
    /// With the name of its format, if that is known.
    Bytes(Option<String>),
    /// Any other, as it is described.
    Named(String),
}

impl fmt::Display for FileFormat {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Pickle => out.write_str("pickle"),
            Self::Pickles(count) => write!(out, "{} pickles", grouped(count)),
            Self::Joblib => out.write_str("joblib"),
            Self::TorchZip => out.write_str("torch zip"),
            Self::LegacyTorch => out.write_str("legacy torch"),
            Self::Json => out.write_str("JSON"),
            Self::JsonLines(count) => write!(out, "JSON Lines of {}", counted(count, "record")),
            Self::Zips(count) => write!(out, "{} zip archives in a row", grouped(count)),
            Self::Npy => out.write_str("npy"),
            Self::Npys(count) => write!(out, "npy, {} arrays in a row", grouped(count)),
            Self::Npz(count) => write!(out, "npz of {}", counted(count, "array")),
            Self::Safetensors => out.write_str("safetensors"),
            Self::Sharded(shards) => match shards.first() {
                Some(first) => write!(out, "{first} in {}", counted(shards.len(), "shard")),
                None => out.write_str("no shards"),
            },
            Self::Archive(kind, members) => match &members[..] {
                [only] => write!(out, "{kind} of {only}"),
                _ => write!(out, "{kind} of {}", counted(members.len(), "file")),
            },
            Self::Gguf => out.write_str("GGUF"),
            Self::Csv(words) | Self::Named(words) => out.write_str(words),
            Self::Text(length) => write!(out, "text of {length}"),
            Self::Bytes(Some(name)) => write!(out, "{name}, as bytes"),
            Self::Bytes(None) => out.write_str("not known, as bytes"),
            Self::Folder(count) => write!(out, "folder of {}", counted(count, "item")),
            Self::Shelf(count) => write!(out, "shelf of {}", counted(count, "key")),
        }
    }
}

impl FileFacts {
    pub(super) fn note_global(&mut self, module: &str, name: &str) {
        if self.has_more_globals || self.globals.iter().any(|known| known.1 == name && known.0 == module) {
            return;
        }
        self.has_more_globals = self.globals.len() == MAX_GLOBALS;
        if !self.has_more_globals {
            self.globals.push((module.to_owned(), name.to_owned()));
        }
    }

    pub(super) fn names_joblib(&self) -> bool {
        self.globals.iter().any(|(module, _)| module.ends_with("joblib.numpy_pickle"))
    }

    pub(super) fn note_protocol(&mut self, protocol: u8) {
        self.protocol = self.protocol.max(Some(protocol));
    }

    pub(super) fn note_version(&mut self, label: &'static str, version: &str) {
        let version = (label, version.trim().chars().take(40).collect());
        if !self.versions.iter().any(|(known, _)| *known == label) {
            self.versions.push(version);
        }
    }

    /// Adds what was learned from a part of the file.
    pub(super) fn absorb(&mut self, part: Self) {
        self.protocol = self.protocol.max(part.protocol);
        part.globals.iter().for_each(|(module, name)| self.note_global(module, name));
        self.has_more_globals |= part.has_more_globals;
        self.is_memo_assumed |= part.is_memo_assumed;
        part.versions.iter().for_each(|(label, version)| self.note_version(label, version));
    }
}
