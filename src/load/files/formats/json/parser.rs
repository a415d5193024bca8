//! One JSON value, as Python's `json` gives it, read with no recursion.

use jiter::{Jiter, JiterError, JiterErrorType, JsonErrorType, Peek};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};
use rustc_hash::FxHashMap;

use super::lenient::string_length;
use crate::load::files::budget::{BATCH, Budget, LONG_CONTAINER};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::digits;
use crate::load::files::report::Findings;
use crate::plain::grouped;
use crate::print::stored;
use crate::python::Obj;
use crate::python::standin::standard_module;

/// How many different keys are kept for sharing.
const SHARED_KEYS: usize = 4096;
const FOLLOWERS: usize = 251;
/// The significant digits that tell any two floats apart.
const FLOAT_DIGITS: usize = 17;

pub struct JsonParser<'a, 'py> {
    py: Python<'py>,
    /// The values that are whole.
    pub documents: Bound<'py, PyList>,
    pub text: &'a str,
    /// Where the next document begins.
    pub start: usize,
    pub findings: Findings<'py>,
    budget: &'a Budget<'a>,
    /// The progress before this text, and the bytes of the file that it came from.
    share: (u64, u64),
    steps: u64,
    keys: FxHashMap<Box<str>, Bound<'py, PyString>>,
    /// Records have their keys in one order. By the address of a key, this is the one that last came next.
    followers: Box<[Option<WrittenKey<'a, 'py>>; FOLLOWERS]>,
    last_key: usize,
    /// The part of the text that the running `Jiter` sees.
    window: std::ops::Range<usize>,
    /// An offset whose line is known, and that line.
    known_line: (usize, usize),
    repeated_keys: Losses,
    rounded_numbers: Losses,
}

struct WrittenKey<'a, 'py> {
    /// From the brace or the comma before it to the colon behind it.
    text: &'a [u8],
    is_first: bool,
    key: Bound<'py, PyString>,
}

/// Places of one kind where the value says less than the text: the first of them, and how many there are.
#[derive(Default)]
struct Losses(String, u64);

/// A container whose end has not come yet.
enum OpenContainer<'py> {
    Array(Bound<'py, PyList>),
    /// With the key whose value is being read, where that key ends, and the number of keys before it.
    Object(Bound<'py, PyDict>, Bound<'py, PyString>, usize, usize),
}

impl<'py> OpenContainer<'py> {
    fn object(&self) -> &Obj<'py> {
        match self {
            Self::Array(list) => list,
            Self::Object(dict, ..) => dict,
        }
    }
}

enum JsonError {
    Syntax(JiterError),
    Other(LoadError),
}

type JsonResult<T> = std::result::Result<T, JsonError>;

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

impl<'a, 'py> JsonParser<'a, 'py> {
    pub fn new(py: Python<'py>, text: &'a str, budget: &'a Budget<'a>, share: (u64, u64)) -> Self {
        Self {
            py,
            documents: PyList::empty(py),
            text,
            start: 0,
            findings: Findings::default(),
            budget,
            share,
            steps: 0,
            keys: FxHashMap::default(),
            followers: Box::new([const { None }; FOLLOWERS]),
            last_key: 0,
            window: 0..0,
            known_line: (0, 1),
            repeated_keys: Losses::default(),
            rounded_numbers: Losses::default(),
        }
    }

