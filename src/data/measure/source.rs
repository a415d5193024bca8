//! Cuts an array or a column into stretches of numbers that another thread can read, with no Python.

use std::io;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyComplex;

use crate::data::array::{Array, ArrayColumn, Spaced};
use crate::data::column::{BoxedColumn, ColumnMake, MISSING};
use crate::data::element::dtype::{DType, ElementKind};
use crate::data::element::kind::CellKind;
use crate::os::FileRange;

/// The cells in a stretch that is still in its file, and in one that has to be copied for the thread.
const IN_FILE: usize = 1 << 20;
const COPIED: usize = 1 << 15;

pub enum Source<'py> {
    Column(BoxedColumn<'py>),
    Listed(Vec<f64>),
    /// Each with its imaginary part after it.
    ListedComplex(Vec<f64>),
}

/// A complex number is two numbers here.
pub enum Stretch {
    InFile(FileRange, Arc<DType>),
    Bytes(Vec<u8>, Arc<DType>),
    Numbers(Vec<f64>),
}

impl<'py> Source<'py> {
    pub fn of_array(array: impl Into<Rc<Array<'py>>>) -> Self {
        let array = array.into();
        Self::Column(Box::new(ArrayColumn {
            positions: Spaced { start: 0, step: 1, count: array.size() },
            array,
        }))
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Column(column) => column.count(),
            Self::Listed(numbers) => numbers.len(),
            Self::ListedComplex(parts) => parts.len() / 2,
        }
    }

    pub fn is_complex(&self) -> bool {
        matches!(self, Self::ListedComplex(_))
            || matches!(self, Self::Column(column) if matches!(column.kind(), CellKind::Complex(_)))
    }

    /// Its list with nothing in it, and how many numbers make a cell there.
    pub(super) fn emptied(&mut self) -> Option<(&mut Vec<f64>, usize)> {
        let width = 1 + usize::from(self.is_complex());
        let (Self::Listed(list) | Self::ListedComplex(list)) = self else { return None };
        list.clear();
        Some((list, width))
    }

    /// The column, if its bytes say all, and the type of the numbers in those.
    fn plain(&self) -> Option<(&ArrayColumn<'py>, Arc<DType>)> {
        let Self::Column(column) = self else { return None };
        let ColumnMake::Elements(column) = column.make() else { return None };
        let layout = column.array.layout.as_ref()?;
        (!column.array.elements.has_mask() && !column.array.holds_objects).then_some(())?;
        Some(match layout.kind {
            ElementKind::Complex => (
                column,
                Arc::new(DType { kind: ElementKind::Float, size: layout.size / 2, ..DType::clone(layout) }),
            ),
            _ => (column, Arc::clone(layout)),
        })
    }

    /// Where all its cells are, if they lie side by side in a file.
    pub fn place(&self) -> Option<FileRange> {
        let (ArrayColumn { array, positions }, _) = self.plain().filter(|(it, _)| it.positions.step == 1)?;
        let size = array.layout.as_ref()?.size as u64;
        array.elements.place_in_file()?.part(positions.start as u64 * size, positions.count as u64 * size)
    }

    pub fn stretch_length(&self) -> usize {
        if self.place().is_some() { IN_FILE } else { COPIED }
    }

    pub fn stretch(&self, rows: Range<usize>) -> PyResult<Stretch> {
        let column = match (self, self.plain()) {
            (_, Some((column, layout))) => {
                let size = layout.size as u64 * (1 + u64::from(self.is_complex()));
                let part =
                    self.place().and_then(|all| all.part(rows.start as u64 * size, rows.len() as u64 * size));
                return Ok(match part {
                    Some(part) => Stretch::InFile(part.aside(), layout),
                    None => Stretch::Bytes(column.array.elements.bytes(column.locate_all(rows)?)?, layout),
                });
            }
            (Self::Listed(numbers), _) => return Ok(Stretch::Numbers(numbers[rows].to_vec())),
            (Self::ListedComplex(parts), _) => {
                return Ok(Stretch::Numbers(parts[2 * rows.start..2 * rows.end].to_vec()));
            }
            (Self::Column(column), _) => column,
        };
        let mut numbers = Vec::with_capacity(rows.len());
        if self.is_complex() {
            for row in rows {
                let parts = column.value(row)?.cast_into::<PyComplex>().map(|it| [it.real(), it.imag()]);
                numbers.extend(parts.unwrap_or([MISSING; 2]));
            }
        } else if !column.numbers(rows, &mut numbers)? {
            return Err(PyValueError::new_err("its cells cannot be read as numbers"));
        }
        Ok(Stretch::Numbers(numbers))
    }
}

/// The memory that one thread reads stretches into.
#[derive(Default)]
pub struct Room {
    bytes: Vec<u8>,
    numbers: Vec<f64>,
}

impl Stretch {
    /// In numbers.
    pub fn count(&self) -> usize {
        match self {
            Self::InFile(place, layout) => place.len as usize / layout.size,
            Self::Bytes(bytes, layout) => bytes.len() / layout.size,
            Self::Numbers(numbers) => numbers.len(),
        }
    }

    /// Makes these numbers ready for [`Self::block`].
    pub fn fetch(&self, numbers: Range<usize>, room: &mut Room) -> io::Result<()> {
        let Self::InFile(place, layout) = self else { return Ok(()) };
        room.bytes.resize(numbers.len() * layout.size, 0);
        place.read_unchanged(&mut room.bytes, (numbers.start * layout.size) as u64)
    }

    /// Some of the numbers that were fetched from `first` on.
    pub fn block<'a>(&'a self, first: usize, wanted: Range<usize>, room: &'a mut Room) -> &'a [f64] {
        let (bytes, first, layout) = match self {
            Self::Numbers(numbers) => return &numbers[wanted],
            Self::InFile(_, layout) => (&room.bytes, first, layout),
            Self::Bytes(bytes, layout) => (bytes, 0, layout),
        };
        room.numbers.clear();
        layout.numbers(
            &bytes[(wanted.start - first) * layout.size..(wanted.end - first) * layout.size],
            &mut room.numbers,
        );
        &room.numbers
    }
}
