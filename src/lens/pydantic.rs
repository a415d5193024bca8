//! The lenses for pydantic's models, of versions 1 and 2, and their classes.

use pyo3::prelude::*;

use super::declaration::{self, Declaration};
use super::reading::{LensMember, Phrase, Reading};
use super::route::{self, Reached, at, entries, flag, present, text_at};
use super::row::Lens;
use crate::python::runtime::Runtime;
use crate::python::slots::Obj;

pub const MODEL: Lens = Lens::marked(&["__pydantic_fields_set__", "__fields_set__"], model);
pub const CLASS: Lens = Lens::named(
    &[
        "pydantic._internal._model_construction.ModelMetaclass",
        "pydantic.main.ModelMetaclass",
        "pydantic.v1.main.ModelMetaclass",
    ],
    class,
);

const FIELDS: &str = "__pydantic_fields__|model_fields|__fields__";

fn model<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let declared = entries(runtime, &obj.get_type(), FIELDS).unwrap_or_default();
    let is_shown = |name: &str| {
        let field = declared.iter().find(|(declared, _)| declared == name);
        field.is_none_or(|(_, field)| flag(runtime, &field.value, "repr|field_info.repr") != Some(false))
    };
    let extra = entries(runtime, obj, "__pydantic_extra__").unwrap_or_default();
    // A stand-in has its extra fields among the others too, so that expressions can reach them.
    let own = route::public(runtime, obj)
        .into_iter()
        .filter(|(name, _)| extra.iter().all(|(other, _)| other != name));
    let mut members: Vec<_> = own.map(|(name, value)| LensMember::new(name, value)).collect();
    let member = |(name, extra): (String, Reached<'py>)| LensMember::new(name, extra.value).via(extra.python);
    members.extend(extra.into_iter().map(|extra| member(extra).under("extra fields")));
    let shown = members.iter().filter(|member| is_shown(&member.name)).filter_map(LensMember::phrase);
    Some(Reading::says(Phrase::instance(obj, shown)).with(members))
}

fn class<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    let declare = |(name, record): (String, Reached<'py>)| {
        let field = record.value.clone();
        let factory = present(runtime, &field, "default_factory");
        let is_given = |default: &Obj<'py>| {
            !declaration::is_sentinel(default, "PydanticUndefinedType")
                && flag(runtime, &field, "required") != Some(true)
        };
        Declaration {
            annotation: at(runtime, &field, "annotation|outer_type_").map(Phrase::Annotation),
            default: at(runtime, &field, "default").filter(|default| factory.is_none() && is_given(default)),
            factory,
            description: text_at(runtime, &field, "description|field_info.description"),
            ..Declaration::new(name, record)
        }
    };
    Some(declaration::of_class(runtime, class, entries(runtime, class, FIELDS)?.into_iter().map(declare)))
}
