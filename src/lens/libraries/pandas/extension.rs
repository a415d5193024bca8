//! Reads pandas' indexes and extension arrays as columns, from their stored state.

use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyRange};

use super::derived::{CodedColumn, IntervalColumn, LevelsColumn, MaskedColumn, TextColumn};
use super::live;
use super::period::Frequency;
use super::sparse::SparseColumn;
use super::state::{argument_or_field, field, integer, kind, present};
use super::times::{PeriodColumn, ZonedColumn};
use crate::data::{ArrayColumn, BoxedColumn, CellKind, ColumnSource, Counting, ElementKind, Spaced, cell};
use crate::lens::libraries::{arrow, numpy};
use crate::lens::zone;
use crate::python::slots::elements;
use crate::python::standin::argument;
use crate::python::{Obj, slots, standin};

/// A file may make these structures hold themselves.
const MAX_DEPTH: usize = 8;
const MAX_LEVELS: usize = 64;

/// How the instances of a class store their values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ArrayLayout {
    Range,
    Levels,
    /// Any other index, which wraps an array.
    Index,
    Intervals,
    Masked,
    Sparse,
    Arrow,
    /// A numpy array, and a dtype that gives it meaning.
    Backed,
}

impl ArrayLayout {
    /// `class` is the name of one of pandas' classes.
    pub fn of(class: &str) -> Option<Self> {
        Some(match class {
            "RangeIndex" => Self::Range,
            "MultiIndex" => Self::Levels,
            "Index" | "CategoricalIndex" | "DatetimeIndex" | "TimedeltaIndex" | "PeriodIndex" => Self::Index,
            "IntervalIndex" | "NumericIndex" | "Int64Index" | "UInt64Index" | "Float64Index" => Self::Index,
            "IntervalArray" => Self::Intervals,
            "IntegerArray" | "FloatingArray" | "BooleanArray" => Self::Masked,
            "SparseArray" => Self::Sparse,
            "ArrowExtensionArray" | "ArrowStringArray" | "ArrowStringArrayNumpySemantics" => Self::Arrow,
            "Categorical" | "DatetimeArray" | "TimedeltaArray" | "PeriodArray" => Self::Backed,
            "StringArray" | "StringArrayNumpySemantics" | "NumpyExtensionArray" | "PandasArray" => {
                Self::Backed
            }
            _ => return None,
        })
    }
}

/// Where an array stands within the index or the column that is being read.
#[derive(Clone, Copy, Default)]
struct Nesting {
    depth: usize,
    in_levels: bool,
}

impl Nesting {
    fn deeper(self) -> Self {
        Self { depth: self.depth + 1, ..self }
    }

    /// The path of a live label spells booleans, and the numbers in a tuple, as numpy's own scalars.
    fn elements(self, array: ArrayColumn<'_>) -> BoxedColumn<'_> {
        match self.in_levels || array.array.kind == CellKind::Bool {
            true => live::with_numpy_scalars(array),
            false => Box::new(array),
        }
    }
}

/// Reads an index or an array with one axis.
pub fn column<'py>(values: &Obj<'py>) -> Option<BoxedColumn<'py>> {
    nested(values, None, Nesting::default())
}

/// Reads one of the columns in the values of a block.
pub fn block_column<'py>(values: &Obj<'py>, line: usize) -> Option<BoxedColumn<'py>> {
    nested(values, Some(line), Nesting::default())
}

/// The name of each level of an index, which may be `None`.
pub fn names<'py>(index: &Obj<'py>) -> Vec<Obj<'py>> {
    let levels = field(index, "names").and_then(|names| elements(&names, MAX_LEVELS));
    levels.unwrap_or_else(|| field(index, "name").into_iter().collect())
}

/// The `freq` of an index of times. Before pandas 3.1 its array has that, and pickles it in a dict.
pub fn frequency<'py>(index: &Obj<'py>) -> Option<Obj<'py>> {
    matches!(&*kind(index)?, "DatetimeIndex" | "TimedeltaIndex").then_some(())?;
    let pickled = |array: &Obj<'py>| {
        let rest = slots::element(&field(array, standin::STATE)?, 2)?.cast_into::<PyDict>().ok()?;
        slots::named_entries(&rest).into_iter().find(|(name, _)| *name == "_freq").map(|(_, step)| step)
    };
    present(index, "freq")
        .or_else(|| field(index, "data").and_then(|it| present(&it, "freq").or_else(|| pickled(&it))))
}

