//! Writes `.npy`, never with a pickle in it. An array keeps its dtype, and other values get the one that holds them all.

use std::rc::Rc;

use super::inferred::{InferredType, TypeSurvey};
use super::parts::{ExportPart, PartReader, PartResult, PlainValue};
use super::sink::ExportSink;
use super::typed::Cell;
use super::{json, parts, picked, tables};
use crate::data::array::strided::MAX_RANK;
use crate::data::element::dtype::DType;
use crate::data::tabular::PickedRows;
use crate::data::{Array, ArrayColumn, BoxedColumn, CellKind, ColumnMake, Data, ElementKind, Frame, Spaced};
use crate::plain::Level;
use crate::python::{Obj, Raised};
use crate::shell::error::CommandResult;
use crate::{lens, view};

const CHUNK_BYTES: usize = 1 << 20;

/// Appends the bytes of so many further elements.
type FillElements<'a> = Box<dyn FnMut(usize, &mut Vec<u8>) -> Result<(), Raised> + 'a>;

/// `np.load` refuses a longer header unless it is told otherwise.
const LOADED_HEADER: usize = 10_000;

struct ElementWriter<'a> {
    /// As the header has it: `'<f8'`, or a list of fields.
    description: String,
    size: usize,
    fill: FillElements<'a>,
}

fn tuple(shape: &[usize]) -> String {
    format!("({})", shape.iter().map(|len| format!("{len},")).collect::<Vec<_>>().join(" "))
}

pub fn array<'py>(object: &Obj<'py>, sink: &mut ExportSink<'_, '_, 'py>) -> CommandResult {
    let (reader, mut is_fortran) = (sink.reader, false);
    let data = lens::data(object);
    if data.is_some() {
        reader.count_left_out(&view::of(&reader.graph.lenses, object));
    }
    let (shape, mut writer) = match data {
        Some(Data::Array(array)) => {
            let array = picked::array(array, reader.rows_of(object));
            // A matrix that is stored column by column is written so.
            let columns = (array.shape.len() == 2).then(|| array.elements.in_storage_order()).flatten();
            is_fortran = columns.is_some();
            (array.shape.clone(), of_array(columns.unwrap_or(array), sink)?)
        }
        Some(Data::Frame(frame)) => {
            if frame.is_series() {
                reader.count_lost_name(object, &*frame);
            }
            let rows = reader.rows_of(object);
            (
                vec![rows.map_or(frame.index().count(), |rows| rows.len())],
                of_frame(&frame.into(), rows, sink)?,
            )
        }
        None => {
            let shape = shape_of(reader.part(object));
            let whole = || Box::new(std::iter::once((None, reader.part(object))));
            let leaves = [(); 2].map(|()| Leaves { shape: shape.clone(), open: vec![(whole(), 1)] });
            (shape, inferred(None, leaves, sink)?)
        }
    };
    header(&writer.description, is_fortran, &shape, &mut sink.buffer);
    if let size @ LOADED_HEADER.. = sink.buffer.len() {
        let advice = format!("its many columns make a long header, so np.load needs max_header_size={size}");
        sink.run.host.message(Level::Warning, &advice);
    }
    let (mut left, per_chunk) = (shape.iter().product::<usize>(), (CHUNK_BYTES / writer.size.max(1)).max(1));
    while left > 0 {
        (writer.fill)(left.min(per_chunk), &mut sink.buffer).map_err(|error| sink.failure(error))?;
        left -= left.min(per_chunk);
        sink.step()?;
    }
    Ok(())
}

/// The first version of the format if that can hold it. The elements begin at a multiple of 64 bytes.
fn header(description: &str, is_fortran: bool, shape: &[usize], out: &mut Vec<u8>) {
    let order = if is_fortran { "True" } else { "False" };
    let text = format!("{{'descr': {description}, 'fortran_order': {order}, 'shape': {}, }}", tuple(shape));
    let (version, width) = match (text.is_ascii(), text.len()) {
        (true, ..65_000) => (1, 2),
        (true, _) => (2, 4),
        _ => (3, 4),
    };
    let len = (8 + width + text.len() + 1).next_multiple_of(64) - 8 - width;
    out.extend(b"\x93NUMPY".iter().chain(&[version, 0]).chain(&len.to_le_bytes()[..width]));
    out.extend(text.bytes().chain(std::iter::repeat(b' ')).take(len - 1).chain([b'\n']));
}

