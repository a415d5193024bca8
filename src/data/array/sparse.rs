//! An array that stores only some of its elements, while the others are zero.
//!
//! Making one reads none of its indices. A cell is found by gathering the entries of the tile around it.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyComplex;
use rustc_hash::FxHashMap;

use super::sparse_windows::{StoredCell, StoredCells};
use super::strided::element_count;
use super::valueless::Valueless;
use super::{Array, Elements, Spaced};
use crate::data::element::dtype::DType;
use crate::plain::grouped;
use crate::python::{Obj, slots};

/// The rows and the columns of a tile.
const TILE: usize = 256;
/// The most entries that are gathered at once.
const MAX_ENTRIES: usize = 1 << 22;
/// The most cells that statistics go through.
const MAX_SCANNED: usize = 1 << 24;
/// How many stored values are read as numbers at once.
const READ_AHEAD: usize = 1 << 10;
/// Indices are read as floats, which are exact up to here.
const MAX_AXIS: usize = 1 << 53;

/// A part of the sparse axes. The last of them runs across, and the others down.
pub struct SparseRegion {
    pub rows: Range<usize>,
    pub columns: Range<usize>,
}

pub enum StoredValue<'py> {
    /// A position in [`SparseParts::values`], not counting its dense axes.
    At(usize),
    Object(Obj<'py>),
}

/// Takes the row, the column and the value of an entry.
pub type EntrySink<'a, 'py> = &'a mut dyn FnMut(usize, usize, StoredValue<'py>) -> PyResult<()>;

type PlaceSink<'a, 'py> = &'a mut dyn FnMut(usize, StoredValue<'py>) -> PyResult<()>;

/// How the places of the stored values are written down.
pub trait SparseFormat<'py> {
    /// The number of entries, with repeated places and stored zeros.
    fn count(&self) -> Option<usize>;

    /// Gives every entry in the region, and perhaps others.
    fn entries(&self, region: &SparseRegion, sink: EntrySink<'_, 'py>) -> PyResult<()>;
}

pub struct SparseParts<'py> {
    /// The name of the format.
    pub name: String,
    pub format: Box<dyn SparseFormat<'py> + 'py>,
    pub shape: Vec<usize>,
    /// How many of the last axes each entry has all the values of.
    pub dense_rank: usize,
    pub dtype: String,
    /// Missing where the format holds the values as objects.
    pub values: Option<Rc<Array<'py>>>,
    pub spell: Option<SpellPart>,
}

/// As [`Elements::spell`]. It is also given the number of axes.
pub type SpellPart = fn(&str, &[usize], usize) -> String;

pub fn inconsistent() -> PyErr {
    PyValueError::new_err("the indices of this sparse array do not fit its shape or its values")
}

/// With a stride of zero, a few bytes can claim to be any number of values.
pub fn is_backed(array: &Array<'_>) -> bool {
    array.elements.buffer().is_some_and(|buffer| buffer.bytes >= array.size() as u64)
}

fn too_many() -> PyErr {
    PyValueError::new_err("too many values are stored for these cells to add them up")
}

impl<'py> SparseParts<'py> {
    pub fn array(self, object: &Obj<'py>) -> Option<Array<'py>> {
        let (sparse, dense) = self.shape.split_at(self.shape.len().checked_sub(self.dense_rank)?);
        let (shape, dtype, run) = (self.shape.clone(), self.dtype.clone(), element_count(dense)?);
        let device = self.values.as_ref().and_then(|values| values.device.clone());
        let has_values = self.values.as_ref().is_none_or(|values| values.elements.has_values());
        let Some(element) = DType::named(&dtype).filter(|_| has_values) else {
            let remark = format!("{}, no values to show", self.remark(run));
            return Some(Valueless::because(remark).array(object, shape, dtype, device));
        };
        if element_count(&shape).is_none() || shape.iter().any(|&len| len > MAX_AXIS) {
            let remark = format!("{}, too many cells to show", self.remark(run));
            return Some(Valueless::because(remark).array(object, shape, dtype, device));
        }
        let (width, down) = sparse.split_last().map_or((1, sparse), |(width, down)| (*width, down));
        let (height, is_numeric) = (element_count(down)?, element.is_real());
        let (tiles, scan) = Default::default();
        let cells = SparseCells { py: object.py(), parts: self, element, height, width, run, tiles, scan };
        Some(Array { device, is_numeric, ..Array::new(object, shape, dtype, cells) })
    }

    /// `csr, 5 stored`, where each entry has `run` values.
    fn remark(&self, run: usize) -> String {
        let count = self.format.count().and_then(|count| count.checked_mul(run));
        count.map_or_else(|| self.name.clone(), |count| format!("{}, {} stored", self.name, grouped(count)))
    }
}

/// Tells that no place is repeated, where entries come line after line.
#[derive(Default)]
struct LineOrder {
    line: usize,
    places: Vec<usize>,
}

impl LineOrder {
    fn admits(&mut self, (line, place): (usize, usize)) -> bool {
        let is_fine = line == self.line || (line > self.line && self.end_line());
        self.line = line;
        self.places.push(place);
        is_fine
    }

