//! Reading the members of a zip file within the limits on size.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::rc::Rc;

use flate2::CrcReader;
use zip::result::ZipError;
use zip::{CompressionMethod, ZipArchive};

use super::budget::Budget;
use super::codec::Codec;
use super::content::{HEAD, Metered};
use super::error::{LoadError, Result};
use super::reader::{self, ByteReader};

/// The methods of compression that the zip crate leaves to us.
const OTHER_METHODS: [(CompressionMethod, Codec); 3] = [
    (CompressionMethod::LZMA, Codec::Lzma),
    (CompressionMethod::ZSTD, Codec::Zstd),
    (CompressionMethod::XZ, Codec::Xz),
];

pub struct Archive<'a> {
    zip: ZipArchive<Metered<'a>>,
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

/// What macOS and Windows add to a folder or to its archive.
fn is_clutter(path: &str) -> bool {
    let name = path.rsplit('/').next().unwrap_or(path);
    path.split('/').any(|part| part == "__MACOSX")
        || name.starts_with("._")
        || matches!(name, "" | ".DS_Store" | "Thumbs.db" | "desktop.ini")
}

impl<'a> Archive<'a> {
    pub fn open(file: Rc<File>, budget: &'a Budget<'a>) -> Result<Self> {
        Ok(Self { zip: ZipArchive::new(Metered::new(file, budget)).map_err(unreadable)?, budget })
    }

    /// The names of its files.
    pub fn names(&self) -> Vec<String> {
        let names = self.zip.file_names().filter_map(|name| Some(name.ok()?.to_string()));
        names.filter(|name| !is_clutter(name)).collect()
    }

    pub fn has_duplicate_names(&self) -> bool {
        self.zip.has_duplicate_names()
    }

    /// A member's bytes and their number. They count towards the limit on size.
    pub fn member(&mut self, name: &str) -> Result<(ByteReader<'_>, u64)> {
        let budget = self.budget;
        let (input, size) = self.unpack(name)?;
        budget.extract(size).map(|()| (input, size))
    }

    /// The first bytes of a member.
    pub fn head(&mut self, name: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.unpack(name)?.0.append(HEAD, &mut bytes).map(|()| bytes)
    }

    pub fn read(&mut self, name: &str) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.member(name)?.0.append(u64::MAX, &mut bytes)?;
        Ok(bytes)
    }

    fn unpack(&mut self, name: &str) -> Result<(ByteReader<'_>, u64)> {
        let index = self.zip.index_for_name(name).ok_or_else(|| unreadable(ZipError::FileNotFound))?;
        let method = self.zip.by_index_raw(index).map_err(unreadable)?.compression();
        let other = OTHER_METHODS.iter().find(|other| other.0 == method);
        let member = if other.is_some() { self.zip.by_index_raw(index) } else { self.zip.by_index(index) };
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
        Ok((ByteReader::new(Box::new(reader.take(size.saturating_add(1))), Some(size), self.budget), size))
    }
}

fn decoder<'a>(codec: Codec, mut packed: impl Read + 'a, size: u64) -> io::Result<Box<dyn Read + 'a>> {
    if codec != Codec::Lzma {
        return codec.decoder(Box::new(packed));
    }
    // A zip has four bytes of its own before the properties, and no length behind them.
    let mut header = [0; 9];
    packed.read_exact(&mut header)?;
    codec.decoder(Box::new(Cursor::new([&header[4..], &size.to_le_bytes()].concat()).chain(packed)))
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
