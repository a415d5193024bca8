//! Finds how a table was written from its first lines: what parts its cells, where its header is, and its decimal mark.

use csv::{ByteRecord, Reader, ReaderBuilder};
use rustc_hash::FxHashMap;

use super::cells::{self, CsvType, form};

/// So many records are looked at.
const SAMPLED: usize = 500;
/// Where two fit equally, the later one wins: a comma is the likeliest to be within a cell.
const DELIMITERS: [u8; 4] = [b',', b'|', b';', b'\t'];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    Point,
    Comma,
    /// A point, unless it could also be parting thousands.
    Unsure,
}

impl DecimalMark {
    pub fn byte(self) -> u8 {
        if self == Self::Comma { b',' } else { b'.' }
    }

    pub fn other_byte(self) -> u8 {
        if self == Self::Comma { b'.' } else { b',' }
    }
}

pub struct Dialect {
    pub delimiter: u8,
    pub mark: DecimalMark,
    /// The lines above the header.
    pub title: Vec<String>,
    /// They look like the rows of a narrower table.
    pub has_rows_in_title: bool,
    pub names: Vec<String>,
    pub has_header: bool,
    /// Each delimiter has a space after it, which is no part of the cell.
    pub is_spaced: bool,
    /// The offset of the first row.
    pub start: usize,
}

pub fn reader(bytes: &[u8], delimiter: u8) -> Reader<&[u8]> {
    ReaderBuilder::new().has_headers(false).flexible(true).delimiter(delimiter).from_reader(bytes)
}

/// The number of cells up to the last that holds anything.
pub fn filled(record: &ByteRecord) -> usize {
    (0..record.len()).rposition(|at| !record[at].trim_ascii().is_empty()).map_or(0, |last| last + 1)
}

/// The first records that are not empty, each with the offset of its end.
fn sample(text: &[u8], delimiter: u8) -> Vec<(ByteRecord, usize)> {
    let (mut reader, mut record, mut records) = (reader(text, delimiter), ByteRecord::new(), Vec::new());
    while records.len() < SAMPLED && reader.read_byte_record(&mut record).unwrap_or(false) {
        records.extend((filled(&record) > 0).then(|| (record.clone(), reader.position().byte() as usize)));
    }
    records
}

/// How many records have the commonest number of cells, and that number.
fn commonest(records: &[(ByteRecord, usize)], least: usize) -> (usize, usize) {
    let mut counts = FxHashMap::<usize, usize>::default();
    records
        .iter()
        .filter(|(it, _)| it.len() >= least)
        .for_each(|(it, _)| *counts.entry(it.len()).or_default() += 1);
    counts.into_iter().map(|(len, count)| (count, len)).max().unwrap_or((0, 1))
}

fn is_number(cell: &[u8]) -> bool {
    [DecimalMark::Point, DecimalMark::Comma]
        .iter()
        .any(|mark| cells::read(cell, *mark, CsvType::Float).0 & form::NUMBERS != 0)
}

/// Whether these lines can only be a table, with several columns and a number in each row.
pub fn is_evident(text: &[u8]) -> bool {
    let lines = &text[..memchr::memrchr(b'\n', text).unwrap_or(0)];
    DELIMITERS.iter().map(|delimiter| sample(lines, *delimiter)).any(|records| {
        let (count, width) = commonest(&records, 2);
        count > 1
            && count == records.len()
            && width > 1
            && !records[0].0.iter().any(is_number)
            && records[1].0.iter().any(is_number)
    })
}

impl Dialect {
    /// `text` is whole lines. `None` if none of them holds anything.
    pub fn of(text: &[u8], usual: u8) -> Option<Self> {
        // Excel reads, and some programs write, a first line such as `sep=;`.
        if let [b's', b'e', b'p', b'=', delimiter, b'\r' | b'\n', rest @ ..] = text {
            return Self::with(rest, *delimiter)
                .map(|it| Self { start: it.start + text.len() - rest.len(), ..it });
        }
        let fit = |delimiter: &u8| {
            let records = sample(text, *delimiter);
            let (count, _) = commonest(&records, 2);
            // One that most lines lack parts nothing, and a bar may also part the items within a single column.
            let parts_items = || {
                records.first().is_some_and(|(it, _)| it.len() == 1)
                    && !records.iter().flat_map(|(it, _)| it).any(is_number)
            };
            (3 * count > records.len() && !(*delimiter == b'|' && parts_items()))
                .then(|| count * 1000 / records.len())
        };
        let best = DELIMITERS.iter().filter_map(|it| Some((fit(it)?, *it))).max_by_key(|(fit, _)| *fit);
        match Self::with(text, best.map_or(usual, |(_, delimiter)| delimiter))? {
            // One column of numbers with decimal commas.
            Self { delimiter: b',', has_header: false, title, names, .. }
                if title.len() == 1 && names.len() == 2 && !title[0].starts_with('#') =>
            {
                Self::with(text, b';')
            }
            dialect => Some(dialect),
        }
    }

