//! Writes JSON and JSON Lines, with no recursion.

use std::io::Write;

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyString};
use rustc_hash::{FxHashMap, FxHashSet};

use super::parts::{ExportContainer, ExportPart, PartReader, PlainValue};
use super::sink::ExportSink;
use crate::plain::safe;
use crate::print::{Extent, repr};
use crate::python::{Obj, slots};
use crate::shell::error::CommandResult;

struct OpenJson<'a, 'py> {
    container: ExportContainer<'a, 'py>,
    count: usize,
    /// The keys so far that could be written as another is.
    keys: FxHashSet<String>,
}

/// A line for each item at the top, which suits both `less` and `diff`.
pub fn document<'py>(object: &Obj<'py>, sink: &mut ExportSink<'_, '_, 'py>) -> CommandResult {
    let part = sink.reader.part(object).map_err(|error| sink.failure(error))?;
    value(part, true, sink, None)?;
    sink.buffer.push(b'\n');
    Ok(())
}

/// A line for each item of a sequence. Anything else is one line.
pub fn lines<'py>(object: &Obj<'py>, sink: &mut ExportSink<'_, '_, 'py>) -> CommandResult {
    let (entries, is_many): (Box<dyn Iterator<Item = _>>, _) = match sink.reader.part(object) {
        Ok(ExportPart::Container(mut sequence)) if !sequence.is_mapping => {
            let first = sequence.entries.next();
            if first.is_none() {
                leave_out_columns(sink.reader, &sequence);
            }
            (Box::new(first.into_iter().chain(sequence.entries)), true)
        }
        whole => (Box::new(std::iter::once((None, whole))), false),
    };
    for (position, (_, part)) in entries.enumerate() {
        sink.trail = Vec::from_iter(is_many.then_some((position, None)));
        value(part.map_err(|error| sink.failure(error))?, false, sink, None)?;
        sink.buffer.push(b'\n');
    }
    Ok(())
}

/// Writes to `aside` if that is given, and otherwise to the sink.
pub fn value<'a, 'py>(
    mut part: ExportPart<'a, 'py>,
    has_lines: bool,
    sink: &mut ExportSink<'a, '_, 'py>,
    mut aside: Option<&mut Vec<u8>>,
) -> CommandResult {
    let (mut open, mut depths) = (Vec::<OpenJson<'a, 'py>>::new(), FxHashMap::default());
    loop {
        match part {
            ExportPart::Scalar(plain) => scalar(&plain, aside.as_deref_mut().unwrap_or(&mut sink.buffer)),
            ExportPart::Container(container) => {
                let address = container.object.as_ref().map(slots::identity);
                if let Some(earlier) = address.and_then(|it| depths.insert(it, sink.trail.len())) {
                    let why = format!("this is {} again, and a cycle cannot be written", sink.path(earlier));
                    return Err(sink.failure(why));
                }
                let bracket = if container.is_mapping { b'{' } else { b'[' };
                aside.as_deref_mut().unwrap_or(&mut sink.buffer).push(bracket);
                open.push(OpenJson { container, count: 0, keys: FxHashSet::default() });
                sink.trail.push((0, None));
            }
        }
        sink.step()?;
        part = loop {
            let is_top = has_lines && open.len() == 1;
            let Some(innermost) = open.last_mut() else { return Ok(()) };
            let out = aside.as_deref_mut().unwrap_or(&mut sink.buffer);
            let Some((key, next)) = innermost.container.entries.next() else {
                if innermost.count == 0 {
                    leave_out_columns(sink.reader, &innermost.container);
                }
                out.extend((is_top && innermost.count > 0).then_some(b'\n'));
                out.push(if innermost.container.is_mapping { b'}' } else { b']' });
                depths.remove(&innermost.container.object.as_ref().map_or(0, slots::identity));
                open.pop();
                sink.trail.pop();
                continue;
            };
            out.extend_from_slice(match (innermost.count, is_top) {
                (0, true) => b"\n ",
                (0, false) => b"",
                (_, true) => b",\n ",
                (_, false) => b", ",
            });
            let is_new = key.as_ref().is_none_or(|key| write_key(sink.reader, key, innermost, out));
            sink.trail.pop();
            sink.trail.push((innermost.count, key));
            innermost.count += 1;
            if !is_new {
                let why = "another key beside this one is written the same way, so one would be lost";
                return Err(sink.failure(why));
            }
            break next.map_err(|error| sink.failure(error))?;
        };
    }
}

/// The names of a table's columns are written with its rows, so a table with no rows loses them.
pub fn leave_out_columns<'py>(reader: PartReader<'_, 'py>, empty: &ExportContainer<'_, 'py>) {
    for name in empty.columns.iter().flat_map(|names| names.iter()) {
        reader.omitted.leave_out(format!("the column {} of a table with no rows", key_text(reader, name)));
    }
}

