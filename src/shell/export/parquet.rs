//! Writes Parquet. Where a table has no schema of its own, a first pass over the rows finds the type of each column.

use std::collections::HashMap;
use std::sync::Arc;

use ::parquet::arrow::ArrowWriter;
use ::parquet::basic::Compression;
use ::parquet::file::properties::WriterProperties;
use arrow_array::RecordBatch;
use arrow_array::cast::AsArray;
use arrow_schema::{ArrowError, Field, Schema, SchemaRef};
use pyo3::types::PyString;

use super::parts::{ExportContainer, ExportEntry, ExportPart, PartResult};
use super::sink::ExportSink;
use super::typed::{Cell, ColumnType};
use super::{json, tables};
use crate::data::Data;
use crate::lens;
use crate::lens::libraries::arrow::types::{self, MAX_NESTING};
use crate::lens::libraries::file_table::{self, Block, CellType, FileColumn, FileTable};
use crate::plain::with_underscores;
use crate::python::Obj;
use crate::shell::error::CommandResult;

/// So many values are gathered for a batch, and so many bytes for a row group.
const BATCH: u64 = 1 << 18;
const GROUP_BYTES: usize = 64 << 20;
const VALUE: &str = "value";

struct BatchWriter(ArrowWriter<Vec<u8>>);

impl BatchWriter {
    fn new(schema: SchemaRef, sink: &ExportSink<'_, '_, '_>) -> CommandResult<Self> {
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_max_row_group_bytes(Some(GROUP_BYTES));
        ArrowWriter::try_new(Vec::new(), schema, Some(properties.build()))
            .map(Self)
            .map_err(|why| sink.failure(why))
    }

    fn write(
        &mut self,
        batch: Result<RecordBatch, ArrowError>,
        sink: &mut ExportSink<'_, '_, '_>,
    ) -> CommandResult {
        self.0.write(&batch.map_err(|why| sink.failure(why))?).map_err(|why| sink.failure(why))?;
        self.hand_over(sink)
    }

    fn finish(mut self, sink: &mut ExportSink<'_, '_, '_>) -> CommandResult {
        self.0.finish().map_err(|why| sink.failure(why))?;
        self.hand_over(sink)
    }

    fn hand_over(&mut self, sink: &mut ExportSink<'_, '_, '_>) -> CommandResult {
        sink.buffer.append(self.0.inner_mut());
        sink.flush()
    }
}

/// Whether its arrays can be written as they are. Nested categories would claim a wrong order.
fn can_pass(column: &FileColumn) -> bool {
    let CellType::Arrow(field) = &column.cells else { return false };
    !types::children(field.data_type()).iter().any(|it| types::has_ordered_dictionary(it))
}

pub fn table<'py>(object: &Obj<'py>, sink: &mut ExportSink<'_, '_, 'py>) -> CommandResult {
    let stored = file_table::whole(object).filter(|table| table.columns.iter().all(can_pass));
    if let Some((schema, table)) = stored
        .filter(|_| sink.reader.rows_of(object).is_none())
        .and_then(|it| Some((it.source.schema()?, it)))
    {
        return as_stored(&table, schema, sink);
    }
    let (mut reader, mut whole) = (RowReader { sink, names: HashMap::new() }, ColumnType::Record(Vec::new()));
    reader.declare(object, &mut whole)?;
    reader.each_row(object, &mut |row, sink| whole.add(&row).map_err(|why| sink.failure(why)))?;
    let mut writer =
        BatchWriter::new(Arc::new(whole.schema().map_err(|why| reader.sink.failure(why))?), reader.sink)?;
    let batch = |rows: Vec<Cell>| Ok(whole.array(&Vec::from_iter(&rows))?.as_struct().into());
    let (mut rows, mut written) = (Vec::new(), reader.sink.steps);
    reader.each_row(object, &mut |row, sink| {
        rows.push(row);
        if sink.steps - written < BATCH {
            return Ok(());
        }
        written = sink.steps;
        writer.write(batch(std::mem::take(&mut rows)), sink)
    })?;
    writer.write(batch(rows), reader.sink)?;
    writer.finish(reader.sink)
}

/// A table from a file with a schema is written with that, a block at a time.
fn as_stored(table: &FileTable, schema: SchemaRef, sink: &mut ExportSink<'_, '_, '_>) -> CommandResult {
    // The crate writes categories in the order in which they occur, which must not pass for their own.
    for field in schema.fields().iter().filter(|it| types::has_ordered_dictionary(it)) {
        sink.run.inform(&format!("the categories of {} are written without their order", field.name()));
    }
    let fields =
        Vec::from_iter(schema.fields().iter().map(|it| Field::clone(it).with_dict_is_ordered(false)));
    let schema = Arc::new(Schema::new_with_metadata(fields, schema.metadata().clone()));
    let mut writer = BatchWriter::new(schema.clone(), sink)?;
    for number in 0..table.ends.len() {
        let mut arrays = Vec::new();
        for column in 0..table.columns.len() {
            let block = table
                .block(sink.run.py, column, number)
                .map_err(|error| sink.failure(sink.reader.raised(&error)))?;
            arrays.extend(
                if let Block::Arrow(chunks) = &*block { chunks.arrays() } else { &[] }.iter().cloned(),
            );
        }
        writer.write(RecordBatch::try_new(schema.clone(), arrays), sink)?;
    }
    writer.finish(sink)
}

