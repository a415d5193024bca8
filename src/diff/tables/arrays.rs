//! Two arrays: their shapes, their dtypes and their cells.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::cell_changes::CellChanges;
use super::cells::{CellJudge, CellReader};
use crate::data::array::sparse_windows::Windows;
use crate::data::measure::{Measurer, Task};
use crate::data::{Array, CellKind, Data};
use crate::diff::digest::Ticker;
use crate::diff::pairing::{NEW, OLD};
use crate::diff::rules::Quantity;
use crate::diff::tree::{Aspect, CellPlace, CellVerdict, Verdict};
use crate::lens;
use crate::plain::counted;
use crate::python::{Obj, Raised};

/// Records are compared field by field. `fields` are the names that have led to these arrays from their `holders`.
pub fn compare<'py>(
    judge: &mut dyn CellJudge<'_, 'py>,
    holders: [&Obj<'py>; 2],
    [old, new]: [Array<'py>; 2],
    fields: Vec<String>,
) -> PyResult<Vec<Aspect>> {
    let name = (!fields.is_empty()).then(|| format!("field {}", fields.join(".")));
    let only = |verdict| Ok(vec![Aspect { name: name.clone(), verdict }]);
    let (described, names) = ([&old, &new].map(outline), [&old, &new].map(|it| it.elements.field_names()));
    let has_values = old.elements.has_values() && new.elements.has_values();
    if old.shape != new.shape || names[OLD] != names[NEW] || (!has_values && described[OLD] != described[NEW])
    {
        return only(Verdict::Worded(described));
    } else if !has_values {
        let blank = if old.elements.has_values() { &new } else { &old };
        let reason = format!("the cells of {} cannot be read", blank.describe());
        return only(Verdict::Uncompared(Raised(reason)));
    } else if let [Some(names), _] = names {
        let mut aspects = Vec::new();
        for name in names {
            let unreadable = || PyValueError::new_err(format!("the field {name} cannot be read"));
            let [old, new] = [&old, &new].map(|array| array.elements.field(&name).ok_or_else(unreadable));
            aspects.extend(compare(judge, holders, [old?, new?], [&fields[..], &[name]].concat())?);
        }
        return Ok(aspects);
    }
    let dtypes = (old.dtype != new.dtype).then_some(described);
    let are_numbers = [&old, &new].iter().all(|it| it.is_numeric || matches!(it.kind, CellKind::Complex(_)));
    let changes = match of_sparse(judge, [&old, &new])? {
        Some(changes) => changes,
        None if !(old.elements.can_scan() && new.elements.can_scan()) => {
            CellChanges { total: old.size(), unsure: old.size(), ..CellChanges::default() }
        }
        None => CellReader::new([&old.flatten(), &new.flatten()]).compare(judge, None)?,
    };
    let change = match are_numbers && changes.differing > 0 {
        true if changes.measured == changes.total => Some(changes.drift.relative()),
        true => change_by_norm(holders, &fields, &mut judge.digester().ticker)?,
        false => None,
    };
    let holders = holders.map(|holder| holder.clone().unbind());
    Ok(aspects(name, CellVerdict { changes, change, dtypes, holders, place: CellPlace::Fields(fields) }))
}

/// A second pass, for arrays of which the comparison has not measured all, as where it passed over equal stretches.
fn change_by_norm<'py>(
    holders: [&Obj<'py>; 2],
    fields: &[String],
    ticker: &mut Ticker<'_>,
) -> PyResult<Option<f64>> {
    let array = |holder| {
        let Data::Array(whole) = lens::data(holder)? else { return None };
        fields.iter().try_fold(whole, |array, name| array.elements.field(name))
    };
    let [Some(old), Some(new)] = holders.map(array) else { return Ok(None) };
    let task = Task::of_arrays(new, Some(old)).map(Task::for_change_alone);
    for step in Measurer::new(holders[OLD].py(), [task].into_iter()) {
        ticker.look_up()?;
        if let Some(measures) = step {
            return Ok(measures?.change());
        }
    }
    Ok(None)
}

/// `float32[3, 4]`, or `record(x, y)[3]`. Where it is kept does not count.
fn outline(array: &Array<'_>) -> String {
    let fields = array.elements.field_names().map(|names| format!("({})", names.join(", ")));
    format!("{}{}{}", array.dtype, fields.unwrap_or_default(), array.describe_shape())
}

/// What there is to say of these cells, if anything.
pub fn aspects(name: Option<String>, cells: CellVerdict) -> Vec<Aspect> {
    let unsure = Raised(format!("{} could not be compared", counted(cells.changes.unsure, "cell")));
    let unsure = (cells.changes.unsure > 0).then_some(Verdict::Uncompared(unsure));
    let changed =
        (cells.changes.differing > 0 || cells.dtypes.is_some()).then(|| Verdict::Cells(Box::new(cells)));
    changed.into_iter().chain(unsure).map(|verdict| Aspect { name: name.clone(), verdict }).collect()
}

/// `None` unless both are sparse, and hold only numbers that floats hold exactly.
fn of_sparse<'py>(
    judge: &mut dyn CellJudge<'_, 'py>,
    arrays: [&Array<'py>; 2],
) -> PyResult<Option<CellChanges>> {
    const EXACT: f64 = (1u64 << 53) as f64;
    if !arrays.iter().all(|it| it.elements.stored_cells().is_some()) {
        return Ok(None);
    }
    let (tolerance, are_whole) =
        (judge.digester().reader.rules.tolerance, arrays.map(|it| it.kind.is_integer()));
    let mut changes = CellChanges { total: arrays[OLD].size(), ..CellChanges::default() };
    let is_complex = arrays.iter().any(|it| matches!(it.kind, CellKind::Complex(_)));
    let quantity = |[real, imaginary]: [f64; 2]| {
        if is_complex { Quantity::Complex(real, imaginary) } else { Quantity::Real(real) }
    };
    let mut windows = Windows::new(arrays.to_vec());
    while let Some(cells) = windows.next_window()? {
        judge.digester().ticker.look_up()?;
        for (position, sides) in cells {
            if sides.iter().zip(are_whole).any(|([number, _], is_whole)| is_whole && number.abs() >= EXACT) {
                return Ok(None);
            }
            changes.compare_amounts([position; 2], sides.map(quantity), tolerance);
        }
    }
    Ok(Some(changes))
}
