//! A hash file of Berkeley DB, which `dbm.ndbm` makes on Debian: pages of keys and values in turn.

use super::records::{DatabaseBytes, JoinedRecords, damaged};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::python::Obj;

const MAGIC: u32 = 0x0006_1561;
const PAGE_HEADER: usize = 26;
const HASH_PAGES: [u64; 2] = [2, 13];
const OVERFLOW_PAGE: u64 = 7;
/// The first byte of an item says whether it is here, or in a chain of overflow pages.
const HERE: u8 = 1;
const ELSEWHERE: u8 = 3;

fn has_magic(head: &[u8], at: usize) -> bool {
    head.get(at..)
        .is_some_and(|rest| rest.starts_with(&MAGIC.to_le_bytes()) || rest.starts_with(&MAGIC.to_be_bytes()))
}

pub fn is_database(head: &[u8]) -> bool {
    head.starts_with(&[0]) && has_magic(head, 12)
}

/// What `dbm.ndbm` makes on macOS and the BSDs.
pub fn is_old_database(head: &[u8]) -> bool {
    has_magic(head, 0)
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let budget = load.budget;
    let (range, big_endian) = (file.content.seekable(budget)?, file.content.head[12] == 0);
    let header = DatabaseBytes::read(&range, (0, 36), big_endian, budget)?;
    let size = Some(header.number(20, 4)?).filter(|size| (512..=65536).contains(size));
    let size = size.ok_or_else(|| damaged("its header is wrong"))?;
    if header.number(24, 1)? != 0 || header.number(26, 1)? & 1 != 0 {
        return Err(LoadError::Unreadable(
            "this Berkeley DB is encrypted or has checksums, as no shelf does".into(),
        ));
    }
    let page = |number: u64| DatabaseBytes::read(&range, (number * size, size), big_endian, budget);
    let joined = |mut next: u64, len: u64| {
        let mut bytes = Vec::new();
        while next != 0 && (bytes.len() as u64) < len.min(range.len) {
            let overflow = Some(page(next)?).filter(|page| page.number(25, 1).ok() == Some(OVERFLOW_PAGE));
            let overflow = overflow.ok_or_else(|| damaged("a long value is broken off"))?;
            bytes.extend_from_slice(overflow.part(PAGE_HEADER, overflow.number(22, 2)? as usize)?);
            next = overflow.number(16, 4)?;
        }
        if bytes.len() as u64 == len { Ok(bytes) } else { Err(damaged("a long value is broken off")) }
    };
    let mut records = JoinedRecords::new()?;
    for number in 1..=header.number(32, 4)? {
        let page = page(number)?;
        // Items fill a page from its end.
        let start = |item: usize| Result::Ok(page.number(PAGE_HEADER + 2 * item, 2)? as usize);
        let item = |item: usize| {
            let (at, end) = (start(item)?, item.checked_sub(1).map_or(Ok(size as usize), start)?);
            match page.part(at, end.saturating_sub(at))? {
                [HERE, bytes @ ..] => Ok(bytes.to_vec()),
                [ELSEWHERE, ..] => joined(page.number(at + 4, 4)?, page.number(at + 8, 4)?),
                _ => Err(damaged("an item is of a kind that no shelf has")),
            }
        };
        if HASH_PAGES.contains(&page.number(25, 1)?) {
            for pair in 0..page.number(20, 2)? as usize / 2 {
                records.add(&item(2 * pair)?, &item(2 * pair + 1)?)?;
            }
        }
    }
    records.by_key(load)
}
