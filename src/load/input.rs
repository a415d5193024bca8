//! What a word on the command line refers to.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use super::error::{OpenError, Result};
use super::files::DataSource;
use super::folder::{cached_model, is_python};
use super::module_search::ModuleSearch;
use super::survey::FolderKind;
use super::{files, survey};
use crate::plain::with_underscores;
use crate::python::name::is_keyword;
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, Debug)]
pub enum Input {
    /// A dotted name: a module or a built-in, or something inside one.
    Module(String),
    /// A `.py` file, or a package that is named by a bare word. It is imported.
    Code(PathBuf),
    /// A folder of code, or a file that is compared. It is read, and not imported.
    Source(PathBuf),
    File(PathBuf),
    /// A folder of data files, or of the shards of a checkpoint. Python files in it are shown as source.
    Folder(PathBuf),
    /// Data on standard input, and where to read it from.
    Stdin(DataSource),
    /// An installed package that is compared, and so is read and not imported.
    Installed(String),
    /// Every importable module.
    Index,
    /// The side of a diff on which git has no file.
    Nothing,
}

impl Input {
    /// An existing file wins over a module of the same name. A folder does when it holds weights, is a package or
    /// is written with a slash.
    pub fn parse(word: &OsStr, modules: &ModuleSearch) -> Result<Self> {
        let (path, text) = (Path::new(word), word.to_string_lossy());
        let is_dotted = is_dotted_name(&text);
        let is_taken = || is_dotted && modules.is_module(text.split('.').next().unwrap_or_default());
        if let Some(shelf) = files::shelf_named(path).filter(|_| !path.exists() && !is_taken()) {
            return Ok(Self::File(shelf));
        }
        Ok(match path.metadata() {
            _ if text == "-" => Self::Stdin(DataSource::Stdin),
            Ok(found) if !found.is_dir() && is_python(path) => Self::Code(path.into()),
            Ok(found) if !found.is_dir() => Self::File(path.into()),
            Ok(_) if is_dotted && modules.is_installed_here(&text) => Self::Module(text.into_owned()),
            // Anyone can put a record beside a folder, so it must not lead to an import.
            Ok(_) if !is_dotted && survey::is_installed_library(path) => Self::Source(path.into()),
            Ok(_) => match FolderKind::of(path) {
                FolderKind::Weights => Self::Folder(path.into()),
                FolderKind::Package if is_dotted => Self::Code(path.into()),
                FolderKind::Package => Self::Source(path.into()),
                _ if is_taken() => Self::Module(text.into_owned()),
                FolderKind::Scripts if is_dotted => Self::Module(text.into_owned()),
                FolderKind::Scripts => Self::Source(path.into()),
                FolderKind::Other => Self::Folder(path.into()),
            },
            Err(_) if is_dotted && !is_file_name(&text, modules) => Self::Module(text.into_owned()),
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => {
                return Err(OpenError::NotFound(text.into()));
            }
            Err(error) => return Err(OpenError::Io(text.into(), error)),
        })
    }

    pub fn is_data(&self) -> bool {
        matches!(self, Self::File(_) | Self::Folder(_) | Self::Stdin(_))
    }

    /// How messages refer to it.
    pub fn title(&self) -> String {
        match self {
            Self::Module(name) | Self::Installed(name) => name.clone(),
            Self::Code(path) | Self::Source(path) | Self::File(path) | Self::Folder(path) => {
                path.display().to_string()
            }
            Self::Stdin(_) => "standard input".to_owned(),
            Self::Index => "modules".to_owned(),
            Self::Nothing => "nothing".to_owned(),
        }
    }

