//! What `grep` takes for a match, and how it passes over plain data without making a node of it.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use memchr::memmem::Finder;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyString};
use regex_syntax::hir::{Class, Hir, HirKind};

use crate::data::Data;
use crate::graph::{Candidates, Graph};
use crate::lang::{Matching, Pattern, PatternError};
use crate::lens::Scalar;
use crate::print::{Extent, repr, scalar};
use crate::python::text_file;
use crate::python::{Obj, bytes, slots};
use crate::view::{self, Content, Purpose};

/// Plain data of up to this many values is judged in one go, and reported at every path to it.
const SMALL: usize = 256;
/// How many items a prefilter looks at before it gives the walk a turn.
pub const STRETCH: usize = 2048;
/// How many keys are remembered as not matching. It is a prime, so that evenly spaced addresses are spread out.
const PASSED_KEYS: usize = 251;
/// The characters in the text of a finite number,
const NUMBER_CHARACTERS: &str = "0123456789.+-eE()j";
/// and in that of a time, a duration, a period or an interval.
const TIME_CHARACTERS: &str = "0123456789.+-eE:/, TQ()[]daysnum";

enum TextTest {
    Exact(Box<Finder<'static>>),
    Pattern(Pattern),
}

pub struct TextSearch {
    test: TextTest,
    /// Which texts could match. Writing out the others would take most of the time.
    pub may_be_number: bool,
    pub may_be_time: bool,
    pub may_be_not_finite: bool,
    /// `None`, `True`, `False`, or a library's mark for a missing value.
    pub may_be_constant: bool,
    /// Values looked at so far.
    pub seen: Cell<u64>,
    pub failure: OnceCell<PatternError>,
    /// Records share their keys. These are the last that did not match, each in the place that its address gives.
    passed_keys: RefCell<[Option<Py<PyAny>>; PASSED_KEYS]>,
}

/// What a quick look at a value finds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    NoMatch,
    /// It is small and plain, and it or something in it matches.
    Match,
    /// Only the walk can tell.
    Unsure,
}

impl Verdict {
    /// Takes in the verdict on a part, and gives whether the whole can still be judged.
    fn add(&mut self, part: Self) -> bool {
        *self = part.max(*self);
        *self != Self::Unsure
    }

    /// `None` is a test that could not tell.
    fn of(is_match: Option<bool>) -> Self {
        is_match.map_or(Self::Unsure, |is_match| if is_match { Self::Match } else { Self::NoMatch })
    }
}

/// Takes the room for a container of this length, if there is enough.
fn take(room: &mut usize, len: usize) -> bool {
    room.checked_sub(len.max(1)).map(|left| *room = left).is_some()
}

/// Whether a pattern could match within a text that has only these characters.
fn fits(pattern: &Hir, characters: &str) -> bool {
    match pattern.kind() {
        HirKind::Empty | HirKind::Look(_) | HirKind::Class(Class::Bytes(_)) => true,
        HirKind::Literal(literal) => literal.0.iter().all(|byte| characters.as_bytes().contains(byte)),
        HirKind::Class(Class::Unicode(class)) => {
            characters.chars().any(|c| class.iter().any(|range| (range.start()..=range.end()).contains(&c)))
        }
        HirKind::Repetition(repeated) => repeated.min == 0 || fits(&repeated.sub, characters),
        HirKind::Capture(group) => fits(&group.sub, characters),
        HirKind::Concat(parts) => parts.iter().all(|part| fits(part, characters)),
        HirKind::Alternation(parts) => parts.iter().any(|part| fits(part, characters)),
    }
}

impl TextSearch {
    pub fn new(text: &str, matching: Matching) -> Result<Self, PatternError> {
        let source = if matching.regex { text.to_owned() } else { regex::escape(text) };
        let test = match matching {
            Matching { regex: false, ignore_case: false } => {
                TextTest::Exact(Finder::new(text).into_owned().into())
            }
            _ => TextTest::Pattern(Pattern::new(&source, Matching { regex: true, ..matching })?),
        };
        let parsed =
            regex_syntax::ParserBuilder::new().case_insensitive(matching.ignore_case).build().parse(&source);
        let may_fit = |characters| parsed.as_ref().ok().is_none_or(|pattern| fits(pattern, characters));
        let mut search = Self {
            test,
            may_be_number: may_fit(NUMBER_CHARACTERS),
            may_be_time: may_fit(TIME_CHARACTERS),
            may_be_not_finite: false,
            may_be_constant: false,
            seen: Cell::new(0),
            failure: OnceCell::new(),
            passed_keys: RefCell::new([const { None }; PASSED_KEYS]),
        };
        let is_in_any = |words: &[&str]| words.iter().any(|word| search.is_in(word.as_bytes()));
        (search.may_be_not_finite, search.may_be_constant) =
            (is_in_any(&["nan", "NaN", "inf", "-inf"]), is_in_any(&["None", "True", "False", "NaT", "<NA>"]));
        Ok(search)
    }