    pub fn finish(mut self) -> Findings<'py> {
        for Losses(first, count) in [self.repeated_keys, self.rounded_numbers] {
            match count {
                0 => {}
                1 => self.findings.warn(first),
                _ => self.findings.warn(format!("{first} (and {} more like it)", grouped(count - 1))),
            }
        }
        self.findings
    }

    /// Also skips the byte order marks of files that were joined. False at the end of the text.
    pub fn skip_blanks(&mut self) -> bool {
        let rest = self.text[self.start..].trim_start_matches([' ', '\t', '\r', '\n', '\u{feff}']);
        self.start = self.text.len() - rest.len();
        !rest.is_empty()
    }

    pub fn line_at(&mut self, offset: usize) -> usize {
        let (known, line) = self.known_line;
        let feeds =
            memchr::memchr_iter(b'\n', &self.text.as_bytes()[known.min(offset)..known.max(offset)]).count();
        self.known_line = (offset, if offset < known { line - feeds } else { line + feeds });
        self.known_line.1
    }

    /// The value at `start`, which must be over by `end`.
    pub fn document(&mut self, end: usize) -> Result<Obj<'py>> {
        self.window.end = end;
        let mut jiter = self.jiter_at(self.start);
        let error = match self.value(&mut jiter) {
            Ok(value) => {
                self.start = self.offset(&jiter);
                return Ok(value);
            }
            Err(JsonError::Other(error)) => return Err(error),
            Err(JsonError::Syntax(error)) => error,
        };
        let at = end.min(self.window.start + error.index);
        let (read, rest) = self.text.as_bytes()[..end].split_at(at);
        if rest.trim_ascii_start().is_empty() {
            let line = self.line_at(end);
            return Err(LoadError::CutShort(format!("the JSON ends unfinished at line {line}, byte {end}")));
        }
        let (line, column) =
            (self.line_at(at), at - memchr::memrchr(b'\n', read).map_or(0, |feed| feed + 1) + 1);
        Err(LoadError::Unreadable(format!(
            "the JSON is invalid at line {line}, column {column}: {}",
            error.error_type
        )))
    }

    /// A `Jiter` keeps nothing but its position, so a new one can go on behind what it could not read.
    fn jiter_at(&mut self, offset: usize) -> Jiter<'a> {
        self.window.start = offset;
        Jiter::new(&self.text.as_bytes()[self.window.clone()]).with_allow_inf_nan()
    }

    fn offset(&self, jiter: &Jiter<'_>) -> usize {
        self.window.start + jiter.current_index()
    }

    #[inline]
    fn step(&mut self, offset: usize, open: &[OpenContainer<'py>]) -> Result<()> {
        self.steps += 1;
        if self.steps.is_multiple_of(BATCH) {
            let part = offset as f64 / self.text.len() as f64;
            self.budget.done.set(self.share.0 + (part * self.share.1 as f64) as u64);
            self.budget.offer(|| self.so_far(open));
            self.budget.check_steps(self.steps)?;
        }
        self.budget.check_depth(open.len())
    }

    /// The outermost long container, and copies of those around it.
    fn so_far(&self, open: &[OpenContainer<'py>]) -> Option<Vec<Obj<'py>>> {
        if !self.documents.is_empty() {
            return (self.documents.len() >= LONG_CONTAINER).then(|| vec![self.documents.clone().into_any()]);
        }
        let is_long =
            |container: &OpenContainer<'_>| container.object().len().is_ok_and(|len| len >= LONG_CONTAINER);
        let level = open.iter().take(LONG_CONTAINER).position(is_long)?;
        let mut growing = vec![open[level].object().clone()];
        for outer in open[..level].iter().rev() {
            let (copy, inner) = (outer.object().call_method0("copy").ok()?, growing.last()?);
            match outer {
                OpenContainer::Array(_) => drop(copy.call_method1("append", (inner,)).ok()?),
                OpenContainer::Object(_, key, ..) => copy.set_item(key, inner).ok()?,
            }
            growing.push(copy);
        }
        Some(growing)
    }

    fn value(&mut self, jiter: &mut Jiter<'a>) -> JsonResult<Obj<'py>> {
        let (py, mut open) = (self.py, Vec::new());
        'next: loop {
            self.step(self.offset(jiter), &open).map_err(JsonError::Other)?;
            let (peek, start) = (jiter.peek()?, self.offset(jiter));
            let mut value = match peek {
                Peek::Null => jiter.known_null().map(|()| py.None().into_bound(py))?,
                Peek::True | Peek::False => jiter.known_bool(peek)?.into_bound_py_any(py)?,
                Peek::String => match jiter.known_str() {
                    Ok(text) => PyString::from_bytes(py, text.as_bytes())?.into_any(),
                    Err(error) => self.with_lone_surrogates(jiter, start, error, "")?.into_any(),
                },
                Peek::Array if jiter.known_array()?.is_some() => {
                    open.push(OpenContainer::Array(PyList::empty(py)));
                    continue;
                }
                Peek::Array => PyList::empty(py).into_any(),
                Peek::Object => match self.key(jiter, true)? {
                    Some(key) => {
                        open.push(OpenContainer::Object(PyDict::new(py), key, self.offset(jiter), 0));
                        continue;
                    }
                    None => PyDict::new(py).into_any(),
                },
                _ => self.number(jiter, peek, start)?,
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
                    OpenContainer::Object(dict, key, key_end, size) => {
                        dict.set_item(&*key, value)?;
                        if std::mem::replace(size, dict.len()) == *size {
                            self.note_repeated(key, *key_end);
                        }
                        if let Some(next) = self.key(jiter, false)? {
                            (*key, *key_end) = (next, self.offset(jiter));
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

    #[cold]
    fn note_repeated(&mut self, key: &Bound<'py, PyString>, offset: usize) {
        self.repeated_keys.1 += 1;
        if self.repeated_keys.1 == 1 {
            let (line, key) = (self.line_at(offset), stored::summary(key));
            self.repeated_keys.0 =
                format!("line {line} repeats the key {key} of its object, and only the last value is shown");
        }
    }

    #[inline]
    fn key(&mut self, jiter: &mut Jiter<'a>, is_first: bool) -> JsonResult<Option<Bound<'py, PyString>>> {
        let (start, text) = (self.offset(jiter), self.text.as_bytes());
        let is_next = |it: &&WrittenKey<'_, '_>| {
            it.is_first == is_first && text[start..self.window.end].starts_with(it.text)
        };
        let key = match self.followers[self.last_key].as_ref().filter(is_next) {
            Some(expected) => {
                let key = expected.key.clone();
                *jiter = self.jiter_at(start + expected.text.len());
                key
            }
            None => {
                let Some(key) = self.unexpected_key(jiter, is_first)? else { return Ok(None) };
                let text = &text[start..self.offset(jiter)];
                self.followers[self.last_key] = Some(WrittenKey { text, is_first, key: key.clone() });
                key
            }
        };
        self.last_key = key.as_ptr() as usize % FOLLOWERS;
        Ok(Some(key))
    }

    fn unexpected_key(
        &mut self,
        jiter: &mut Jiter<'a>,
        is_first: bool,
    ) -> JsonResult<Option<Bound<'py, PyString>>> {
        let start = self.offset(jiter);
        let text = match if is_first { jiter.known_object() } else { jiter.next_key() } {
            Ok(Some(text)) => text,
            Ok(None) => return Ok(None),
            Err(error) => return self.with_lone_surrogates(jiter, start, error, ":").map(Some),
        };
        if let Some(key) = self.keys.get(text) {
            return Ok(Some(key.clone()));
        }
        if self.keys.len() == SHARED_KEYS {
            self.keys.clear();
        }
        let key = PyString::from_bytes(self.py, text.as_bytes())?;
        self.keys.insert(text.into(), key.clone());
        Ok(Some(key))
    }

    /// Python writes and reads half a surrogate pair, which no Rust string can hold. If that is the `error`, this
    /// reads the first string from `start` on, and the `follower` behind it.
    #[cold]
    fn with_lone_surrogates(
        &mut self,
        jiter: &mut Jiter<'a>,
        start: usize,
        error: JiterError,
        follower: &str,
    ) -> JsonResult<Bound<'py, PyString>> {
        use JsonErrorType::{LoneLeadingSurrogateInHexEscape as Lone, UnexpectedEndOfHexEscape as Unpaired};
        let read = || {
            let rest = &self.text[start..self.window.end];
            let rest = &rest[rest.find('"')?..];
            let (string, rest) = rest.split_at_checked(string_length(rest.as_bytes()))?;
            let string = standard_module(self.py, "json").ok()?.call_method1("loads", (string,)).ok()?;
            Some((string.cast_into().ok()?, rest.trim_ascii_start().strip_prefix(follower)?.len()))
        };
        let is_surrogate = matches!(error.error_type, JiterErrorType::JsonError(Lone | Unpaired));
        let (string, left) = is_surrogate.then(read).flatten().ok_or(error)?;
        *jiter = self.jiter_at(self.window.end - left);
        Ok(string)
    }

    fn number(&mut self, jiter: &mut Jiter<'a>, peek: Peek, start: usize) -> JsonResult<Obj<'py>> {
        let length = match jiter.known_number_bytes(peek) {
            Ok(bytes) => bytes.len(),
            Err(error) if error.error_type == JiterErrorType::JsonError(JsonErrorType::NumberOutOfRange) => {
                let rest = &self.text.as_bytes()[start..self.window.end];
                let length = rest.iter().take_while(|byte| b"0123456789+-.eE".contains(byte)).count();
                *jiter = self.jiter_at(start + length);
                length
            }
            Err(error) => return Err(error.into()),
        };
        let text = &self.text[start..start + length];
        if let Ok(small) = text.parse::<i64>() {
            return Ok(small.into_bound_py_any(self.py)?);
        }
        if text.trim_start_matches('-').bytes().all(|c| c.is_ascii_digit()) {
            return Ok(digits::integer(self.py, text, &mut self.findings)?);
        }
        let number = text.parse::<f64>().map_err(PyErr::from)?;
        if (length > FLOAT_DIGITS + 1 || !number.is_normal()) && is_rounded(text, number) {
            self.rounded_numbers.1 += 1;
            if self.rounded_numbers.1 == 1 {
                let (line, cut) = (self.line_at(start), if length > 60 { "…" } else { "" });
                self.rounded_numbers.0 = format!(
                    "line {line} has {text:.60}{cut}, which a float cannot hold; it is shown as {number:?}"
                );
            }
        }
        Ok(number.into_bound_py_any(self.py)?)
    }
}

/// Whether `text` is out of the range of a float, or has more digits than one and is no float written out in full.
fn is_rounded(text: &str, number: f64) -> bool {
    fn significant(text: &str) -> &str {
        let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
        mantissa.trim_matches(|c: char| !matches!(c, '1'..='9'))
    }
    let written = significant(text);
    if written.is_empty() || number == 0.0 || number.is_infinite() {
        return !written.is_empty();
    }
    let count = written.len() - usize::from(written.contains('.'));
    // No float has as many digits as the precision here allows.
    let in_full = || format!("{number:.*e}", count.min(800) - 1);
    count > FLOAT_DIGITS && significant(&in_full()).replace('.', "") != written.replace('.', "")
}
