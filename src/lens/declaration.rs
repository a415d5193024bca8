//! A field as its class declares it.

use pyo3::prelude::*;

use super::reading::{LensMember, Phrase, Reading};
use super::route::Reached;
use crate::python::{Base, Obj, Runtime, slots, stored};

pub struct Declaration<'py> {
    pub name: String,
    /// The library's own record of the field.
    pub record: Reached<'py>,
    pub annotation: Option<Phrase<'py>>,
    pub default: Option<Obj<'py>>,
    pub factory: Option<Obj<'py>>,
    pub description: Option<String>,
}

impl<'py> Declaration<'py> {
    pub fn new(name: String, record: Reached<'py>) -> Self {
        Self { name, record, annotation: None, default: None, factory: None, description: None }
    }

    /// A row that reads `int = 0  # description`. Where the class has no attribute of its name, it is the record.
    pub fn into_member(self, runtime: &Runtime, class: &Obj<'py>) -> LensMember<'py> {
        let made = self.factory.map(|factory| Phrase::Annotation(factory).then(Phrase::text("()")));
        let default =
            self.default.map(Phrase::Value).or(made).map(|default| Phrase::text(" = ").then(default));
        let description =
            self.description.as_deref().and_then(|text| text.lines().find(|line| !line.is_empty()));
        let description = description.map(|line| Phrase::text(format!("  # {}", line.trim())));
        let annotation = match self.annotation {
            // An annotation that was postponed is a string.
            Some(Phrase::Annotation(written)) => {
                slots::string(&written).map_or(Phrase::Annotation(written), Phrase::Text)
            }
            other => other.unwrap_or_else(|| Phrase::text("Any")),
        };
        let remark = [Some(annotation), default, description].into_iter().flatten();
        // The keys of a `TypedDict` may be named like the methods of `dict`.
        let is_attribute = stored::field(runtime, class, &self.name)
            .is_some_and(|found| runtime.base(&found) != Base::NativeMethod);
        let member = match is_attribute {
            true => LensMember::attribute(self.name),
            false => LensMember::reached(self.name, self.record),
        };
        member.saying(Phrase::Joined(remark.collect()))
    }
}

/// The reading of a class that declares these fields.
pub fn of_class<'py>(
    runtime: &Runtime,
    class: &Obj<'py>,
    fields: impl IntoIterator<Item = Declaration<'py>>,
) -> Reading<'py> {
    Reading::default().with(fields.into_iter().map(|field| field.into_member(runtime, class)).collect())
}

/// The reading of an instance with these fields. Those that are not `shown` stay out of its summary, as
/// their author keeps them out of its `repr`.
pub fn of_instance<'py>(
    runtime: &Runtime,
    obj: &Obj<'py>,
    fields: impl IntoIterator<Item = (String, bool)>,
) -> Reading<'py> {
    let (mut summary, mut members) = (Vec::new(), Vec::new());
    for (name, shown) in fields {
        if shown && let Some(value) = stored::field(runtime, obj, &name) {
            summary.push(Phrase::field(&name, value));
        }
        members.push(LensMember::attribute(name));
    }
    Reading::says(Phrase::instance(obj, summary)).with(members)
}

/// Whether a value is of the class with this name, as a library's mark for "no default" is.
pub fn is_sentinel(value: &Obj<'_>, class_name: &str) -> bool {
    slots::class_name(&value.get_type()) == class_name
}
