//! A sparse array: runs of stored values at sorted positions, and one value for all the rest.

use std::cell::OnceCell;
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyBool;

use super::scalar;
use super::state::{argument_or_field, field, integer, kind};
use crate::data::{ArrayColumn, CellKind, ColumnMake, ColumnSource, Repr, cell, column};
use crate::lens::libraries::numpy;
use crate::lens::libraries::numpy::decoded::INNER_ARRAY;
use crate::python::slots::element;
use crate::python::standin::STATE;
use crate::python::{Obj, standin};

const MAX_RUNS: usize = 1 << 26;

pub struct SparseColumn<'py> {
    count: usize,
    starts: ArrayColumn<'py>,
    /// Missing where every run is one value.
    lengths: Option<ArrayColumn<'py>>,
    /// With `lengths`, where each run begins among the values.
    offsets: OnceCell<Vec<usize>>,
    values: ArrayColumn<'py>,
    fill: Obj<'py>,
}

impl<'py> SparseColumn<'py> {
    pub fn of(array: &Obj<'py>) -> Option<Self> {
        let (values, index, fill) = match standin::attribute(array, INNER_ARRAY) {
            // Before 0.24 it was a numpy array of the stored values, with the rest as its own state.
            Some(values) => {
                let own = element(&standin::attribute(array, STATE)?, 1)?;
                (values, element(&own, 1)?, element(&own, 0)?)
            }
            None => (
                field(array, "sparse_values")?,
                field(array, "sparse_index")?,
                field(&field(array, "dtype")?, "fill_value")?,
            ),
        };
        let part = |position, name| {
            let part = numpy::array(&argument_or_field(&index, position, name)?)?;
            (part.is_numeric && part.size() <= i32::MAX as usize).then(|| part.flatten())
        };
        let (starts, lengths) = match kind(&index)?.as_str() {
            "IntIndex" => (part(1, "indices")?, None),
            "BlockIndex" => {
                (part(1, "blocs")?, Some(part(2, "blengths").filter(|it| it.count() <= MAX_RUNS)?))
            }
            _ => return None,
        };
        Some(Self {
            count: u32::try_from(integer(&argument_or_field(&index, 0, "length")?)?).ok()? as usize,
            starts,
            lengths,
            offsets: OnceCell::new(),
            values: numpy::array(&values)?.flatten(),
            fill: scalar::unboxed(fill),
        })
    }

    /// The last run that starts at or before a row.
    fn run_before(&self, row: usize) -> PyResult<Option<usize>> {
        let (mut low, mut high) = (0, self.starts.count());
        while low < high {
            let middle = low.midpoint(high);
            if self.starts.value(middle)?.extract::<usize>()? <= row {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        Ok(low.checked_sub(1))
    }

    /// The rows of a run, and where it begins among the values.
    fn run(&self, number: usize) -> PyResult<(Range<usize>, usize)> {
        let start = self.starts.value(number)?.extract::<u32>()? as usize;
        let Some(lengths) = &self.lengths else { return Ok((start..start + 1, number)) };
        let length = lengths.value(number)?.extract::<u32>()? as usize;
        if self.offsets.get().is_none() {
            let mut all = Vec::new();
            lengths.numbers(0..lengths.count(), &mut all)?;
            let add = |sum: &mut usize, length| Some(std::mem::replace(sum, *sum + length as u32 as usize));
            self.offsets.get_or_init(|| all.into_iter().scan(0, add).collect());
        }
        let offset = self.offsets.get().and_then(|offsets| offsets.get(number));
        Ok((start..start + length, *offset.ok_or_else(|| column::out_of_range(start))?))
    }

    /// The position of a row among the values, unless it has the fill value.
    fn stored(&self, row: usize) -> PyResult<Option<usize>> {
        if row >= self.count {
            return Err(column::out_of_range(row));
        }
        let Some(number) = self.run_before(row)? else { return Ok(None) };
        let (rows, offset) = self.run(number)?;
        Ok(rows.contains(&row).then(|| offset + (row - rows.start)))
    }

    fn fill_number(&self) -> Option<f64> {
        let flag = || self.fill.cast::<PyBool>().ok().map(|flag| f64::from(flag.is_true()));
        column::number(&self.fill)
            .or_else(flag)
            .or_else(|| scalar::missing_marker(&self.fill).map(|_| column::MISSING))
    }
}

impl<'py> ColumnSource<'py> for SparseColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Sparse { stored: &self.values, fill: &self.fill }
    }

    fn count(&self) -> usize {
        self.count
    }

    fn kind(&self) -> CellKind {
        self.values.kind()
    }

    fn dtype(&self) -> Option<String> {
        let fill =
            cell::plain(&self.fill).or_else(|| cell::bare_text(&self.fill).map(|it| format!("'{it}'")));
        let fill = fill.or_else(|| scalar::text(&self.fill)).unwrap_or_else(|| "?".into());
        Some(format!("Sparse[{}, {fill}]", self.values.array.dtype))
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.stored(row)?.map_or_else(|| Ok(self.fill.clone()), |position| self.values.value(position))
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        match self.stored(row)? {
            Some(position) => self.values.text(position, repr),
            None if self.fill.is_none() && !self.values.array.holds_objects => Ok("NaT".into()),
            None => Ok(cell::text(&self.fill, repr)),
        }
    }

    fn is_numeric(&self) -> bool {
        self.values.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        let Some(fill) = self.fill_number() else { return Ok(false) };
        let (first, mut next) = (out.len(), rows.start);
        // Each run holds at least one row, which bounds the work where a file has them out of order.
        for number in (self.run_before(rows.start)?.unwrap_or(0)..self.starts.count()).take(rows.len() + 1) {
            let (run, offset) = self.run(number)?;
            let (start, end) = (run.start.max(next), run.end.min(rows.end));
            if run.start >= rows.end {
                break;
            } else if start < end {
                out.resize(first + (start - rows.start), fill);
                self.values.numbers(offset + (start - run.start)..offset + (end - run.start), out)?;
                next = end;
            }
        }
        out.resize(first + rows.len(), fill);
        Ok(true)
    }
}
