//! The lens for a table that is a file, or a part of one, such as Parquet or CSV. It stands for a frame of pandas.

mod column;

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use arrow_schema::{FieldRef, SchemaRef};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyList, PyString, PyType};

use self::column::BlockColumn;
use super::arrow::chunks::Chunks;
use super::pandas::derived::LevelsColumn;
use crate::data::column::{Listed, Nulls, out_of_range};
use crate::data::kept_blocks::Strand;
use crate::data::panics::contain;
use crate::data::{BoxedColumn, ColumnMake, ColumnSource, Counting, Data, Frame, Region};
use crate::lens::reading::LensMember;
use crate::lens::registry::DataLens;
use crate::python::{Obj, slots, standin};

/// The attributes for what a file holds beside its table. Unlike any others, they are searched and compared.
pub const ATTRS: &str = "attrs";
pub const METADATA: &str = "metadata";
pub const COLUMN_METADATA: &str = "column_metadata";
pub const TITLE: &str = "title";
pub const LEFT_OUT: &str = "left_out";

pub const LENS: DataLens = DataLens {
    classes: &[],
    decoded: |class| slots::is_subclass(class, &class.py().get_type::<FileFrame>()),
    read,
    extras: |object| {
        // Any frame of pandas has `attrs`, so one from a file would otherwise differ from it by lacking them.
        let attrs = standin::attribute(object, ATTRS).unwrap_or_else(|| PyDict::new(object.py()).into_any());
        let attrs = LensMember::new(ATTRS, attrs);
        let noted = |name| standin::attribute(object, name).map(|it| LensMember::new(name, it));
        Some(
            [attrs]
                .into_iter()
                .chain([METADATA, COLUMN_METADATA, TITLE, LEFT_OUT].into_iter().filter_map(noted))
                .collect(),
        )
    },
};

/// Some rows of one column.
pub enum Block {
    Arrow(Arc<Chunks>),
    /// With the bytes that they take.
    Objects(Py<PyList>, usize),
}

