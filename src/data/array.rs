//! An array of any rank, whichever library holds its elements.

pub mod computed;
pub mod footprint;
pub mod quantized;
pub mod spaced;
pub mod sparse;
pub mod sparse_formats;
pub mod sparse_windows;
pub mod strided;
pub mod valueless;

use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub use self::spaced::Spaced;
use super::cell::Repr;
use super::column::{ColumnMake, ColumnSource};
use super::element::dtype::{DType, ElementKind};
use super::element::kind::CellKind;
use super::key::{CellKey, VisitKey};
use super::{cell, column};
use crate::os::FileRange;
use crate::python::Obj;

pub struct Array<'py> {
    /// What to index for a row or a field: a decoded array, or the library's own with no subclass in between.
    pub object: Obj<'py>,
    pub shape: Vec<usize>,
    /// The name of the element type.
    pub dtype: String,
    pub kind: CellKind,
    pub device: Option<String>,
    /// Missing where only the library knows how to read an element.
    pub layout: Option<Arc<DType>>,
    /// Whether [`Elements::numbers`] gives the values.
    pub is_numeric: bool,
    pub holds_objects: bool,
    pub elements: Box<dyn Elements<'py> + 'py>,
}

/// How a library's array is read. A position counts through all elements in row-major order.
pub trait Elements<'py> {
    /// `position` is in range, and not masked.
    fn value(&self, position: usize) -> PyResult<Obj<'py>>;

    /// Appends the elements as numbers, with [`column::MISSING`] for masked ones.
    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()>;

    fn buffer(&self) -> Option<Buffer> {
        None
    }

    /// The bytes of these elements end to end, for an array that has a layout.
    fn bytes(&self, _positions: Spaced) -> PyResult<Vec<u8>> {
        Err(PyValueError::new_err("the bytes of this array cannot be read"))
    }

    /// The same, where a vector is at hand whose memory may be used again.
    fn bytes_in(&self, positions: Spaced, _used: Vec<u8>) -> PyResult<Vec<u8>> {
        self.bytes(positions)
    }

    /// Where all those bytes are, if they lie in that order in a file.
    fn place_in_file(&self) -> Option<FileRange> {
        None
    }

    fn has_mask(&self) -> bool {
        false
    }

    fn is_masked(&self, _position: usize) -> bool {
        false
    }

    /// The names of the fields, if the elements are records.
    fn field_names(&self) -> Option<Vec<String>> {
        None
    }

    /// One field of every record.
    fn field(&self, _name: &str) -> Option<Array<'py>> {
        None
    }

    /// `object[key]`, where `object` is [`Array::object`].
    fn index(&self, object: &Obj<'py>, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        object.get_item(key)
    }

    /// A Python expression for the part at these positions on the leading axes, given one for the array.
    /// `None` where a subscript for each position gives that part.
    fn spell(&self, _array: &str, _positions: &[usize]) -> Option<String> {
        None
    }

    /// False for an array of which only the shape and the dtype are known.
    fn has_values(&self) -> bool {
        true
    }

    /// Whether reading every element takes a time in proportion to the memory that the array holds.
    fn can_scan(&self) -> bool {
        true
    }

    /// For a sparse array: the cells that it has a value for.
    fn stored_cells(&self) -> Option<&dyn sparse_windows::StoredCells> {
        None
    }

    /// For a sparse array in which no two values are for one cell: those values, in any order.
    fn distinct_values(&self) -> Option<Rc<Array<'py>>> {
        None
    }

    /// The same elements in an order in which they are quicker to go through, if there is one.
    fn in_storage_order(&self) -> Option<Array<'py>> {
        None
    }

    /// What the description says in the place of the shape, where that is ragged or unknown.
    fn shape_text(&self) -> Option<String> {
        None
    }

    /// What the description ends with, such as `csr, 5 stored`.
    fn remark(&self) -> Option<String> {
        None
    }
}

/// The memory that an array looks at. Views on the same memory have the same one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Buffer {
    pub address: usize,
    pub bytes: u64,
}

