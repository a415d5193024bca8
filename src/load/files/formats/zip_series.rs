//! Opens each of the zip archives that lie end to end in a file. The zip crate would read only one of them.

use super::zip_file::ZipMembers;
use crate::load::files::Result;
use crate::load::files::budget::Budget;
use crate::load::files::reader::ByteReader;
use crate::os::FileRange;

const END_MARK: &[u8] = b"PK\x05\x06";
/// The lengths of the record that ends an archive, and of the two that zip64 puts before it.
const END: u64 = 22;
const ZIP64_ENDS: u64 = 56 + 20;
const STEP: u64 = 1 << 12;

/// The archives in order, and how many bytes belong to none.
pub fn open<'a>(range: FileRange, budget: &'a Budget<'a>) -> Result<(Vec<ZipMembers<'a>>, u64)> {
    let (mut archives, mut stray, mut rest, done) = (Vec::new(), 0, range.len, budget.done.get());
    while let Some(archive) = last_before(&range, rest, budget)? {
        let Ok(zip) = ZipMembers::new(archive.clone(), budget) else { break };
        let start = archive.start - range.start;
        let behind = range.part(start + archive.len, rest - start - archive.len);
        stray += behind.map_or(Ok(0), |behind| ByteReader::of_file(behind, budget).unpadded_rest())?;
        // Where both were written through one open file, an archive counts its places from the start of that.
        rest = (start + zip.first_place()).min(rest - END);
        archives.push(zip);
    }
    budget.done.set(done);
    archives.reverse();
    Ok(if archives.is_empty() {
        (vec![ZipMembers::new(range, budget)?], 0)
    } else {
        (archives, stray + rest)
    })
}

fn bytes(range: &FileRange, start: u64, end: u64) -> Result<Vec<u8>> {
    let mut bytes = vec![0; (end - start) as usize];
    range.read_unchanged(&mut bytes, start)?;
    Ok(bytes)
}

fn number(bytes: &[u8], at: usize, width: usize) -> u64 {
    bytes[at..at + width].iter().rev().fold(0, |number, byte| number << 8 | u64::from(*byte))
}

/// An archive's last record gives the size of its directory, and the place of that from the archive's own start.
fn last_before(range: &FileRange, limit: u64, budget: &Budget<'_>) -> Result<Option<FileRange>> {
    let mut searched = (limit + END_MARK.len() as u64).saturating_sub(END);
    let at = loop {
        budget.poll()?;
        let from = searched.saturating_sub(STEP);
        match memchr::memmem::rfind(&bytes(range, from, searched)?, END_MARK) {
            Some(found) => break from + found as u64,
            None if from == 0 => return Ok(None),
            None => searched = from + END_MARK.len() as u64,
        }
    };
    let (end, wide) = (bytes(range, at, at + END)?, bytes(range, at.saturating_sub(ZIP64_ENDS), at)?);
    let before = match wide.len() as u64 == ZIP64_ENDS && wide.starts_with(b"PK\x06\x06") {
        true => number(&wide, 40, 8).saturating_add(number(&wide, 48, 8)).saturating_add(ZIP64_ENDS),
        false => number(&end, 12, 4) + number(&end, 16, 4),
    };
    let len = before.saturating_add(END + number(&end, 20, 2));
    Ok(at.checked_sub(before).and_then(|start| range.part(start, len.min(limit - start))))
}
