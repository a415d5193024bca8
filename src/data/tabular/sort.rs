//! The order of a table's rows by one column.
//!
//! Numbers come before text, and missing values last in either direction. Equal values keep their order.

use pyo3::prelude::*;

use super::KeepGoing;
use crate::data::cell::Repr;
use crate::data::column::{ColumnSource, chunks};
use crate::data::key::{CellKey, NumberRank};

/// A row's number has to fit in 32 bits, and each row takes 24 bytes or more.
pub const MAX_ROWS: usize = 200_000_000;
const CHUNK: usize = 16_384;
/// This many entries are sorted with no chance to stop.
const PIECE: usize = 1 << 18;
/// Text is compared this many bytes at a time. The twelfth byte of a key says how many there were.
const WORD: usize = 11;
/// Only this much of each text is held. Rows that agree so far are read again.
const HELD: usize = 16 * WORD;

/// 96 bits of key above the row's number, so that one comparison of integers orders two rows.
type Entry = u128;

fn entry(key: u128, row: usize, descending: bool) -> Entry {
    (if descending { !key } else { key }) << 32 | row as u128
}

fn row_of(entry: Entry) -> usize {
    entry as u32 as usize
}

/// `None` once `keep_going` has said no.
pub fn rows(
    column: &dyn ColumnSource<'_>,
    descending: bool,
    repr: Repr<'_>,
    keep_going: KeepGoing<'_>,
) -> PyResult<Option<Vec<usize>>> {
    let count = column.count();
    let (mut numbers, mut texts, mut missing) = (Vec::with_capacity(count), Texts::default(), Vec::new());
    for rows in chunks(0..count, CHUNK) {
        if !keep_going() {
            return Ok(None);
        }
        let (mut row, mut unranked) = (rows.start, Vec::new());
        column.keys(rows, &mut |key| {
            match (key, key.rank()) {
                (_, Some(NumberRank(rank))) => numbers.push(entry(rank, row, descending)),
                (CellKey::Text(text) | CellKey::Ordered(text), _) => texts.push(row, text),
                (CellKey::Missing, _) => missing.push(row),
                _ => unranked.push(row),
            }
            row += 1;
        })?;
        for row in unranked {
            // A library's scalar in a column of objects is known only by its text.
            let text = column.text(row, repr)?;
            match text.parse().map(CellKey::float).map(CellKey::rank) {
                Ok(Some(NumberRank(rank))) => numbers.push(entry(rank, row, descending)),
                _ if ["NaN", "NaT", "<NA>"].contains(&text.as_str()) => missing.push(row),
                _ => texts.push(row, text.as_bytes()),
            }
        }
    }
    let whole = |row| {
        let mut found = None;
        column.keys(row..row + 1, &mut |key| {
            if let CellKey::Text(text) | CellKey::Ordered(text) = key {
                found = Some(text.to_vec());
            }
        })?;
        found.map_or_else(|| column.text(row, repr).map(String::into_bytes), Ok)
    };
    let Some(texts) = texts.sorted(descending, &whole, keep_going)? else { return Ok(None) };
    if !sort(&mut numbers, keep_going) {
        return Ok(None);
    }
    missing.sort_unstable();
    let numbers = numbers.into_iter().map(row_of).collect();
    Ok(Some(if descending { [texts, numbers, missing] } else { [numbers, texts, missing] }.concat()))
}

/// False if it was stopped.
fn sort(entries: &mut [Entry], keep_going: KeepGoing<'_>) -> bool {
    if entries.len() <= PIECE {
        entries.sort_unstable();
        return true;
    }
    let (lower, _, upper) = entries.select_nth_unstable(entries.len() / 2);
    keep_going() && sort(lower, keep_going) && keep_going() && sort(upper, keep_going)
}

/// The starts of many texts, end to end.
#[derive(Default)]
struct Texts {
    bytes: Vec<u8>,
    /// For each text, its row and where it lies in `bytes`.
    held: Vec<(u32, u32, usize)>,
}