/// False if the same text stands for another key of the container.
fn write_key<'py>(
    reader: PartReader<'_, 'py>,
    key: &Obj<'py>,
    open: &mut OpenJson<'_, 'py>,
    out: &mut Vec<u8>,
) -> bool {
    let dict = open.container.object.as_ref().and_then(|object| object.cast_exact::<PyDict>().ok());
    let is_new = match (key.cast_exact::<PyString>(), dict) {
        (Ok(text), Some(_)) => {
            string_object(text, out);
            true
        }
        _ => {
            let text = key_text(reader, key);
            string(&text, out);
            let is_taken = dict.is_some_and(|dict| {
                dict.get_item(&text).is_ok_and(|it| it.is_some()) && !key.is_instance_of::<PyString>()
            });
            !is_taken && open.keys.insert(text)
        }
    };
    out.extend_from_slice(b": ");
    is_new
}

/// A number, a boolean or `None` is written as JSON has it, and a tuple as Python does.
pub fn key_text<'py>(reader: PartReader<'_, 'py>, key: &Obj<'py>) -> String {
    match reader.scalar(key) {
        Some(PlainValue::Text(text)) => slots::text(&text).into_owned(),
        Some(PlainValue::Written { text, .. }) => text,
        Some(PlainValue::Complex(real, imaginary)) => complex(real, imaginary),
        Some(PlainValue::Float(number)) if !number.is_finite() => not_finite(number).to_owned(),
        Some(other) => {
            let mut text = Vec::new();
            scalar(&other, &mut text);
            String::from_utf8_lossy(&text).into_owned()
        }
        None => repr::of(&reader.graph.lenses, key, Extent::Whole),
    }
}

/// As Python's `complex` reads it.
pub fn complex(real: f64, imaginary: f64) -> String {
    let sign = if imaginary.is_sign_negative() && !imaginary.is_nan() { '-' } else { '+' };
    format!("({real:?}{sign}{:?}j)", imaginary.abs())
}

fn not_finite(number: f64) -> &'static str {
    match number {
        f64::INFINITY => "Infinity",
        f64::NEG_INFINITY => "-Infinity",
        _ => "NaN",
    }
}

pub fn scalar(value: &PlainValue<'_>, out: &mut Vec<u8>) {
    // Writing to a vector cannot fail.
    match value {
        PlainValue::Null => out.extend_from_slice(b"null"),
        PlainValue::Bool(flag) => drop(write!(out, "{flag}")),
        PlainValue::Int(number) => drop(serde_json::to_writer(out, number)),
        PlainValue::Digits(digits) => out.extend_from_slice(digits.as_bytes()),
        PlainValue::Float(number) if number.is_infinite() => string(not_finite(*number), out),
        PlainValue::Float(number) => drop(serde_json::to_writer(out, number)),
        PlainValue::Complex(real, imaginary) => string(&complex(*real, *imaginary), out),
        PlainValue::Text(text) => string_object(text, out),
        PlainValue::Written { text, .. } => string(text, out),
    }
}

/// What a terminal would act on is escaped too, so that the output is the same wherever it goes.
fn string(text: &str, out: &mut Vec<u8>) {
    if text.is_ascii() && !text.contains('\x7f') {
        return drop(serde_json::to_writer(out, text));
    }
    out.push(b'"');
    text.chars().for_each(|c| character(c, out));
    out.push(b'"');
}

fn character(c: char, out: &mut Vec<u8>) {
    match c {
        '"' | '\\' => out.extend_from_slice(&[b'\\', c as u8]),
        '\n' => out.extend_from_slice(b"\\n"),
        _ if safe::is_control(c) => drop(write!(out, "\\u{:04x}", u32::from(c))),
        _ => out.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
    }
}

/// Half a surrogate pair is written as its escape, which Python reads back.
fn string_object(text: &Bound<'_, PyString>, out: &mut Vec<u8>) {
    if let Ok(text) = text.to_str() {
        return string(text, out);
    }
    let units = text.py().get_type::<PyString>().call_method1("encode", (text, "utf-16-le", "surrogatepass"));
    let units = units.ok().and_then(|units| units.cast_into::<PyBytes>().ok());
    let units =
        units.iter().flat_map(|units| units.as_bytes().as_chunks().0).map(|unit| u16::from_le_bytes(*unit));
    out.push(b'"');
    for decoded in char::decode_utf16(units) {
        match decoded {
            Ok(c) => character(c, out),
            Err(half) => drop(write!(out, "\\u{:04x}", half.unpaired_surrogate())),
        }
    }
    out.push(b'"');
}