/// Each field has a name, a shape and its elements.
fn record<'a>(mut fields: Vec<(String, Vec<usize>, ElementWriter<'a>)>) -> Result<ElementWriter<'a>, Raised> {
    let mut names = std::collections::HashSet::new();
    if let Some((name, ..)) = fields.iter().find(|(name, ..)| name.is_empty() || !names.insert(name)) {
        let why = format!("the name '{name}' is empty or repeated, which an .npy file does not allow");
        return Err(Raised(why));
    }
    let described = fields.iter().map(|(name, shape, writer)| {
        let shape = if shape.is_empty() { String::new() } else { format!(",{}", tuple(shape)) };
        format!("({},{}{shape})", serde_json::Value::from(name.as_str()), writer.description)
    });
    let description = format!("[{}]", described.collect::<Vec<_>>().join(","));
    let size: usize =
        fields.iter().map(|(_, shape, writer)| shape.iter().product::<usize>() * writer.size).sum();
    let fill = move |count: usize, out: &mut Vec<u8>| {
        let (mut offset, mut bytes) = (out.len(), Vec::new());
        out.resize(out.len() + count * size, 0);
        for (_, shape, writer) in &mut fields {
            let each = shape.iter().product::<usize>();
            bytes.clear();
            (writer.fill)(count * each, &mut bytes)?;
            let values = bytes.chunks((each * writer.size).max(1));
            for (at, value) in (offset..).step_by(size.max(1)).zip(values) {
                out[at..at + value.len()].copy_from_slice(value);
            }
            offset += each * writer.size;
        }
        Ok(())
    };
    Ok(ElementWriter { description, size, fill: Box::new(fill) })
}

/// A frame is an array of records, and a series is only its values.
fn of_frame<'a, 'py>(
    frame: &Rc<dyn Frame<'py> + 'py>,
    rows: PickedRows<'_>,
    sink: &mut ExportSink<'a, '_, 'py>,
) -> CommandResult<ElementWriter<'a>> {
    let reader = sink.reader;
    let read = || tables::columns(reader.py, frame, rows).map_err(|error| sink.failure(error));
    let (mut columns, mut fields) = (read()?.into_iter().zip(read()?), Vec::new());
    if let Some(((_, values), (_, again))) = frame.is_series().then(|| columns.next_back()).flatten() {
        if columns.next().is_some() {
            reader.omitted.leave_out("index of a series".to_owned());
        }
        return of_column([values, again], sink);
    }
    for ((name, column), (_, again)) in columns {
        sink.trail.push((0, Some(name.clone())));
        fields.push((json::key_text(reader, &name), Vec::new(), of_column([column, again], sink)?));
        sink.trail.pop();
    }
    record(fields).map_err(|error| sink.failure(error))
}

fn of_array<'a, 'py>(
    array: Array<'py>,
    sink: &mut ExportSink<'a, '_, 'py>,
) -> CommandResult<ElementWriter<'a>> {
    if !array.elements.has_values() {
        return Err(sink.failure(format!("there is nothing to write of {}", array.describe())));
    }
    let Some(names) = array.elements.field_names() else {
        let ArrayColumn { array, positions } = array.flatten();
        let column = || Box::new(ArrayColumn { array: Rc::clone(&array), positions }) as BoxedColumn<'py>;
        return of_column([column(), column()], sink);
    };
    let mut fields = Vec::new();
    for name in names {
        let unreadable = || sink.failure(format!("the field {name} cannot be read"));
        let field = array.elements.field(&name).ok_or_else(unreadable)?;
        fields.push((name, field.shape[array.shape.len()..].to_vec(), of_array(field, sink)?));
    }
    record(fields).map_err(|error| sink.failure(error))
}

