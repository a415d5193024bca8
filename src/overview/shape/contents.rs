//! What one object holds, as its lens has it: items, fields, layers, or nothing worth opening.

use pyo3::prelude::*;

use super::sample::Container;
use crate::graph::Graph;
use crate::lens;
use crate::lens::lenses::Shaped;
use crate::lens::reading::{ItemPlace, ReadLayer, Reading, Summary};
use crate::model::row::Kind;
use crate::python::items::Items;
use crate::python::layout::OwnAttributes;
use crate::python::slots::{self, Obj};
use crate::python::types::Base;
use crate::python::{standin, stored};

/// An instance with more attributes than this is read as the dict that holds them.
const MAX_ATTRIBUTES: usize = 1_000;

pub type NamedFields<'py> = Vec<(String, Obj<'py>)>;

pub enum Held<'py> {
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

pub fn of<'py>(graph: &Graph, obj: &Obj<'py>) -> Held<'py> {
    let info = graph.info(obj);
    if info.class.is(&info.base_class) && matches!(info.base, Base::List | Base::Tuple | Base::Dict) {
        return Items::of_builtin(obj).map_or(Held::Nothing, |items| container(graph, obj, items));
    }
    if !may_hold(graph, obj) || lens::constant(obj).is_some() || lens::cell(obj).is_some() {
        return Held::Nothing;
    }
    let shaped = graph.lenses.shaped(obj);
    if let Some(layers) = shaped.reading.as_ref().and_then(|reading| reading.layers) {
        return Held::Layers(layers);
    }
    let holder = match shaped.reading.as_ref().and_then(|reading| reading.contents.as_ref()) {
        Some(ItemPlace::In(inner)) => &inner.value,
        _ => &shaped.subject,
    };
    match graph.lenses.items(&shaped, None).ok().flatten() {
        Some(items) if !items.is_empty() => container(graph, holder, items),
        items => match (fields(graph, &shaped), items) {
            (Held::Nothing, Some(items)) => container(graph, holder, items),
            (held, _) => held,
        },
    }
}

fn container<'py>(graph: &Graph, holder: &Obj<'py>, items: Items) -> Held<'py> {
    let is_indexed = matches!(graph.base(holder), Base::List | Base::Tuple | Base::Data);
    Held::Items(Container { holder: holder.clone(), items, is_indexed })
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

/// A date, a path or a member of an enum is one value, whatever it stores.
fn is_one_value(graph: &Graph, shaped: &Shaped<'_>) -> bool {
    let says_all = |reading: &Reading<'_>| match &reading.summary {
        Summary::Fields => false,
        Summary::OwnRepr { .. } => true,
        Summary::Says(_) => reading.members.is_empty(),
    };
    let is_enum = || slots::loaded_base(&shaped.subject.get_type(), "enum", "Enum").is_some();
    if is_plain_call(&shaped.subject) {
        return true;
    }
    !shaped.is_unknown
        && (is_enum()
            || shaped
                .reading
                .as_ref()
                .map_or_else(|| graph.lenses.read(&shaped.subject).as_ref().is_some_and(says_all), says_all))
}

/// The lens's members and then the public fields, in their own order. Failing any, the underscored ones.
/// Without a lens, an underscored container that holds something counts too: a graph keeps its edges in one.
fn fields<'py>(graph: &Graph, shaped: &Shaped<'py>) -> Held<'py> {
    let obj = &shaped.subject;
    if !may_hold(graph, obj) || is_one_value(graph, shaped) {
        return Held::Nothing;
    }
    if let OwnAttributes::Dict(dict) = stored::own(obj, &graph.info(obj))
        && dict.len() > MAX_ATTRIBUTES
    {
        return of(graph, &dict);
    }
    let (members, hidden) =
        shaped.reading.as_ref().map_or((&[][..], &[][..]), |reading| (&reading.members, &reading.hidden));
    let mut found: NamedFields<'py> = Vec::new();
    for member in members
        .iter()
        .filter(|member| member.value.is_some() || !hidden.contains(&member.name))
        .take(MAX_ATTRIBUTES)
    {
        let value = member.value.clone().or_else(|| stored::field(&graph.runtime, obj, &member.name));
        found.extend(value.map(|value| (member.name.clone(), value)));
    }
    let stored = stored::fields(&graph.runtime, obj)
        .into_iter()
        .map(|(name, value)| (slots::text(&name).into_owned(), value));
    let stored = stored.filter(|(name, value)| {
        !hidden.contains(name)
            && !found.iter().any(|(known, _)| known == name)
            && !graph.info(value).is_bound_method()
    });
    let (private, public): (Vec<_>, Vec<_>) = stored.partition(|(name, _)| name.starts_with('_'));
    found.extend(public);
    let is_bare = found.is_empty();
    let holds_data = |name: &str, value: &Obj<'_>| {
        shaped.is_unknown
            && !name.starts_with("__")
            && Items::of_builtin(value).is_some_and(|all| !all.is_empty())
    };
    found.extend(private.into_iter().filter(|(name, value)| is_bare || holds_data(name, value)));
    if found.is_empty() { Held::Nothing } else { Held::Fields(found) }
}
