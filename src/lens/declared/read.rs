//! Applying a declared lens to an object.

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use super::mistakes;
use super::spec::{Declared, FieldSpec, Presence, Route, TemplatePart};
use crate::lens::reading::{Coverage, ItemPlace, LensMember, Phrase, Reading, Summary};
use crate::lens::route::{Reached, Trust};
use crate::lens::{native, route};
use crate::plain::{grouped, secrets};
use crate::python::{Base, Class, Items, Obj, Runtime, slots};
use pyo3::types::PyBytes;

/// More of a text than any row shows.
const MAX_TEXT: usize = 1_000;

struct Application<'a, 'py> {
    runtime: &'a Runtime,
    lens: &'a Declared,
    obj: &'a Obj<'py>,
    trust: Trust,
}

/// `None` where the object lacks something that the lens needs. `class` is the one that the lens names.
pub fn read<'py>(
    runtime: &Runtime,
    lens: &Declared,
    class: &Class<'py>,
    obj: &Obj<'py>,
) -> Option<Reading<'py>> {
    let on =
        Application { runtime, lens, obj, trust: if lens.native { Trust::Native } else { Trust::Stored } };
    on.optional(&lens.when, |reached| (!reached.value.is_none()).then_some(()))?;
    // A bare `object()` is how a lazy proxy says that it has nothing yet.
    let target = on.optional(&lens.target, |reached| {
        Some(reached.value).filter(|it| !it.is_exact_instance_of::<PyAny>())
    })?;
    let mut members = Vec::new();
    for field in &lens.fields {
        members.extend(on.members(field).or((field.presence == Presence::Optional).then(Vec::new))?);
    }
    let fields: Vec<_> = members.iter().filter_map(LensMember::phrase).collect();
    members.extend(lens.members.iter().filter_map(|field| on.members(field)).flatten());
    let is_container = |reached: &Reached<'py>| runtime.info(&reached.value).is_container();
    let contents = match &lens.items {
        Some(route) => {
            let own = || route.names_self().then(|| native::contents(runtime, obj))?;
            Some(on.follow(route).filter(is_container).map(ItemPlace::In).or_else(own)?)
        }
        None => on.optional(&lens.pairs, |pairs| is_container(&pairs).then_some(ItemPlace::Pairs(pairs)))?,
    };
    let summary = match (&lens.summary, &target) {
        _ if lens.repr => Summary::OwnRepr {
            native: slots::is_native(class).then(|| class.clone()),
            holds: lens.holds.iter().map(|route| Some(on.follow(route)?.value)).collect::<Option<_>>()?,
        },
        (Some(template), _) => Summary::Says(Phrase::Joined(
            template.0.iter().map(|part| on.phrase(part)).collect::<Option<_>>()?,
        )),
        (None, Some(_)) => Reading::proxy(obj, target.clone(), "").summary,
        (None, None) if lens.fields.is_empty() => Summary::Fields,
        (None, None) => Summary::Says(match &contents {
            Some(ItemPlace::In(items)) => {
                Phrase::instance(obj, fields).then(Phrase::text(" ")).then(Phrase::Value(items.value.clone()))
            }
            _ => Phrase::instance(obj, fields),
        }),
    };
    let table = on.optional(&lens.table, |reached| Some(reached.value))?;
    Some(Reading {
        summary,
        members,
        contents,
        table,
        target,
        hidden: lens.hide.clone(),
        cached: lens.cached.clone(),
        secret: lens.secret.clone(),
        coverage: if lens.secret.is_empty() { Coverage::Part } else { Coverage::Value },
        ..Reading::default()
    })
}

