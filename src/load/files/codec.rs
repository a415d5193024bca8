//! The compression formats, known by their first bytes.

use std::io::{self, BufRead, BufReader, Read};

use bzip2::bufread::BzDecoder;
use flate2::bufread::{GzDecoder, ZlibDecoder};

use super::first_bytes;
use lz4_flex::frame::FrameDecoder as Lz4Decoder;
use lzma_rust2::{LzmaReader, XzReader};
use std::cell::Cell;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Codec {
    Gzip,
    Zlib,
    /// zlib behind a header, as joblib wrote it before 0.10.
    OldJoblib,
    Bzip2,
    Xz,
    Lzma,
    Zstd,
    Lz4,
}

/// The most that an xz, lzma or zstd header may ask for; `xz -9` needs a sixteenth of it.
const DICTIONARY_KIB: u32 = 1 << 20;

const WIDE_WINDOW: &str =
    "it was compressed with a window of over 1 GiB; unpack it first, with zstd -d --long=31";

type Decoder<'a> = Box<dyn Read + 'a>;

impl Codec {
    pub fn detect(head: &[u8]) -> Option<Self> {
        Some(match head {
            // These begin with a name and with a length, which may look like anything.
            _ if first_bytes::is_tar(head) || first_bytes::is_safetensors(head) => return None,
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'x', b'^', ..] if first_bytes::is_text(head) => return None,
            [0x78, 0x01 | 0x5e | 0x9c | 0xda, ..] => Self::Zlib,
            [b'Z', b'F', b'0', b'x', ..] => Self::OldJoblib,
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
            Self::Zlib | Self::OldJoblib => "zlib",
            Self::Bzip2 => "bz2",
            Self::Xz => "xz",
            Self::Lzma => "lzma",
            Self::Zstd => "zstd",
            Self::Lz4 => "lz4",
        }
    }

    /// How a further stream of this format may begin.
    fn starts(self) -> &'static [&'static [u8]] {
        match self {
            Self::Gzip => &[b"\x1f\x8b"],
            Self::Zlib | Self::OldJoblib => &[b"x\x01", b"x\x5e", b"x\x9c", b"x\xda"],
            Self::Bzip2 => &[b"BZh"],
            Self::Xz => &[b"\xfd7zXZ"],
            Self::Lzma => &[],
            Self::Zstd => &[b"\x28\xb5\x2f\xfd", b"P*M\x18", b"^*M\x18"],
            Self::Lz4 => &[b"\x04\x22\x4d\x18"],
        }
    }

    /// Reads on through streams that were appended to one another. At the end, `stray` gets the number of any bytes
    /// that follow them.
    pub fn decoder<'a>(self, compressed: Decoder<'a>, stray: Rc<Cell<u64>>) -> io::Result<Decoder<'a>> {
        let mut source = BufReader::with_capacity(1 << 16, compressed);
        let seam = Seam { starts: self.starts(), stray };
        Ok(match self {
            Self::Gzip => seam.join(source, GzDecoder::new, GzDecoder::into_inner),
            Self::Zlib => seam.join(source, ZlibDecoder::new, ZlibDecoder::into_inner),
            Self::OldJoblib => {
                // The length is padded with spaces, and Python 2 wrote one more of them.
                source.read_exact(&mut [0; 21])?;
                let extra = usize::from(source.fill_buf()?.starts_with(b" "));
                source.consume(extra);
                seam.join(source, ZlibDecoder::new, ZlibDecoder::into_inner)
            }
            Self::Bzip2 => seam.join(source, BzDecoder::new, BzDecoder::into_inner),
            Self::Xz => seam.join(
                source,
                |it| XzReader::new_mem_limit(it, false, DICTIONARY_KIB),
                XzReader::into_inner,
            ),
            Self::Lzma => {
                Box::new(OneLzma(Some(LzmaReader::new_mem_limit(source, DICTIONARY_KIB, None)?), seam))
            }
            Self::Zstd => seam.join(source, ZstdFrame::new, |frame| frame.0.into_inner()),
            Self::Lz4 => seam.join(source, Lz4Decoder::new, Lz4Decoder::into_inner),
        })
    }
}

/// Deals with what follows a whole stream.
struct Seam {
    starts: &'static [&'static [u8]],
    stray: Rc<Cell<u64>>,
}

impl Seam {
    /// Skips the zeros and line ends with which a stream was padded, and says whether another follows.
    fn has_more(&self, source: &mut impl BufRead) -> io::Result<bool> {
        loop {
            let bytes = source.fill_buf()?;
            match bytes.iter().take_while(|byte| matches!(byte, 0 | b'\n' | b'\r')).count() {
                0 if bytes.is_empty() => return Ok(false),
                0 if self.starts.iter().any(|it| bytes.starts_with(it) || it.starts_with(bytes)) => {
                    return Ok(true);
                }
                0 => {
                    self.stray.set(io::copy(source, &mut io::sink())?);
                    return Ok(false);
                }
                padding => source.consume(padding),
            }
        }
    }

    fn join<'a, R: BufRead + 'a, D: Read + 'a>(
        self,
        source: R,
        start: fn(R) -> D,
        finish: fn(D) -> R,
    ) -> Decoder<'a> {
        Box::new(Streams { decoder: Some(start(source)), start, finish, seam: self })
    }
}

/// A decoder of one stream, and how to start it again on the next.
struct Streams<R, D> {
    /// Empty after the last stream.
    decoder: Option<D>,
    start: fn(R) -> D,
    finish: fn(D) -> R,
    seam: Seam,
}

impl<R: BufRead, D: Read> Read for Streams<R, D> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while let Some(decoder) = &mut self.decoder {
            let count = decoder.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if let Some(mut source) = self.decoder.take().map(self.finish)
                && self.seam.has_more(&mut source)?
            {
                self.decoder = Some((self.start)(source));
            }
        }
        Ok(0)
    }
}

/// The format has only one stream, and its decoder reads beyond that.
struct OneLzma<R>(Option<LzmaReader<R>>, Seam);

impl<R: BufRead> Read for OneLzma<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.as_mut().map_or(Ok(0), |decoder| decoder.read(buffer))?;
        if let Some((source, ahead)) =
            self.0.take_if(|_| count == 0 && !buffer.is_empty()).map(LzmaReader::into_parts)
        {
            self.1.has_more(&mut ahead.as_slice().chain(source))?;
        }
        Ok(count)
    }
}

/// One frame. The crate gives the name of an error, and no code.
struct ZstdFrame<R: BufRead>(zstd::stream::zio::Reader<R, zstd::stream::raw::Decoder<'static>>);

impl<R: BufRead> ZstdFrame<R> {
    fn new(source: R) -> Self {
        let mut decoder = zstd::stream::raw::Decoder::new().expect("there is memory for a decoder");
        let window = zstd::zstd_safe::DParameter::WindowLogMax(DICTIONARY_KIB.ilog2() + 10);
        decoder.set_parameter(window).expect("the format allows such a window");
        let mut frame = zstd::stream::zio::Reader::new(source, decoder);
        frame.set_single_frame();
        Self(frame)
    }
}

impl<R: BufRead> Read for ZstdFrame<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| match error.to_string().contains("too much memory") {
            true => io::Error::new(io::ErrorKind::Unsupported, WIDE_WINDOW),
            false => error,
        })
    }
}
