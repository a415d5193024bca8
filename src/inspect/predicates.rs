//! The `inspect.is*` tests and `isdata`, judged by `type(obj)` rather than by `obj.__class__`.

use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::graph::{Graph, Node};
use crate::python::{Base, Obj, TypeInfo, private, slots, version};

const CO_GENERATOR: u32 = 0x20;
const CO_COROUTINE: u32 = 0x80;
const CO_ITERABLE_COROUTINE: u32 = 0x100;
const CO_ASYNC_GENERATOR: u32 = 0x200;
const IS_ABSTRACT: std::ffi::c_ulong = 1 << 20;

type PredicateFn = fn(&Graph, &Obj<'_>, &TypeInfo) -> bool;

/// In order of name.
const PREDICATES: [(&str, PredicateFn); 24] = [
    ("isabstract", |_, obj, _| {
        obj.cast::<PyType>().is_ok_and(|class| slots::flags(class) & IS_ABSTRACT != 0)
    }),
    ("isasyncgen", |_, _, info| info.base == Base::AsyncGenerator),
    ("isasyncgenfunction", |graph, obj, _| has_code_flag(graph, obj, CO_ASYNC_GENERATOR)),
    ("isawaitable", is_awaitable),
    ("isbuiltin", |_, _, info| info.base == Base::Builtin),
    ("isclass", |_, _, info| info.base == Base::Class),
    ("iscode", |_, _, info| info.base == Base::Code),
    ("iscoroutine", |_, _, info| info.base == Base::Coroutine),
    ("iscoroutinefunction", |graph, obj, _| {
        has_code_flag(graph, obj, CO_COROUTINE) || is_marked_async(graph, obj)
    }),
    ("isdata", |_, obj, info| {
        !is_routine(obj, info)
            && !matches!(info.base, Base::Module | Base::Class | Base::Frame | Base::Traceback | Base::Code)
    }),
    ("isdatadescriptor", |_, _, info| info.has_set && !is_plainly_no_descriptor(info)),
    ("isframe", |_, _, info| info.base == Base::Frame),
    ("isfunction", |_, _, info| info.base == Base::Function),
    ("isgenerator", |_, _, info| info.base == Base::Generator),
    ("isgeneratorfunction", |graph, obj, _| has_code_flag(graph, obj, CO_GENERATOR)),
    ("isgetsetdescriptor", |_, _, info| info.base == Base::GetSet),
    ("ismemberdescriptor", |_, _, info| info.base == Base::Field && info.name == "member_descriptor"),
    ("ismethod", |_, _, info| info.base == Base::Method),
    ("ismethoddescriptor", |_, _, info| is_method_descriptor(info)),
    ("ismethodwrapper", |_, _, info| info.base == Base::MethodWrapper),
    ("ismodule", |_, _, info| info.base == Base::Module),
    ("ispackage", |_, obj, info| {
        info.base == Base::Module && slots::own_attribute(obj, "__path__").is_some()
    }),
    ("isroutine", |_, obj, info| is_routine(obj, info)),
    ("istraceback", |_, _, info| info.base == Base::Traceback),
];

fn is_plainly_no_descriptor(info: &TypeInfo) -> bool {
    matches!(info.base, Base::Class | Base::Method | Base::Function | Base::Partial)
}

fn is_method_descriptor(info: &TypeInfo) -> bool {
    info.has_get && !info.has_set && !is_plainly_no_descriptor(info)
}

fn is_routine(obj: &Obj<'_>, info: &TypeInfo) -> bool {
    matches!(info.base, Base::Builtin | Base::Function | Base::Method)
        || is_method_descriptor(info)
        || (info.base == Base::MethodWrapper && version::method_wrappers_are_routines(obj.py()))
}

fn is_awaitable(graph: &Graph, obj: &Obj<'_>, info: &TypeInfo) -> bool {
    match info.base {
        Base::Generator => code_flags(graph.peek(obj, "gi_code")) & CO_ITERABLE_COROUTINE != 0,
        _ => info.entry(obj.py(), "__await__").is_some_and(|entry| !entry.value.is_none(obj.py())),
    }
}

fn code_flags(code: Option<Obj<'_>>) -> u32 {
    let code = code.filter(|code| slots::is_native(&code.get_type()));
    code.and_then(|code| code.getattr("co_flags").ok()?.extract().ok()).unwrap_or(0)
}

/// The function inside methods and partials.
fn innermost<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    let inner = |obj: &Obj<'py>| match graph.base(obj) {
        Base::Method => graph.peek(obj, "__func__"),
        Base::Partial => graph.peek(obj, "func"),
        _ => None,
    };
    let function = std::iter::successors(Some(obj.clone()), inner).take(100).last();
    function.filter(|function| graph.info(function).callable && graph.base(function) != Base::Class)
}

fn has_code_flag(graph: &Graph, obj: &Obj<'_>, flag: u32) -> bool {
    code_flags(innermost(graph, obj).and_then(|function| graph.peek(&function, "__code__"))) & flag != 0
}

fn is_marked_async(graph: &Graph, obj: &Obj<'_>) -> bool {
    let marks = private::COROUTINE_MARKS;
    innermost(graph, obj)
        .is_some_and(|function| marks.iter().any(|mark| graph.peek(&function, mark).is_some()))
}

/// One of the tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Predicate(usize);

impl Predicate {
    /// Those that the running Python has, in order of name.
    pub fn all(py: Python<'_>) -> impl Iterator<Item = Self> {
        (0..PREDICATES.len()).map(Self).filter(move |predicate| version::has_predicate(py, predicate.name()))
    }

    pub fn named(py: Python<'_>, name: &str) -> Option<Self> {
        Self::all(py).find(|predicate| predicate.name() == name)
    }

    pub fn name(self) -> &'static str {
        PREDICATES[self.0].0
    }
}

/// `None` if only importing it tells. A getter that has not run is nothing.
pub fn holds(graph: &Graph, py: Python<'_>, node: &Node, predicate: Predicate) -> Option<bool> {
    let Some(obj) = node.object(py) else {
        return node
            .symbol()
            .map_or(Some(false), |it| super::declared::holds(graph, py, it, predicate.name()));
    };
    let (info, (name, test)) = (graph.info(obj), PREDICATES[predicate.0]);
    // A frame at the root stands for its variables, and so is data as well.
    let is_root_frame = node.parent().is_none() && info.base == Base::Frame;
    Some((is_root_frame && name == "isdata") || test(graph, obj, &info))
}

/// `async ` for what calling gives a coroutine or an asynchronous generator, and otherwise nothing.
pub fn async_word(graph: &Graph, py: Python<'_>, node: &Node) -> &'static str {
    let is_async = match (node.object(py), node.symbol()) {
        (Some(obj), _) => {
            let is_wrapped = matches!(graph.base(obj), Base::ClassMethod | Base::StaticMethod);
            let inner = is_wrapped.then(|| graph.peek(obj, "__func__")).flatten();
            has_code_flag(graph, inner.as_ref().unwrap_or(obj), CO_COROUTINE | CO_ASYNC_GENERATOR)
        }
        (_, symbol) => ["iscoroutinefunction", "isasyncgenfunction"]
            .iter()
            .any(|name| symbol.and_then(|it| super::declared::holds(graph, py, it, name)) == Some(true)),
    };
    if is_async { "async " } else { "" }
}
