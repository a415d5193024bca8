//! The lenses for classes made with attrs, and their instances.

use crate::lens::declaration::{self, Declaration};
use crate::lens::reading::{Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{Reached, at, flag, present, reach, text_at};
use crate::python::{Obj, Runtime, slots, stored};

pub const INSTANCE: Lens = Lens::marked(&["__attrs_attrs__"], instance).for_summary();
pub const CLASS: Lens = Lens::named(&["type"], class);

fn attributes<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Vec<(String, Reached<'py>)>> {
    let count = slots::sequence_len(&stored::field(runtime, obj, "__attrs_attrs__")?)?;
    let attribute = |position| {
        let found = reach(runtime, obj, &format!("__attrs_attrs__.{position}"))?;
        Some((text_at(runtime, &found.value, "name")?, found))
    };
    (0..count).map(attribute).collect()
}

fn instance<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    // A function in place of `True` formats the value, often to mask it.
    let is_shown = |attribute: &Obj<'py>| flag(runtime, attribute, "repr") == Some(true);
    let fields =
        attributes(runtime, obj)?.into_iter().map(|(name, attribute)| (name, is_shown(&attribute.value)));
    Some(declaration::of_instance(runtime, obj, fields))
}

fn class<'py>(runtime: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    let declare = |(name, record): (String, Reached<'py>)| {
        let attribute = record.value.clone();
        let is_value = |default: &Obj<'py>| {
            !["_Nothing", "Factory"].iter().any(|class| declaration::is_sentinel(default, class))
        };
        Declaration {
            annotation: present(runtime, &attribute, "type").map(Phrase::Annotation),
            default: at(runtime, &attribute, "default").filter(is_value),
            factory: at(runtime, &attribute, "default.factory"),
            ..Declaration::new(name, record)
        }
    };
    Some(declaration::of_class(runtime, class, attributes(runtime, class)?.into_iter().map(declare)))
}
