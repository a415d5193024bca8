//! pandas' indexes and extension arrays, read from their stand-ins.

use std::ops::Range;
use std::rc::Rc;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyTuple, PyTzInfo};

use super::arrow::Arrow;
use super::{live, period};
use crate::data::array::{ArrayColumn, Spaced};
use crate::data::cell::{self, Repr};
use crate::data::column::{self, BoxedColumn, ColumnSource, Counting};
use crate::data::dtype::ElementKind;
use crate::lens::{numpy, zone};
use crate::python::slots::{self, Obj, elements};
use crate::python::standin::{STATE, argument, attribute, class_name};

/// A file may make these structures hold themselves.
const MAX_DEPTH: usize = 6;

/// Reads an index or the values of a block. `line` picks a column from a block that has several.
pub fn column<'py>(values: &Bound<'py, PyAny>, line: usize) -> Option<BoxedColumn<'py>> {
    nested(values, line, 0)
}

fn nested<'py>(values: &Bound<'py, PyAny>, line: usize, depth: usize) -> Option<BoxedColumn<'py>> {
    if let Some(line) = block_line(values, line) {
        return Some(Box::new(line));
    }
    let Some(class) = class_name(values) else { return live::column(values) };
    if depth > MAX_DEPTH {
        return None;
    }
    let py = values.py();
    let inner = |values: &Bound<'py, PyAny>| nested(values, 0, depth + 1);
    let part = |names: &[&str]| inner(&names.iter().find_map(|name| attribute(values, name))?);
    let shape = match class.as_str() {
        "RangeIndex" => {
            let [start, stop, step] =
                ["start", "stop", "step"].map(|n| attribute(values, n)?.extract::<i64>().ok());
            let (start, step) = (start?, step.filter(|&step| step != 0)?);
            let (span, stride) = (i128::from(stop?) - i128::from(start), i128::from(step));
            let count = isize::try_from(((span + stride - stride.signum()) / stride).max(0)).ok()? as usize;
            return Some(Box::new(Counting { py, start, step, count }));
        }
        "MultiIndex" if depth == 0 => {
            let levels = elements(&attribute(values, "levels")?, 64)?;
            let codes = elements(&attribute(values, "codes").or_else(|| attribute(values, "labels"))?, 64)?;
            let coded = levels.iter().zip(&codes).map(|(level, codes)| {
                Some(Box::new(Derived { py, rows: inner(codes)?, shape: Derivation::Coded(inner(level)?) })
                    as BoxedColumn<'py>)
            });
            let mut levels = coded.collect::<Option<Vec<_>>>()?.into_iter();
            (levels.next()?, Derivation::Levels(levels.collect()))
        }
        "IntervalIndex" | "IntervalArray" => {
            let closed =
                attribute(values, "closed").or_else(|| attribute(&attribute(values, "_dtype")?, "closed"));
            let closed = closed.and_then(|closed| closed.extract().ok()).unwrap_or_else(|| "right".into());
            (part(&["left", "_left"])?, Derivation::Intervals(part(&["right", "_right"])?, closed))
        }
        "SparseArray" => return Sparse::of(values).map(|sparse| Box::new(sparse) as BoxedColumn<'py>),
        _ if class.ends_with("Index") => {
            let data = attribute(values, "data")?;
            return match (attribute(values, "tz").filter(|tz| !tz.is_none()), block_line(&data, 0)) {
                (Some(tz), Some(ticks)) => Some(Box::new(Times { ticks, meaning: zoned(&tz) })),
                _ => inner(&data),
            };
        }
        _ if class.starts_with("Arrow") => {
            let array = attribute(values, "_pa_array").or_else(|| attribute(values, "_data"))?;
            return Some(Box::new(Arrow::of(&array)?));
        }
        _ => match part(&["_mask"]) {
            Some(mask) => (part(&["_data"])?, Derivation::Masked(mask)),
            None => return backed(values, line, depth),
        },
    };
    Some(Box::new(Derived { py, rows: shape.0, shape: shape.1 }))
}

/// One row of an array that holds a column in each, or all of an array with one axis.
fn block_line<'py>(values: &Bound<'py, PyAny>, line: usize) -> Option<ArrayColumn<'py>> {
    let array = numpy::array(values)?;
    match array.shape[..] {
        [_] => Some(array.flatten()),
        [lines, count] if line < lines => Some(ArrayColumn {
            array: Rc::new(array),
            positions: Spaced { start: line * count, step: 1, count },
        }),
        _ => None,
    }
}

