//! Python objects as numbers: those of a list, a deque or a column of objects.

use std::cell::RefCell;
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::PyFloat;

use crate::data::column::{self, Listed, MISSING, out_of_range};
use crate::data::{BoxedColumn, ColumnSource};
use crate::graph::Graph;
use crate::lens::Scalar;
use crate::print::scalar;
use crate::python::{Base, Items, Obj, slots};
use crate::view;

/// Also of a library's scalar and of a decimal, with whether its type has fractions. It may be [`MISSING`].
pub fn number(graph: &Graph, cell: &Obj<'_>) -> Option<(f64, bool)> {
    let plain = |cell: &Obj<'_>| Some((column::number(cell)?, cell.is_instance_of::<PyFloat>()));
    if slots::is_plain_value(cell) {
        return plain(cell);
    }
    match view::of(&graph.lenses, cell).scalar()? {
        Scalar::Plain(value) => plain(value),
        Scalar::Missing(_) => Some((MISSING, false)),
        Scalar::Printed(value) if graph.info(value).name == "Decimal" => {
            Some((scalar::text_of(&graph.lenses, value)?.parse().unwrap_or(f64::NAN), true))
        }
        _ => None,
    }
}

/// A column whose cells are read by [`number`].
pub struct AsNumbers<'py>(pub &'py Graph, pub BoxedColumn<'py>);

impl<'py> ColumnSource<'py> for AsNumbers<'py> {
    fn count(&self) -> usize {
        self.1.count()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.1.value(row)
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        for row in rows {
            let Some((number, _)) = number(self.0, &self.value(row)?) else { return Ok(false) };
            out.push(number);
        }
        Ok(true)
    }
}

struct Collected<'py>(Python<'py>, RefCell<Items>);

impl<'py> ColumnSource<'py> for Collected<'py> {
    fn count(&self) -> usize {
        self.1.borrow().len()
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.1.borrow_mut().get(self.0, row).ok_or_else(|| out_of_range(row))?.1
    }
}

/// The items of a list, a tuple, a deque or an `array.array`.
pub fn sequence<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<BoxedColumn<'py>> {
    if slots::is_plain_sequence(obj) {
        return Some(Box::new(Listed(obj.clone())));
    }
    let info = graph.info(obj);
    // An instance of a subclass may hold more than its items.
    (info.base == Base::NativeCollection && info.class.is(&info.base_class)).then_some(())?;
    Some(Box::new(Collected(obj.py(), Items::of(&graph.runtime, obj, None).ok()??.into())))
}
