//! Writes CSV: a row for each item, and a column for each key that the items have.

use std::collections::HashMap;

use super::json;
use super::parts::{ExportContainer, ExportPart, Meaning, PartResult, PlainValue};
use super::sink::ExportSink;
use crate::plain::with_underscores;
use crate::python::{Obj, slots};
use crate::shell::error::CommandResult;

/// A spreadsheet takes a cell that begins with one of these for a formula, also after blanks.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

const MIXED: &str = "only some of its items are dicts or objects, so it is no table: write JSON";

/// An apostrophe keeps it text.
fn as_text(text: &str) -> Vec<u8> {
    let is_formula = text.starts_with(['\t', '\r']) || text.trim_start().starts_with(FORMULA_STARTS);
    [if is_formula { "'" } else { "" }, text].concat().into_bytes()
}

/// What the first pass over the items finds.
#[derive(Default)]
struct CsvSurvey {
    /// The keys of the items that are mappings, each with its column.
    keys: HashMap<String, usize>,
    mappings: usize,
    sequences: usize,
    count: usize,
}

struct CsvWriter<'s, 'a, 'r, 'py> {
    sink: &'s mut ExportSink<'a, 'r, 'py>,
    csv: ::csv::Writer<RowBytes>,
}

/// The `csv` crate lends its output only by shared reference, so emptying it takes a cell.
#[derive(Default)]
struct RowBytes(std::cell::RefCell<Vec<u8>>);

impl std::io::Write for RowBytes {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.get_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub fn table<'py>(object: &Obj<'py>, sink: &mut ExportSink<'_, '_, 'py>) -> CommandResult {
    let csv = ::csv::WriterBuilder::new().flexible(true).from_writer(RowBytes::default());
    let mut writer = CsvWriter { sink, csv };
    let whole = writer.sink.container(object)?;
    if let Some(columns) = &whole.columns {
        writer.row(columns.iter().map(|name| writer.key_cell(name)).collect())?;
        return writer.rows(whole, None);
    }
    let (is_mapping, survey) = (whole.is_mapping, writer.survey(whole)?);
    if survey.mappings > 0 && survey.mappings == survey.count {
        let key_column = with_underscores("key").find(|name| !survey.keys.contains_key(name));
        let mut header = Vec::from_iter(key_column.filter(|_| is_mapping).map(String::into_bytes));
        let mut names: Vec<_> = survey.keys.iter().collect();
        names.sort_by_key(|(_, column)| **column);
        header.extend(names.into_iter().map(|(name, _)| as_text(name)));
        writer.row(header)?;
        writer.rows(writer.sink.container(object)?, Some(&survey.keys))
    } else if is_mapping && survey.count > 0 && survey.sequences == survey.count {
        writer.columns(writer.sink.container(object)?)
    } else if is_mapping {
        writer.row(vec![b"key".to_vec(), b"value".to_vec()])?;
        writer.pairs(writer.sink.container(object)?)
    } else if survey.mappings > 0 {
        Err(writer.sink.failure(MIXED))
    } else {
        writer.rows(writer.sink.container(object)?, None)
    }
}

impl<'a, 'py> CsvWriter<'_, 'a, '_, 'py> {
    fn key_cell(&self, key: &Obj<'py>) -> Vec<u8> {
        as_text(&json::key_text(self.sink.reader, key))
    }

    fn row(&mut self, cells: Vec<Vec<u8>>) -> CommandResult {
        self.csv.write_record(cells).map_err(|error| self.sink.failure(error))?;
        self.csv.flush()?;
        self.sink.buffer.append(&mut self.csv.get_ref().0.borrow_mut());
        self.sink.step()
    }

