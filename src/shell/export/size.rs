//! Works out how large an export would be, in a time that follows what is stored and not what would be written.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::FxHashMap;

use super::parts::{ExportPart, PartReader, PlainValue};
use crate::data::{BoxedColumn, ColumnMake, Data};
use crate::lens;
use crate::plain::{byte_size, grouped};
use crate::python::{Base, Obj, bytes, slots};
use crate::shell::error::CommandResult;

/// An export may come to this many bytes, or to this many times what is stored, whichever is more.
const ALWAYS_ALLOWED: f64 = (1 << 30) as f64;
const ALLOWED_RATIO: f64 = 200.0;
/// A digit and a separator.
const LEAST_BYTES_PER_VALUE: f64 = 2.0;
/// A shorter text is not worth remembering, and counts as stored each time.
const LONG_TEXT: usize = 128;

/// In floats, as sixty levels of `x = [x, x]` are beyond an integer.
#[derive(Clone, Copy, Default)]
struct ExportSize {
    values: f64,
    text: f64,
}

impl ExportSize {
    fn of_values(values: f64) -> Self {
        Self { values, text: 0.0 }
    }

    fn add(&mut self, other: Self) {
        (self.values, self.text) = (self.values + other.values, self.text + other.text);
    }

    fn bytes(self) -> f64 {
        self.values * LEAST_BYTES_PER_VALUE + self.text
    }
}

