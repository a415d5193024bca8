//! The bytes of a dataset, in row-major order: where they lie in the file, or put together from its chunks.

use std::cell::RefCell;
use std::io::Read;
use std::ops::Range;
use std::sync::Arc;

use hdf5_reader::error::Error;
use hdf5_reader::messages::HdfMessage;
use hdf5_reader::messages::layout::DataLayout;
use hdf5_reader::object_header::ObjectHeader;
use hdf5_reader::{Dataset, Datatype, FilterRegistry, H5Type, SliceInfo, SliceInfoElem};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::values::StoredArray;
use crate::data::array::coordinates;
use crate::data::storage::{DecodedBytes, SlabSource};
use crate::load::files::data_file::Load;
use crate::load::files::error::Result;
use crate::load::files::reader::ByteReader;
use crate::os::FileRange;
use crate::plain::byte_size;
use crate::python::{Obj, Raised};

const LZF: u16 = 32000;
const ZSTD: u16 = 32015;
/// deflate, shuffle, fletcher32, szip, nbit, scaleoffset and lz4 come with the crate.
const FILTERS: [u16; 9] = [1, 2, 3, 4, 5, 6, 32004, LZF, ZSTD];
/// The bytes in a slab: as near the first as whole chunks allow, and no more than the second.
const USUAL: usize = 256 << 10;
const MOST: usize = 256 << 20;

/// No chunk may unpack to more than `most` bytes.
pub fn filters(most: usize) -> FilterRegistry {
    let (mut filters, damaged) = (FilterRegistry::new(), || Error::InvalidData("a chunk is damaged".into()));
    filters.register(LZF, Box::new(move |_, packed, _| lzf(packed).ok_or_else(damaged)));
    let unzstd = move |packed: &[u8]| {
        let mut bytes = Vec::new();
        zstd::Decoder::with_buffer(packed)?.take(most as u64).read_to_end(&mut bytes).map(|_| bytes)
    };
    filters.register(ZSTD, Box::new(move |_, packed, _| Ok(unzstd(packed)?)));
    filters
}

/// Runs of bytes as they are, and copies of what came before.
fn lzf(mut packed: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while let Some(control) = packed.split_off_first().map(|it| usize::from(*it)) {
        if control < 32 {
            bytes.extend_from_slice(packed.split_off(..=control)?);
            continue;
        }
        let len =
            (control >> 5) + if control >> 5 == 7 { usize::from(*packed.split_off_first()?) } else { 0 };
        let start =
            bytes.len().checked_sub((control & 31) * 256 + usize::from(*packed.split_off_first()?) + 1)?;
        (start..start + len + 2).for_each(|at| bytes.push(bytes[at]));
    }
    Some(bytes)
}

/// The inner error says why it has no values. `place` is the file, and where its addresses start.
pub fn of<'py>(
    dataset: &Arc<Dataset>,
    header: &ObjectHeader,
    array: &StoredArray,
    (file, base): (&FileRange, u64),
    load: &Load<'_, 'py>,
) -> Result<std::result::Result<Obj<'py>, Raised>> {
    let (py, len) = (load.py, array.bytes());
    let mut place = None;
    for message in &header.messages {
        match message {
            HdfMessage::ExternalFiles(_) => return Ok(Err(Raised("they are in another file".into()))),
            HdfMessage::FilterPipeline(pipeline)
                if let Some(filter) = pipeline.filters.iter().find(|it| !FILTERS.contains(&it.id)) =>
            {
                let name = filter.name.clone().unwrap_or_else(|| format!("number {}", filter.id));
                return Ok(Err(Raised(format!("its filter, {name}, is not one that is read"))));
            }
            HdfMessage::DataLayout(it) if let DataLayout::Contiguous { address, size } = it.layout => {
                place = address
                    .checked_add(base)
                    .filter(|_| size >= len as u64)
                    .and_then(|at| file.part(at, len as u64));
            }
            _ => {}
        }
    }
    Ok(Ok(match place {
        _ if len == 0 => PyBytes::new(py, &[]).into_any(),
        Some(place) => ByteReader::of_file(place, load.budget).storage(py, len as u64)?,
        None if len as u64 > load.budget.max_bytes() => {
            return Ok(Err(Raised(format!(
                "they would take {}; if that is expected, raise --max-bytes",
                byte_size(len as u64)
            ))));
        }
        None => DecodedBytes::create(py, len, Slabs::of(dataset.clone(), &array.outer_shape, len))?,
    }))
}

