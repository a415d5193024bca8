//! The bytes behind a decoded array: in `bytes`, in a `bytearray`, or still in their file.

use std::num::NonZeroUsize;
use std::ops::Range;
use std::sync::{Arc, LazyLock, Mutex, OnceLock};

use lru::LruCache;
use pyo3::exceptions::{PyMemoryError, PyOSError, PyValueError};
use pyo3::prelude::*;

use super::kept_blocks::Strand;
use super::memory::{Region, Residence};
use super::panics::contain;
use crate::os::FileRange;
use crate::plain::{byte_size, locked};
use crate::python::{Obj, bytes};

/// Single elements are read in blocks of this size, and this many blocks are kept.
const BLOCK: usize = 4096;
const BLOCKS: NonZeroUsize = NonZeroUsize::new(8192).unwrap();

/// By the file, and the block's place and length in it.
type BlockCache = LruCache<(u64, u64, usize), Arc<[u8]>>;

static CACHE: LazyLock<Mutex<BlockCache>> = LazyLock::new(|| Mutex::new(LruCache::sparse(BLOCKS)));

/// Bytes that stay in their file until they are looked at.
#[pyclass(frozen, module = "pobtui")]
#[derive(Default)]
pub struct FileBytes {
    /// A checkpoint describes its tensors before it says where they are.
    pub place: OnceLock<FileRange>,
}

impl FileBytes {
    pub fn create(py: Python<'_>, place: FileRange) -> PyResult<Obj<'_>> {
        Ok(Bound::new(py, Self { place: place.into() })?.into_any())
    }

    pub fn place_of<'a>(storage: &'a Obj<'_>) -> Option<&'a FileRange> {
        storage.cast_exact::<Self>().ok()?.get().place.get()
    }
}

#[pymethods]
impl FileBytes {
    fn __len__(&self) -> usize {
        self.place.get().map_or(0, |place| place.len as usize)
    }
}

/// What a format does to put together the bytes of an array, a slab at a time.
pub trait SlabSource: Send + Sync {
    /// The number of the slab that has the byte at this offset, and the offsets of all its bytes.
    fn locate(&self, offset: usize) -> (usize, Range<usize>);

    fn read(&self, slab: Range<usize>) -> PyResult<Vec<u8>>;
}

/// Bytes that their file has in another form, such as compressed. They are decoded as they are looked at.
#[pyclass(frozen, module = "pobtui")]
pub struct DecodedBytes {
    len: usize,
    strand: Strand,
    source: Box<dyn SlabSource>,
}

impl DecodedBytes {
    pub fn create(py: Python<'_>, len: usize, source: impl SlabSource + 'static) -> PyResult<Obj<'_>> {
        Ok(Bound::new(py, Self { len, strand: Strand::unused(), source: Box::new(source) })?.into_any())
    }

    /// The slab that has this byte, and where it starts.
    fn slab_at(&self, offset: usize) -> PyResult<(usize, Arc<[u8]>)> {
        let (number, slab) =
            (offset < self.len).then(|| self.source.locate(offset)).ok_or_else(missing_data)?;
        let decode = || {
            let bytes = contain(|| Some(self.source.read(slab.clone()))).ok_or_else(missing_data)??;
            (bytes.len() == slab.len())
                .then(|| (Arc::<[u8]>::from(bytes), slab.len()))
                .ok_or_else(missing_data)
        };
        Ok((slab.start, Arc::clone(&*self.strand.block(number, decode)?)))
    }
}

#[pymethods]
impl DecodedBytes {
    fn __len__(&self) -> usize {
        self.len
    }
}

pub fn len(storage: &Obj<'_>) -> Option<usize> {
    let decoded = || Some(storage.cast_exact::<DecodedBytes>().ok()?.get().len);
    bytes::len(storage)
        .or_else(|| Some(storage.cast_exact::<FileBytes>().ok()?.get().__len__()))
        .or_else(decoded)
}

