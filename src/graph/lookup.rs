//! Finding where an attribute is kept, and reading it where that needs none of the object's code.

use std::sync::Arc;

use pyo3::exceptions::PyAttributeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use super::node::{Finding, Origin, Value};
use crate::python::{Base, Class, ClassEntry, Name, Obj, Runtime, TypeInfo, lazy_import, slots, stored};
use crate::symbols::Member;

/// Where an attribute is kept.
pub enum Location {
    /// In the instance's or the module's dictionary.
    Own(Py<PyAny>),
    /// In a class dictionary: one of the object's own if it is a class, else one of its type's.
    Class { value: Py<PyAny>, owner: Py<PyType> },
    /// In the dictionary of a class's metaclass.
    Metaclass { value: Py<PyAny>, owner: Py<PyType> },
    /// In a frame, at the root or in a lens's hands, where `getattr` would not find it.
    Variable(Py<PyAny>),
    /// Nowhere: only `__dir__` or `__all__` knows of it.
    Advertised,
    /// In source, or for a submodule on disk.
    Declared(Member),
    /// At the root, where a command has put it.
    Finding(Arc<dyn Finding>),
}

pub struct Attribute {
    pub name: Name,
    pub origin: Origin,
    pub location: Location,
}

impl Attribute {
    pub(super) fn new(name: Name, location: Location) -> Self {
        Self { name, origin: Origin::Attribute, location }
    }

    pub(super) fn of_class(py: Python<'_>, info: &TypeInfo, entry: &ClassEntry) -> Self {
        let (value, owner) = (entry.value.clone_ref(py), info.mro[entry.owner].clone_ref(py));
        Self::new(entry.name.clone(), Location::Class { value, owner })
    }

    pub(super) fn of_metaclass(py: Python<'_>, info: &TypeInfo, entry: &ClassEntry) -> Self {
        let (value, owner) = (entry.value.clone_ref(py), info.mro[entry.owner].clone_ref(py));
        Self::new(entry.name.clone(), Location::Metaclass { value, owner })
    }

    /// What the dictionary holds, before any descriptor has a say.
    pub fn stored(&self) -> Option<&Py<PyAny>> {
        match &self.location {
            Location::Own(value) | Location::Variable(value) => Some(value),
            Location::Class { value, .. } | Location::Metaclass { value, .. } => Some(value),
            Location::Advertised | Location::Declared(_) | Location::Finding(_) => None,
        }
    }
}

/// The attribute that `getattr` would start from, found without running anything.
pub fn find(runtime: &Runtime, obj: &Obj<'_>, name: &str) -> Option<Attribute> {
    let (py, info) = (obj.py(), runtime.info(obj));
    let name = PyString::new(py, name);
    let entry_of = |class: &Py<PyType>| Some((slots::own_entry(class.bind(py), &name)?, class.clone_ref(py)));
    let along = |info: &TypeInfo| info.mro.iter().find_map(entry_of);
    let class = obj.cast::<PyType>().ok();
    let own = || match class {
        Some(class) => along(&runtime.class_info(class))
            .map(|(value, owner)| Location::Class { value: value.unbind(), owner }),
        None => Some(Location::Own(stored::own(obj, &info).get(&slots::text(&name))?.unbind())),
    };
    let of_type = |(value, owner): (Obj<'_>, _)| match class {
        Some(_) => Location::Metaclass { value: value.unbind(), owner },
        None => Location::Class { value: value.unbind(), owner },
    };
    let location = match along(&info) {
        Some(found) if is_data_descriptor(runtime, &found.0) => of_type(found),
        found => own().or_else(|| found.map(of_type))?,
    };
    Some(Attribute::new(Name::new(&name), location))
}

/// `getattr(obj, name)` where that needs none of the object's code.
pub fn peek<'py>(runtime: &Runtime, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    match fetch_stored(runtime, obj, &find(runtime, obj, name)?) {
        Value::Ready(value) => Some(value.into_bound(obj.py())),
        _ => None,
    }
}

pub fn fetch_stored(runtime: &Runtime, obj: &Obj<'_>, attribute: &Attribute) -> Value {
    let py = obj.py();
    let (descriptor, owner, instance) = match &attribute.location {
        Location::Own(value) | Location::Variable(value) if lazy_import::is_one(value.bind(py)) => {
            return Value::Getter(Some(value.clone_ref(py)));
        }
        Location::Own(value) | Location::Variable(value) => return Value::Ready(value.clone_ref(py)),
        Location::Finding(finding) => return Value::Finding(Arc::clone(finding)),
        Location::Advertised => return Value::Getter(None),
        Location::Declared(member) => return Value::Declared(member.symbol.clone()),
        Location::Class { value, owner } => {
            (value, owner, Some(obj).filter(|obj| !obj.is_instance_of::<PyType>()))
        }
        Location::Metaclass { value, owner } => (value, owner, Some(obj)),
    };
    let descriptor = descriptor.bind(py);
    if !binds_harmlessly(runtime, descriptor, owner.bind(py), attribute.name.as_str(), instance.is_some()) {
        return Value::Getter(Some(descriptor.clone().unbind()));
    }
    let class = obj.cast::<PyType>().ok().filter(|_| instance.is_none()).cloned();
    match slots::bind(descriptor, instance, &class.unwrap_or_else(|| obj.get_type())) {
        Ok(value) => Value::Ready(value.unbind()),
        // An empty slot passes the question on to `__getattr__`, which is how a slot is filled lazily.
        Err(error)
            if error.is_instance_of::<PyAttributeError>(py)
                && runtime.info(obj).entry(py, "__getattr__").is_some() =>
        {
            Value::Getter(Some(descriptor.clone().unbind()))
        }
        Err(error) => Value::Failed {
            error: runtime.describe_error(py, &error),
            descriptor: Some(descriptor.clone().unbind()),
        },
    }
}

/// Whether the descriptor's `__get__` is known to run no Python code and change nothing.
fn binds_harmlessly(
    runtime: &Runtime,
    descriptor: &Obj<'_>,
    owner: &Class<'_>,
    name: &str,
    on_instance: bool,
) -> bool {
    let (py, info) = (descriptor.py(), runtime.info(descriptor));
    if !info.has_get {
        return true;
    }
    if !slots::is_native(info.class.bind(py)) && info.overrides(py, intern!(py, "__get__")) {
        return false;
    }
    match info.base {
        Base::Property => !on_instance,
        // Up to Python 3.12 a class method hands the lookup on to what it wraps.
        Base::ClassMethod => peek(runtime, descriptor, "__func__")
            .is_some_and(|inner| binds_harmlessly(runtime, &inner, owner, name, true)),
        Base::GetSet if on_instance => stored::is_harmless_getter(runtime, owner, name),
        Base::GetSet | Base::Field | Base::StaticMethod => true,
        _ => info.callable && !info.has_set,
    }
}

pub fn is_data_descriptor(runtime: &Runtime, value: &Obj<'_>) -> bool {
    let info = runtime.info(value);
    info.has_get && info.has_set
}
