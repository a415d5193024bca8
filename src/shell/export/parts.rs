//! An object as the formats see it: scalars, sequences and mappings. Each format reads this and nothing of Python's.

use std::collections::VecDeque;
use std::rc::Rc;

use base64::Engine;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyComplex, PyDateTime, PyDelta, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple,
};
use rustc_hash::FxHashMap;

use super::tables;
use crate::data::Data;
use crate::data::array::{Array, ArrayColumn, Spaced};
use crate::data::column::BoxedColumn;
use crate::data::frame::Frame;
use crate::data::key::{self, CellKey};
use crate::graph::Graph;
use crate::graph::list_options::ListOptions;
use crate::graph::members::Members;
use crate::graph::node::{Node, Step, Value};
use crate::lens;
use crate::print::extent::Extent;
use crate::print::{leaf, repr};
use crate::python::runtime::Raised;
use crate::python::slots::{self, Obj};
use crate::python::types::Base;
use crate::python::{folder, standin, stored};

/// How many cells of a column are read at once.
const CHUNK: usize = 512;

#[derive(Clone)]
pub enum PlainValue<'py> {
    Null,
    Bool(bool),
    Int(i128),
    /// An integer of any length.
    Digits(String),
    Float(f64),
    Complex(f64, f64),
    Text(Bound<'py, PyString>),
    /// The text of a value that is none of these. A decimal is a number to a spreadsheet.
    Written {
        text: String,
        is_number: bool,
    },
}

