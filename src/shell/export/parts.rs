//! The view of an object as the formats write it: scalars, sequences and mappings.

use std::cell::RefCell;
use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use base64::Engine;
use pyo3::prelude::*;
use pyo3::types::{
    PyBool, PyByteArray, PyBytes, PyComplex, PyDelta, PyDict, PyFloat, PyInt, PyList, PyString, PyTuple,
};

use super::{picked, tables};
use crate::data::tabular::PickedRows;
use crate::data::{Array, ArrayColumn, BoxedColumn, CellKey, CellKind, Data, Frame, Spaced};
use crate::graph::{Graph, Value, fetch};
use crate::lens::{self, Scalar};
use crate::print::{Extent, repr, scalar};
use crate::python::{Base, Items, Obj, Raised, errors, folder, slots, standin};
use crate::view::{self, Content, Field, Purpose, Role, Tally, View};
use std::sync::Arc;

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
    /// The text of a value that is none of these.
    Written {
        text: String,
        meaning: Meaning,
    },
}

/// What a text was made of.
#[derive(Clone, Copy)]
pub enum Meaning {
    /// A decimal.
    Number,
    Time,
    Bytes,
    Other,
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
    PlainValue::Written { text, meaning: Meaning::Other }
}

fn of_time<'py>(text: String) -> PlainValue<'py> {
    PlainValue::Written { text, meaning: Meaning::Time }
}

/// What an export has done without. Some formats read an object twice, so each omission is kept once.
#[derive(Default)]
pub struct Omitted {
    /// What cannot be read is left out or written as missing, and is no error.
    skips_unreadable: bool,
    /// What is exported is a column, whose name is in its path.
    is_of_column: bool,
    unreadable: RefCell<BTreeSet<String>>,
    fields: RefCell<BTreeSet<String>>,
}

impl Omitted {
    pub fn new(skips_unreadable: bool, is_of_column: bool) -> Self {
        Self { skips_unreadable, is_of_column, ..Self::default() }
    }

    pub fn leave_out(&self, field: String) {
        self.fields.borrow_mut().insert(field);
    }

    fn skip(&self, reason: String) {
        self.unreadable.borrow_mut().insert(reason);
    }

    pub fn add_to(self, tally: &mut Tally) {
        self.unreadable.into_inner().into_iter().for_each(|text| tally.unreadable.add(|| text));
        self.fields.into_inner().into_iter().for_each(|text| tally.left_out.add(|| text));
    }
}

#[derive(Clone, Copy)]
pub struct PartReader<'a, 'py> {
    pub graph: &'a Graph,
    pub py: Python<'py>,
    pub omitted: &'a Omitted,
    /// The address of the table that is written as it is on show, and those rows.
    pub picked: Option<(usize, &'a Arc<[usize]>)>,
}

impl<'a, 'py: 'a> PartReader<'a, 'py> {
    pub fn raised(self, error: &PyErr) -> Raised {
        self.graph.runtime.describe_error(self.py, error)
    }

    pub fn part(self, value: &Obj<'py>) -> PartResult<'a, 'py> {
        let held = if let Ok(dict) = value.cast_exact::<PyDict>() {
            container(
                true,
                slots::entries(dict.clone()).map(move |(key, item)| (Some(key), self.part(&item))),
            )
        } else if slots::is_plain_sequence(value) {
            container(false, slots::each_element(value).map(move |item| (None, self.part(&item))))
        } else if let Some(scalar) = slots::is_plain_value(value).then(|| self.plain(value)).flatten() {
            return Ok(ExportPart::Scalar(scalar));
        } else {
            return self.of_view(value).or_else(|reason| match self.omitted.skips_unreadable {
                true => {
                    self.omitted.skip(reason.0);
                    Ok(ExportPart::Scalar(PlainValue::Null))
                }
                false => Err(Raised(format!("{reason}; --skip-unreadable writes the rest"))),
            });
        };
        Ok(ExportPart::Container(ExportContainer { object: Some(value.clone()), ..held }))
    }

