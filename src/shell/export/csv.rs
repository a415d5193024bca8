//! Writes CSV: a row for each item, and a column for each key that the items have.

use std::collections::HashMap;

use super::json;
use super::parts::{ExportContainer, ExportPart, PartReader, PartResult, PlainValue};
use super::sink::ExportSink;
use crate::plain::with_underscores;
use crate::python::{Obj, slots};
use crate::shell::error::CommandResult;

/// A spreadsheet takes a cell that begins with one of these for a formula, also after blanks.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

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

struct CsvWriter<'s, 'k, 'r, 'a, 'py> {
    reader: PartReader<'a, 'py>,
    sink: &'s mut ExportSink<'k, 'r, 'py>,
    csv: ::csv::Writer<SharedBytes>,
    written: SharedBytes,
}

/// The `csv` crate keeps its writer to itself.
#[derive(Clone, Default)]
struct SharedBytes(std::rc::Rc<std::cell::RefCell<Vec<u8>>>);

impl std::io::Write for SharedBytes {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

pub fn table<'a, 'py: 'a>(
    reader: PartReader<'a, 'py>,
    object: &Obj<'py>,
    sink: &mut ExportSink<'_, '_, 'py>,
) -> CommandResult {
    let written = SharedBytes::default();
    let csv = ::csv::WriterBuilder::new().flexible(true).from_writer(written.clone());
    let mut writer = CsvWriter { reader, sink, csv, written };
    let open =
        |sink: &ExportSink<'_, '_, 'py>| match reader.part(object).map_err(|error| sink.failure(error))? {
            ExportPart::Container(container) => Ok(container),
            ExportPart::Scalar(_) => {
                Err(sink.failure("this is a single value, and CSV needs a table, a list or a dict"))
            }
        };
    let whole = open(writer.sink)?;
    if let Some(columns) = &whole.columns {
        writer.row(columns.iter().map(|name| as_text(&json::key_text(reader, name))).collect())?;
        return writer.rows(whole, None);
    }
    let (is_mapping, survey) = (whole.is_mapping, writer.survey(whole)?);
    let key_column = with_underscores("key")
        .find(|name| !survey.keys.contains_key(name))
        .filter(|_| is_mapping)
        .map(String::into_bytes);
    if survey.mappings > 0 {
        if survey.mappings < survey.count && !is_mapping {
            return Err(writer
                .sink
                .failure("only some of its items are dicts or objects, so it is no table: write JSON"));
        } else if survey.mappings == survey.count {
            let mut names: Vec<_> = survey.keys.iter().collect();
            names.sort_by_key(|(_, column)| **column);
            writer.row(
                key_column.into_iter().chain(names.into_iter().map(|(name, _)| as_text(name))).collect(),
            )?;
            return writer.rows(open(writer.sink)?, Some(&survey.keys));
        }
    }
    match is_mapping {
        true if survey.count > 0 && survey.sequences == survey.count => writer.columns(open(writer.sink)?),
        true => writer
            .row(vec![b"key".to_vec(), b"value".to_vec()])
            .and_then(|()| writer.pairs(open(writer.sink)?)),
        false => writer.rows(open(writer.sink)?, None),
    }
}

impl<'a, 'py: 'a> CsvWriter<'_, '_, '_, 'a, 'py> {
    fn row(&mut self, cells: Vec<Vec<u8>>) -> CommandResult {
        self.csv.write_record(cells).map_err(|error| self.sink.failure(error))?;
        self.csv.flush()?;
        self.sink.buffer.append(&mut self.written.0.borrow_mut());
        self.sink.step()
    }

    /// A container within a cell is written as JSON.
    fn cell(&mut self, step: (usize, Option<Obj<'py>>), part: PartResult<'a, 'py>) -> CommandResult<Vec<u8>> {
        self.sink.trail.push(step);
        let mut text = Vec::new();
        match part.map_err(|error| self.sink.failure(error))? {
            ExportPart::Scalar(PlainValue::Null) => {}
            ExportPart::Scalar(PlainValue::Float(number)) if number.is_nan() => {}
            ExportPart::Scalar(PlainValue::Float(number)) if number.is_infinite() => {
                text = number.to_string().into()
            }
            ExportPart::Scalar(PlainValue::Bool(flag)) => text = if flag { "True" } else { "False" }.into(),
            ExportPart::Scalar(PlainValue::Complex(real, imaginary)) => {
                text = json::complex(real, imaginary).into()
            }
            ExportPart::Scalar(PlainValue::Text(string)) => text = as_text(&slots::text(&string)),
            ExportPart::Scalar(PlainValue::Written { text: written, is_number }) => {
                text = if is_number { written.into() } else { as_text(&written) };
            }
            other => json::value(self.reader, other, false, self.sink, Some(&mut text))?,
        }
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
                        survey.keys.entry(json::key_text(self.reader, &key)).or_insert(column);
                    }
                }
                Ok(ExportPart::Container(sequence)) if sequence.columns.is_none() => survey.sequences += 1,
                _ => {}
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
            let mut cells =
                Vec::from_iter(key.as_ref().map(|key| as_text(&json::key_text(self.reader, key))));
            let Ok(ExportPart::Container(row)) = item else {
                cells.push(self.cell((position, key), item)?);
                self.row(cells)?;
                continue;
            };
            let mut placed = vec![None; columns.map_or(0, HashMap::len)];
            self.sink.trail.push((position, key));
            for (position, (key, part)) in row.entries.enumerate() {
                let column = columns
                    .zip(key.as_ref())
                    .and_then(|(columns, key)| columns.get(&json::key_text(self.reader, key)));
                let cell = self.cell((position, key), part)?;
                match column {
                    Some(&column) if placed[column].is_some() => {
                        return Err(self
                            .sink
                            .failure("two of its keys are written the same way, so one would be lost"));
                    }
                    Some(&column) => placed[column] = Some(cell),
                    None => cells.push(cell),
                }
            }
            self.sink.trail.pop();
            cells.extend(placed.into_iter().map(Option::unwrap_or_default));
            self.row(cells)?;
        }
        Ok(())
    }

    fn pairs(&mut self, mapping: ExportContainer<'a, 'py>) -> CommandResult {
        for (position, (key, item)) in mapping.entries.enumerate() {
            let name = key.as_ref().map(|key| as_text(&json::key_text(self.reader, key))).unwrap_or_default();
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
        self.row(lists.iter().map(|(key, _)| as_text(&json::key_text(self.reader, key))).collect())?;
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
