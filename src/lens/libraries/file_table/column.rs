//! A column that is decoded a block at a time, as its rows are looked at.

use std::cell::{OnceCell, RefCell};
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_schema::{DataType, Field};
use pyo3::prelude::*;
use rustc_hash::FxHashSet;

use super::{Block, CellType, FileTable};
use crate::data::column::{self, Listed, Nulls};
use crate::data::panics::contain;
use crate::data::{BoxedColumn, CellKind, ColumnMake, ColumnSource, Repr, VisitKey};
use crate::lens::libraries::arrow::chunks::Chunks;
use crate::lens::libraries::arrow::column::ArrowColumn;
use crate::lens::libraries::arrow::library::{ArrowLibrary, PYARROW};
use crate::lens::libraries::arrow::types;
use crate::python::Obj;

/// Floats have the names that they have in a frame of pandas.
static OF_FILES: ArrowLibrary = ArrowLibrary {
    type_name: |field| match field.data_type() {
        DataType::Float16 => "float16".into(),
        DataType::Float32 => "float32".into(),
        DataType::Float64 => "float64".into(),
        DataType::LargeUtf8 | DataType::Utf8View => "string".into(),
        other => types::name(other),
    },
    ..PYARROW
};

type Cells<'py> = Rc<dyn ColumnSource<'py> + 'py>;

pub struct BlockColumn<'py> {
    py: Python<'py>,
    table: Arc<FileTable>,
    position: usize,
    /// A column of its type with no rows, unless it holds objects.
    blank: Option<ArrowColumn<'py>>,
    first: OnceCell<ArrowColumn<'py>>,
    held: RefCell<Option<(Range<usize>, Cells<'py>)>>,
}

impl<'py> BlockColumn<'py> {
    /// `None` if its type is not understood.
    pub fn of(py: Python<'py>, table: &Arc<FileTable>, position: usize) -> Option<BoxedColumn<'py>> {
        let blank = match &table.columns.get(position)?.cells {
            CellType::Arrow(field) => {
                Some(ArrowColumn::whole(py, &OF_FILES, Arc::new(Chunks::new(field.clone(), Vec::new())?)))
            }
            CellType::Declared(_) => None,
            CellType::Unknown => return None,
        };
        Some(Box::new(Self {
            py,
            table: table.clone(),
            position,
            blank,
            first: OnceCell::new(),
            held: RefCell::default(),
        }))
    }

    /// The rows of the block that has this one, and its cells.
    fn block_at(&self, row: usize) -> PyResult<(Range<usize>, Cells<'py>)> {
        if let Some(held) = self.held.borrow().as_ref().filter(|(rows, _)| rows.contains(&row)) {
            return Ok(held.clone());
        }
        let number = self.table.ends.partition_point(|end| *end <= row);
        let rows =
            (row < self.count()).then(|| self.table.rows(number)).ok_or_else(|| column::out_of_range(row))?;
        let block = self.table.block(self.py, self.position, number)?;
        let cells: Cells<'py> = match &*block {
            Block::Arrow(chunks) if chunks.field.dict_is_ordered() == Some(true) => {
                Rc::new(self.ranked(chunks)?)
            }
            Block::Arrow(chunks) => Rc::new(self.of_chunks(chunks)),
            Block::Objects(list, _) => Rc::new(Listed(list.bind(self.py).clone().into_any())),
        };
        self.held.replace(Some((rows.clone(), cells.clone())));
        Ok((rows, cells))
    }

