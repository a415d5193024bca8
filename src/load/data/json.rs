//! JSON and JSON Lines, with the values that Python's `json` gives and no recursion.

use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, LinePosition, Peek};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyInt, PyList, PyString};
use rustc_hash::FxHashMap;

use super::budget::{BATCH, Budget};
use super::content::DataFile;
use super::error::{LoadError, Result};
use super::facts::FileFormat;
use super::first_bytes;
use super::report::Findings;
use crate::python::standin::standard_module;

/// How many different keys are kept for sharing.
const SHARED_KEYS: usize = 4096;

/// Several values form a list. So does one that is no list itself, if `name` says that the file has a value on each line.
pub fn read<'py>(
    py: Python<'py>,
    &DataFile { content, name, .. }: &DataFile<'_>,
    budget: &Budget<'_>,
    findings: &mut Findings<'py>,
) -> Result<Bound<'py, PyAny>> {
    let (done, encoding) = (budget.done.get(), first_bytes::json_encoding(&content.head));
    let mut bytes = content.read_all(budget)?;
    let share = (done, budget.done.get() - done);
    if encoding != "utf-8" {
        let text = PyBytes::new(py, &bytes)
            .call_method1("decode", (encoding,))
            .and_then(|text| text.extract::<String>());
        bytes = text
            .map_err(|error| LoadError::Unreadable(format!("the text is not valid {encoding}: {error}")))?
            .into();
    }
    let text = std::str::from_utf8(&bytes).map_err(|error| {
        let (line, byte) = (LinePosition::find(&bytes, error.valid_up_to()).line, bytes[error.valid_up_to()]);
        LoadError::Unreadable(format!(
            "line {line} holds the byte 0x{byte:02x}, which is not UTF-8; convert the file with iconv from the encoding it was saved in"
        ))
    })?;

    let mut parser =
        JsonParser { py, budget, text, start: 0, share, steps: 0, keys: FxHashMap::default(), decoder: None };
    let (values, mut is_whole) = (PyList::empty(py), true);
    let named_lines = name.to_lowercase().split('.').any(|part| matches!(part, "jsonl" | "ndjson"));
    while parser.skip_blanks() {
        let (read, rest) = text.split_at(parser.start);
        // A broken line swallows the next ones, so the parser would blame those.
        let has_line_records = || read.lines().filter(|line| !line.trim().is_empty()).count() == values.len();
        match parser.document() {
            Ok(value) => values.append(value)?,
            Err(error)
                if !error.is_final()
                    && !values.is_empty()
                    && rest.trim_end().contains('\n')
                    && has_line_records() =>
            {
                let line = read.matches('\n').count() + 1;
                return Err(LoadError::Unreadable(format!(
                    "line {line} is not a whole JSON record ({error})"
                )));
            }
            Err(LoadError::CutShort(why)) if !values.is_empty() => {
                findings.warn(format!("the last record is cut short and was left out: {why}"));
                is_whole = false;
                break;
            }
            Err(error) => return Err(error),
        }
    }
    match values.len() {
        0 => Err(LoadError::Unreadable("the file is empty but for white space".into())),
        1 if is_whole && (!named_lines || values.get_item(0)?.is_instance_of::<PyList>()) => {
            findings.facts.format = FileFormat::Json;
            Ok(values.get_item(0)?)
        }
        records => {
            findings.facts.format = FileFormat::JsonLines(records);
            Ok(values.into_any())
        }
    }
}

struct JsonParser<'a, 'py> {
    py: Python<'py>,
    budget: &'a Budget<'a>,
    text: &'a str,
    /// Where the next document begins.
    start: usize,
    /// The progress before this text, and the bytes of the file that it came from.
    share: (u64, u64),
    steps: u64,
    keys: FxHashMap<Box<str>, Bound<'py, PyString>>,
    decoder: Option<Bound<'py, PyAny>>,
}

/// A container whose end has not come yet.
enum OpenContainer<'py> {
    Array(Bound<'py, PyList>),
    Object(Bound<'py, PyDict>, Bound<'py, PyString>),
}

enum JsonError {
    Syntax(JiterError),
    Other(LoadError),
}

impl From<JiterError> for JsonError {
    fn from(error: JiterError) -> Self {
        Self::Syntax(error)
    }
}

impl From<PyErr> for JsonError {
    fn from(error: PyErr) -> Self {
        Self::Other(error.into())
    }
}

