//! One object at a time: whether it is within bounds, its own bytes, and what it refers to.

use std::any::Any;
use std::rc::Rc;

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyModule, PyString};
use rustc_hash::FxHashMap;

use super::bounds::{self, Bounds, Purpose};
use crate::data::storage;
use crate::data::{ReadMemory, Region};
use crate::graph::unnamed;
use crate::lens;
use crate::lens::libraries::file_table;
use crate::python::internals::footprint::Footprint;
use crate::python::{
    Base, Class, Obj, OwnAttributes, Runtime, bytes, footprint, frames, slots, standin, stored, version,
};

/// From this length on, the content of `bytes` is a region, since a tensor may be looking at it.
const LONG_BYTES: usize = 1 << 16;

/// The attributes of classes that do not tell the garbage collector of them.
const UNTRAVERSED: [(&str, &[&str]); 4] = [
    ("range", &["start", "stop", "step"]),
    ("code", &["co_consts", "co_names", "co_linetable", "co_exceptiontable"]),
    ("datetime.datetime", &["tzinfo"]),
    ("datetime.time", &["tzinfo"]),
];

/// The descriptors of those attributes, for a class that is or derives from one of these.
fn untraversed<'py>(class: &Class<'py>) -> Vec<Obj<'py>> {
    for owner in slots::mro(class).iter().filter(|owner| slots::is_native(owner)) {
        let name = slots::class_full_name(owner);
        if let Some((_, names)) = UNTRAVERSED.iter().find(|(known, _)| *known == name) {
            let descriptor = |name: &&str| slots::own_entry(owner, &PyString::new(class.py(), name));
            return names.iter().filter_map(descriptor).collect();
        }
    }
    Vec::new()
}

/// What is worked out once for each class.
pub struct ClassPlan<'py> {
    class: Class<'py>,
    base: Base,
    footprint: Footprint<'py>,
    external_memory: Option<ReadMemory>,
    untraversed: Vec<Obj<'py>>,
    /// Its instances are not what keeps it alive.
    is_importable: bool,
    is_context_variable: bool,
}

pub struct ReferenceReader<'a, 'py> {
    runtime: &'a Runtime,
    pub bounds: &'a Bounds,
    plans: FxHashMap<usize, Rc<ClassPlan<'py>>>,
    /// The references that are read are appended to this.
    pub found: Vec<Obj<'py>>,
    /// No more are read once there are this many.
    pub most: usize,
    /// The regions that are read are appended to this.
    pub regions: Vec<Region>,
    anchors: Vec<Box<dyn Any>>,
    /// The object whose holders are wanted. No reference to it is left out.
    pub sought: usize,
}

impl<'a, 'py> ReferenceReader<'a, 'py> {
    pub fn new(runtime: &'a Runtime, bounds: &'a Bounds) -> Self {
        let (plans, found, regions, anchors) = Default::default();
        Self { runtime, bounds, plans, found, most: usize::MAX, regions, anchors, sought: 0 }
    }

