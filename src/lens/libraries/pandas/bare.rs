//! An index or an array on its own, outside any frame or series.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};

use super::extension::{self, ArrayLayout};
use super::state::is_pandas;
use crate::data::{BoxedColumn, ColumnSource, Counting, Frame};
use crate::python::standin::STATE;
use crate::python::{Class, Obj, slots, standin};

/// A series whose rows go by their positions.
pub struct BareColumn<'py> {
    object: Obj<'py>,
    positions: Counting<'py>,
}

impl<'py> BareColumn<'py> {
    pub fn of(object: &Obj<'py>) -> Option<Self> {
        let count = extension::column(object)?.count();
        let positions = Counting { py: object.py(), start: 0, step: 1, count };
        Some(Self { object: object.clone(), positions })
    }
}

impl<'py> Frame<'py> for BareColumn<'py> {
    fn index(&self) -> &dyn ColumnSource<'py> {
        &self.positions
    }

    fn labels(&self) -> Option<&dyn ColumnSource<'py>> {
        None
    }

    fn has_keys(&self) -> bool {
        false
    }

    fn frequency(&self) -> Option<Obj<'py>> {
        extension::frequency(&self.object)
    }

    fn name(&self) -> Option<Obj<'py>> {
        let names = extension::names(&self.object);
        match &names[..] {
            [name] => Some(name.clone()),
            _ if names.iter().all(|name| name.is_none()) => None,
            _ => PyTuple::new(self.object.py(), names).ok().map(Bound::into_any),
        }
    }

    fn column(&self, _: usize) -> Option<BoxedColumn<'py>> {
        extension::column(&self.object)
    }

    fn member(&self, _: usize) -> PyResult<Obj<'py>> {
        Ok(self.object.clone())
    }

    fn title(&self) -> Option<String> {
        Some(slots::class_name(&self.object.get_type()))
    }
}

/// Whether a stand-in class is that of one of pandas' indexes or arrays.
pub fn is_decoded(class: &Class<'_>) -> bool {
    is_pandas(class) && ArrayLayout::of(&slots::class_name(class)).is_some()
}

/// Puts an underscore before the names of the parts that the values are read from, as the live object has.
pub fn hide_parts(stand_in: &Obj<'_>) -> PyResult<()> {
    let class = stand_in.get_type();
    let Some(stored) =
        (standin::is_handle(&class) && is_decoded(&class)).then(|| slots::instance_dict(stand_in)).flatten()
    else {
        return Ok(());
    };
    pickled_parts(&slots::class_name(&class)).iter().try_for_each(|part| hide(&stored, part))
}

/// Renames an entry to `_name`, unless there is one already.
pub fn hide(stored: &Bound<'_, PyDict>, name: &str) -> PyResult<()> {
    let hidden = format!("_{name}");
    if let Some(value) = stored.get_item(name)?
        && !stored.contains(&hidden)?
    {
        stored.set_item(hidden, value)?;
        stored.del_item(name)?;
    }
    Ok(())
}

fn pickled_parts(class: &str) -> &'static [&'static str] {
    match (class, ArrayLayout::of(class)) {
        ("IntervalIndex", _) => &["left", "right", "closed", "name"],
        ("DatetimeIndex" | "TimedeltaIndex" | "PeriodIndex", _) => &["data", "name", "freq", "tz"],
        (_, Some(ArrayLayout::Index)) => &["data", "name"],
        (_, Some(ArrayLayout::Range)) => &["start", "stop", "step", "name"],
        (_, Some(ArrayLayout::Levels)) => &["levels", "codes", "names", "sortorder"],
        (_, Some(ArrayLayout::Backed)) => &[STATE],
        _ => &[],
    }
}
