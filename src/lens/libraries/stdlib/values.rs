//! Smaller types of the standard library.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyDict, PyList, PyWeakref};

use crate::lens::reading::{Coverage, ItemPlace, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{self, at, present, reach, text_at};
use crate::plain::counted;
use crate::python::standin::{ARGS, STATE};
use crate::python::{Obj, Runtime, errors, slots, stored};
use pyo3::types::PyString;

pub const CLOCK: Lens = Lens::named(&["datetime.datetime", "datetime.time"], clock).for_summary();
pub const CONTEXT_VARIABLE: Lens = Lens::named(&["_contextvars.ContextVar"], context_variable);
pub const ENVIRONMENT: Lens = Lens::named(&["os._Environ"], environment);
pub const EXCEPTION: Lens = Lens::named(&["BaseException"], exception).for_summary();
pub const LOGGER: Lens = Lens::named(&["logging.Logger"], logger);
pub const PARTIAL: Lens = Lens::named(&["functools.partial", "functools.partialmethod"], partial);
pub const SQLITE_ROW: Lens = Lens::named(&["sqlite3.Row"], sqlite_row);
pub const WEAK: Lens = Lens::named(
    &[
        "weakref",
        "weakproxy",
        "weakcallableproxy",
        "weakref.ReferenceType",
        "weakref.ProxyType",
        "weakref.CallableProxyType",
    ],
    weak,
);

const MAX_ARGUMENTS: usize = 1_000;

/// The arguments of a call, from its tuple and its dict.
pub fn arguments<'py>(positional: &Obj<'py>, keywords: &Obj<'py>) -> Option<Vec<Phrase<'py>>> {
    let keywords = keywords.cast::<PyDict>().map(slots::named_entries).unwrap_or_default().into_iter();
    let positional = slots::elements(positional, MAX_ARGUMENTS)?.into_iter().map(Phrase::Value);
    Some(positional.chain(keywords.map(|(name, value)| Phrase::field(slots::text(&name), value))).collect())
}

/// As its `repr`, which would call that of the time zone.
fn clock<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let part = |name| stored::native_field(runtime, obj, name);
    let names = ["year", "month", "day", "hour", "minute", "second", "microsecond"];
    let mut numbers: Vec<u32> = names.into_iter().filter_map(|name| part(name)?.extract().ok()).collect();
    for _ in ["microsecond", "second"] {
        numbers.pop_if(|last| *last == 0);
    }
    let mut parts: Vec<_> = numbers.iter().map(|number| Phrase::text(number.to_string())).collect();
    let zone = part("tzinfo")?;
    parts.extend((!zone.is_none()).then(|| Phrase::field("tzinfo", zone)));
    let fold = part("fold").filter(|fold| fold.extract::<u8>().is_ok_and(|fold| fold != 0));
    parts.extend(fold.map(|fold| Phrase::field("fold", fold)));
    let class = obj.get_type();
    let name =
        if slots::is_native(&class) { slots::class_full_name(&class) } else { slots::class_name(&class) };
    Some(Reading::says(Phrase::call(name, parts)))
}

fn context_variable<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let name = Phrase::Value(at(runtime, obj, "name")?);
    let value = stored::native_call(runtime, obj, "get", ())
        .map(|value| LensMember::new("value", value).via(".get()"));
    let shown = value.as_ref().and_then(LensMember::phrase).unwrap_or_else(|| Phrase::text("not set"));
    let summary = Phrase::instance(obj, [name, shown]);
    Some(Reading::says(summary).with(value.into_iter().collect()).covering(Coverage::Whole))
}

/// `os.environ` stores bytes. Those that are not UTF-8 make it step aside.
fn environment<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    (text_at(runtime, obj, "decodekey.__name__")? == "decode").then_some(())?;
    let (stored, variables) = (at(runtime, obj, "_data")?.cast_into::<PyDict>().ok()?, PyDict::new(obj.py()));
    let decode = |bytes: &Obj<'py>| String::from_utf8(bytes.cast::<PyBytes>().ok()?.as_bytes().to_vec()).ok();
    for (name, value) in slots::entries(&stored) {
        variables.set_item(decode(&name)?, decode(&value)?).ok()?;
    }
    let reading = Reading { contents: Some(ItemPlace::Copied(variables.into_any())), ..Reading::default() };
    Some(reading.hiding(&["encodekey", "decodekey", "encodevalue", "decodevalue"]))
}