    fn with(text: &[u8], delimiter: u8) -> Option<Self> {
        let records = sample(text, delimiter);
        let (_, usual) = commonest(&records, 1);
        let widest = records.iter().filter(|(it, _)| it.len() == usual).map(|(it, _)| filled(it)).max()?;
        let has_numbers = |at: usize| records.get(at).is_some_and(|(it, _)| it.iter().any(is_number));
        // R writes no cell above the names of the rows.
        let lacks_first = |at: usize| {
            records[at].0.len() + 1 == usual && usual > 2 && widest == usual && has_numbers(at + 1)
        };
        let is_title = |at: usize| {
            let record = &records[at].0;
            let is_short = 2 * filled(record) <= widest
                || (record.len() < usual && filled(record) < widest && !lacks_first(at));
            is_short || (record[0].starts_with(b"# ") && (!has_numbers(at + 1) || record.len() != usual))
        };
        let at = (0..records.len()).find(|at| !is_title(*at)).unwrap_or(0);
        let (header, rows) = (&records[at].0, &records[at + 1..]);
        let text_of = |cell: &[u8]| String::from_utf8_lossy(cell).trim().to_owned();
        let mut names =
            Vec::from_iter(lacks_first(at).then(String::new).into_iter().chain(header.iter().map(text_of)));
        let used = rows.iter().map(|(it, _)| filled(it)).filter(|len| *len <= names.len()).max().unwrap_or(0);
        names.truncate(used.max(filled(header) + usize::from(lacks_first(at))));
        names[0] = names[0].strip_prefix("# ").unwrap_or(&names[0]).to_owned();
        // pandas numbers the columns that have no names.
        let is_counted =
            names.iter().skip_while(|it| it.is_empty()).zip(0..).all(|(name, at)| *name == at.to_string());
        let has_header =
            is_counted || names[0].is_empty() || !names.iter().all(|name| is_number(name.as_bytes()));
        if !has_header {
            names = (0..names.len()).map(|at| at.to_string()).collect();
        }
        let line = |(record, _): &(ByteRecord, usize)| {
            let cells = record.iter().take(filled(record)).map(String::from_utf8_lossy);
            Vec::from_iter(cells).join(&char::from(delimiter).to_string())
        };
        Some(Self {
            delimiter,
            mark: decimal_mark(&records[at..], delimiter),
            title: records[..at].iter().map(line).collect(),
            has_rows_in_title: records[..at].iter().any(|(it, _)| {
                filled(it) > 1 && !it[0].starts_with(b"#") && (is_number(&it[0]) || has_numbers(at))
            }),
            is_spaced: header.len() > 1 && header.iter().skip(1).all(|cell| cell.starts_with(b" ")),
            start: (at + usize::from(has_header)).checked_sub(1).map_or(0, |last| records[last].1),
            names,
            has_header,
        })
    }
}

/// It goes by the cells that only one of the marks makes a number of. `1,234` may be either.
fn decimal_mark(records: &[(ByteRecord, usize)], delimiter: u8) -> DecimalMark {
    let count = |mark: DecimalMark| {
        let is_telling = |cell: &&[u8]| {
            let (forms, size) = (
                cells::read(cell, mark, CsvType::Float).0,
                cell.trim_ascii().rsplit(|it| *it == b'-').next(),
            );
            let may_be_thousands =
                forms & form::THREE != 0 && size.is_some_and(|it| it.len() <= 7 && !it.starts_with(b"0"));
            forms & form::FRACTIONS != 0 && cell.contains(&mark.byte()) && !may_be_thousands
        };
        records.iter().flat_map(|(record, _)| record).filter(is_telling).count()
    };
    match (delimiter, count(DecimalMark::Point), count(DecimalMark::Comma)) {
        (b',', ..) => DecimalMark::Point,
        (_, points, commas) if commas > points => DecimalMark::Comma,
        (b';', 0, _) => DecimalMark::Unsure,
        _ => DecimalMark::Point,
    }
}
