//! The functions behind methods, decorators and properties.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::PyGenericAlias;

use crate::graph::Graph;
use crate::lens::Calling;
use crate::python::{Base, Obj, private, slots};

/// A chain of `__wrapped__` longer than this is taken for a loop.
const MAX_WRAPPERS: usize = 100;

/// What a method or a decorator's wrapper stands for.
pub fn unwrap<'py>(graph: &Graph, obj: &Obj<'py>) -> Obj<'py> {
    let inner = |obj: &Obj<'py>| match graph.base(obj) {
        Base::Method | Base::ClassMethod | Base::StaticMethod => graph.peek(obj, "__func__"),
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
    let found = fields.into_iter().filter_map(|(role, field)| Some((role, graph.peek(descriptor, field)?)));
    found.filter(|(_, function)| graph.info(function).callable).collect()
}

/// What a decorator's wrapper or a proxy stands for.
pub fn wrapped<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    named_by_lens(graph, obj)
        .or_else(|| graph.peek(obj, "__wrapped__"))
        .or_else(|| private::dispatch_binding(obj).map(|[method, ..]| method))
        .or_else(|| Some(graph.lenses.shaped(obj).subject).filter(|subject| !subject.is(obj)))
}

/// The function that the object's lens shows in its place, such as the callback of a command.
pub fn named_by_lens<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    match graph.lenses.call(obj)? {
        Calling::Function(function) => Some(function),
        _ => None,
    }
}

/// What a `singledispatchmethod` hands out, as the method that it stands for. Its `__wrapped__` is not bound.
pub fn dispatched<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    let [method, instance, class] = private::dispatch_binding(obj)?;
    bind(graph, &method, Some(&instance).filter(|it| !it.is_none()), &class)
}

/// A plain, class or static method as it is got from an instance or a class. Binding these runs nothing.
pub fn bind<'py>(
    graph: &Graph,
    method: &Obj<'py>,
    instance: Option<&Obj<'py>>,
    class: &Obj<'py>,
) -> Option<Obj<'py>> {
    let inner = || graph.peek(method, "__func__");
    match (graph.base(method), instance) {
        (Base::ClassMethod, _) => bound_to(&inner()?, class),
        (Base::StaticMethod, _) => inner(),
        (Base::Function, Some(instance)) => bound_to(method, instance),
        (Base::Function, None) => Some(method.clone()),
        _ => None,
    }
}

pub fn bound_to<'py>(function: &Obj<'py>, first: &Obj<'py>) -> Option<Obj<'py>> {
    static METHOD: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    METHOD.import(function.py(), "types", "MethodType").ok()?.call1((function, first)).ok()
}

/// `list` for `list[int]`, and any other object itself.
pub fn unsubscripted<'py>(graph: &Graph, obj: &Obj<'py>) -> Obj<'py> {
    let origin = obj.is_exact_instance_of::<PyGenericAlias>().then(|| graph.peek(obj, "__origin__"));
    origin.flatten().unwrap_or_else(|| obj.clone())
}

/// Whether a method or a property is marked with `@abstractmethod`.
pub fn is_abstract(graph: &Graph, member: &Obj<'_>) -> bool {
    let is_marked = |function: &Obj<'_>| {
        slots::own_attribute(&unwrap(graph, function), "__isabstractmethod__")
            .is_some_and(|mark| mark.is(&*pyo3::types::PyBool::new(member.py(), true)))
    };
    is_marked(member) || accessors(graph, member).iter().any(|(_, function)| is_marked(function))
}

/// The code object of a Python function.
pub fn code_of<'py>(graph: &Graph, function: &Obj<'py>) -> Option<Obj<'py>> {
    (graph.base(function) == Base::Function).then(|| graph.peek(function, "__code__"))?
}
