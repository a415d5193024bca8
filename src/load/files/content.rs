//! Bytes that can be read from their start any number of times, through their layers of compression.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::rc::Rc;

use super::budget::Budget;
use super::codec::Codec;
use super::error::{LoadError, Result};
use super::first_bytes::HEAD;
use super::reader::ByteReader;
use super::source::temporary_file;
use crate::os::FileRange;
use std::cell::Cell;

const MAX_LAYERS: usize = 4;
const HELD_UNMEASURED: u64 = 64 << 20;

pub struct FileContent {
    store: Store,
    layers: Vec<Codec>,
    /// The first bytes under all layers.
    pub head: Vec<u8>,
    /// How many bytes follow a layer's last stream. It is known once that has been read to its end.
    pub stray: Rc<Cell<u64>>,
}

#[derive(Clone)]
pub enum Store {
    File(FileRange),
    Memory(Rc<[u8]>),
}

impl FileContent {
    /// Takes the bytes as they are, even if they look compressed.
    pub fn plain(store: Store, budget: &Budget<'_>) -> Result<Self> {
        let content = Self { store, layers: Vec::new(), head: Vec::new(), stray: Rc::default() };
        Ok(Self { head: content.prefix(HEAD, budget)?, ..content })
    }

    pub fn of_bytes(bytes: &[u8], budget: &Budget<'_>) -> Result<Self> {
        Self::new(Store::Memory(bytes.into()), budget)
    }

    pub fn new(store: Store, budget: &Budget<'_>) -> Result<Self> {
        let mut content = Self::plain(store, budget)?;
        while let Some(codec) = Codec::detect(&content.head) {
            if content.layers.len() == MAX_LAYERS {
                return Err(LoadError::Unreadable(format!(
                    "the data is compressed more than {MAX_LAYERS} times over"
                )));
            }
            content.layers.push(codec);
            content.head = content.prefix(HEAD, budget)?;
        }
        Ok(content)
    }

    /// Up to `len` bytes from the start, or as many as come before some damage. It counts as no progress.
    pub fn prefix(&self, len: u64, budget: &Budget<'_>) -> Result<Vec<u8>> {
        let (done, mut bytes) = (budget.done.get(), Vec::new());
        let read = self.input(budget)?.append(len, &mut bytes);
        budget.done.set(done);
        match read {
            Err(error) if bytes.is_empty() || error.is_final() => Err(error),
            _ => Ok(bytes),
        }
    }

    pub fn read_all(&self, budget: &Budget<'_>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_into(&mut bytes, budget).map(|()| bytes)
    }

    /// After an error, `bytes` has what came before it. Much compressed content is measured first, so that a bomb
    /// is refused without being held.
    pub fn read_into(&self, bytes: &mut Vec<u8>, budget: &Budget<'_>) -> Result<()> {
        let (done, mut input) = (budget.done.get(), self.input(budget)?);
        if !self.is_compressed() {
            return input.append_rest(bytes);
        }
        input.append(HELD_UNMEASURED, bytes)?;
        if input.peek()?.is_none() {
            return Ok(());
        }
        if let Err(error) = input.skip(u64::MAX)
            && error.is_final()
        {
            return Err(error);
        }
        budget.done.set(done);
        bytes.clear();
        self.input(budget)?.append(u64::MAX, bytes)
    }

    pub fn layer_names(&self) -> Vec<&'static str> {
        self.layers.iter().map(|codec| codec.name()).collect()
    }

    pub fn is_compressed(&self) -> bool {
        !self.layers.is_empty()
    }

    pub fn input<'a>(&self, budget: &'a Budget<'a>) -> Result<ByteReader<'a>> {
        let (mut reader, size): (Box<dyn Read>, _) = match &self.store {
            Store::File(range) if !self.is_compressed() => {
                return Ok(ByteReader::of_file(range.clone(), budget));
            }
            Store::File(range) => (Box::new(Metered::new(range.clone(), budget)), range.len),
            Store::Memory(bytes) => (Box::new(Cursor::new(bytes.clone())), bytes.len() as u64),
        };
        for codec in &self.layers {
            reader = codec
                .decoder(reader, Rc::clone(&self.stray))
                .map_err(|error| super::reader::unreadable(&error, 0))?;
        }
        Ok(ByteReader::new(reader, (!self.is_compressed()).then_some(size), budget))
    }

    /// What lies before `offset` counts as no progress.
    pub fn input_from<'a>(&self, offset: u64, budget: &'a Budget<'a>) -> Result<ByteReader<'a>> {
        let (done, mut input) = (budget.done.get(), self.input(budget)?);
        input.skip(offset)?;
        budget.done.set(done);
        Ok(input)
    }

    /// The content as part of a file without compression, for readers that need to seek.
    pub fn seekable(&self, budget: &Budget<'_>) -> Result<FileRange> {
        match &self.store {
            Store::File(range) if !self.is_compressed() => Ok(range.clone()),
            _ => copy_out(self.input(budget)?, budget),
        }
    }

    /// The content as the whole of such a file.
    pub fn own_file(&self, budget: &Budget<'_>) -> Result<FileRange> {
        match self.seekable(budget)? {
            range if range.len == range.file.size => Ok(range),
            range => copy_out(ByteReader::of_file(range, budget), budget),
        }
    }
}

/// Copies all that is left of `input` into a temporary file, which adds to what there is to read.
pub fn copy_out(mut input: ByteReader<'_>, budget: &Budget<'_>) -> Result<FileRange> {
    let mut file = temporary_file()?;
    while let chunk @ [_, ..] = input.chunk()? {
        file.write_all(chunk)?;
    }
    budget.total.set(budget.total.get() + input.offset());
    budget.watch(file, None)
}

/// A reader with a position of its own, whose bytes count as progress.
pub struct Metered<'a> {
    range: FileRange,
    position: u64,
    budget: &'a Budget<'a>,
}

impl<'a> Metered<'a> {
    pub fn new(range: FileRange, budget: &'a Budget<'a>) -> Self {
        Self { range, position: 0, budget }
    }
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.range.read_at(buffer, self.position)?;
        self.position += count as u64;
        self.budget.advance(count as u64);
        Ok(count)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(change) => self.position.checked_add_signed(change),
            SeekFrom::End(change) => self.range.len.checked_add_signed(change),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}