    pub fn rows_of(self, table: &Obj<'py>) -> PickedRows<'a> {
        self.picked.filter(|(address, _)| *address == slots::identity(table)).map(|(_, rows)| rows)
    }

    fn of_view(self, value: &Obj<'py>) -> PartResult<'a, 'py> {
        let mut view = view::of(&self.graph.lenses, value);
        if let Some(gap) = view.gap.take() {
            // The fields that can be read are still worth writing.
            let has_fields =
                self.graph.base(value) != Base::Data && view.fields_for(Purpose::Export).count() > 0;
            if !(self.omitted.skips_unreadable && has_fields && matches!(view.content, Content::Fields)) {
                return Err(gap);
            }
            self.omitted.skip(gap.0);
        }
        let name = || Ok(ExportPart::Scalar(written(repr::of(&self.graph.lenses, value, Extent::Whole))));
        if self.is_message(&view) {
            return name();
        }
        let is_partial = self.count_left_out(&view);
        let held = match std::mem::replace(&mut view.content, Content::Fields) {
            Content::Scalar(scalar) => return self.of_scalar(&scalar).map(ExportPart::Scalar),
            Content::Data(Data::Array(array)) if array.shape.is_empty() && array.kind != CellKind::Record => {
                return self.cells(Box::new(array.flatten())).next().unwrap_or_else(name);
            }
            Content::Data(Data::Array(array)) if array.kind != CellKind::Record => {
                self.axis(Rc::new(picked::array(array, self.rows_of(value))), 0, 0)
            }
            Content::Data(Data::Array(array)) => {
                let records =
                    lens::items(&self.graph.runtime, &view.subject, None).map_err(|it| self.raised(&it))?;
                let names = array.elements.field_names().filter(|_| array.shape == [0]);
                let name = |name: &String| PyString::new(self.py, name).into_any();
                ExportContainer {
                    columns: names.map(|names| names.iter().map(name).collect()),
                    ..self.items(&view.subject, records.unwrap_or_else(|| Items::none(self.py)))
                }
            }
            Content::Data(Data::Frame(frame)) => self.frame(&view.subject, frame)?,
            Content::Items(_, items) => self.items(&view.subject, items),
            Content::Code => return name(),
            Content::Fields => match only_arguments(value) {
                Some(arguments) => {
                    let only = slots::elements(&arguments, 1).and_then(|all| self.scalar(all.first()?));
                    return only.map_or_else(|| self.part(&arguments), |only| Ok(ExportPart::Scalar(only)));
                }
                None if is_partial && view.fields_for(Purpose::Export).next().is_none() => {
                    return Ok(ExportPart::Scalar(PlainValue::Null));
                }
                None => self.fields(view),
            },
        };
        Ok(ExportPart::Container(ExportContainer { object: Some(value.clone()), ..held }))
    }

    /// Notes the fields that are not written, and gives whether there are any.
    pub fn count_left_out(self, view: &View<'py>) -> bool {
        // Only an object that is nothing but its fields has a place for them.
        let has_place = matches!(view.content, Content::Fields);
        let is_left_out = |field: &&Field<'py>| match field.role.is_taken_by(Purpose::Export) {
            true => !(has_place || (view.is_atomic && field.role == Role::Meant)),
            false => field.role.is_counted_by(Purpose::Export),
        };
        let left_out: Vec<_> = view.fields.iter().filter(is_left_out).filter(|it| !it.is_blank()).collect();
        left_out.iter().for_each(|field| self.omitted.leave_out(self.field_name(view, field)));
        !left_out.is_empty()
    }

    /// For a series of which only the values are written.
    pub fn count_lost_name(self, obj: &Obj<'py>, series: &dyn Frame<'py>) {
        let is_given =
            |name: Obj<'py>| !name.is_none() && slots::string(&name).is_none_or(|it| !it.is_empty());
        if !self.omitted.is_of_column && series.label(0).is_some_and(is_given) {
            self.omitted.leave_out(format!("series_name of a {}", self.graph.info(obj).name));
        }
    }