    fn of_chunks(&self, chunks: &Arc<Chunks>) -> ArrowColumn<'py> {
        ArrowColumn::whole(self.py, &OF_FILES, chunks.clone())
    }

    /// Ordered categories go by the dictionary of the first block.
    fn ranked(&self, chunks: &Arc<Chunks>) -> PyResult<ArrowColumn<'py>> {
        if self.first.get().is_none()
            && let Block::Arrow(first) = &*self.table.block(self.py, self.position, 0)?
        {
            self.first.get_or_init(|| self.of_chunks(first));
        }
        let cells = self.of_chunks(chunks);
        Ok(if let Some(first) = self.first.get() { cells.ranked_as(first) } else { cells })
    }

    /// Gives `visit` each block that has some of these rows, and their place in it, until it says no.
    fn each_block(
        &self,
        mut rows: Range<usize>,
        mut visit: impl FnMut(&dyn ColumnSource<'py>, Range<usize>) -> PyResult<bool>,
    ) -> PyResult<bool> {
        while !rows.is_empty() {
            let (held, cells) = self.block_at(rows.start)?;
            if !visit(&*cells, rows.start - held.start..rows.end.min(held.end) - held.start)? {
                return Ok(false);
            }
            rows.start = held.end;
        }
        Ok(true)
    }
}

impl<'py> ColumnSource<'py> for BlockColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        let column = &self.table.columns[self.position];
        ColumnMake::InFile(column.nulls, column.pandas_type.as_deref())
    }

    fn exported(&self) -> Option<Vec<Obj<'py>>> {
        let (blank, mut all) = (self.blank.as_ref()?, Vec::new());
        let is_whole = self
            .each_block(0..self.count(), |cells, _| Ok(cells.exported().map(|it| all.extend(it)).is_some()));
        if all.is_empty() && self.count() == 0 { blank.exported() } else { is_whole.ok()?.then_some(all) }
    }

    fn count(&self) -> usize {
        self.table.height()
    }

    fn kind(&self) -> CellKind {
        self.blank.as_ref().map_or(CellKind::Object, ColumnSource::kind)
    }

    fn dtype(&self) -> Option<String> {
        match &self.table.columns[self.position].cells {
            CellType::Declared(name) => Some(name.clone()),
            _ => self.blank.as_ref()?.dtype(),
        }
    }

    /// The order of categories is known only from the cells.
    fn full_dtype(&self) -> Option<String> {
        let Some(blank) = &self.blank else { return self.dtype() };
        let first = types::has_ordered_dictionary(&blank.field).then(|| self.block_at(0).ok()).flatten();
        first.map_or_else(|| blank.full_dtype(), |(_, cells)| cells.full_dtype())
    }

    fn further_categories(&self) -> Vec<Obj<'py>> {
        let read = || {
            let DataType::Dictionary(_, of_values) =
                self.blank.as_ref().filter(|_| self.count() > 0)?.field.data_type()
            else {
                return None;
            };
            let block = self.table.block(self.py, self.position, 0).ok()?;
            let Block::Arrow(chunks) = &*block else { return None };
            let coded =
                chunks.arrays().first()?.as_any_dictionary_opt().filter(|it| !it.values().is_empty())?;
            let codes = coded.normalized_keys().into_iter().enumerate();
            let used =
                FxHashSet::from_iter(codes.filter(|(row, _)| coded.is_valid(*row)).map(|(_, code)| code));
            let field = Arc::new(Field::new("", DataType::clone(of_values), true));
            let all = self.of_chunks(&Arc::new(Chunks::new(field, vec![coded.values().clone()])?));
            (0..all.count()).filter(|at| !used.contains(at)).map(|at| all.value(at).ok()).collect()
        };
        contain(read).unwrap_or_default()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.block_at(row).and_then(|(rows, cells)| cells.value(row - rows.start))
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.block_at(row).and_then(|(rows, cells)| cells.text(row - rows.start, repr))
    }

    fn is_numeric(&self) -> bool {
        const SAMPLE: usize = 1000;
        let Some(blank) = &self.blank else {
            let first = (0..SAMPLE).map_while(|row| self.value(row).ok()).find(|value| !value.is_none());
            return first.is_some_and(|value| column::number(&value).is_some());
        };
        blank.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        let start = out.len();
        let are_numbers = self.each_block(rows, |cells, rows| cells.numbers(rows, out))?;
        if self.table.columns[self.position].nulls == Nulls::Nan {
            out[start..].iter_mut().filter(|it| column::is_missing(**it)).for_each(|it| *it = f64::NAN);
        }
        Ok(are_numbers)
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.each_block(rows, |cells, rows| cells.keys(rows, visit).map(|()| true)).map(drop)
    }
}
