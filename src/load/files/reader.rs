//! A buffered stream that knows its offset, reports progress and checks a length before believing it.

use std::io::{self, Read};

use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes};

use super::budget::{Budget, SMALL_FILE};
use super::error::{LoadError, Result};
use crate::data::FileBytes;
use crate::os::{FileRange, PageFetcher};
use crate::plain::grouped;

/// The most that [`ByteReader::take`] lends at once.
pub const WINDOW: usize = 1 << 16;
/// How much is read after a jump, since another may follow soon. It doubles with each read.
const FIRST_READ: usize = 1 << 12;

enum ByteSource<'a> {
    Stream(Box<dyn Read + 'a>),
    /// With the most to read next.
    File(FileRange, usize),
}

pub struct ByteReader<'a> {
    source: ByteSource<'a>,
    /// The length of the stream, where that is known beforehand.
    size: Option<u64>,
    budget: &'a Budget<'a>,
    buffer: Box<[u8]>,
    /// The unread part of the buffer.
    start: usize,
    end: usize,
    /// The offset in the stream of the buffer's first byte.
    base: u64,
}

pub fn unreadable(error: &io::Error, offset: u64) -> LoadError {
    match error.kind() {
        io::ErrorKind::UnexpectedEof => {
            LoadError::CutShort(format!("the compressed stream ends after {offset} bytes"))
        }
        _ if error.raw_os_error().is_some() => LoadError::Unreadable(format!("reading failed: {error}")),
        io::ErrorKind::Unsupported => LoadError::Unreadable(error.to_string()),
        _ => LoadError::Unreadable(format!("the compressed stream is damaged after {offset} bytes: {error}")),
    }
}

impl<'a> ByteReader<'a> {
    pub fn new(reader: Box<dyn Read + 'a>, size: Option<u64>, budget: &'a Budget<'a>) -> Self {
        Self::over(ByteSource::Stream(reader), size, budget)
    }

    pub fn of_file(range: FileRange, budget: &'a Budget<'a>) -> Self {
        let size = range.len;
        Self::over(ByteSource::File(range, FIRST_READ), Some(size), budget)
    }

    fn over(source: ByteSource<'a>, size: Option<u64>, budget: &'a Budget<'a>) -> Self {
        let room = size.map_or(WINDOW, |size| size.clamp(1, WINDOW as u64) as usize);
        Self { source, size, budget, buffer: vec![0; room].into(), start: 0, end: 0, base: 0 }
    }

    #[inline]
    pub fn offset(&self) -> u64 {
        self.base + self.start as u64
    }

    /// Reads more behind the unread bytes. False at the end of the stream.
    #[cold]
    fn refill(&mut self) -> Result<bool> {
        self.buffer.copy_within(self.start..self.end, 0);
        self.base += self.start as u64;
        (self.start, self.end) = (0, self.end - self.start);
        loop {
            self.budget.poll()?;
            let (room, offset) = (&mut self.buffer[self.end..], self.base + self.end as u64);
            let read = match &mut self.source {
                ByteSource::Stream(reader) => reader.read(room),
                ByteSource::File(range, most) => {
                    let wanted = room.len().min(std::mem::replace(most, WINDOW.min(2 * *most)));
                    range
                        .read_at(&mut room[..wanted], offset)
                        .inspect(|&count| self.budget.advance(count as u64))
                }
            };
            match read {
                Ok(count) => {
                    self.end += count;
                    return self.budget.check_size(self.base + self.end as u64).map(|()| count > 0);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) if matches!(self.source, ByteSource::File(..)) => return Err(error.into()),
                Err(error) => return Err(unreadable(&error, offset)),
            }
        }
    }

    #[cold]
    fn ends_early(&self) -> LoadError {
        LoadError::CutShort(format!("it ends at byte {}", self.base + self.end as u64))
    }

    /// The next `len` bytes; `len` is at most [`WINDOW`].
    #[inline]
    pub fn take(&mut self, len: usize) -> Result<&[u8]> {
        while self.end - self.start < len {
            if !self.refill()? {
                return Err(self.ends_early());
            }
        }
        self.start += len;
        Ok(&self.buffer[self.start - len..self.start])
    }

