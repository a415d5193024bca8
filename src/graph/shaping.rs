//! What `map auto` does to a list of attributes: a lens's members come first, and its bookkeeping is hidden.

use pyo3::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Graph;
use super::list_options::ListOptions;
use super::lookup::{Attribute, Holder};
use super::node::Origin;
use crate::lens::lenses::Shaped;
use crate::model::row::Kind;
use crate::python::name::Name;
use crate::python::slots::Obj;
use crate::python::stored;
use crate::python::types::Base;

/// `attributes` are those of the shaped subject of `obj`. Gives how many more of them are hidden now.
pub fn apply(
    graph: &Graph,
    obj: &Obj<'_>,
    shaped: Shaped<'_>,
    listing: &ListOptions,
    attributes: &mut Vec<Attribute>,
) -> isize {
    let (py, mut hidden) = (obj.py(), 0);
    let is_proxy = !shaped.subject.is(obj);
    if (is_proxy && listing.private)
        || (shaped.is_unknown
            && !listing.private
            && has_no_public_data(graph, &shaped.subject, listing, attributes))
    {
        let holder = if listing.private { obj } else { &shaped.subject };
        hidden -= add_stored(graph, holder, attributes) as isize;
    }
    let Some(reading) = shaped.reading else { return hidden };
    let mut positions: FxHashMap<Name, usize> =
        attributes.iter().enumerate().map(|(at, found)| (found.name.clone(), at)).collect();
    let mut others: Vec<_> = attributes.drain(..).map(Some).collect();
    let mut placed = FxHashSet::default();
    for member in reading.members {
        let name = Name::from_text(py, &member.name);
        if !placed.insert(name.clone()) || (member.value.is_none() && reading.hidden.contains(&member.name)) {
            continue;
        }
        let plain = positions.remove(&name).and_then(|at| others[at].take());
        attributes.extend(match (member.value, plain) {
            // What the object itself stores under a name keeps that name.
            (None, plain) | (_, plain @ Some(Attribute { holder: Holder::Own(_), .. })) => plain,
            // Where getters run, a property has its own say.
            (_, Some(plain)) if listing.runs_getters() && is_property(graph, py, &plain) => Some(plain),
            (Some(value), _) => {
                Some(Attribute { name, origin: Origin::Lens, holder: Holder::Variable(value.unbind()) })
            }
        });
    }
    for other in others.into_iter().flatten() {
        let is_hidden = !listing.private && reading.hidden.iter().any(|name| name == other.name.as_str());
        hidden += isize::from(is_hidden);
        attributes.extend((!is_hidden).then_some(other));
    }
    hidden
}

/// Whether an instance has nothing but underscored fields to show. A property counts where it would be run.
fn has_no_public_data(graph: &Graph, obj: &Obj<'_>, listing: &ListOptions, attributes: &[Attribute]) -> bool {
    let info = graph.info(obj);
    let is_data = |attribute: &Attribute| match &attribute.holder {
        Holder::Class { value, .. } => {
            graph.base(value.bind(obj.py())) == Base::Field
                || (listing.runs_getters() && is_property(graph, obj.py(), attribute))
        }
        Holder::Own(value) => !graph.info(value.bind(obj.py())).is_bound_method(),
        _ => true,
    };
    let is_instance = (info.base == Base::Object && !info.has_get)
        || (info.is_foreign_container() && !listing.runs_getters());
    is_instance && !attributes.iter().any(is_data)
}

fn add_stored(graph: &Graph, obj: &Obj<'_>, attributes: &mut Vec<Attribute>) -> usize {
    let before = attributes.len();
    let stored = stored::fields(&graph.runtime, obj)
        .into_iter()
        .map(|(name, value)| Attribute::new(Name::new(&name), Holder::Variable(value.unbind())));
    attributes.splice(0..0, stored);
    attributes.sort_by(|a, b| a.name.cmp(&b.name));
    attributes.dedup_by(|second, first| second.name == first.name);
    attributes.len() - before
}

fn is_property(graph: &Graph, py: Python<'_>, attribute: &Attribute) -> bool {
    attribute.stored().is_some_and(|descriptor| graph.info(descriptor.bind(py)).kind() == Kind::Property)
}
