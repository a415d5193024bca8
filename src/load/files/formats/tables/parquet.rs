//! Parquet, read by row group and column. Several files may be the parts of one table.

use std::collections::BTreeMap;
use std::io::{self, BufReader, Read};
use std::ops::Range;
use std::sync::{Arc, Mutex};
use std::thread;

use arrow_array::{ArrayRef, make_array, new_null_array};
use arrow_schema::{Field, FieldRef, Schema, SchemaRef};
use bytes::Bytes;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ArrowReaderOptions, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use parquet::errors::ParquetError;
use parquet::file::metadata::ParquetMetaDataReader;
use parquet::file::reader::{ChunkReader, Length};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::partitions::PartitionColumn;
use super::schema::{self, PandasNotes, TableSchema};
use crate::data::panics::contain;
use crate::data::{Region, column};
use crate::lens::libraries::arrow::types;
use crate::lens::libraries::file_table::{Block, BlockSource};
use crate::load::files::budget::Budget;
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::os::FileRange;
use crate::plain::{counted, locked, with_underscores};
use crate::python::Obj;

pub const MAGIC: &[u8] = b"PAR1";
/// A block has no more rows than this, nor much more than this many bytes in its largest column.
const BLOCK_ROWS: usize = 1 << 14;
const BLOCK_BYTES: u128 = 4 << 20;
/// So many columns can be read side by side, each going on from where it was.
const MAX_READERS: usize = 256;
const LEAST_STACK: u64 = 8 << 20;

/// The rest of a file, as the crate wants it.
#[derive(Clone)]
struct Remainder(FileRange);

impl Length for Remainder {
    fn len(&self) -> u64 {
        self.0.len
    }
}

impl Read for Remainder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.len.min(buffer.len() as u64);
        self.0.read_unchanged(&mut buffer[..count as usize], 0)?;
        (self.0.start, self.0.len) = (self.0.start + count, self.0.len - count);
        Ok(count as usize)
    }
}

impl ChunkReader for Remainder {
    type T = BufReader<Self>;

    fn get_read(&self, start: u64) -> parquet::errors::Result<Self::T> {
        let rest = self.0.part(start, self.0.len.saturating_sub(start));
        Ok(BufReader::new(Self(rest.ok_or(io::Error::from(io::ErrorKind::UnexpectedEof))?)))
    }

    fn get_bytes(&self, start: u64, length: usize) -> parquet::errors::Result<Bytes> {
        Ok(self.0.bytes(start, length as u64)?.into())
    }
}

pub struct ParquetPart {
    file: Remainder,
    metadata: ArrowReaderMetadata,
    schema: SchemaRef,
}

impl ParquetPart {
    pub fn open(range: FileRange, budget: &Budget<'_>) -> Result<Self> {
        let end = range.bytes(range.len.saturating_sub(8), 8).unwrap_or_default();
        let Some((len, MAGIC)) = end.split_first_chunk() else {
            return Err(LoadError::CutShort("the footer of the Parquet file is missing".into()));
        };
        // The crate builds the schema by recursion, as deep as the footer says. Stack that is not used costs only addresses.
        let (wanted, file) = (
            (2048 * u64::from(u32::from_le_bytes(*len)).min(range.len)).clamp(LEAST_STACK, 1 << 32),
            Remainder(range),
        );
        let read = thread::scope(|scope| {
            let start = |stack| {
                thread::Builder::new()
                    .stack_size(stack as usize)
                    .spawn_scoped(scope, || contain(|| Some(footer(&file))))
            };
            start(wanted).or_else(|_| start(LEAST_STACK)).map(|reader| reader.join())
        })?;
        let part =
            read.ok().flatten().unwrap_or_else(|| Err(ParquetError::General("its footer is wrong".into())));
        let part = part.map_err(|error| {
            LoadError::Unreadable(format!(
                "the Parquet file is damaged, or not of a kind that is read: {error}"
            ))
        })?;
        let mut chunks = part.metadata.metadata().row_groups().iter().flat_map(|group| group.columns());
        chunks.try_for_each(|chunk| budget.check_size(chunk.uncompressed_size() as u64))?;
        budget.poll().map(|()| part)
    }

    /// Whether the statistics show several values in the column of this name.
    fn varies_in(&self, name: &str) -> bool {
        let chunks = self.metadata.metadata().row_groups().iter().flat_map(|group| group.columns());
        let figures = chunks.filter(|it| it.column_path().parts() == [name]).filter_map(|it| it.statistics());
        let mut ends = figures.flat_map(|it| [it.min_bytes_opt(), it.max_bytes_opt()]).flatten();
        ends.next().is_some_and(|first| ends.any(|end| end != first))
    }
}

