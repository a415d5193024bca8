//! A shelf as `dbm.dumb` keeps it: pickles in `NAME.dat`, and the key and place of each live one in `NAME.dir`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::records::{ShelfRecord, by_key};
use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, FileSet, Load};
use crate::load::files::error::Result;
use crate::load::files::formats::escapes::unescape;
use crate::load::files::report::Findings;
use crate::python::Obj;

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

/// Whether there is a `.dat` file of this name, and its index under `extension`.
fn has_parts(files: &dyn FileSet, path: &Path, extension: &str, budget: &Budget<'_>) -> bool {
    let has = |extension| files.size(&path.with_extension(extension)).is_some();
    // Once every key is deleted, the index is empty and its backup is there.
    let is_one = |head: Vec<u8>| is_index(&head) || (head.is_empty() && has("bak"));
    has("dat") && has(extension) && files.head(&path.with_extension(extension), budget).is_ok_and(is_one)
}

/// Whether it is the index of a shelf or its backup, for which the `.dat` file stands in a list of files.
pub fn is_second_part(files: &dyn FileSet, path: &Path, budget: &Budget<'_>) -> bool {
    path.extension().is_some_and(|ending| ending == "dir" || ending == "bak")
        && has_parts(files, path, "dir", budget)
}

/// `None` unless `file` is one of the files of a shelf, and the other is beside it.
pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Option<Obj<'py>>> {
    let (path, budget, Some(files)) = (file.path, load.budget, file.beside) else { return Ok(None) };
    let extension = match path.extension().and_then(|ending| ending.to_str()) {
        Some("dat" | "dir") => "dir",
        Some("bak") => "bak",
        _ => return Ok(None),
    };
    if !has_parts(files, path, extension, budget) {
        return Ok(None);
    }
    let open = |extension| FileContent::plain(files.open(&path.with_extension(extension), budget)?, budget);
    let (index, data) = (open(extension)?, open("dat")?);
    let size = files.size(&path.with_extension("dat")).unwrap_or(0);
    // In an archive, the limits are those of the archive.
    let own_budget = (file.nesting == 0).then(|| budget.resized(size));
    let budget = own_budget.as_ref().unwrap_or(budget);
    if extension == "bak" {
        load.findings.warn(
            "a .bak file is the index of a shelf as it was earlier, so values may be newer than their keys"
                .into(),
        );
    }
    let records = live_records(&index.read_all(budget)?, load.findings);
    (load.findings.facts.size, load.findings.facts.compression) = (size, Vec::new());
    by_key(&data, &records, &mut Load { budget, findings: load.findings, ..*load }).map(Some)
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