impl Texts {
    fn push(&mut self, row: usize, text: &[u8]) {
        let start = &text[..text.len().min(HELD)];
        self.held.push((row as u32, start.len() as u32, self.bytes.len()));
        self.bytes.extend_from_slice(start);
    }

    /// The key of a text from `depth` on, and whether more may follow it.
    fn word(&self, text: usize, depth: usize) -> (u128, bool) {
        let (_, len, start) = self.held[text];
        let rest = &self.bytes[start + depth..start + len as usize];
        let (mut word, taken) = ([0; 16], rest.len().min(WORD));
        word[4..4 + taken].copy_from_slice(&rest[..taken]);
        word[15] = taken as u8;
        (u128::from_be_bytes(word), taken == WORD)
    }

    /// Their rows in order: by the first word, then by the second where the first ones are equal, and so on.
    fn sorted(
        mut self,
        descending: bool,
        whole: &dyn Fn(usize) -> PyResult<Vec<u8>>,
        keep_going: KeepGoing<'_>,
    ) -> PyResult<Option<Vec<usize>>> {
        self.held.sort_unstable();
        let row = |entry: Entry| self.held[row_of(entry)].0 as usize;
        let mut entries: Vec<Entry> = (0..self.held.len() as u128).collect();
        let mut waiting = vec![(0..entries.len(), 0)];
        while let Some((range, depth)) = waiting.pop() {
            let (mut start, tied) = (range.start, &mut entries[range]);
            if depth == HELD {
                let read =
                    tied.iter().take_while(|_| keep_going()).map(|&tied| Ok((whole(row(tied))?, tied)));
                let mut read = read.collect::<PyResult<Vec<_>>>()?;
                read.sort_by(|a, b| if descending { b.0.cmp(&a.0) } else { a.0.cmp(&b.0) });
                tied.iter_mut().zip(read).for_each(|(place, (_, entry))| *place = entry);
            } else {
                for tied in tied.iter_mut() {
                    *tied = entry(self.word(row_of(*tied), depth).0, row_of(*tied), descending);
                }
                sort(tied, keep_going);
                for run in tied.chunk_by(|a, b| a >> 32 == b >> 32) {
                    if run.len() > 1 && self.word(row_of(run[0]), depth).1 {
                        waiting.push((start..start + run.len(), depth + WORD));
                    }
                    start += run.len();
                }
            }
            if !keep_going() {
                return Ok(None);
            }
        }
        Ok(Some(entries.into_iter().map(row).collect()))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn texts_come_in_the_order_of_their_bytes_however_much_they_share(
            parts in prop::collection::vec((prop::sample::select(vec![0, 10, 11, 175, 176, 300]), "[a\\x00é]{0,3}"), 0..40),
            descending: bool,
        ) {
            let all: Vec<_> = parts.iter().map(|(shared, end)| "a".repeat(*shared) + end).collect();
            let mut texts = Texts::default();
            all.iter().enumerate().for_each(|(row, text)| texts.push(row, text.as_bytes()));
            let sorted = texts.sorted(descending, &|row| Ok(all[row].clone().into_bytes()), &mut || true);
            let mut expected: Vec<_> = (0..all.len()).collect();
            expected.sort_by(|a, b| if descending { all[*b].cmp(&all[*a]) } else { all[*a].cmp(&all[*b]) });
            prop_assert_eq!(sorted.unwrap(), Some(expected));
        }
    }

    #[test]
    fn a_long_sort_can_be_stopped_between_its_pieces() {
        let mut entries: Vec<Entry> = (0..3 * PIECE as u128).map(|n| n * 7919 % 10_007).collect();
        assert!(!sort(&mut entries, &mut || false) && !entries.is_sorted());
        assert!(sort(&mut entries, &mut || true) && entries.is_sorted());
    }
}
