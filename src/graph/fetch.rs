//! Fetching one attribute, with or without running its getter.

use std::sync::Arc;

use pyo3::exceptions::PyAttributeError;
use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};
use pyo3::{ffi, intern};

use super::attributes::{Attribute, Holder};
use super::inert::{self, Class, Obj};
use super::node::{Name, NodeRef, Value};
use super::types::{Base, TypeInfo};
use super::whereabouts::CrashContext;
use super::{Graph, View};
use crate::model::map::{Binding, Reach};

/// Native attributes that only say what an object is, whichever extension module it comes from.
const DESCRIPTIVE: [&str; 7] =
    ["__code__", "__dict__", "__doc__", "__module__", "__name__", "__qualname__", "__weakref__"];

impl Graph {
    /// The attribute that `getattr` would start from, found without running anything.
    pub fn find_attribute(&self, obj: &Obj<'_>, name: &str) -> Option<Attribute> {
        let (py, info) = (obj.py(), self.info(obj));
        let name = PyString::new(py, name);
        let along = |info: &TypeInfo| {
            info.mro
                .iter()
                .find_map(|class| Some((inert::own_entry(class.bind(py), &name)?, class.clone_ref(py))))
        };
        let class = obj.cast::<PyType>().ok();
        let own = || match class {
            Some(class) => along(&self.class_info(class))
                .map(|(value, owner)| Holder::Class { value: value.unbind(), owner }),
            None => Some(Holder::Own(self.own_dict(obj, &info)?.get_item(&name).ok()??.unbind())),
        };
        let of_type = |(value, owner): (Obj<'_>, _)| match class {
            Some(_) => Holder::Metaclass { value: value.unbind(), owner },
            None => Holder::Class { value: value.unbind(), owner },
        };
        let holder = match along(&info) {
            Some(found) if self.is_data_descriptor(&found.0) => of_type(found),
            found => own().or_else(|| found.map(of_type))?,
        };
        Some(Attribute::new(Name::new(&name), holder))
    }

    /// `getattr(obj, name)` where that needs none of the object's code.
    pub fn peek<'py>(&self, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
        match self.fetch_stored(obj, &self.find_attribute(obj, name)?) {
            Value::Ready(value) => Some(value.into_bound(obj.py())),
            _ => None,
        }
    }

    pub fn peek_string(&self, obj: &Obj<'_>, name: &str) -> Option<String> {
        inert::string(&self.peek(obj, name)?)
    }

    /// The value of an attribute of `obj`, which is the object of `node`.
    pub(super) fn fetch(&self, node: &NodeRef, obj: &Obj<'_>, attribute: &Attribute, view: &View) -> Value {
        let py = obj.py();
        let raw = view.map.binding == Binding::Static || view.map.reach == Reach::Local;
        match (&attribute.holder, attribute.stored()) {
            (Holder::Importable(module), _) if view.auto_import && !view.no_getters => {
                self.import(py, module)
            }
            (Holder::Importable(_) | Holder::Variable(_), _) => self.fetch_stored(obj, attribute),
            // A slot's descriptor says nothing of the instance, and reading it runs nothing.
            (Holder::Class { value, .. }, _)
                if view.map.reach == Reach::Local && self.base(value.bind(py)) == Base::Field =>
            {
                self.fetch_stored(obj, attribute)
            }
            (_, Some(value)) if raw => Value::Ready(value.clone_ref(py)),
            _ if view.no_getters => self.fetch_stored(obj, attribute),
            _ => self.fetch_by_getattr(node, obj, attribute),
        }
    }

    pub(super) fn fetch_by_getattr(&self, node: &NodeRef, obj: &Obj<'_>, attribute: &Attribute) -> Value {
        let py = obj.py();
        let harmless = |stored: &Py<PyAny>| {
            let class = stored.bind(py).get_type();
            inert::slot(&class, ffi::Py_tp_descr_get) == 0 || inert::slot(&class, ffi::Py_tp_call) != 0
        };
        let _mark = (!attribute.stored().is_some_and(harmless))
            .then(|| CrashContext::fetching(py, node, &attribute.name));
        let error = match obj.getattr(attribute.name.bind(py)) {
            Ok(value) => return Value::Ready(value.unbind()),
            Err(error) => error,
        };
        // A descriptor that serves only instances is, on its class, just itself.
        let is_for_instances = obj.is_instance_of::<PyType>() && error.is_instance_of::<PyAttributeError>(py);
        if let Some(descriptor) = attribute.stored().filter(|_| is_for_instances) {
            return Value::Ready(descriptor.clone_ref(py));
        }
        let error = self.describe_error(py, &error);
        match self.fetch_stored(obj, attribute) {
            // The object refuses to hand over what it plainly holds.
            Value::Ready(value) => Value::Ready(value),
            _ => Value::Failed { error, descriptor: attribute.stored().map(|value| value.clone_ref(py)) },
        }
    }

    fn fetch_stored(&self, obj: &Obj<'_>, attribute: &Attribute) -> Value {
        let py = obj.py();
        let (descriptor, owner, instance) = match &attribute.holder {
            Holder::Own(value) | Holder::Variable(value) => return Value::Ready(value.clone_ref(py)),
            Holder::Advertised => return Value::Getter(None),
            Holder::Importable(module) => {
                let loaded = inert::loaded_module(py, &module.name);
                return loaded
                    .map_or(Value::Unimported(Arc::clone(module)), |loaded| Value::Ready(loaded.unbind()));
            }
            Holder::Class { value, owner } => {
                (value, owner, Some(obj).filter(|obj| !obj.is_instance_of::<PyType>()))
            }
            Holder::Metaclass { value, owner } => (value, owner, Some(obj)),
        };
        let descriptor = descriptor.bind(py);
        if !self.binds_harmlessly(descriptor, owner.bind(py), attribute.name.as_str(), instance.is_some()) {
            return Value::Getter(Some(descriptor.clone().unbind()));
        }
        let class = obj.cast::<PyType>().ok().filter(|_| instance.is_none()).cloned();
        match inert::bind(descriptor, instance, &class.unwrap_or_else(|| obj.get_type())) {
            Ok(value) => Value::Ready(value.unbind()),
            Err(error) => Value::Failed {
                error: self.describe_error(py, &error),
                descriptor: Some(descriptor.clone().unbind()),
            },
        }
    }

    /// Whether the descriptor's `__get__` is known to run no Python code and change nothing.
    fn binds_harmlessly(
        &self,
        descriptor: &Obj<'_>,
        owner: &Class<'_>,
        name: &str,
        on_instance: bool,
    ) -> bool {
        let (py, info) = (descriptor.py(), self.info(descriptor));
        if !info.has_get {
            return true;
        }
        if !inert::is_native(info.class.bind(py)) && info.overrides(py, intern!(py, "__get__")) {
            return false;
        }
        match info.base {
            Base::Property => !on_instance,
            // Up to Python 3.12 a class method hands the lookup on to what it wraps.
            Base::ClassMethod => self
                .peek(descriptor, "__func__")
                .is_some_and(|inner| self.binds_harmlessly(&inner, owner, name, true)),
            // Extension modules put whole Cython properties here. Annotations are created on demand,
            // and the I/O classes pass the question on to the stream they wrap.
            Base::GetSet if on_instance => {
                let trusted = |module: String| inert::is_stdlib(py, &module) && module != "_io";
                DESCRIPTIVE.contains(&name)
                    || (name != "__annotations__" && inert::class_module(owner).is_some_and(trusted))
            }
            Base::GetSet | Base::Field | Base::StaticMethod => true,
            _ => info.callable && !info.has_set,
        }
    }
}