impl<'py> Array<'py> {
    /// An array with no layout, no device and no numbers. Its kind follows from the name of its dtype.
    fn new(object: &Obj<'py>, shape: Vec<usize>, dtype: String, elements: impl Elements<'py> + 'py) -> Self {
        Self {
            object: object.clone(),
            shape,
            kind: DType::named(&dtype).map_or(CellKind::Other, |element| CellKind::of(&element)),
            dtype,
            device: None,
            layout: None,
            is_numeric: false,
            holds_objects: false,
            elements: Box::new(elements),
        }
    }

    pub fn size(&self) -> usize {
        strided::element_count(&self.shape).unwrap_or(0)
    }

    /// `float64[3, 4]`, `float32[2] cuda:0`, or `int64[9, 9] (csr, 5 stored)`.
    pub fn describe(&self) -> String {
        if self.shape.is_empty() && self.kind == CellKind::Record {
            return self.dtype.clone();
        }
        let device = self.device.as_ref().map(|device| format!(" {device}")).unwrap_or_default();
        let is_raw = matches!(self.element_kind(), Some(ElementKind::Foreign(_)));
        let remark = self.elements.remark().or_else(|| is_raw.then(|| "shown as bytes".into()));
        let remark = remark.map(|remark| format!(" ({remark})")).unwrap_or_default();
        format!("{}{}{device}{remark}", self.dtype, self.describe_shape())
    }

    /// `[3, 4]`
    pub fn describe_shape(&self) -> String {
        self.elements.shape_text().unwrap_or_else(|| format!("{:?}", self.shape))
    }

    pub fn element_kind(&self) -> Option<&ElementKind> {
        self.layout.as_ref().map(|layout| &layout.kind)
    }

    /// With no axes, an array has an item only if that is worth entering or reading by itself.
    pub fn has_items(&self) -> bool {
        let is_text = matches!(self.element_kind(), Some(ElementKind::Unicode | ElementKind::Bytes));
        !self.shape.is_empty() || self.holds_objects || is_text || self.kind == CellKind::Record
    }

    /// The count of time units in an element of a date array, or the value of an integer.
    pub fn ticks(&self, position: usize) -> PyResult<i64> {
        let layout =
            self.layout.as_ref().ok_or_else(|| PyValueError::new_err("this array does not hold times"))?;
        Ok(layout.signed(&self.elements.bytes(Spaced::one(position))?))
    }

    /// The element at a row-major position; `None` where it is masked.
    pub fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let py = self.object.py();
        if position >= self.size() {
            return Err(column::out_of_range(position));
        }
        if self.elements.is_masked(position) {
            Ok(py.None().into_bound(py))
        } else {
            self.elements.value(position)
        }
    }

    /// Whether the items on the first axis are elements, and not arrays or records.
    pub fn is_flat(&self) -> bool {
        self.shape.len() == 1 && self.kind != CellKind::Record
    }

    /// The item at a position on the first axis.
    pub fn item(&self, position: usize) -> PyResult<Obj<'py>> {
        if self.is_flat() {
            self.value(position)
        } else {
            self.index(position.into_pyobject(self.object.py())?.as_any())
        }
    }

    /// The part that a position, a slice or a tuple of them selects.
    pub fn index(&self, key: &Obj<'py>) -> PyResult<Obj<'py>> {
        self.elements.index(&self.object, key)
    }

    /// Consecutive elements as numbers.
    pub fn numbers(&self, start: usize, count: usize) -> PyResult<Vec<f64>> {
        let end = start.saturating_add(count);
        if end > self.size() {
            return Err(column::out_of_range(end - 1));
        }
        let mut numbers = Vec::new();
        self.elements.numbers(Spaced { start, step: 1, count }, &mut numbers)?;
        Ok(numbers)
    }

    /// All elements as one column.
    pub fn flatten(self) -> ArrayColumn<'py> {
        ArrayColumn { positions: Spaced { start: 0, step: 1, count: self.size() }, array: Rc::new(self) }
    }
}