fn footer(file: &Remainder) -> parquet::errors::Result<ParquetPart> {
    let metadata = ParquetMetaDataReader::new().parse_and_finish(file)?;
    let mut level = vec![metadata.file_metadata().schema()];
    // A list takes two levels.
    for _ in 0..2 * types::MAX_NESTING {
        level = level
            .into_iter()
            .filter(|it| it.is_group())
            .flat_map(|it| it.get_fields())
            .map(|it| &**it)
            .collect();
    }
    if !level.is_empty() {
        return Err(ParquetError::General("its schema is nested too deeply".into()));
    }
    let stated = ArrowReaderMetadata::try_new(Arc::new(metadata), Default::default())?;
    let notes = PandasNotes::in_schema(stated.schema());
    let read_as = Arc::new(schema::with_true_categories(stated.schema(), &notes));
    let metadata = match read_as == *stated.schema() {
        true => stated,
        false => ArrowReaderMetadata::try_new(
            stated.metadata().clone(),
            ArrowReaderOptions::new().with_schema(read_as),
        )?,
    };
    Ok(ParquetPart {
        file: file.clone(),
        schema: Arc::new(schema::as_meant(metadata.schema(), &notes)),
        metadata,
    })
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    frame(vec![ParquetPart::open(file.content.seekable(load.budget)?, load.budget)?], Vec::new(), load)
}

/// Where a block is.
#[derive(Clone, Copy)]
struct BlockPlace {
    part: usize,
    group: usize,
    offset: usize,
}

/// Where the cells of a column come from.
enum ColumnOrigin {
    /// For each part, its position there, if that part has it.
    Stored(Vec<Option<usize>>),
    Folders(PartitionColumn),
}

struct ParquetBlocks {
    parts: Vec<ParquetPart>,
    places: Vec<BlockPlace>,
    columns: Vec<(FieldRef, ColumnOrigin)>,
    /// By column, a reader and the block that it would give next.
    readers: Mutex<FxHashMap<usize, (usize, ParquetRecordBatchReader)>>,
}

/// The columns of all the parts, by name and by which of that name they are.
fn stored_columns(parts: &[ParquetPart]) -> Result<Vec<(FieldRef, ColumnOrigin)>> {
    let (mut columns, mut known) = (Vec::<(FieldRef, Vec<_>)>::new(), FxHashMap::default());
    for (number, part) in parts.iter().enumerate() {
        let mut repeats = FxHashMap::<_, usize>::default();
        for (position, field) in part.schema.fields().iter().enumerate() {
            let repeat = *repeats.entry(field.name()).and_modify(|count| *count += 1).or_default();
            let at = *known.entry((field.name(), repeat)).or_insert(columns.len());
            columns.extend((at == columns.len()).then(|| (field.clone(), vec![None; parts.len()])));
            let (first, positions) = &mut columns[at];
            let (earlier, own) = (first.data_type(), field.data_type());
            if earlier.is_null() {
                *first = field.clone();
            } else if !own.is_null() && types::kind(earlier) != types::kind(own) {
                let [earlier, own] = [earlier, own].map(types::name);
                return Err(LoadError::Unreadable(format!(
                    "the column {} is {earlier} in one file and {own} in another",
                    field.name()
                )));
            }
            positions[number] = Some(position).filter(|_| !own.is_null());
        }
    }
    Ok(columns.into_iter().map(|(field, positions)| (field, ColumnOrigin::Stored(positions))).collect())
}