/// The column is given twice, since finding its type may take a pass of its own.
fn of_column<'a, 'py>(
    column: [BoxedColumn<'py>; 2],
    sink: &mut ExportSink<'a, '_, 'py>,
) -> CommandResult<ElementWriter<'a>> {
    let (reader, named) = (sink.reader, column[0].kind().element_type());
    let elements = match column[0].make() {
        ColumnMake::Elements(elements) | ColumnMake::Zoned { ticks: elements, .. } => Some(elements),
        _ => None,
    };
    if let Some(writer) = elements.and_then(|elements| stored(reader, elements)) {
        return Ok(writer);
    } else if matches!(column[0].kind(), CellKind::Float(9..) | CellKind::Complex(17..)) {
        reader.omitted.leave_out("the digits beyond a float64 of a masked or sparse longdouble".to_owned());
    }
    if let Some(writer) = elements.and_then(|elements| widened(reader, elements, named.as_ref())) {
        return Ok(writer);
    }
    if column[0].kind() == CellKind::Instant && matches!(column[0].make(), ColumnMake::InFile(..)) {
        return instants(column, sink);
    }
    let leaves = column.map(|column| {
        let count = column.count();
        let cells = Box::new(reader.cells(column).map(|cell| (None, cell)));
        Leaves { shape: Vec::new(), open: vec![(cells, count)] }
    });
    inferred(named, leaves, sink)
}

/// In UTC, and in microseconds unless one is finer.
fn instants<'a, 'py>(
    [first, second]: [BoxedColumn<'py>; 2],
    sink: &mut ExportSink<'a, '_, 'py>,
) -> CommandResult<ElementWriter<'a>> {
    const NOT_A_TIME: i64 = i64::MIN;
    let beyond = || Raised("a time is beyond the range that is written".to_owned());
    let nanos = move |cell: PartResult<'a, 'py>| match cell? {
        ExportPart::Scalar(PlainValue::Null) => Ok(None),
        ExportPart::Scalar(value) => match Cell::of(value) {
            Ok(Cell::Time(_, nanos)) => Ok(Some(nanos)),
            _ => Err(beyond()),
        },
        ExportPart::Container(_) => Err(beyond()),
    };
    let mut is_fine = false;
    for time in sink.reader.cells(first).map(nanos) {
        is_fine |= time.map_err(|error| sink.failure(error))?.is_some_and(|nanos| nanos % 1000 != 0);
        sink.step()?;
    }
    let (unit, name) = if is_fine { (1, "ns") } else { (1000, "us") };
    let mut times = sink.reader.cells(second).map(nanos);
    let fill = move |count, out: &mut Vec<u8>| {
        times.by_ref().take(count).try_for_each(|time| {
            let ticks =
                time?.map_or(Ok(NOT_A_TIME), |nanos| i64::try_from(nanos / unit).map_err(|_| beyond()))?;
            out.extend(ticks.to_le_bytes());
            Ok(())
        })
    };
    Ok(ElementWriter { description: format!("'<M8[{name}]'"), size: 8, fill: Box::new(fill) })
}

/// Hands out the positions of a column, so many at a time.
fn stretches(mut positions: Spaced) -> impl FnMut(usize) -> Spaced {
    move |count| {
        let stretch = Spaced { count, ..positions };
        positions.start += count * positions.step;
        stretch
    }
}

/// The bytes as they are, if the format has their type and none of them is masked.
fn stored<'a, 'py: 'a>(reader: PartReader<'a, 'py>, column: &ArrayColumn<'py>) -> Option<ElementWriter<'a>> {
    let (array, mut next) = (Rc::clone(&column.array), stretches(column.positions));
    let layout = array.layout.as_deref().cloned().or_else(|| DType::parse(&format!("|{}", array.dtype)));
    let layout = layout.filter(|_| !array.holds_objects)?;
    let as_void = || (layout.kind == ElementKind::Void).then(|| format!("|V{}", layout.size));
    let form = layout.short_form().or_else(as_void)?;
    if array.elements.has_mask()
        && column.positions.positions().any(|position| array.elements.is_masked(position))
    {
        return None;
    }
    let size = layout.size;
    let fill = move |count, out: &mut Vec<u8>| {
        out.extend_from_slice(&array.elements.bytes(next(count)).map_err(|error| reader.raised(&error))?);
        Ok(())
    };
    Some(ElementWriter { description: format!("'{form}'"), size, fill: Box::new(fill) })
}