impl<'py> Application<'_, 'py> {
    fn follow(&self, route: &Route) -> Option<Reached<'py>> {
        let reached = route::follow(self.runtime, self.obj, &route.0, self.trust);
        if reached.is_none() && !route.names_self() {
            let is = |other: &Route| std::ptr::eq(other, route);
            let optional = self.lens.fields.iter().filter(|field| field.presence == Presence::Optional);
            let is_optional = optional.chain(&self.lens.members).any(|field| is(&field.route));
            mistakes::check_route(self.runtime, self.lens, self.obj, route, !is_optional);
        }
        reached
    }

    /// The outer `None` means that there is a route, and that it leads to nothing that `accept` takes.
    fn optional<T>(
        &self,
        route: &Option<Route>,
        accept: impl FnOnce(Reached<'py>) -> Option<T>,
    ) -> Option<Option<T>> {
        route.as_ref().map_or(Some(None), |route| accept(self.follow(route)?).map(Some))
    }

    fn members(&self, field: &FieldSpec) -> Option<Vec<LensMember<'py>>> {
        let reached = self.follow(&field.route)?;
        match field.presence {
            Presence::Spread => Some(LensMember::group(field.label.clone(), reached.entries()?)),
            Presence::Optional if reached.value.is_none() => None,
            _ => Some(vec![LensMember::reached(&field.label, reached)]),
        }
    }

    fn bare(&self, value: Obj<'py>) -> Phrase<'py> {
        let shown = |text: &str| Phrase::text(secrets::in_url(text));
        let name = || {
            route::text_at(self.runtime, &value, "__qualname__")
                .filter(|_| self.runtime.base(&value) == Base::Function)
        };
        match (value.cast::<PyString>(), value.cast::<PyBytes>(), value.cast::<PyType>()) {
            (Ok(text), ..) => shown(&slots::head(text, MAX_TEXT)),
            (_, Ok(bytes), _) => {
                shown(&String::from_utf8_lossy(&bytes.as_bytes()[..bytes.as_bytes().len().min(MAX_TEXT)]))
            }
            (.., Ok(class)) => Phrase::text(slots::class_name(class)),
            _ => name().map_or_else(|| Phrase::Value(value.clone()), Phrase::Text),
        }
    }

    fn phrase(&self, part: &TemplatePart) -> Option<Phrase<'py>> {
        Some(match part {
            TemplatePart::Literal(text) => Phrase::text(text),
            TemplatePart::ClassName => Phrase::text(slots::class_name(&self.obj.get_type())),
            TemplatePart::Value(route) => Phrase::Value(self.follow(route)?.value),
            TemplatePart::Bare(route) => self.bare(self.follow(route)?.value),
            TemplatePart::Optional(route, [before, after]) => {
                let is_empty = |value: &Obj<'py>| {
                    value.is_none() || Items::characters(self.runtime, value).is_some_and(|it| it.is_empty())
                };
                match route::follow(self.runtime, self.obj, &route.0, self.trust)
                    .filter(|it| !is_empty(&it.value))
                {
                    Some(found) => Phrase::Joined(vec![
                        Phrase::text(before),
                        self.bare(found.value),
                        Phrase::text(after),
                    ]),
                    None => Phrase::text(""),
                }
            }
            TemplatePart::Joined(route, between) => {
                let value = self.follow(route)?.value;
                let mut items = Items::of_builtin(&value)?;
                let text = |at| Some(slots::head(items.get(value.py(), at)?.1.ok()?.cast().ok()?, MAX_TEXT));
                let mut texts: Vec<_> = (0..MAX_TEXT).map_while(text).collect();
                if self.runtime.base(&value) == Base::Set {
                    texts.sort();
                }
                Phrase::text(texts.join(between))
            }
            TemplatePart::Length(route) => {
                let value = self.follow(route)?.value;
                let items = Items::of(self.runtime, &value, None)
                    .ok()?
                    .or_else(|| Items::characters(self.runtime, &value));
                let rows = || Some(crate::lens::tabular(&value)?.extent().0);
                Phrase::text(grouped(items.map(|items| items.len()).or_else(rows)?))
            }
        })
    }
}
