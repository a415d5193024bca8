//! Compares two arrays that are still in their files, with a stretch for each core. No Python is involved.

use std::ops::Range;
use std::thread;

use super::bulk::{ByteComparer, CHUNK_BYTES};
use super::cell_changes::CellChanges;
use crate::data::ArrayColumn;
use crate::data::column::chunks;
use crate::data::element::dtype::DType;
use crate::diff::digest::Ticker;
use crate::diff::pairing::{NEW, OLD};
use crate::diff::rules::Tolerance;
use crate::os::FileRange;
use crate::python::Cancelled;

/// The bytes that a thread is started for, at least and at most. Between two rounds of them the screen is served.
const LEAST: usize = 1 << 20;
const MOST: usize = 8 << 20;
const MAX_THREADS: usize = 4;

struct StoredPair<'a> {
    files: [FileRange; 2],
    layout: &'a DType,
    is_numeric: bool,
    tolerance: Tolerance,
}

/// `None` if they have to be compared in another way. That also finds the reason why a file cannot be read.
pub fn compare(
    columns: [&ArrayColumn<'_>; 2],
    tolerance: Tolerance,
    ticker: &mut Ticker<'_>,
) -> Result<Option<CellChanges>, Cancelled> {
    let [old, new] = columns.map(|column| &column.array);
    let layout = old.layout.as_deref().filter(|it| old.layout == new.layout && it.size > 0);
    let whole = |side: usize| {
        let column = columns[side];
        column.array.elements.place_in_file().filter(|_| column.positions.count == column.array.size())
    };
    let (Some(layout), Some(old_file), Some(new_file)) = (layout, whole(OLD), whole(NEW)) else {
        log::debug!(
            "{} is compared on one thread: the two are not of one layout, in order, in files",
            old.describe()
        );
        return Ok(None);
    };
    let (total, files) = (old.size().min(new.size()), [old_file, new_file]);
    let pair = StoredPair { files, layout, is_numeric: old.is_numeric && new.is_numeric, tolerance };
    let cores = || thread::available_parallelism().map_or(1, |cores| cores.get().min(MAX_THREADS));
    let threads = if total * layout.size < 2 * LEAST { 1 } else { cores() };
    let mut changes = CellChanges { total, ..CellChanges::default() };
    for round in chunks(0..total, threads * MOST.div_ceil(layout.size)) {
        ticker.beat(round.len())?;
        if pair.compare_round(round, threads, &mut changes).is_none() {
            return Ok(None);
        }
    }
    Ok(Some(changes))
}

impl StoredPair<'_> {
    fn compare_round(&self, round: Range<usize>, threads: usize, changes: &mut CellChanges) -> Option<()> {
        let (size, share) = (self.layout.size, round.len().div_ceil(threads));
        let stretch = |cells: Range<usize>| {
            let (offset, len) = ((cells.start * size) as u64, (cells.len() * size) as u64);
            Some((cells.start, [self.files[OLD].part(offset, len)?, self.files[NEW].part(offset, len)?]))
        };
        let mut stretches = chunks(round, share).map(stretch).collect::<Option<Vec<_>>>()?;
        let (start, own) = stretches.remove(0);
        let later: Vec<_> =
            stretches.into_iter().map(|(first, parts)| (first, parts.map(FileRange::aside))).collect();
        let (mut found, listed) = (Vec::new(), changes.first.len());
        thread::scope(|scope| {
            let begin = |(first, parts): &'_ (usize, [FileRange; 2])| {
                let (first, parts, mut changes) = (*first, parts.clone(), changes.continued());
                let work = move || self.compare_stretch(first, &parts, &mut changes).map(|()| changes);
                thread::Builder::new().name("pobtui-diff".into()).spawn_scoped(scope, work)
            };
            let others: Vec<_> = later.iter().map(begin).collect();
            let done = self.compare_stretch(start, &own, changes);
            found.extend(others.into_iter().map(|other| other.ok()?.join().ok()?));
            done
        })?;
        for ((_, parts), found) in later.iter().zip(found) {
            self.files.iter().zip(parts).try_for_each(|(file, part)| file.rejoin(part)).ok()?;
            changes.add_later(found?, listed);
        }
        Some(())
    }

    fn compare_stretch(&self, first: usize, parts: &[FileRange; 2], changes: &mut CellChanges) -> Option<()> {
        let (size, len, mut comparer) = (self.layout.size, parts[OLD].len as usize, ByteComparer::default());
        for chunk in chunks(0..len, CHUNK_BYTES.next_multiple_of(size)) {
            for (part, bytes) in parts.iter().zip(&mut comparer.bytes) {
                bytes.resize(chunk.len(), 0);
                part.read_unchanged(bytes, chunk.start as u64).ok()?;
            }
            let start = first + chunk.start / size;
            comparer.compare(self.layout, self.is_numeric, start, self.tolerance, changes).then_some(())?;
        }
        Some(())
    }
}