    /// A container within a cell is written as JSON.
    fn cell(&mut self, step: (usize, Option<Obj<'py>>), part: PartResult<'a, 'py>) -> CommandResult<Vec<u8>> {
        self.sink.trail.push(step);
        let text = match part.map_err(|error| self.sink.failure(error))? {
            ExportPart::Scalar(PlainValue::Null) => Vec::new(),
            ExportPart::Scalar(PlainValue::Float(number)) if number.is_nan() => Vec::new(),
            ExportPart::Scalar(PlainValue::Float(number)) if number.is_infinite() => {
                number.to_string().into()
            }
            ExportPart::Scalar(PlainValue::Bool(flag)) => if flag { "True" } else { "False" }.into(),
            ExportPart::Scalar(PlainValue::Complex(real, imaginary)) => json::complex(real, imaginary).into(),
            ExportPart::Scalar(PlainValue::Text(string)) => as_text(&slots::text(&string)),
            ExportPart::Scalar(PlainValue::Written { text, meaning: Meaning::Number }) => text.into(),
            ExportPart::Scalar(PlainValue::Written { text, .. }) => as_text(&text),
            other => {
                let mut text = Vec::new();
                json::value(other, false, self.sink, Some(&mut text))?;
                text
            }
        };
        self.sink.trail.pop();
        Ok(text)
    }

    fn survey(&mut self, whole: ExportContainer<'a, 'py>) -> CommandResult<CsvSurvey> {
        let mut survey = CsvSurvey::default();
        for (_, item) in whole.entries {
            survey.count += 1;
            match item {
                Ok(ExportPart::Container(record)) if record.is_mapping => {
                    survey.mappings += 1;
                    for key in record.entries.filter_map(|(key, _)| key) {
                        let column = survey.keys.len();
                        survey.keys.entry(json::key_text(self.sink.reader, &key)).or_insert(column);
                    }
                }
                Ok(ExportPart::Container(sequence)) if sequence.columns.is_none() => survey.sequences += 1,
                _ => {}
            }
            // The rest cannot change the layout, and the first rows need not wait for it.
            if survey.mappings < survey.count && (!whole.is_mapping || survey.sequences < survey.count) {
                break;
            }
            self.sink.step()?;
        }
        Ok(survey)
    }

    /// With `columns`, each value goes under its key. Otherwise they go in their order.
    fn rows(
        &mut self,
        whole: ExportContainer<'a, 'py>,
        columns: Option<&HashMap<String, usize>>,
    ) -> CommandResult {
        for (position, (key, item)) in whole.entries.enumerate() {
            let mut cells = Vec::from_iter(key.as_ref().map(|key| self.key_cell(key)));
            let Ok(ExportPart::Container(mut row)) = item else {
                cells.push(self.cell((position, key), item)?);
                self.row(cells)?;
                continue;
            };
            if row.is_mapping && columns.is_none() && whole.columns.is_none() {
                return Err(self.sink.failure(MIXED));
            }
            let mut placed = vec![None; columns.map_or(0, HashMap::len)];
            let first_cell = cells.len();
            self.sink.trail.push((position, key));
            for (position, (key, part)) in row.entries.by_ref().enumerate() {
                let column =
                    key.as_ref().and_then(|key| columns?.get(&json::key_text(self.sink.reader, key)));
                let cell = self.cell((position, key), part)?;
                match column {
                    Some(&column) if placed[column].is_some() => {
                        let why = "two of its keys are written the same way, so one would be lost";
                        return Err(self.sink.failure(why));
                    }
                    Some(&column) => placed[column] = Some(cell),
                    None => cells.push(cell),
                }
            }
            if cells.len() == first_cell {
                json::leave_out_columns(self.sink.reader, &row);
            }
            self.sink.trail.pop();
            cells.extend(placed.into_iter().map(Option::unwrap_or_default));
            self.row(cells)?;
        }
        Ok(())
    }

    fn pairs(&mut self, mapping: ExportContainer<'a, 'py>) -> CommandResult {
        for (position, (key, item)) in mapping.entries.enumerate() {
            let name = key.as_ref().map(|key| self.key_cell(key)).unwrap_or_default();
            let value = self.cell((position, key), item)?;
            self.row(vec![name, value])?;
        }
        Ok(())
    }

    /// A dict of lists has a column for each. The shorter ones end in empty cells.
    fn columns(&mut self, mapping: ExportContainer<'a, 'py>) -> CommandResult {
        let lists = mapping.entries.filter_map(|(key, list)| match list {
            Ok(ExportPart::Container(list)) => Some((key?, list.entries.fuse())),
            _ => None,
        });
        let mut lists: Vec<_> = lists.collect();
        self.row(lists.iter().map(|(key, _)| self.key_cell(key)).collect())?;
        for row in 0.. {
            let mut cells = Vec::new();
            for (position, (key, list)) in lists.iter_mut().enumerate() {
                self.sink.trail = vec![(position, Some(key.clone()))];
                cells.push(list.next().map(|(_, part)| self.cell((row, None), part)).transpose()?);
            }
            if cells.iter().all(Option::is_none) {
                break;
            }
            self.row(cells.into_iter().map(Option::unwrap_or_default).collect())?;
        }
        Ok(())
    }
}