    pub fn plan(&mut self, obj: &Obj<'py>) -> Rc<ClassPlan<'py>> {
        let plan = self.plans.entry(obj.get_type_ptr() as usize).or_insert_with(|| {
            let (class, base) = (obj.get_type(), self.runtime.base(obj));
            let is_builtin = !matches!(
                base,
                Base::Data | Base::Object | Base::Code | Base::Range | Base::ForeignCollection
            );
            Rc::new(ClassPlan {
                base,
                footprint: Footprint::of(&class),
                external_memory: (!is_builtin).then(|| lens::external_memory(&class)).flatten(),
                untraversed: if is_builtin { Vec::new() } else { untraversed(&class) },
                is_importable: bounds::is_importable(&class),
                is_context_variable: slots::is_native(&class)
                    && slots::class_full_name(&class) == "_contextvars.ContextVar",
                class,
            })
        });
        Rc::clone(plan)
    }

    /// Whether an object that several refer to is one to leave alone.
    pub fn is_excluded(&self, obj: &Obj<'py>) -> bool {
        let (address, bounds) = (slots::identity(obj), self.bounds);
        let is_singleton =
            || bounds.purpose != Purpose::Size && footprint::singletons(obj.py()).contains(&address);
        address != self.sought && (bounds.outside.contains(&address) || is_singleton())
    }

    /// Whether it belongs to the program at large.
    pub fn is_foreign(&self, obj: &Obj<'py>, plan: &ClassPlan<'py>) -> bool {
        match plan.base {
            _ if self.bounds.purpose == Purpose::Holders => false,
            Base::Module => self.bounds.is_foreign_module(obj),
            Base::Dict => obj.cast_exact().is_ok_and(|dict| self.bounds.is_foreign_namespace(dict)),
            Base::Frame => self.bounds.is_running(obj),
            _ => false,
        }
    }

    /// Appends an object's references and regions, and gives its own bytes.
    pub fn read(&mut self, obj: &Obj<'py>, plan: &ClassPlan<'py>) -> u64 {
        let (py, start, is_weighed) = (obj.py(), self.found.len(), self.bounds.purpose != Purpose::Holders);
        if is_weighed && self.read_definition(obj, plan.base).is_some() {
            return 0;
        }
        plan.footprint.traverse(obj, &mut self.found, self.most);
        if plan.is_importable && slots::identity(&plan.class) != self.sought {
            // An instance reports its class once, after its attributes or before its items.
            let own = self.found[start..].iter().position(|held| held.is(&plan.class));
            own.into_iter().for_each(|position| drop(self.found.remove(start + position)));
        }
        let fields =
            plan.untraversed.iter().filter_map(|field| slots::bind(field, Some(obj), &plan.class).ok());
        self.found.extend(fields.filter(|value| !value.is_none()));
        let has_none = self.found.len() == start;
        match plan.base {
            Base::Dict | Base::OrderedDict => {
                let entries = obj.cast::<PyDict>().into_iter().flat_map(slots::entries);
                self.add_string_keys(entries.map(|(key, _)| key));
            }
            Base::FrozenDict => {
                let keys = self.runtime.info(obj).base_class.bind(py).call_method1("__iter__", (obj,));
                self.add_string_keys(keys.and_then(|keys| keys.try_iter()).into_iter().flatten().flatten());
            }
            Base::Function | Base::Frame | Base::Generator | Base::Coroutine | Base::AsyncGenerator => {
                self.trim_program(obj, plan.base, start);
            }
            _ => {}
        }
        if let Some(external) = plan.external_memory.and_then(|read| read(obj)) {
            for (_, value) in external.attributes {
                let is_new = !self.found[start..].iter().any(|held| held.is(&value));
                self.found.extend(is_new.then_some(value));
            }
            self.add_up_to_limit(external.elements.into_iter().flatten());
            self.regions.extend(external.regions.into_iter().filter(|region| is_weighed && region.len > 0));
            self.anchors.extend(external.anchor.filter(|_| is_weighed));
            return plan.footprint.basic_size(obj) + external.private;
        }
        if !is_weighed {
            self.add_held_through(obj, plan);
            return 0;
        }
        let is_as_allocated = self.bounds.purpose == Purpose::Retained;
        let size = plan.footprint.size(obj) + u64::from(is_as_allocated) * plan.footprint.spare_item;
        match plan.base {
            Base::Int if is_as_allocated => size.max(version::smallest_int(py)),
            // A time with no zone has no room for one.
            Base::Object if is_as_allocated && has_none && !plan.untraversed.is_empty() => {
                size - size_of::<usize>() as u64
            }
            Base::Bytes | Base::ByteArray => size.saturating_sub(self.add_content(obj)),
            Base::Object | Base::Data => {
                self.regions.extend(storage::region(obj).into_iter().chain(file_table::regions(obj)));
                size
            }
            _ => size,
        }
    }

    /// What the interpreter keeps alive, and this object is the way to.
    fn add_held_through(&mut self, obj: &Obj<'py>, plan: &ClassPlan<'py>) {
        if plan.base == Base::Module {
            self.found.extend(unnamed::signal_handlers(obj).into_iter().flatten());
        } else if plan.is_context_variable {
            self.found.extend(stored::native_call(self.runtime, obj, "get", ()));
        }
    }

    /// Gives the length of the region that it has added.
    fn add_content(&mut self, obj: &Obj<'py>) -> u64 {
        // SAFETY: only the address and the length are kept.
        let content = unsafe { bytes::borrow(obj) }.filter(|content| content.len() >= LONG_BYTES);
        self.regions
            .extend(content.map(|content| Region::in_process(content.as_ptr() as usize, content.len())));
        content.map_or(0, |content| content.len() as u64)
    }

    /// The collector is not told of keys when they are all strings.
    fn add_string_keys(&mut self, keys: impl Iterator<Item = Obj<'py>>) {
        self.add_up_to_limit(keys.take_while(|key| key.is_exact_instance_of::<PyString>()));
    }

    fn add_up_to_limit(&mut self, references: impl Iterator<Item = Obj<'py>>) {
        self.found.extend(references.take(self.most.saturating_sub(self.found.len())));
    }

    /// Takes out of what a function, a frame or a generator refers to whatever is the program's, and not its own.
    fn trim_program(&mut self, obj: &Obj<'py>, base: Base, start: usize) {
        let (copy, stale) = (base == Base::Frame).then(|| frames::copy_of_variables(obj)).flatten().unzip();
        let globals = match base {
            _ if self.bounds.purpose == Purpose::Holders => None,
            Base::Function => bounds::module_globals(obj),
            Base::Frame => frames::globals(obj).map(Bound::into_any),
            _ => None,
        };
        let has_code = self.bounds.purpose == Purpose::Holders
            || (base == Base::Function && self.bounds.is_own_function(obj));
        let left_out = [globals, copy.map(Bound::into_any)];
        let is_left_out = |held: &mut Obj<'py>| {
            left_out.iter().flatten().any(|it| it.is(&*held))
                || (!has_code && self.runtime.base(held) == Base::Code)
        };
        self.found.extract_if(start.., is_left_out).for_each(drop);
        self.found.extend(stale.into_iter().flatten());
    }

