//! CSV and TSV. `docs/formats.md` says how their dialect and their types are found.

mod cells;
mod dialect;
mod pieces;

use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field, FieldRef};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyString};

use self::cells::{CsvType, Seen, form};
pub use self::dialect::is_evident;
use self::dialect::{DecimalMark, Dialect};
use self::pieces::{CsvRows, RowCounts};
use super::schema;
use crate::data::Region;
use crate::data::column::Nulls;
use crate::lens::libraries::file_table::{
    Block, BlockSource, CellType, FileColumn, FileTable, LEFT_OUT, RowIndex, TITLE,
};
use crate::load::files::content::{FileContent, Store};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::formats::text;
use crate::load::files::names;
use crate::load::files::report::Findings;
use crate::plain::{counted, lists};
use crate::python::{Obj, bytes};

/// The dialect is found in so many bytes, and a smaller start than that is shown while the rest is read.
const START: u64 = 1 << 20;
const SHOWN_FIRST: u64 = 64 << 10;
const MAX_COLUMNS: usize = 100_000;

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let Load { py, budget, .. } = *load;
    let range = match &*bytes::encoding(py, &file.content.head)? {
        "utf-8" => file.content.seekable(budget)?,
        "utf-8-sig" => file.content.seekable(budget).map(|all| all.part(3, all.len - 3).unwrap_or(all))?,
        _ => FileContent::plain(
            Store::Memory(text::whole(py, file.content, budget)?.as_bytes().into()),
            budget,
        )?
        .seekable(budget)?,
    };
    let mut start = vec![0; range.len.min(START) as usize];
    range.read_all_at(&mut start, 0)?;
    if range.len > START {
        let cut = || LoadError::OverLimit("its first line is longer than the limit of 1 MB".into());
        start.truncate(1 + memchr::memrchr2(b'\n', b'\r', &start).ok_or_else(cut)?);
    }
    let usual = if names::ends_in("tsv tab", &file.name()) { b'\t' } else { b',' };
    let dialect = &Dialect::of(&start, usual)
        .ok_or_else(|| LoadError::Unreadable("the file has only empty rows".into()))?;
    text::flaw(&start[..dialect.start], 0).map_or(Ok(()), Err)?;
    if dialect.names.len() > MAX_COLUMNS {
        return Err(LoadError::OverLimit(format!("it has over {}", counted(MAX_COLUMNS, "column"))));
    }
    let counts = RowCounts {
        lines: memchr::memchr_iter(b'\n', &start[..dialect.start]).count(),
        ..RowCounts::default()
    };
    let (seen, first) =
        (dialect.names.iter().map(|name| Seen::in_name(name)).collect(), dialect.start as u64);
    let mut rows = CsvRows {
        file: &range,
        dialect,
        pieces: Vec::new(),
        left_out: Vec::new(),
        seen,
        counts,
        done: first,
        reached: first,
    };
    // The types of these rows are the guess with which all the others are read.
    rows.read_to(first + SHOWN_FIRST, budget)?;
    while rows.reached < range.len {
        budget.offer(|| Some(vec![frame(py, &rows).ok().filter(|_| range.len > START)?]));
        // The screen is served between two steps, so they are short while it is first drawn.
        rows.read_to(rows.reached + if rows.reached < 4 * START { SHOWN_FIRST } else { 16 * START }, budget)?;
    }
    if rows.done < range.len {
        return Err(rows.unclosed());
    }
    report(&rows, load.findings)?;
    Ok(frame(py, &rows)?)
}

