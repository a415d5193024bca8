//! The lenses for Django's model instances and their classes. Neither makes a query.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::lens::declaration::Declaration;
use crate::lens::reading::{LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{at, entries, present, text_at};
use crate::lens::{declaration, route};
use crate::python::standin::ARGS;
use crate::python::{Class, Obj, Runtime, slots};

pub const MODEL: Lens =
    Lens { marks: &["_django_version"], ..Lens::named(&["django.db.models.base.Model"], model) };
pub const CLASS: Lens = Lens::named(&["django.db.models.base.ModelBase"], class);

/// The fields of a model class that have a column, its parents' first.
fn fields<'py>(runtime: &Runtime, class: &Class<'py>) -> Vec<(String, Obj<'py>)> {
    let own = |class: &Class<'py>| {
        let options = slots::own_entry(class, intern!(class.py(), "_meta"))?;
        slots::elements(&at(runtime, &options, "local_fields")?, usize::MAX)
    };
    let all = slots::mro(class).into_iter().rev().filter_map(|class| own(&class)).flatten();
    let mut fields: Vec<(String, _)> = Vec::new();
    for (name, field) in all.filter_map(|field| Some((text_at(runtime, &field, "attname")?, field))) {
        fields.retain(|(earlier, _)| *earlier != name);
        fields.push((name, field));
    }
    fields
}

fn model<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    at(runtime, obj, "_state")?;
    let mut members: Vec<_> =
        route::public(runtime, obj).into_iter().map(|(name, value)| LensMember::new(name, value)).collect();
    let mut summary: Vec<_> = members.iter().filter_map(LensMember::phrase).collect();
    let columns = fields(runtime, &obj.get_type()).into_iter().map(|(name, _)| name);
    let deferred: Vec<_> = columns.filter(|name| members.iter().all(|member| member.name != *name)).collect();
    if !deferred.is_empty() {
        summary.push(Phrase::text(format!("deferred: {}", deferred.join(", "))));
    }
    members.extend(deferred.iter().map(|name| LensMember::attribute(name).saying(Phrase::text("deferred"))));
    let related = entries(runtime, obj, "_state.fields_cache").unwrap_or_default();
    members.extend(LensMember::group("related, already loaded", related));
    // A pickle names a function that makes the instance, and gives it the names of the app and the model.
    let pickled_as = text_at(runtime, obj, &format!("{ARGS}.0.1"));
    let name = pickled_as.unwrap_or_else(|| runtime.info(obj).name.clone());
    Some(Reading::says(Phrase::call(name, summary)).with(members).hiding(&[ARGS, "_state"]))
}

fn class<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    let declare = |(name, field): (String, Obj<'py>)| {
        let is_given = |default: &Obj<'py>| {
            !default.cast::<PyType>().is_ok_and(|class| slots::class_name(class) == "NOT_PROVIDED")
        };
        let mut default = at(runtime, &field, "default").filter(is_given);
        let factory = default.take_if(|default| runtime.info(default).callable);
        let length = present(runtime, &field, "max_length").map(|length| Phrase::field("max_length", length));
        Some(Declaration {
            annotation: Some(Phrase::instance(&field, length)),
            default,
            factory,
            description: text_at(runtime, &field, "help_text"),
            ..Declaration::new(name.clone(), route::reach(runtime, class, &name)?)
        })
    };
    let fields = fields(runtime, class.cast().ok()?);
    Some(declaration::of_class(runtime, class, fields.into_iter().filter_map(declare)))
}