/// A slab has one position on each axis before `axis`, `count` on that, and all on those after it.
struct Slabs {
    dataset: Arc<Dataset>,
    shape: Vec<usize>,
    axis: usize,
    count: usize,
    /// The bytes for one position on `axis`.
    step: usize,
}

impl Slabs {
    /// `len` is the number of bytes in all, and is not 0.
    fn of(dataset: Arc<Dataset>, shape: &[usize], len: usize) -> Self {
        let (chunks, mut step) = (dataset.chunks().unwrap_or_default(), len);
        for (axis, side) in shape.iter().enumerate() {
            step /= side;
            // Whole chunks are taken, so that none is unpacked twice in a scan.
            let chunk = chunks.get(axis).map_or(1, |it| *it as usize).clamp(1, *side);
            if step <= USUAL || (chunk > 1 && step <= MOST) || axis + 1 == shape.len() {
                let count = (USUAL / step).max(1).next_multiple_of(chunk).min(MOST / step).max(1);
                return Self { dataset, shape: shape.to_vec(), axis, count, step };
            }
        }
        Self { dataset, shape: Vec::new(), axis: 0, count: 1, step }
    }

    fn side(&self) -> usize {
        self.shape.get(self.axis).copied().unwrap_or(1)
    }
}

impl SlabSource for Slabs {
    fn locate(&self, offset: usize) -> (usize, Range<usize>) {
        let (line, position) = (offset / self.step / self.side(), offset / self.step % self.side());
        let first = position / self.count * self.count;
        let [start, end] =
            [first, self.side().min(first + self.count)].map(|it| (line * self.side() + it) * self.step);
        (line * self.side().div_ceil(self.count) + position / self.count, start..end)
    }

    fn read(&self, span: Range<usize>) -> PyResult<Vec<u8>> {
        let failed = |error: Error| PyValueError::new_err(format!("the dataset cannot be read: {error}"));
        let Some(leading) = self.shape.get(..=self.axis) else {
            return self.dataset.read_raw_bytes().map_err(failed);
        };
        let starts = coordinates(leading, span.start / self.step);
        let selection = |(axis, side): (usize, &usize)| {
            let count = if axis == self.axis { span.len() / self.step } else { 1 };
            let (start, end) = starts.get(axis).map_or((0, *side), |start| (*start, start + count));
            SliceInfoElem::Slice { start: start as u64, end: end as u64, step: 1 }
        };
        let selections = self.shape.iter().enumerate().map(selection).collect();
        self.dataset.read_slice::<Undecoded>(&SliceInfo { selections }).map_err(failed)?;
        Ok(UNDECODED.take())
    }
}

thread_local! {
    static UNDECODED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) };
}

/// The crate gives a part of a dataset only as elements of a Rust type. This one takes no room, and leaves the bytes
/// of them all in [`UNDECODED`].
#[derive(Clone)]
struct Undecoded;

impl H5Type for Undecoded {
    fn hdf5_type() -> Datatype {
        Datatype::Opaque { size: 0, tag: String::new() }
    }

    fn from_bytes(_: &[u8], _: &Datatype) -> std::result::Result<Self, Error> {
        Ok(Self)
    }

    fn element_size(_: &Datatype) -> usize {
        0
    }

    fn decode_vec(raw: &[u8], _: &Datatype, count: usize) -> Option<std::result::Result<Vec<Self>, Error>> {
        UNDECODED.set(raw.to_vec());
        Some(Ok(vec![Self; count]))
    }
}
