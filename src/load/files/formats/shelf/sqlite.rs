//! SQLite, which `shelve` prefers from Python 3.13 on: the rows of a table `Dict`, each a key and a value.

use std::collections::{HashMap, HashSet};

use super::records::{DatabaseBytes, JoinedRecords, damaged};
use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load, with_suffix};
use crate::load::files::error::{LoadError, Result};
use crate::os::FileRange;
use crate::python::Obj;

pub const MAGIC: &[u8] = b"SQLite format 3";
const FILE_HEADER: usize = 100;
const INTERIOR_PAGE: u64 = 5;
const LEAF_PAGE: u64 = 13;
/// Names the log, where a database that is open, or was never closed, has its latest pages.
pub const LOG_SUFFIX: &str = "-wal";

struct SqlitePages<'a> {
    file: FileRange,
    /// By number, the pages that the log has a newer version of.
    logged: HashMap<u64, FileRange>,
    size: u64,
    /// The bytes of a page that are not reserved.
    usable: usize,
    /// No page has two uses, so meeting one again is a loop.
    visited: HashSet<u64>,
    budget: &'a Budget<'a>,
}

/// A number of up to nine bytes, with seven bits in each but the last.
fn varint(bytes: &[u8], at: &mut usize) -> Result<u64> {
    let mut number = 0;
    for position in 0..9 {
        let byte = u64::from(*bytes.get(*at).ok_or_else(|| damaged("a record lies outside its page"))?);
        *at += 1;
        number = if position == 8 { number << 8 | byte } else { number << 7 | byte & 0x7f };
        if byte < 0x80 {
            break;
        }
    }
    Ok(number)
}

/// The bytes of the first columns of a row.
fn columns(row: &[u8], count: usize) -> Result<Vec<&[u8]>> {
    let mut at = 0;
    let mut rest = row.get(varint(row, &mut at)? as usize..).unwrap_or_default();
    let column = |_| {
        let len = match varint(row, &mut at)? {
            kind @ ..12 => [0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0][kind as usize],
            kind => (kind - 12) / 2,
        };
        rest.split_off(..len as usize).ok_or_else(|| damaged("a row is shorter than its columns"))
    };
    (0..count).map(column).collect()
}

