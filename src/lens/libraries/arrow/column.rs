//! A column of Arrow data, whichever library holds it and whether it is live or from a file.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, make_array};
use arrow_schema::{DataType, Field, FieldRef};
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::chunks::Chunks;
use super::decoded::DecodedColumn;
use super::element::{ArrowElement, ArrowScalar};
use super::library::{ArrowLibrary, PYARROW};
use super::{capsule, element, export, text, types, value};
use crate::data::panics::contain;
use crate::data::{CellKey, CellKind, ColumnMake, ColumnSource, Repr, VisitKey, column};
use crate::lens::compiled;
use crate::python::Obj;

/// A live column is exported at least this many rows at a time.
const WINDOW: usize = 256;

#[derive(Clone)]
pub struct ArrowColumn<'py> {
    py: Python<'py>,
    pub library: &'static ArrowLibrary,
    pub field: FieldRef,
    count: usize,
    /// The rows at hand, and the position of the first of them.
    held: RefCell<(Arc<Chunks>, usize)>,
    /// The live column from which other rows are exported.
    source: Option<Obj<'py>>,
    /// Whether it is inside one of pandas' arrays. pandas has its own words for the type and for a null.
    pub is_in_pandas: bool,
    ranks: OnceCell<Rc<CategoryRanks>>,
}

/// The place of each text in an ordered dictionary.
type CategoryRanks = FxHashMap<Vec<u8>, u64>;

fn export_rows(source: &Obj<'_>, rows: Range<usize>) -> Option<Chunks> {
    let part = compiled::call(source, "slice", (rows.start, rows.len()))?;
    capsule::stream(&compiled::call(&part, "__arrow_c_stream__", ())?)
}

impl<'py> ArrowColumn<'py> {
    pub fn whole(py: Python<'py>, library: &'static ArrowLibrary, chunks: Arc<Chunks>) -> Self {
        let (field, count) = (chunks.field.clone(), chunks.count());
        let held = RefCell::new((chunks, 0));
        Self { py, library, field, count, held, source: None, is_in_pandas: false, ranks: OnceCell::new() }
    }

    /// For a later part of the column that `first` begins, so that the two sort as one.
    pub fn ranked_as(self, first: &Self) -> Self {
        Self { ranks: Rc::clone(first.ranks()).into(), ..self }
    }

    /// It is empty for any other type.
    fn ranks(&self) -> &Rc<CategoryRanks> {
        let read = || {
            let chunks = self.held.borrow().0.clone();
            let first = chunks.arrays().first().filter(|_| self.field.dict_is_ordered() == Some(true))?;
            let values = first.as_any_dictionary_opt()?.values();
            let rank = |at: usize| match element::key(values.data_type(), values, at) {
                CellKey::Text(text) => Some((text.to_vec(), at as u64)),
                _ => None,
            };
            Some((0..values.len()).filter_map(rank).collect())
        };
        self.ranks.get_or_init(|| Rc::new(contain(read).unwrap_or_default()))
    }

    /// A column that exports from `source` only the rows around those that are read.
    pub fn windowed(library: &'static ArrowLibrary, source: Obj<'py>, count: usize) -> Option<Self> {
        let first = Self::whole(source.py(), library, Arc::new(export_rows(&source, 0..count.min(1))?));
        Some(Self { count, source: Some(source), ..first })
    }

    /// Chunks that include these rows, and the position of their first row.
    fn holding(&self, rows: Range<usize>) -> Option<(Arc<Chunks>, usize)> {
        let (chunks, first) = self.held.borrow().clone();
        if first <= rows.start && rows.end <= first + chunks.count() {
            return Some((chunks, first));
        }
        let end = rows.end.max(rows.start + WINDOW).min(self.count);
        let held = (Arc::new(export_rows(self.source.as_ref()?, rows.start..end)?), rows.start);
        self.held.replace(held.clone());
        Some(held)
    }

    /// Gives `None` where the data is damaged.
    fn read<T>(
        &self,
        row: usize,
        read: impl FnOnce(&DataType, &dyn Array, usize) -> Option<T>,
    ) -> PyResult<Option<T>> {
        if row >= self.count {
            return Err(column::out_of_range(row));
        }
        let Some((chunks, first)) = self.holding(row..row + 1) else { return Ok(None) };
        let Some((array, row)) = chunks.locate(row - first) else { return Ok(None) };
        Ok(contain(|| read(chunks.field.data_type(), array, row)))
    }

