//! The stand-in of a block manager, which is where a pickled frame or series keeps its columns.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PySlice};

use super::extension;
use crate::data::column::{BoxedColumn, ColumnSource};
use crate::lens::numpy;
use crate::python::slots::{self, Obj, element};
use crate::python::standin::{STATE, argument, attribute, class_name};

pub struct Blocks<'py> {
    pub index: BoxedColumn<'py>,
    /// The labels of the columns; none for a series.
    pub labels: Option<BoxedColumn<'py>>,
    /// The name of a series.
    pub name: Option<Obj<'py>>,
    blocks: Obj<'py>,
}

impl<'py> Blocks<'py> {
    /// `owner` is the stand-in of a frame or a series.
    pub fn of(owner: &Obj<'py>, is_series: bool) -> Option<Self> {
        let manager = attribute(owner, "_mgr").or_else(|| attribute(owner, "_data"))?;
        let (blocks, axes) = match attribute(&manager, STATE) {
            Some(state) => {
                let layout = element(&state, 3)?.cast::<PyDict>().ok()?.get_item("0.14.1").ok()??;
                let layout = layout.cast::<PyDict>().ok()?;
                (layout.get_item("blocks").ok()??, layout.get_item("axes").ok()??)
            }
            None => (argument(&manager, 0)?, argument(&manager, 1)?),
        };
        let axis = |number| extension::column(&element(&axes, number)?, 0);
        let (index, labels) = if is_series { (axis(0)?, None) } else { (axis(1)?, Some(axis(0)?)) };
        let name = attribute(owner, "_name").or_else(|| attribute(owner, "name"));
        Some(Self { index, labels, name, blocks })
    }

    /// The values of the block that holds a column, and the column's position among them.
    pub fn block(&self, position: usize) -> Option<(Bound<'py, PyAny>, usize)> {
        (0..slots::sequence_len(&self.blocks)?).find_map(|number| {
            let block = element(&self.blocks, number)?;
            let (values, places) = match block.cast::<PyDict>() {
                Ok(block) => (block.get_item("values").ok()??, block.get_item("mgr_locs").ok()??),
                Err(_) => (argument(&block, 0)?, argument(&block, 1)?),
            };
            let places = if class_name(&places).as_deref() == Some("BlockPlacement") {
                argument(&places, 0)?
            } else {
                places
            };
            Some((values, line_of(&places, position)?))
        })
    }
}

/// Where `position` stands in a slice or an array of column positions.
fn line_of(places: &Bound<'_, PyAny>, position: usize) -> Option<usize> {
    if let Ok(slice) = places.cast::<PySlice>() {
        let slice = slice.indices(isize::MAX).ok()?;
        let distance = isize::try_from(position).ok()?.checked_sub(slice.start)?;
        let line = usize::try_from(distance.checked_div(slice.step)?).ok()?;
        return (distance % slice.step == 0 && line < slice.slicelength).then_some(line);
    }
    let places = numpy::array(places).filter(|array| array.is_numeric && array.size() <= 1 << 24)?.flatten();
    let mut numbers = Vec::new();
    places.numbers(0..places.count(), &mut numbers).ok()?;
    numbers.iter().position(|&place| place == position as f64)
}
