//! The text of a file. What is wrong with its bytes spoils only the lines that they are in.

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::error::{LoadError, Result};

/// Takes the place of a byte that is not UTF-8. JSON allows it nowhere, so no value is read with it.
pub const UNREADABLE: char = '\u{1a}';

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

/// For a format that is read whole or not at all.
pub fn whole(py: Python<'_>, content: &FileContent, budget: &Budget<'_>) -> Result<String> {
    match read(py, content, budget)? {
        (_, Some(flaw)) => Err(flaw),
        (text, None) => Ok(text.strip_prefix('\u{feff}').map(str::to_owned).unwrap_or(text)),
    }
}

fn of_utf8(bytes: Vec<u8>) -> Result<FlawedText> {
    let bytes = match String::from_utf8(bytes) {
        Ok(text) => return Ok((text, None)),
        Err(error) => error.into_bytes(),
    };
    let mut text = String::new();
    text.try_reserve_exact(bytes.len())?;
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.extend(chunk.invalid().iter().map(|_| UNREADABLE));
    }
    Ok((text, flaw(&bytes, 0)))
}

/// Why these bytes are not UTF-8, where they come after so many lines.
pub fn flaw(bytes: &[u8], lines: usize) -> Option<LoadError> {
    let error = str::from_utf8(bytes).err()?;
    let (valid, rest) = bytes.split_at(error.valid_up_to());
    let (line, byte) = (memchr::memchr_iter(b'\n', valid).count() + lines + 1, rest[0]);
    Some(match error.error_len() {
        None => LoadError::CutShort(format!("it ends within a character in line {line}")),
        Some(_) => LoadError::Unreadable(format!(
            "line {line} holds the byte 0x{byte:02x}, which is not UTF-8; convert the file with iconv from the encoding it was saved in"
        )),
    })
}