/// What a format does to give a table its cells.
pub trait BlockSource: Send + Sync {
    /// `number` is that of the block, which has these rows.
    fn read(&self, py: Python<'_>, column: usize, number: usize, rows: Range<usize>) -> PyResult<Block>;

    /// The schema that the arrays of every block have, with all that the file notes in it, if there is one.
    fn schema(&self) -> Option<SchemaRef> {
        None
    }

    /// Where all the cells are.
    fn regions(&self) -> Vec<Region>;
}

pub enum CellType {
    Arrow(FieldRef),
    /// Python objects of any type, whatever this name says.
    Declared(String),
    Unknown,
}

pub struct FileColumn {
    pub name: String,
    pub cells: CellType,
    pub nulls: Nulls,
    pub pandas_type: Option<String>,
    strand: Strand,
}

impl FileColumn {
    pub fn new(name: impl Into<String>, cells: CellType) -> Self {
        Self { name: name.into(), cells, nulls: Nulls::Missing, pandas_type: None, strand: Strand::unused() }
    }
}

/// The labels of the rows, and what those of the columns are called.
pub struct RowIndex {
    /// The positions of the columns that hold them. With none, they are counted.
    pub columns: Vec<usize>,
    pub start: i64,
    pub step: i64,
    /// One for each level.
    pub names: Vec<Option<String>>,
    pub columns_name: Option<String>,
}

impl Default for RowIndex {
    fn default() -> Self {
        Self { columns: Vec::new(), start: 0, step: 1, names: vec![None], columns_name: None }
    }
}

pub struct FileTable {
    pub columns: Vec<FileColumn>,
    /// For each block, the number of rows up to its end.
    pub ends: Vec<usize>,
    pub index: RowIndex,
    pub source: Box<dyn BlockSource>,
}

impl FileTable {
    pub fn height(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    fn rows(&self, block: usize) -> Range<usize> {
        block.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[block]
    }

    pub fn block(&self, py: Python<'_>, column: usize, number: usize) -> PyResult<Arc<Block>> {
        let rows = self.rows(number);
        let damaged = || {
            PyValueError::new_err(format!("the file is damaged in rows {} to {}", rows.start, rows.end - 1))
        };
        self.columns[column].strand.block(number, || {
            let block = contain(|| Some(self.source.read(py, column, number, rows.clone())))
                .ok_or_else(damaged)??;
            let (count, bytes) = match &block {
                Block::Arrow(chunks) => {
                    (chunks.count(), chunks.arrays().iter().map(|it| it.get_array_memory_size()).sum())
                }
                Block::Objects(list, bytes) => (list.bind(py).len(), *bytes),
            };
            (count == rows.len()).then_some((block, bytes)).ok_or_else(damaged)
        })
    }

    /// The handle on it, with these attributes.
    pub fn into_object<'py>(self, py: Python<'py>, attributes: Vec<(&str, Obj<'py>)>) -> PyResult<Obj<'py>> {
        let shown = Vec::from_iter((0..self.columns.len()).filter(|at| !self.index.columns.contains(at)));
        let names = PyList::new(py, shown.iter().map(|at| &self.columns[*at].name))?.to_tuple();
        let object = FileFrame::create(
            py,
            TablePart { table: Arc::new(self), shown, names: Some(names.into_any().unbind()) },
        )?;
        if let Some(own) = slots::instance_dict(&object) {
            attributes.into_iter().try_for_each(|(name, value)| own.set_item(name, value))?;
        }
        Ok(object)
    }
}

/// A table, or one of its columns as a series.
struct TablePart {
    table: Arc<FileTable>,
    /// The positions of its columns in the table.
    shown: Vec<usize>,
    /// A tuple. A series has none.
    names: Option<Py<PyAny>>,
}

/// What the handle on such a table holds.
#[pyclass(frozen, subclass, module = "pobtui")]
#[derive(Default)]
pub struct FileFrame {
    part: OnceLock<Arc<TablePart>>,
}

#[pymethods]
impl FileFrame {
    #[new]
    fn new() -> Self {
        Self::default()
    }
}

impl FileFrame {
    fn create(py: Python<'_>, part: TablePart) -> PyResult<Obj<'_>> {
        static CLASSES: [PyOnceLock<Py<PyType>>; 2] = [const { PyOnceLock::new() }; 2];
        let (class, name) =
            if part.names.is_some() { (&CLASSES[0], "DataFrame") } else { (&CLASSES[1], "Series") };
        let make = || standin::handle_class::<Self>(py, "pandas", name).map(Bound::unbind);
        let object = class.get_or_try_init(py, make)?.bind(py).call0()?;
        object.cast::<Self>()?.get().part.get_or_init(|| Arc::new(part));
        Ok(object)
    }

    fn part_of(object: &Obj<'_>) -> Option<Arc<TablePart>> {
        object.cast::<Self>().ok()?.get().part.get().cloned()
    }
}

/// For a handle on all of such a table.
pub fn whole(object: &Obj<'_>) -> Option<Arc<FileTable>> {
    FileFrame::part_of(object).filter(|part| part.names.is_some()).map(|part| part.table.clone())
}

/// Where the cells of such a table are. There is nothing for any other object.
pub fn regions(object: &Obj<'_>) -> Vec<Region> {
    FileFrame::part_of(object).map(|part| part.table.source.regions()).unwrap_or_default()
}

fn read<'py>(object: &Obj<'py>) -> Option<Data<'py>> {
    let (py, part) = (object.py(), FileFrame::part_of(object)?);
    let (table, RowIndex { columns, start, step, .. }) = (&part.table, &part.table.index);
    let mut levels = columns.iter().map(|at| BlockColumn::of(py, table, *at)).collect::<Option<Vec<_>>>()?;
    let index: BoxedColumn<'py> = match levels.len() {
        0 => Box::new(Counting { py, start: *start, step: *step, count: table.height() }),
        1 => levels.remove(0),
        _ => Box::new(LevelsColumn { py, levels }),
    };
    let names = part.names.as_ref().map(|names| ColumnNames(Listed(names.bind(py).clone())));
    Some(Data::Frame(Box::new(PartFrame { object: object.clone(), part, index, names })))
}

struct PartFrame<'py> {
    object: Obj<'py>,
    part: Arc<TablePart>,
    index: BoxedColumn<'py>,
    names: Option<ColumnNames<'py>>,
}

impl<'py> Frame<'py> for PartFrame<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &*self.index
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        self.names.as_ref().map(|names| names as _)
    }

    fn name(&self) -> Option<Obj<'py>> {
        let position = self.part.shown.first().filter(|_| self.is_series())?;
        Some(PyString::new(self.object.py(), &self.part.table.columns[*position].name).into_any())
    }

    fn column(&self, position: usize) -> Option<BoxedColumn<'py>> {
        BlockColumn::of(self.object.py(), &self.part.table, *self.part.shown.get(position)?)
    }

    fn member(&self, position: usize) -> PyResult<Obj<'py>> {
        let shown = vec![*self.part.shown.get(position).ok_or_else(|| out_of_range(position))?];
        FileFrame::create(self.object.py(), TablePart { table: self.part.table.clone(), shown, names: None })
    }

    fn index_names(&self) -> Vec<Obj<'py>> {
        let py = self.object.py();
        let name = |name: &Option<String>| {
            name.as_ref().map_or(py.None().into_bound(py), |it| PyString::new(py, it).into_any())
        };
        self.part.table.index.names.iter().map(name).collect()
    }

    fn label_names(&self) -> Vec<Obj<'py>> {
        let name = self.part.table.index.columns_name.as_ref().filter(|_| !self.is_series());
        Vec::from_iter(name.map(|it| PyString::new(self.object.py(), it).into_any()))
    }

    fn has_row_labels(&self) -> bool {
        true
    }
}

struct ColumnNames<'py>(Listed<'py>);

impl<'py> ColumnSource<'py> for ColumnNames<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::InFile(Nulls::Missing, None)
    }

    fn count(&self) -> usize {
        self.0.count()
    }

    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        self.0.value(position)
    }
}
