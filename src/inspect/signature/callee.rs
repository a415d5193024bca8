//! The function or native class that a call ends up in.

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use crate::graph::{Graph, lookup};
use crate::inspect::wrappers;
use crate::python::{Base, Class, Obj, slots, standin};

/// More wrappers than this around one function are taken for a loop.
pub const MAX_LAYERS: usize = 64;

pub struct Callee<'py> {
    pub target: Obj<'py>,
    /// The call supplies its first argument.
    pub is_bound: bool,
}

impl<'py> Callee<'py> {
    /// `None` where the call supplies more than `self`, as a partial does.
    pub fn of(graph: &Graph, obj: &Obj<'py>) -> Option<Self> {
        let (mut target, mut is_bound) = (wrappers::unsubscripted(graph, obj), false);
        for _ in 0..MAX_LAYERS {
            if graph.base(&target) == Base::Partial || standin::is_stand_in(&slots::class_or_type(&target)) {
                return None;
            }
            match inner(graph, &target) {
                Some((_, true)) if is_bound => return None,
                Some((next, binds)) => (target, is_bound) = (next, is_bound || binds),
                None => return Some(Self { target, is_bound }),
            }
        }
        None
    }

    pub fn is_native(&self, graph: &Graph) -> bool {
        graph.base(&self.target) != Base::Function
    }

    /// `__name__`, `__qualname__`, `__module__` or `__doc__`.
    pub fn text(&self, graph: &Graph, field: &str) -> Option<String> {
        // nanobind's functions answer these in their own C code for looking up attributes.
        match slots::class_module(&self.target.get_type()).as_deref() {
            Some("nanobind") => slots::string(&self.target.getattr(field).ok()?),
            _ => graph.peek_string(&self.target, field),
        }
    }
}

/// What `obj` passes a call on to, and whether it puts an argument first.
fn inner<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<(Obj<'py>, bool)> {
    let function = || graph.peek(obj, "__func__");
    let wrapped = || wrappers::dispatched(graph, obj).or_else(|| wrappers::wrapped(graph, obj));
    match graph.base(obj) {
        Base::Method | Base::ClassMethod => Some((function()?, true)),
        Base::Class => entry_point(graph, obj),
        Base::Builtin | Base::NativeMethod | Base::NativeClassMethod | Base::MethodWrapper => None,
        Base::Function => Some((wrapped()?, false)),
        // Static methods, and the methods of pybind11 and nanobind.
        _ => function()
            .map(|function| (function, graph.peek(obj, "__self__").is_some()))
            .or_else(|| Some((wrapped()?, false)))
            .or_else(|| entry_point(graph, obj)),
    }
}

/// The `__call__`, `__new__` or `__init__` that decides how a class or an instance is called, unless that is
/// one of the interpreter's own wrappers around C code. And whether the call puts an argument first.
pub fn entry_point<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<(Obj<'py>, bool)> {
    let written = |owner: &Obj<'py>, name| {
        let is_wrapper = |it: &Obj<'py>| {
            matches!(graph.base(it), Base::Builtin | Base::NativeMethod | Base::MethodWrapper)
        };
        // A decorator's wrapper may have to run code to be bound, but is as good unbound.
        let unbound = || Some(lookup::find(&graph.runtime, owner, name)?.stored()?.bind(obj.py()).clone());
        let found = graph.peek(owner, name).or_else(|| unbound().filter(|it| graph.info(it).callable));
        found.filter(|found| !is_wrapper(found))
    };
    // Taken along the MRO, where a metaclass cannot stand in.
    let call = slots::inherited_entry(&obj.get_type(), pyo3::intern!(obj.py(), "__call__"));
    let binds = |entry| !matches!(graph.base(&entry), Base::StaticMethod | Base::ClassMethod | Base::Method);
    if let Some((owner, entry)) = call
        && let Some(method) = written(&owner, "__call__")
    {
        return Some((method, binds(entry)));
    }
    let class = obj.cast::<PyType>().ok()?;
    let methods = ["__new__", "__init__"].map(|name| (name, written(class, name)));
    let defined_by =
        |base: &Class<'py>| methods.iter().find_map(|(name, it)| it.clone().filter(|_| defines(base, name)));
    Some((slots::mro(class).iter().find_map(defined_by)?, true))
}

/// The class and its bases, as far as the first that has a constructor of its own.
pub fn constructing<'py>(class: &Class<'py>) -> Vec<Class<'py>> {
    let mut bases = slots::mro(class);
    let last = bases.iter().position(|base| defines(base, "__new__") || defines(base, "__init__"));
    bases.truncate(last.map_or(0, |last| last + 1));
    bases
}

fn defines(class: &Class<'_>, name: &str) -> bool {
    slots::own_entry(class, &PyString::new(class.py(), name)).is_some()
}

/// For a C method that is bound to an instance or a class, the descriptor that it came from.
pub fn unbound<'py>(graph: &Graph, method: &Obj<'py>) -> Option<Obj<'py>> {
    matches!(graph.base(method), Base::Builtin | Base::MethodWrapper).then_some(())?;
    let (owner, name) = (graph.peek(method, "__self__")?, graph.peek(method, "__name__")?);
    let classes = [slots::class_or_type(&owner), owner.get_type()].map(|class| slots::mro(&class));
    let mut entries = classes.iter().flatten().filter_map(|class| slots::own_entry(class, name.cast().ok()?));
    entries.find(|entry| matches!(graph.base(entry), Base::NativeMethod | Base::NativeClassMethod))
}
