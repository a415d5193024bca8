//! Arrow's own files, which Feather is, and its streams. A column of a batch is read by itself.

use std::collections::{BTreeMap, HashMap};
use std::io;
use std::ops::Range;
use std::sync::Arc;

use arrow_array::ArrayRef;
use arrow_buffer::Buffer;
use arrow_ipc::KeyValue;
use arrow_ipc::convert::MessageBuffer;
use arrow_ipc::reader::{read_dictionary, read_footer_length, read_record_batch};
use arrow_ipc::{Endianness, RecordBatch};
use arrow_schema::{ArrowError, DataType, FieldRef, Schema, SchemaRef};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::schema::{self, TableSchema};
use crate::data::Region;
use crate::data::panics::contain;
use crate::lens::libraries::arrow::pickled::stream::{same_layout, verified};
use crate::lens::libraries::arrow::types;
use crate::lens::libraries::file_table::{Block, BlockSource};
use crate::load::files::data_file::{DataFile, Load};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::facts::FileFormat;
use crate::os::FileRange;
use crate::python::Obj;

pub const MAGIC: &[u8] = b"ARROW1";
const CONTINUATION: [u8; 4] = [0xff; 4];

/// The mark that a message follows, its length, and the start of a flatbuffer.
pub fn is_stream(head: &[u8]) -> bool {
    matches!(head, [0xff, 0xff, 0xff, 0xff, low, _, _, 0, 4..=64, 0, 0, 0, ..] if low % 8 == 0)
}

fn damaged(why: impl std::fmt::Display) -> LoadError {
    LoadError::Unreadable(format!("the Arrow file is damaged: {why}"))
}

/// The header of the message at this place, and its body. `None` at the end of a stream.
fn message_at(file: &FileRange, at: u64) -> Result<Option<(MessageBuffer, FileRange)>> {
    let cut = || LoadError::CutShort(format!("it ends within the batch at byte {at}"));
    if at == file.len {
        return Ok(None);
    }
    let word = |at| file.bytes(at, 4).ok().and_then(|it| <[u8; 4]>::try_from(it).ok()).ok_or_else(cut);
    // Before version 0.15 there was only the length.
    let start = at + if word(at)? == CONTINUATION { 8 } else { 4 };
    let len @ 1.. = u64::from(u32::from_le_bytes(word(start - 4)?)) else { return Ok(None) };
    let header = Buffer::from(&file.bytes(start, len).map_err(|_| cut())?[..]);
    let header = verified(header).ok_or_else(|| damaged("the header of a batch is wrong"))?;
    let body = file.part(start + len, header.as_ref().bodyLength() as u64).ok_or_else(cut)?;
    Ok(Some((header, body)))
}

type Dictionaries = Arc<HashMap<i64, ArrayRef>>;

struct IpcBlocks {
    file: FileRange,
    /// The storage of every column, including those that are only ever skipped.
    storage: SchemaRef,
    fields: Vec<Option<FieldRef>>,
    metadata: BTreeMap<String, String>,
    batches: Vec<(MessageBuffer, FileRange, Dictionaries)>,
    /// No batch may unpack to more bytes.
    most: u64,
}

