//! The stored state of pandas' objects, read alike from live ones and from stand-ins.

use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString};

use crate::python::{Class, Obj, slots, standin};

pub fn is_pandas(class: &Class<'_>) -> bool {
    slots::class_module(class).is_some_and(|module| module.split('.').next() == Some("pandas"))
}

pub fn is_live(object: &Obj<'_>) -> bool {
    !standin::is_stand_in(&object.get_type())
}

/// The name of pandas' class that the object is an instance of, derives from, or stands in for.
pub fn kind(object: &Obj<'_>) -> Option<String> {
    slots::mro(&object.get_type()).iter().find(|class| is_pandas(class)).map(slots::class_name)
}

/// What the object stores as `_name` or as `name`, in its dictionary or in a field of one of pandas' compiled
/// classes. Which of these it is differs between versions, and between an object and its pickle.
pub fn field<'py>(object: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    [&format!("_{name}"), name]
        .into_iter()
        .find_map(|name| slots::own_attribute(object, name).or_else(|| compiled_field(object, name)))
}

/// A field that is not `None`.
pub fn present<'py>(object: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    field(object, name).filter(|value| !value.is_none())
}

/// The argument at this position of the call that makes a stand-in, or else the field.
pub fn argument_or_field<'py>(object: &Obj<'py>, position: usize, name: &str) -> Option<Obj<'py>> {
    standin::argument(object, position).or_else(|| field(object, name))
}

/// Anything but an `int` would be asked for its `__index__`.
pub fn integer(value: &Obj<'_>) -> Option<i64> {
    value.cast::<PyInt>().ok()?.extract().ok()
}

fn compiled_field<'py>(object: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let (class, name) = (object.get_type(), PyString::new(object.py(), name));
    let descriptor = slots::mro(&class).iter().find_map(|base| {
        let entry = slots::own_entry(base, &name)?;
        let is_field = slots::is_native(&entry.get_type())
            && matches!(&*slots::class_name(&entry.get_type()), "getset_descriptor" | "member_descriptor");
        (is_field && is_pandas(base)).then_some(entry)
    })?;
    slots::bind(&descriptor, Some(object), &class).ok()
}
