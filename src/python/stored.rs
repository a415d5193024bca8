//! What an object stores: its own attributes, its slots, and the C attributes that are known to be harmless.

use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyType};
use pyo3::{ffi, intern};

use super::errors::Logged;
use super::internals::layout::OwnAttributes;
use super::runtime::Runtime;
use super::slots::{Class, Obj};
use super::types::{Base, ClassEntry, TypeInfo};
use super::{slots, standin};

/// C attributes that only say what an object is, whichever extension module it comes from.
const DESCRIPTIVE: [&str; 7] =
    ["__code__", "__dict__", "__doc__", "__module__", "__name__", "__qualname__", "__weakref__"];
/// C attributes of the standard library that evaluate something, or put the question to another object.
const LAZY: [&str; 8] = [
    "__annotations__",
    "__bound__",
    "__constraints__",
    "__default__",
    "__isabstractmethod__",
    "__parameters__",
    "__unpacked__",
    "__value__",
];
/// The I/O classes ask the stream that they wrap, and ctypes follows pointers.
const UNTRUSTED_MODULES: [&str; 3] = ["_io", "_ctypes", "ctypes"];

/// Whether a C attribute that `owner` defines only reads what an instance holds. Extension modules put
/// whole Cython properties there, and a proxy passes even `__doc__` on to what it stands for.
pub fn is_harmless_getter(runtime: &Runtime, owner: &Class<'_>, name: &str) -> bool {
    let py = owner.py();
    let module = slots::class_module(owner).unwrap_or_default();
    let is_proxy = || slots::own_entry(owner, intern!(py, "__class__")).is_some();
    let is_standard = || slots::is_stdlib(py, &module) && !UNTRUSTED_MODULES.contains(&module.as_str());
    // An extension's class that gives no module of its own claims to be a builtin.
    let is_nameless = || module == "builtins" && slots::flags(owner) & ffi::Py_TPFLAGS_HEAPTYPE != 0;
    let is_known = DESCRIPTIVE.contains(&name) || (!LAZY.contains(&name) && is_standard() && !is_nameless());
    is_known && (runtime.class_info(owner).plain_lookup || !is_proxy())
}

pub fn own<'py>(obj: &Obj<'py>, info: &TypeInfo) -> OwnAttributes<'py> {
    let py = obj.py();
    let found = match info.base {
        Base::Method => {
            obj.getattr(intern!(py, "__func__")).ok().map(|function| OwnAttributes::of(&function))
        }
        Base::ThreadLocal => slots::own_entry(info.base_class.bind(py), intern!(py, "__getattribute__"))
            .and_then(|lookup| lookup.call1((obj, "__dict__")).ok()?.cast_into().ok())
            .map(OwnAttributes::Dict),
        _ => info.has_dict.then(|| OwnAttributes::of(obj)),
    };
    found.unwrap_or(OwnAttributes::NONE)
}

/// What `obj` or its class holds under `name`. The object's own value wins even over a property.
pub fn field<'py>(runtime: &Runtime, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let py = obj.py();
    if let Ok(class) = obj.cast::<PyType>() {
        return runtime.class_info(class).entry(py, name).map(|entry| entry.value.bind(py).clone());
    }
    let info = runtime.info(obj);
    own(obj, &info).get(name).or_else(|| {
        // What a builtin dict or a stand-in's class has says nothing about the object.
        let is_blank = obj.is_exact_instance_of::<PyDict>() || standin::is_stand_in(info.class.bind(py));
        let entry = (!is_blank).then(|| info.entry(py, name))??;
        let is_data = !runtime.info(entry.value.bind(py)).has_get;
        is_data.then(|| entry.value.bind(py).clone()).or_else(|| slot(runtime, obj, &info, entry))
    })
}

/// Whether an entry of a class is a slot, or a harmless C attribute.
pub fn is_stored(runtime: &Runtime, py: Python<'_>, info: &TypeInfo, entry: &ClassEntry) -> bool {
    match runtime.base(entry.value.bind(py)) {
        Base::Field => true,
        Base::GetSet => is_harmless_getter(runtime, info.mro[entry.owner].bind(py), entry.name.as_str()),
        _ => false,
    }
}

/// The value of such an entry.
pub fn slot<'py>(runtime: &Runtime, obj: &Obj<'py>, info: &TypeInfo, entry: &ClassEntry) -> Option<Obj<'py>> {
    let descriptor = is_stored(runtime, obj.py(), info, entry).then(|| entry.value.bind(obj.py()))?;
    slots::bind(descriptor, Some(obj), &obj.get_type()).ok()
}

pub fn is_special(name: &str) -> bool {
    name.starts_with("__") && name.ends_with("__")
}

/// Everything that an instance stores, except under special names such as `__doc__`.
pub fn fields<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Vec<(Bound<'py, PyString>, Obj<'py>)> {
    let (py, info) = (obj.py(), runtime.info(obj));
    let entries = info.class_entries(py).iter().filter(|entry| !is_special(entry.name.as_str()));
    let mut found: Vec<_> = entries
        .filter_map(|entry| Some((entry.name.bind(py).clone(), slot(runtime, obj, &info, entry)?)))
        .collect();
    let own = own(obj, &info).into_entries().into_iter();
    found.extend(own.filter(|(name, _)| !is_special(&slots::text(name))));
    found
}

/// The nearest entry for `name` along the MRO that is of one of these kinds.
fn native_entry<'py>(runtime: &Runtime, obj: &Obj<'py>, name: &str, kinds: &[Base]) -> Option<Obj<'py>> {
    let (py, name) = (obj.py(), PyString::new(obj.py(), name));
    let info = runtime.info(obj);
    let mut entries = info.mro.iter().filter_map(|class| slots::own_entry(class.bind(py), &name));
    entries.find(|entry| kinds.contains(&runtime.base(entry)))
}

/// A C attribute that the caller knows to be harmless, whatever a subclass has put in its place.
pub fn native_field<'py>(runtime: &Runtime, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let descriptor = native_entry(runtime, obj, name, &[Base::GetSet, Base::Field])?;
    slots::bind(&descriptor, Some(obj), &obj.get_type()).ok()
}

/// The result of a C method that the caller knows to be harmless, whatever a subclass has put in its place.
pub fn native_call<'py>(
    runtime: &Runtime,
    obj: &Obj<'py>,
    name: &str,
    args: impl PyCallArgs<'py>,
) -> Option<Obj<'py>> {
    let method = native_entry(runtime, obj, name, &[Base::NativeMethod])?;
    let bound = slots::bind(&method, Some(obj), &obj.get_type()).ok()?;
    bound.call1(args).logged(obj.py(), || format!("{}.{name}", runtime.info(obj).name))
}
