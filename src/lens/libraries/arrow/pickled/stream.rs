//! Reads a stream in Arrow's IPC format, which is how polars pickles. Each column is validated when it is
//! first asked for.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use arrow_buffer::Buffer;
use arrow_ipc::convert::MessageBuffer;
use arrow_ipc::reader::{read_dictionary, read_record_batch};
use arrow_ipc::{Endianness, MessageHeader, Type};
use arrow_schema::{DataType, Field, FieldRef, Schema, SchemaRef};
use flatbuffers::{ErrorTraceDetail, InvalidFlatbuffer, VerifierOptions};

use crate::data::panics::contain;
use crate::lens::libraries::arrow::chunks::Chunks;
use crate::lens::libraries::arrow::types;

pub struct IpcStream {
    pub height: usize,
    pub columns: Vec<IpcColumn>,
    /// The storage of every column, including those that are only ever skipped.
    schema: SchemaRef,
    /// The header and the body of each batch of rows or dictionary.
    messages: Vec<(MessageBuffer, Buffer)>,
}

pub struct IpcColumn {
    pub name: String,
    /// `None` if its type is not understood.
    field: Option<FieldRef>,
    dictionary_ids: Vec<i64>,
    chunks: OnceLock<Option<Arc<Chunks>>>,
}

impl IpcStream {
    pub fn parse(bytes: Buffer) -> Option<Self> {
        contain(|| Self::split(bytes))
    }

    fn split(mut bytes: Buffer) -> Option<Self> {
        let mut messages = Vec::new();
        while !bytes.is_empty() {
            let prefix = take(&mut bytes, 8)?;
            let length = u32::from_le_bytes(prefix.strip_prefix(&[0xff; 4])?.try_into().ok()?);
            if length == 0 {
                break;
            }
            let header = verified(take(&mut bytes, length as usize)?)?;
            let body = take(&mut bytes, header.as_ref().bodyLength().try_into().ok()?)?;
            messages.push((header, body));
        }
        let ((first, _), batches) = messages.split_first()?;
        let schema = first.as_ref().header_as_schema().filter(|it| it.endianness() == Endianness::Little)?;
        let (columns, storage): (_, Vec<_>) = schema.fields()?.iter().map(column).unzip();
        let add = |sum: isize, (header, body): &(MessageBuffer, Buffer)| sum.checked_add(rows(header, body)?);
        let height = batches.iter().try_fold(0, add)? as usize;
        Some(Self { height, columns, schema: Arc::new(Schema::new(storage)), messages: batches.to_vec() })
    }

    /// `None` if the column is damaged, or of a type that is not understood.
    pub fn chunks(&self, position: usize) -> Option<Arc<Chunks>> {
        let column = self.columns.get(position)?;
        column.chunks.get_or_init(|| contain(|| self.decode(column, position)).map(Arc::new)).clone()
    }

    fn decode(&self, column: &IpcColumn, position: usize) -> Option<Chunks> {
        let (field, mut dictionaries, mut arrays) = (column.field.clone()?, HashMap::new(), Vec::new());
        for (header, body) in &self.messages {
            let (message, schema) = (header.as_ref(), self.schema.clone());
            let version = message.version();
            match message.header_as_dictionary_batch() {
                Some(batch) if column.dictionary_ids.contains(&batch.id()) => {
                    read_dictionary(body, batch, &schema, &mut dictionaries, &version).ok()?;
                }
                Some(_) => {}
                None => {
                    let batch = message.header_as_record_batch()?;
                    let rows =
                        read_record_batch(body, batch, schema, &dictionaries, Some(&[position]), &version);
                    arrays.push(rows.ok()?.column(0).clone());
                }
            }
        }
        Chunks::new(field, arrays)
    }
}

fn take(bytes: &mut Buffer, count: usize) -> Option<Buffer> {
    let taken = (count <= bytes.len()).then(|| bytes.slice_with_length(0, count))?;
    bytes.advance(count);
    Some(taken)
}

