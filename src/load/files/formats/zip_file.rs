//! Reading the members of a zip file within the limits on size.

use std::cell::RefCell;
use std::io::{self, BufReader, Cursor, Read};
use std::path::Path;

use flate2::CrcReader;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::npy;
use crate::load::files::budget::{Budget, SMALL_FILE};
use crate::load::files::codec::Codec;
use crate::load::files::content::{Metered, Store};
use crate::load::files::data_file::{FileSet, is_clutter};
use crate::load::files::error::{LoadError, Result};
use crate::load::files::first_bytes::HEAD;
use crate::load::files::reader::ByteReader;
use crate::load::files::{content, reader};
use crate::os::FileRange;

/// The methods of compression that the zip crate leaves to us.
const OTHER_METHODS: [(CompressionMethod, Codec); 3] = [
    (CompressionMethod::LZMA, Codec::Lzma),
    (CompressionMethod::ZSTD, Codec::Zstd),
    (CompressionMethod::XZ, Codec::Xz),
];

type ZipReader<'a> = ZipArchive<BufReader<Metered<'a>>>;

pub struct ZipMembers<'a> {
    zip: RefCell<ZipReader<'a>>,
    pub range: FileRange,
    budget: &'a Budget<'a>,
}

fn unreadable(error: ZipError) -> LoadError {
    LoadError::Unreadable(match error {
        ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => {
            "it is encrypted; unpack the archive first".into()
        }
        ZipError::CompressionMethodNotSupported(method) => {
            format!("it is compressed by method {method}, which is not read; unpack the archive first")
        }
        ZipError::FileNotFound => "the zip archive has no such file".into(),
        _ => format!("the zip archive cannot be read, and may be cut short: {error}"),
    })
}

impl<'a> ZipMembers<'a> {
    pub fn new(range: FileRange, budget: &'a Budget<'a>) -> Result<Self> {
        let zip = ZipArchive::new(BufReader::with_capacity(1024, Metered::new(range.clone(), budget)));
        Ok(Self { zip: zip.map_err(unreadable)?.into(), range, budget })
    }

    /// Where its first member, or else its directory, begins.
    pub fn first_place(&self) -> u64 {
        let zip = self.zip.borrow();
        let members = (0..zip.len()).filter_map(|index| Some(zip.by_index_data(index).ok()?.header_start()));
        members.fold(zip.central_directory_start(), u64::min)
    }

    pub fn is_empty(&self) -> bool {
        self.zip.borrow().is_empty()
    }

    /// The names of its files.
    pub fn names(&self) -> Vec<String> {
        let mut names: Vec<_> =
            self.zip.borrow().file_names().filter_map(|name| Some(name.ok()?.to_string())).collect();
        // The key of an array may look like the name of clutter.
        let is_array = |name: &str| {
            name.ends_with(".npy")
                && self.head(name.as_ref(), self.budget).is_ok_and(|head| head.starts_with(npy::MAGIC))
        };
        names.retain(|name| !is_clutter(name) || is_array(name));
        names
    }

    pub fn has_duplicate_names(&self) -> bool {
        self.zip.borrow().has_duplicate_names()
    }

    /// Whether the buffers of arrays can stay in the members under this folder.
    pub fn is_lazy(&self, folder: &str) -> bool {
        let is_stored = |name: &String| self.stored(name).is_ok_and(|range| range.is_some());
        self.budget.leaves_buffers_in(&self.range)
            && self.names().iter().filter(|name| name.starts_with(folder)).all(is_stored)
    }