    #[inline]
    pub fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        bytes.copy_from_slice(self.take(N)?);
        Ok(bytes)
    }

    #[inline]
    pub fn byte(&mut self) -> Result<u8> {
        Ok(self.take(1)?[0])
    }

    /// An unsigned little-endian number of up to 8 bytes.
    #[inline(always)]
    pub fn unsigned(&mut self, width: usize) -> Result<u64> {
        Ok(self.take(width)?.iter().rev().fold(0, |number, byte| number << 8 | u64::from(*byte)))
    }

    pub fn skip(&mut self, mut len: u64) -> Result<()> {
        let (target, read) = (self.offset().saturating_add(len), self.base + self.end as u64);
        if let (ByteSource::File(range, most), true) = (&mut self.source, target > read) {
            (self.base, self.start, self.end, *most) = (target.min(range.len), 0, 0, FIRST_READ);
            self.budget.advance(self.base.saturating_sub(read));
            return if self.base == target { Ok(()) } else { Err(self.ends_early()) };
        }
        while len > 0 {
            match self.up_to(len)?.len() {
                0 => return Err(self.ends_early()),
                skipped => len -= skipped as u64,
            }
        }
        Ok(())
    }

    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok((self.start < self.end || self.refill()?).then(|| self.buffer[self.start]))
    }

    /// Skips the zeros and line ends with which tapes, block devices and editors pad a file.
    pub fn skip_padding(&mut self) -> Result<()> {
        while matches!(self.peek()?, Some(0 | b'\n' | b'\r')) {
            self.start += 1;
        }
        Ok(())
    }

    /// Reads to the end, and gives the number of bytes that follow any padding.
    pub fn unpadded_rest(&mut self) -> Result<u64> {
        self.skip_padding()?;
        let start = self.offset();
        match self.skip(u64::MAX) {
            Ok(()) | Err(LoadError::CutShort(_)) => Ok(self.offset() - start),
            Err(error) => Err(error),
        }
    }

    /// Some more bytes; none at the end.
    pub fn chunk(&mut self) -> Result<&[u8]> {
        self.up_to(u64::MAX)
    }

    fn up_to(&mut self, len: u64) -> Result<&[u8]> {
        self.peek()?;
        self.take(len.min((self.end - self.start) as u64) as usize)
    }

    /// Appends `len` bytes, or all that are left if those are fewer.
    pub fn append(&mut self, mut len: u64, out: &mut Vec<u8>) -> Result<()> {
        while len > 0
            && let chunk @ [_, ..] = self.up_to(len)?
        {
            out.try_reserve(chunk.len())?;
            out.extend_from_slice(chunk);
            len -= chunk.len() as u64;
        }
        Ok(())
    }

    /// Appends all that is left. Where that is much, its memory is made ready a step ahead.
    pub fn append_rest(&mut self, out: &mut Vec<u8>) -> Result<()> {
        const STEP: usize = 2 << 20;
        let left = self.size.unwrap_or(0).saturating_sub(self.offset());
        let has_room = left > SMALL_FILE && out.try_reserve_exact(self.expect(left)? as usize).is_ok();
        let fetcher = has_room.then(PageFetcher::start).flatten();
        while self.peek()?.is_some() {
            if let Some((fetcher, next)) = fetcher.as_ref().zip(out.spare_capacity_mut().get_mut(STEP..)) {
                fetcher.fetch(next.as_mut_ptr().cast(), next.len().min(STEP));
            }
            self.append(STEP as u64, out)?;
        }
        Ok(())
    }

    /// The bytes up to the next line feed, which is skipped.
    pub fn line(&mut self) -> Result<Vec<u8>> {
        let mut line = Vec::new();
        while self.peek()?.is_some() {
            if let Some(len) = memchr::memchr(b'\n', &self.buffer[self.start..self.end]) {
                line.extend_from_slice(&self.take(len + 1)?[..len]);
                if line.len() > WINDOW {
                    // It is unescaped and made an object, in steps that abort if the memory runs out.
                    self.budget.check_room(2 * line.len())?;
                }
                return Ok(line);
            }
            line.try_reserve(2 * WINDOW)?;
            line.extend_from_slice(self.chunk()?);
        }
        Err(self.ends_early())
    }

    /// Refuses a length that the stream cannot or may not supply, before any memory is set aside for it.
    fn expect(&self, len: u64) -> Result<isize> {
        let end = self.offset().saturating_add(len);
        if let Some(size) = self.size.filter(|&size| end > size) {
            let (len, offset) = (grouped(len), self.offset());
            return Err(LoadError::CutShort(format!(
                "it ends at byte {size}, within a value at byte {offset} that claims a length of {len}"
            )));
        }
        self.budget.check_size(end)?;
        isize::try_from(len).map_err(|_| self.ends_early())
    }

    /// The next `len` bytes as an object, filled in place.
    pub fn bytes<'py>(&mut self, py: Python<'py>, len: u64) -> Result<Bound<'py, PyBytes>> {
        if len <= WINDOW as u64 {
            return Ok(PyBytes::new(py, self.take(len as usize)?));
        }
        let len = self.expect(len)?;
        // SAFETY: a null pointer asks for a new object with room for `len` bytes. Nobody else sees it
        // until it is filled, and its pages are not touched before the data is really there.
        unsafe {
            let bytes =
                Bound::from_owned_ptr_or_err(py, ffi::PyBytes_FromStringAndSize(std::ptr::null(), len))?;
            self.copy_to(ffi::PyBytes_AsString(bytes.as_ptr()).cast(), len as usize)?;
            Ok(bytes.cast_into_unchecked())
        }
    }

    /// Whether the buffers of arrays are to stay in the file.
    pub fn is_lazy(&self) -> bool {
        matches!(&self.source, ByteSource::File(range, _) if self.budget.leaves_buffers_in(range))
    }

    /// Whether `len` bytes of an array are to stay there. A few cost more to find again than to keep.
    pub fn defers(&self, len: u64) -> bool {
        (cfg!(fuzzing) || len >= FIRST_READ as u64) && self.is_lazy()
    }

    /// The next `len` bytes as the storage of an array.
    pub fn storage<'py>(&mut self, py: Python<'py>, len: u64) -> Result<Bound<'py, PyAny>> {
        let storage = match self.defers(len) {
            true => Bound::new(py, FileBytes::default())?.into_any(),
            false => PyByteArray::new(py, &[]).into_any(),
        };
        self.fill_storage(&storage, len).map(|()| storage)
    }

    /// Gives the next `len` bytes to a `bytearray`, or their place to [`FileBytes`].
    pub fn fill_storage(&mut self, storage: &Bound<'_, PyAny>, len: u64) -> Result<()> {
        let Ok(deferred) = storage.cast_exact::<FileBytes>() else {
            return self.fill(storage.cast().map_err(PyErr::from)?, len);
        };
        self.expect(len)?;
        let place = match &self.source {
            ByteSource::File(range, _) => range.part(self.offset(), len),
            ByteSource::Stream(_) => None,
        };
        let place = place.ok_or_else(|| self.ends_early())?;
        deferred.get().place.get_or_init(|| place);
        self.skip(len)
    }

    /// Replaces the content of `target` with the next `len` bytes, or with nothing if that fails.
    pub fn fill(&mut self, target: &Bound<'_, PyByteArray>, len: u64) -> Result<()> {
        let len = self.expect(len)? as usize;
        target.resize(len)?;
        // SAFETY: the array has just been given room for `len` bytes, and only this load can reach it.
        let copied = unsafe { self.copy_to(target.data(), len) };
        if copied.is_err() {
            target.resize(0)?;
        }
        copied
    }

    /// # Safety
    /// `target` must be valid for writing `len` bytes.
    unsafe fn copy_to(&mut self, target: *mut u8, len: usize) -> Result<()> {
        let mut done = 0;
        while done < len {
            let chunk = self.up_to((len - done) as u64)?;
            if chunk.is_empty() {
                return Err(self.ends_early());
            }
            // SAFETY: the chunk is no longer than what is left of the target.
            unsafe { target.add(done).copy_from_nonoverlapping(chunk.as_ptr(), chunk.len()) };
            done += chunk.len();
        }
        Ok(())
    }
}
