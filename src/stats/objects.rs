//! Python objects as numbers: those of a list, a deque or a column of objects.

use std::cell::RefCell;
use std::ops::Range;

use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString};

use crate::data::column::{self, Listed, MISSING, is_missing, out_of_range};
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

/// JSON has no such numbers, so many programs write them as texts. `export` does too.
pub fn spelt(cell: &Obj<'_>) -> Option<f64> {
    let text = cell.cast_exact::<PyString>().ok()?;
    let spellings = [("NaN", f64::NAN), ("Infinity", f64::INFINITY), ("-Infinity", f64::NEG_INFINITY)];
    spellings.into_iter().find_map(|(spelling, number)| (text == spelling).then_some(number))
}

/// What some objects have among them, all of which are numbers, [`spelt`] or missing.
#[derive(Clone, Copy, Default)]
pub struct NumberKinds {
    /// Without one, they are no column of numbers.
    pub has_number: bool,
    pub has_float: bool,
    pub has_flaw: bool,
}

impl NumberKinds {
    /// False for any other object.
    pub fn add(&mut self, graph: &Graph, cell: &Obj<'_>) -> bool {
        match number(graph, cell) {
            Some((number, _)) if is_missing(number) => {}
            Some((number, is_float)) => {
                (self.has_number, self.has_float) = (true, self.has_float || is_float);
                self.has_flaw |= !number.is_finite();
            }
            None if spelt(cell).is_some() => (self.has_float, self.has_flaw) = (true, true),
            None => return false,
        }
        true
    }
}

/// A column whose cells are read by [`number`] or are [`spelt`].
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
            let cell = self.value(row)?;
            let Some(number) = number(self.0, &cell).map(|(it, _)| it).or_else(|| spelt(&cell)) else {
                return Ok(false);
            };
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