pub fn read<'py>(file: &DataFile<'_>, load: &mut Load<'_, 'py>) -> Result<Obj<'py>> {
    let (range, mut messages) = (file.content.seekable(load.budget)?, Vec::new());
    let (footer, first);
    let (schema, in_footer) = if file.content.head.starts_with(MAGIC) {
        let missing = || LoadError::CutShort("the footer of the Arrow file is missing".into());
        let end = range.bytes(range.len.saturating_sub(10), 10).ok().and_then(|it| it.try_into().ok());
        let len = end.and_then(|end| read_footer_length(end).ok()).ok_or_else(missing)? as u64;
        footer = range.bytes(range.len.checked_sub(10 + len).ok_or_else(missing)?, len)?;
        let limits =
            flatbuffers::VerifierOptions { max_apparent_size: 16 * footer.len(), ..Default::default() };
        let footer = arrow_ipc::root_as_footer_with_opts(&limits, &footer).map_err(damaged)?;
        for block in [footer.dictionaries(), footer.recordBatches()].into_iter().flatten().flatten() {
            messages.extend(load.budget.poll().and_then(|()| message_at(&range, block.offset() as u64))?);
        }
        (footer.schema(), footer.custom_metadata())
    } else {
        let mut at = 0;
        loop {
            match load.budget.poll().and_then(|()| message_at(&range, at)) {
                Ok(Some((header, body))) => {
                    at = body.start + body.len - range.start;
                    messages.push((header, body));
                }
                Ok(None) => break,
                Err(error) if error.is_final() || messages.len() < 2 => return Err(error),
                Err(error) => break load.findings.warn(format!("the last rows were left out: {error}")),
            }
        }
        first = messages.first().map(|(header, _)| header.clone());
        (first.as_ref().and_then(|header| header.as_ref().header_as_schema()), None)
    };
    let schema = schema
        .filter(|it| it.endianness() == Endianness::Little)
        .ok_or_else(|| damaged("it has no schema that is read"))?;
    let (mut columns, mut storage) = (Vec::new(), Vec::new());
    for source in schema.fields().into_iter().flatten() {
        let field = contain(|| Some(arrow_schema::Field::from(source)));
        let stored = field.as_ref().map(|it| it.clone().with_data_type(types::storage(it.data_type())));
        storage.push(stored.unwrap_or_else(|| same_layout(source)));
        columns.push((source.name().unwrap_or_default().to_owned(), field.map(Arc::new)));
    }
    let (storage, fields) =
        (Arc::new(Schema::new(storage)), columns.iter().map(|(_, field)| field.clone()).collect());
    let mut metadata = BTreeMap::new();
    let mut add = |entries, place: &str| {
        for entry in Option::into_iter(entries)
            .flat_map(flatbuffers::Vector::<'_, flatbuffers::ForwardsUOffset<KeyValue<'_>>>::into_iter)
        {
            schema::add_metadata(
                &mut metadata,
                entry.key().unwrap_or_default(),
                entry.value().unwrap_or_default(),
                place,
            );
        }
    };
    add(schema.custom_metadata(), "schema");
    add(in_footer, "footer");
    for (number, (header, _)) in (1..).zip(&messages) {
        add(header.as_ref().custom_metadata(), &format!("message {number}"));
    }
    let mut blocks = IpcBlocks {
        file: range,
        storage,
        fields,
        metadata: metadata.clone(),
        batches: Vec::new(),
        most: load.budget.max_bytes(),
    };
    let ends = blocks.add(messages, load)?;
    load.findings.facts.format = FileFormat::Named("Arrow".into());
    TableSchema { columns, metadata }.frame(ends, Box::new(blocks), load)
}

/// How many buffers a column has. `extra` gives those that each of its views has beyond the usual ones.
fn buffer_count(data_type: &DataType, extra: &mut dyn Iterator<Item = i64>) -> usize {
    let layout = arrow_data::layout(data_type);
    let own = usize::from(layout.can_contain_null_mask) + layout.buffers.len();
    let own = own.saturating_add(if layout.variadic { extra.next().unwrap_or(0) as usize } else { 0 });
    let children = match data_type {
        DataType::Union(fields, _) => fields.iter().map(|(_, field)| field.clone()).collect(),
        DataType::RunEndEncoded(ends, values) => vec![ends.clone(), values.clone()],
        other => types::children(other).to_vec(),
    };
    children.iter().fold(own, |all, child| all.saturating_add(buffer_count(child.data_type(), extra)))
}