    pub fn is_in(&self, text: &[u8]) -> bool {
        match &self.test {
            TextTest::Exact(finder) => finder.find(text).is_some(),
            TextTest::Pattern(pattern) => {
                let matched = pattern.matches(&String::from_utf8_lossy(text));
                matched.map_err(|error| self.failure.set(error)).unwrap_or(false)
            }
        }
    }

    /// A float goes by its text in Python. A short one also goes by the fewer digits that tell it from its neighbours.
    pub fn is_in_float(&self, number: f64, is_short: bool) -> bool {
        let is_in = |text: String| match text.split_once('e') {
            Some((digits, power)) => {
                self.is_in(format!("{digits}e{:+03}", power.parse().unwrap_or(0)).as_bytes())
            }
            None => self.is_in(text.as_bytes()),
        };
        match number.is_finite() {
            true if !self.may_be_number => false,
            true => is_in(format!("{number:?}")) || (is_short && is_in(format!("{:?}", number as f32))),
            false => {
                self.may_be_not_finite
                    && (is_in(number.to_string()) || (number.is_nan() && self.is_in(b"nan")))
            }
        }
    }

    /// `None` unless it is a string, bytes, a number or `None`.
    #[inline]
    fn is_in_plain(&self, value: &Obj<'_>) -> Option<bool> {
        if let Ok(text) = value.cast_exact::<PyString>() {
            return Some(self.is_in(slots::text(text).as_bytes()));
        } else if let Ok(number) = value.cast_exact::<PyFloat>() {
            return Some(self.is_in_float(number.value(), false));
        } else if value.is_exact_instance_of::<PyInt>() || value.is_instance_of::<PyBool>() || value.is_none()
        {
            // An integer may be too long to write.
            let is_in_text = || Some(self.is_in(slots::text(&value.repr().ok()?).as_bytes()));
            return if self.may_be_number || self.may_be_constant { is_in_text() } else { Some(false) };
        }
        // SAFETY: searching runs no Python.
        unsafe { bytes::borrow(value) }.map(|bytes| self.is_in(bytes))
    }

