//! The ways in which a sparse array says where its values are. Every index is checked as it is read.

use std::ops::Range;
use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use super::Array;
use super::sparse::{EntrySink, SparseFormat, SparseRegion, StoredValue, inconsistent, is_backed};
use crate::data::column::chunks;
use crate::python::{Obj, slots};

/// How many indices are read at once.
const CHUNK: usize = 1 << 16;

/// `count` integers from `start` on, which are at most [`CHUNK`].
fn integers(array: &Array<'_>, start: usize, count: usize) -> PyResult<Vec<i64>> {
    array.object.py().check_signals()?;
    if !array.kind.is_integer() || (count >= CHUNK && !is_backed(array)) {
        return Err(inconsistent());
    }
    Ok(array.numbers(start, count)?.into_iter().map(|number| number as i64).collect())
}

fn below(index: i64, len: usize) -> PyResult<usize> {
    usize::try_from(index).ok().filter(|&index| index < len).ok_or_else(inconsistent)
}

fn overlap(a: &Range<usize>, b: Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

/// An index that is a Python object, unless reading it would run its code.
fn object_index(index: &Obj<'_>) -> PyResult<usize> {
    slots::is_native(&index.get_type()).then(|| index.extract().ok()).flatten().ok_or_else(inconsistent)
}

/// The position of each entry on one axis.
pub struct AxisIndices<'py> {
    pub array: Rc<Array<'py>>,
    /// Where in the array they start.
    pub start: usize,
    /// The length of the axis.
    pub len: usize,
}

/// COO: the coordinates of each entry, in any order.
pub struct CoordinateFormat<'py> {
    pub axes: Vec<AxisIndices<'py>>,
    pub count: usize,
}

impl<'py> SparseFormat<'py> for CoordinateFormat<'py> {
    fn count(&self) -> Option<usize> {
        Some(self.count)
    }

    fn entries(&self, _: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()> {
        for chunk in chunks(0..self.count, CHUNK) {
            let mut places = vec![(0, 0); chunk.len()];
            for (number, axis) in self.axes.iter().enumerate() {
                let indices = integers(&axis.array, axis.start + chunk.start, chunk.len())?;
                for ((row, column), index) in places.iter_mut().zip(indices) {
                    let place = if number + 1 == self.axes.len() { column } else { row };
                    *place = *place * axis.len + below(index, axis.len)?;
                }
            }
            chunk.zip(places).try_for_each(|(at, (row, column))| sink(row, column, StoredValue::At(at)))?;
        }
        Ok(())
    }
}

/// CSR, CSC, BSR and BSC: the entries of each line lie together, and pointers say where.
/// Leading axes of the pointers and the indices make a batch of matrices.
pub struct CompressedFormat<'py> {
    pub pointers: Array<'py>,
    pub indices: Array<'py>,
    pub by_columns: bool,
    /// The rows and columns of one matrix.
    pub matrix: [usize; 2],
    /// The rows and columns that one index stands for.
    pub block: [usize; 2],
}

impl<'py> CompressedFormat<'py> {
    /// `None` unless the shapes fit each other.
    pub fn checked(self) -> Option<Self> {
        let ((pointers, batch), (_, same)) =
            (self.pointers.shape.split_last()?, self.indices.shape.split_last()?);
        let is_tiled = (0..2).all(|axis| self.matrix[axis].checked_rem(self.block[axis]) == Some(0));
        (is_tiled && batch == same && pointers.checked_sub(1) == Some(self.lines())).then_some(self)
    }

    fn lines(&self) -> usize {
        let axis = usize::from(self.by_columns);
        self.matrix[axis] / self.block[axis]
    }

