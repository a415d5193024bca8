//! A frame or a series as columns with labels, whether it is live or decoded.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString};

use super::blocks::{Blocks, ColumnBlock};
use super::decoded::DecodedSeries;
use super::state::{field, is_live};
use super::{extension, live};
use crate::data::{BoxedColumn, CellKind, ColumnSource, Frame, FramePart, Repr};
use crate::python::{Obj, slots};

pub struct BlockFrame<'py> {
    object: Obj<'py>,
    blocks: Blocks<'py>,
    index: BoxedColumn<'py>,
    index_object: Obj<'py>,
    /// The labels of the columns; none for a series.
    labels: Option<BoxedColumn<'py>>,
    name: Option<Obj<'py>>,
    /// Where a series is a column of a frame, its position there.
    first: usize,
}

impl<'py> BlockFrame<'py> {
    pub fn of(object: &Obj<'py>) -> Option<Self> {
        let series = object.cast::<DecodedSeries>().ok();
        let Some((whole, first)) = series.and_then(|series| series.get().column.get()) else {
            let is_live_series = slots::loaded_base(&object.get_type(), "pandas", "Series").is_some();
            return Self::whole(object, series.is_some() || is_live_series);
        };
        let mut frame = Self::whole(whole.bind(object.py()), false)?;
        let name = frame.labels.take()?.value(*first).ok();
        Some(Self { object: object.clone(), first: *first, name, ..frame })
    }

    fn whole(object: &Obj<'py>, is_series: bool) -> Option<Self> {
        let blocks = Blocks::of(object)?;
        let unread = |count: Option<usize>| Some(Box::new(UnreadAxis(count?)) as BoxedColumn<'py>);
        let height = || blocks.all().find_map(|block| Some(block?.column(0)?.count()));
        let width = || blocks.all().try_fold(0usize, |sum, block| sum.checked_add(block?.width()?));
        let index_object = blocks.axis(usize::from(!is_series))?;
        let index = extension::column(&index_object).or_else(|| unread(height()))?;
        let (labels, name) = match is_series {
            true => (None, field(object, "name")),
            false => (Some(extension::column(&blocks.axis(0)?).or_else(|| unread(width()))?), None),
        };
        Some(Self { object: object.clone(), blocks, index, index_object, labels, name, first: 0 })
    }
}

impl<'py> Frame<'py> for BlockFrame<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &*self.index
    }

    fn stores(&self) -> Vec<(Obj<'py>, FramePart)> {
        let blocks = self.blocks.all().flatten().filter_map(ColumnBlock::into_store);
        let labels = self.labels().and_then(|_| self.blocks.axis(0)).map(|axis| (axis, FramePart::Labels));
        let columns = blocks.map(|(store, positions)| (store, FramePart::Columns(positions)));
        columns.chain(labels).chain([(self.index_object.clone(), FramePart::Index)]).collect()
    }

    fn index_names(&self) -> Vec<Obj<'py>> {
        extension::names(&self.index_object)
    }

    fn label_names(&self) -> Vec<Obj<'py>> {
        let axis = self.labels().and_then(|_| self.blocks.axis(0));
        axis.as_ref().map(extension::names).unwrap_or_default()
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        self.labels.as_deref()
    }

    fn has_keys(&self) -> bool {
        self.labels().unwrap_or(self.index()).dtype().is_some()
    }

    fn has_row_labels(&self) -> bool {
        true
    }

    fn frequency(&self) -> Option<Obj<'py>> {
        extension::frequency(&self.index_object)
    }

    fn name(&self) -> Option<Obj<'py>> {
        self.name.clone()
    }

    fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        let (block, line) = self.blocks.locate(self.first + position)?;
        let Some(column) = block.column(line) else {
            let class = || slots::class_full_name(&block.values.get_type());
            log::debug!("column {position} is a {}, whose layout is not known", class());
            return None;
        };
        (column.count() == self.index.count()).then_some(column)
    }

    /// A series. For a decoded column that is not understood, what the file holds for it.
    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        let (block, line) = self.blocks.locate(position).ok_or_else(not_understood)?;
        if is_live(&self.object) {
            let name = self.labels().and_then(|labels| labels.item(position).ok());
            let column = live::SeriesParts { block: &block.object, line, index: &self.index_object, name };
            return column.assemble(&self.object, self.index.count());
        }
        match block.column(line) {
            Some(_) => DecodedSeries::of_column(&self.object, position),
            None => Ok(block.values),
        }
    }

    /// pandas reads much into a label: text may be a date, a number may lie in an interval, and a tuple may
    /// be the start of others. So only plain labels of a plain index are used.
    fn spell(&self, frame: &str, position: usize, label: Option<&Obj<'py>>) -> Option<String> {
        let axis = self.labels().unwrap_or(self.index());
        let is_exact = |label: &Obj<'_>| match axis.kind() {
            CellKind::Object | CellKind::Text => label.is_exact_instance_of::<PyString>(),
            CellKind::Int(_) | CellKind::UInt(_) => label.is_exact_instance_of::<PyInt>(),
            _ => false,
        };
        match label {
            Some(label) if is_exact(label) => None,
            _ if self.is_series() => Some(format!("{frame}.iloc[{position}]")),
            _ => Some(format!("{frame}.iloc[:,{position}]")),
        }
    }

    fn unread_parts(&self) -> usize {
        let axes = [Some(self.index()), self.labels()].into_iter().flatten();
        let blocks = self.blocks.all().map(|block| block?.column(0));
        axes.filter(|axis| axis.dtype().is_none()).count() + blocks.filter(Option::is_none).count()
    }
}

pub fn not_understood() -> PyErr {
    PyValueError::new_err(
        "this pandas object is in a layout that is not understood: look at its _mgr, or use --trust",
    )
}

/// An index that is not understood, of this length. It is the only axis without a dtype.
struct UnreadAxis(usize);

impl<'py> ColumnSource<'py> for UnreadAxis {
    fn count(&self) -> usize {
        self.0
    }

    fn value(&self, _: usize) -> PyResult<Obj<'py>> {
        Err(not_understood())
    }

    fn label(&self, _: usize, _: Repr<'_>) -> PyResult<String> {
        Ok("?".into())
    }
}
