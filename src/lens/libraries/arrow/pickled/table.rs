//! Reads the stand-ins of pyarrow's tables and arrays.

use std::sync::Arc;

use pyo3::prelude::*;

use super::calls::argument_of;
use super::{calls, memory};
use crate::data::Data;
use crate::lens::libraries::arrow::chunks::Chunks;
use crate::lens::libraries::arrow::column::ArrowColumn;
use crate::lens::libraries::arrow::decoded::DecodedColumn;
use crate::lens::libraries::arrow::frame::{self, TableColumns};
use crate::lens::libraries::arrow::library::PYARROW;
use crate::python::slots::element;
use crate::python::standin::argument;
use crate::python::{Class, Obj, slots};

/// The class of what the function that `class` stands in for would return.
pub fn title(class: &Class<'_>) -> Option<&'static str> {
    match calls::function_name(class)?.as_str() {
        "_reconstruct_table" => Some("Table"),
        "_reconstruct_record_batch" => Some("RecordBatch"),
        "chunked_array" => Some("ChunkedArray"),
        "_restore_array" => Some("Array"),
        _ => None,
    }
}

/// Names a new stand-in class after what its function would return.
pub fn rename(class: &Class<'_>) -> PyResult<()> {
    title(class).map_or(Ok(()), |title| class.setattr("__name__", title))
}

pub fn data<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    let title = title(&object.get_type())?;
    if matches!(title, "ChunkedArray" | "Array") {
        return Some(frame::series(object, title, None, column(object)?));
    }
    let table = PickledTable {
        columns: argument(object, 0)?,
        fields: argument_of(&argument(object, 1)?, "schema", 0)?,
    };
    let shape = memory::once(object, || table.shape())?;
    Some(frame::table(object.py(), &PYARROW, title, *shape, table))
}

/// An array or a chunked array.
pub fn column<'py>(object: &Obj<'py>) -> Option<ArrowColumn<'py>> {
    Some(ArrowColumn::whole(object.py(), &PYARROW, chunks(object)?))
}

fn chunks(column: &Obj<'_>) -> Option<Arc<Chunks>> {
    matches!(title(&column.get_type())?, "ChunkedArray" | "Array")
        .then(|| memory::once(column, || calls::chunks(column)))?
}

struct PickledTable<'py> {
    columns: Obj<'py>,
    fields: Obj<'py>,
}

impl PickledTable<'_> {
    /// The file gives no height but that of each column, so the first and the last must agree.
    fn shape(&self) -> Option<(usize, usize)> {
        let width = slots::sequence_len(&self.columns)
            .filter(|&width| slots::sequence_len(&self.fields) == Some(width))?;
        let Some(last) = width.checked_sub(1) else { return Some((0, 0)) };
        let length = |position| calls::length(&element(&self.columns, position)?);
        length(0).filter(|&height| length(last) == Some(height)).map(|height| (height, width))
    }
}

impl<'py> TableColumns<'py> for PickledTable<'py> {
    fn name(&self, position: usize) -> Option<String> {
        slots::string(&argument_of(&element(&self.fields, position)?, "field", 0)?)
    }

    fn column(&self, position: usize) -> Option<ArrowColumn<'py>> {
        column(&element(&self.columns, position)?)
    }

    /// The decoded column, or else what the file holds for it.
    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        let stored = element(&self.columns, position).ok_or_else(frame::not_decoded)?;
        match chunks(&stored) {
            Some(chunks) => DecodedColumn::create(stored.py(), &PYARROW, chunks, self.name(position)),
            None => Ok(stored),
        }
    }
}
