//! What `grep` takes for a match, and how it passes over plain data without making a node of it.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use memchr::memmem::Finder;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyInt, PyList, PyString, PyTuple};
use rustc_hash::FxHashMap;

use crate::data::array::Array;
use crate::data::column::BoxedColumn;
use crate::data::frame::Frame;
use crate::data::key::CellKey;
use crate::data::{Data, key};
use crate::graph::Graph;
use crate::graph::walk::ItemSieve;
use crate::lang::pattern::{Matching, Pattern, PatternError};
use crate::print::extent::Extent;
use crate::print::{leaf, repr};
use crate::python::slots::{self, Obj};
use crate::python::types::Base;
use crate::python::{bytes, standin};

/// Plain data of up to this many values is judged in one go, and reported at every path to it.
const SMALL: usize = 256;
/// How many items a sieve looks at before it lets the walk draw breath.
const STRETCH: usize = 2048;

enum TextTest {
    Exact(Box<Finder<'static>>),
    Pattern(Pattern),
}

pub struct TextSearch {
    test: TextTest,
    /// Whether the text of a number, a boolean or `None` could match. Writing those out takes most of the time.
    suits_numbers: bool,
    /// Values looked at so far.
    pub seen: Cell<u64>,
    pub failure: OnceCell<PatternError>,
    /// Records share their keys. These are the last that did not match, each in the place that its address gives.
    passed_keys: RefCell<[Option<Py<PyAny>>; 64]>,
}

/// What a quick look at a value finds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Glance {
    Nothing,
    /// It is small and plain, and it or something in it matches.
    Match,
    /// Only the walk can tell.
    Unsure,
}

impl Glance {
    /// `None` is a test that could not tell.
    fn of(is_match: Option<bool>) -> Self {
        match is_match {
            Some(true) => Self::Match,
            Some(false) => Self::Nothing,
            None => Self::Unsure,
        }
    }
}

