//! Dataclasses, named tuples and typed dicts, and their classes.

use pyo3::prelude::*;
use pyo3::types::{PyFrozenSet, PyTuple};

use crate::lens::declaration::{self, Declaration};
use crate::lens::reading::{ItemPlace, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{Reached, at, entries, flag, present, reach, text_at};
use crate::python::{Obj, Runtime, annotations, slots, stored};

pub const DATACLASS: Lens = Lens::marked(&["__dataclass_fields__"], dataclass).for_summary();
pub const NAMED_TUPLE: Lens = Lens::marked(&["_fields", "n_sequence_fields"], named_tuple);
pub const CLASS: Lens = Lens::named(&["type"], |runtime, class| {
    dataclass_class(runtime, class)
        .or_else(|| named_tuple_class(runtime, class))
        .or_else(|| typed_dict(runtime, class))
});

/// Without its `ClassVar` and `InitVar` entries.
fn dataclass_fields<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Vec<(String, Reached<'py>)>> {
    let mut fields = entries(runtime, obj, "__dataclass_fields__")?;
    fields
        .retain(|(_, field)| text_at(runtime, &field.value, "_field_type.name").as_deref() == Some("_FIELD"));
    Some(fields)
}

fn dataclass<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let fields = dataclass_fields(runtime, obj)?.into_iter();
    let is_shown = |field: &Obj<'py>| flag(runtime, field, "repr") != Some(false);
    Some(declaration::of_instance(runtime, obj, fields.map(|(name, field)| (name, is_shown(&field.value)))))
}

fn is_missing(value: &Obj<'_>) -> bool {
    declaration::is_sentinel(value, "_MISSING_TYPE")
        || slots::loaded_name(value.py(), "dataclasses", "MISSING").is_some_and(|it| it.is(value))
}

fn dataclass_class<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    stored::field(runtime, class, "__dataclass_fields__")?;
    let declare = |(name, record): (String, Reached<'py>)| {
        let field = record.value.clone();
        let given = |route| at(runtime, &field, route).filter(|value| !is_missing(value));
        let metadata =
            at(runtime, &field, "metadata").and_then(|proxy| slots::referents(&proxy).ok()?.get_item(0).ok());
        // An annotation that names something undefined is kept as a `ForwardRef`, which only its own code can write.
        let annotation =
            at(runtime, &field, "type").map(|kept| match declaration::is_sentinel(&kept, "ForwardRef") {
                true => declared_type(class, &name).unwrap_or(kept),
                false => kept,
            });
        Declaration {
            annotation: annotation.map(Phrase::Annotation),
            default: given("default"),
            factory: given("default_factory"),
            description: present(runtime, &field, "doc")
                .or_else(|| at(runtime, &metadata?, "description|help|doc"))
                .and_then(|text| slots::string(&text)),
            ..Declaration::new(name, record)
        }
    };
    Some(declaration::of_class(runtime, class, dataclass_fields(runtime, class)?.into_iter().map(declare)))
}

/// The annotation of a name in a class or its bases.
fn declared_type<'py>(class: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    slots::mro(class.cast().ok()?).iter().find_map(|base| annotations::of_class(base)?.get_item(name).ok()?)
}

/// The names of a named tuple's items, or of those of a C structure such as `sys.version_info`.
fn item_names(runtime: &Runtime, obj: &Obj<'_>) -> Option<Vec<String>> {
    let names = slots::strings(&at(runtime, obj, "_fields|__match_args__")?);
    Some(names.iter().map(|name| slots::text(name).into_owned()).collect())
}

fn named_tuple<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (items, names) = (obj.cast::<PyTuple>().ok()?, item_names(runtime, obj)?);
    (names.len() == items.len()).then_some(())?;
    let members = names.into_iter().zip(items).map(|(name, item)| LensMember::new(name, item)).collect();
    Some(Reading { contents: Some(ItemPlace::Named), ..Reading::record(obj, members) })
}

fn named_tuple_class<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    stored::field(runtime, class, "_field_defaults")?;
    let declare = |name: String| {
        Some(Declaration {
            annotation: declared_type(class, &name).map(Phrase::Annotation),
            default: at(runtime, class, &format!("_field_defaults.{name}")),
            ..Declaration::new(name.clone(), reach(runtime, class, &name)?)
        })
    };
    Some(declaration::of_class(runtime, class, item_names(runtime, class)?.into_iter().filter_map(declare)))
}

fn typed_dict<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    let optional =
        stored::field(runtime, class, "__optional_keys__")?.cast_into_exact::<PyFrozenSet>().ok()?;
    let declare = |(name, record): (String, Reached<'py>)| Declaration {
        annotation: Some(Phrase::Annotation(record.value.clone())),
        description: optional.contains(&name).unwrap_or(false).then(|| "not required".to_owned()),
        ..Declaration::new(name, record)
    };
    let keys = annotations::of_class(class.cast().ok()?)?.into_any();
    let keys = Reached { value: keys, python: ".__annotations__".to_owned() }.entries()?;
    Some(declaration::of_class(runtime, class, keys.into_iter().map(declare)))
}