fn report(rows: &CsvRows<'_>, findings: &mut Findings<'_>) -> Result<()> {
    let (dialect, RowCounts { rows: height, empty, short, first_short, .. }) = (rows.dialect, rows.counts);
    let than_header = format!("cells than the {} of the header, the first in line", dialect.names.len());
    if let Some((line, _)) = rows.left_out.first() {
        if rows.left_out.len() > height {
            return Err(LoadError::Unreadable(format!("most rows have more {than_header} {line}")));
        }
        let count = counted(rows.left_out.len(), "row");
        findings.warn(format!("the attribute {LEFT_OUT} has {count} with more {than_header} {line}"));
    }
    if let Some(line) = first_short {
        findings.warn(format!("filled up {} with fewer {than_header} {line}", counted(short, "row")));
    }
    if dialect.has_rows_in_title {
        findings.warn("rows with fewer cells come first, and are left out of the table".into());
    }
    let mut kept = Vec::new();
    for (name, seen) in dialect.names.iter().zip(&rows.seen) {
        let is_numeral =
            |it: &&String| it.contains(|it: char| it.is_ascii_digit()) && !it.contains(char::is_alphabetic);
        match (CsvType::of(seen.forms), &seen.text) {
            (CsvType::Text, Some(text))
                if seen.forms & form::FRACTIONS != 0 && seen.numbers >= 2 * seen.texts =>
            {
                findings.warn(format!(
                    "the column {name} is read as text, since it has {text:?} among its numbers"
                ));
            }
            (CsvType::Text, text) => kept.extend(
                text.as_ref()
                    .or(seen.odd_number.as_ref())
                    .filter(is_numeral)
                    .map(|it| format!("{name} ({it})")),
            ),
            (CsvType::Float, _) if seen.forms == form::TWO | form::PADDED && let Some(typed) = &seen.odd_number => findings.note(format!(
"the column {name} is read as numbers, so {typed} loses its zero; it would stay under a name such as version")),
_ if seen.forms & form::MARK != 0 => {
                findings.note("NA, null and the like count as missing, except in columns of text".into())
            }
            _ => {}
        }
    }
    let notes = [
        (!dialect.title.is_empty())
            .then(|| "what stands above the table is in the attribute title".to_owned()),
        (!dialect.has_header)
            .then(|| "the first row has only numbers, so it is taken for no header".to_owned()),
        (dialect.names.iter().filter(|name| name.is_empty()).count() > 1)
            .then(|| "several columns have no name, as where a header takes two rows".to_owned()),
        has_total(rows).then(|| "the last row looks like a total, and counts as any other".to_owned()),
        (empty > 0).then(|| format!("skipped {}", counted(empty, "empty row"))),
        (!kept.is_empty()).then(|| {
            format!(
                "kept as text, since a number or a date could be wrong: {}",
                kept[..kept.len().min(8)].join(", ")
            )
        }),
    ];
    notes.into_iter().flatten().for_each(|note| findings.note(note));
    let name = match dialect.delimiter {
        b',' => "CSV".to_owned(),
        b'\t' => "TSV".to_owned(),
        other => format!("CSV with {}", char::from(other)),
    };
    let mark = if dialect.mark == DecimalMark::Comma { ", decimal commas" } else { "" };
    findings.facts.format = FileFormat::Csv(name + mark);
    Ok(())
}

fn has_total(rows: &CsvRows<'_>) -> bool {
    let first =
        rows.pieces.last().and_then(|piece| piece.columns[0].as_string_opt::<i32>()?.iter().next_back()?);
    first.is_some_and(|cell| {
        lists(
            "total totals sum summe gesamt",
            cell.trim_matches([' ', ':']).to_lowercase().trim_start_matches("grand "),
        )
    })
}

fn frame<'py>(py: Python<'py>, rows: &CsvRows<'_>) -> PyResult<Obj<'py>> {
    let Dialect { names, title, .. } = rows.dialect;
    let field = |(name, kind): (&String, CsvType)| Arc::new(Field::new(name, kind.data_type(), true));
    let fields = Vec::from_iter(names.iter().zip(rows.types()).map(field));
    let column = |field: &FieldRef| {
        let mut column = FileColumn::new(field.name(), CellType::Arrow(field.clone()));
        column.nulls = if field.data_type().is_floating() { Nulls::Either } else { Nulls::Missing };
        column.pandas_type = (*field.data_type() == DataType::Date32).then(|| "datetime64[s]".into());
        column
    };
    let columns = fields.iter().map(column).collect();
    let ends = rows
        .pieces
        .iter()
        .scan(0, |end, piece| Some(*end + piece.counts.rows).inspect(|next| *end = *next))
        .collect();
    // pandas and R write the labels of the rows first, under no name.
    let index = RowIndex {
        columns: Vec::from_iter((names[0].is_empty() && names.len() > 1).then_some(0)),
        ..RowIndex::default()
    };
    let source = Box::new(HeldBlocks {
        fields,
        blocks: rows.pieces.iter().map(|piece| piece.columns.clone()).collect(),
    });
    let title = (!title.is_empty()).then(|| (TITLE, PyString::new(py, &title.join("\n")).into_any()));
    let left_out = rows.left_out.iter().into_py_dict(py)?;
    let left_out = (!left_out.is_empty()).then(|| (LEFT_OUT, left_out.into_any()));
    FileTable { columns, ends, index, source }.into_object(py, title.into_iter().chain(left_out).collect())
}

struct HeldBlocks {
    fields: Vec<FieldRef>,
    blocks: Vec<Vec<ArrayRef>>,
}

impl BlockSource for HeldBlocks {
    fn read(&self, _: Python<'_>, column: usize, number: usize, _: Range<usize>) -> PyResult<Block> {
        schema::block(&self.fields[column], self.blocks[number][column].clone())
    }

    fn regions(&self) -> Vec<Region> {
        let buffers = self.blocks.iter().flatten().flat_map(|array| array.to_data().buffers().to_vec());
        buffers.map(|buffer| Region::in_process(buffer.as_ptr() as usize, buffer.len())).collect()
    }
}