/// `line` is set for the values of a block, which may hold several columns.
fn nested<'py>(values: &Obj<'py>, line: Option<usize>, nesting: Nesting) -> Option<BoxedColumn<'py>> {
    if let Some(plain) = numpy_line(values, line) {
        return Some(if line.is_some() { Box::new(plain) } else { nesting.elements(plain) });
    }
    // A stand-in does not say what its class derives from.
    let class = kind(values).or_else(|| {
        standin::class_name(values).filter(|name| name.ends_with("Index")).map(|_| "Index".to_owned())
    })?;
    let part = |name| nested(&field(values, name)?, None, nesting.deeper());
    let plain = |name| numpy_line(&field(values, name)?, None);
    Some(match ArrayLayout::of(&class).filter(|_| nesting.depth <= MAX_DEPTH)? {
        ArrayLayout::Range => Box::new(range(values)?),
        // Levels within levels would multiply the work.
        ArrayLayout::Levels if nesting.in_levels => return None,
        ArrayLayout::Levels => Box::new(levels(values, Nesting { in_levels: true, ..nesting })?),
        ArrayLayout::Index if field(values, "left").is_none() => {
            // Before 0.24, indexes of times and of periods kept the meaning of their numbers themselves.
            let is_timed = |ticks: &ArrayColumn<'_>| {
                matches!(ticks.array.element_kind(), Some(ElementKind::DateTime(_)))
            };
            let are_ordinals = |ticks: &ArrayColumn<'_>| {
                ticks.is_numeric() && (class == "PeriodIndex" || present(values, "freq").is_some())
            };
            match (plain("data"), present(values, "tz")) {
                (Some(ticks), Some(tz)) if is_timed(&ticks) => {
                    Box::new(ZonedColumn { ticks, zone: zone::rules(&tz) })
                }
                (Some(_), Some(_)) => return None,
                (Some(ticks), None) if are_ordinals(&ticks) => {
                    Box::new(PeriodColumn { ticks, frequency: Frequency::of(&field(values, "freq")?)? })
                }
                _ => part("data")?,
            }
        }
        ArrayLayout::Index | ArrayLayout::Intervals => {
            let closed = field(values, "closed").or_else(|| field(&field(values, "dtype")?, "closed"))?;
            let ends = [part("left")?, part("right")?];
            let intervals = IntervalColumn { py: values.py(), ends, closed: cell::bare_text(&closed)? };
            match intervals.has_unknown_zone() {
                true => Box::new(intervals),
                false => live::with_scalars(Box::new(intervals), values, None),
            }
        }
        ArrayLayout::Masked => {
            let masked = MaskedColumn { values: nesting.elements(plain("data")?), mask: plain("mask")? };
            live::with_marker(Box::new(masked), values, "<NA>")
        }
        ArrayLayout::Sparse => Box::new(SparseColumn::of(values)?),
        ArrayLayout::Arrow => {
            let mut array = arrow::column_of(&field(values, "pa_array").or_else(|| field(values, "data"))?)?;
            array.is_in_pandas = true;
            match class.as_str() {
                "ArrowExtensionArray" => live::with_scalars(Box::new(array), values, None),
                _ => text(Box::new(array), values, &field(values, "dtype")?),
            }
        }
        ArrayLayout::Backed => backed(values, line, nesting)?,
    })
}

/// One row of an array that holds a column in each, or all of an array with one axis.
fn numpy_line<'py>(values: &Obj<'py>, line: Option<usize>) -> Option<ArrayColumn<'py>> {
    let array = numpy::array(values)?;
    match (&array.shape[..], line) {
        ([_], None | Some(0)) => Some(array.flatten()),
        (&[lines, count], Some(line)) if line < lines => Some(ArrayColumn {
            array: Rc::new(array),
            positions: Spaced { start: line * count, step: 1, count },
        }),
        _ => None,
    }
}

fn range<'py>(index: &Obj<'py>) -> Option<Counting<'py>> {
    let range = field(index, "range").filter(|range| range.is_exact_instance_of::<PyRange>());
    let [start, stop, step] = ["start", "stop", "step"].map(|name| match &range {
        Some(range) => integer(&range.getattr(name).ok()?),
        None => integer(&field(index, name)?),
    });
    let (start, step) = (start?, step.filter(|&step| step != 0)?);
    let (span, stride) = (i128::from(stop?) - i128::from(start), i128::from(step));
    let count = isize::try_from(((span + stride - stride.signum()) / stride).max(0)).ok()? as usize;
    Some(Counting { py: index.py(), start, step, count })
}

