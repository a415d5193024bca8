//! The compression formats, known by their first bytes.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::ZlibDecoder;
use ruzstd::decoding::{FrameDecoder, StreamingDecoder};

use super::first_bytes;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Gzip,
    Zlib,
    Bzip2,
    Xz,
    Lzma,
    Zstd,
    Lz4,
}

/// The most that an xz or lzma header may ask for; `xz -9` needs a sixteenth of it.
const DICTIONARY_KIB: u32 = 1 << 20;

type Decoder<'a> = Box<dyn Read + 'a>;

impl Codec {
    pub fn detect(head: &[u8]) -> Option<Self> {
        Some(match head {
            // These begin with a name and with a length, which may look like anything.
            _ if first_bytes::is_tar(head) || first_bytes::is_safetensors(head) => return None,
            [0x1f, 0x8b, ..] => Self::Gzip,
            [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => Self::Zlib,
            [b'B', b'Z', b'h', b'1'..=b'9', 0x31 | 0x17, ..] => Self::Bzip2,
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Self::Xz,
            [0x5d, 0, 0, ..] => Self::Lzma,
            [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50, 0x2a, 0x4d, 0x18, ..] => Self::Zstd,
            [0x04, 0x22, 0x4d, 0x18, ..] => Self::Lz4,
            _ => return None,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Zlib => "zlib",
            Self::Bzip2 => "bz2",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Zstd => "zstd",
            Self::Lz4 => "lz4",
        }
    }

    /// Reads on through streams that were appended to one another.
    pub fn decoder<'a>(self, compressed: Decoder<'a>) -> io::Result<Decoder<'a>> {
        let source = BufReader::with_capacity(1 << 16, compressed);
        Ok(match self {
            Self::Gzip => Box::new(flate2::bufread::MultiGzDecoder::new(source)),
            Self::Zlib => Box::new(ZlibStreams(Some(ZlibDecoder::new(source)))),
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(source)),
            Self::Xz => Box::new(lzma_rust2::XzReader::new_mem_limit(source, true, DICTIONARY_KIB)),
            Self::Lzma => Box::new(lzma_rust2::LzmaReader::new_mem_limit(source, DICTIONARY_KIB, None)?),
            Self::Zstd => Box::new(ZstdFrames { between: Some(source), within: None }),
            Self::Lz4 => Box::new(Lz4Frames(lz4_flex::frame::FrameDecoder::new(source))),
        })
    }
}

/// Empty only while one stream gives way to the next.
struct ZlibStreams<R: BufRead>(Option<ZlibDecoder<R>>);

impl<R: BufRead> Read for ZlibStreams<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(stream) = &mut self.0 {
            let count = stream.read(buffer)?;
            if count > 0 || buffer.is_empty() || stream.get_mut().fill_buf()?.is_empty() {
                return Ok(count);
            }
            self.0 = self.0.take().map(|ended| ZlibDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

struct Lz4Frames<R: BufRead>(lz4_flex::frame::FrameDecoder<R>);

impl<R: BufRead> Read for Lz4Frames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.0.read(buffer)?;
            if count > 0 || buffer.is_empty() || self.0.get_mut().fill_buf()?.is_empty() {
                return Ok(count);
            }
        }
    }
}

/// The source is in one of the two fields, or in neither after its end or an error.
struct ZstdFrames<R: BufRead> {
    between: Option<R>,
    within: Option<StreamingDecoder<R, FrameDecoder>>,
}

impl<R: BufRead> Read for ZstdFrames<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let Some(frame) = &mut self.within {
                let count = match frame.read(buffer) {
                    Err(_) if frame.get_mut().fill_buf()?.is_empty() => {
                        return Err(io::ErrorKind::UnexpectedEof.into());
                    }
                    read => read?,
                };
                if count > 0 || buffer.is_empty() {
                    return Ok(count);
                }
                let sums = (frame.decoder.get_checksum_from_data(), frame.decoder.get_calculated_checksum());
                if sums.0.is_some() && sums.0 != sums.1 {
                    return Err(io::Error::other("its checksum is wrong"));
                }
                self.between = self.within.take().map(StreamingDecoder::into_inner);
            }
            let Some(mut source) = self.between.take() else { return Ok(0) };
            match source.fill_buf()? {
                [] => return Ok(0),
                // A frame that holds no data, as parallel compressors write.
                [0x50..=0x5f, ..] => {
                    let mut header = [0; 8];
                    source.read_exact(&mut header)?;
                    io::copy(&mut (&mut source).take(u64::from_le_bytes(header) >> 32), &mut io::sink())?;
                    self.between = Some(source);
                }
                _ => self.within = Some(StreamingDecoder::new(source).map_err(io::Error::other)?),
            }
        }
    }
}