pub enum ExportPart<'a, 'py> {
    Scalar(PlainValue<'py>),
    Container(ExportContainer<'a, 'py>),
}

/// An item with its key, unless it goes by its position.
pub type ExportEntry<'a, 'py> = (Option<Obj<'py>>, PartResult<'a, 'py>);
pub type PartResult<'a, 'py> = Result<ExportPart<'a, 'py>, Raised>;

pub struct ExportContainer<'a, 'py> {
    pub is_mapping: bool,
    /// `None` for a row or the like, which nothing else can hold.
    pub object: Option<Obj<'py>>,
    /// The keys of every item, where the container is a table.
    pub columns: Option<Rc<[Obj<'py>]>>,
    pub entries: Box<dyn Iterator<Item = ExportEntry<'a, 'py>> + 'a>,
}

fn container<'a, 'py>(
    is_mapping: bool,
    entries: impl Iterator<Item = ExportEntry<'a, 'py>> + 'a,
) -> ExportContainer<'a, 'py> {
    ExportContainer { is_mapping, object: None, columns: None, entries: Box::new(entries) }
}

fn written<'py>(text: String) -> PlainValue<'py> {
    PlainValue::Written { text, is_number: false }
}

#[derive(Clone, Copy)]
pub struct PartReader<'a, 'py> {
    pub graph: &'a Graph,
    pub py: Python<'py>,
    /// The files of a folder that could not be read, each with the reason.
    pub left_out: &'a std::cell::RefCell<Vec<String>>,
}

impl<'a, 'py: 'a> PartReader<'a, 'py> {
    pub fn raised(self, error: &PyErr) -> Raised {
        self.graph.runtime.describe_error(self.py, error)
    }

    pub fn part(self, value: &Obj<'py>) -> PartResult<'a, 'py> {
        let held = if let Ok(dict) = value.cast_exact::<PyDict>() {
            let (dict, mut cursor) = (dict.clone(), 0);
            let entries = std::iter::from_fn(move || slots::next_entry(&dict, &mut cursor));
            container(true, entries.map(move |(key, item)| (Some(key), self.part(&item))))
        } else if value.is_exact_instance_of::<PyList>() || value.is_exact_instance_of::<PyTuple>() {
            let list = value.clone();
            container(
                false,
                (0..)
                    .map_while(move |at| slots::element(&list, at))
                    .map(move |item| (None, self.part(&item))),
            )
        } else if let Some(scalar) = self.scalar(value) {
            return Ok(ExportPart::Scalar(scalar));
        } else {
            match (self.graph.base(value) == Base::Data).then(|| lens::data(value)).flatten() {
                Some(Data::Array(array))
                    if array.shape.is_empty() && array.elements.field_names().is_none() =>
                {
                    return self.part(&array.value(0).map_err(|error| self.raised(&error))?);
                }
                Some(Data::Array(array)) => self.array(array, value)?,
                Some(Data::Frame(frame)) => self.frame(frame)?,
                None => match only_arguments(value) {
                    Some(arguments) => {
                        let only = slots::elements(&arguments, 1).and_then(|all| self.scalar(all.first()?));
                        return only
                            .map_or_else(|| self.part(&arguments), |only| Ok(ExportPart::Scalar(only)));
                    }
                    None => self.members(value)?,
                },
            }
        };
        Ok(ExportPart::Container(ExportContainer { object: Some(value.clone()), ..held }))
    }

    pub fn scalar(self, value: &Obj<'py>) -> Option<PlainValue<'py>> {
        if let Ok(text) = value.cast::<PyString>() {
            return Some(PlainValue::Text(text.clone()));
        } else if let Ok(number) = value.cast::<PyFloat>() {
            return Some(PlainValue::Float(number.value()));
        } else if let Ok(flag) = value.cast_exact::<PyBool>() {
            return Some(PlainValue::Bool(flag.is_true()));
        } else if value.is_instance_of::<PyInt>() {
            return value
                .extract::<i64>()
                .map(|small| PlainValue::Int(small.into()))
                .ok()
                .or_else(|| self.long_integer(value));
        } else if let Ok(number) = value.cast::<PyComplex>() {
            return Some(PlainValue::Complex(number.real(), number.imag()));
        } else if value.is_none() || lens::is_missing(value) {
            return Some(PlainValue::Null);
        }
        let info = self.graph.info(value);
        if matches!(info.base, Base::Bytes | Base::ByteArray) {
            let bytes = self
                .py
                .import("builtins")
                .ok()?
                .call_method1("memoryview", (value,))
                .ok()?
                .call_method0("tobytes")
                .ok()?;
            return Some(written(
                base64::engine::general_purpose::STANDARD.encode(bytes.extract::<&[u8]>().ok()?),
            ));
        } else if info.kind().is_code() || info.base == Base::Exception {
            return Some(written(repr::of(&self.graph.lenses, value, Extent::Row(2_000))));
        } else if value.is_exact_instance_of::<PyDelta>() {
            return duration(value).ok().map(written);
        }
        let unboxed = lens::unboxed(value.clone());
        // A duration would lose its unit.
        if !unboxed.get_type().is(value.get_type()) && !info.name.starts_with("timedelta") {
            return self.scalar(&unboxed);
        }
        let text = leaf::text(&self.graph.lenses, value)?;
        let is_number = info.name == "Decimal"
            && text.parse::<f64>().is_ok_and(|_| text.ends_with(|c: char| c.is_ascii_digit()));
        let text = if value.is_instance_of::<PyDateTime>() { text.replacen(' ', "T", 1) } else { text };
        Some(PlainValue::Written { text, is_number })
    }

    /// Python refuses to write an `int` of more than 4,300 digits, and `Decimal` does not.
    fn long_integer(self, value: &Obj<'py>) -> Option<PlainValue<'py>> {
        let exact = self.py.get_type::<PyInt>().call_method1("__int__", (value,)).ok()?;
        let digits =
            || standin::standard_module(self.py, "decimal")?.call_method1("Decimal", (&exact,))?.str();
        exact
            .extract()
            .map(PlainValue::Int)
            .or_else(|_| digits().map(|digits| PlainValue::Digits(digits.to_string())))
            .ok()
    }

    /// The items of any other container, or else the fields of an object.
    fn members(self, value: &Obj<'py>) -> Result<ExportContainer<'a, 'py>, Raised> {
        let Self { graph, py, .. } = self;
        let node = Node::child(graph.root(), Step::Index(0), Value::Ready(value.clone().unbind()));
        let mut members = Members::of(graph, py, &node, &ListOptions::of_data());
        members.error.take().map_or(Ok(()), Err)?;
        let (has_items, is_folder) = (members.has_items(), folder::is_folder(value));
        let is_mapping = !has_items || members.has_keys();
        let mut attributes: Vec<_> = members.attribute_positions().filter(|_| !has_items).collect();
        // In the order that the object has them, which is the order that its author wrote.
        let stored: FxHashMap<_, _> = match has_items {
            true => FxHashMap::default(),
            false => stored::fields(&graph.runtime, value)
                .iter()
                .map(|(name, _)| slots::text(name).into_owned())
                .zip(0..)
                .collect(),
        };
        attributes
            .sort_by_key(|&position| members.attribute(position).and_then(|it| stored.get(it.name.as_str())));
        let positions = members.item_positions().chain(attributes);
        let entries = positions.map_while(move |position| members.fetch(py, graph, position)).filter_map(
            move |(step, value)| {
                let key = match step {
                    Step::Named(name, _) => Some(name.bind(py).clone().into_any()),
                    Step::Key { key, .. } => Some(key.into_bound(py)),
                    Step::Root | Step::Index(_) => None,
                };
                match value {
                    Value::Ready(item) => Some((key, self.part(item.bind(py)))),
                    Value::Failed { error, .. } if is_folder => {
                        self.left_out.borrow_mut().push(format!("{}: {error}", key?));
                        None
                    }
                    Value::Unread(_) => {
                        self.left_out
                            .borrow_mut()
                            .push(format!("{}: a link to a folder is not followed", key?));
                        None
                    }
                    Value::Failed { error, .. } if has_items => Some((key, Err(error))),
                    // An empty slot, or a getter.
                    _ => None,
                }
            },
        );
        Ok(container(is_mapping, entries))
    }

    fn array(self, array: Array<'py>, value: &Obj<'py>) -> Result<ExportContainer<'a, 'py>, Raised> {
        if !array.elements.has_values() {
            return Err(Raised(format!("there is nothing to write of {}", array.describe())));
        }
        match array.elements.field_names() {
            Some(_) => self.members(value),
            None => Ok(self.axis(Rc::new(array), 0, 0)),
        }
    }

    /// The part of an array that begins at the row-major position `start` and has the axes from `axis` on.
    fn axis(self, array: Rc<Array<'py>>, axis: usize, start: usize) -> ExportContainer<'a, 'py> {
        let (count, step) = (array.shape[axis], array.shape[axis + 1..].iter().product::<usize>());
        if axis + 1 == array.shape.len() {
            let cells = self.cells(Box::new(ArrayColumn { array, positions: Spaced { start, step, count } }));
            return container(false, cells.map(|cell| (None, cell)));
        }
        let row =
            move |at: usize| ExportPart::Container(self.axis(Rc::clone(&array), axis + 1, start + at * step));
        container(false, (0..count).map(move |at| (None, Ok(row(at)))))
    }

    /// Numbers are read many at a time, and never become objects.
    pub fn cells(self, column: BoxedColumn<'py>) -> impl Iterator<Item = PartResult<'a, 'py>> + 'a {
        let (count, is_numeric, mut ahead) = (column.count(), column.is_numeric(), VecDeque::new());
        // A `long double` has more digits than a key.
        let is_numeric = is_numeric
            && column.dtype().is_some_and(|dtype| !dtype.ends_with("128") && !dtype.ends_with("96"));
        let is_time = column.dtype().is_some_and(|dtype| key::is_time(&dtype));
        (0..count).map(move |row| {
            if is_numeric && ahead.is_empty() {
                let read = column.keys(row..count.min(row + CHUNK), &mut |key| {
                    ahead.push_back(match key {
                        CellKey::Int(number) => Some(PlainValue::Int(number)),
                        CellKey::Float(number) => Some(PlainValue::Float(number)),
                        _ => None,
                    });
                });
                read.map_err(|error| self.raised(&error))?;
            }
            match ahead.pop_front().flatten() {
                Some(number) => Ok(ExportPart::Scalar(number)),
                None => {
                    let value = column.value(row).map_err(|error| self.raised(&error))?;
                    match is_time.then(|| slots::string(&value)).flatten() {
                        Some(text) => Ok(ExportPart::Scalar(written(fine_time(&text)))),
                        None => self.part(&value),
                    }
                }
            }
        })
    }

    /// A row is a mapping. A series with no labels of its own is just its values.
    fn frame(self, frame: Box<dyn Frame<'py> + 'py>) -> Result<ExportContainer<'a, 'py>, Raised> {
        let frame: Rc<dyn Frame<'py> + 'py> = frame.into();
        let (names, mut columns): (Vec<_>, Vec<_>) = tables::columns(self.py, &frame)?.into_iter().unzip();
        if frame.is_series() && columns.len() == 1 {
            return Ok(container(false, self.cells(columns.remove(0)).map(|cell| (None, cell))));
        }
        let (names, mut cells) =
            (Rc::<[_]>::from(names), columns.into_iter().map(|it| self.cells(it)).collect::<Vec<_>>());
        let columns = Some(Rc::clone(&names));
        let rows = (0..frame.index().count()).map(move |_| {
            let row: Vec<_> =
                names.iter().cloned().map(Some).zip(cells.iter_mut().map_while(Iterator::next)).collect();
            (None, Ok(ExportPart::Container(container(true, row.into_iter()))))
        });
        Ok(ExportContainer { columns, ..container(false, rows) })
    }
}

/// The arguments of a stand-in that has nothing else, as that of a named tuple or of an enum's member does.
fn only_arguments<'py>(value: &Obj<'py>) -> Option<Obj<'py>> {
    let is_bare = standin::attributes(value)?.len() == 1
        && !value.is_instance_of::<PyList>()
        && !value.is_instance_of::<PyDict>();
    standin::attribute(value, standin::ARGS)
        .filter(|arguments| is_bare && arguments.is_exact_instance_of::<PyTuple>())
}

/// A time or a duration that is too fine for `datetime` comes as text. It is written as the others in its column are.
fn fine_time(text: &str) -> String {
    match text.strip_suffix(" ns").and_then(|count| count.parse().ok()) {
        Some(nanoseconds) => in_seconds(nanoseconds),
        None if text.contains(':') => text.replacen(' ', "T", 1),
        None => text.to_owned(),
    }
}

fn duration(delta: &Obj<'_>) -> PyResult<String> {
    let field = |name| delta.getattr(name)?.extract::<i128>();
    Ok(in_seconds(
        ((field("days")? * 86_400 + field("seconds")?) * 1_000_000 + field("microseconds")?) * 1000,
    ))
}

/// As ISO 8601 writes a duration: `PT90.5S`.
fn in_seconds(nanoseconds: i128) -> String {
    const SECOND: i128 = 1_000_000_000;
    let seconds = format!("{}.{:09}", nanoseconds.abs() / SECOND, nanoseconds.abs() % SECOND);
    let sign = if nanoseconds < 0 { "-" } else { "" };
    format!("{sign}PT{}S", seconds.trim_end_matches('0').trim_end_matches('.'))
}
