//! Annotations that have not been evaluated. From Python 3.14 on they are a function, `__annotate__`, and asking
//! for `__annotations__` runs that: it may call anything, resolve a lazy import, or raise for a name that only a
//! type checker imports. So they are read as they were written.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFunction, PyString};

use super::internals::private::AnnotationSource;
use super::internals::{private, version};
use super::slots::{Class, Obj};
use super::{lazy_import, slots};
use std::ffi::CStr;

/// How far one class's annotations may lead to those of its bases.
const MAX_DEPTH: usize = 32;

/// Has the given text for its `repr`.
#[pyclass(frozen)]
pub struct Verbatim(pub String);

#[pymethods]
impl Verbatim {
    fn __repr__(&self) -> &str {
        &self.0
    }
}

type Annotations<'py> = Bound<'py, PyDict>;

fn annotate_of<'py>(function: &Obj<'py>) -> Option<Obj<'py>> {
    (version::defers_annotations(function.py()) && function.is_exact_instance_of::<PyFunction>())
        .then_some(())?;
    function.getattr(intern!(function.py(), "__annotate__")).ok().filter(|annotate| !annotate.is_none())
}

pub fn are_deferred(function: &Obj<'_>) -> bool {
    annotate_of(function).is_some()
}

/// Whether evaluating a function's annotations would import something.
pub fn need_lazy_import(function: &Obj<'_>) -> bool {
    let names_one = |annotate: Obj<'_>| {
        let globals = annotate.getattr("__globals__").ok()?.cast_into::<PyDict>().ok()?;
        let names = slots::strings(&annotate.getattr("__code__").ok()?.getattr("co_names").ok()?);
        Some(names.iter().filter_map(|name| globals.get_item(name).ok()?).any(|it| lazy_import::is_one(&it)))
    };
    annotate_of(function).filter(|it| it.is_exact_instance_of::<PyFunction>()).and_then(names_one)
        == Some(true)
}

/// Each is its value, or else its text as a [`Verbatim`]. `None` if only running code would tell.
pub fn of_function<'py>(function: &Obj<'py>) -> Option<Annotations<'py>> {
    match annotate_of(function) {
        Some(annotate) => read(&annotate, 0),
        None => function.getattr(intern!(function.py(), "__annotations__")).ok()?.cast_into().ok(),
    }
}

/// The same for those that a class has itself.
pub fn of_class<'py>(class: &Class<'py>) -> Option<Annotations<'py>> {
    of_class_at(class, 0)
}

fn of_class_at<'py>(class: &Class<'py>, depth: usize) -> Option<Annotations<'py>> {
    let stored = slots::own_entry(class, intern!(class.py(), "__annotations__"));
    stored
        .and_then(|stored| stored.cast_into().ok())
        .or_else(|| read(&private::class_annotate(class)?, depth))
}

fn read<'py>(annotate: &Obj<'py>, depth: usize) -> Option<Annotations<'py>> {
    (depth < MAX_DEPTH && annotate.is_exact_instance_of::<PyFunction>()).then_some(())?;
    let of_classes = |classes: Vec<Class<'py>>| {
        let all = PyDict::new(annotate.py());
        let mut each = classes.iter().filter_map(|class| of_class_at(class, depth + 1));
        each.try_for_each(|own| all.update(own.as_mapping())).ok().map(|()| all)
    };
    match private::annotation_source(annotate)? {
        AnnotationSource::Compiled => as_written(annotate).ok(),
        AnnotationSource::Other(inner) => read(&inner, depth + 1),
        AnnotationSource::Values { own, bases } => {
            of_classes(bases).filter(|all| all.update(own.as_mapping()).is_ok())
        }
        AnnotationSource::Fields { class, names, returns } => {
            let (all, chosen) =
                (of_classes(slots::mro(&class).into_iter().rev().collect())?, PyDict::new(class.py()));
            let mut known = names.iter().filter_map(|name| Some((name, all.get_item(name).ok()??)));
            known.try_for_each(|(name, annotation)| chosen.set_item(name, annotation)).ok()?;
            returns.iter().try_for_each(|returns| chosen.set_item("return", returns)).ok().map(|()| chosen)
        }
    }
}

/// Makes a function that runs the code of an `__annotate__` over whatever globals it is itself given. `ran` numbers the
/// annotations of a class that stand under a condition which held. `annotationlib` would take them all to have.
const OVER_OWN_GLOBALS: &CStr = c"lambda code, ran, types, globals: (
    lambda format, code=code, ran=ran, types=types, globals=globals: types.FunctionType(code, globals(), closure=(*[
        types.CellType(ran if name == '__conditional_annotations__' else {} if name == '__classdict__' else globals()[name])
        for name in code.co_freevars
    ],))(format)
)";

/// `annotationlib` makes the text by running the function over dummies, but first tries it as it is. So it gets a
/// copy that has no names to find.
fn as_written<'py>(annotate: &Obj<'py>) -> PyResult<Annotations<'py>> {
    let (py, code, globals) = (annotate.py(), annotate.getattr("__code__")?, PyDict::new(annotate.py()));
    globals.set_item("__builtins__", PyDict::new(py))?;
    let place = slots::strings(&code.getattr("co_freevars")?)
        .iter()
        .position(|name| name == "__conditional_annotations__");
    let ran = place
        .map(|at| annotate.getattr("__closure__")?.get_item(at)?.getattr("cell_contents"))
        .transpose()?;
    let tools = (code, ran, py.import("types")?, py.import("builtins")?.getattr("globals")?);
    let copy = py.eval(OVER_OWN_GLOBALS, Some(&globals), None)?.call1(tools)?;
    let library = py.import("annotationlib")?;
    let texts = library
        .call_method1("call_annotate_function", (copy, library.getattr("Format")?.getattr("STRING")?))?;
    let written = PyDict::new(py);
    for (name, text) in slots::entries(texts.cast()?) {
        written.set_item(name, Verbatim(slots::text(text.cast::<PyString>()?).into_owned()))?;
    }
    Ok(written)
}
