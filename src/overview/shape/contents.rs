//! What the outline shows below one object: the items or the fields of its view, its layers, or nothing.

use pyo3::prelude::*;

use super::sample::Container;
use crate::graph::Graph;
use crate::lens::{self, ItemPlace, ReadLayer, Reading, Summary};
use crate::plain::Kind;
use crate::python::{Base, Obj, OwnAttributes, slots, standin, stored};
use crate::view::{self, Content, Field, Purpose, View};

/// An instance with more attributes than this is read as the dict that holds them.
const MAX_ATTRIBUTES: usize = 1_000;

pub type NamedFields<'py> = Vec<(String, Obj<'py>)>;

pub enum Children<'py> {
    Nothing,
    Items(Container<'py>),
    Fields(NamedFields<'py>),
    Layers(ReadLayer),
}

/// Whether an object may have members that belong in an outline. It costs no more than a look at its class.
pub fn may_hold(graph: &Graph, obj: &Obj<'_>) -> bool {
    let info = graph.info(obj);
    matches!(info.kind(), Kind::Mapping | Kind::Sequence | Kind::Instance)
        && !matches!(info.base, Base::Range | Base::Traceback)
}

pub fn of<'py>(graph: &Graph, obj: &Obj<'py>) -> Children<'py> {
    if !may_hold(graph, obj) || is_plain_call(obj) {
        return Children::Nothing;
    }
    let mut view = view::shallow(&graph.lenses, obj);
    let holder = match view.item_place.take() {
        Some(ItemPlace::In(inner)) => inner.value,
        _ => view.subject.clone(),
    };
    let is_indexed = matches!(graph.base(&holder), Base::List | Base::Tuple | Base::Data);
    let items = match (view.layers, std::mem::replace(&mut view.content, Content::Fields)) {
        (Some(layers), _) => return Children::Layers(layers),
        (_, Content::Items(_, items)) => Some(Container { holder, items, is_indexed }),
        _ => None,
    };
    match items {
        Some(container) if !container.items.is_empty() => Children::Items(container),
        empty => fields(graph, &view).or(empty.map(Children::Items)).unwrap_or(Children::Nothing),
    }
}

/// A stand-in that holds nothing but the strings and numbers that it would have been made from.
fn is_plain_call(obj: &Obj<'_>) -> bool {
    const MAX_ARGUMENTS: usize = 8;
    let is_plain = |(name, value): (Obj<'_>, Obj<'_>)| match slots::string(&name).as_deref() {
        Some(standin::ARGS) => {
            slots::elements(&value, MAX_ARGUMENTS).is_some_and(|all| all.iter().all(slots::is_plain_value))
        }
        name => name == Some(standin::MEMBER),
    };
    standin::attributes(obj).is_some_and(|attributes| slots::entries(&attributes).all(is_plain))
}

/// A date, a path or a member of an enum is one value, whatever it stores. So is what its lens only sums up.
fn is_one_value(graph: &Graph, view: &View<'_>) -> bool {
    let says_all = |reading: Reading<'_>| match reading.summary {
        Summary::Fields => false,
        Summary::OwnRepr { .. } => true,
        Summary::Says(_) => reading.members.is_empty(),
    };
    view.is_atomic
        || lens::cell(&view.subject).is_some()
        || graph.lenses.read(&view.subject).is_some_and(says_all)
}

fn fields<'py>(graph: &Graph, view: &View<'py>) -> Option<Children<'py>> {
    (may_hold(graph, &view.subject) && !is_one_value(graph, view)).then_some(())?;
    if let OwnAttributes::Dict(dict) = stored::own(&view.subject, &graph.info(&view.subject))
        && dict.len() > MAX_ATTRIBUTES
    {
        return Some(of(graph, &dict));
    }
    let named = |field: &Field<'py>| Some((slots::text(&field.name).into_owned(), field.value.clone().ok()?));
    let found = view.fields_for(Purpose::Summary).filter_map(named).take(MAX_ATTRIBUTES);
    let found: Vec<_> = found.filter(|(_, value)| !graph.info(value).is_bound_method()).collect();
    (!found.is_empty()).then_some(Children::Fields(found))
}
