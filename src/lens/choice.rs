//! Which lenses are tried on the instances of a type, and in what order.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashMap;

use super::call::{Calling, ReadCall};
use super::class_hints::ClassHints;
use super::declared::Declared;
use super::libraries::stdlib::typing;
use super::reading::Reading;
use super::registry::{Lens, ReadObject, ReadScalar, ReadState};
use super::{declared, native, route};
use crate::python::{Base, Class, Obj, Runtime, StoredLayout, TypeInfo, slots, standin, stored};

enum LensCandidate {
    /// With a class or a field by which it was chosen.
    Written(ReadObject, &'static str),
    /// With the class that it names.
    Declared(Arc<Declared>, Py<PyType>),
}

enum CallCandidate {
    Written(ReadCall),
    /// The route to a function.
    Declared(String),
}

pub struct LensChoice {
    /// It also keeps the type alive while a cache is keyed on its address.
    pub info: Arc<TypeInfo>,
    candidates: Vec<LensCandidate>,
    calls: Vec<CallCandidate>,
    /// Whether any of them has a say in what the members are.
    pub shapes_members: bool,
    /// Whether any of them may have a text that says all of an instance.
    pub may_print_whole: bool,
    /// Whether that text proved to do so for the first instance that had one.
    pub prints_whole: OnceLock<bool>,
    layout: OnceLock<StoredLayout>,
    hints: OnceLock<ClassHints>,
    readers: OnceLock<(Option<ReadScalar>, Option<ReadState>)>,
}

/// The declared lenses for each name of a class, in order of precedence.
pub type DeclaredByName = FxHashMap<String, Vec<Arc<Declared>>>;

impl LensChoice {
    /// The lenses of nearer classes come first. `sample` is an instance: its stored fields tell what it is
    /// where no class does, as with a stand-in, which has no bases.
    pub fn new(runtime: &Runtime, sample: &Obj<'_>, written: &[Lens], declared: &DeclaredByName) -> Self {
        let (py, info) = (sample.py(), runtime.info(sample));
        let mut choice = Self {
            info: Arc::clone(&info),
            candidates: Vec::new(),
            calls: Vec::new(),
            shapes_members: false,
            may_print_whole: false,
            prints_whole: OnceLock::new(),
            layout: OnceLock::new(),
            hints: OnceLock::new(),
            readers: OnceLock::new(),
        };
        for class in info.mro.iter().map(|class| class.bind(py)) {
            let name = slots::class_full_name(class);
            for lens in declared.get(&name).into_iter().flatten() {
                let calls = lens.callable.iter().map(|route| CallCandidate::Declared(route.0.clone()));
                choice.calls.extend(calls);
                if !lens.only_names_a_callable() && (!lens.repr || keeps_to_its_repr(runtime, &info, class)) {
                    choice.shapes_members |= lens.shapes_members() && !lens.repr;
                    choice.may_print_whole |= lens.repr;
                    choice.candidates.push(LensCandidate::Declared(Arc::clone(lens), class.clone().unbind()));
                }
            }
            choice.add(written.iter().filter(|lens| lens.names.contains(&name.as_str())));
        }
        if !matches!(info.base, Base::Class | Base::Module | Base::Function | Base::Method) {
            let is_marked =
                |lens: &&Lens| lens.marks.iter().any(|mark| stored::field(runtime, sample, mark).is_some());
            choice.add(written.iter().filter(is_marked));
        }
        if native::is_container(runtime, py, &info) {
            choice.add([&Lens::named(&[], native::read)]);
        }
        choice
    }

    fn add<'a>(&mut self, lenses: impl IntoIterator<Item = &'a Lens>) {
        for lens in lenses {
            self.shapes_members |= lens.shapes_members;
            self.may_print_whole |= lens.names == typing::LENS.names;
            let name = lens.names.iter().chain(lens.marks).next().unwrap_or(&"C");
            self.candidates.push(LensCandidate::Written(lens.read, name));
            self.calls.extend(lens.call.map(CallCandidate::Written));
        }
    }

    // Python is not called inside a cell's own initialiser, where a thread switch could deadlock.
    pub fn layout(&self, runtime: &Runtime, class: &Class<'_>) -> &StoredLayout {
        self.layout.get().unwrap_or_else(|| {
            let layout = StoredLayout::of(runtime, class);
            self.layout.get_or_init(|| layout)
        })
    }

    pub fn hints(&self, runtime: &Runtime, py: Python<'_>) -> &ClassHints {
        self.hints.get().unwrap_or_else(|| {
            let hints = ClassHints::of(runtime, py, &self.info);
            self.hints.get_or_init(|| hints)
        })
    }

    /// What reads an instance as a scalar, and what copies out the state that it keeps in C.
    pub fn readers(&self, class: &Class<'_>) -> (Option<ReadScalar>, Option<ReadState>) {
        self.readers.get().copied().unwrap_or_else(|| {
            let readers = (super::scalar_reader(class), super::state(class));
            *self.readers.get_or_init(|| readers)
        })
    }

    pub fn is_empty(&self) -> bool {
        self.candidates.is_empty()
    }

    pub fn call<'py>(&self, runtime: &Runtime, obj: &Obj<'py>) -> Option<Calling<'py>> {
        self.calls.iter().find_map(|candidate| match candidate {
            CallCandidate::Written(read) => read(runtime, obj),
            CallCandidate::Declared(way) => route::present(runtime, obj, way).map(Calling::Function),
        })
    }

    /// What each lens that does not step aside makes of `obj`.
    pub fn readings<'py>(&self, runtime: &Runtime, obj: &Obj<'py>) -> impl Iterator<Item = Reading<'py>> {
        self.candidates.iter().filter_map(move |candidate| match candidate {
            LensCandidate::Written(read, name) => read(runtime, obj).or_else(|| {
                // Most classes are no dataclass, and no model.
                if *name != "type" {
                    log::debug!("the lens for {name} stepped aside for a {}", runtime.info(obj).name);
                }
                None
            }),
            LensCandidate::Declared(lens, class) => declared::read(runtime, lens, class.bind(obj.py()), obj),
        })
    }
}

/// Whether the `repr` of `known` stays harmless for this subclass of it. One that is written in Python calls
/// other methods, so no class from outside its package may bring any.
fn keeps_to_its_repr(runtime: &Runtime, info: &TypeInfo, known: &Class<'_>) -> bool {
    let py = known.py();
    let package = |class: &Class<'_>| Some(slots::class_module(class)?.split('.').next()?.to_owned());
    let is_family = |class: &Class<'_>| {
        // A class that `type()` has made claims the module of its metaclass, such as `abc`.
        let at_home = || slots::loaded_name(py, &slots::class_module(class)?, &slots::class_name(class));
        let is_standard = |own: &str| {
            slots::is_stdlib(py, own) && (slots::is_native(class) || at_home().is_some_and(|it| it.is(class)))
        };
        package(class).is_some_and(|own| is_standard(&own) || Some(own) == package(known))
    };
    let is_own_kind = |value: &Obj<'_>| package(&value.get_type()) == package(known);
    let is_code = |value: &Obj<'_>| {
        runtime.info(value).has_get
            && !is_own_kind(value)
            && !matches!(runtime.base(value), Base::GetSet | Base::Field)
    };
    let brings_code = |class: &Class<'_>| {
        !is_family(class) && slots::own_entries(class).iter().any(|(_, value)| is_code(value))
    };
    !standin::is_stand_in(info.class.bind(py))
        && (slots::is_native(known) || !info.mro.iter().any(|class| brings_code(class.bind(py))))
}
