//! The private names of CPython that pobtui relies on. Any release may change them, so each is
//! looked up when it is needed, and one that is missing costs only what it is for.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFunction, PyString};

use crate::python::slots::{self, Class, Obj};

/// `inspect.markcoroutinefunction` has stored its mark under both of these names.
pub const COROUTINE_MARKS: [&str; 2] = ["_is_coroutine_marker", "_is_coroutine_mark"];

/// The module behind `collections.abc`, which is always imported.
pub fn collections_abc(py: Python<'_>) -> PyResult<Bound<'_, PyModule>> {
    py.import("_collections_abc")
}

/// The classes that were given to an abstract class's `register`.
pub fn registered_classes<'py>(interface: &Class<'py>) -> PyResult<Vec<Class<'py>>> {
    let references = interface.py().import("_abc")?.call_method1("_get_dump", (interface,))?.get_item(0)?;
    let alive = |reference: PyResult<Obj<'py>>| reference.ok()?.call0().ok()?.cast_into().ok();
    Ok(references.try_iter()?.filter_map(alive).collect())
}

/// The endings of the file names of extension modules, without the cost of importing `importlib.machinery`.
pub fn extension_suffixes(py: Python<'_>) -> PyResult<Vec<String>> {
    py.import("_imp")?.call_method0("extension_suffixes")?.extract()
}

/// The list of folders inside a namespace package's `__path__`. Iterating over that would run finders.
pub fn namespace_folders<'py>(path: &Obj<'py>) -> Option<Obj<'py>> {
    slots::own_attribute(path, "_path")
}

/// The frame of the Python code that called into pobtui.
pub fn calling_frame(py: Python<'_>) -> PyResult<Obj<'_>> {
    py.import("sys")?.call_method0("_getframe")
}

/// Each thread's identifier, with the frame that it is running.
pub fn innermost_frames(py: Python<'_>) -> Vec<(u64, Obj<'_>)> {
    let frames =
        slots::loaded_name(py, "sys", "_current_frames").and_then(|get| get.call0().ok()?.cast_into().ok());
    frames
        .iter()
        .flat_map(slots::entries)
        .filter_map(|(ident, frame)| Some((ident.extract().ok()?, frame)))
        .collect()
}

/// What `threading` calls a thread, if it knows of it.
pub fn thread_name(py: Python<'_>, ident: u64) -> Option<String> {
    let active = slots::loaded_name(py, "threading", "_active")?.cast_into::<PyDict>().ok()?;
    slots::string(&slots::own_attribute(&active.get_item(ident).ok()??, "_name")?)
}

/// A name of the module `signal`, without the cost of importing `enum`.
pub fn of_signal<'py>(py: Python<'py>, name: &str) -> PyResult<Obj<'py>> {
    py.import("_signal").and_then(|own| own.getattr(name)).or_else(|_| py.import("signal")?.getattr(name))
}

pub fn run_exit_functions(py: Python<'_>) -> PyResult<()> {
    py.import("atexit")?.call_method0("_run_exitfuncs").map(drop)
}

/// The text of a topic of a `pydoc.Helper`, and the names of related topics.
pub fn help_topic(helper: &Obj<'_>, topic: &str, related: &str) -> PyResult<(String, String)> {
    helper.call_method1("_gettopic", (topic, related))?.extract()
}

/// The members of an enum class, by name.
pub fn enum_members<'py>(class: &Class<'py>) -> Option<Bound<'py, PyDict>> {
    slots::own_entry(class, intern!(class.py(), "_member_map_"))?.cast_into().ok()
}

/// The functions that were marked with `@overload` under this name. `typing` keeps them from Python 3.11 on.
pub fn registered_overloads<'py>(py: Python<'py>, module: &str, qualname: &str) -> Vec<Obj<'py>> {
    // They are `defaultdict`s, and must not grow by being asked.
    let entry = |dict: Obj<'py>, key: &str| dict.cast::<PyDict>().ok()?.get_item(key).ok()?;
    let by_line = ["typing", "typing_extensions"].into_iter().find_map(|keeper| {
        let registry = slots::loaded_name(py, keeper, "_overload_registry")?;
        entry(entry(registry, module)?, qualname)?.cast_into().ok()
    });
    by_line.iter().flat_map(slots::entries).map(|(_, function)| function).collect()
}