impl IpcBlocks {
    /// Reads the dictionaries, and gives the end of each batch that has rows.
    fn add(&mut self, messages: Vec<(MessageBuffer, FileRange)>, load: &Load<'_, '_>) -> Result<Vec<usize>> {
        let (mut dictionaries, mut ends) = (Dictionaries::default(), Vec::new());
        for (header, body) in messages {
            load.budget.poll()?;
            let message = header.as_ref();
            if let Some((dictionary, batch)) =
                message.header_as_dictionary_batch().and_then(|it| Some((it, it.data()?)))
            {
                let (body, known) =
                    (self.body(&body, batch, 0..usize::MAX)?, Arc::make_mut(&mut dictionaries));
                read_dictionary(&body, dictionary, &self.storage, known, &message.version())
                    .map_err(damaged)?;
            } else if let Some(rows @ 1..) =
                message.header_as_record_batch().map(|batch| batch.length() as usize)
            {
                ends.push(rows.saturating_add(ends.last().copied().unwrap_or(0)));
                self.batches.push((header, body, dictionaries.clone()));
            }
        }
        Ok(ends)
    }

    /// A body in which only these buffers are filled. The pages of the others are never touched.
    fn body(&self, place: &FileRange, batch: RecordBatch<'_>, wanted: Range<usize>) -> io::Result<Buffer> {
        let (mut words, mut unpacked) = (vec![0u64; place.len.div_ceil(8) as usize], 0u64);
        // SAFETY: these are the bytes of the words, and any bytes make a word.
        let bytes =
            unsafe { std::slice::from_raw_parts_mut(words.as_mut_ptr().cast::<u8>(), place.len as usize) };
        for buffer in batch.buffers().into_iter().flatten().skip(wanted.start).take(wanted.len()) {
            let part = bytes
                .get_mut(buffer.offset() as usize..)
                .and_then(|rest| rest.get_mut(..buffer.length() as usize));
            let part = part.ok_or_else(|| io::Error::other("a buffer lies outside its batch"))?;
            place.read_unchanged(part, buffer.offset() as u64)?;
            let stated = part
                .first_chunk()
                .filter(|_| batch.compression().is_some())
                .map(|it| i64::from_le_bytes(*it));
            unpacked = unpacked.saturating_add(stated.unwrap_or(0).max(part.len() as i64) as u64);
            if unpacked > self.most {
                return Err(io::Error::other(
                    "it unpacks to more than the limit; if that is expected, raise --max-bytes",
                ));
            }
        }
        Ok(Buffer::from_vec(words))
    }

    fn decode(&self, column: usize, number: usize) -> std::result::Result<ArrayRef, ArrowError> {
        let (header, body, dictionaries) = &self.batches[number];
        let message = header.as_ref();
        let batch =
            message.header_as_record_batch().ok_or_else(|| io::Error::other("a batch has no rows"))?;
        let extra = &mut batch.variadicBufferCounts().into_iter().flatten();
        let mut counts = self.storage.fields().iter().map(|field| buffer_count(field.data_type(), extra));
        let start = counts.by_ref().take(column).fold(0, usize::saturating_add);
        let body = self.body(body, batch, start..start.saturating_add(counts.next().unwrap_or(0)))?;
        let rows = read_record_batch(
            &body,
            batch,
            self.storage.clone(),
            dictionaries,
            Some(&[column]),
            &message.version(),
        )?;
        Ok(rows.column(0).clone())
    }
}

impl BlockSource for IpcBlocks {
    fn read(&self, _: Python<'_>, column: usize, number: usize, _: Range<usize>) -> PyResult<Block> {
        let unreadable =
            |why: &dyn std::fmt::Display| PyValueError::new_err(format!("the column cannot be read: {why}"));
        let field = self.fields[column].as_ref().ok_or_else(|| unreadable(&"its type is not understood"))?;
        schema::block(field, self.decode(column, number).map_err(|error| unreadable(&error))?)
    }

    fn schema(&self) -> Option<SchemaRef> {
        let is_as_stored = self
            .fields
            .iter()
            .zip(self.storage.fields())
            .all(|(field, stored)| field.as_ref() == Some(stored));
        let metadata: HashMap<_, _> = self.metadata.clone().into_iter().collect();
        is_as_stored.then(|| Arc::new(Schema::new_with_metadata(self.storage.fields().clone(), metadata)))
    }

    fn regions(&self) -> Vec<Region> {
        vec![Region::in_file(&self.file)]
    }
}
