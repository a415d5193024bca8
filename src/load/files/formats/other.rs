//! A file in no format that is read: its text, or else its bytes.

use std::sync::Arc;

use super::text;
use crate::data::element::dtype::DType;
use crate::data::{ElementKind, FileBytes, Strided};
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::Result;
use crate::load::files::facts::FileFormat;
use crate::load::files::reader::ByteReader;
use crate::load::files::{first_bytes, names};
use crate::plain::counted;
use crate::python::{Obj, text_file};

/// More bytes than this stay in their file, as an array.
const HELD: u64 = 64 << 20;

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (head, name) = (&file.content.head, file.name());
    if names::promises_format(&name) {
        return Err(first_bytes::not_data(head));
    }
    let known = infer::get(head).filter(|it| it.matcher_type() != infer::MatcherType::Text);
    let is_text = first_bytes::is_text(head) && !head.starts_with(b"%PDF");
    if names::may_hold_numbers(&name) {
        let shown = if is_text { "text" } else { "bytes" };
        load.findings.warn(format!("its format is not one that is read, so it is shown as {shown}"));
    }
    if is_text {
        return as_text(file, load);
    }
    load.findings.facts.format = FileFormat::Bytes(known.map(|it| it.extension().to_uppercase()));
    let (py, range) = (load.py, file.content.seekable(load.budget)?);
    let mut input = ByteReader::of_file(range.clone(), load.budget);
    if range.len <= HELD {
        return Ok(input.bytes(py, range.len)?.into_any());
    }
    let (byte, storage) = (Arc::new(DType::new(ElementKind::UInt, 1)), FileBytes::create(py, range.clone())?);
    let view = Strided::packed(byte, vec![range.len as usize], false, &storage)
        .ok_or_else(|| first_bytes::not_data(head))?;
    Ok(DecodedArray::plain(py, view)?)
}

fn as_text<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (mut text, flaw) = text::read(load.py, file.content, load.budget)?;
    if let Some(flaw) = flaw {
        load.findings.warn(flaw.to_string());
        text = text.replace(text::UNREADABLE, "\u{fffd}");
    }
    load.budget.check_room(2 * text.len())?;
    load.findings.facts.format = FileFormat::Text(counted(text_file::line_ends(&text).count(), "line"));
    Ok(text_file::new(load.py, text.trim_start_matches('\u{feff}'))?)
}
