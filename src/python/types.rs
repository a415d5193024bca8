//! What is worked out once for each type instead of once for each of its instances.

use std::sync::OnceLock;

use pyo3::prelude::*;
use pyo3::types::{PyModule, PyString, PyType};
use pyo3::{ffi, intern};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::name::Name;
use super::slots::{self, Class};
use crate::plain::Kind;

/// Few classes have more names than this, with those of their bases.
const USUAL_ENTRIES: usize = 100;

/// The interpreter's own type that a type is, or derives from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Module,
    Class,
    Function,
    Method,
    Builtin,
    MethodWrapper,
    /// Slot wrappers and the unbound methods of native classes.
    NativeMethod,
    NativeClassMethod,
    ClassMethod,
    StaticMethod,
    Property,
    /// A slot, or a field of a named tuple.
    Field,
    GetSet,
    Partial,
    Code,
    Frame,
    Traceback,
    Generator,
    Coroutine,
    AsyncGenerator,
    Exception,
    ThreadLocal,
    Str,
    Bytes,
    ByteArray,
    Int,
    Float,
    Constant,
    Dict,
    FrozenDict,
    OrderedDict,
    MappingProxy,
    List,
    Tuple,
    Range,
    Set,
    /// Deques, `array.array` and dict views: native, but best read by iterating.
    NativeCollection,
    /// Arrays and data frames, which a lens reads.
    Data,
    /// Containers written in Python, whose items can only be had by running their code.
    ForeignMapping,
    ForeignCollection,
    Object,
}

/// The base that `class` itself stands for, if any.
fn base_of(class: &Class<'_>) -> Option<Base> {
    let (module, name) = (slots::class_module(class)?, slots::class_name(class));
    if module == "collections.abc" {
        return match name.as_str() {
            "Mapping" => Some(Base::ForeignMapping),
            "Sequence" | "Set" => Some(Base::ForeignCollection),
            _ => None,
        };
    }
    // A class statement, or a stand-in from a pickle, can claim any name.
    if !slots::is_native(class) {
        return None;
    }
    Some(match (module.as_str(), name.as_str()) {
        ("builtins", name) => match name {
            "module" => Base::Module,
            "type" => Base::Class,
            "function" => Base::Function,
            "method" => Base::Method,
            "builtin_function_or_method" => Base::Builtin,
            "method-wrapper" => Base::MethodWrapper,
            "method_descriptor" | "wrapper_descriptor" => Base::NativeMethod,
            "classmethod_descriptor" => Base::NativeClassMethod,
            "classmethod" => Base::ClassMethod,
            "staticmethod" => Base::StaticMethod,
            "property" => Base::Property,
            "member_descriptor" => Base::Field,
            "getset_descriptor" => Base::GetSet,
            "code" => Base::Code,
            "frame" => Base::Frame,
            "traceback" => Base::Traceback,
            "generator" => Base::Generator,
            "coroutine" => Base::Coroutine,
            "async_generator" => Base::AsyncGenerator,
            "BaseException" => Base::Exception,
            "str" => Base::Str,
            "bytes" => Base::Bytes,
            "bytearray" => Base::ByteArray,
            "int" => Base::Int,
            "float" | "complex" => Base::Float,
            "bool" | "NoneType" | "ellipsis" | "NotImplementedType" => Base::Constant,
            "dict" => Base::Dict,
            "frozendict" => Base::FrozenDict,
            "mappingproxy" => Base::MappingProxy,
            "list" => Base::List,
            "tuple" => Base::Tuple,
            "range" => Base::Range,
            "set" | "frozenset" => Base::Set,
            "dict_keys" | "dict_values" | "dict_items" => Base::NativeCollection,
            _ => return None,
        },
        ("collections", "OrderedDict") => Base::OrderedDict,
        ("collections", "deque") | ("array", "array") => Base::NativeCollection,
        ("collections" | "_collections", "_tuplegetter") => Base::Field,
        ("functools", "partial") => Base::Partial,
        ("_thread", "_local") => Base::ThreadLocal,
        _ => return None,
    })
}