/// Where a storage is that is not in memory. What is decoded counts with its full size, as a file of its own.
pub fn region(storage: &Obj<'_>) -> Option<Region> {
    let Ok(decoded) = storage.cast_exact::<DecodedBytes>() else {
        return FileBytes::place_of(storage).map(Region::in_file);
    };
    let residence = Residence::File(u64::MAX - storage.as_ptr() as u64);
    Some(Region { residence, start: 0, len: decoded.get().len as u64 })
}

pub fn missing_data() -> PyErr {
    PyValueError::new_err("the data of this array is not in the file")
}

fn unreadable(error: std::io::Error) -> PyErr {
    PyOSError::new_err(error.to_string())
}

/// Refuses a copy that would have the process killed for want of memory.
pub fn check_room(bytes: usize) -> PyResult<()> {
    match crate::os::process::physical_memory() {
        Some(memory) if bytes as u64 > memory / 2 => Err(PyMemoryError::new_err(format!(
            "this needs {} at once, over half of the machine's memory: take a slice first",
            byte_size(bytes as u64)
        ))),
        _ => Ok(()),
    }
}

/// Reads spans of one storage. It suits many small ones that lie close together, and long ones.
pub struct StorageReader<'a, 'py> {
    storage: &'a Obj<'py>,
    /// The last block, and where it starts.
    block: Option<(usize, Arc<[u8]>)>,
}

impl<'a, 'py> StorageReader<'a, 'py> {
    pub fn new(storage: &'a Obj<'py>) -> Self {
        Self { storage, block: None }
    }

    #[inline]
    pub fn append(&mut self, span: Range<usize>, out: &mut Vec<u8>) -> PyResult<()> {
        // SAFETY: the bytes are copied at once.
        let (start, held) = match (&self.block, unsafe { bytes::borrow(self.storage) }) {
            (_, Some(all)) => (0, all),
            (Some((start, block)), _) => (*start, &block[..]),
            _ => return self.append_from_file(span, out),
        };
        match span.start.checked_sub(start).and_then(|first| held.get(first..)?.get(..span.len())) {
            Some(found) => out.extend_from_slice(found),
            None => return self.append_from_file(span, out),
        }
        Ok(())
    }

    fn append_from_file(&mut self, mut span: Range<usize>, out: &mut Vec<u8>) -> PyResult<()> {
        if let Ok(decoded) = self.storage.cast_exact::<DecodedBytes>() {
            while !span.is_empty() {
                let (start, slab) = decoded.get().slab_at(span.start)?;
                let end = span.end.min(start + slab.len());
                out.extend_from_slice(&slab[span.start - start..end - start]);
                (span.start, self.block) = (end, Some((start, slab)));
            }
            return Ok(());
        }
        let place = FileBytes::place_of(self.storage).filter(|place| span.end as u64 <= place.len);
        let place = place.ok_or_else(missing_data)?;
        if span.len() > BLOCK {
            let filled = out.len();
            out.resize(filled + span.len(), 0);
            return place.read_unchanged(&mut out[filled..], span.start as u64).map_err(unreadable);
        }
        while !span.is_empty() {
            let start = span.start / BLOCK * BLOCK;
            let (block, end) = (block_at(place, start).map_err(unreadable)?, span.end.min(start + BLOCK));
            out.extend_from_slice(&block[span.start - start..end - start]);
            (span.start, self.block) = (end, Some((start, block)));
        }
        Ok(())
    }
}

fn block_at(place: &FileRange, start: usize) -> std::io::Result<Arc<[u8]>> {
    place.file.check_last_look()?;
    let len = BLOCK.min(place.len as usize - start);
    let read = || {
        let mut block = vec![0; len];
        place.read_unchanged(&mut block, start as u64).map(|()| block.into())
    };
    let key = (place.file.serial, place.start + start as u64, len);
    locked(&CACHE).try_get_or_insert(key, read).cloned()
}
