//! Finds where the next pickle of a file begins.

use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::error::Result;
use crate::load::files::formats::pickle::op;
use crate::load::files::reader::ByteReader;

/// How often reading goes on behind damage. Each time, a compressed file is unpacked from its start.
pub const MAX_RECOVERIES: usize = 50;
/// `dbm.dumb` begins each record at a multiple of this.
pub const SHELF_BLOCK: u64 = 512;

/// Skips what editors, tape blocks and shelves leave between pickles. False at the end of the file.
pub fn skip_padding(input: &mut ByteReader<'_>) -> Result<bool> {
    while matches!(input.peek()?, Some(b'\n' | b'\r' | b' ' | 0)) {
        input.byte()?;
    }
    Ok(input.peek()?.is_some())
}

/// A reader at the first pickle after the damaged one at `start`. Only two beginnings are distinct enough to
/// be searched for: a frame of protocol 4 or 5, and a record of a shelf.
pub fn recover<'a>(
    content: &FileContent,
    budget: &'a Budget<'a>,
    start: u64,
) -> Result<Option<ByteReader<'a>>> {
    let search = || {
        let (mut input, mut last) = (content.input_from(start + 1, budget)?, 0u64);
        loop {
            last = last << 8 | u64::from(input.byte()?);
            let offset = input.offset().saturating_sub(3);
            match last.to_be_bytes() {
                // A pickle that another holds as bytes.
                [op::BINBYTES, .., op::PROTO, _, _] | [.., op::SHORT_BINBYTES, _, op::PROTO, _, _] => {}
                [.., op::PROTO, 4 | 5, op::FRAME] => return content.input_from(offset, budget),
                [.., 0, op::PROTO, 2..=5, _] if offset.is_multiple_of(SHELF_BLOCK) => {
                    return content.input_from(offset, budget);
                }
                _ => {}
            }
        }
    };
    match search() {
        Err(error) if error.is_final() => Err(error),
        found => Ok(found.ok()),
    }
}