/// `ValueError('no such size')`, with its attributes if it has no arguments.
fn exception<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    if let Some(message) = runtime.told(obj).filter(|message| !message.is_empty()) {
        return Some(Reading::says(Phrase::instance(
            obj,
            [Phrase::Value(PyString::new(obj.py(), &message).into_any())],
        )));
    }
    let arguments = errors::arguments(obj);
    let mut attributes = route::public(runtime, obj);
    attributes.retain(|(_, value)| !arguments.iter().any(|given| given.is(value)));
    // Its message is known only to its own code.
    let unknown = (arguments.is_empty() && attributes.is_empty() && errors::plain_message(obj).is_none())
        .then(|| Phrase::text("…"));
    let attributes = attributes.into_iter().map(|(name, value)| Phrase::field(name, value)).chain(unknown);
    Some(Reading::says(Phrase::instance(obj, arguments.into_iter().map(Phrase::Value).chain(attributes))))
}

/// `Logger app.db, level INFO from app, 1 handler`
fn logger<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    const MAX_PARENTS: usize = 100;
    let level =
        |logger: &Obj<'py>| at(runtime, logger, "level").filter(slots::is_plain_value)?.extract::<i64>().ok();
    let mut lineage = std::iter::successors(Some(obj.clone()), |logger| present(runtime, logger, "parent"))
        .take(MAX_PARENTS);
    let deciding = lineage.find(|logger| level(logger) != Some(0)).unwrap_or_else(|| obj.clone());
    let number = level(&deciding)?;
    let names = slots::loaded_name(obj.py(), "logging", "_levelToName")?.cast_into::<PyDict>().ok()?;
    let level = names.get_item(number).ok()?.as_ref().and_then(slots::string);
    let level = level.unwrap_or_else(|| number.to_string());
    let (class, name) = (&runtime.info(obj).name, text_at(runtime, obj, "name")?);
    let source = match deciding.is(obj) {
        true => String::new(),
        false => format!(" from {}", text_at(runtime, &deciding, "name")?),
    };
    let handlers = counted(slots::sequence_len(&at(runtime, obj, "handlers")?)?, "handler");
    let summary = Phrase::text(format!("{class} {name}, level {level}{source}, {handlers}"));
    let members = ["name", "level", "handlers", "filters", "propagate", "disabled", "parent"]
        .map(LensMember::attribute);
    Some(Reading::says(summary).with(members.into()).hiding(&["manager"]).covering(Coverage::Whole))
}

/// `partial(power, 2, base=10)`. A pickle holds the three parts as one tuple.
fn partial<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let part = |(position, name)| {
        Some(LensMember::reached(name, reach(runtime, obj, &format!("{name}|{STATE}.{position}"))?))
    };
    let members: Vec<_> =
        ["func", "args", "keywords"].into_iter().enumerate().map(part).collect::<Option<_>>()?;
    let value = |position: usize| members[position].value.clone();
    let parts = [Phrase::Annotation(value(0)?)].into_iter().chain(arguments(&value(1)?, &value(2)?)?);
    let summary = Phrase::instance(obj, parts);
    Some(Reading::says(summary).with(members).hiding(&[ARGS, STATE]).covering(Coverage::Whole))
}

/// Its items go by the names of its columns, unless two columns have one name.
fn sqlite_row<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let names = slots::strings(&stored::native_call(runtime, obj, "keys", ())?);
    let values: Vec<_> = (0..names.len())
        .map(|position| stored::native_call(runtime, obj, "__getitem__", (position,)))
        .collect::<Option<_>>()?;
    let by_name = PyDict::new(obj.py());
    names.iter().zip(&values).try_for_each(|(name, value)| by_name.set_item(name, value)).ok()?;
    let items = if by_name.len() == names.len() {
        by_name.into_any()
    } else {
        PyList::new(obj.py(), &values).ok()?.into_any()
    };
    let fields = names.iter().zip(values).map(|(name, value)| Phrase::field(slots::text(name), value));
    Some(Reading { contents: Some(ItemPlace::Copied(items)), ..Reading::says(Phrase::instance(obj, fields)) })
}

fn weak<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let target = obj.cast::<PyWeakref>().ok()?.upgrade();
    if runtime.info(obj).name.to_lowercase().contains("proxy") {
        return Some(Reading::proxy(obj, target, "dead"));
    }
    let Some(target) = target else {
        return Some(Reading::says(Phrase::text("weakref, dead")).covering(Coverage::Whole));
    };
    // A `WeakMethod` refers to the instance, and gives a method of it when it is called.
    let is_method = runtime.info(obj).overrides(obj.py(), intern!(obj.py(), "__call__"));
    let summary = Phrase::text("weakref to ").then(Phrase::Value(target.clone()));
    let member = LensMember::new("target", target).via(if is_method { "().__self__" } else { "()" });
    Some(Reading::says(summary).with(vec![member]).covering(Coverage::Whole))
}
