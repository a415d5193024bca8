//! A shelf as `dbm.dumb` keeps it: pickles in `NAME.dat`, and the key and place of each live one in `NAME.dir`.

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use super::budget::Budget;
use super::content::{DataFile, FileContent};
use super::error::Result;
use super::escapes::unescape;
use super::facts::FileFormat;
use super::pickle;
use super::report::Findings;
use crate::print::stored;

struct ShelfRecord {
    key: Vec<u8>,
    place: Range<u64>,
}

/// A line of the index is two Python literals, as in `'key', (512, 17)`.
fn record(line: &[u8]) -> Option<ShelfRecord> {
    let (key, place) = line.split_at(memchr::memmem::rfind(line, b", (")?);
    let ([b'\'', key @ .., b'\''] | [b'"', key @ .., b'"']) = key.strip_prefix(b"b").unwrap_or(key) else {
        return None;
    };
    let (start, length) = str::from_utf8(&place[3..]).ok()?.trim_end().strip_suffix(')')?.split_once(", ")?;
    let number = |text: &str| text.trim_end_matches('L').parse::<u64>().ok();
    let start = number(start)?;
    Some(ShelfRecord { key: unescape(key), place: start..start.checked_add(number(length)?)? })
}

pub fn is_index(head: &[u8]) -> bool {
    head.split(|&byte| byte == b'\n').next().and_then(record).is_some()
}

/// The files that would be read with this one if it were part of a shelf.
pub fn files_beside(path: &Path) -> Vec<PathBuf> {
    let parts = ["dat", "dir", "bak"].map(|extension| path.with_extension(extension));
    let is_part = parts.iter().any(|part| part == path);
    parts.into_iter().filter(|part| is_part && part.is_file()).collect()
}

/// Opens the other file of a shelf. It must be a regular one, since a pipe would block.
fn beside(path: &Path, extension: &str, budget: &Budget<'_>) -> Option<FileContent> {
    let path = path.with_extension(extension);
    FileContent::of_plain_file(File::open(path.is_file().then_some(path)?).ok()?, budget).ok()
}

/// `None` unless `file` is one of the files of a shelf, and the other is beside it.
pub fn read<'py>(
    py: Python<'py>,
    file: &DataFile<'_>,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Option<Bound<'py, PyAny>>> {
    let Some((path, extension)) = file.path.and_then(|path| Some((path, path.extension()?.to_str()?))) else {
        return Ok(None);
    };
    let index = match extension {
        "dat" => beside(path, "dir", budget),
        "dir" | "bak" => beside(path, extension, budget),
        _ => None,
    };
    // Once every key is deleted, the index is empty and its backup is there.
    let is_emptied = |index: &FileContent| index.head.is_empty() && path.with_extension("bak").is_file();
    let index = index.filter(|index| is_index(&index.head) || is_emptied(index));
    let Some((index, data)) = index.and_then(|index| Some((index, beside(path, "dat", budget)?))) else {
        return Ok(None);
    };
    let size = data.plain_file(budget)?.metadata()?.len();
    let budget = &budget.resized(size);
    if extension == "bak" {
        findings.warn(
            "a .bak file is the index of a shelf as it was earlier, so values may be newer than their keys"
                .into(),
        );
    }
    let records = live_records(&index.read_all(budget)?, findings);
    let shelf = by_key(py, &data, &records, budget, findings)?;
    (findings.facts.format, findings.facts.size) = (FileFormat::Shelf(shelf.len()), size);
    findings.facts.compression.clear();
    Ok(Some(shelf.into_any()))
}

/// In the order of the index, where a later line for a key replaces the earlier.
fn live_records(index: &[u8], findings: &mut Findings<'_>) -> Vec<ShelfRecord> {
    let (mut records, mut positions) = (Vec::new(), HashMap::new());
    for (number, line) in index.split(|&byte| byte == b'\n').enumerate() {
        match record(line) {
            Some(record) => match *positions.entry(record.key.clone()).or_insert(records.len()) {
                known if known < records.len() => records[known] = record,
                _ => records.push(record),
            },
            None if line.trim_ascii().is_empty() => {}
            None => {
                findings.warn(format!("line {} of the shelf's index is not a key and a place", number + 1))
            }
        }
    }
    records
}

fn by_key<'py>(
    py: Python<'py>,
    data: &FileContent,
    records: &[ShelfRecord],
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyDict>> {
    let key = |record: &ShelfRecord| match str::from_utf8(&record.key) {
        Ok(text) => PyString::new(py, text).into_any(),
        Err(_) => PyBytes::new(py, &record.key).into_any(),
    };
    let shelf = PyDict::new(py);
    records.iter().try_for_each(|record| shelf.set_item(key(record), py.None()))?;
    let mut in_file: Vec<_> = records.iter().collect();
    in_file.sort_by_key(|record| record.place.start);
    let starts: Vec<_> = in_file.iter().map(|record| record.place.start).collect();
    for (record, read) in in_file.into_iter().zip(pickle::read_each(py, data, &starts, budget, findings)?) {
        let (key, Range { start, end }) = (key(record), record.place.clone());
        let mut warn = |what: &str| findings.warn(format!("the value of {} {what}", stored::summary(&key)));
        match read {
            Ok((value, ended)) => {
                if ended != end {
                    warn(
                        "is not as long as the index says, as when a shelf was not closed; it may be out of date",
                    );
                }
                shelf.set_item(&key, value)?;
            }
            Err(error) => match raw_bytes(py, data, start..end, budget) {
                Ok(bytes) => {
                    warn(&format!("is shown as bytes: {error}"));
                    shelf.set_item(&key, bytes)?;
                }
                Err(error) if error.is_final() => return Err(error),
                Err(_) => {
                    warn("was left out: the .dat file ends before it does");
                    shelf.del_item(&key)?;
                }
            },
        }
    }
    Ok(shelf)
}

fn raw_bytes<'py>(
    py: Python<'py>,
    data: &FileContent,
    place: Range<u64>,
    budget: &Budget<'_>,
) -> Result<Bound<'py, PyBytes>> {
    let bytes = data.input_from(place.start, budget)?.bytes(py, place.end - place.start)?;
    budget.extract(place.end - place.start).map(|()| bytes)
}
