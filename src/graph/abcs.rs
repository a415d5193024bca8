//! Which `collections.abc` interfaces a class fits.
//!
//! `issubclass` would run the `__subclasshook__` of every class that derives from one of them, so the
//! same rules are applied here: by descent, by registration, or by having the methods.

use pyo3::prelude::*;
use pyo3::types::PyType;

use super::inert::{self, Class, Obj};
use super::{Graph, attributes};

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

fn registered<'py>(interface: &Class<'py>) -> PyResult<Vec<Class<'py>>> {
    let references = interface.py().import("_abc")?.call_method1("_get_dump", (interface,))?.get_item(0)?;
    Ok(references
        .try_iter()?
        .filter_map(|reference| reference.ok()?.call0().ok()?.cast_into().ok())
        .collect())
}

impl Graph {
    /// The interfaces that a class implements or an instance has, in order of name.
    pub fn abcs(&self, obj: &Obj<'_>) -> PyResult<Vec<String>> {
        let py = obj.py();
        let class = obj.cast::<PyType>().map_or_else(|_| obj.get_type(), Bound::clone);
        let (info, module) = (self.class_info(&class), py.import("_collections_abc")?);
        let mut interfaces = Vec::new();
        for name in attributes::strings(&module.getattr("__all__")?) {
            let interface: Class<'_> = module.getattr(&name)?.cast_into()?;
            let descends = |base: &Class<'_>| inert::is_subclass(&class, base);
            let declared = descends(&interface) || registered(&interface)?.iter().any(descends);
            interfaces.push((inert::text(&name).into_owned(), interface, declared));
        }
        let entry = |method: &&str| info.entry(py, method).map(|entry| !entry.value.is_none(py));
        let fits = |name: &str, interface: &Class<'_>| {
            let methods = BY_METHODS.iter().find(|(known, _)| *known == name).map(|(_, methods)| *methods);
            methods.is_some_and(|methods| methods.iter().all(|method| entry(method) == Some(true)))
                || interfaces
                    .iter()
                    .any(|(_, other, declared)| *declared && inert::is_subclass(other, interface))
        };
        let mut names: Vec<_> = interfaces
            .iter()
            .filter(|(name, interface, _)| fits(name, interface))
            .map(|(name, ..)| name.clone())
            .collect();
        names.sort();
        Ok(names)
    }
}
