//! Columns that give a meaning to the values of others.

use std::ops::Range;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyString, PyTuple};

use super::state::integer;
use super::times::UNKNOWN_ZONE;
use crate::data::column::MISSING;
use crate::data::{
    ArrayColumn, BoxedColumn, CellKey, CellKind, ColumnMake, ColumnSource, Repr, VisitKey, cell,
};
use crate::python::Obj;

/// Positions among categories, negative where a value is missing.
pub struct CodedColumn<'py> {
    pub codes: ArrayColumn<'py>,
    pub categories: BoxedColumn<'py>,
    pub is_ordered: bool,
}

impl<'py> CodedColumn<'py> {
    fn code(&self, row: usize) -> PyResult<Option<usize>> {
        Ok(integer(&self.codes.value(row)?).and_then(|code| usize::try_from(code).ok()))
    }

    fn missing(&self) -> PyResult<Obj<'py>> {
        let py = self.codes.array.object.py();
        Ok(py.None().into_bound(py))
    }
}

impl<'py> ColumnSource<'py> for CodedColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Coded { codes: &self.codes, categories: &*self.categories, is_ordered: self.is_ordered }
    }

    fn count(&self) -> usize {
        self.codes.count()
    }

    fn kind(&self) -> CellKind {
        CellKind::Category
    }

    fn dtype(&self) -> Option<String> {
        Some("category".into())
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.code(row)?.map_or_else(|| self.missing(), |code| self.categories.value(code))
    }

    fn item(&self, row: usize) -> PyResult<Obj<'py>> {
        self.code(row)?.map_or_else(|| self.missing(), |code| self.categories.item(code))
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.code(row)?.map_or_else(|| Ok("NaN".into()), |code| self.categories.text(code, repr))
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.codes.keys(rows, &mut |code| {
            visit(match code {
                CellKey::Int(code @ 0..) => CellKey::ranked(code),
                _ => CellKey::Missing,
            })
        })
    }
}

/// Numbers or booleans that are missing where the mask is set.
pub struct MaskedColumn<'py> {
    pub values: BoxedColumn<'py>,
    pub mask: ArrayColumn<'py>,
}

impl<'py> ColumnSource<'py> for MaskedColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Masked { values: &*self.values, mask: &self.mask }
    }

    fn count(&self) -> usize {
        self.values.count()
    }

    fn kind(&self) -> CellKind {
        self.values.kind()
    }

    fn dtype(&self) -> Option<String> {
        let names = [("uint", "UInt"), ("int", "Int"), ("float", "Float"), ("bool", "boolean")];
        let plain = self.values.dtype()?;
        let renamed = names.iter().find_map(|(old, new)| Some(format!("{new}{}", plain.strip_prefix(old)?)));
        Some(renamed.unwrap_or(plain))
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let is_set = self.mask.value(row)?;
        let py = is_set.py();
        if is_set.extract()? { Ok(py.None().into_bound(py)) } else { self.values.value(row) }
    }

    fn item(&self, row: usize) -> PyResult<Obj<'py>> {
        let value = self.value(row)?;
        if value.is_none() { Ok(value) } else { self.values.item(row) }
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(if value.is_none() { "<NA>".into() } else { cell::text(&value, repr) })
    }

    fn is_numeric(&self) -> bool {
        self.values.is_numeric() && self.mask.is_numeric()
    }

    fn numbers(&self, rows: Range<usize>, out: &mut Vec<f64>) -> PyResult<bool> {
        let (first, mut set) = (out.len(), Vec::new());
        let read = self.values.numbers(rows.clone(), out)? && self.mask.numbers(rows, &mut set)?;
        let masked = out[first..].iter_mut().zip(set).filter(|(_, set)| *set != 0.0);
        masked.for_each(|(number, _)| *number = MISSING);
        Ok(read)
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        let mut set = Vec::new();
        self.mask.numbers(rows.clone(), &mut set)?;
        let mut set = set.into_iter();
        self.values.keys(rows, &mut |key| visit(if set.next() == Some(0.0) { key } else { CellKey::Missing }))
    }
}