/// `keys` are the columns that the names of the folders give.
pub fn frame<'py>(
    parts: Vec<ParquetPart>,
    keys: Vec<PartitionColumn>,
    load: &mut Load<'_, 'py>,
) -> Result<Obj<'py>> {
    let mut columns = stored_columns(&parts)?;
    for key in keys {
        let is_free = |name: &String| columns.iter().all(|(field, _)| field.name() != name);
        // Some writers also leave the key in each part.
        if is_free(&key.name) || parts.iter().any(|part| part.varies_in(&key.name)) {
            let name = with_underscores(&key.name).find(is_free).unwrap_or_default();
            columns
                .push((Arc::new(Field::new(name, key.data_type.clone(), true)), ColumnOrigin::Folders(key)));
        }
    }
    let (mut places, mut ends, mut height, mut groups) = (Vec::new(), Vec::new(), 0usize, 0usize);
    for (part, ParquetPart { metadata, .. }) in parts.iter().enumerate() {
        for (group, described) in metadata.metadata().row_groups().iter().enumerate() {
            let (rows, sizes) =
                (described.num_rows() as usize, described.columns().iter().map(|it| it.uncompressed_size()));
            load.budget.check_size(height.saturating_add(rows) as u64)?;
            let each = (BLOCK_BYTES * rows as u128 / sizes.max().unwrap_or(0).max(1) as u128)
                .clamp(1, BLOCK_ROWS as u128);
            for block in column::chunks(0..rows, each as usize) {
                places.push(BlockPlace { part, group, offset: block.start });
                ends.push(height + block.end);
            }
            (height, groups) = (height + rows, groups + 1);
        }
    }
    let files = if parts.len() > 1 { format!(" in {}", counted(parts.len(), "file")) } else { String::new() };
    load.findings.facts.format =
        FileFormat::Named(format!("Parquet of {}{files}", counted(groups, "row group")));
    let mut metadata = BTreeMap::new();
    for (number, part) in (1..).zip(&parts) {
        let place = format!("part {number}");
        part.schema
            .metadata()
            .iter()
            .for_each(|(key, value)| schema::add_metadata(&mut metadata, key, value, &place));
    }
    let schema = TableSchema {
        columns: columns.iter().map(|(field, _)| (field.name().clone(), Some(field.clone()))).collect(),
        metadata,
    };
    schema.frame(ends, Box::new(ParquetBlocks { parts, places, columns, readers: Mutex::default() }), load)
}

impl ParquetBlocks {
    fn decode(
        &self,
        column: usize,
        position: usize,
        number: usize,
        len: usize,
    ) -> parquet::errors::Result<ArrayRef> {
        let BlockPlace { part, group, offset } = self.places[number];
        let ParquetPart { file, metadata, schema } = &self.parts[part];
        let earlier = locked(&self.readers).remove(&column).filter(|(next, _)| *next == number);
        let start = || {
            let builder = ParquetRecordBatchReaderBuilder::new_with_metadata(file.clone(), metadata.clone());
            let builder =
                builder.with_projection(ProjectionMask::roots(metadata.parquet_schema(), [position]));
            let builder = builder.with_row_groups(vec![group]).with_batch_size(len);
            if offset > 0 { builder.with_offset(offset) } else { builder }.build()
        };
        let mut reader = earlier.map_or_else(start, |(_, reader)| Ok(reader))?;
        let batch =
            reader.next().ok_or_else(|| ParquetError::EOF("a row group has too few rows".into()))??;
        let mut readers = locked(&self.readers);
        if self.places.get(number + 1).is_some_and(|next| next.offset > 0) && readers.len() < MAX_READERS {
            readers.insert(column, (number + 1, reader));
        }
        let (array, meant) = (batch.column(0), schema.field(position).data_type());
        match array.data_type() == meant {
            true => Ok(array.clone()),
            false => Ok(make_array(array.to_data().into_builder().data_type(meant.clone()).build()?)),
        }
    }
}

impl BlockSource for ParquetBlocks {
    fn read(&self, _: Python<'_>, column: usize, number: usize, rows: Range<usize>) -> PyResult<Block> {
        let ((field, origin), part) = (&self.columns[column], self.places[number].part);
        match origin {
            ColumnOrigin::Folders(key) => schema::block(field, key.repeated(part, rows.len())),
            ColumnOrigin::Stored(positions) => {
                let Some(position) = positions[part] else {
                    let nullable = Arc::new(Field::clone(field).with_nullable(true));
                    return schema::block(&nullable, new_null_array(field.data_type(), rows.len()));
                };
                let array = self.decode(column, position, number, rows.len());
                let array = array
                    .map_err(|error| PyValueError::new_err(format!("the column cannot be read: {error}")))?;
                schema::block(&self.parts[part].schema.fields()[position], array)
            }
        }
    }

    fn schema(&self) -> Option<SchemaRef> {
        let first = &self.parts.first()?.schema;
        let fields = Vec::from_iter(self.columns.iter().map(|(field, _)| field.clone()));
        let are_alike = self.parts.iter().all(|part| part.schema.fields() == first.fields());
        are_alike.then(|| Arc::new(Schema::new_with_metadata(fields, first.metadata().clone())))
    }

    fn regions(&self) -> Vec<Region> {
        self.parts.iter().map(|part| Region::in_file(&part.file.0)).collect()
    }
}
