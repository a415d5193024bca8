//! The signature that an object has, as `inspect` or the object's lens gives it.

use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

use super::answer::{OwnSignature, SignatureError};
use super::callee::Callee;
use super::harmless::{self, Doubt};
use crate::graph::Graph;
use crate::inspect::wrappers;
use crate::lens::{Calling, Phrase};
use crate::print::{Extent, repr};
use crate::python::{
    Base, Obj, Permit, Prototype, Verbatim, annotations, prototype, slots, standin, version,
};

/// With a permit, the object is asked as `inspect` asks it.
pub fn of(
    graph: &Graph,
    obj: &Obj<'_>,
    extent: Extent,
    permit: Option<Permit>,
) -> Result<OwnSignature, SignatureError> {
    let info = graph.info(obj);
    let is_stand_in = standin::is_stand_in(&slots::class_or_type(obj));
    let would_import = || {
        version::has_lazy_imports(obj.py())
            && Callee::of(graph, obj).is_some_and(|callee| annotations::need_lazy_import(&callee.target))
    };
    if permit.is_some() && info.callable && !is_stand_in && is_worth_asking(graph, obj) && !would_import() {
        // For a wrapper that a lens knows, and for a `singledispatchmethod`, `inspect` would describe the wrapper itself.
        let meant = (info.base != Base::Class).then(|| wrappers::named_by_lens(graph, obj)).flatten();
        let meant = meant.or_else(|| wrappers::dispatched(graph, obj));
        match by_inspect(graph, meant.as_ref().unwrap_or(obj), extent, permit) {
            Err(SignatureError::Invalid | SignatureError::Raised(_)) => {}
            text => return Ok(OwnSignature { text: text?, is_unsure: false }),
        }
    }
    unasked(graph, obj, extent, permit)
}

/// The permit is only for the `repr` of default values and annotations.
pub fn unasked(
    graph: &Graph,
    obj: &Obj<'_>,
    extent: Extent,
    permit: Option<Permit>,
) -> Result<OwnSignature, SignatureError> {
    let (info, is_stand_in) = (graph.info(obj), standin::is_stand_in(&slots::class_or_type(obj)));
    if let Some(Calling::Parameters(parameters, returns)) = graph.lenses.call(obj) {
        let parameters =
            parameters.into_iter().map(|part| repr::of_phrase(&graph.lenses, obj, part, extent)).collect();
        let text = Prototype { parameters, returns: returns.map(str::to_owned) }.to_string();
        return Ok(OwnSignature { text, is_unsure: false });
    }
    if !info.callable && !matches!(info.base, Base::ClassMethod | Base::StaticMethod) {
        return Err(SignatureError::NotCallable(info.name.clone()));
    }
    if is_stand_in {
        return Err(SignatureError::StandIn);
    }
    let (callable, doubt) = harmless::substitute(graph, obj)?;
    let text = by_inspect(graph, &callable, extent, permit)?;
    let is_unsure = doubt == Doubt::Computed || (doubt == Doubt::Hook && says_nothing(&text));
    Ok(OwnSignature { text, is_unsure })
}

/// Whether a signature is no more than `(*args, **kwargs)`.
pub fn says_nothing(text: &str) -> bool {
    text.contains("**") && Prototype::parse(text).is_some_and(|parsed| parsed.takes_anything())
}

/// A `__getattr__` may create whatever it is asked for, so it is spared questions whose answer is plain.
pub fn is_worth_asking(graph: &Graph, obj: &Obj<'_>) -> bool {
    let info = graph.info(obj);
    let has_hook = info.base != Base::Class && info.entry(obj.py(), "__getattr__").is_some();
    !has_hook || unasked(graph, obj, Extent::Row(80), None).ok().is_none_or(|own| own.is_unsure)
}

fn by_inspect(
    graph: &Graph,
    callable: &Obj<'_>,
    extent: Extent,
    permit: Option<Permit>,
) -> Result<String, SignatureError> {
    let py = callable.py();
    let written = || {
        let signature = py.import("inspect")?.call_method1("signature", (callable,))?;
        match permit.map(|_| signature.str()) {
            // A default whose `repr` fails costs only itself.
            Some(Err(error)) if error.is_instance_of::<pyo3::exceptions::PyException>(py) => {}
            Some(text) => return text,
            None => {}
        }
        with_written_values(graph, callable, &signature, extent)?.str()
    };
    written().map(|text| slots::text(&text).into_owned()).map_err(|error| match permit {
        _ if error.is_instance_of::<PyValueError>(py) || error.is_instance_of::<PyTypeError>(py) => {
            SignatureError::Invalid
        }
        Some(permit) => graph.runtime.describe_raised(py, &error, permit).into(),
        None => graph.runtime.describe_error(py, &error).into(),
    })
}

/// An annotation that is only text, with its metadata folded as that of any other is.
fn folded(annotation: Obj<'_>) -> PyResult<Obj<'_>> {
    let (py, fold) = (annotation.py(), prototype::fold_metadata);
    match (annotation.cast_exact::<Verbatim>(), slots::string(&annotation)) {
        (Ok(written), _) => Ok(Bound::new(py, Verbatim(fold(&written.get().0)))?.into_any()),
        (_, Some(text)) if text.contains("Annotated") => Ok(PyString::new(py, &fold(&text)).into_any()),
        _ => Ok(annotation),
    }
}

/// A signature in which each default value and annotation has given way to its text.
fn with_written_values<'py>(
    graph: &Graph,
    callable: &Obj<'py>,
    signature: &Obj<'py>,
    extent: Extent,
) -> PyResult<Obj<'py>> {
    let empty = signature.getattr("empty")?;
    let replacing = |owner: &Obj<'py>, fields: &[&str]| {
        let changes = PyDict::new(callable.py());
        for field in fields {
            let value = owner.getattr(*field)?;
            if !value.is(&empty) {
                let phrase = if *field == "default" {
                    Phrase::Value(value)
                } else {
                    Phrase::Annotation(folded(value)?)
                };
                changes
                    .set_item(field, Verbatim(repr::of_phrase(&graph.lenses, callable, phrase, extent)))?;
            }
        }
        PyResult::Ok(changes)
    };
    let parameters = signature.getattr("parameters")?.call_method0("values")?.try_iter()?.map(|parameter| {
        let parameter = parameter?;
        parameter.call_method("replace", (), Some(&replacing(&parameter, &["default", "annotation"])?))
    });
    let changes = replacing(signature, &["return_annotation"])?;
    changes.set_item("parameters", parameters.collect::<PyResult<Vec<_>>>()?)?;
    signature.call_method("replace", (), Some(&changes))
}
