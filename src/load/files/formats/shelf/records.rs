//! From the keys of a database and the places of their values to a dict of objects.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};

use crate::load::files::budget::Budget;
use crate::load::files::content::{FileContent, Store};
use crate::load::files::data_file::Load;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::formats::pickle;
use crate::load::files::source::temporary_file;
use crate::os::FileRange;
use crate::print::stored;
use crate::python::Obj;

pub struct ShelfRecord {
    pub key: Vec<u8>,
    pub place: Range<u64>,
}

pub fn damaged(why: &str) -> LoadError {
    LoadError::Unreadable(format!("the shelf is damaged or cut short: {why}"))
}

/// Some bytes of a database, whose numbers are in one byte order.
pub struct DatabaseBytes {
    pub bytes: Vec<u8>,
    pub big_endian: bool,
}

impl DatabaseBytes {
    pub fn read(file: &FileRange, place: (u64, u64), big_endian: bool, budget: &Budget<'_>) -> Result<Self> {
        let part =
            file.part(place.0, place.1).ok_or_else(|| damaged("it refers to a place beyond its end"))?;
        budget.poll().and_then(|()| budget.extract(part.len))?;
        budget.advance(part.len);
        let mut bytes = vec![0; part.len as usize];
        part.read_unchanged(&mut bytes, 0)?;
        Ok(Self { bytes, big_endian })
    }

    pub fn part(&self, at: usize, len: usize) -> Result<&[u8]> {
        self.bytes
            .get(at..)
            .and_then(|rest| rest.get(..len))
            .ok_or_else(|| damaged("a record lies outside its page"))
    }

    pub fn number(&self, at: usize, width: usize) -> Result<u64> {
        let (digits, push) = (self.part(at, width)?.iter(), |all, digit: &u8| all << 8 | u64::from(*digit));
        Ok(if self.big_endian { digits.fold(0, push) } else { digits.rfold(0, push) })
    }
}

/// Puts the values of a database that spreads them over its pages end to end, in a temporary file.
pub struct JoinedRecords {
    values: BufWriter<File>,
    records: Vec<ShelfRecord>,
}

impl JoinedRecords {
    pub fn new() -> Result<Self> {
        Ok(Self { values: BufWriter::new(temporary_file()?), records: Vec::new() })
    }

    pub fn add(&mut self, key: &[u8], value: &[u8]) -> Result<()> {
        let start = self.records.last().map_or(0, |last| last.place.end);
        self.records.push(ShelfRecord { key: key.to_vec(), place: start..start + value.len() as u64 });
        Ok(self.values.write_all(value)?)
    }

    pub fn by_key<'py>(self, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
        let budget = load.budget;
        let values = budget.watch(self.values.into_inner().map_err(|error| error.into_error())?, None)?;
        budget.total.set(budget.total.get() + values.len);
        by_key(&FileContent::plain(Store::File(values), budget)?, &self.records, load)
    }
}

pub fn by_key<'py>(
    data: &FileContent,
    records: &[ShelfRecord],
    load: &mut Load<'_, 'py>,
) -> Result<Obj<'py>> {
    let Load { py, budget, .. } = *load;
    let key = |record: &ShelfRecord| match str::from_utf8(&record.key) {
        Ok(text) => PyString::new(py, text).into_any(),
        Err(_) => PyBytes::new(py, &record.key).into_any(),
    };
    let raw_bytes = |start, len| {
        let bytes = data.input_from(start, budget)?.bytes(py, len)?;
        budget.extract(len).map(|()| bytes)
    };
    let shelf = PyDict::new(py);
    records.iter().try_for_each(|record| shelf.set_item(key(record), py.None()))?;
    let mut in_file: Vec<_> = records.iter().collect();
    in_file.sort_by_key(|record| record.place.start);
    let starts: Vec<_> = in_file.iter().map(|record| record.place.start).collect();
    for (record, read) in in_file.into_iter().zip(pickle::read_each(data, &starts, load)?) {
        let (key, Range { start, end }) = (key(record), record.place.clone());
        let mut warn =
            |what: &str| load.findings.warn(format!("the value of {} {what}", stored::summary(&key)));
        match read {
            Ok((value, ended)) => {
                if ended != end {
                    warn(
                        "is not as long as the index says, as when a shelf was not closed; it may be out of date",
                    );
                }
                shelf.set_item(&key, value)?;
            }
            Err(error) => match raw_bytes(start, end - start) {
                Ok(bytes) => {
                    warn(&format!("is shown as bytes: {error}"));
                    shelf.set_item(&key, bytes)?;
                }
                Err(error) if error.is_final() => return Err(error),
                Err(_) => {
                    warn("was left out: the file ends before it does");
                    shelf.del_item(&key)?;
                }
            },
        }
    }
    load.findings.facts.format = FileFormat::Shelf(shelf.len());
    Ok(shelf.into_any())
}
