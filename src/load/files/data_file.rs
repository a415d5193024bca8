//! A file on its way to the reader of its format, and the files that lie beside it.

use std::fs::File;
use std::path::{Path, PathBuf};

use pyo3::Python;

use super::budget::Budget;
use super::content::{FileContent, Store};
use super::error::{LoadError, Result};
use super::report::Findings;

/// What the reader of a format works with: its limits, and where it notes what it finds.
pub struct Load<'a, 'py> {
    pub py: Python<'py>,
    pub budget: &'a Budget<'a>,
    pub findings: &'a mut Findings<'py>,
}

/// A file on disk, a member of an archive, or bytes from elsewhere.
#[derive(Clone, Copy)]
pub struct DataFile<'a> {
    pub content: &'a FileContent,
    /// Its name in `beside`.
    pub path: &'a Path,
    pub beside: Option<&'a dyn FileSet>,
    /// How many archives and indexes have led to it.
    pub nesting: usize,
}

impl DataFile<'_> {
    /// It is empty for standard input.
    pub fn name(&self) -> std::borrow::Cow<'_, str> {
        self.path.file_name().unwrap_or_default().to_string_lossy()
    }

    /// The nesting of a file that this one leads to. An archive can hold itself.
    pub fn next_level(&self) -> Result<usize> {
        const MAX_NESTING: usize = 4;
        if self.nesting < MAX_NESTING {
            return Ok(self.nesting + 1);
        }
        Err(LoadError::OverLimit(format!(
            "archives are nested more than {MAX_NESTING} deep; unpack the outer one"
        )))
    }
}

/// The disk, or an archive.
pub trait FileSet {
    /// `None` unless it is a regular file. A pipe would block.
    fn size(&self, path: &Path) -> Option<u64>;

    fn open(&self, path: &Path, budget: &Budget<'_>) -> Result<Store>;

    /// Where a link leads.
    fn real_path(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }

    /// Its first bytes as they are stored.
    fn head(&self, path: &Path, budget: &Budget<'_>) -> Result<Vec<u8>> {
        Ok(FileContent::plain(self.open(path, budget)?, budget)?.head)
    }
}

pub struct Disk;

impl FileSet for Disk {
    fn real_path(&self, path: &Path) -> PathBuf {
        path.canonicalize().unwrap_or_else(|_| path.to_owned())
    }

    fn size(&self, path: &Path) -> Option<u64> {
        path.metadata().ok().filter(|found| found.is_file()).map(|found| found.len())
    }

    fn open(&self, path: &Path, budget: &Budget<'_>) -> Result<Store> {
        self.size(path).ok_or_else(|| LoadError::Unreadable("there is no such file".into()))?;
        Ok(Store::File(budget.watch(File::open(path)?, Some(path))?))
    }
}

pub fn with_suffix(path: &Path, suffix: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(suffix);
    name.into()
}

/// What macOS and Windows add to a folder or to its archive.
pub fn is_clutter(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    path.split('/').any(|part| part == "__MACOSX")
        || name.starts_with("._")
        || matches!(name, "" | ".DS_Store" | "Thumbs.db" | "desktop.ini")
}
