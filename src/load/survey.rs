//! Tells a folder of data from a folder of code, by a look through its files.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::files;
use super::files::names::{COMPRESSED, JSON, TABLES, WEIGHTS};
use crate::plain::lists;

/// A folder with more entries than this is taken for data, since that runs nothing.
const MAX_ENTRIES: usize = 50_000;
/// Of the files whose names say nothing, this many are opened, the nearest first.
const MAX_OPENED: usize = 2_000;

const CODE: &str = "py pyc so";
/// Further endings that make a word the name of a file.
const OTHERS: &str = "log md toml txt yaml yml";

pub fn is_file_ending(word: &str) -> bool {
    [WEIGHTS, JSON, TABLES, COMPRESSED, CODE, OTHERS]
        .iter()
        .any(|endings| lists(endings, &word.to_lowercase()))
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FolderKind {
    /// It holds pickles, arrays or weights, whatever else it has.
    Weights,
    /// It has an `__init__.py`.
    Package,
    /// Python files, with no JSON or tables among them.
    Scripts,
    Other,
}

impl FolderKind {
    /// A file is known by the endings of its name, or else by its first bytes.
    pub fn of(top: &Path) -> Self {
        let is_package = top.join("__init__.py").is_file();

        // Hidden folders are mostly those of tools. They are looked through only where an import would run something.
        let would_run = is_package || top.join("../__init__.py").is_file();
        let (mut has_python, mut has_data, mut unknown) = (false, false, Vec::<PathBuf>::new());
        let (mut waiting, mut linked, mut entries) =
            (VecDeque::from([top.to_owned()]), FxHashSet::default(), 0);
        while let Some(folder) = waiting.pop_front() {
            for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
                let (path, name) = (entry.path(), entry.file_name().to_string_lossy().to_lowercase());
                if name == "__pycache__" || name == ".git" || (name.starts_with('.') && !would_run) {
                    continue;
                }
                let has_ending = |endings| name.split('.').skip(1).any(|it| lists(endings, it));
                let ends_in = |endings| name.rsplit_once('.').is_some_and(|(_, it)| lists(endings, it));
                entries += 1;
                if entries > MAX_ENTRIES {
                    return Self::Weights;
                } else if path.is_dir() {
                    let is_new = !path.is_symlink() || path.canonicalize().is_ok_and(|it| linked.insert(it));
                    waiting.extend(is_new.then_some(path));
                } else if ends_in(CODE) {
                    has_python = true;
                } else if has_ending(WEIGHTS) && !ends_in("pyi") {
                    return Self::Weights;
                } else if has_ending(JSON) {
                    has_data = true;
                } else {
                    has_data |= ends_in(TABLES);
                    unknown.push(path);
                }
            }
        }
        match () {
            () if unknown.iter().take(MAX_OPENED).any(|file| files::holds_objects(file)) => Self::Weights,
            () if is_package => Self::Package,
            () if has_python && !has_data => Self::Scripts,
            () => Self::Other,
        }
    }
}

/// Whether an installer has put a package here that is mostly code. Many libraries come with some data.
pub fn is_installed_library(package: &Path) -> bool {
    const FEW_MODULES: usize = 20;
    let (Some(name), Ok(beside)) = (package.file_name(), package.join("..").read_dir()) else { return false };
    let prefix = format!("{}/", name.display());
    let records =
        beside.flatten().filter_map(|entry| std::fs::read_to_string(entry.path().join("RECORD")).ok());
    package.join("__init__.py").is_file()
        && records.into_iter().any(|record| {
            record.lines().filter(|it| it.starts_with(&prefix) && it.contains(".py,")).count() > FEW_MODULES
        })
}