/// Whether this is what `@overload` leaves under a name until an implementation follows.
pub fn is_overload_placeholder(function: &Obj<'_>) -> bool {
    slots::loaded_name(function.py(), "typing", "_overload_dummy").is_some_and(|dummy| dummy.is(function))
}

/// For what a `singledispatchmethod` hands out: the method that it was made from, and the instance or `None`, and the
/// class, that it was got from.
pub fn dispatch_binding<'py>(method: &Obj<'py>) -> Option<[Obj<'py>; 3]> {
    // It is a closure up to Python 3.13, and then an object.
    if !method.is_exact_instance_of::<PyFunction>() {
        (slots::class_full_name(&method.get_type()) == "functools._singledispatchmethod_get").then_some(())?;
        let field = |name| slots::own_attribute(method, name);
        return Some([slots::own_attribute(&field("_unbound")?, "func")?, field("_obj")?, field("_cls")?]);
    }
    let code = method.getattr(intern!(method.py(), "__code__")).ok()?;
    (slots::string(&code.getattr(intern!(method.py(), "co_name")).ok()?)? == "_method").then_some(())?;
    let functools = slots::instance_dict(&slots::loaded_module(method.py(), "functools")?)?;
    method.getattr("__globals__").ok()?.is(&functools).then_some(())?;
    Some([slots::own_attribute(method, "__wrapped__")?, enclosed(method, "obj")?, enclosed(method, "cls")?])
}

/// A variable in a function's closure.
fn enclosed<'py>(function: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let names = slots::strings(&function.getattr("__code__").ok()?.getattr("co_freevars").ok()?);
    let position = names.iter().position(|own| slots::text(own) == name)?;
    slots::element(&function.getattr("__closure__").ok()?, position)?.getattr("cell_contents").ok()
}

/// The function that gives a class's own annotations.
pub fn class_annotate<'py>(class: &Class<'py>) -> Option<Obj<'py>> {
    let entry = |name| slots::own_entry(class, &PyString::new(class.py(), name));
    entry("__annotate__").or_else(|| entry("__annotate_func__"))
}

/// Where an `__annotate__` function has its annotations from.
pub enum AnnotationSource<'py> {
    /// The compiler made it from them.
    Compiled,
    /// Another such function, as for a `NamedTuple`.
    Other(Obj<'py>),
    /// They were evaluated when the class was made, as for a `TypedDict`.
    Values { own: Bound<'py, PyDict>, bases: Vec<Class<'py>> },
    /// It belongs to a method that was generated for a dataclass.
    Fields { class: Class<'py>, names: Vec<Bound<'py, PyString>>, returns: Option<Obj<'py>> },
}

/// `None` for a function that neither the compiler nor the standard library has made.
pub fn annotation_source<'py>(annotate: &Obj<'py>) -> Option<AnnotationSource<'py>> {
    let (code, variable) = (annotate.getattr("__code__").ok()?, |name| enclosed(annotate, name));
    // The compiler's starts by comparing the format with 2, and raises without naming the exception.
    let is_compiled = slots::string(&code.getattr("co_name").ok()?)? == "__annotate__"
        && slots::element(&code.getattr("co_consts").ok()?, 0)
            .is_some_and(|first| first.extract::<u8>().ok() == Some(2))
        && code.getattr("co_posonlyargcount").ok()?.extract::<u8>().ok() == Some(1)
        && !code.getattr("co_names").ok()?.contains("NotImplementedError").ok()?;
    if is_compiled {
        return Some(AnnotationSource::Compiled);
    }
    let module = slots::string(&annotate.getattr("__globals__").ok()?.get_item("__name__").ok()?)?;
    ["dataclasses", "typing", "typing_extensions"].contains(&module.as_str()).then_some(())?;
    if let Some(names) = variable("annotation_fields") {
        let (class, returns) = (variable("__class__")?.cast_into().ok()?, variable("return_type"));
        let returns = returns.filter(|returns| returns.is_none());
        return Some(AnnotationSource::Fields { class, names: slots::strings(&names), returns });
    }
    variable("original_annotate").map(AnnotationSource::Other).or_else(|| {
        let own =
            ["own_checked_annotations", "checked_types", "annotations"].into_iter().find_map(variable)?;
        let bases =
            variable("bases").and_then(|bases| slots::elements(&bases, usize::MAX)).unwrap_or_default();
        let bases = bases.into_iter().filter_map(|base| base.cast_into().ok()).collect();
        Some(AnnotationSource::Values { own: own.cast_into().ok()?, bases })
    })
}