/// The arrays that are a numpy array and a dtype that gives it meaning.
fn backed<'py>(values: &Bound<'py, PyAny>, line: usize, depth: usize) -> Option<BoxedColumn<'py>> {
    let state = attribute(values, STATE).and_then(|state| elements(&state, 3));
    let (dtype, array) = match state.as_deref() {
        Some([first, second, ..]) if numpy::array(first).is_some() => (second.clone(), first.clone()),
        Some([dtype, array, ..]) => (dtype.clone(), array.clone()),
        _ => {
            let array = ["_ndarray", "_codes", "_data"].iter().find_map(|name| attribute(values, name))?;
            (attribute(values, "_dtype")?, array)
        }
    };
    let (py, rows) = (values.py(), block_line(&array, line)?);
    let shape = match class_name(&dtype).unwrap_or_default().as_str() {
        "CategoricalDtype" => {
            let categories = attribute(&dtype, "categories").or_else(|| attribute(&dtype, "_categories"))?;
            Derivation::Coded(nested(&categories, 0, depth + 1)?)
        }
        "StringDtype" => Derivation::Text,
        "DatetimeTZDtype" => {
            let tz = attribute(&dtype, "tz").or_else(|| attribute(&dtype, "_tz"))?;
            return Some(Box::new(Times { ticks: rows, meaning: zoned(&tz) }));
        }
        "PeriodDtype" => {
            let frequency = period::frequency(&argument(&dtype, 0)?)?;
            return Some(Box::new(Times { ticks: rows, meaning: TimeKind::Periods(frequency) }));
        }
        _ => return Some(Box::new(rows)),
    };
    Some(Box::new(Derived { py, rows: Box::new(rows), shape }))
}

fn zoned<'py>(tz: &Bound<'py, PyAny>) -> TimeKind<'py> {
    TimeKind::Zoned(zone::rules(tz))
}

/// A column that gives a meaning to the values of another.
struct Derived<'py> {
    py: Python<'py>,
    rows: BoxedColumn<'py>,
    shape: Derivation<'py>,
}

