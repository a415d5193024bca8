//! Reads the rows in pieces, on every core.
//!
//! A piece starts after a line break, on the guess that this is not within quotes. Where the piece before it ends
//! within a record, the guess was wrong, and it is read again from the start of that record.

use std::ops::Range;
use std::sync::Mutex;
use std::thread;

use arrow_array::ArrayRef;
use csv::ByteRecord;

use super::cells::{ColumnBuilder, CsvType, Seen};
use super::dialect::{self, Dialect};
use crate::load::files::budget::Budget;
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::text;
use crate::os::FileRange;
use crate::plain::locked;

const PIECE: u64 = if cfg!(fuzzing) { 64 } else { 1 << 20 };
const MAX_RECORD: u64 = 64 << 20;
/// Between two rounds of so many pieces for each thread, the screen is served.
const ROUND: usize = 8;
/// It is put after a piece, and is a record of its own unless the piece ends within quotes.
const END: &[u8] = b"\0";

#[derive(Clone, Copy, Default)]
pub struct RowCounts {
    pub rows: usize,
    pub lines: usize,
    pub empty: usize,
    /// The rows with too few cells, and the line of the first.
    pub short: usize,
    pub first_short: Option<usize>,
}

pub struct Piece {
    /// Up to the end of its last whole record.
    span: Range<u64>,
    types: Vec<CsvType>,
    pub counts: RowCounts,
    pub columns: Vec<ArrayRef>,
    seen: Vec<Seen>,
    left_out: Vec<(usize, String)>,
    /// Its bytes, if they are not UTF-8.
    invalid: Option<Vec<u8>>,
}

pub struct CsvRows<'a> {
    pub file: &'a FileRange,
    pub dialect: &'a Dialect,
    pub pieces: Vec<Piece>,
    pub seen: Vec<Seen>,
    /// The line and the text of each row that has too many cells.
    pub left_out: Vec<(usize, String)>,
    /// The lines include those before the first row.
    pub counts: RowCounts,
    /// The end of the last whole record, and that of what has been read.
    pub done: u64,
    pub reached: u64,
}

