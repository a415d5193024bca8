//! The text of a row of an Arrow array in a table. Only as much of the row is read as is shown.

use arrow_array::Array;
use arrow_schema::DataType;
use pyo3::prelude::*;

use super::element::{ArrowElement, ArrowScalar};
use super::{element, scalar};
use crate::data::cell;

const MAX_CHARS: usize = 200;

/// `None` if the row is damaged.
pub fn at(py: Python<'_>, data_type: &DataType, array: &dyn Array, row: usize) -> Option<String> {
    let mut text = match element::at(data_type, array, row)? {
        ArrowElement::Scalar(ArrowScalar::Text(bytes)) => text_start(bytes)?.to_owned(),
        element => {
            let mut writer = CellWriter { py, text: String::new() };
            writer.write(element)?;
            writer.text
        }
    };
    if let Some((cut, _)) = text.char_indices().nth(MAX_CHARS) {
        text.replace_range(cut.., "…");
    }
    Some(text)
}

/// More than fits in a cell, even if every character takes four bytes.
const MAX_BYTES: usize = 4 * (MAX_CHARS + 2);

fn start(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.len().min(MAX_BYTES)]
}

fn text_start(bytes: &[u8]) -> Option<&str> {
    match str::from_utf8(start(bytes)) {
        Err(cut) if cut.error_len().is_none() && bytes.len() > MAX_BYTES => {
            str::from_utf8(&bytes[..cut.valid_up_to()]).ok()
        }
        whole => whole.ok(),
    }
}

struct CellWriter<'a> {
    py: Python<'a>,
    text: String,
}

impl CellWriter<'_> {
    fn write(&mut self, element: ArrowElement<'_>) -> Option<()> {
        match element {
            ArrowElement::Scalar(value) => self.scalar(value),
            ArrowElement::List(item, items, rows) => self
                .group(['[', ']'], rows, |this, row| this.write(element::at(item.data_type(), items, row)?)),
            ArrowElement::Map(entry, entries, rows) => self.group(['{', '}'], rows, |this, row| {
                let entry = element::at(entry.data_type(), entries, row)?;
                let ArrowElement::Struct([key, value], [keys, values], row) = entry else { return None };
                let key = element::at(key.data_type(), keys, row)?;
                this.pair(key, element::at(value.data_type(), values, row)?)
            }),
            ArrowElement::Struct(fields, arrays, row) => {
                self.group(['{', '}'], fields.iter().zip(arrays), |this, (field, array)| {
                    let name = ArrowElement::Scalar(ArrowScalar::Text(field.name().as_bytes()));
                    this.pair(name, element::at(field.data_type(), array, row)?)
                })
            }
        }
    }

    fn scalar(&mut self, value: ArrowScalar<'_>) -> Option<()> {
        let object = |value| scalar::to_python(self.py, value).ok();
        let text = match value {
            ArrowScalar::Null => "null".to_owned(),
            ArrowScalar::Float(float) => cell::float(float),
            ArrowScalar::Text(bytes) => {
                format!("{:?}", object(ArrowScalar::Text(text_start(bytes)?.as_bytes()))?)
            }
            ArrowScalar::Bytes(bytes) => format!("{:?}", object(ArrowScalar::Bytes(start(bytes)))?),
            _ => object(value)?.to_string(),
        };
        self.text.push_str(&text);
        Some(())
    }

    fn pair(&mut self, key: ArrowElement<'_>, value: ArrowElement<'_>) -> Option<()> {
        self.write(key)?;
        self.text.push_str(": ");
        self.write(value)
    }

    fn group<T>(
        &mut self,
        [open, close]: [char; 2],
        parts: impl Iterator<Item = T>,
        write: impl Fn(&mut Self, T) -> Option<()>,
    ) -> Option<()> {
        self.text.push(open);
        for (position, part) in parts.enumerate() {
            if self.text.len() > MAX_BYTES {
                break;
            }
            self.text.push_str(if position == 0 { "" } else { ", " });
            write(self, part)?;
        }
        self.text.push(close);
        Some(())
    }
}