fn levels<'py>(index: &Obj<'py>, nesting: Nesting) -> Option<LevelsColumn<'py>> {
    let levels = elements(&field(index, "levels")?, MAX_LEVELS)?;
    let codes = elements(&field(index, "codes").or_else(|| field(index, "labels"))?, MAX_LEVELS)?;
    if levels.is_empty() || levels.len() != codes.len() {
        return None;
    }
    let level = |(level, codes)| coded(numpy_line(codes, None)?, level, None, nesting);
    let levels = levels.iter().zip(&codes).map(level).collect::<Option<_>>()?;
    Some(LevelsColumn { py: index.py(), levels })
}

/// `owner` is what says whether the categories are ordered.
fn coded<'py>(
    codes: ArrayColumn<'py>,
    categories: &Obj<'py>,
    owner: Option<&Obj<'py>>,
    nesting: Nesting,
) -> Option<BoxedColumn<'py>> {
    let is_ordered = owner
        .and_then(|owner| field(owner, "ordered"))
        .is_some_and(|flag| flag.is(&*PyBool::new(flag.py(), true)));
    let column = CodedColumn { codes, categories: nested(categories, None, nesting.deeper())?, is_ordered };
    Some(live::with_marker(Box::new(column), categories, "NaN"))
}

fn text<'py>(values: BoxedColumn<'py>, array: &Obj<'py>, dtype: &Obj<'py>) -> BoxedColumn<'py> {
    let is_nan = argument_or_field(dtype, 1, "na_value").is_some_and(|it| it.is_instance_of::<PyFloat>());
    let storage = argument_or_field(dtype, 0, "storage").and_then(|storage| cell::bare_text(&storage));
    let (dtype, missing) = match storage.as_deref() {
        Some("pyarrow_numpy") => ("string", "NaN"),
        _ if is_nan => ("str", "NaN"),
        _ => ("string", "<NA>"),
    };
    live::with_marker(Box::new(TextColumn { values, dtype, missing }), array, missing)
}

fn backed<'py>(values: &Obj<'py>, line: Option<usize>, nesting: Nesting) -> Option<BoxedColumn<'py>> {
    // Before 0.21, categories had no dtype to be in.
    if let (Some(categories), None) = (slots::own_attribute(values, "_categories"), field(values, "dtype")) {
        return coded(numpy_line(&field(values, "codes")?, line)?, &categories, Some(values), nesting);
    }
    let (dtype, array) = match field(values, standin::STATE).and_then(|state| elements(&state, 3)).as_deref()
    {
        Some([array, dtype, ..]) if numpy::array(array).is_some() => (dtype.clone(), array.clone()),
        Some([dtype, array, ..]) => (dtype.clone(), array.clone()),
        _ => {
            let array = ["ndarray", "codes", "data"].iter().find_map(|name| field(values, name))?;
            (field(values, "dtype")?, array)
        }
    };
    let rows = numpy_line(&array, line)?;
    let line_in_array = line.filter(|_| rows.array.shape.len() == 2);
    let with_scalars = |column| live::with_scalars(column, values, line_in_array);
    Some(match kind(&dtype).as_deref() {
        Some("CategoricalDtype") => coded(rows, &field(&dtype, "categories")?, Some(&dtype), nesting)?,
        Some("StringDtype") => text(Box::new(rows), values, &dtype),
        Some("DatetimeTZDtype") => match zone::rules(&field(&dtype, "tz")?) {
            zone @ Some(_) => with_scalars(Box::new(ZonedColumn { ticks: rows, zone })),
            // Indexing would run the code of the zone's class.
            None => Box::new(ZonedColumn { ticks: rows, zone: None }),
        },
        Some("PeriodDtype") => {
            let frequency = Frequency::of(&argument(&dtype, 0).or_else(|| field(&dtype, "freq"))?)?;
            with_scalars(Box::new(PeriodColumn { ticks: rows, frequency }))
        }
        Some("NumpyEADtype" | "PandasDtype") => Box::new(rows),
        Some(_) => return None,
        // Another library's dtype may give the numbers any meaning.
        None if numpy::dtype::layout(&dtype).is_none() => return None,
        // A column of times without a zone has the members of a numpy array.
        None if line.is_some() => Box::new(rows),
        None => with_scalars(Box::new(rows)),
    })
}
