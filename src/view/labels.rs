//! What an array or a frame holds beside its cells.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::role::Role;
use super::{Field, is_blank};
use crate::data::{Array, CellKey, CellKind, ColumnMake, ColumnSource, Data, Frame, column};
use crate::lens::{self, LensMember};
use crate::plain::lists;
use crate::python::{Obj, Raised, slots};

/// A file can claim any number of columns.
const MAX_COLUMNS: usize = 10_000;

/// What a tensor from a file has its cells in, where those are not plain.
const SAVED_PARTS: &str = "ccol_indices col_indices crow_indices indices offsets row_indices storage values";

fn is_plain(Array { elements, .. }: &Array<'_>) -> bool {
    !elements.has_mask() && elements.remark().is_none() && elements.shape_text().is_none()
}

/// One format records the flags of an array, and another does not.
fn is_flag(field: &Field<'_>) -> bool {
    field.value.as_ref().is_ok_and(|it| it.is_exact_instance_of::<pyo3::types::PyBool>())
}

/// A subclass of a plain array may keep its unit or the like in a field. The fields of other data are its insides.
pub fn set_roles(data: &Data<'_>, fields: &mut [Field<'_>]) {
    for field in fields {
        field.role = match data {
            Data::Array(array) if is_plain(array) && is_flag(field) => Role::Detail,
            Data::Array(array) if is_plain(array) && field.role == Role::Private => Role::Internal,
            Data::Array(array) if is_plain(array) => field.role,
            _ => Role::Bookkeeping,
        };
    }
}

/// What its lens knows of, such as `attrs`, and then the names within it. They take the place of stored fields.
pub fn add<'py>(obj: &Obj<'py>, data: &Data<'py>, fields: &mut Vec<Field<'py>>) {
    let py = obj.py();
    let extras = lens::extras(obj);
    let is_odd_tensor = matches!(data, Data::Array(array) if !is_plain(array) && !array.elements.has_mask());
    for field in fields.iter_mut() {
        let name = slots::text(&field.name);
        if extras.is_some() {
            field.role = Role::Bookkeeping;
        } else if is_odd_tensor && !(name.starts_with('_') || lists(SAVED_PARTS, &name) || is_flag(field)) {
            field.role = Role::Public;
        }
    }
    for extra in extras.into_iter().flatten() {
        let role = if extra.value.as_ref().is_some_and(is_blank) { Role::Detail } else { Role::Meant };
        fields.retain(|field| field.name != *extra.name);
        fields.push(Field::of_lens(py, extra, role));
    }
    let is_given = |name: &Obj<'py>| !name.is_none() && slots::char_count(name) != Some(0);
    let tuple = |names: Vec<Obj<'py>>| {
        names.iter().any(is_given).then(|| Some(PyTuple::new(py, names).ok()?.into_any()))?
    };
    let labels = match data {
        Data::Array(array) => {
            let names = Some(field_names(array)).filter(|names| !names.is_empty());
            let names = names.and_then(|it| PyTuple::new(py, it).ok());
            vec![("field_names", ".dtype.names", names.map(Bound::into_any))]
        }
        Data::Frame(frame) => vec![
            ("series_name", ".name", frame.is_series().then(|| frame.label(0)).flatten()),
            ("index_names", ".index.names", tuple(frame.index_names())),
            // With no column, there is no cell that these are the keys of.
            ("row_labels", ".index", (frame.width() == 0).then(|| row_labels(py, &**frame)).flatten()),
        ],
    };
    let member = |(name, route, value): (_, &str, Option<_>)| Some(LensMember::new(name, value?).via(route));
    fields.extend(labels.into_iter().filter_map(member).map(|label| Field::of_lens(py, label, Role::Label)));
    if let Data::Frame(frame) = data {
        let unused = unused_categories(py, &**frame).filter(|unused| !unused.is_empty());
        let unused = unused.map(|unused| LensMember::new("unused_categories", unused.into_any()));
        let names = member(("columns_names", ".columns.names", tuple(frame.label_names())));
        fields.extend(names.into_iter().chain(unused).map(|it| Field::of_lens(py, it, Role::Unwritten)));
        let further = further_categories(py, &**frame).map(|it| LensMember::new("further_categories", it));
        fields.extend(further.map(|it| Field::of_lens(py, it, Role::Label)));
    }
}

/// A series has none, since its frame has them.
fn further_categories<'py>(py: Python<'py>, frame: &dyn Frame<'py>) -> Option<Obj<'py>> {
    let columns = (0..frame.width().min(MAX_COLUMNS)).filter(|_| !frame.is_series());
    let all =
        Vec::from_iter(columns.filter_map(|at| frame.column(at)).flat_map(|it| it.further_categories()));
    (!all.is_empty()).then(|| PyList::new(py, all).ok())?.map(Bound::into_any)
}

fn row_labels<'py>(py: Python<'py>, frame: &dyn Frame<'py>) -> Option<Obj<'py>> {
    let is_stored = !matches!(frame.index().make(), ColumnMake::Counting { .. });
    is_stored.then(|| column::to_list(py, frame.index()).ok())?.map(Bound::into_any)
}

/// Those of nested records come after those of the outer one.
fn field_names(array: &Array<'_>) -> Vec<String> {
    let names = array.elements.field_names().unwrap_or_default();
    let inner = names.iter().filter_map(|name| array.elements.field(name)).flat_map(|it| field_names(&it));
    names.iter().cloned().chain(inner).collect()
}

/// By the label of the column, the categories that none of its rows has.
fn unused_categories<'py>(py: Python<'py>, frame: &dyn Frame<'py>) -> Option<Bound<'py, PyDict>> {
    let all = PyDict::new(py);
    for position in 0..frame.width().min(MAX_COLUMNS) {
        let Some(column) = frame.column(position).filter(|it| it.kind() == CellKind::Category) else {
            continue;
        };
        let ColumnMake::Coded { codes, categories, .. } = column.make() else { continue };
        let (mut is_used, unused) = (vec![false; categories.count()], PyList::empty(py));
        let mut note = |code: CellKey<'_>| {
            if let CellKey::Int(code @ 0..) = code {
                is_used.get_mut(code as usize).into_iter().for_each(|it| *it = true);
            }
        };
        for rows in column::chunks(0..codes.count(), 1 << 16) {
            codes.keys(rows, &mut note).ok()?;
        }
        for at in (0..is_used.len()).filter(|at| !is_used[*at]) {
            unused.append(categories.value(at).ok()?).ok()?;
        }
        if !unused.is_empty() {
            all.set_item(frame.label(position).filter(slots::is_plain_value), unused).ok()?;
        }
    }
    Some(all)
}

/// Why its cells or its labels cannot be read. A frame's columns each answer for themselves.
pub fn gap(data: &Data<'_>) -> Option<Raised> {
    let reason = match data {
        Data::Array(array) if !array.elements.has_values() => {
            format!("the cells of {} cannot be read", array.describe())
        }
        Data::Frame(frame) if frame.is_series() && frame.column(0).is_none() => {
            "the column is of a kind that is not understood".to_owned()
        }
        Data::Frame(frame) if frame.index().dtype().is_none() => {
            "its index is of a kind that is not understood".to_owned()
        }
        _ => return None,
    };
    Some(Raised(reason))
}