    /// Whether it is an exception that holds nothing but plain arguments, so that its text says all of it.
    fn is_message(self, view: &View<'py>) -> bool {
        self.graph.base(&view.subject) == Base::Exception && {
            let arguments = errors::arguments(&view.subject);
            let is_said = |field: &Field<'py>| {
                field.is_blank()
                    || field.name == "args"
                    || arguments.iter().any(|it| field.value.as_ref().is_ok_and(|own| own.is(it)))
            };
            arguments.iter().all(slots::is_plain_value) && view.fields_for(Purpose::Comparison).all(is_said)
        }
    }

    fn field_name(self, view: &View<'py>, field: &Field<'py>) -> String {
        format!("{} of a {}", slots::text(&field.name), self.graph.info(&view.subject).name)
    }

    /// `None` for anything but a scalar that can be written.
    pub fn scalar(self, value: &Obj<'py>) -> Option<PlainValue<'py>> {
        self.of_scalar(view::of(&self.graph.lenses, value).scalar()?).ok()
    }

    fn of_scalar(self, scalar: &Scalar<'py>) -> Result<PlainValue<'py>, Raised> {
        let text = || scalar::text(&self.graph.lenses, scalar);
        Ok(match scalar {
            Scalar::Plain(value) => self.plain(value).unwrap_or_else(|| written(text())),
            Scalar::Missing(_) => PlainValue::Null,
            Scalar::Time(time) if time.is_exact_instance_of::<PyDelta>() => {
                of_time(duration(time).map_err(|error| self.raised(&error))?)
            }
            Scalar::Time(_) => of_time(in_iso_8601(&text())),
            Scalar::Clock(_) => {
                return Err(Raised("only the code of its time zone knows its offset".to_owned()));
            }
            Scalar::Printed(value) if self.graph.info(value).name == "Decimal" => {
                let text = text();
                let is_number = text.parse::<f64>().is_ok() && text.ends_with(|c: char| c.is_ascii_digit());
                PlainValue::Written {
                    text,
                    meaning: if is_number { Meaning::Number } else { Meaning::Other },
                }
            }
            Scalar::Text(_) | Scalar::Printed(_) => written(text()),
        })
    }

    fn plain(self, value: &Obj<'py>) -> Option<PlainValue<'py>> {
        Some(if let Ok(text) = value.cast::<PyString>() {
            PlainValue::Text(text.clone())
        } else if let Ok(number) = value.cast::<PyFloat>() {
            PlainValue::Float(number.value())
        } else if let Ok(flag) = value.cast_exact::<PyBool>() {
            PlainValue::Bool(flag.is_true())
        } else if value.is_instance_of::<PyInt>() {
            let small = value.extract::<i64>().map(|small| PlainValue::Int(small.into()));
            small.ok().or_else(|| self.long_integer(value))?
        } else if let Ok(number) = value.cast::<PyComplex>() {
            PlainValue::Complex(number.real(), number.imag())
        } else if value.is_none() {
            PlainValue::Null
        } else {
            let held = value.cast::<PyByteArray>().map(|it| it.to_vec()).ok();
            let bytes = held.as_deref().or_else(|| Some(value.cast::<PyBytes>().ok()?.as_bytes()))?;
            PlainValue::Written {
                text: base64::engine::general_purpose::STANDARD.encode(bytes),
                meaning: Meaning::Bytes,
            }
        })
    }

    /// Python refuses to write an `int` of more than 4,300 digits, and `Decimal` does not.
    fn long_integer(self, value: &Obj<'py>) -> Option<PlainValue<'py>> {
        let exact = self.py.get_type::<PyInt>().call_method1("__int__", (value,)).ok()?;
        let digits =
            || standin::standard_module(self.py, "decimal")?.call_method1("Decimal", (&exact,))?.str();
        let long = || digits().map(|digits| PlainValue::Digits(digits.to_string()));
        exact.extract().map(PlainValue::Int).or_else(|_| long()).ok()
    }

    /// A file of a folder that cannot be read is left out, with a warning.
    fn items(self, holder: &Obj<'py>, mut items: Items) -> ExportContainer<'a, 'py> {
        let (has_keys, folder) = (items.has_keys(), folder::is_folder(holder).then(|| holder.clone()));
        let rows = self.rows_of(holder);
        let item = move |at| items.get(self.py, rows.map_or(Some(at), |rows| rows.get(at).copied())?);
        let entries = (0..).map_while(item).filter_map(move |(key, item)| {
            let item = item.map_err(|error| self.raised(&error));
            let Some((folder, name)) = folder.as_ref().zip(key.as_ref()) else {
                return Some((key, item.and_then(|item| self.part(&item))));
            };
            let is_link = item.as_ref().is_ok_and(folder::is_link);
            let reason = match (!is_link).then(|| fetch::file(self.graph, folder, name)) {
                Some(Value::Ready(content)) => return Some((key, self.part(content.bind(self.py)))),
                Some(Value::Failed { error, .. }) => error.0,
                _ => "a link to a folder is not followed".to_owned(),
            };
            self.omitted.skip(format!("{name}: {reason}"));
            None
        });
        container(has_keys, entries)
    }

    fn fields(self, view: View<'py>) -> ExportContainer<'a, 'py> {
        let mut fields = Vec::new();
        for field in view.fields_for(Purpose::Export) {
            match &field.value {
                Ok(value) => fields.push((field.name.clone().into_any(), value.clone())),
                Err(reason) => self.omitted.skip(format!("{}: {reason}", self.field_name(&view, field))),
            }
        }
        container(true, fields.into_iter().map(move |(name, value)| (Some(name), self.part(&value))))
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
        let (count, kind, mut ahead) = (column.count(), column.kind(), VecDeque::new());
        // A `long double` and a decimal have more digits than a key.
        let is_numeric = column.is_numeric()
            && (kind.is_integer() || matches!(kind, CellKind::Float(..=8) | CellKind::NarrowFloat));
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
            if let Some(number) = ahead.pop_front().flatten() {
                return Ok(ExportPart::Scalar(number));
            }
            let value = column.value(row).map_err(|error| self.raised(&error))?;
            match kind.is_time().then(|| slots::string(&value)).flatten() {
                Some(text) => Ok(ExportPart::Scalar(of_time(in_iso_8601(&text)))),
                None => self.part(&value),
            }
        })
    }

    /// A row is a mapping. A series with no labels of its own is just its values.
    fn frame(
        self,
        obj: &Obj<'py>,
        frame: Box<dyn Frame<'py> + 'py>,
    ) -> Result<ExportContainer<'a, 'py>, Raised> {
        let frame: Rc<dyn Frame<'py> + 'py> = frame.into();
        let (names, mut columns): (Vec<_>, Vec<_>) =
            tables::columns(self.py, &frame, self.rows_of(obj))?.into_iter().unzip();
        if frame.is_series() && columns.len() == 1 {
            self.count_lost_name(obj, &*frame);
            return Ok(container(false, self.cells(columns.remove(0)).map(|cell| (None, cell))));
        }
        let (names, mut cells) =
            (Rc::<[_]>::from(names), columns.into_iter().map(|it| self.cells(it)).collect::<Vec<_>>());
        let columns = Some(Rc::clone(&names));
        let rows = (0..self.rows_of(obj).map_or(frame.index().count(), |rows| rows.len())).map(move |_| {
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

/// For the text of a time, or of a duration that is too fine for `timedelta`.
fn in_iso_8601(text: &str) -> String {
    match text.strip_suffix(" ns").and_then(|count| count.parse().ok()) {
        Some(nanoseconds) => in_seconds(nanoseconds),
        None if text.contains(':') => text.replacen(' ', "T", 1),
        None => text.to_owned(),
    }
}

fn duration(delta: &Obj<'_>) -> PyResult<String> {
    let field = |name| delta.getattr(name)?.extract::<i128>();
    let seconds = field("days")? * 86_400 + field("seconds")?;
    Ok(in_seconds((seconds * 1_000_000 + field("microseconds")?) * 1000))
}

/// As ISO 8601 writes a duration: `PT90.5S`.
fn in_seconds(nanoseconds: i128) -> String {
    const SECOND: i128 = 1_000_000_000;
    let seconds = format!("{}.{:09}", nanoseconds.abs() / SECOND, nanoseconds.abs() % SECOND);
    let sign = if nanoseconds < 0 { "-" } else { "" };
    format!("{sign}PT{}S", seconds.trim_end_matches('0').trim_end_matches('.'))
}
