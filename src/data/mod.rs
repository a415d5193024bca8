//! Arrays, frames and columns as data: their elements, tables and statistics.
//!
//! Nothing here knows a library. A lens supplies an [`Array`] or a [`Frame`] for a library's objects.

pub mod array;
pub mod cell;
pub mod column;
pub mod element;
mod frame;
pub mod image_file;
pub mod kept_blocks;
pub mod key;
pub mod measure;
mod memory;
pub mod panics;
mod records;
pub mod stats;
pub mod storage;
pub mod tabular;

pub use self::array::computed::ComputedArray;
pub use self::array::quantized::{Quantized, Quantizer};
pub use self::array::sparse::{SparseFormat, SparseParts};
pub use self::array::sparse_formats::{AxisIndices, CompressedFormat, CoordinateFormat};
pub use self::array::strided::Strided;
pub use self::array::valueless::Valueless;
pub use self::array::{Array, ArrayColumn, Buffer, Elements, Spaced, computed, strided};
pub use self::cell::Repr;
pub use self::column::{BoxedColumn, ColumnMake, ColumnSource, Counting, Picked};
pub use self::element::dtype::{ElementKind, Field};
pub use self::element::kind::CellKind;
pub use self::element::long_double::LongDouble;
pub use self::element::time::Unit;
pub use self::frame::{Frame, FramePart};
pub use self::key::{CellKey, VisitKey};
pub use self::memory::{ExternalMemory, ReadMemory, Region, Residence};
pub use self::storage::FileBytes;
pub use self::tabular::{PickedRows, Tabular};

use crate::plain::grouped;

/// What a lens sees in an object.
pub enum Data<'py> {
    Array(Array<'py>),
    Frame(Box<dyn Frame<'py> + 'py>),
}

impl Data<'_> {
    /// `float64[3, 4]`, `float32[2] cuda:0`, `DataFrame 1,000 × 5` or `Series 3 × int64`.
    pub fn describe(&self) -> String {
        let frame = match self {
            Self::Array(array) => return array.describe(),
            Self::Frame(frame) => frame,
        };
        let rows = grouped(frame.index().count());
        let title = |usual: &str| frame.title().unwrap_or_else(|| usual.to_owned());
        if !frame.is_series() {
            return format!("{} {rows} × {}", title("DataFrame"), grouped(frame.width()));
        }
        let dtype = frame.column(0).map_or("?".into(), |column| column.dtype().unwrap_or("object".into()));
        format!("{} {rows} × {dtype}", title("Series"))
    }

    /// How many values going through all of it comes to. An array of shape `(5, 0)` has five empty rows.
    pub fn extent(&self) -> f64 {
        match self {
            Self::Array(array) => {
                array.shape.iter().take_while(|len| **len > 0).map(|len| *len as f64).product()
            }
            Self::Frame(frame) => frame.index().count() as f64 * frame.width().max(1) as f64,
        }
    }

    /// The [`Self::extent`], if that is over `least` and far more than is stored.
    pub fn implied_size(&self, least: f64) -> Option<f64> {
        /// No memory holds a column of this many rows.
        const IMPOSSIBLE_ROWS: usize = 1 << 34;
        let extent = Some(self.extent()).filter(|extent| *extent > least)?;
        let is_implied = match self {
            Self::Array(array) if !array.elements.has_values() => false,
            Self::Array(array) => {
                let is_repeated = |buffer: array::Buffer| (buffer.bytes as f64) < extent / 100.0;
                array.size() == 0
                    || !array.elements.can_scan()
                    || array.elements.buffer().is_some_and(is_repeated)
            }
            Self::Frame(frame) => {
                let mut columns = (0..frame.width()).filter_map(|position| frame.column(position));
                frame.index().count() > IMPOSSIBLE_ROWS
                    || columns.all(|it| {
                        matches!(it.make(), ColumnMake::Sparse { .. } | ColumnMake::Counting { .. })
                    })
            }
        };
        is_implied.then_some(extent)
    }

    /// Whether this is an array that holds no Python objects, or a long series of nothing but numbers or
    /// times. A search that went through it would take long and find only positions.
    pub fn is_bulk(&self) -> bool {
        const LONG: usize = 1000;
        let column = match self {
            Self::Array(array) => return !array.holds_objects,
            Self::Frame(frame) => frame.is_series().then(|| frame.column(0)).flatten(),
        };
        column.is_some_and(|column| column.count() > LONG && (column.is_numeric() || column.kind().is_time()))
    }
}