/// The parts of a header can be shared, so its size once they are written out needs a limit of its own.
pub fn verified(header: Buffer) -> Option<MessageBuffer> {
    let limits = VerifierOptions { max_apparent_size: 16 * header.len(), ..VerifierOptions::default() };
    let header = match arrow_ipc::root_as_message_with_opts(&limits, &header) {
        Ok(_) => header,
        Err(fault) => realigned(&header, &fault)
            .filter(|mended| arrow_ipc::root_as_message_with_opts(&limits, mended).is_ok())?,
    };
    MessageBuffer::try_new(header).ok()
}

/// Older polars misaligns the vector that counts the buffers of string views. This gives a header that points
/// to an aligned copy of that vector at its end.
fn realigned(header: &[u8], fault: &InvalidFlatbuffer) -> Option<Buffer> {
    let InvalidFlatbuffer::Unaligned { position: start, error_trace, .. } = fault else { return None };
    let ErrorTraceDetail::TableField { field_name, position: pointer } = error_trace.as_ref().first()? else {
        return None;
    };
    let vector = header.get(start.checked_sub(4)?..).filter(|_| field_name == "variadicBufferCounts")?;
    let mut mended = header.to_vec();
    // A vector's length takes the four bytes before its first element.
    mended.resize(header.len().next_multiple_of(8) + 4, 0);
    let distance = u32::try_from(mended.len().checked_sub(*pointer)?).ok()?;
    mended.get_mut(*pointer..pointer + 4)?.copy_from_slice(&distance.to_le_bytes());
    mended.extend_from_slice(vector);
    Some(Buffer::from_vec(mended))
}

/// The rows that a message adds. `None` where decoding could cost more than its size: if its buffers are
/// compressed or overlap, or if it extends a dictionary.
fn rows(header: &MessageBuffer, body: &Buffer) -> Option<isize> {
    let message = header.as_ref();
    let batch = match message.header_as_dictionary_batch() {
        Some(dictionary) => dictionary.data().filter(|_| !dictionary.isDelta())?,
        None => message.header_as_record_batch()?,
    };
    let spend = |left: usize, buffer: &arrow_ipc::Buffer| left.checked_sub(buffer.length().try_into().ok()?);
    batch.buffers()?.iter().try_fold(body.len(), spend).filter(|_| batch.compression().is_none())?;
    let rows = isize::try_from(batch.length()).ok().filter(|&rows| rows >= 0)?;
    Some(if message.header_type() == MessageHeader::RecordBatch { rows } else { 0 })
}

/// A column, and the field that its buffers are read or skipped as.
fn column(source: arrow_ipc::Field<'_>) -> (IpcColumn, Field) {
    let field = contain(|| Some(Field::from(source))).filter(types::is_understood);
    let storage = match &field {
        Some(field) => field.clone().with_data_type(types::storage(field.data_type())),
        None => same_layout(source),
    };
    let column = IpcColumn {
        name: source.name().unwrap_or_default().to_owned(),
        field: field.map(Arc::new),
        dictionary_ids: dictionary_ids(source),
        chunks: OnceLock::new(),
    };
    (column, storage)
}

/// A field with as many buffers as one that the Arrow crates may refuse, such as polars' 128-bit integers.
pub fn same_layout(source: arrow_ipc::Field<'_>) -> Field {
    let mut children = source.children().into_iter().flatten().map(same_layout);
    let mut nested = || match source.type_type() {
        _ if source.dictionary().is_some() => None,
        Type::Struct_ | Type::FixedSizeList => Some(DataType::Struct(children.by_ref().collect())),
        Type::List | Type::LargeList | Type::Map => Some(DataType::List(Arc::new(children.next()?))),
        _ => None,
    };
    let field = nested().map(|data_type| Field::new("", data_type, true));
    let field = field.or_else(|| contain(|| Some(Field::from(source))));
    field.unwrap_or_else(|| Field::new("", DataType::Int64, true))
}

fn dictionary_ids(source: arrow_ipc::Field<'_>) -> Vec<i64> {
    let below = source.children().into_iter().flatten().flat_map(dictionary_ids);
    below.chain(source.dictionary().map(|dictionary| dictionary.id())).collect()
}