/// An entry of some class dictionary along the MRO.
pub struct ClassEntry {
    pub name: Name,
    pub value: Py<PyAny>,
    /// The position in the MRO of the class that defines it.
    pub owner: usize,
}

pub struct TypeInfo {
    /// Keeps the type alive while the cache is keyed on its address.
    pub class: Py<PyType>,
    pub name: String,
    pub base: Base,
    /// The class that `base` stands for. Subclasses of containers are read through it.
    pub base_class: Py<PyType>,
    pub mro: Vec<Py<PyType>>,
    pub has_get: bool,
    pub has_set: bool,
    pub callable: bool,
    pub has_dict: bool,
    /// Attribute lookup is the interpreter's own: no `__getattr__`, no proxying.
    pub plain_lookup: bool,
    /// Like `plain_lookup`, but a `__getattr__` may supply what is not found.
    pub finds_stored_first: bool,
    /// Only `dir()` knows the names of its attributes.
    pub custom_dir: bool,
    entries: OnceLock<Entries>,
}

struct Entries {
    /// In order of name.
    all: Vec<ClassEntry>,
    /// The positions of those whose names do not start with an underscore.
    public: Vec<usize>,
}

impl TypeInfo {
    pub(super) fn new(class: &Class<'_>, is_data: bool) -> Self {
        let py = class.py();
        let mro = slots::mro(class);
        let bases = || mro.iter().filter_map(|class| Some((base_of(class)?, class)));
        let is_foreign = |base: Base| matches!(base, Base::ForeignMapping | Base::ForeignCollection);
        let found = bases().find(|(base, _)| !is_foreign(*base)).or_else(|| bases().next());
        let (base, base_class) =
            if is_data { (Base::Data, class) } else { found.unwrap_or((Base::Object, class)) };
        let has = |slot| slots::slot(class, slot) != 0;
        let lookup = |class: &Class<'_>| slots::slot(class, ffi::Py_tp_getattro);
        let own_lookup = matches!(base, Base::Module | Base::Class | Base::Method | Base::ThreadLocal);
        let expected = if own_lookup { base_class.clone() } else { py.get_type::<PyAny>() };
        let plain_lookup = lookup(class) == lookup(&expected);
        let definer = |name| mro.iter().find(|class| slots::own_entry(class, name).is_some());
        let usual = [py.get_type::<PyAny>(), py.get_type::<PyType>(), py.get_type::<PyModule>()];
        let usual_dir =
            definer(intern!(py, "__dir__")).is_none_or(|owner| usual.iter().any(|it| it.is(owner)));
        Self {
            class: class.clone().unbind(),
            name: slots::class_name(class),
            base,
            base_class: base_class.clone().unbind(),
            has_get: has(ffi::Py_tp_descr_get),
            has_set: has(ffi::Py_tp_descr_set),
            callable: has(ffi::Py_tp_call),
            has_dict: base != Base::Class
                && (!slots::is_native(class) || definer(intern!(py, "__dict__")).is_some()),
            plain_lookup,
            finds_stored_first: plain_lookup
                || definer(intern!(py, "__getattribute__")).is_some_and(|owner| {
                    slots::is_native(owner)
                        && lookup(owner) == lookup(&expected)
                        && definer(intern!(py, "__getattr__")).is_some()
                }),
            custom_dir: !usual_dir || (!plain_lookup && slots::is_native(class)),
            mro: mro.iter().map(|class| class.clone().unbind()).collect(),
            entries: OnceLock::new(),
        }
    }