enum Derivation<'py> {
    /// The rows are positions in these categories, negative where missing.
    Coded(BoxedColumn<'py>),
    /// The rows are missing where this column is true.
    Masked(BoxedColumn<'py>),
    /// The rows are the first level of a hierarchical index, and these are the rest.
    Levels(Vec<BoxedColumn<'py>>),
    /// The rows are left ends; with the right ends and the closed side.
    Intervals(BoxedColumn<'py>, String),
    Text,
}

impl<'py> ColumnSource<'py> for Derived<'py> {
    fn count(&self) -> usize {
        self.rows.count()
    }

    fn dtype(&self) -> Option<String> {
        Some(match &self.shape {
            Derivation::Coded(_) => "category".into(),
            Derivation::Levels(_) => "object".into(),
            Derivation::Intervals(..) => "interval".into(),
            Derivation::Text => "str".into(),
            Derivation::Masked(_) => self
                .rows
                .dtype()?
                .replace("uint", "UInt")
                .replace("int", "Int")
                .replace("float", "Float")
                .replace("bool", "boolean"),
        })
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        let (value, missing) = (self.rows.value(row)?, self.py.None().into_bound(self.py));
        match &self.shape {
            Derivation::Coded(categories) => {
                value.extract().map_or(Ok(missing), |code| categories.value(code))
            }
            Derivation::Masked(mask) => Ok(if mask.value(row)?.extract()? { missing } else { value }),
            Derivation::Levels(levels) => {
                let values = [Ok(value)].into_iter().chain(levels.iter().map(|level| level.value(row)));
                PyTuple::new(self.py, values.collect::<PyResult<Vec<_>>>()?).map(Bound::into_any)
            }
            Derivation::Intervals(right, closed) => {
                let [left, right] = [value, right.value(row)?].map(|end| cell::text(&end, &end_text));
                let open = if matches!(closed.as_str(), "left" | "both") { '[' } else { '(' };
                let close = if matches!(closed.as_str(), "right" | "both") { ']' } else { ')' };
                format!("{open}{left}, {right}{close}").into_bound_py_any(self.py)
            }
            Derivation::Text => Ok(value),
        }
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(match self.shape {
            Derivation::Coded(_) if value.is_none() => "NaN".into(),
            Derivation::Masked(_) if value.is_none() => "<NA>".into(),
            _ => cell::text(&value, repr),
        })
    }

    fn is_numeric(&self) -> bool {
        matches!(self.shape, Derivation::Masked(_)) && self.rows.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        let Derivation::Masked(mask) = &self.shape else { return Ok(false) };
        let (first, mut set) = (out.len(), Vec::new());
        let read =
            mask.is_numeric() && self.rows.numbers(rows.clone(), out)? && mask.numbers(rows, &mut set)?;
        out[first..]
            .iter_mut()
            .zip(set)
            .filter(|(_, set)| *set != 0.0)
            .for_each(|(number, _)| *number = f64::NAN);
        Ok(read)
    }
}

/// Counts of time that need more than their dtype to be read.
struct Times<'py> {
    ticks: ArrayColumn<'py>,
    meaning: TimeKind<'py>,
}

enum TimeKind<'py> {
    /// Instants in UTC, to be shown in this zone if its rules are known.
    Zoned(Option<Bound<'py, PyTzInfo>>),
    Periods(String),
}

impl<'py> ColumnSource<'py> for Times<'py> {
    fn count(&self) -> usize {
        self.ticks.count()
    }

    fn dtype(&self) -> Option<String> {
        Some(match &self.meaning {
            TimeKind::Periods(frequency) => format!("period[{frequency}]"),
            TimeKind::Zoned(zone) => {
                let zone = zone.as_ref().map_or_else(|| "UTC".to_owned(), ToString::to_string);
                self.ticks.array.dtype.replace(']', &format!(", {zone}]"))
            }
        })
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        let array = &self.ticks.array;
        let (py, ticks) = (array.object.py(), array.ticks(self.ticks.locate(row)?)?);
        match (&self.meaning, array.kind()) {
            (TimeKind::Periods(frequency), _) => period::label(py, ticks, frequency)?.into_bound_py_any(py),
            (TimeKind::Zoned(zone), Some(ElementKind::DateTime(unit))) => {
                let utc = PyTzInfo::utc(py)?;
                unit.instant(py, ticks, Some(zone.as_ref().unwrap_or(&utc)))
            }
            _ => self.ticks.value(row),
        }
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(if value.is_none() { "NaT".into() } else { cell::text(&value, repr) })
    }
}

/// Values at sorted positions, and one value for all the rest.
struct Sparse<'py> {
    count: usize,
    positions: ArrayColumn<'py>,
    values: ArrayColumn<'py>,
    fill: Bound<'py, PyAny>,
}

impl<'py> Sparse<'py> {
    fn of(array: &Bound<'py, PyAny>) -> Option<Self> {
        let index = attribute(array, "_sparse_index")
            .filter(|index| class_name(index).as_deref() == Some("IntIndex"))?;
        Some(Self {
            count: argument(&index, 0)?.extract::<u32>().ok()? as usize,
            positions: block_line(&argument(&index, 1)?, 0)?,
            values: block_line(&attribute(array, "_sparse_values")?, 0)?,
            fill: attribute(&attribute(array, "_dtype")?, "_fill_value")?,
        })
    }
}

impl<'py> ColumnSource<'py> for Sparse<'py> {
    fn count(&self) -> usize {
        self.count
    }

    fn dtype(&self) -> Option<String> {
        Some(format!("Sparse[{}, {}]", self.values.array.dtype, cell::plain(&self.fill)?))
    }

    fn value(&self, row: usize) -> PyResult<Bound<'py, PyAny>> {
        let (mut low, mut high) = (0, self.positions.count());
        while low < high {
            let middle = low.midpoint(high);
            match self.positions.value(middle)?.extract::<usize>()?.cmp(&row) {
                std::cmp::Ordering::Equal => return self.values.value(middle),
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        if row < self.count { Ok(self.fill.clone()) } else { Err(column::out_of_range(row)) }
    }

    fn is_numeric(&self) -> bool {
        self.values.is_numeric()
    }
}

/// The end of an interval that is neither a number nor a time, which no pandas writes.
fn end_text(end: &Obj<'_>) -> String {
    format!("<{}>", slots::class_name(&end.get_type()))
}