    /// The values of each ordered dictionary in its type, as in `['low', 'high']`.
    fn category_order(&self) -> Option<String> {
        // polars has them in the name of the type.
        (self.library.module == PYARROW.module && types::has_ordered_dictionary(&self.field)).then_some(())?;
        let (chunks, mut orders) = (self.holding(0..self.count)?.0, Vec::new());
        let mut waiting: Vec<_> = chunks.arrays().iter().map(|it| (&self.field, it.to_data())).collect();
        while let Some((field, data)) = waiting.pop() {
            let children = data.child_data().iter().cloned();
            match field.data_type() {
                DataType::Dictionary(_, values) if field.dict_is_ordered() == Some(true) => {
                    let field = Arc::new(Field::new("", DataType::clone(values), true));
                    let values = Chunks::new(field, children.map(make_array).collect())?;
                    let values = Self::whole(self.py, self.library, Arc::new(values));
                    orders.push(column::to_list(self.py, &values).ok()?.to_string());
                }
                other => waiting.extend(types::children(other).iter().zip(children)),
            }
        }
        orders.dedup();
        Some(format!(" {}", orders.join(" ")))
    }

    fn type_suffix(&self) -> &'static str {
        if self.is_in_pandas { "[pyarrow]" } else { "" }
    }

    fn is_null(&self, row: usize) -> bool {
        let is_null = |data_type: &DataType, array: &dyn Array, row| {
            let element = element::at(data_type, array, row)?;
            Some(matches!(element, ArrowElement::Scalar(ArrowScalar::Null)))
        };
        matches!(self.read(row, is_null), Ok(Some(true)))
    }
}

impl<'py> ColumnSource<'py> for ArrowColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        if self.is_in_pandas { ColumnMake::Arrow } else { ColumnMake::Unknown }
    }

    fn exported(&self) -> Option<Vec<Obj<'py>>> {
        self.source.is_none().then(|| export::chunks(self.py, &self.held.borrow().0))?
    }

    fn count(&self) -> usize {
        self.count
    }

    fn kind(&self) -> CellKind {
        types::kind(self.field.data_type())
    }

    fn dtype(&self) -> Option<String> {
        Some((self.library.type_name)(&self.field) + self.type_suffix())
    }

    fn full_dtype(&self) -> Option<String> {
        let order = self.category_order().unwrap_or_default();
        Some(self.library.full_type_name(&self.field) + &order + self.type_suffix())
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let long_list = |item: &FieldRef, items| {
            let chunks = Chunks::new(item.clone(), vec![items]).ok_or_else(value::unreadable)?;
            DecodedColumn::create(self.py, self.library, Arc::new(chunks), None)
        };
        self.read(row, |data_type, array, row| Some(value::at(self.py, data_type, array, row, &long_list)))?
            .ok_or_else(value::unreadable)?
    }

    fn text(&self, row: usize, _: Repr<'_>) -> PyResult<String> {
        if self.is_in_pandas && self.is_null(row) {
            return Ok("<NA>".into());
        }
        let text = self.read(row, |data_type, array, row| text::at(self.py, data_type, array, row))?;
        Ok(text.unwrap_or_else(|| "?".into()))
    }

    fn is_numeric(&self) -> bool {
        self.field.data_type().is_numeric() || *self.field.data_type() == DataType::Boolean
    }

    fn numbers(&self, mut rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        if rows.end > self.count {
            return Err(column::out_of_range(rows.end - 1));
        }
        let Some((chunks, first)) = self.holding(rows.clone()) else { return Ok(false) };
        if let [only] = chunks.arrays()
            && element::plain_numbers(only, rows.start - first..rows.end - first, out)
        {
            return Ok(true);
        }
        let push = |row: usize| {
            let (array, row) = chunks.locate(row - first)?;
            element::number(chunks.field.data_type(), array, row).map(|number| out.push(number))
        };
        Ok(contain(|| rows.try_for_each(push)).is_some())
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        let (mut left, ranks) = (rows.clone(), self.ranks());
        if let Some((chunks, first)) = self.holding(rows.clone()).filter(|_| rows.end <= self.count) {
            contain(|| {
                rows.clone().try_for_each(|row| {
                    let (array, row) = chunks.locate(row - first)?;
                    visit(match element::key(chunks.field.data_type(), array, row) {
                        CellKey::Text(text) if let Some(rank) = ranks.get(text) => CellKey::ranked(*rank),
                        key => key,
                    });
                    left.next().map(drop)
                })
            });
        }
        // The rows that are left are damaged, so they go by their text.
        left.for_each(|_| visit(CellKey::Unranked));
        Ok(())
    }
}
