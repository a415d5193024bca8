//! What `map auto` does to a list of attributes: the fields of the object's view are placed, added or hidden.

use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::Graph;
use super::list_options::ListOptions;
use super::lookup::{Attribute, Location};
use super::node::Origin;
use crate::plain::Kind;
use crate::python::{Name, Obj, slots, stored};
use crate::view::{Field, Purpose, Role, View};

/// `None` for a field that has no value.
pub fn attribute(field: &Field<'_>) -> Option<Attribute> {
    let (name, value) = (Name::new(&field.name), field.value.clone().ok()?.unbind());
    Some(match field.is_from_lens {
        true => Attribute { name, origin: Origin::Lens, location: Location::Variable(value) },
        false => Attribute::new(name, Location::Own(value)),
    })
}

/// `attributes` are those of the subject of the view of `obj`. Gives how many more of them are hidden now.
pub fn apply(
    graph: &Graph,
    obj: &Obj<'_>,
    view: &View<'_>,
    listing: &ListOptions,
    attributes: &mut Vec<Attribute>,
) -> isize {
    let (py, before) = (obj.py(), attributes.len());
    // Where getters run, a property has its own say.
    let is_computed = |attribute: &Attribute| {
        let is_property = |descriptor: &Py<_>| graph.info(descriptor.bind(py)).kind() == Kind::Property;
        listing.runs_getters() && attribute.stored().is_some_and(is_property)
    };
    let is_bulk =
        |field: &&Field<'_>| field.role == Role::Public && slots::text(&field.name).starts_with('_');
    match listing.private {
        true if !view.subject.is(obj) => {
            let variable =
                |(name, it): (_, Obj<'_>)| Attribute::new(Name::new(&name), Location::Variable(it.unbind()));
            add(attributes, stored::fields(&graph.runtime, obj).into_iter().map(variable))
        }
        false if view.fields.iter().any(|it| is_bulk(&it)) && !attributes.iter().any(is_computed) => {
            add(attributes, view.fields.iter().filter(is_bulk).filter_map(attribute))
        }
        _ => {}
    }
    let shown = (attributes.len() - before) as isize;
    if !view.has_lens {
        return -shown;
    }
    let positions: FxHashMap<_, _> = attributes.iter().map(|it| it.name.clone()).zip(0..).collect();
    let mut others: Vec<_> = attributes.drain(..).map(Some).collect();
    let is_placed = |field: &&Field<'_>| matches!(field.role, Role::Meant | Role::Derived);
    for field in view.fields_for(Purpose::Listing).filter(is_placed) {
        let plain = positions.get(&Name::new(&field.name)).and_then(|at: &usize| others[*at].take());
        let stays = |it: &Attribute| {
            !field.is_from_lens || matches!(it.location, Location::Own(_)) || is_computed(it)
        };
        attributes.extend(plain.filter(stays).or_else(|| attribute(field)));
    }
    let is_hidden =
        |it: &Attribute| !listing.private && view.hidden.iter().any(|name| name == it.name.as_str());
    let (hidden, rest): (Vec<_>, Vec<_>) = others.into_iter().flatten().partition(is_hidden);
    attributes.extend(rest);
    hidden.len() as isize - shown
}

fn add(attributes: &mut Vec<Attribute>, more: impl Iterator<Item = Attribute>) {
    attributes.splice(0..0, more);
    attributes.sort_by(|a, b| a.name.cmp(&b.name));
    attributes.dedup_by(|second, first| second.name == first.name);
}