/// `[1, 2]`: one subscript for several axes.
pub fn subscript(positions: &[usize]) -> String {
    format!("{positions:?}")
}

/// The position on each axis of a row-major position.
pub fn coordinates(shape: &[usize], mut flat: usize) -> Vec<usize> {
    let mut coordinates = vec![0; shape.len()];
    for (coordinate, &len) in coordinates.iter_mut().zip(shape).rev() {
        *coordinate = flat % len.max(1);
        flat /= len.max(1);
    }
    coordinates
}

/// Evenly spaced elements of an array.
pub struct ArrayColumn<'py> {
    pub array: Rc<Array<'py>>,
    pub positions: Spaced,
}

impl ArrayColumn<'_> {
    pub fn locate(&self, row: usize) -> PyResult<usize> {
        let Spaced { start, step, count } = self.positions;
        if row < count { Ok(start + row * step) } else { Err(column::out_of_range(row)) }
    }

    pub fn locate_all(&self, rows: Range<usize>) -> PyResult<Spaced> {
        if rows.is_empty() {
            return Ok(Spaced { count: 0, ..self.positions });
        }
        self.locate(rows.end - 1)?;
        Ok(Spaced { start: self.locate(rows.start)?, count: rows.len(), ..self.positions })
    }
}

impl<'py> ColumnSource<'py> for ArrayColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Elements(self)
    }

    fn count(&self) -> usize {
        self.positions.count
    }

    fn kind(&self) -> CellKind {
        self.array.kind
    }

    fn dtype(&self) -> Option<String> {
        Some(self.array.dtype.clone())
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.array.value(self.locate(row)?)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        if !self.array.elements.has_values() {
            return Ok("?".into());
        }
        let value = self.value(row)?;
        Ok(match self.array.element_kind() {
            _ if value.is_none() && self.array.elements.is_masked(self.locate(row)?) => "--".into(),
            Some(ElementKind::DateTime(_) | ElementKind::TimeDelta(_)) if value.is_none() => "NaT".into(),
            _ => cell::text(&value, repr),
        })
    }

    fn is_numeric(&self) -> bool {
        self.array.is_numeric
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        if !self.array.elements.can_scan() {
            return Ok(false);
        }
        self.array.elements.numbers(self.locate_all(rows)?, out).map(|()| true)
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        use ElementKind::{Bool, DateTime, Int, TimeDelta, UInt};
        let (elements, positions) = (&self.array.elements, self.locate_all(rows.clone())?);
        // Integers and times have more digits than a float holds.
        if let Some(layout) = &self.array.layout
            && matches!(layout.kind, Bool | Int | UInt | DateTime(_) | TimeDelta(_))
            && let Ok(bytes) = elements.bytes(positions)
        {
            for (position, element) in positions.positions().zip(bytes.chunks_exact(layout.size)) {
                visit(match (&layout.kind, layout.signed(element)) {
                    _ if elements.is_masked(position) => CellKey::Missing,
                    (Int, number) => CellKey::Int(number.into()),
                    (UInt, number) => CellKey::Int(i128::from(number).rem_euclid(1 << (8 * layout.size))),
                    (Bool, flag) => CellKey::ranked(flag != 0),
                    (_, i64::MIN) => CellKey::Missing,
                    (_, ticks) => CellKey::ranked(ticks),
                });
            }
            return Ok(());
        }
        if !(self.array.is_numeric && elements.can_scan()) {
            return column::keys_by_value(self, rows, visit);
        }
        let mut numbers = Vec::with_capacity(rows.len());
        elements.numbers(positions, &mut numbers)?;
        match self.array.kind {
            kind if kind.is_float() => numbers.into_iter().for_each(|number| visit(CellKey::float(number))),
            // A float may have rounded a larger integer, and has NaN for a masked one.
            kind if kind.is_integer() && numbers.iter().all(|number| number.abs() < (1u64 << 53) as f64) => {
                numbers.into_iter().for_each(|number| visit(CellKey::Int(number as i128)))
            }
            _ => return column::keys_by_value(self, rows, visit),
        }
        Ok(())
    }
}