    /// `region` is within one matrix of the batch.
    fn matrix_entries(&self, number: usize, region: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()> {
        let (along, across) = if self.by_columns { (1, 0) } else { (0, 1) };
        let wanted = if self.by_columns { &region.columns } else { &region.rows };
        let ([height, width], capacity) = (self.block, self.indices.shape.last().copied().unwrap_or(0));
        for lines in chunks(wanted.start / self.block[along]..wanted.end.div_ceil(self.block[along]), CHUNK) {
            let pointers =
                integers(&self.pointers, number * (self.lines() + 1) + lines.start, lines.len() + 1)?;
            let pointers =
                pointers.into_iter().map(|at| below(at, capacity + 1)).collect::<PyResult<Vec<_>>>()?;
            if !pointers.is_sorted() {
                return Err(inconsistent());
            }
            let mut line = 0;
            for chunk in chunks(pointers[0]..pointers[lines.len()], CHUNK) {
                let indices = integers(&self.indices, number * capacity + chunk.start, chunk.len())?;
                for (at, index) in chunk.zip(indices) {
                    line += pointers[line + 1..].iter().take_while(|&&end| end <= at).count();
                    let mut corner = [0; 2];
                    corner[along] = (lines.start + line) * self.block[along];
                    corner[across] =
                        below(index, self.matrix[across] / self.block[across])? * self.block[across];
                    let ([top, left], block) = (corner, number * capacity + at);
                    for column in overlap(&region.columns, left..left + width) {
                        for row in overlap(&region.rows, top..top + height) {
                            let value = (block * height + row - top) * width + column - left;
                            sink(number * self.matrix[0] + row, column, StoredValue::At(value))?;
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

impl<'py> SparseFormat<'py> for CompressedFormat<'py> {
    fn count(&self) -> Option<usize> {
        let matrices = self.pointers.size() / (self.lines() + 1);
        let each = usize::try_from(*integers(&self.pointers, self.lines(), 1).ok()?.first()?).ok()?;
        let each = Some(each).filter(|each| Some(each) <= self.indices.shape.last())?;
        [matrices, self.block[0], self.block[1]].into_iter().try_fold(each, usize::checked_mul)
    }

    fn entries(&self, region: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()> {
        let height = self.matrix[0].max(1);
        (region.rows.start / height..region.rows.end.div_ceil(height)).try_for_each(|number| {
            let top = number * height;
            let rows = region.rows.start.saturating_sub(top)..height.min(region.rows.end - top);
            self.matrix_entries(number, &SparseRegion { rows, columns: region.columns.clone() }, sink)
        })
    }
}

/// DIA: a row of values for each diagonal, in which a value is at the position of its column.
pub struct DiagonalFormat<'py> {
    pub offsets: Array<'py>,
    /// The length of a row of values.
    pub len: usize,
    pub matrix: [usize; 2],
}

impl DiagonalFormat<'_> {
    /// Calls `visit` with the number of each diagonal, its offset, and its columns within the region.
    fn diagonals(
        &self,
        region: &SparseRegion,
        mut visit: impl FnMut(usize, i64, Range<usize>) -> PyResult<()>,
    ) -> PyResult<()> {
        for chunk in chunks(0..self.offsets.size(), CHUNK) {
            for (number, offset) in chunk.clone().zip(integers(&self.offsets, chunk.start, chunk.len())?) {
                let column = |row: usize| row.saturating_add_signed(offset as isize).min(self.len);
                let columns = column(region.rows.start)..column(region.rows.end);
                visit(number, offset, overlap(&region.columns, columns))?;
            }
        }
        Ok(())
    }
}

impl<'py> SparseFormat<'py> for DiagonalFormat<'py> {
    fn count(&self) -> Option<usize> {
        let (whole, mut count) = (SparseRegion { rows: 0..self.matrix[0], columns: 0..self.matrix[1] }, 0);
        let counted = self.diagonals(&whole, |_, _, columns| {
            count += columns.len();
            Ok(())
        });
        counted.ok().map(|()| count)
    }

    fn entries(&self, region: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()> {
        self.diagonals(region, |number, offset, mut columns| {
            columns.try_for_each(|column| {
                sink((column as i64 - offset) as usize, column, StoredValue::At(number * self.len + column))
            })
        })
    }
}

/// LIL: for each row a list of columns, and a list of their values.
pub struct ListFormat<'py> {
    pub columns: Array<'py>,
    pub values: Array<'py>,
}

impl<'py> SparseFormat<'py> for ListFormat<'py> {
    fn count(&self) -> Option<usize> {
        let rows = self.columns.object.call_method0("tolist").ok()?.cast_into::<PyList>().ok()?;
        rows.iter().map(|row| slots::sequence_len(&row)).sum()
    }

    fn entries(&self, region: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()> {
        for row in region.rows.clone() {
            let (columns, values) = (self.columns.value(row)?, self.values.value(row)?);
            columns.py().check_signals()?;
            for at in 0..slots::sequence_len(&columns).ok_or_else(inconsistent)? {
                let (column, value) =
                    slots::element(&columns, at).zip(slots::element(&values, at)).ok_or_else(inconsistent)?;
                sink(row, object_index(&column)?, StoredValue::Object(value))?;
            }
        }
        Ok(())
    }
}

/// DOK: a dict from a row and a column, or from a lone position, to a value.
pub struct KeyFormat<'py>(pub Bound<'py, PyDict>);

impl<'py> SparseFormat<'py> for KeyFormat<'py> {
    fn count(&self) -> Option<usize> {
        Some(self.0.len())
    }

    fn entries(&self, _: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()> {
        slots::entries(&self.0).try_for_each(|(key, value)| {
            let (row, column) = match slots::elements(&key, 2).as_deref() {
                Some([row, column]) => (object_index(row)?, object_index(column)?),
                _ => (0, object_index(&key)?),
            };
            sink(row, column, StoredValue::Object(value))
        })
    }
}
