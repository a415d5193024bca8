//! The functions behind methods, decorators and properties.

use pyo3::prelude::*;

use crate::graph::{Graph, lookup};
use crate::python::slots::{self, Obj};
use crate::python::types::Base;

/// A chain of `__wrapped__` longer than this is taken for a loop.
const MAX_WRAPPERS: usize = 100;

/// What a method or a decorator's wrapper stands for.
pub fn unwrap<'py>(graph: &Graph, obj: &Obj<'py>) -> Obj<'py> {
    let inner = |obj: &Obj<'py>| match graph.base(obj) {
        Base::Method | Base::ClassMethod | Base::StaticMethod => lookup::peek(graph, obj, "__func__"),
        Base::Module | Base::Class => None,
        Base::Function => slots::own_attribute(obj, "__wrapped__"),
        _ => graph.info(obj).callable.then(|| wrapped(graph, obj))?,
    };
    std::iter::successors(Some(obj.clone()), inner).take(MAX_WRAPPERS).last().unwrap_or_else(|| obj.clone())
}

/// The functions behind a property or a similar descriptor, with what each is for.
pub fn accessors<'py>(graph: &Graph, descriptor: &Obj<'py>) -> Vec<(&'static str, Obj<'py>)> {
    if !graph.info(descriptor).has_get {
        return Vec::new();
    }
    let fields = [("getter", "fget"), ("getter", "func"), ("setter", "fset"), ("deleter", "fdel")];
    let found =
        fields.into_iter().filter_map(|(role, field)| Some((role, lookup::peek(graph, descriptor, field)?)));
    found.filter(|(_, function)| graph.info(function).callable).collect()
}

/// What a decorator's wrapper or a proxy stands for.
pub fn wrapped<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    lookup::peek(graph, obj, "__wrapped__")
        .or_else(|| Some(graph.shaped(obj).subject).filter(|subject| !subject.is(obj)))
}
