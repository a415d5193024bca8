//! JSON and JSON Lines: tells one from the other, and leaves out a record that is broken.

mod lenient;
mod parser;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use self::parser::JsonParser;
use super::text;
use crate::load::files::budget::{Budget, SMALL_FILE};
use crate::load::files::content::FileContent;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::load::files::report::Findings;
use crate::python::Obj;

/// Several values form a list. So does one that is no list itself, if the file is named as JSON Lines.
pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let Load { py, budget, ref mut findings } = *load;
    if budget.is_for_whole.get() && budget.total.get() > SMALL_FILE {
        offer_start(py, file.content, budget)?;
    }
    let done = budget.done.get();
    let (text, flaw) = text::read(py, file.content, budget)?;
    check_room_for_strings(&text, budget)?;
    let share = (done, budget.done.get() - done);
    let name = file.name();
    let is_named_lines = name.to_lowercase().split('.').any(|part| matches!(part, "jsonl" | "ndjson"));
    let parse = |text: &str| records(JsonParser::new(py, text, budget, share), is_named_lines);

    let mut read = parse(&text);
    if read.as_ref().map_or_else(|error| !error.is_final(), |records| !records.is_whole)
        && budget.check_room(text.len()).map(|()| true)?
        && let Some((strict, liberties)) = lenient::to_strict(&text)
    {
        drop(read);
        read = parse(&strict);
        findings.note(format!("this is not strict JSON: its {liberties} were ignored"));
    }
    let JsonRecords { values, is_whole, findings: found } = match (read, flaw) {
        (Err(error), _) if error.is_final() => return Err(error),
        (read, None) => read?,
        (Ok(records), Some(flaw)) if !records.values.is_empty() => {
            findings.warn(flaw.to_string());
            JsonRecords { is_whole: records.is_whole && !matches!(flaw, LoadError::CutShort(_)), ..records }
        }
        (_, Some(flaw)) => return Err(flaw),
    };
    findings.absorb(found);
    match values.len() {
        0 => Err(LoadError::Unreadable("the file is empty but for white space or comments".into())),
        1 if is_whole && (!is_named_lines || values.get_item(0)?.is_instance_of::<PyList>()) => {
            findings.facts.format = FileFormat::Json;
            Ok(values.get_item(0)?)
        }
        records => {
            findings.facts.format = FileFormat::JsonLines(records);
            Ok(values.into_any())
        }
    }
}

/// A string is unescaped and made in steps that abort if the memory runs out, and no poll comes between those.
fn check_room_for_strings(text: &str, budget: &Budget<'_>) -> Result<()> {
    /// A buffer that doubles as it grows, and the string itself.
    const COPIES: usize = 3;
    if budget.check_room(COPIES * text.len()).is_ok() {
        return Ok(());
    }
    let (mut rest, mut longest) = (text.as_bytes(), 0);
    while let Some(quote) = memchr::memchr(b'"', rest) {
        let length = lenient::string_length(&rest[quote..]);
        (rest, longest) = (rest.get(quote + length..).unwrap_or_default(), longest.max(length));
    }
    budget.check_room(COPIES * longest)
}

/// Shows the first rows before the rest of a large text is so much as read.
fn offer_start(py: Python<'_>, content: &FileContent, budget: &Budget<'_>) -> Result<()> {
    const START: u64 = 256 << 10;
    let start = content.prefix(START, budget)?;
    let text = start.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    match records(JsonParser::new(py, text, budget, (budget.done.get(), 0)), false) {
        Err(error) if error.is_final() => Err(error),
        _ => Ok(()),
    }
}

struct JsonRecords<'py> {
    values: Bound<'py, PyList>,
    /// Nothing was left out.
    is_whole: bool,
    findings: Findings<'py>,
}

fn records<'py>(mut parser: JsonParser<'_, 'py>, is_named_lines: bool) -> Result<JsonRecords<'py>> {
    let (values, text) = (parser.documents.clone(), parser.text);
    let (mut broken, mut first_error) = (0, None);
    while parser.skip_blanks() {
        let (read, rest) = text.split_at(parser.start);
        let line_length = || rest.find('\n').unwrap_or(rest.len());
        // A broken line would swallow the next ones, so once there is one, each line is read by itself.
        let end = if broken > 0 { read.len() + line_length() } else { text.len() };
        let error = match parser.document(end) {
            Ok(value) => {
                values.append(value)?;
                continue;
            }
            Err(error) if error.is_final() => return Err(error),
            Err(error) => error,
        };
        let length = line_length();
        let is_last = rest[length..].trim_start().is_empty();
        let has_line_records = || match values.iter().next() {
            Some(first) => {
                (is_named_lines || first.is_instance_of::<PyDict>() || first.is_instance_of::<PyList>())
                    && read.ends_with('\n')
                    && read.lines().filter(|line| !line.trim().is_empty()).count() == values.len()
            }
            None => is_named_lines && !is_last,
        };
        match error {
            LoadError::CutShort(why)
                if !values.is_empty() && (is_last || (broken == 0 && !has_line_records())) =>
            {
                parser.findings.warn(format!("the last record is cut short and was left out: {why}"));
                return Ok(JsonRecords { values, is_whole: false, findings: parser.finish() });
            }
            _ if broken > 0 || has_line_records() => {
                let line = parser.line_at(read.len());
                let why = match &error {
                    LoadError::CutShort(_) => "it ends unfinished".to_owned(),
                    other => other.to_string(),
                };
                parser
                    .findings
                    .warn(format!("line {line} is not a whole JSON record and was left out ({why})"));
                first_error.get_or_insert(error);
                (broken, parser.start) = (broken + 1, read.len() + length);
            }
            _ => return Err(error),
        }
    }
    match first_error {
        // The lines of an indented document, or of some other text.
        Some(error) if broken > values.len() => Err(error),
        _ => Ok(JsonRecords { values, is_whole: broken == 0, findings: parser.finish() }),
    }
}
