//! Two arrays: their shapes, their dtypes and their cells.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::cell_changes::CellChanges;
use super::cells::{CellJudge, CellReader};
use crate::data::Array;
use crate::diff::pairing::{NEW, OLD};
use crate::diff::rules::{Quantity, Tolerance};
use crate::diff::tree::{Aspect, CellPlace, CellVerdict, Verdict};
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
    let changes = match old.elements.stored_cells().and_then(|old| Some([old, new.elements.stored_cells()?]))
    {
        Some(stored) => of_sparse(stored, old.size(), judge.digester().reader.rules.tolerance),
        None if !(old.elements.can_scan() && new.elements.can_scan()) => {
            CellChanges { total: old.size(), unsure: old.size(), ..CellChanges::default() }
        }
        None => CellReader::new([&old.flatten(), &new.flatten()]).compare(judge, None)?,
    };
    let holders = holders.map(|holder| holder.clone().unbind());
    Ok(aspects(name, CellVerdict { changes, dtypes, holders, place: CellPlace::Fields(fields) }))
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

/// Each side has its cells by position, and the others are zero.
fn of_sparse(stored: [Vec<(usize, f64)>; 2], total: usize, tolerance: Tolerance) -> CellChanges {
    let (mut changes, mut sides) =
        (CellChanges { total, ..CellChanges::default() }, stored.map(|it| it.into_iter().peekable()));
    while let Some(position) = sides.iter_mut().filter_map(|side| Some(side.peek()?.0)).min() {
        let cells =
            sides.each_mut().map(|side| side.next_if(|(at, _)| *at == position).map_or(0.0, |(_, it)| it));
        changes.compare_amounts([position; 2], cells.map(Quantity::Real), tolerance);
    }
    changes
}