    /// Hands `read` the bytes of a member. They count towards the limit on size.
    pub fn with_member<T>(&self, name: &str, read: impl FnOnce(ByteReader<'_>) -> Result<T>) -> Result<T> {
        self.budget.extract(self.size(name.as_ref()).unwrap_or(0))?;
        self.with_input(name, read)
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.with_member(name, |mut input| input.append(u64::MAX, &mut bytes)).map(|()| bytes)
    }

    fn index(&self, name: &str) -> Result<usize> {
        self.zip.borrow().index_for_name(name).ok_or_else(|| unreadable(ZipError::FileNotFound))
    }

    /// Where a member is, unless it is compressed or encrypted.
    fn stored(&self, name: &str) -> Result<Option<FileRange>> {
        let (index, mut zip) = (self.index(name)?, self.zip.borrow_mut());
        let member = zip.by_index_raw(index).map_err(unreadable)?;
        let is_plain = member.compression() == CompressionMethod::Stored && !member.encrypted();
        let range =
            member.data_start().filter(|_| is_plain).and_then(|start| self.range.part(start, member.size()));
        // torch can be told to leave the checksums out.
        Ok(range.map(|range| if member.crc32() == 0 { range } else { range.with_checksum(member.crc32()) }))
    }

    fn with_input<T>(&self, name: &str, read: impl FnOnce(ByteReader<'_>) -> Result<T>) -> Result<T> {
        if let Some(range) = self.stored(name)? {
            return read(ByteReader::of_file(range, self.budget));
        }
        let (index, mut zip) = (self.index(name)?, self.zip.borrow_mut());
        let method = zip.by_index_raw(index).map_err(unreadable)?.compression();
        let other = OTHER_METHODS.iter().find(|other| other.0 == method);
        let member = if other.is_some() { zip.by_index_raw(index) } else { zip.by_index(index) };
        let member = member.map_err(unreadable)?;
        let (size, checksum) = (member.size(), member.crc32());
        let reader: Box<dyn Read> = match other {
            Some(&(_, codec)) => {
                let plain = decoder(codec, member, size).map_err(|error| reader::unreadable(&error, 0))?;
                Box::new(Checksummed(CrcReader::new(plain), checksum))
            }
            None => Box::new(member),
        };
        // One byte more than declared, so that the checksum at the end is reached and a lie costs nothing.
        read(ByteReader::new(Box::new(reader.take(size.saturating_add(1))), Some(size), self.budget))
    }
}

impl FileSet for ZipMembers<'_> {
    fn size(&self, path: &Path) -> Option<u64> {
        Some(self.zip.borrow().by_index_data(self.index(path.to_str()?).ok()?).ok()?.size())
    }

    fn open(&self, path: &Path, _: &Budget<'_>) -> Result<Store> {
        let name = &path.to_string_lossy();
        match self.stored(name)? {
            Some(range) => self.budget.extract(range.len).map(|()| Store::File(range)),
            None if self.size(path) <= Some(SMALL_FILE) => Ok(Store::Memory(self.read(name)?.into())),
            None => self.with_member(name, |input| content::copy_out(input, self.budget)).map(Store::File),
        }
    }

    fn head(&self, path: &Path, _: &Budget<'_>) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.with_input(&path.to_string_lossy(), |mut input| input.append(HEAD, &mut bytes)).map(|()| bytes)
    }
}

fn decoder<'a>(codec: Codec, mut packed: impl Read + 'a, size: u64) -> io::Result<Box<dyn Read + 'a>> {
    if codec != Codec::Lzma {
        return codec.decoder(Box::new(packed), Default::default());
    }
    // A zip has four bytes of its own before the properties, and no length behind them.
    let mut header = [0; 9];
    packed.read_exact(&mut header)?;
    codec.decoder(
        Box::new(Cursor::new([&header[4..], &size.to_le_bytes()].concat()).chain(packed)),
        Default::default(),
    )
}

/// Fails at its end unless what was read has this checksum.
struct Checksummed<R>(CrcReader<R>, u32);

impl<R: Read> Read for Checksummed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self.0.read(buffer)? {
            0 if !buffer.is_empty() && self.0.crc().sum() != self.1 => {
                Err(io::Error::other("its checksum is wrong"))
            }
            count => Ok(count),
        }
    }
}