    fn end_line(&mut self) -> bool {
        self.places.sort_unstable();
        let is_distinct = self.places.is_sorted_by(|a, b| a < b);
        self.places.clear();
        is_distinct
    }
}

/// Entries with their row-major positions among the sparse axes, in the order of those.
type SortedEntries<'py> = Vec<(usize, StoredValue<'py>)>;

struct SparseCells<'py> {
    py: Python<'py>,
    parts: SparseParts<'py>,
    element: DType,
    height: usize,
    width: usize,
    /// The number of values in an entry.
    run: usize,
    tiles: RefCell<FxHashMap<(usize, usize), Rc<SortedEntries<'py>>>>,
    /// The position and the number of every cell that has an entry, in order. `None` if they are too many.
    scan: OnceCell<Option<Vec<StoredCell>>>,
}

impl<'py> SparseCells<'py> {
    /// Gives each entry of the region with its row-major position among the sparse axes.
    fn each_entry(&self, region: &SparseRegion, sink: PlaceSink<'_, 'py>) -> PyResult<()> {
        self.parts.format.entries(region, &mut |row, column, value| {
            if row >= self.height || column >= self.width {
                return Err(inconsistent());
            }
            let is_inside = region.rows.contains(&row) && region.columns.contains(&column);
            if is_inside { sink(row * self.width + column, value) } else { Ok(()) }
        })
    }

    /// The same for each value of these cells, by the position of its cell. `At` then counts the dense axes too.
    fn each_value(&self, within: &Range<usize>, sink: PlaceSink<'_, 'py>) -> PyResult<()> {
        let (run, width) = (self.run, self.width);
        let Some(end) = within.clone().last() else { return Ok(()) };
        let (first, last) = (within.start / run, end / run);
        let rows = first / width..last / width + 1;
        let columns = if rows.len() == 1 { first % width..last % width + 1 } else { 0..width };
        self.each_entry(&SparseRegion { rows, columns }, &mut |place, value| {
            let start = place * run;
            let mut cells = within.start.max(start)..within.end.min(start + run);
            match value {
                StoredValue::At(at) => cells.try_for_each(|cell| {
                    sink(cell, StoredValue::At(at.saturating_mul(run).saturating_add(cell - start)))
                }),
                object => cells.next().map_or(Ok(()), |cell| sink(cell, object)),
            }
        })
    }

    fn gather(&self, region: &SparseRegion) -> PyResult<SortedEntries<'py>> {
        let mut entries = Vec::new();
        self.each_entry(region, &mut |place, value| {
            if entries.len() == MAX_ENTRIES {
                return Err(too_many());
            }
            entries.push((place, value));
            Ok(())
        })?;
        entries.sort_by_key(|(place, _)| *place);
        Ok(entries)
    }

    fn tile(&self, place: usize) -> PyResult<Rc<SortedEntries<'py>>> {
        let (top, left) = (place / self.width / TILE * TILE, place % self.width / TILE * TILE);
        if let Some(tile) = self.tiles.borrow().get(&(top, left)) {
            return Ok(Rc::clone(tile));
        }
        let (rows, columns) = (top..self.height.min(top + TILE), left..self.width.min(left + TILE));
        let tile = Rc::new(self.gather(&SparseRegion { rows, columns })?);
        self.tiles.borrow_mut().insert((top, left), Rc::clone(&tile));
        Ok(tile)
    }

    /// The sum of the values of one cell. `locate` leads from the position that each has to its place in the values.
    fn total<Key>(
        &self,
        entries: &[(Key, StoredValue<'py>)],
        locate: impl Fn(usize) -> usize,
    ) -> PyResult<Obj<'py>> {
        let not_a_number =
            || PyValueError::new_err(format!("this cell cannot be read as {}", self.parts.dtype));
        let read = |(_, value): &(Key, StoredValue<'py>)| match (value, &self.parts.values) {
            (StoredValue::At(at), Some(values)) => {
                self.py.check_signals()?;
                values.value(locate(*at))
            }
            (StoredValue::Object(value), _) if slots::is_native(&value.get_type()) => Ok(value.clone()),
            _ => Err(not_a_number()),
        };
        match entries {
            [only @ (_, StoredValue::At(_))] => read(only),
            _ => {
                let terms = entries.iter().map(read).collect::<PyResult<Vec<_>>>()?;
                self.element.sum(self.py, &terms).ok_or_else(not_a_number)
            }
        }
    }

    fn scan(&self) -> Option<&[StoredCell]> {
        let size = self.height * self.width * self.run;
        let is_small = || size <= MAX_SCANNED && self.value_count().is_some_and(|count| count <= MAX_ENTRIES);
        self.scan.get_or_init(|| is_small().then(|| self.cells(&(0..size)).ok())?).as_deref()
    }
}

