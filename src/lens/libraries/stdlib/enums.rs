//! Enums and their members.

use crate::lens::reading::{Coverage, LensMember, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{at, text_at};
use crate::python::{Obj, Runtime, private, slots};

pub const MEMBER: Lens = Lens::named(&["enum.Enum"], member);
pub const CLASS: Lens = Lens::named(&["enum.EnumType", "enum.EnumMeta"], class);

/// `<Color.RED: 1>`. A combination of flags may have no name.
fn member<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (name, value) = (at(runtime, obj, "_name_")?, at(runtime, obj, "_value_")?);
    let suffix = text_at(runtime, obj, "_name_").map(|name| format!(".{name}")).unwrap_or_default();
    let opening = Phrase::text(format!("<{}{suffix}: ", runtime.info(obj).name));
    let summary = opening.then(Phrase::Value(value.clone())).then(Phrase::text(">"));
    // A subclass may compute either from what is stored.
    let is_standard = |name| {
        let info = runtime.info(obj);
        info.entry(obj.py(), name).is_some_and(|entry| {
            slots::class_module(info.mro[entry.owner].bind(obj.py())).as_deref() == Some("enum")
        })
    };
    let members = [("name", name), ("value", value)].into_iter();
    let member = |(name, value)| {
        LensMember::new(if is_standard(name) { name.to_owned() } else { format!("_{name}_") }, value)
    };
    Some(Reading::says(summary).covering(Coverage::Value).with(members.map(member).collect()))
}

fn class<'py>(_: &Runtime, class: &Obj<'py>) -> Option<Reading<'py>> {
    let members = slots::named_entries(&private::enum_members(class.cast().ok()?)?).into_iter();
    let members = members.map(|(name, member)| LensMember::new(slots::text(&name), member).under("members"));
    Some(Reading::default().with(members.collect()))
}