impl<'py> JsonParser<'_, 'py> {
    /// Also skips the byte order marks of files that were joined. False at the end of the text.
    fn skip_blanks(&mut self) -> bool {
        let rest = self.text[self.start..].trim_start_matches([' ', '\t', '\r', '\n', '\u{feff}']);
        self.start = self.text.len() - rest.len();
        !rest.is_empty()
    }

    fn document(&mut self) -> Result<Bound<'py, PyAny>> {
        let mut jiter = Jiter::new(&self.text.as_bytes()[self.start..]).with_allow_inf_nan();
        let error = match self.value(&mut jiter) {
            Ok(value) => {
                self.start += jiter.current_index();
                return Ok(value);
            }
            Err(JsonError::Other(error)) => return Err(error),
            Err(JsonError::Syntax(error)) => error,
        };
        let LinePosition { line, column } =
            LinePosition::find(self.text.as_bytes(), self.start + error.index);
        let invalid = format!("the JSON is invalid at line {line}, column {column}: {}", error.error_type);
        match error.error_type {
            JiterErrorType::JsonError(
                JsonErrorType::LoneLeadingSurrogateInHexEscape | JsonErrorType::UnexpectedEndOfHexEscape,
            ) => self.with_lone_surrogates(error.index).map_err(|_| LoadError::Unreadable(invalid)),
            _ if self
                .text
                .as_bytes()
                .get(self.start + error.index..)
                .is_none_or(|rest| rest.trim_ascii().is_empty()) =>
            {
                Err(LoadError::CutShort(format!(
                    "the JSON ends unfinished at line {line}, byte {}",
                    self.text.len()
                )))
            }
            _ => Err(LoadError::Unreadable(invalid)),
        }
    }

    /// Python writes and reads half a surrogate pair, which no Rust string can hold.
    fn with_lone_surrogates(&mut self, found_at: usize) -> PyResult<Bound<'py, PyAny>> {
        let decoder = match &self.decoder {
            Some(decoder) => decoder,
            None => self.decoder.insert(standard_module(self.py, "json")?.call_method0("JSONDecoder")?),
        };
        let rest = &self.text[self.start..];
        let line = rest.split('\n').next().filter(|line| line.len() > found_at).unwrap_or(rest);
        let decoded = decoder
            .call_method1("raw_decode", (line,))
            .or_else(|_| decoder.call_method1("raw_decode", (rest,)));
        let (value, chars): (Bound<'py, PyAny>, usize) = decoded?.extract()?;
        self.start += rest.char_indices().nth(chars).map_or(rest.len(), |(at, _)| at);
        Ok(value)
    }

    fn key(&mut self, text: &str) -> Bound<'py, PyString> {
        if let Some(key) = self.keys.get(text) {
            return key.clone();
        }
        if self.keys.len() == SHARED_KEYS {
            self.keys.clear();
        }
        let key = PyString::new(self.py, text);
        self.keys.insert(text.into(), key.clone());
        key
    }

    fn step(&mut self, index: usize) -> Result<()> {
        self.steps += 1;
        if !self.steps.is_multiple_of(BATCH) {
            return Ok(());
        }
        let part = (self.start + index) as f64 / self.text.len() as f64;
        self.budget.done.set(self.share.0 + (part * self.share.1 as f64) as u64);
        self.budget.check_steps(self.steps)
    }

    fn value(&mut self, jiter: &mut Jiter<'_>) -> std::result::Result<Bound<'py, PyAny>, JsonError> {
        let (py, mut open) = (self.py, Vec::new());
        'next: loop {
            self.step(jiter.current_index())
                .and_then(|()| self.budget.check_depth(open.len()))
                .map_err(JsonError::Other)?;
            let mut value = match jiter.peek()? {
                Peek::Null => jiter.known_null().map(|()| py.None().into_bound(py))?,
                peek @ (Peek::True | Peek::False) => jiter.known_bool(peek)?.into_bound_py_any(py)?,
                Peek::String => PyString::new(py, jiter.known_str()?).into_any(),
                Peek::Array if jiter.known_array()?.is_some() => {
                    open.push(OpenContainer::Array(PyList::empty(py)));
                    continue;
                }
                Peek::Array => PyList::empty(py).into_any(),
                Peek::Object => match jiter.known_object()? {
                    Some(key) => {
                        open.push(OpenContainer::Object(PyDict::new(py), self.key(key)));
                        continue;
                    }
                    None => PyDict::new(py).into_any(),
                },
                peek => number(py, &String::from_utf8_lossy(jiter.known_number_bytes(peek)?))?,
            };
            while let Some(innermost) = open.last_mut() {
                value = match innermost {
                    OpenContainer::Array(list) => {
                        list.append(value)?;
                        if jiter.array_step()?.is_some() {
                            continue 'next;
                        }
                        list.clone().into_any()
                    }
                    OpenContainer::Object(dict, key) => {
                        dict.set_item(&*key, value)?;
                        if let Some(next) = jiter.next_key()? {
                            *key = self.key(next);
                            continue 'next;
                        }
                        dict.clone().into_any()
                    }
                };
                open.pop();
            }
            return Ok(value);
        }
    }
}

fn number<'py>(py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyAny>> {
    if let Ok(small) = text.parse::<i64>() {
        small.into_bound_py_any(py)
    } else if text.trim_start_matches('-').bytes().all(|c| c.is_ascii_digit()) {
        py.get_type::<PyInt>().call1((text,))
    } else {
        text.parse::<f64>()?.into_bound_py_any(py)
    }
}