/// Floats that are worked out, masked, or of a type that the format lacks.
fn widened<'a, 'py: 'a>(
    reader: PartReader<'a, 'py>,
    column: &ArrayColumn<'py>,
    named: Option<&DType>,
) -> Option<ElementWriter<'a>> {
    let (array, mut next) = (Rc::clone(&column.array), stretches(column.positions));
    (array.is_numeric && array.kind.is_float()).then_some(())?;
    let size = match named {
        Some(DType { kind: ElementKind::Float, size, .. }) => (*size).min(8),
        _ => 4,
    };
    let fill = move |count, out: &mut Vec<u8>| {
        let mut numbers = Vec::new();
        array.elements.numbers(next(count), &mut numbers).map_err(|error| reader.raised(&error))?;
        numbers
            .into_iter()
            .for_each(|number| InferredType::Float(size).encode(&PlainValue::Float(number), out));
        Ok(())
    };
    Some(ElementWriter { description: format!("'<f{size}'"), size, fill: Box::new(fill) })
}

/// Judged by the first item on each level.
fn shape_of(mut part: PartResult<'_, '_>) -> Vec<usize> {
    let mut shape = Vec::new();
    while let Ok(ExportPart::Container(mut sequence)) = part {
        let first = sequence.entries.next();
        shape.push(usize::from(first.is_some()) + sequence.entries.count());
        match first {
            Some((_, first)) if shape.len() < MAX_RANK => part = first,
            _ => break,
        }
    }
    shape
}

fn cannot_hold(what: impl std::fmt::Display) -> Raised {
    Raised(format!("an .npy file cannot hold {what}: write JSON"))
}

/// The scalars of nested sequences, in order. It fails where they do not have the shape.
struct Leaves<'a, 'py> {
    shape: Vec<usize>,
    /// Each with the number of items that it still owes. The first holds the whole.
    open: Vec<(Box<dyn Iterator<Item = parts::ExportEntry<'a, 'py>> + 'a>, usize)>,
}

impl<'py> Iterator for Leaves<'_, 'py> {
    type Item = Result<PlainValue<'py>, Raised>;

    fn next(&mut self) -> Option<Self::Item> {
        let fail = |why: &str| Some(Err(cannot_hold(why)));
        loop {
            let len = self.shape.get(self.open.len().checked_sub(1)?).copied();
            let (entries, owed) = self.open.last_mut()?;
            let left = owed.checked_sub(1).inspect(|left| *owed = *left);
            match (entries.next().map(|(_, part)| part), left, len) {
                (None, None, _) => drop(self.open.pop()),
                (Some(Err(error)), ..) => return Some(Err(error)),
                (Some(Ok(ExportPart::Container(inner))), ..) if inner.is_mapping => {
                    return fail("a dict or an object");
                }
                (Some(Ok(ExportPart::Scalar(scalar))), Some(_), None) => return Some(Ok(scalar)),
                (Some(Ok(ExportPart::Container(inner))), Some(_), Some(len)) => {
                    self.open.push((inner.entries, len))
                }
                _ => return fail("lists of different lengths or depths, or containers in cells"),
            }
        }
    }
}

/// Goes through the values once to find their type, and then again to write them.
fn inferred<'a, 'py: 'a>(
    own: Option<DType>,
    [first, mut second]: [Leaves<'a, 'py>; 2],
    sink: &mut ExportSink<'_, '_, 'py>,
) -> CommandResult<ElementWriter<'a>> {
    let mut survey = TypeSurvey::default();
    for value in first {
        survey.add(&value.map_err(|error| sink.failure(error))?);
        sink.step()?;
    }
    if survey.has_missing_text() {
        sink.reader.omitted.leave_out("the difference between a missing value and an empty text".to_owned());
    }
    let kind = survey.finish(own).map_err(|why| sink.failure(cannot_hold(why)))?;
    let fill = move |count, out: &mut Vec<u8>| {
        second.by_ref().take(count).try_for_each(|value| value.map(|value| kind.encode(&value, out)))
    };
    let description = format!("'{}'", kind.short_form());
    Ok(ElementWriter { description, size: kind.size(), fill: Box::new(fill) })
}