    /// Whether the value itself matches, and whether the walk could find more within it. A cell may be a short float.
    pub fn test(&self, graph: &Graph, value: &Obj<'_>, is_cell: bool) -> (bool, bool) {
        let is_in_cell = |cell: &Obj<'_>| match cell.cast::<PyFloat>().map(|it| it.value()) {
            Ok(number) => Some(self.is_in_float(number, f64::from(number as f32) == number)),
            // SAFETY: searching runs no Python.
            Err(_) => {
                unsafe { bytes::borrow(cell) }.map(|it| self.is_in(it)).or_else(|| self.is_in_plain(cell))
            }
        };
        if text_file::is(value) {
            return (false, true);
        }
        if let Some(is_match) = self.is_in_plain(value) {
            let is_match = is_match || (is_cell && is_in_cell(value) == Some(true));
            return (
                is_match,
                !is_match && !value.is_instance_of::<PyString>() && graph.packed.format(value).is_some(),
            );
        }
        let view = view::of(&graph.lenses, value);
        let has_more = view.fields_for(Purpose::Search).next().is_some();
        let is_match = match &view.content {
            Content::Scalar(Scalar::Plain(plain)) if is_in_cell(plain) == Some(true) => true,
            Content::Scalar(Scalar::Time(_) | Scalar::Clock(_)) if !self.may_be_time => false,
            Content::Scalar(scalar) => {
                let text = scalar::text(&graph.lenses, scalar);
                let is_time = matches!(scalar, Scalar::Time(_) | Scalar::Clock(_));
                self.is_in(text.as_bytes()) || (is_time && self.is_in(text.replacen(' ', "T", 1).as_bytes()))
            }
            // It has no items, and is its one cell.
            Content::Data(Data::Array(array))
                if array.shape.is_empty() && !array.has_items() && view.gap.is_none() =>
            {
                array.value(0).is_ok_and(|cell| self.test(graph, &cell, true).0)
            }
            _ => return (false, true),
        };
        (is_match, has_more && !(is_match && view.is_atomic))
    }

    /// A key such as a tuple is searched as it is written.
    pub fn is_in_key(&self, graph: &Graph, key: &Obj<'_>) -> bool {
        let (is_match, has_more) = self.test(graph, key, false);
        is_match || (has_more && self.is_in(repr::of(&graph.lenses, key, Extent::Line(1 << 20)).as_bytes()))
    }

    fn judge_key(&self, key: &Obj<'_>) -> Verdict {
        let verdict = Verdict::of(self.is_in_plain(key));
        if verdict == Verdict::NoMatch {
            self.passed_keys.borrow_mut()[slots::identity(key) % PASSED_KEYS] = Some(key.clone().unbind());
        }
        verdict
    }

    #[inline]
    fn is_new_key(&self, address: usize) -> bool {
        self.passed_keys.borrow()[address % PASSED_KEYS]
            .as_ref()
            .is_none_or(|key| key.as_ptr() as usize != address)
    }

    pub fn judge(&self, graph: &Graph, value: &Obj<'_>) -> Verdict {
        self.judge_within(graph, value, &mut { SMALL })
    }

    #[inline]
    fn judge_within(&self, graph: &Graph, value: &Obj<'_>, room: &mut usize) -> Verdict {
        match self.is_in_plain(value) {
            Some(false) if bytes::len(value).is_some() && graph.packed.format(value).is_some() => {
                Verdict::Unsure
            }
            None => self.judge_parts(graph, value, room),
            is_match => Verdict::of(is_match),
        }
    }

    fn judge_parts(&self, graph: &Graph, value: &Obj<'_>, room: &mut usize) -> Verdict {
        if let Ok(dict) = value.cast_exact::<PyDict>() {
            return self.judge_dict(graph, dict, room);
        } else if let Some(len) =
            slots::is_plain_sequence(value).then(|| slots::sequence_len(value)).flatten()
        {
            let (mut worst, mut items) = (Verdict::NoMatch, slots::each_element(value));
            let is_sure = take(room, len) && items.all(|it| worst.add(self.judge_within(graph, &it, room)));
            return if is_sure { worst } else { Verdict::Unsure };
        } else if let Some(fields) = view::saved_fields(&graph.lenses, value) {
            return self.judge_dict(graph, &fields, room);
        }
        let (is_match, has_more) = self.test(graph, value, false);
        Verdict::of((!has_more).then_some(is_match))
    }

    fn judge_dict(&self, graph: &Graph, dict: &Bound<'_, PyDict>, room: &mut usize) -> Verdict {
        let (mut worst, mut cursor, mut is_sure) = (Verdict::NoMatch, 0, take(room, dict.len()));
        while is_sure && let Some((key, item)) = slots::next_item(dict, &mut cursor, |it| self.is_new_key(it))
        {
            is_sure = key.is_none_or(|key| worst.add(self.judge_key(&key)))
                && worst.add(self.judge_within(graph, &item, room));
        }
        if is_sure { worst } else { Verdict::Unsure }
    }

    /// The items of a builtin container, or the lines of a file, that are worth a node.
    pub fn candidates<'a, 'py: 'a>(
        self: &Rc<Self>,
        graph: &'a Graph,
        container: &Obj<'py>,
    ) -> Option<Candidates<'a>> {
        let search = Rc::clone(self);
        let verdicts: Box<dyn Iterator<Item = Verdict>> = match container.cast_exact::<PyDict>() {
            Ok(dict) => Box::new(slots::entries(dict.clone()).map(move |(key, item)| {
                Verdict::of(search.is_in_plain(&key)).max(search.judge(graph, &item))
            })),
            Err(_) if slots::is_plain_sequence(container) => {
                Box::new(slots::each_element(container).map(move |item| search.judge(graph, &item)))
            }
            Err(_) => {
                let (file, mut start) = (container.clone(), 0);
                let ends = Vec::from_iter(text_file::line_ends(text_file::text(container)?));
                Box::new(ends.into_iter().map(move |end| {
                    let line =
                        text_file::text(&file).map(|text| &text[std::mem::replace(&mut start, end)..end]);
                    Verdict::of(line.map(|line| search.is_in(text_file::without_break(line).as_bytes())))
                }))
            }
        };
        let search = Rc::clone(self);
        Some(Box::new(verdicts.enumerate().filter_map(move |(position, verdict)| {
            let is_wanted = verdict != Verdict::NoMatch;
            search.seen.set(search.seen.get() + u64::from(!is_wanted));
            (is_wanted || position % STRETCH == STRETCH - 1).then_some(is_wanted.then_some(position))
        })))
    }
}