impl CsvRows<'_> {
    pub fn types(&self) -> Vec<CsvType> {
        self.seen.iter().map(|seen| CsvType::of(seen.forms)).collect()
    }

    /// Goes on to the first line break after `end`. Afterwards all the pieces have the types that the columns need.
    pub fn read_to(&mut self, end: u64, budget: &Budget<'_>) -> Result<()> {
        let threads = thread::available_parallelism().map_or(1, usize::from);
        while self.reached < end.min(self.file.len) {
            let mut spans = Vec::new();
            while spans.len() < ROUND * threads && self.reached < end.min(self.file.len) {
                let start = self.reached;
                self.reached = self.line_end(end.min(start + PIECE))?;
                spans.push(start..self.reached);
            }
            for (span, guessed) in spans.iter().zip(self.parse_all(&spans, threads)) {
                let piece = if span.start == self.done { guessed? } else { self.parse(self.done..span.end)? };
                budget.advance(span.end - span.start);
                self.add(piece)?;
                if span.end - self.done > MAX_RECORD {
                    return Err(self.unclosed());
                }
            }
            budget.poll()?;
        }
        let types = self.types();
        let stale = Vec::from_iter((0..self.pieces.len()).filter(|at| self.pieces[*at].types != types));
        for round in stale.chunks(ROUND * threads) {
            let spans = Vec::from_iter(round.iter().map(|at| self.pieces[*at].span.clone()));
            for (at, piece) in round.iter().zip(self.parse_all(&spans, threads)) {
                self.pieces[*at] = piece?;
            }
            budget.poll()?;
        }
        Ok(())
    }

    pub fn unclosed(&self) -> LoadError {
        LoadError::Unreadable(format!(
            "a quote in line {} or soon after is never closed",
            self.counts.lines + 1
        ))
    }

    fn add(&mut self, mut piece: Piece) -> Result<()> {
        let (all, own) = (&mut self.counts, piece.counts);
        if let Some(flaw) = piece.invalid.as_ref().and_then(|bytes| text::flaw(bytes, all.lines)) {
            return Err(flaw);
        }
        all.short += own.short;
        all.first_short = all.first_short.or(own.first_short.map(|line| all.lines + line));
        self.left_out.extend(piece.left_out.drain(..).map(|(line, text)| (all.lines + line, text)));
        (all.rows, all.lines, all.empty) =
            (all.rows + own.rows, all.lines + own.lines, all.empty + own.empty);
        self.seen.iter_mut().zip(std::mem::take(&mut piece.seen)).for_each(|(all, own)| all.add(own));
        self.done = piece.span.end;
        self.pieces.extend((own.rows > 0).then_some(piece));
        Ok(())
    }

    /// The offset after the first line break from `start` on.
    fn line_end(&self, mut start: u64) -> Result<u64> {
        let mut buffer = [0; 4096];
        while let count @ 1.. = self.file.read_at(&mut buffer, start)? {
            match memchr::memchr2(b'\n', b'\r', &buffer[..count]) {
                Some(at) => return Ok(start + at as u64 + 1),
                None => start += count as u64,
            }
        }
        Ok(self.file.len)
    }

    fn parse_all(&self, spans: &[Range<u64>], threads: usize) -> Vec<Result<Piece>> {
        let (waiting, done) = (Mutex::new(spans.iter().enumerate()), Mutex::new(Vec::new()));
        let work = || {
            for (at, span) in std::iter::from_fn(|| locked(&waiting).next()) {
                let piece = self.parse(span.clone());
                locked(&done).push((at, piece));
            }
        };
        thread::scope(|scope| {
            for _ in 1..threads.min(spans.len()) {
                // Where no thread can be started, this one does it all.
                drop(thread::Builder::new().name("pobtui-csv".into()).spawn_scoped(scope, work));
            }
            work();
        });
        let mut done = std::mem::take(&mut *locked(&done));
        done.sort_by_key(|(at, _)| *at);
        done.into_iter().map(|(_, piece)| piece).collect()
    }

    fn parse(&self, mut span: Range<u64>) -> Result<Piece> {
        let Dialect { delimiter, mark, is_spaced, ref names, .. } = *self.dialect;
        let (len, width) = ((span.end - span.start) as usize, names.len());
        if len as u64 > 2 * MAX_RECORD {
            return Err(LoadError::OverLimit("a line is longer than the limit of 64 MB".into()));
        }
        let mut bytes = vec![0; len + 1 + END.len()];
        self.file.read_all_at(&mut bytes[..len], span.start)?;
        bytes[len] = b'\n';
        let mut columns = Vec::from_iter(self.seen.iter().map(|seen| ColumnBuilder::new(seen.forms)));
        let (mut reader, mut record, mut counts) =
            (dialect::reader(&bytes, delimiter), ByteRecord::new(), RowCounts::default());
        let (mut whole, mut left_out, mut counted) = (0, Vec::new(), (0, 0));
        // It goes on from where it last stopped.
        let mut lines_to = |end: usize| {
            counted = (
                end.min(len),
                counted.1 + memchr::memchr_iter(b'\n', &bytes[counted.0..end.min(len)]).count(),
            );
            counted.1
        };
        while reader.read_byte_record(&mut record).unwrap_or(false) {
            let end = reader.position().byte() as usize;
            if end == bytes.len() {
                whole = if record.len() == 1 && &record[0] == END { len } else { whole };
                break;
            }
            let start = std::mem::replace(&mut whole, end);
            match dialect::filled(&record) {
                // In a single column, `""` is a missing value.
                0 if width > 1 || !record[0].is_empty() => counts.empty += 1,
                filled if filled > width => {
                    let text =
                        String::from_utf8_lossy(&bytes[start..end]).trim_matches(['\r', '\n']).to_owned();
                    left_out.push((lines_to(end - 1) + 1, text));
                }
                _ => {
                    if record.len() < width {
                        counts.short += 1;
                        counts.first_short.get_or_insert_with(|| lines_to(end - 1) + 1);
                    }
                    for (column, cell) in
                        columns.iter_mut().zip(record.iter().chain(std::iter::repeat(&[][..])))
                    {
                        column.push(if is_spaced { cell.trim_ascii_start() } else { cell }, mark);
                    }
                    counts.rows += 1;
                }
            }
        }
        if width == 1 {
            // The reader passes over blank lines, which is how some programs write a missing value here.
            counts.empty +=
                bytes[..len].windows(2).filter(|two| matches!(two, [b'\n', b'\n' | b'\r'])).count();
        }
        (counts.lines, span.end) = (lines_to(whole), span.start + whole.min(len) as u64);
        let finished = columns.into_iter().map(ColumnBuilder::finish).collect::<std::result::Result<_, _>>();
        let invalid = str::from_utf8(&bytes[..len]).is_err().then(|| bytes[..len].to_vec());
        let (columns, seen) = match finished {
            Err(_) if invalid.is_some() => Default::default(),
            finished => finished.map_err(|error| LoadError::Unreadable(error.to_string()))?,
        };
        Ok(Piece { span, types: self.types(), counts, columns, seen, left_out, invalid })
    }
}
