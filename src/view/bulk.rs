//! Which underscored fields are the data of an object that no lens explains.

use pyo3::prelude::*;

use super::Field;
use super::role::Role;
use crate::lens::{self, Lenses};
use crate::python::{Base, Items, Obj, slots, stored};

/// Weighing stops at this many values, so that its cost does not follow the size of the object.
const HEAVY: usize = 64;
/// An underscored container of fewer values than this is no bulk, beside public data. A smaller instance is more often
/// a helper, such as a lock or a parent.
const LEAST: usize = 4;
const LEAST_IN_INSTANCE: usize = 16;

/// Makes public those that outweigh all the public fields together, or all of them if the public ones hold nothing.
pub fn promote<'py>(lenses: &Lenses, owner: &Obj<'py>, fields: &mut [Field<'py>]) {
    if fields.iter().all(|field| field.role != Role::Private) {
        return;
    }
    let is_data = |value: &&Obj<'py>| !lenses.info(value).is_bound_method();
    let public: Vec<_> = fields.iter().filter(|field| field.role == Role::Public).collect();
    let has_public = public.iter().flat_map(|field| &field.value).any(|value| is_data(&value));
    let held = public.iter().filter(|field| !field.is_blank()).flat_map(|field| &field.value);
    let (held, mut needed) = (held.filter(is_data).cloned().collect::<Vec<_>>(), None);
    for field in fields.iter_mut().filter(|field| field.role == Role::Private) {
        let is_bulk = match &field.value {
            _ if held.is_empty() => !(has_public && field.is_blank()),
            Ok(value) if !slots::is_plain_value(value) && !value.get_type().is(owner.get_type()) => {
                let least = if lenses.base(value) == Base::Object { LEAST_IN_INSTANCE } else { LEAST };
                let needed = needed.get_or_insert_with(|| weight(lenses, owner, held.clone(), HEAVY - 1) + 1);
                weight(lenses, owner, vec![value.clone()], least.max(*needed)) == least.max(*needed)
            }
            _ => false,
        };
        if is_bulk {
            field.role = Role::Public;
        }
    }
}

/// How many values these objects come to, up to `most`. One that has a lens is a single value.
fn weight<'py>(lenses: &Lenses, owner: &Obj<'py>, mut found: Vec<Obj<'py>>, most: usize) -> usize {
    let (mut next, mut cells) = (0, 0usize);
    while let Some(value) = found.get(next).filter(|_| found.len().saturating_add(cells) < most).cloned() {
        next += 1;
        let parts = match (Items::of_builtin(&value), lenses.base(&value)) {
            (Some(mut items), _) => (0..most).map_while(|at| items.get(value.py(), at)?.1.ok()).collect(),
            (_, Base::Object) if lenses.shaped(&value).is_unknown => {
                stored::fields(&lenses.runtime, &value).into_iter().map(|(_, part)| part).take(most).collect()
            }
            (_, Base::Data) => {
                cells = cells.saturating_add(lens::data(&value).map_or(0, |data| data.extent() as usize));
                Vec::new()
            }
            _ => Vec::new(),
        };
        for part in parts {
            if slots::is_plain_value(&part) || !(part.is(owner) || found.iter().any(|known| known.is(&part)))
            {
                found.push(part);
            }
        }
    }
    found.len().saturating_add(cells).min(most)
}
