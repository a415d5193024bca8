//! The lenses for pydantic's models, of versions 1 and 2, and their classes.

use pyo3::prelude::*;

use crate::lens::call::Calling;
use crate::lens::declaration::Declaration;
use crate::lens::reading::{LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{Reached, at, entries, flag, present, text_at};
use crate::lens::{declaration, route};
use crate::python::{Obj, Runtime, slots, tokens};

pub const MODEL: Lens = Lens::marked(&["__pydantic_fields_set__", "__fields_set__"], model);
pub const CLASS: Lens = Lens { call: Some(constructor), ..Lens::named(&METACLASSES, class) };
pub const DATACLASS: Lens =
    Lens { call: Some(constructor), ..Lens::named(&["type"], |_, _| None) }.for_summary();

const METACLASSES: [&str; 3] = [
    "pydantic._internal._model_construction.ModelMetaclass",
    "pydantic.main.ModelMetaclass",
    "pydantic.v1.main.ModelMetaclass",
];
const FIELDS: &str = "__pydantic_fields__|model_fields|__fields__";

fn model<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let declared = entries(runtime, &obj.get_type(), FIELDS).unwrap_or_default();
    let is_shown = |name: &str| {
        let field = declared.iter().find(|(declared, _)| declared == name);
        field.is_none_or(|(_, field)| flag(runtime, &field.value, "repr|field_info.repr") != Some(false))
    };
    let extra = entries(runtime, obj, "__pydantic_extra__").unwrap_or_default();
    // A stand-in has its extra fields among the others too, so that expressions can reach them.
    let mut own = route::public(runtime, obj);
    own.retain(|(name, _)| extra.iter().all(|(other, _)| other != name));
    let mut members: Vec<_> = own.into_iter().map(|(name, value)| LensMember::new(name, value)).collect();
    members.extend(LensMember::group("extra fields", extra));
    let shown = members.iter().filter(|member| is_shown(&member.name)).filter_map(LensMember::phrase);
    Some(Reading::says(Phrase::instance(obj, shown)).with(members).hiding(MODEL.marks))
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

/// pydantic works out a class's signature when it is first asked for. Until then, it is read off the fields.
fn constructor<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Calling<'py>> {
    let lazy = at(runtime, class, "__signature__")?;
    slots::class_module(&lazy.get_type())?.starts_with("pydantic.").then_some(())?;
    // A class that is not fully defined yet has only its base's.
    slots::own_entry(class.cast().ok()?, pyo3::intern!(class.py(), "__signature__"))?;
    if let Some(signature) = at(runtime, &lazy, "value") {
        return Some(Calling::Signature(signature));
    }
    let options = at(runtime, &lazy, "get_value.keywords")?;
    let is_dataclass = flag(runtime, &options, "is_dataclass") == Some(true);
    // The parameters of a model's own `__init__` would come first.
    (is_dataclass || text_at(runtime, &options, "init.__module__")? == "pydantic.main").then_some(())?;
    (is_dataclass || text_at(runtime, &options, "init.__qualname__")? == "BaseModel.__init__")
        .then_some(())?;
    let by_alias = flag(runtime, &options, "validate_by_alias") != Some(false);
    let mut takes_more = !is_dataclass && text_at(runtime, &options, "extra").as_deref() == Some("allow");
    let (mut positional, mut by_keyword) = (Vec::new(), Vec::new());
    for (name, Reached { value: field, .. }) in entries(runtime, &options, "fields")? {
        let aliases = ["alias", "validation_alias"].into_iter().filter(|_| by_alias);
        let mut names = aliases.filter_map(|key| text_at(runtime, &field, key)).chain([name]);
        let Some(name) = names.find(|name| is_parameter_name(class.py(), name)) else {
            takes_more = true;
            continue;
        };
        match is_dataclass {
            true if flag(runtime, &field, "init") == Some(false) => {}
            true if flag(runtime, &field, "kw_only") != Some(true) => {
                positional.push(parameter(runtime, name, &field)?)
            }
            _ => by_keyword.push(parameter(runtime, name, &field)?),
        }
    }
    positional.extend(by_keyword.first().map(|_| Phrase::text("*")));
    positional.extend(by_keyword);
    positional.extend(takes_more.then(|| Phrase::text("**extra_data: Any")));
    Some(Calling::Parameters(positional, Some("None")))
}

fn is_parameter_name(py: Python<'_>, name: &str) -> bool {
    let is_keyword = || py.import("keyword")?.call_method1("iskeyword", (name,))?.is_truthy();
    name.chars().all(tokens::is_word)
        && name.starts_with(|c: char| !c.is_numeric())
        && !is_keyword().unwrap_or(false)
}

/// `age: Annotated[int, Gt(gt=0)] = 18`
fn parameter<'py>(runtime: &Runtime, name: String, field: &Obj<'py>) -> Option<Phrase<'py>> {
    let mut annotation = Phrase::Annotation(at(runtime, field, "annotation")?);
    let constraints = slots::elements(&at(runtime, field, "metadata")?, 100)?;
    if !constraints.is_empty() {
        let parts = [annotation].into_iter().chain(constraints.into_iter().map(Phrase::Value));
        annotation = Phrase::Listed(("Annotated[", "]"), parts.collect());
    }
    let given =
        at(runtime, field, "default").filter(|it| !declaration::is_sentinel(it, "PydanticUndefinedType"));
    let made = present(runtime, field, "default_factory").map(|_| Phrase::text("<factory>"));
    let default = made.or(given.map(Phrase::Value)).map(|default| Phrase::text(" = ").then(default));
    Some(Phrase::Joined([Phrase::text(name + ": "), annotation].into_iter().chain(default).collect()))
}