/// Strings. Any other value is missing.
pub struct TextColumn<'py> {
    pub values: BoxedColumn<'py>,
    pub dtype: &'static str,
    pub missing: &'static str,
}

impl<'py> ColumnSource<'py> for TextColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Text
    }

    fn count(&self) -> usize {
        self.values.count()
    }

    fn kind(&self) -> CellKind {
        CellKind::Text
    }

    fn dtype(&self) -> Option<String> {
        Some(self.dtype.into())
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        self.values.value(row)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(if value.is_instance_of::<PyString>() { cell::text(&value, repr) } else { self.missing.into() })
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.values.keys(rows, &mut |key| {
            visit(if matches!(key, CellKey::Text(_)) { key } else { CellKey::Missing })
        })
    }
}

/// The levels of a hierarchical index. There is at least one.
pub struct LevelsColumn<'py> {
    pub py: Python<'py>,
    pub levels: Vec<BoxedColumn<'py>>,
}

impl<'py> LevelsColumn<'py> {
    fn each<T>(&self, read: impl Fn(&BoxedColumn<'py>) -> PyResult<T>) -> PyResult<Vec<T>> {
        self.levels.iter().map(read).collect()
    }
}

impl<'py> ColumnSource<'py> for LevelsColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Levels(&self.levels)
    }

    fn count(&self) -> usize {
        self.levels.first().map_or(0, |level| level.count())
    }

    fn dtype(&self) -> Option<String> {
        Some("object".into())
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        PyTuple::new(self.py, self.each(|level| level.value(row))?).map(Bound::into_any)
    }

    fn item(&self, row: usize) -> PyResult<Obj<'py>> {
        PyTuple::new(self.py, self.each(|level| level.item(row))?).map(Bound::into_any)
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        Ok(format!("({})", self.label(row, repr)?))
    }

    fn label(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        Ok(self.each(|level| level.text(row, repr))?.join(", "))
    }
}

/// Intervals, each as its text.
pub struct IntervalColumn<'py> {
    pub py: Python<'py>,
    pub ends: [BoxedColumn<'py>; 2],
    pub closed: String,
}

impl IntervalColumn<'_> {
    pub fn has_unknown_zone(&self) -> bool {
        self.ends[0].dtype().is_some_and(|dtype| dtype.contains(UNKNOWN_ZONE))
    }
}

impl<'py> ColumnSource<'py> for IntervalColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Intervals { ends: self.ends.each_ref().map(|end| &**end), closed: &self.closed }
    }

    fn count(&self) -> usize {
        self.ends[0].count()
    }

    fn kind(&self) -> CellKind {
        CellKind::Interval
    }

    fn dtype(&self) -> Option<String> {
        Some(format!("interval[{}, {}]", self.ends[0].dtype()?, self.closed))
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let left = self.ends[0].value(row)?;
        if left.is_none() || left.cast::<PyFloat>().is_ok_and(|left| left.value().is_nan()) {
            return Ok(self.py.None().into_bound(self.py));
        }
        let end = |end: &Obj<'_>| cell::bare_text(end).or_else(|| cell::plain(end)).unwrap_or("?".into());
        interval_text(&end(&left), &end(&self.ends[1].value(row)?), &self.closed).into_bound_py_any(self.py)
    }

    fn text(&self, row: usize, _: Repr<'_>) -> PyResult<String> {
        Ok(cell::bare_text(&self.value(row)?).unwrap_or_else(|| "NaN".into()))
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        let mut lefts = Vec::new();
        self.ends[0].keys(rows.clone(), &mut |left| lefts.push(left.rank()))?;
        let mut lefts = lefts.into_iter();
        self.ends[1].keys(rows, &mut |right| match lefts.next().flatten().zip(right.rank()) {
            Some((left, right)) => {
                visit(CellKey::Ordered([left.0.to_be_bytes(), right.0.to_be_bytes()].as_flattened()))
            }
            None => visit(CellKey::Missing),
        })
    }
}

pub fn interval_text(left: &str, right: &str, closed: &str) -> String {
    let open = if matches!(closed, "left" | "both") { '[' } else { '(' };
    let close = if matches!(closed, "right" | "both") { ']' } else { ')' };
    format!("{open}{left}, {right}{close}")
}
