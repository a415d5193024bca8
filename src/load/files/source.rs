//! Opens a file so that it can be read more than once, even where it is a pipe.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use super::budget::Watcher;
use super::error::{LoadError, Result};
use crate::plain::locked;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum DataSource {
    File(PathBuf),
    Stdin,
}

/// What each pipe gave, in a temporary file that has no name.
static SPOOLED: Mutex<Vec<(DataSource, File)>> = Mutex::new(Vec::new());

impl DataSource {
    /// The file, and its path unless it is the copy of what a pipe gave.
    pub(super) fn open(&self, watcher: &dyn Watcher) -> Result<(File, Option<&Path>)> {
        let spooled = || locked(&SPOOLED);
        if let Some((_, file)) = spooled().iter().find(|(source, _)| source == self) {
            return Ok((file.try_clone()?, None));
        }
        let file = match self {
            Self::Stdin => spool(io::stdin().lock(), watcher)?,
            Self::File(path) => match File::open(path)? {
                file if file.metadata()?.is_file() => return Ok((file, Some(path))),
                pipe => spool(pipe, watcher)?,
            },
        };
        spooled().push((self.clone(), file.try_clone()?));
        Ok((file, None))
    }

    pub(super) fn path(&self) -> Option<&Path> {
        match self {
            Self::File(path) => Some(path),
            Self::Stdin => None,
        }
    }
}

pub fn temporary_file() -> Result<File> {
    tempfile::tempfile().map_err(|error| {
        LoadError::Unreadable(format!(
            "could not make a temporary file: {error}; set TMPDIR to a folder you can write to"
        ))
    })
}

fn spool(mut pipe: impl Read, watcher: &dyn Watcher) -> Result<File> {
    let (mut file, mut buffer, mut done) = (temporary_file()?, vec![0; 1 << 16], 0);
    while watcher.progress(done, None).is_continue() {
        match pipe.read(&mut buffer) {
            Ok(0) => return Ok(file),
            Ok(count) => {
                file.write_all(&buffer[..count])?;
                done += count as u64;
            }
            Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
            Err(error) => return Err(error.into()),
        }
    }
    Err(LoadError::Cancelled)
}