struct RowReader<'s, 'a, 'r, 'py> {
    sink: &'s mut ExportSink<'a, 'r, 'py>,
    /// By its address, each key that many rows may share, and its text.
    names: HashMap<usize, (Obj<'py>, Arc<str>)>,
}

type TakeRow<'t, 'a, 'r, 'py> = &'t mut dyn FnMut(Cell, &mut ExportSink<'a, 'r, 'py>) -> CommandResult;

impl<'a, 'r, 'py> RowReader<'_, 'a, 'r, 'py> {
    fn name(&mut self, key: &Obj<'py>) -> Arc<str> {
        const KEPT: usize = 10_000;
        if let Some((_, name)) = self.names.get(&(key.as_ptr() as usize)) {
            return name.clone();
        }
        let name = Arc::<str>::from(json::key_text(self.sink.reader, key));
        self.names
            .extend((self.names.len() < KEPT).then(|| (key.as_ptr() as usize, (key.clone(), name.clone()))));
        name
    }

    /// The columns of a frame keep their types, also where they have no values.
    fn declare(&mut self, object: &Obj<'py>, whole: &mut ColumnType) -> CommandResult {
        let (Some(_), Some(Data::Frame(frame)), ColumnType::Record(fields)) =
            (self.sink.container(object)?.columns, lens::data(object), whole)
        else {
            return Ok(());
        };
        let columns =
            tables::columns(object.py(), &frame.into(), None).map_err(|why| self.sink.failure(why))?;
        fields.extend(
            columns.iter().map(|(name, column)| (self.name(name), ColumnType::declared(column.kind()))),
        );
        Ok(())
    }

    fn cell(&mut self, position: usize, (key, part): ExportEntry<'a, 'py>) -> CommandResult<Cell> {
        self.sink.trail.push((position, key));
        self.sink.step()?;
        let cell = match part.map_err(|error| self.sink.failure(error))? {
            ExportPart::Scalar(value) => Cell::of(value).map_err(|why| self.sink.failure(why))?,
            ExportPart::Container(_) if self.sink.trail.len() > MAX_NESTING => {
                return Err(self
                    .sink
                    .failure(format!("it holds itself, or is nested deeper than {MAX_NESTING} levels")));
            }
            ExportPart::Container(held) => {
                let (mut fields, mut items) = (Vec::new(), Vec::new());
                for (position, entry) in held.entries.enumerate() {
                    match entry.0.as_ref().map(|key| self.name(key)) {
                        Some(name) => fields.push((name, self.cell(position, entry)?)),
                        None => items.push(self.cell(position, entry)?),
                    }
                }
                if held.is_mapping { Cell::Record(fields) } else { Cell::List(items) }
            }
        };
        self.sink.trail.pop();
        Ok(cell)
    }

    /// A dict of lists has a column for each. Anything else has a row for each item, with its key if it has one.
    fn each_row(&mut self, object: &Obj<'py>, take: TakeRow<'_, 'a, 'r, 'py>) -> CommandResult {
        let is_list = |part: &PartResult<'a, 'py>| matches!(part, Ok(ExportPart::Container(it)) if !it.is_mapping && it.columns.is_none());
        let (whole, mut again) = (self.sink.container(object)?, self.sink.container(object)?.entries);
        if whole.is_mapping && again.all(|(_, part)| is_list(&part)) {
            return self.each_row_of_lists(whole, take);
        }
        for (position, (key, part)) in whole.entries.enumerate() {
            let mut fields = match self.cell(position, (key.clone(), part))? {
                Cell::Record(fields) => fields,
                value => vec![(VALUE.into(), value)],
            };
            if let Some(key) = &key {
                let name =
                    with_underscores("key").find(|name| fields.iter().all(|(taken, _)| **taken != **name));
                let text = PyString::new(key.py(), &self.name(key));
                let cell =
                    self.sink.reader.scalar(key).or_else(|| self.sink.reader.scalar(&text)).map(Cell::of);
                fields.insert(
                    0,
                    (name.unwrap_or_default().into(), cell.and_then(Result::ok).unwrap_or(Cell::Null)),
                );
            }
            self.sink.trail = vec![(position, key)];
            take(Cell::Record(fields), self.sink)?;
            self.sink.trail.clear();
        }
        Ok(())
    }

    /// The shorter lists end in missing values.
    fn each_row_of_lists(
        &mut self,
        whole: ExportContainer<'a, 'py>,
        take: TakeRow<'_, 'a, 'r, 'py>,
    ) -> CommandResult {
        let lists = whole.entries.filter_map(|(key, list)| match list {
            Ok(ExportPart::Container(list)) => Some((key?, list.entries.fuse())),
            _ => None,
        });
        let mut lists = Vec::from_iter(lists);
        for row in 0.. {
            let mut fields = Vec::new();
            for (position, (key, list)) in lists.iter_mut().enumerate() {
                self.sink.trail = vec![(position, Some(key.clone()))];
                let cell = list.next().map(|entry| self.cell(row, entry)).transpose()?;
                fields.extend(cell.map(|cell| (self.name(key), cell)));
            }
            self.sink.trail.clear();
            if fields.is_empty() {
                break;
            }
            take(Cell::Record(fields), self.sink)?;
        }
        Ok(())
    }
}
