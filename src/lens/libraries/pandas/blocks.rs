//! The block manager, which is where a frame or a series keeps its columns and its axes.

use std::cell::OnceCell;

use pyo3::prelude::*;
use pyo3::types::slice::PySliceIndices;
use pyo3::types::{PyDict, PySlice};

use super::extension;
use super::state::{argument_or_field, field, kind};
use crate::data::{Array, ArrayColumn, BoxedColumn, ColumnSource};
use crate::lens::libraries::numpy;
use crate::python::slots::element;
use crate::python::standin::{STATE, argument, attribute, is_stand_in};
use crate::python::{Class, Obj, slots};

/// A file can give every block the same long list of positions.
const MAX_LISTED: usize = 1 << 24;
const MANY_BLOCKS: usize = 16;

pub struct Blocks<'py> {
    blocks: Obj<'py>,
    axes: Obj<'py>,
    placements: OnceCell<Vec<Option<ColumnPlaces>>>,
}

/// Columns of one dtype, with their positions in the frame.
pub struct ColumnBlock<'py> {
    pub object: Obj<'py>,
    pub values: Obj<'py>,
    places: Obj<'py>,
}

impl<'py> Blocks<'py> {
    pub fn of(owner: &Obj<'py>) -> Option<Self> {
        let manager = slots::own_attribute(owner, "_mgr").or_else(|| attribute(owner, "_data"))?;
        let (blocks, axes) = match attribute(&manager, STATE) {
            Some(state) => {
                let layout = entry(&element(&state, 3)?, "0.14.1")?;
                (entry(&layout, "blocks")?, entry(&layout, "axes")?)
            }
            None => (argument_or_field(&manager, 0, "blocks")?, argument_or_field(&manager, 1, "axes")?),
        };
        slots::sequence_len(&blocks).map(|_| Self { blocks, axes, placements: OnceCell::new() })
    }

    pub fn axis(&self, number: usize) -> Option<Obj<'py>> {
        element(&self.axes, number)
    }

    /// `None` for each block in a layout that is not known.
    pub fn all(&self) -> impl Iterator<Item = Option<ColumnBlock<'py>>> {
        (0..slots::sequence_len(&self.blocks).unwrap_or(0)).map(|number| self.block(number))
    }

    /// The block that holds a column, and the column's position in it.
    pub fn locate(&self, position: usize) -> Option<(ColumnBlock<'py>, usize)> {
        // The one block of a series is placed at its rows, of which there may be none.
        if position == 0 && self.axis(1).is_none() {
            return Some((self.block(0)?, 0));
        }
        if let Some(found) = self.placements.get().is_none().then(|| self.bisect(position)).flatten() {
            return Some(found);
        }
        let placements = self.placements.get_or_init(|| {
            let mut room = MAX_LISTED;
            self.all().map(|block| block?.placement(&mut room)).collect()
        });
        let mut lines = placements.iter().map(|placement| placement.as_ref()?.line_of(position)).enumerate();
        let (number, line) = lines.find_map(|(number, line)| Some((number, line?)))?;
        Some((self.block(number)?, line))
    }

    /// A frame from `read_csv` has a block for each column, and reading the places of all would take long. Where there
    /// are many, they are nearly always in order.
    fn bisect(&self, position: usize) -> Option<(ColumnBlock<'py>, usize)> {
        let mut numbers = 0..slots::sequence_len(&self.blocks).filter(|count| *count > MANY_BLOCKS)?;
        while !numbers.is_empty() {
            let middle = numbers.start.midpoint(numbers.end);
            let block = self.block(middle)?;
            let places = block.placement(&mut { MAX_LISTED })?;
            numbers = match places.line_of(position) {
                Some(line) => return Some((block, line)),
                None if places.first()? > position => numbers.start..middle,
                None => middle + 1..numbers.end,
            };
        }
        None
    }

    fn block(&self, number: usize) -> Option<ColumnBlock<'py>> {
        let object = element(&self.blocks, number)?;
        let part =
            |position, name| entry(&object, name).or_else(|| argument_or_field(&object, position, name));
        let (values, mut places) = (part(0, "values")?, part(1, "mgr_locs")?);
        if kind(&places).as_deref() == Some("BlockPlacement") {
            places = argument(&places, 0).or_else(|| field(&places, "indexer"))?;
        }
        Some(ColumnBlock { object, values, places })
    }
}

