//! The lenses for SQLAlchemy's mapped objects, their classes and rows of results. None of them makes a query.

pub mod clauses;

use pyo3::prelude::*;
use pyo3::types::{PySet, PyString};
use rustc_hash::FxHashSet;

use crate::lens::declaration::Declaration;
use crate::lens::reading::{ItemPlace, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{Reached, Trust, at, entries, flag, text_at};
use crate::lens::{declaration, route};
use crate::python::{Obj, Runtime, slots, stored};

pub const INSTANCE: Lens = Lens::marked(&["_sa_instance_state", "_sa_class_manager"], instance);
pub const CLASS: Lens = Lens::named(&["type"], class);
pub const ROW: Lens = Lens::named(&["sqlalchemy.engine.row.Row"], row);

fn instance<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let state = at(runtime, obj, "_sa_instance_state")?;
    let loaded = route::public(runtime, obj);
    let expired =
        at(runtime, &state, "expired_attributes").and_then(|names| names.cast_into_exact::<PySet>().ok());
    let mut expired: Vec<_> = expired.iter().flatten().filter_map(|name| slots::string(&name)).collect();
    let is_loaded = |name: &String| loaded.iter().any(|(other, _)| other == name);
    expired.retain(|name| !is_loaded(name));
    // A stand-in's class says nothing of what is mapped.
    let mapped = entries(runtime, &obj.get_type(), "_sa_class_manager").unwrap_or_default();
    let mapped: Vec<_> = mapped.into_iter().map(|(name, _)| name).collect();
    let columns = columns(runtime, &obj.get_type()).unwrap_or_default();
    let place = |name: &String| {
        let mut declared = columns.iter().map(|(name, _)| name).chain(&mapped);
        (declared.position(|known| known == name).unwrap_or(usize::MAX), name.clone())
    };
    expired.sort_by_cached_key(place);
    let absent = mapped.iter().filter(|name| !name.starts_with('_') && !is_loaded(name));
    let absent = absent.map(|name| {
        let reason = if expired.contains(name) { "expired" } else { "not loaded" };
        LensMember::attribute(name).saying(Phrase::text(reason))
    });
    let mut members: Vec<_> = absent.collect();
    members.extend(loaded.into_iter().map(|(name, value)| LensMember::new(name, value)));
    members.sort_by_cached_key(|member| place(&member.name));
    let note = (!expired.is_empty()).then(|| Phrase::text(format!("expired: {}", expired.join(", "))));
    let summary = Phrase::instance(obj, members.iter().filter_map(LensMember::phrase).chain(note));
    Some(Reading::says(summary).with(members).hiding(&["_sa_instance_state"]))
}

/// The mapped columns of a class, each under the name of its attribute.
fn columns<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Vec<(String, Obj<'py>)>> {
    let properties = entries(runtime, class, "_sa_class_manager.mapper._props")?.into_iter();
    let column = |(name, it): (_, Reached<'py>)| Some((name, at(runtime, &it.value, "columns.0")?));
    Some(properties.filter_map(column).collect())
}

fn class<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    stored::field(runtime, class, "_sa_class_manager")?;
    let declare = |(name, column): (String, Obj<'py>)| {
        let constraint = match (flag(runtime, &column, "primary_key"), flag(runtime, &column, "nullable")) {
            (Some(true), _) => ", primary key",
            (_, Some(false)) => ", not null",
            _ => "",
        };
        Some(Declaration {
            annotation: Some(Phrase::Value(at(runtime, &column, "type")?).then(Phrase::text(constraint))),
            default: at(runtime, &column, "default.arg"),
            description: text_at(runtime, &column, "doc").or_else(|| text_at(runtime, &column, "comment")),
            ..Declaration::new(name.clone(), route::reach(runtime, class, &name)?)
        })
    };
    Some(declaration::of_class(runtime, class, columns(runtime, class)?.into_iter().filter_map(declare)))
}

fn row<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let follow = |route| route::follow(runtime, obj, route, Trust::Native);
    let (data, names) = (follow("_data")?, slots::strings(&follow("_parent._keys")?.value));
    let values = slots::elements(&data.value, usize::MAX).filter(|values| values.len() == names.len())?;
    let member = |(position, (name, value)): (usize, (&Bound<'py, PyString>, _))| {
        LensMember::new(slots::text(name), value).via(format!("[{position}]"))
    };
    let reading = Reading::record(obj, names.iter().zip(values).enumerate().map(member).collect());
    let distinct: FxHashSet<_> = names.iter().map(slots::text).collect();
    Some(match distinct.len() == names.len() {
        true => Reading { contents: Some(ItemPlace::Named), ..reading },
        false => Reading { contents: Some(ItemPlace::In(data)), ..reading.with(Vec::new()) },
    })
}
