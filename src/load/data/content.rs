//! Bytes that can be read from their start any number of times, through their layers of compression.

use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::Rc;

use super::budget::Budget;
use super::codec::Codec;
use super::error::{LoadError, Result};
use super::reader::ByteReader;
use super::source::temporary_file;

const MAX_LAYERS: usize = 4;
/// How much of the start is kept for telling formats apart.
pub const HEAD: u64 = 4096;
const HELD_UNMEASURED: u64 = 64 << 20;

pub struct FileContent {
    store: Store,
    layers: Vec<Codec>,
    /// The first bytes under all layers.
    pub head: Vec<u8>,
}

#[derive(Clone)]
enum Store {
    File(Rc<File>),
    Memory(Rc<[u8]>),
}

impl FileContent {
    pub fn of_file(file: File, budget: &Budget<'_>) -> Result<Self> {
        Self::unwrap(Store::File(Rc::new(file)), budget)
    }

    /// Whatever its first bytes look like.
    pub fn of_plain_file(file: File, budget: &Budget<'_>) -> Result<Self> {
        let content = Self { store: Store::File(Rc::new(file)), layers: Vec::new(), head: Vec::new() };
        Ok(Self { head: content.prefix(HEAD, budget)?, ..content })
    }

    pub fn of_bytes(bytes: &[u8], budget: &Budget<'_>) -> Result<Self> {
        Self::unwrap(Store::Memory(bytes.into()), budget)
    }

    fn unwrap(store: Store, budget: &Budget<'_>) -> Result<Self> {
        let mut content = Self { store, layers: Vec::new(), head: Vec::new() };
        loop {
            content.head = content.prefix(HEAD, budget)?;
            let Some(codec) = Codec::detect(&content.head) else { return Ok(content) };
            if content.layers.len() == MAX_LAYERS {
                return Err(LoadError::Unreadable(format!(
                    "the data is compressed more than {MAX_LAYERS} times over"
                )));
            }
            content.layers.push(codec);
        }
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
        input.append(if self.is_compressed() { HELD_UNMEASURED } else { u64::MAX }, bytes)?;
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
            Store::File(file) => (Box::new(Metered::new(file.clone(), budget)), file.metadata()?.len()),
            Store::Memory(bytes) => (Box::new(Cursor::new(bytes.clone())), bytes.len() as u64),
        };
        for codec in &self.layers {
            reader = codec.decoder(reader).map_err(|error| super::reader::unreadable(&error, 0))?;
        }
        Ok(ByteReader::new(reader, (!self.is_compressed()).then_some(size), budget))
    }

    pub fn input_from<'a>(&self, offset: u64, budget: &'a Budget<'a>) -> Result<ByteReader<'a>> {
        if let (Store::File(file), false) = (&self.store, self.is_compressed()) {
            let (reader, size) =
                (Metered { file: file.clone(), position: offset, budget }, file.metadata()?.len());
            return Ok(ByteReader::new(Box::new(reader), Some(size), budget).starting_at(offset));
        }
        let mut input = self.input(budget)?;
        input.skip(offset).map(|()| input)
    }

    /// The content as a file without compression, for readers that need to seek.
    pub fn plain_file(&self, budget: &Budget<'_>) -> Result<Rc<File>> {
        match &self.store {
            Store::File(file) if !self.is_compressed() => Ok(file.clone()),
            _ => copy_out(self.input(budget)?, budget).map(Rc::new),
        }
    }
}

/// Copies all that is left of `input` into a temporary file, which adds to what there is to read.
pub fn copy_out(mut input: ByteReader<'_>, budget: &Budget<'_>) -> Result<File> {
    let mut file = temporary_file()?;
    while let chunk @ [_, ..] = input.chunk()? {
        file.write_all(chunk)?;
    }
    budget.total.set(budget.total.get() + input.offset());
    Ok(file)
}

/// A reader with a position of its own, whose bytes count as progress.
pub struct Metered<'a> {
    file: Rc<File>,
    position: u64,
    budget: &'a Budget<'a>,
}

impl<'a> Metered<'a> {
    pub fn new(file: Rc<File>, budget: &'a Budget<'a>) -> Self {
        Self { file, position: 0, budget }
    }
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = crate::os::files::read_at(&self.file, buffer, self.position)?;
        self.position += count as u64;
        self.budget.done.set(self.budget.done.get() + count as u64);
        Ok(count)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::Current(change) => self.position.checked_add_signed(change),
            SeekFrom::End(change) => self.file.metadata()?.len().checked_add_signed(change),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

/// A file, or a member of an archive, on its way to the reader of its format.
pub struct DataFile<'a> {
    pub content: &'a FileContent,
    pub name: &'a str,
    /// `None` for standard input and for a member.
    pub path: Option<&'a Path>,
    pub archives_around: usize,
}
