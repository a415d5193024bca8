//! The text of a JSON file. What is wrong with its bytes spoils only the lines that they are in.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::error::{LoadError, Result};

/// Takes the place of a byte that is not UTF-8. JSON allows it nowhere, so no value is read with it.
const UNREADABLE: char = '\u{1a}';

/// A text, and the reason if it is not all that was written.
type FlawedText = (String, Option<LoadError>);

pub fn read(py: Python<'_>, content: &FileContent, budget: &Budget<'_>) -> Result<FlawedText> {
    let encoding = crate::python::bytes::encoding(py, &content.head)?;
    if !encoding.starts_with("utf-8") {
        let bytes = content.read_all(budget)?;
        budget.check_room(3 * bytes.len())?;
        let text = PyBytes::new(py, &bytes).call_method1("decode", (&encoding,));
        let invalid = |error| LoadError::Unreadable(format!("the text is not valid {encoding}: {error}"));
        return Ok((text.and_then(|text| text.extract()).map_err(invalid)?, None));
    }
    let mut bytes = Vec::new();
    let cut = match content.read_into(&mut bytes, budget) {
        Err(cut @ LoadError::CutShort(_)) => {
            // The start of a number would pass for the number.
            bytes.truncate(memchr::memrchr(b'\n', &bytes).unwrap_or(0));
            Some(cut)
        }
        read => read.map(|()| None)?,
    };
    let (text, flaw) = of_utf8(bytes)?;
    Ok((text, cut.or(flaw)))
}

fn of_utf8(bytes: Vec<u8>) -> Result<FlawedText> {
    let (error, bytes) = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => (error.utf8_error(), error.into_bytes()),
    };
    let mut text = String::new();
    text.try_reserve_exact(bytes.len())?;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|_| UNREADABLE));
    }
    let (valid, rest) = bytes.split_at(error.valid_up_to());
    let (line, byte) = (memchr::memchr_iter(b'\n', valid).count() + 1, rest[0]);
    let flaw = match error.error_len() {
        None => LoadError::CutShort(format!("it ends within a character in line {line}")),
        Some(_) => LoadError::Unreadable(format!(
            "line {line} holds the byte 0x{byte:02x}, which is not UTF-8; convert the file with iconv from the encoding it was saved in"
        )),
    };
    Ok((text, Some(flaw)))
}