impl TextSearch {
    pub fn new(text: &str, matching: Matching) -> Result<Self, PatternError> {
        let test = match matching {
            Matching { regex: false, ignore_case: false } => {
                TextTest::Exact(Finder::new(text).into_owned().into())
            }
            Matching { regex: false, .. } => {
                TextTest::Pattern(Pattern::new(&regex::escape(text), Matching { regex: true, ..matching })?)
            }
            _ => TextTest::Pattern(Pattern::new(text, matching)?),
        };
        let lower = text.to_lowercase();
        let suits_numbers = matching.regex
            || lower.chars().all(|c| "0123456789.+-e".contains(c))
            || ["none", "true", "false", "nan", "-inf"].iter().any(|word| word.contains(&lower));
        let passed_keys = RefCell::new([const { None }; 64]);
        Ok(Self { test, suits_numbers, seen: Cell::new(0), failure: OnceCell::new(), passed_keys })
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

    /// `None` unless it is a string, bytes, a number or `None`.
    #[inline]
    fn is_in_plain(&self, value: &Obj<'_>) -> Option<bool> {
        if let Ok(text) = value.cast_exact::<PyString>() {
            return Some(self.is_in(slots::text(text).as_bytes()));
        }
        if value.is_exact_instance_of::<PyFloat>() || value.is_instance_of::<PyInt>() || value.is_none() {
            // A subclass has a text of its own, and so has an integer too long to write.
            let text = || slots::is_plain_value(value).then(|| value.repr().ok())?;
            return match self.suits_numbers {
                true => text().map(|text| self.is_in(slots::text(&text).as_bytes())),
                false => slots::is_plain_value(value).then_some(false),
            };
        }
        // SAFETY: searching runs no Python.
        unsafe { bytes::borrow(value) }.map(|bytes| self.is_in(bytes))
    }

    /// `None` for a value that is no leaf.
    pub fn is_in_leaf(&self, graph: &Graph, value: &Obj<'_>) -> Option<bool> {
        let text = || slots::string(value).or_else(|| leaf::text(&graph.lenses, value));
        self.is_in_plain(value).or_else(|| Some(self.is_in(text()?.as_bytes())))
    }

    /// A key such as a tuple is searched as it is written.
    pub fn is_in_key(&self, graph: &Graph, key: &Obj<'_>) -> bool {
        self.is_in_leaf(graph, key)
            .unwrap_or_else(|| self.is_in(repr::of(&graph.lenses, key, Extent::Row(10_000)).as_bytes()))
    }

    #[inline]
    fn glance_at_key(&self, key: &Obj<'_>) -> Glance {
        let place = slots::identity(key) / 16 % 64;
        if self.passed_keys.borrow()[place].as_ref().is_some_and(|passed| passed.is(key)) {
            return Glance::Nothing;
        }
        let glance = Glance::of(self.is_in_plain(key));
        if glance == Glance::Nothing {
            self.passed_keys.borrow_mut()[place] = Some(key.clone().unbind());
        }
        glance
    }

    pub fn glance(&self, graph: &Graph, value: &Obj<'_>) -> Glance {
        self.glance_within(graph, value, &mut { SMALL })
    }

    fn glance_within(&self, graph: &Graph, value: &Obj<'_>, room: &mut usize) -> Glance {
        if let is_match @ Some(_) = self.is_in_plain(value) {
            return Glance::of(is_match);
        }
        let mut worst = Glance::Nothing;
        let mut goes_on = |glance: Glance| {
            worst = worst.max(glance);
            worst != Glance::Unsure
        };
        let mut fits = |len: usize| room.checked_sub(len.max(1)).map(|left| *room = left).is_some();
        let is_sequence = value.is_exact_instance_of::<PyList>() || value.is_exact_instance_of::<PyTuple>();
        if let Some(len) = is_sequence.then(|| slots::sequence_len(value)).flatten() {
            let mut items = (0..len).map_while(|position| slots::element(value, position));
            let is_small = fits(len) && items.all(|item| goes_on(self.glance_within(graph, &item, room)));
            return if is_small { worst } else { Glance::Unsure };
        }
        let fields = || {
            standin::attributes(value)
                .filter(|_| graph.base(value) == Base::Object && graph.lenses.shaped(value).is_unknown)
        };
        let Some(dict) = value.cast_exact::<PyDict>().ok().cloned().or_else(fields) else {
            return Glance::of(self.is_in_leaf(graph, value));
        };
        let is_small = fits(dict.len())
            && slots::entries(&dict).all(|(key, item)| {
                goes_on(self.glance_at_key(&key)) && goes_on(self.glance_within(graph, &item, room))
            });
        if is_small { worst } else { Glance::Unsure }
    }

    /// The items of a container that are worth a node, where that can be told quickly. The labels of a series count
    /// only with `with_labels`.
    pub fn sieve<'a, 'py: 'a>(
        self: &Rc<Self>,
        graph: &'a Graph,
        container: &Obj<'py>,
        with_labels: bool,
    ) -> Option<ItemSieve<'a>> {
        let search = Rc::clone(self);
        if graph.base(container) == Base::Data {
            return match crate::lens::data(container)? {
                Data::Array(array) if !has_text(&array) => Some(Box::new(std::iter::empty())),
                Data::Array(array) if array.is_flat() => {
                    Some(search.sieve_cells(graph, Some(Box::new(array.flatten())), None))
                }
                Data::Frame(series) if series.is_series() => {
                    let cells = series.column(0).filter(has_text_cells);
                    Some(search.sieve_cells(
                        graph,
                        cells,
                        (with_labels && series.has_keys()).then_some(series),
                    ))
                }
                _ => None,
            };
        }
        let glances: Box<dyn Iterator<Item = Glance>> = match container.cast_exact::<PyDict>() {
            Ok(dict) => {
                let (dict, mut cursor) = (dict.clone(), 0);
                let entries = std::iter::from_fn(move || slots::next_entry(&dict, &mut cursor));
                Box::new(entries.map(move |(key, item)| {
                    Glance::of(search.is_in_plain(&key)).max(search.glance(graph, &item))
                }))
            }
            Err(_)
                if container.is_exact_instance_of::<PyList>()
                    || container.is_exact_instance_of::<PyTuple>() =>
            {
                let list = container.clone();
                Box::new(
                    (0..)
                        .map_while(move |at| slots::element(&list, at))
                        .map(move |item| search.glance(graph, &item)),
                )
            }
            // Its numbers are not stored, and may be endless.
            Err(_) if graph.base(container) == Base::Range => Box::new(std::iter::empty()),
            Err(_) => return None,
        };
        let search = Rc::clone(self);
        Some(Box::new(glances.enumerate().filter_map(move |(position, glance)| {
            search.seen.set(search.seen.get() + u64::from(glance == Glance::Nothing));
            let is_wanted = glance != Glance::Nothing;
            (is_wanted || position % STRETCH == STRETCH - 1).then_some(is_wanted.then_some(position))
        })))
    }

    fn sieve_cells<'a, 'py: 'a>(
        self: Rc<Self>,
        graph: &'a Graph,
        cells: Option<BoxedColumn<'py>>,
        labelled: Option<Box<dyn Frame<'py> + 'py>>,
    ) -> ItemSieve<'a> {
        let labelled = labelled.filter(|series| has_text_cells(&series.index()));
        let count = cells
            .as_ref()
            .map(|cells| cells.count())
            .or(labelled.as_ref().map(|series| series.index().count()));
        let (count, mut categories) = (count.unwrap_or(0), [FxHashMap::default(), FxHashMap::default()]);
        Box::new((0..count).step_by(STRETCH).flat_map(move |start| {
            let (rows, mut wanted) = (start..count.min(start + STRETCH), Vec::new());
            let columns = [cells.as_deref(), labelled.as_ref().map(|series| series.index())];
            for (column, known) in
                columns.into_iter().zip(&mut categories).filter_map(|(it, known)| Some((it?, known)))
            {
                let mut row = start;
                let by_value = |row| {
                    column.value(row).map_or(true, |value| self.glance(graph, &value) != Glance::Nothing)
                };
                let read = column.keys(rows.clone(), &mut |key| {
                    let is_wanted = match key {
                        CellKey::Text(text) => self.is_in(text),
                        CellKey::Ranked(category) if column.dtype().as_deref() == Some("category") => {
                            *known.entry(category).or_insert_with(|| by_value(row))
                        }
                        CellKey::Missing => false,
                        _ => by_value(row),
                    };
                    wanted.extend(is_wanted.then_some(row));
                    row += 1;
                });
                // The walk then meets the error, and reports it.
                wanted.extend(read.is_err().then_some(row));
            }
            self.seen.set(self.seen.get() + rows.len() as u64);
            wanted.sort_unstable();
            wanted.dedup();
            wanted.into_iter().map(Some).chain([None])
        }))
    }
}

/// The fields of a single record are values and no arrays, so they count.
fn has_text(array: &Array<'_>) -> bool {
    match array.elements.field_names() {
        Some(names) => names.iter().any(|name| array.elements.field(name).is_none_or(|it| has_text(&it))),
        None => array.holds_text_or_objects(),
    }
}

fn has_text_cells<'py, Column: crate::data::column::ColumnSource<'py> + ?Sized>(
    column: &impl std::ops::Deref<Target = Column>,
) -> bool {
    let is_other = |dtype: String| {
        key::is_time(&dtype)
            || ["bool", "complex", "period", "interval"].iter().any(|it| dtype.to_lowercase().starts_with(it))
    };
    !column.is_numeric() && !column.dtype().is_none_or(is_other)
}