impl<'py> ColumnBlock<'py> {
    pub fn column(&self, line: usize) -> Option<BoxedColumn<'py>> {
        extension::block_column(&self.values, line)
    }

    /// How many columns it holds.
    pub fn width(&self) -> Option<usize> {
        match self.places.cast::<PySlice>() {
            Ok(slice) => Some(slice.indices(isize::MAX).ok()?.slicelength),
            Err(_) => Some(self.listed_places()?.count()),
        }
    }

    pub fn into_store(self) -> Option<(Obj<'py>, Vec<usize>)> {
        let positions = match self.placement(&mut { MAX_LISTED })? {
            ColumnPlaces::Listed(places) => places,
            ColumnPlaces::Spaced(PySliceIndices { start, step, slicelength, .. }) => {
                (0..slicelength.min(MAX_LISTED) as isize)
                    .map(|line| start.wrapping_add(line.wrapping_mul(step)) as usize)
                    .collect()
            }
        };
        Some((self.values, positions))
    }

    /// `room` is how many more positions may be listed.
    fn placement(&self, room: &mut usize) -> Option<ColumnPlaces> {
        if let Ok(slice) = self.places.cast::<PySlice>() {
            return slice.indices(isize::MAX).ok().map(ColumnPlaces::Spaced);
        }
        let (places, mut numbers) = (self.listed_places()?, Vec::new());
        *room = room.checked_sub(places.count())?;
        places.numbers(0..places.count(), &mut numbers).ok()?;
        Some(ColumnPlaces::Listed(numbers.into_iter().map(|place| place as usize).collect()))
    }

    fn listed_places(&self) -> Option<ArrayColumn<'py>> {
        numpy::array(&self.places).filter(|places| places.is_numeric).map(Array::flatten)
    }
}

/// The positions of a block's columns in the frame.
enum ColumnPlaces {
    Spaced(PySliceIndices),
    /// Nearly always in order.
    Listed(Vec<usize>),
}

impl ColumnPlaces {
    fn first(&self) -> Option<usize> {
        match self {
            Self::Spaced(slice) => slice.start.try_into().ok(),
            Self::Listed(places) => places.first().copied(),
        }
    }

    fn line_of(&self, position: usize) -> Option<usize> {
        match self {
            Self::Spaced(slice) => {
                let distance = isize::try_from(position).ok()?.checked_sub(slice.start)?;
                let line = usize::try_from(distance.checked_div(slice.step)?).ok()?;
                (distance % slice.step == 0 && line < slice.slicelength).then_some(line)
            }
            Self::Listed(places) => (places.binary_search(&position).ok())
                .or_else(|| places.iter().position(|&place| place == position)),
        }
    }
}

/// Whether a stand-in is the `partial(new_block, ndim=…)` that pandas 1.3 calls to make each block.
pub fn is_block_maker(callee: &Obj<'_>) -> bool {
    let is_named = |class: &Class<'_>, name| is_stand_in(class) && slots::class_full_name(class) == name;
    // The state replaces the function that the partial was made with.
    let function = attribute(callee, STATE).and_then(|state| element(&state, 0)?.cast_into().ok());
    is_named(&callee.get_type(), "functools.partial")
        && function.is_some_and(|function| is_named(&function, "pandas.core.internals.blocks.new_block"))
}

fn entry<'py>(dict: &Obj<'py>, key: &str) -> Option<Obj<'py>> {
    dict.cast::<PyDict>().ok()?.get_item(key).ok()?
}
