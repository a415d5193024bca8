//! The constructs of `typing`. Their own `repr` calls that of whatever they are subscripted with.

use pyo3::prelude::*;

use crate::lens::reading::{Coverage, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{at, entries, flag, present, text_at};
use crate::python::{Obj, Runtime, slots};

pub const LENS: Lens = Lens::named(
    &[
        "types.GenericAlias",
        "types.UnionType",
        "typing.Union",
        "typing._BaseGenericAlias",
        "typing._SpecialForm",
        "typing.TypeVar",
        "typing.ParamSpec",
        "typing.TypeVarTuple",
        "typing.NewType",
        "typing.ForwardRef",
        "annotationlib.ForwardRef",
        "typing.TypeAliasType",
        "typing_extensions.TypeAliasType",
    ],
    read,
)
.for_summary();

const MAX_ARGUMENTS: usize = 1_000;
/// The classes of what stands for the whole list of a callable's parameters.
const OPEN_PARAMETERS: [&str; 3] = ["ellipsis", "ParamSpec", "_ConcatenateGenericAlias"];

fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let named = || {
        text_at(runtime, obj, "__forward_arg__|__name__|_name").or_else(|| forward_reference(runtime, obj))
    };
    let summary = match at(runtime, obj, "__args__") {
        Some(arguments) => subscripted(runtime, obj, slots::elements(&arguments, MAX_ARGUMENTS)?)?,
        None => Phrase::text(named()?),
    };
    let parts = ["__args__", "__metadata__"]
        .into_iter()
        .filter_map(|it| Some(LensMember::new(it, at(runtime, obj, it)?)));
    Some(Reading::says(summary).with(parts.collect()).covering(Coverage::Summary))
}

fn subscripted<'py>(runtime: &Runtime, obj: &Obj<'py>, arguments: Vec<Obj<'py>>) -> Option<Phrase<'py>> {
    let class = runtime.info(obj).name.clone();
    let as_types = |types: Vec<Obj<'py>>| types.into_iter().map(Phrase::Annotation).collect::<Vec<_>>();
    let name = present(runtime, obj, "_name").and_then(|name| slots::string(&name));
    let mut parts = match class.as_str() {
        "UnionType" | "Union" => {
            let alternatives = as_types(arguments).into_iter().flat_map(|part| [Phrase::text(" | "), part]);
            return Some(Phrase::Joined(alternatives.skip(1).collect()));
        }
        "_LiteralGenericAlias" => arguments.into_iter().map(Phrase::Value).collect(),
        _ if name.as_deref() == Some("Optional") => {
            let is_none = |part: &Obj<'py>| part.is(obj.py().None().bind(obj.py()).get_type());
            as_types(arguments.into_iter().filter(|part| !is_none(part)).collect())
        }
        _ => as_types(arguments),
    };
    let is_open = |part: &Phrase<'py>| matches!(part, Phrase::Annotation(first) if OPEN_PARAMETERS.contains(&&*runtime.info(first).name));
    if class == "_CallableGenericAlias" && !parts.first().is_some_and(is_open) {
        let result = parts.pop()?;
        parts = vec![Phrase::Listed(("[", "]"), parts), result];
    }
    let origin = match (class.as_str(), name) {
        ("_AnnotatedAlias", _) => {
            parts = vec![Phrase::Annotation(at(runtime, obj, "__origin__")?)];
            let metadata = slots::elements(&at(runtime, obj, "__metadata__")?, MAX_ARGUMENTS)?;
            parts.extend(metadata.into_iter().map(Phrase::Value));
            Phrase::text("Annotated")
        }
        (_, Some(name)) => Phrase::text(name),
        (_, None) => Phrase::Annotation(at(runtime, obj, "__origin__")?),
    };
    if parts.is_empty() {
        parts.push(Phrase::text("()"));
    }
    let star = if flag(runtime, obj, "__unpacked__") == Some(true) { "*" } else { "" };
    Some(Phrase::text(star).then(origin).then(Phrase::Listed(("[", "]"), parts)))
}

/// From Python 3.14 on its text is a property, which only the standard library's code works out.
fn forward_reference(runtime: &Runtime, obj: &Obj<'_>) -> Option<String> {
    slots::loaded_name(obj.py(), "annotationlib", "ForwardRef")?.is(obj.get_type()).then_some(())?;
    let mut text = slots::string(&obj.getattr("__forward_arg__").ok()?)?;
    // The parts that were defined stand in it under made-up names.
    for (name, part) in entries(runtime, obj, "__extra_names__").unwrap_or_default() {
        let class = part.value.cast().ok().map(slots::class_full_name);
        text = text.replace(&name, class.as_deref().unwrap_or("…"));
    }
    Some(text)
}
