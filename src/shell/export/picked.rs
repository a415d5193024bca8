//! The rows that a sort or a filter has put on show, as columns and arrays that the writers take like any others.

use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;

use crate::data::array::{Array, ArrayColumn, Elements, Spaced};
use crate::data::column::{BoxedColumn, ColumnMake, ColumnSource};
use crate::data::element::kind::CellKind;
use crate::data::tabular::PickedRows;
use crate::python::Obj;

pub fn column<'py>(column: BoxedColumn<'py>, rows: PickedRows<'_>) -> BoxedColumn<'py> {
    let Some(rows) = rows else { return column };
    let pick = |ArrayColumn { array, positions }: &ArrayColumn<'py>| {
        let starts = rows.iter().map(|row| positions.start + row * positions.step).collect();
        from_starts(Rc::clone(array), starts, &[]).flatten()
    };
    let ticks = match column.make() {
        ColumnMake::Elements(elements) => return Box::new(pick(elements)),
        ColumnMake::Zoned { ticks, .. } => Some(pick(ticks)),
        _ => None,
    };
    Box::new(PickedColumn { column, rows: Arc::clone(rows), ticks })
}

/// As in its table, the last axis runs across and all the others down.
pub fn array<'py>(array: Array<'py>, rows: PickedRows<'_>) -> Array<'py> {
    let Some(rows) = rows else { return array };
    let row_shape = Vec::from_iter(array.shape.last().filter(|_| array.shape.len() > 1).copied());
    let starts = rows.iter().map(|row| row * row_shape.iter().product::<usize>()).collect();
    from_starts(Rc::new(array), starts, &row_shape)
}

/// An array whose rows are the runs of elements of `whole` that begin at these positions.
fn from_starts<'py>(whole: Rc<Array<'py>>, starts: Rc<[usize]>, row_shape: &[usize]) -> Array<'py> {
    Array {
        object: whole.object.clone(),
        shape: [&[starts.len()], row_shape].concat(),
        dtype: whole.dtype.clone(),
        device: whole.device.clone(),
        layout: whole.layout.clone(),
        elements: Box::new(PickedElements {
            whole: Rc::clone(&whole),
            starts,
            row_shape: row_shape.to_vec(),
        }),
        ..*whole
    }
}

struct PickedElements<'py> {
    whole: Rc<Array<'py>>,
    starts: Rc<[usize]>,
    row_shape: Vec<usize>,
}

impl PickedElements<'_> {
    fn place(&self, position: usize) -> Spaced {
        let len: usize = self.row_shape.iter().product();
        Spaced { start: self.starts[position / len] + position % len, step: 1, count: 1 }
    }
}

impl<'py> Elements<'py> for PickedElements<'py> {
    fn value(&self, position: usize) -> PyResult<Obj<'py>> {
        self.whole.elements.value(self.place(position).start)
    }

    fn numbers(&self, positions: Spaced, out: &mut Vec<f64>) -> PyResult<()> {
        positions.positions().try_for_each(|position| self.whole.elements.numbers(self.place(position), out))
    }

    fn bytes(&self, positions: Spaced) -> PyResult<Vec<u8>> {
        let each = positions.positions().map(|position| self.whole.elements.bytes(self.place(position)));
        Ok(each.collect::<PyResult<Vec<_>>>()?.concat())
    }

    fn has_mask(&self) -> bool {
        self.whole.elements.has_mask()
    }

    fn is_masked(&self, position: usize) -> bool {
        self.whole.elements.is_masked(self.place(position).start)
    }

    fn field_names(&self) -> Option<Vec<String>> {
        self.whole.elements.field_names()
    }

    fn field(&self, name: &str) -> Option<Array<'py>> {
        let field = self.whole.elements.field(name)?;
        let own = field.shape[self.whole.shape.len()..].to_vec();
        let starts = self.starts.iter().map(|start| start * own.iter().product::<usize>()).collect();
        Some(from_starts(Rc::new(field), starts, &[&self.row_shape[..], &own].concat()))
    }
}

struct PickedColumn<'py> {
    column: BoxedColumn<'py>,
    rows: Arc<[usize]>,
    /// For times in a zone, which `.npy` has as they are stored.
    ticks: Option<ArrayColumn<'py>>,
}

impl<'py> ColumnSource<'py> for PickedColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        match (self.column.make(), &self.ticks) {
            (ColumnMake::Zoned { zone, .. }, Some(ticks)) => ColumnMake::Zoned { ticks, zone },
            (make @ ColumnMake::InFile(..), _) => make,
            _ => ColumnMake::Unknown,
        }
    }

    fn count(&self) -> usize {
        self.rows.len()
    }

    fn kind(&self) -> CellKind {
        self.column.kind()
    }

    fn dtype(&self) -> Option<String> {
        self.column.dtype()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.column.value(self.rows[row])
    }
}