impl StoredCells for SparseCells<'_> {
    fn value_count(&self) -> Option<usize> {
        self.parts.values.as_ref().map(|values| values.size()).or_else(|| self.parts.format.count())
    }

    fn positions(&self, within: &Range<usize>, visit: &mut dyn FnMut(usize)) -> PyResult<()> {
        self.each_value(within, &mut |position, _| {
            visit(position);
            Ok(())
        })
    }

    fn cells(&self, within: &Range<usize>) -> PyResult<Vec<StoredCell>> {
        // Values come nearly in the order in which they are stored, so they are read before they are sorted.
        let (mut entries, mut first, mut numbers) = (Vec::new(), 0, Vec::new());
        let values = self.parts.values.as_ref().filter(|_| self.element.is_real());
        self.each_value(within, &mut |position, value| {
            let mut number = None;
            if let (&StoredValue::At(at), Some(values)) = (&value, values) {
                if !(first..first + numbers.len()).contains(&at) {
                    let left = values.size().checked_sub(at).ok_or_else(inconsistent)?;
                    (first, numbers) = (at, values.numbers(at, left.min(READ_AHEAD))?);
                }
                number = Some(*numbers.get(at - first).ok_or_else(inconsistent)?);
            }
            entries.push(((position, number), value));
            if entries.len() > MAX_ENTRIES { Err(too_many()) } else { Ok(()) }
        })?;
        entries.sort_by_key(|((position, _), _)| *position);
        let cell = |entries: &[((usize, Option<f64>), _)]| {
            let parts = match entries {
                [((_, Some(number)), _)] => [*number, 0.0],
                _ => match self.total(entries, |at| at)?.cast_into::<PyComplex>() {
                    Ok(complex) => [complex.real(), complex.imag()],
                    Err(other) => [other.into_inner().extract()?, 0.0],
                },
            };
            Ok((entries[0].0.0, parts))
        };
        entries.chunk_by(|a, b| a.0.0 == b.0.0).map(cell).collect()
    }
}

impl<'py> Elements<'py> for SparseCells<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        let place = position / self.run;
        let tile = self.tile(place)?;
        let entries = &tile[tile.partition_point(|(at, _)| *at < place)..];
        let locate = |at: usize| at.saturating_mul(self.run).saturating_add(position % self.run);
        self.total(&entries[..entries.partition_point(|(at, _)| *at == place)], locate)
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        let cells = self
            .scan()
            .ok_or_else(|| PyValueError::new_err("this array has too many cells to go through"))?;
        let mut cells = cells[cells.partition_point(|(at, _)| *at < positions.start)..].iter().peekable();
        for position in positions.positions() {
            while cells.next_if(|(at, _)| *at < position).is_some() {}
            out.push(cells.peek().filter(|(at, _)| *at == position).map_or(0.0, |(_, parts)| parts[0]));
        }
        Ok(())
    }

    fn spell(&self, array: &str, positions: &[usize]) -> Option<String> {
        Some(self.parts.spell?(array, positions, self.parts.shape.len()))
    }

    fn stored_cells(&self) -> Option<&dyn StoredCells> {
        self.parts.values.as_ref().is_none_or(|it| it.size() <= MAX_ENTRIES || is_backed(it)).then_some(self)
    }

    fn distinct_values(&self) -> Option<Rc<Array<'py>>> {
        let (values, mut count) = (self.parts.values.as_ref()?, 0);
        let mut orders = [Some(LineOrder::default()), Some(LineOrder::default())];
        let whole = SparseRegion { rows: 0..self.height, columns: 0..self.width };
        let mut check = |row, column, value| {
            for (order, place) in orders.iter_mut().zip([(row, column), (column, row)]) {
                order.take_if(|order| !order.admits(place));
            }
            let is_next = matches!(value, StoredValue::At(at) if at == count)
                && row < self.height
                && column < self.width;
            count += 1;
            (is_next && orders.iter().any(Option::is_some)).then_some(()).ok_or_else(inconsistent)
        };
        self.parts.format.entries(&whole, &mut check).ok()?;
        let is_distinct = orders.iter_mut().flatten().any(LineOrder::end_line);
        (is_distinct && count * self.run == values.size()).then(|| Rc::clone(values))
    }

    fn can_scan(&self) -> bool {
        self.scan().is_some()
    }

    fn remark(&self) -> Option<String> {
        Some(self.parts.remark(self.run))
    }
}