    /// Of a class or a function that its module keeps, only the data counts. `None` for anything else.
    fn read_definition(&mut self, obj: &Obj<'py>, base: Base) -> Option<()> {
        let data = match base {
            Base::Class => {
                self.data_of_class(obj.cast().ok().filter(|class| self.bounds.is_foreign_class(class))?)
            }
            Base::Function if !bounds::is_local_function(obj) && !self.bounds.is_own_function(obj) => {
                data_of_function(obj)
            }
            Base::Builtin => {
                let owner = obj.getattr(intern!(obj.py(), "__self__")).ok()?;
                (owner.is_none() || owner.is_instance_of::<PyModule>()).then(Vec::new)?
            }
            _ => return None,
        };
        let singletons = footprint::singletons(obj.py());
        self.found.extend(data.into_iter().filter(|value| !singletons.contains(&slots::identity(value))));
        Some(())
    }

    fn data_of_class(&self, class: &Class<'py>) -> Vec<Obj<'py>> {
        if slots::is_native(class) || standin::is_stand_in(class) {
            return Vec::new();
        }
        let entries =
            slots::own_entries(class).into_iter().filter(|(name, _)| !stored::is_special(&slots::text(name)));
        let data = entries.filter_map(|(_, value)| match self.runtime.base(&value) {
            Base::Field | Base::GetSet | Base::Property | Base::NativeMethod | Base::NativeClassMethod => {
                None
            }
            Base::StaticMethod | Base::ClassMethod => stored::native_field(self.runtime, &value, "__func__"),
            _ => Some(value),
        });
        data.collect()
    }
}

/// Its defaults, what its closure holds, and its attributes.
fn data_of_function<'py>(function: &Obj<'py>) -> Vec<Obj<'py>> {
    let listed = |name| {
        function.getattr(name).ok().and_then(|tuple| slots::elements(&tuple, usize::MAX)).unwrap_or_default()
    };
    let mut data = listed("__defaults__");
    data.extend(listed("__closure__").iter().filter_map(|cell| cell.getattr("cell_contents").ok()));
    let by_keyword =
        function.getattr("__kwdefaults__").ok().and_then(|defaults| defaults.cast_into::<PyDict>().ok());
    data.extend(by_keyword.iter().flat_map(slots::entries).map(|(_, value)| value));
    data.extend(OwnAttributes::of(function).into_entries().into_iter().map(|(_, value)| value));
    data
}
