//! GNU dbm: a directory of buckets, whose entries give the place of a key and of the value behind it.

use std::collections::BTreeSet;

use super::records::{DatabaseBytes, ShelfRecord, by_key, damaged};
use crate::load::files::content::{FileContent, Store};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::Result;
use crate::python::Obj;

const UNUSED: u64 = u32::MAX as u64;

fn is_magic(number: u32) -> bool {
    (0x1357_9acd..=0x1357_9ad1).contains(&number)
}

pub fn is_database(head: &[u8]) -> bool {
    head.first_chunk()
        .is_some_and(|&first| is_magic(u32::from_le_bytes(first)) || is_magic(u32::from_be_bytes(first)))
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (range, big_endian) = (file.content.seekable(load.budget)?, file.content.head[0] == 0x13);
    let read = |start, len| DatabaseBytes::read(&range, (start, len), big_endian, load.budget);
    let header = read(0, 40)?;
    // The width of a place in the file, and where the entries of a bucket then begin.
    let fits = |&(width, first): &(usize, usize)| {
        let (size, count) = (header.number(16 + width, 4).ok(), header.number(20 + width, 4).ok());
        size.and_then(|size| size.checked_sub(first as u64)).map(|room| room / (16 + width as u64)) == count
    };
    let (width, first) =
        [(8, 112), (4, 60)].into_iter().find(fits).ok_or_else(|| damaged("its header is wrong"))?;
    let directory = read(header.number(8, width)?, header.number(8 + width, 4)?)?;
    let buckets = (0..directory.bytes.len() / width).map(|at| directory.number(at * width, width));
    let mut records = Vec::new();
    for start in buckets.collect::<Result<BTreeSet<_>>>()? {
        let bucket = read(start, header.number(16 + width, 4)?)?;
        for entry in (first..).step_by(16 + width).take(header.number(20 + width, 4)? as usize) {
            if bucket.number(entry, 4)? != UNUSED {
                let (start, key_len) =
                    (bucket.number(entry + 8, width)?, bucket.number(entry + 8 + width, 4)?);
                let (key, len) = (read(start, key_len)?.bytes, bucket.number(entry + 12 + width, 4)?);
                records.push(ShelfRecord { key, place: start + key_len..start + key_len + len });
            }
        }
    }
    records.sort_by(|a, b| a.key.cmp(&b.key));
    by_key(&FileContent::plain(Store::File(range), load.budget)?, &records, load)
}