enum Inner<'a, 'py> {
    Object(Obj<'py>),
    Part(ExportPart<'a, 'py>),
}

type Inners<'a, 'py> = Box<dyn Iterator<Item = Inner<'a, 'py>> + 'a>;

/// A container that is being measured, with its address if it may be met again.
struct MeasuredContainer<'a, 'py> {
    address: Option<usize>,
    inners: Inners<'a, 'py>,
    written: ExportSize,
}

struct SizeSurvey<'a, 'py> {
    reader: PartReader<'a, 'py>,
    /// What each shared object comes to, with the object so that its address stays its own. One that is still open
    /// counts for nothing: the writer reports the cycle.
    known: FxHashMap<usize, (ExportSize, Obj<'py>)>,
    /// Each object counts once in this.
    stored: ExportSize,
    open: Vec<MeasuredContainer<'a, 'py>>,
}

/// Why the object is too large to write, if it is.
pub fn refusal<'a, 'py: 'a>(
    reader: PartReader<'a, 'py>,
    object: &Obj<'py>,
    tick: &mut dyn FnMut() -> CommandResult,
) -> CommandResult<Option<String>> {
    let mut survey =
        SizeSurvey { reader, known: FxHashMap::default(), stored: ExportSize::default(), open: Vec::new() };
    let mut whole = survey.begin(Inner::Object(object.clone()));
    for step in 0_u64.. {
        let Some(level) = survey.open.last_mut() else { break };
        let (parent, amount) = match level.inners.next() {
            Some(inner) => (survey.open.len(), survey.begin(inner)),
            None => (survey.open.len() - 1, survey.finish()),
        };
        parent.checked_sub(1).map_or(&mut whole, |at| &mut survey.open[at].written).add(amount);
        if step.is_multiple_of(1 << 10) {
            tick()?;
        }
    }
    Ok((whole.bytes() > ALWAYS_ALLOWED.max(ALLOWED_RATIO * survey.stored.bytes())).then(|| {
        format!(
            "it would come to {} values and at least {}, far more than it stores; export a part, or add --no-limit",
            grouped(whole.values as u128),
            byte_size(whole.bytes() as u64)
        )
    }))
}

impl<'a, 'py: 'a> SizeSurvey<'a, 'py> {
    /// What a value comes to. For a container that is new, that is nothing yet, and a level is opened.
    fn begin(&mut self, inner: Inner<'a, 'py>) -> ExportSize {
        let (object, entries) = match inner {
            Inner::Object(object) => (Some(object), None),
            Inner::Part(ExportPart::Scalar(PlainValue::Text(text))) => (Some(text.into_any()), None),
            Inner::Part(ExportPart::Scalar(_)) => return self.store(ExportSize::of_values(1.0)),
            Inner::Part(ExportPart::Container(container)) => (container.object, Some(container.entries)),
        };
        let text = object.as_ref().filter(|it| slots::is_plain_value(it)).map(text_len);
        if let Some(len) = text.filter(|len| *len < LONG_TEXT) {
            return self.store(ExportSize { values: 1.0, text: len as f64 });
        }
        // Its container and `object` are two references. With no other, it is not met again.
        let shared = object.as_ref().filter(|it| slots::references(it) > 2 || entries.is_some());
        let address = shared.map(slots::identity);
        if let Some((amount, _)) = address.and_then(|address| self.known.get(&address)) {
            let amount = *amount;
            self.store(ExportSize::of_values(1.0));
            return amount;
        }
        self.known.extend(shared.map(|it| (slots::identity(it), (ExportSize::default(), it.clone()))));
        let of_parts = |entries: Box<dyn Iterator<Item = _> + 'a>| -> Inners<'a, 'py> {
            Box::new(entries.filter_map(|(_, part): (_, Result<_, _>)| part.ok().map(Inner::Part)))
        };
        let (written, inners) = match (text, object.as_ref().and_then(|it| self.in_bulk(it))) {
            (Some(len), _) => (self.store(ExportSize { values: 1.0, text: len as f64 }), None),
            (_, Some((written, inners))) => (written, Some(inners)),
            _ => {
                let read = || match self.reader.part(object.as_ref()?) {
                    Ok(ExportPart::Container(container)) => Some(container.entries),
                    _ => None,
                };
                let inners = entries.or_else(read).map(of_parts);
                (self.store(ExportSize::of_values(1.0)), inners)
            }
        };
        let inners = inners.unwrap_or_else(|| Box::new(std::iter::empty()));
        self.open.push(MeasuredContainer { address, inners, written });
        ExportSize::default()
    }

    fn finish(&mut self) -> ExportSize {
        let Some(MeasuredContainer { address, written, .. }) = self.open.pop() else {
            return ExportSize::default();
        };
        if let Some((amount, _)) = address.and_then(|address| self.known.get_mut(&address)) {
            *amount = written;
        }
        written
    }

    fn store(&mut self, amount: ExportSize) -> ExportSize {
        self.stored.add(amount);
        amount
    }

    /// For a builtin container, a range, an array or a frame: what it comes to by itself, and the objects in it.
    /// Their cells are not turned into parts, which would take as long as writing them.
    fn in_bulk(&mut self, object: &Obj<'py>) -> Option<(ExportSize, Inners<'a, 'py>)> {
        let (graph, one) = (self.reader.graph, ExportSize::of_values(1.0));
        if let Ok(dict) = object.cast_exact::<PyDict>() {
            let inners = slots::entries(dict.clone())
                .flat_map(|(key, item)| [Some(key).filter(|key| text_len(key) >= LONG_TEXT), Some(item)]);
            return Some((self.store(one), Box::new(inners.flatten().map(Inner::Object))));
        }
        if slots::is_plain_sequence(object) {
            return Some((self.store(one), Box::new(slots::each_element(object).map(Inner::Object))));
        }
        if let Some(size) = lens::implied_size(&graph.runtime, object) {
            return Some((ExportSize::of_values(size), Box::new(std::iter::empty())));
        }
        if graph.base(object) == Base::Range {
            return Some((ExportSize::of_values(object.len().ok()? as f64), Box::new(std::iter::empty())));
        }
        let data = (graph.base(object) == Base::Data).then(|| lens::data(object))??;
        let written = self.store(ExportSize::of_values(data.extent()));
        let columns: Vec<BoxedColumn<'py>> = match data {
            Data::Array(array) if array.holds_objects => vec![Box::new(array.flatten())],
            Data::Array(_) => Vec::new(),
            Data::Frame(frame) => {
                let holds_objects = |it: &BoxedColumn<'py>| matches!(it.make(), ColumnMake::Elements(it) if it.array.holds_objects);
                let columns = (0..frame.width()).filter_map(|position| frame.column(position));
                columns.filter(holds_objects).collect()
            }
        };
        let cells = columns
            .into_iter()
            .flat_map(|column| (0..column.count()).map_while(move |row| column.value(row).ok()));
        Some((written, Box::new(cells.map(Inner::Object))))
    }
}

fn text_len(value: &Obj<'_>) -> usize {
    slots::char_count(value).or_else(|| bytes::len(value)).unwrap_or(0)
}
