//! Where the instances of a class keep their state, and whether all of it can be read.

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::name::Name;
use super::runtime::Runtime;
use super::slots::{Class, Obj};
use super::types::{Base, TypeInfo};
use super::{slots, stored};

const WORD: isize = size_of::<usize>() as isize;
/// The descriptors that compute a value once and store it in the instance, by the name of their class or a base of it.
const CACHING: [&str; 6] = [
    "cached_property",
    "reify",
    "lazyproperty",
    "memoized_property",
    "_memoized_property",
    "memoized_attribute",
];

/// SQLAlchemy fills in a slot from the method that has the slot's name after one of these.
const FILLING: [&str; 2] = ["_memoized_attr_", "_memoized_method_"];

pub struct StoredLayout {
    /// The slots, and the C attributes that are harmless to read, with their descriptors.
    pub slots: Vec<(Name, Py<PyAny>)>,
    /// The names of its cached properties.
    pub cached: Vec<Name>,
    /// Whether C code keeps something in an instance that neither its items nor its slots show.
    pub has_hidden_state: bool,
    /// Whether it is someone's own subclass of a class of the standard library, such as `str` or `datetime`.
    pub extends_standard: bool,
}

impl StoredLayout {
    pub fn of(runtime: &Runtime, class: &Class<'_>) -> Self {
        let (py, info) = (class.py(), runtime.class_info(class));
        let slots = info.class_entries(py).iter().filter(|entry| {
            let is_native = slots::is_native(info.mro[entry.owner].bind(py));
            let is_machinery = match stored::is_special(entry.name.as_str()) {
                true => is_native || runtime.base(entry.value.bind(py)) != Base::Field,
                // `real` and `imag` only repeat the value.
                false => is_native && info.is_scalar(),
            };
            !is_machinery && stored::is_stored(runtime, py, &info, entry)
        });
        let is_caching = |class: &Py<_>| CACHING.contains(&slots::class_name(class.bind(py)).as_str());
        let cached = info.class_entries(py).iter().filter_map(|entry| {
            let descriptor = runtime.info(entry.value.bind(py));
            if descriptor.has_get && !descriptor.callable && descriptor.mro.iter().any(is_caching) {
                return Some(entry.name.clone());
            }
            let filled = FILLING.iter().find_map(|start| entry.name.as_str().strip_prefix(start));
            filled.map(|name| Name::from_text(py, name))
        });
        let is_standard =
            |class: &Py<_>| slots::class_module(class.bind(py)).is_some_and(|it| slots::is_stdlib(py, &it));
        Self {
            slots: slots.map(|entry| (entry.name.clone(), entry.value.clone_ref(py))).collect(),
            cached: cached.collect(),
            has_hidden_state: info.base != Base::Exception && has_hidden_state(runtime, class, &info),
            extends_standard: !is_standard(&info.class) && info.mro.iter().rev().skip(1).any(is_standard),
        }
    }
}

/// It goes by the size of an instance, as `pickle` does when it refuses one.
fn has_hidden_state(runtime: &Runtime, class: &Class<'_>, info: &TypeInfo) -> bool {
    let py = class.py();
    let is_read = (info.is_container() && info.base != Base::Data) || info.is_scalar();
    let base = if is_read { info.base_class.bind(py).clone() } else { py.get_type::<PyAny>() };
    let (number, base_size) =
        (|name| slots::class_number(class, name), slots::class_number(&base, "__basicsize__"));
    let added = info.mro.iter().map(|class| class.bind(py)).filter(|class| !slots::is_subclass(&base, class));
    let is_slot = |(name, value): &(Bound<'_, PyString>, Obj<'_>)| {
        runtime.info(value).name == "member_descriptor"
            && !matches!(&*slots::text(name), "__dict__" | "__weakref__")
    };
    let slots = added.flat_map(slots::own_entries).filter(is_slot).count() as isize;
    // An instance of varying length has its dictionary after its items.
    let is_added = |offset: isize| offset >= base_size || (offset == -WORD && number("__itemsize__") > 0);
    let pointers = ["__dictoffset__", "__weakrefoffset__"].into_iter().filter(|name| is_added(number(name)));
    number("__basicsize__") > base_size + WORD * (slots + pointers.count() as isize)
        || (number("__itemsize__") > 0 && !is_read)
}
