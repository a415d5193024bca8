//! Which `collections.abc` interfaces a class fits.
//!
//! `issubclass` would run the `__subclasshook__` of every class that derives from one of them, so the
//! same rules are applied here: by descent, by registration, or by having the methods.

use pyo3::prelude::*;

use crate::graph::Graph;
use crate::python::{Class, Obj, private, slots};

const BY_METHODS: [(&str, &[&str]); 15] = [
    ("AsyncGenerator", &["__aiter__", "__anext__", "asend", "athrow", "aclose"]),
    ("AsyncIterable", &["__aiter__"]),
    ("AsyncIterator", &["__aiter__", "__anext__"]),
    ("Awaitable", &["__await__"]),
    ("Buffer", &["__buffer__"]),
    ("Callable", &["__call__"]),
    ("Collection", &["__len__", "__iter__", "__contains__"]),
    ("Container", &["__contains__"]),
    ("Coroutine", &["__await__", "send", "throw", "close"]),
    ("Generator", &["__iter__", "__next__", "send", "throw", "close"]),
    ("Hashable", &["__hash__"]),
    ("Iterable", &["__iter__"]),
    ("Iterator", &["__iter__", "__next__"]),
    ("Reversible", &["__reversed__", "__iter__"]),
    ("Sized", &["__len__"]),
];

/// The interfaces that a class implements or an instance has, in order of name.
pub fn of(graph: &Graph, obj: &Obj<'_>) -> PyResult<Vec<String>> {
    let py = obj.py();
    let class = slots::class_or_type(obj);
    let (info, module) = (graph.runtime.class_info(&class), private::collections_abc(py)?);
    let mut interfaces = Vec::new();
    for name in slots::strings(&module.getattr("__all__")?) {
        let interface: Class<'_> = module.getattr(&name)?.cast_into()?;
        let descends = |base: &Class<'_>| slots::is_subclass(&class, base);
        let declared = descends(&interface) || private::registered_classes(&interface)?.iter().any(descends);
        interfaces.push((slots::text(&name).into_owned(), interface, declared));
    }
    let entry = |method: &&str| info.entry(py, method).map(|entry| !entry.value.is_none(py));
    let fits = |name: &str, interface: &Class<'_>| {
        let methods = BY_METHODS.iter().find(|(known, _)| *known == name).map(|(_, methods)| *methods);
        methods.is_some_and(|methods| methods.iter().all(|method| entry(method) == Some(true)))
            || interfaces.iter().any(|(_, other, declared)| *declared && slots::is_subclass(other, interface))
    };
    let fitting = interfaces.iter().filter(|(name, interface, _)| fits(name, interface));
    let mut names: Vec<_> = fitting.map(|(name, ..)| name.clone()).collect();
    names.sort();
    Ok(names)
}
