//! Columns of counts of time that need more than their numpy dtype to be read.

use std::ops::Range;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::PyTzInfo;

use super::period::Frequency;
use crate::data::{
    ArrayColumn, CellKey, CellKind, ColumnMake, ColumnSource, ElementKind, Repr, VisitKey, cell,
};
use crate::python::Obj;

/// In a dtype, for a zone whose rules only its own code knows.
pub const UNKNOWN_ZONE: &str = "unknown zone";

/// Instants in UTC, shown in their zone if its rules are known.
pub struct ZonedColumn<'py> {
    pub ticks: ArrayColumn<'py>,
    pub zone: Option<Bound<'py, PyTzInfo>>,
}

impl<'py> ColumnSource<'py> for ZonedColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Zoned { ticks: &self.ticks, zone: self.zone.as_ref().map(Bound::as_any) }
    }

    fn count(&self) -> usize {
        self.ticks.count()
    }

    fn kind(&self) -> CellKind {
        CellKind::Instant
    }

    fn dtype(&self) -> Option<String> {
        let zone = self.zone.as_ref().map_or_else(|| UNKNOWN_ZONE.to_owned(), ToString::to_string);
        Some(self.ticks.array.dtype.replace(']', &format!(", {zone}]")))
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let (array, py) = (&self.ticks.array, self.ticks.array.object.py());
        let Some(ElementKind::DateTime(unit)) = array.element_kind() else { return self.ticks.value(row) };
        let utc = PyTzInfo::utc(py)?;
        unit.instant(py, array.ticks(self.ticks.locate(row)?)?, Some(self.zone.as_ref().unwrap_or(&utc)))
    }

    fn text(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        let value = self.value(row)?;
        Ok(if value.is_none() { "NaT".into() } else { cell::text(&value, repr) })
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.ticks.keys(rows, visit)
    }
}

/// Periods, each as its text.
pub struct PeriodColumn<'py> {
    pub ticks: ArrayColumn<'py>,
    pub frequency: Frequency,
}

impl PeriodColumn<'_> {
    fn ordinal(&self, row: usize) -> PyResult<i64> {
        self.ticks.array.ticks(self.ticks.locate(row)?)
    }
}

impl<'py> ColumnSource<'py> for PeriodColumn<'py> {
    fn make(&self) -> ColumnMake<'_, 'py> {
        ColumnMake::Periods { ordinals: &self.ticks, frequency: self.frequency.to_string() }
    }

    fn count(&self) -> usize {
        self.ticks.count()
    }

    fn kind(&self) -> CellKind {
        CellKind::Period
    }

    fn dtype(&self) -> Option<String> {
        Some(format!("period[{}]", self.frequency))
    }

    fn value(&self, row: usize) -> PyResult<Obj<'py>> {
        let py = self.ticks.array.object.py();
        self.frequency.name_of(py, self.ordinal(row)?)?.into_bound_py_any(py)
    }

    fn text(&self, row: usize, _: Repr<'_>) -> PyResult<String> {
        self.frequency.text_of(self.ticks.array.object.py(), self.ordinal(row)?)
    }

    fn label(&self, row: usize, repr: Repr<'_>) -> PyResult<String> {
        self.text(row, repr)
    }

    fn keys(&self, rows: Range<usize>, visit: VisitKey<'_>) -> PyResult<()> {
        self.ticks.keys(rows, &mut |key| {
            visit(match key {
                CellKey::Int(ordinal) if ordinal == i128::from(i64::MIN) => CellKey::Missing,
                CellKey::Int(ordinal) => CellKey::ranked(ordinal),
                key => key,
            })
        })
    }
}
