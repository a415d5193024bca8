//! The lines that have been run, and the file that keeps them between runs.
//!
//! The file holds one JSON string on each line, oldest first. A line is added with one append, so a
//! kill can tear only the last, which then does not parse and is skipped. Writers take turns by locking
//! a file beside it, and trimming replaces the file by a rename.

use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{fs, io};

use crate::config;
use crate::lang::Pattern;
use crate::os::files::{private, read_at};

const FILE_NAME: &str = "history.jsonl";
/// The file is cut back to this many lines when it has twice as many.
const KEPT: usize = 5_000;
/// A browser that was suspended while it held the lock must not freeze the others.
const LOCK_ATTEMPTS: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HistoryEntry {
    pub typed: String,
    /// With aliases, macros and shortcuts spelled out.
    pub expanded: String,
}

/// Lines of history. Numbers count from 1, or from -1 backwards.
#[derive(Clone, Debug)]
pub enum Recall {
    One(i64),
    Span(Option<i64>, Option<i64>),
    Containing(String),
    Matching(Pattern),
}

#[derive(Debug, thiserror::Error)]
pub enum HistoryError {
    #[error("history will not be saved: {0}: {1}")]
    Save(PathBuf, io::Error),
    #[error("cannot clear {0}: {1}")]
    Clear(PathBuf, io::Error),
}

#[derive(Default)]
pub struct History {
    pub entries: Vec<HistoryEntry>,
    /// How many of the entries are from earlier runs.
    earlier: usize,
    file: Option<PathBuf>,
}

impl History {
    /// Reads the user's history file and saves every later line to it. Returns the earlier lines.
    pub fn open(&mut self) -> Vec<String> {
        config::state_dir().map(|folder| self.open_file(folder.join(FILE_NAME))).unwrap_or_default()
    }

    fn open_file(&mut self, file: PathBuf) -> Vec<String> {
        let mut lines = read(&file);
        if lines.len() >= 2 * KEPT {
            // Where it cannot be trimmed it cannot be appended to either, and that is reported.
            let _ = trim(&file);
        }
        lines.drain(..lines.len().saturating_sub(KEPT));
        let entries = lines.iter().map(|line| HistoryEntry { typed: line.clone(), expanded: line.clone() });
        self.entries.splice(..self.earlier, entries);
        self.earlier = lines.len();
        self.file = Some(file);
        lines
    }

    /// Writes a line to the file, before it runs in case it never returns. Gives up after one failure.
    pub fn save(&mut self, line: &str) -> Result<(), HistoryError> {
        let repeats = self.entries.last().is_some_and(|last| last.typed == line);
        let Some(file) = self.file.clone().filter(|_| !repeats) else { return Ok(()) };
        append(&file, line).map_err(|error| {
            self.file = None;
            HistoryError::Save(file.clone(), error)
        })
    }

    pub fn clear(&mut self) -> Result<(), HistoryError> {
        (self.entries, self.earlier) = (Vec::new(), 0);
        let Some(file) = &self.file else { return Ok(()) };
        let emptied = lock(file).and_then(|_turn| private().write(true).truncate(true).open(file));
        emptied.map(drop).map_err(|error| HistoryError::Clear(file.clone(), error))
    }

    /// The chosen entries with their numbers. Numbers reach into earlier runs whatever `earlier_runs` says.
    pub fn select(&self, recall: Option<&Recall>, earlier_runs: bool) -> Vec<(usize, HistoryEntry)> {
        let count = self.entries.len() as i64;
        let absolute = |number: i64| if number < 0 { count + 1 + number } else { number };
        let first = if earlier_runs { 1 } else { self.earlier as i64 + 1 };
        let chosen = |number: i64, entry: &HistoryEntry| match recall {
            Some(Recall::One(wanted)) => number == absolute(*wanted),
            Some(Recall::Span(from, to)) => {
                (from.map_or(first, absolute)..=to.map_or(count, absolute)).contains(&number)
            }
            _ if number < first => false,
            Some(Recall::Containing(text)) => entry.typed.to_lowercase().contains(text),
            Some(Recall::Matching(pattern)) => pattern.matches(&entry.typed) == Ok(true),
            None => true,
        };
        let numbered = (1..).zip(&self.entries).filter(|(number, entry)| chosen(*number as i64, entry));
        numbered.map(|(number, entry)| (number, entry.clone())).collect()
    }
}

fn read(file: &Path) -> Vec<String> {
    let bytes = fs::read(file).unwrap_or_default();
    bytes.split(|&byte| byte == b'\n').filter_map(|line| serde_json::from_slice(line).ok()).collect()
}

/// The turn lasts until the file is dropped.
fn lock(file: &Path) -> io::Result<File> {
    file.parent().map_or(Ok(()), fs::create_dir_all)?;
    let lock = private().append(true).open(file.with_extension("lock"))?;
    for _ in 0..LOCK_ATTEMPTS {
        match lock.try_lock() {
            Err(fs::TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(5)),
            // Some file systems have no locks. Appending is sound without one.
            _ => break,
        }
    }
    Ok(lock)
}

fn encoded(line: &str) -> String {
    format!("{}\n", serde_json::Value::from(line))
}

fn append(file: &Path, line: &str) -> io::Result<()> {
    let _turn = lock(file)?;
    let mut history = private().read(true).append(true).open(file)?;
    let mut last = [b'\n'];
    if let Some(end) = history.metadata()?.len().checked_sub(1) {
        read_at(&history, &mut last, end)?;
    }
    let mend = if last == [b'\n'] { "" } else { "\n" };
    history.write_all(format!("{mend}{}", encoded(line)).as_bytes())
}

fn trim(file: &Path) -> io::Result<()> {
    let _turn = lock(file)?;
    let lines = read(file);
    let kept: String = lines[lines.len().saturating_sub(KEPT)..].iter().map(|line| encoded(line)).collect();
    let mut replacement = tempfile::NamedTempFile::new_in(file.parent().unwrap_or(Path::new(".")))?;
    replacement.write_all(kept.as_bytes())?;
    replacement.as_file().sync_all()?;
    Ok(replacement.persist(file).map(drop)?)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn opened(file: &Path) -> (History, Vec<String>) {
        let mut history = History::default();
        let lines = history.open_file(file.to_owned());
        (history, lines)
    }

    #[test]
    fn a_torn_last_line_costs_only_itself() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join(FILE_NAME);
        fs::write(&file, b"\"ls\"\n\"fin\xc3").unwrap();
        opened(&file).0.save("a\nb").unwrap();
        assert_eq!(opened(&file).1, ["ls", "a\nb"]);
    }

    #[test]
    fn two_writers_lose_nothing_of_each_others() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("state").join(FILE_NAME);
        std::thread::scope(|scope| {
            for name in ["a", "b"] {
                let mut history = opened(&file).0;
                scope.spawn(move || {
                    (0..200).for_each(|number| history.save(&format!("{name}{number}")).unwrap())
                });
            }
        });
        assert_eq!(opened(&file).1.len(), 400);
    }

    #[test]
    fn a_long_file_keeps_its_newest_lines() {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join(FILE_NAME);
        fs::write(&file, (0..2 * KEPT).map(|number| encoded(&number.to_string())).collect::<String>())
            .unwrap();
        assert_eq!(opened(&file).1[0], KEPT.to_string());
        assert_eq!(read(&file).len(), KEPT);
    }
}