    fn entries(&self, py: Python<'_>) -> &Entries {
        if let Some(entries) = self.entries.get() {
            return entries;
        }
        let mut found = FxHashMap::with_capacity_and_hasher(USUAL_ENTRIES, FxBuildHasher);
        for (owner, class) in self.mro.iter().enumerate().rev() {
            for (name, value) in slots::own_entries(class.bind(py)) {
                let name = Name::new(&name);
                found.insert(name.clone(), ClassEntry { name, value: value.unbind(), owner });
            }
        }
        let mut all: Vec<_> = found.into_values().collect();
        all.sort_unstable_by(|a, b| a.name.cmp(&b.name));
        let public = (0..all.len()).filter(|&at| !all[at].name.is_private()).collect();
        // Python is not called inside the cell's own initialiser, where a thread switch could deadlock.
        self.entries.get_or_init(|| Entries { all, public })
    }

    /// Every name along the MRO, in order of name.
    pub fn class_entries(&self, py: Python<'_>) -> &[ClassEntry] {
        &self.entries(py).all
    }

    pub fn public_entries(&self, py: Python<'_>) -> impl Iterator<Item = &ClassEntry> {
        let entries = self.entries(py);
        entries.public.iter().map(|&at| &entries.all[at])
    }

    pub fn entry(&self, py: Python<'_>, name: &str) -> Option<&ClassEntry> {
        let all = self.class_entries(py);
        all.binary_search_by(|entry| entry.name.as_str().cmp(name)).ok().map(|at| &all[at])
    }

    /// Whether a class statement, rather than native code, defines `name` for this type.
    pub fn overrides(&self, py: Python<'_>, name: &Bound<'_, PyString>) -> bool {
        slots::inherited_entry(self.class.bind(py), name).is_some_and(|(owner, _)| !slots::is_native(&owner))
    }

    /// Whether its items can be read without running its code.
    pub fn is_container(&self) -> bool {
        self.kind_of_container().is_some() && !self.is_foreign_container()
    }

    pub fn is_foreign_container(&self) -> bool {
        matches!(self.base, Base::ForeignMapping | Base::ForeignCollection)
    }

    fn kind_of_container(&self) -> Option<Kind> {
        match self.base {
            Base::Dict | Base::FrozenDict | Base::OrderedDict => Some(Kind::Mapping),
            Base::MappingProxy | Base::ForeignMapping => Some(Kind::Mapping),
            Base::List | Base::Tuple | Base::Range | Base::Set | Base::Traceback => Some(Kind::Sequence),
            Base::NativeCollection | Base::ForeignCollection => Some(Kind::Sequence),
            Base::Data => Some(Kind::Array),
            _ => None,
        }
    }

    /// Strings and numbers, which have no members under `map auto`.
    pub fn is_scalar(&self) -> bool {
        matches!(
            self.base,
            Base::Str | Base::Bytes | Base::ByteArray | Base::Int | Base::Float | Base::Constant
        )
    }

    /// An instance that stores one has only passed on a method of something else.
    pub fn is_bound_method(&self) -> bool {
        matches!(self.base, Base::Method | Base::Builtin | Base::MethodWrapper)
    }

    pub fn kind(&self) -> Kind {
        self.kind_of_container().unwrap_or(match self.base {
            Base::Module => Kind::Module,
            Base::Class => Kind::Class,
            Base::Function | Base::Method | Base::Builtin | Base::MethodWrapper | Base::NativeMethod => {
                Kind::Function
            }
            Base::ClassMethod | Base::NativeClassMethod => Kind::ClassMethod,
            Base::StaticMethod => Kind::StaticMethod,
            Base::Frame => Kind::Frame,
            Base::Exception => Kind::Exception,
            Base::Str | Base::Bytes | Base::ByteArray => Kind::String,
            Base::Int | Base::Float => Kind::Number,
            Base::Constant => Kind::Constant,
            Base::Partial => Kind::Instance,
            _ if self.has_get && self.callable && !self.has_set => Kind::Function,
            _ if self.has_get => Kind::Property,
            _ => Kind::Instance,
        })
    }
}