impl SqlitePages<'_> {
    /// Takes the frames of the log up to the last commit whose checksum is right.
    fn read_log(&mut self, log: &FileRange) -> Result<()> {
        const HEADER: u64 = 32;
        const FRAME_HEADER: usize = 24;
        let header = DatabaseBytes::read(log, (0, HEADER), true, self.budget)?;
        let word = if header.bytes[3] & 1 == 1 { u32::from_be_bytes } else { u32::from_le_bytes };
        let add = |sums: (u32, u32), bytes: &[u8]| {
            bytes.as_chunks().0.as_chunks().0.iter().fold(sums, |(first, second), &[one, other]| {
                let first = first.wrapping_add(word(one)).wrapping_add(second);
                (first, second.wrapping_add(word(other)).wrapping_add(first))
            })
        };
        let (frame_len, mut sums, mut pending) =
            (FRAME_HEADER as u64 + self.size, add((0, 0), header.part(0, 24)?), Vec::new());
        for start in (0..(log.len - HEADER) / frame_len).map(|frame| HEADER + frame * frame_len) {
            let frame = DatabaseBytes::read(log, (start, frame_len), true, self.budget)?;
            sums = add(add(sums, frame.part(0, 8)?), &frame.bytes[FRAME_HEADER..]);
            let is_of_this_log = frame.part(8, 8)? == header.part(16, 8)?;
            if !is_of_this_log || frame.number(16, 8)? != u64::from(sums.0) << 32 | u64::from(sums.1) {
                break;
            }
            pending.extend(Some(frame.number(0, 4)?).zip(log.part(start + FRAME_HEADER as u64, self.size)));
            if frame.number(4, 4)? != 0 {
                self.logged.extend(pending.drain(..));
            }
        }
        Ok(())
    }

    fn page(&mut self, number: u64) -> Result<DatabaseBytes> {
        match self.logged.get(&number) {
            _ if number == 0 || !self.visited.insert(number) => Err(damaged("its pages lead in a circle")),
            Some(page) => DatabaseBytes::read(page, (0, self.size), true, self.budget),
            None => DatabaseBytes::read(&self.file, ((number - 1) * self.size, self.size), true, self.budget),
        }
    }

    /// The row in the cell at this place, joined with what did not fit there.
    fn row(&mut self, page: &DatabaseBytes, mut at: usize) -> Result<Vec<u8>> {
        let (len, _row_id) = (varint(&page.bytes, &mut at)? as usize, varint(&page.bytes, &mut at)?);
        let (most, least) = (self.usable - 35, (self.usable - 12) * 32 / 255 - 23);
        if len <= most {
            return Ok(page.part(at, len)?.to_vec());
        }
        let here =
            Some(least + (len - least) % (self.usable - 4)).filter(|here| *here <= most).unwrap_or(least);
        let (mut row, mut next) = (page.part(at, here)?.to_vec(), page.number(at + here, 4)?);
        while row.len() < len {
            let overflow = self.page(next)?;
            row.extend_from_slice(overflow.part(4, (self.usable - 4).min(len - row.len()))?);
            next = overflow.number(0, 4)?;
        }
        Ok(row)
    }

    /// Visits the rows of the table whose tree begins at `root`, in order.
    fn rows(&mut self, root: u64, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut waiting = vec![root];
        while let Some(number) = waiting.pop() {
            let (page, start) = (self.page(number)?, if number == 1 { FILE_HEADER } else { 0 });
            let (kind, count) = (page.number(start, 1)?, page.number(start + 3, 2)? as usize);
            let cell = |cell| page.number(start + if kind == LEAF_PAGE { 8 } else { 12 } + 2 * cell, 2);
            match kind {
                LEAF_PAGE => {
                    for at in (0..count).map(cell) {
                        let row = self.row(&page, at? as usize)?;
                        self.budget.extract(row.len() as u64).and_then(|()| visit(&row))?;
                    }
                }
                INTERIOR_PAGE => {
                    waiting.push(page.number(start + 8, 4)?);
                    for at in (0..count).rev().map(cell) {
                        waiting.push(page.number(at? as usize, 4)?);
                    }
                }
                _ => return Err(damaged("a page is of the wrong kind")),
            }
        }
        Ok(())
    }
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let budget = load.budget;
    let real = file.beside.map(|beside| beside.real_path(file.path)).unwrap_or_default();
    let (range, log) = (file.content.seekable(budget)?, with_suffix(&real, LOG_SUFFIX));
    let header = DatabaseBytes::read(&range, (0, FILE_HEADER as u64), true, budget)?;
    let size = Some(header.number(16, 2)?).filter(|size| *size != 1).unwrap_or(1 << 16);
    let usable = size.checked_sub(header.number(20, 1)?).filter(|usable| *usable >= 480);
    let usable = usable.ok_or_else(|| damaged("its header is wrong"))? as usize;
    let (logged, visited) = Default::default();
    let mut pages = SqlitePages { file: range, logged, size, usable, visited, budget };
    if let Some(beside) = file.beside.filter(|beside| beside.size(&log) > Some(32)) {
        pages.read_log(&FileContent::plain(beside.open(&log, budget)?, budget)?.seekable(budget)?)?;
    }
    let mut root = None;
    pages.rows(1, |row| {
        if let [b"table", b"Dict", _, page, definition] = columns(row, 5)?[..]
            && definition.split(u8::is_ascii_whitespace).any(|word| word.ends_with(b"key"))
        {
            root =
                Some(DatabaseBytes { bytes: page.to_vec(), big_endian: true }.number(0, page.len().min(4))?);
        }
        Ok(())
    })?;
    let root =
        root.ok_or_else(|| LoadError::Unreadable("this is an SQLite database that holds no shelf".into()))?;
    let mut records = JoinedRecords::new()?;
    pages.rows(root, |row| columns(row, 2).and_then(|pair| records.add(pair[0], pair[1])))?;
    records.by_key(load)
}