    /// Its name at the root.
    pub fn name(&self) -> String {
        match self {
            Self::Module(name) | Self::Installed(name) => identifier(name),
            Self::Code(path) | Self::Source(path) | Self::File(path) | Self::Folder(path) => {
                let whole = path.canonicalize().unwrap_or_default();
                let model =
                    cached_model(&whole).and_then(|name| Some(name.rsplit('/').next()?.replace('.', "_")));
                let own = || {
                    path.file_name().or(whole.file_name()).unwrap_or_default().to_string_lossy().into_owned()
                };
                identifier(&model.unwrap_or_else(own))
            }
            Self::Stdin(_) => "stdin".to_owned(),
            Self::Index | Self::Nothing => self.title(),
        }
    }
}

/// The name that each would like at the root. Data files of one name go by the parts of their paths that differ.
pub fn names(targets: &[Input]) -> Vec<String> {
    let mut names: Vec<_> = targets.iter().map(Input::name).collect();
    let mut counts = FxHashMap::<_, usize>::default();
    names.iter().for_each(|name| *counts.entry(name.clone()).or_default() += 1);
    let parts = |(at, target): (usize, &Input)| {
        let (Input::File(path) | Input::Folder(path)) = target else { return None };
        let path = std::path::absolute(path).ok().filter(|_| counts[&names[at]] > 1)?;
        let path = if matches!(target, Input::File(_)) { path.with_extension("") } else { path };
        Some((at, Vec::from_iter(path.iter().map(|part| part.to_string_lossy().into_owned()))))
    };
    let mut rivals: Vec<_> = targets.iter().enumerate().filter_map(parts).collect();
    // First the parts that all of them end with go, and then those that all of them start with.
    for _ in 0..2 {
        while let Some(last) = rivals.first().and_then(|(_, parts)| parts.last().cloned())
            && rivals.iter().all(|(_, parts)| parts.last() == Some(&last))
        {
            rivals.iter_mut().for_each(|(_, parts)| _ = parts.pop());
        }
        rivals.iter_mut().for_each(|(_, parts)| parts.reverse());
    }
    let words = |parts: &[String]| {
        Vec::from_iter(parts.iter().map(String::as_str).filter(|part| *part != "..")).join("_")
    };
    let written: FxHashSet<_> = rivals.iter().map(|(_, parts)| words(parts)).collect();
    for (at, words) in
        rivals.iter().map(|(at, parts)| (*at, words(parts))).filter(|(_, words)| !words.is_empty())
    {
        // `run-2` must not take the name of `run_2`.
        let is_its = |name: &String| *name == words || !written.contains(name);
        names[at] = with_underscores(&identifier(&words.replace('.', "_"))).find(is_its).unwrap_or_default();
    }
    names
}

pub fn is_dotted_name(text: &str) -> bool {
    text.split('.').all(|part| !part.is_empty() && part.chars().all(|c| c.is_alphanumeric() || c == '_'))
}

/// Whether a dotted name is that of a file, as `model.pkl` is. `flask.json` and `requests.Response.json` are not.
fn is_file_name(dotted: &str, modules: &ModuleSearch) -> bool {
    match dotted.split('.').collect::<Vec<_>>()[..] {
        [_, class, "json"] if class.starts_with(char::is_uppercase) => false,
        [top, second, ..] => {
            dotted.rsplit('.').next().is_some_and(survey::is_file_ending)
                && !modules.has_submodule(top, second)
        }
        _ => false,
    }
}

/// The name up to its first dot, made an identifier.
fn identifier(name: &str) -> String {
    let stem = name.split('.').find(|part| !part.is_empty()).unwrap_or_default();
    let word: String =
        stem.chars().map(|c| if c.is_alphabetic() || c.is_ascii_digit() { c } else { '_' }).collect();
    match word.chars().next() {
        Some('0'..='9') | None => format!("_{word}"),
        _ if is_keyword(&word) => format!("{word}_"),
        _ => word,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_file_is_named_by_what_precedes_its_first_dot() {
        let names =
            ["my-data.pkl.gz", "2024 run.json", ".cache", "class.pkl", "données.pkl"].map(super::identifier);
        assert_eq!(names, ["my_data", "_2024_run", "cache", "class_", "données"]);
    }
}
