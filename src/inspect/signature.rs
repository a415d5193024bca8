//! Signatures. `inspect` defines the answer, but is only shown objects that cannot answer back.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType};

use super::wrappers;
use crate::graph::{Graph, lookup};
use crate::lens::reading::Phrase;
use crate::print::extent::Extent;
use crate::print::repr;
use crate::python::runtime::Raised;
use crate::python::slots::{self, Class, Obj};
use crate::python::types::Base;

/// What `inspect.signature` reads from, or calls on, whatever it is given.
const PROBED: [&str; 9] = [
    "__getattr__",
    "__getattribute__",
    "__class__",
    "__eq__",
    "__wrapped__",
    "__signature__",
    "__name__",
    "__code__",
    "__dict__",
];
const MAX_LAYERS: usize = 32;

#[derive(Clone, Debug, thiserror::Error)]
pub enum SignatureError {
    #[error("an object of type {0} is not callable")]
    NotCallable(String),
    #[error("its signature cannot be had without running its code")]
    NeedsCode,
    #[error("timed out")]
    TimedOut,
    #[error(transparent)]
    Raised(#[from] Raised),
}

/// `(a, b=1)`, or why there is none.
pub fn of(graph: &Graph, obj: &Obj<'_>, extent: Extent) -> Result<String, SignatureError> {
    let py = obj.py();
    if !graph.info(obj).callable {
        return Err(SignatureError::NotCallable(graph.info(obj).name.clone()));
    }
    let describe = |error: PyErr| graph.describe_error(py, &error);
    let inspect = py.import("inspect").map_err(describe)?;
    let callable = safe_callable(graph, obj, MAX_LAYERS).ok_or(SignatureError::NeedsCode)?;
    let written = || match graph.is_quiet() {
        true => with_quiet_values(graph, &inspect, &callable, extent)?.str(),
        false => inspect.call_method1("signature", (&callable,))?.str(),
    };
    match graph.interrupts.limited(py, false, written) {
        Ok(text) => Ok(slots::text(&text.map_err(describe)?).into_owned()),
        Err(_) => Err(SignatureError::TimedOut),
    }
}

/// Has the given text for its `repr`.
#[pyclass(frozen)]
struct Verbatim(String);

#[pymethods]
impl Verbatim {
    fn __repr__(&self) -> &str {
        &self.0
    }
}

/// A signature in which each default value and annotation has given way to its text.
fn with_quiet_values<'py>(
    graph: &Graph,
    inspect: &Bound<'py, PyModule>,
    callable: &Obj<'py>,
    extent: Extent,
) -> PyResult<Obj<'py>> {
    let py = callable.py();
    // `inspect` would put the `repr` of a partial into its complaint about the arguments.
    if let (Base::Partial, Some(function)) = (graph.base(callable), lookup::peek(graph, callable, "func")) {
        let (args, keywords) =
            (callable.getattr("args")?.cast_into::<PyTuple>()?, callable.getattr("keywords")?.cast_into()?);
        inspect.call_method1("signature", (function,))?.call_method("bind_partial", args, Some(&keywords))?;
    }
    let signature = inspect.call_method1("signature", (callable,))?;
    let empty = inspect.getattr("Parameter")?.getattr("empty")?;
    let replacing = |owner: &Obj<'py>, fields: &[&str]| {
        let changes = PyDict::new(py);
        for field in fields {
            let value = owner.getattr(*field)?;
            if !value.is(&empty) {
                let phrase =
                    if *field == "default" { Phrase::Value(value) } else { Phrase::Annotation(value) };
                changes.set_item(field, Verbatim(repr::of_phrase(graph, callable, phrase, extent)))?;
            }
        }
        PyResult::Ok(changes)
    };
    let parameters = signature.getattr("parameters")?.call_method0("values")?.try_iter()?.map(|parameter| {
        let parameter = parameter?;
        parameter.call_method("replace", (), Some(&replacing(&parameter, &["default", "annotation"])?))
    });
    let changes = replacing(&signature, &["return_annotation"])?;
    changes.set_item("parameters", parameters.collect::<PyResult<Vec<_>>>()?)?;
    signature.call_method("replace", (), Some(&changes))
}

/// What `inspect` reaches besides: the `repr` of what it has no signature for, a stored signature, the
/// descriptors of a class, and the class of whatever a C method is bound to.
fn stays_quiet(graph: &Graph, obj: &Obj<'_>) -> bool {
    let py = obj.py();
    let is_standard = |class: &Class<'_>| {
        slots::class_module(class).is_some_and(|module| ["inspect", "enum"].contains(&module.as_str()))
    };
    let own_repr = slots::inherited_entry(&obj.get_type(), intern!(py, "__repr__"));
    let is_computed =
        |name: &&str| lookup::find(graph, obj, name).is_some() && lookup::peek(graph, obj, name).is_none();
    let is_enum = is_standard(&obj.get_type());
    let stored = lookup::peek(graph, obj, "__signature__").filter(|stored| !stored.is_none() && !is_enum);
    let bound_to = matches!(graph.base(obj), Base::Builtin | Base::MethodWrapper)
        .then(|| lookup::peek(graph, obj, "__self__"))
        .flatten();
    own_repr.is_none_or(|(owner, _)| slots::is_native(&owner) || is_standard(&owner))
        && !PROBED.iter().any(is_computed)
        && stored.is_none_or(|stored| is_standard(&stored.get_type()))
        && bound_to.map(|owner| graph.info(&owner)).is_none_or(|owner| {
            owner.plain_lookup
                && owner.entry(py, "__class__").is_some_and(|entry| entry.owner + 1 == owner.mro.len())
        })
}

/// Whether `inspect` can probe instances of this object's type without running their code.
fn is_safe_to_probe(graph: &Graph, obj: &Obj<'_>) -> bool {
    let (py, info) = (obj.py(), graph.info(obj));
    let class = info.class.bind(py);
    let (holder, called) = match obj.cast::<PyType>() {
        Ok(own) => (own, &["__init__", "__new__"][..]),
        Err(_) => (class, &["__call__"][..]),
    };
    if called.iter().any(|name| lookup::peek(graph, holder, name).is_none())
        || (graph.is_quiet() && !stays_quiet(graph, obj))
    {
        return false;
    }
    if slots::is_native(class) {
        return info.plain_lookup;
    }
    PROBED.iter().filter_map(|name| info.entry(py, name)).all(|entry| {
        let (owner, value) = (info.mro[entry.owner].bind(py), graph.info(entry.value.bind(py)));
        let is_ours = slots::is_native(owner) || slots::class_module(owner).as_deref() == Some("enum");
        is_ours || !value.has_get || matches!(value.base, Base::GetSet | Base::Field)
    })
}

/// A callable with the same signature as `obj` that is safe to hand to `inspect`.
fn safe_callable<'py>(graph: &Graph, obj: &Obj<'py>, layers: usize) -> Option<Obj<'py>> {
    let (py, layers) = (obj.py(), layers.checked_sub(1)?);
    let inner = match graph.base(obj) {
        Base::Method => lookup::peek(graph, obj, "__func__"),
        Base::Partial => lookup::peek(graph, obj, "func"),
        Base::Class => None,
        _ => wrappers::wrapped(graph, obj),
    };
    let inner_is_safe = inner
        .as_ref()
        .is_none_or(|inner| safe_callable(graph, inner, layers).is_some_and(|safe| safe.is(inner)));
    if inner_is_safe && is_safe_to_probe(graph, obj) {
        return Some(obj.clone());
    }
    if let Some(wrapped) = inner.filter(|_| !matches!(graph.base(obj), Base::Method | Base::Partial)) {
        return safe_callable(graph, &wrapped, layers);
    }
    let function = |owner: &Obj<'py>, name| {
        lookup::peek(graph, owner, name).filter(|found| graph.base(found) == Base::Function)
    };
    let method = match obj.cast::<PyType>() {
        Ok(class) => function(&class.get_type(), "__call__").or_else(|| {
            slots::mro(class).iter().find_map(|base| {
                let own = |name| {
                    slots::own_entry(base, &pyo3::types::PyString::new(py, name)).and(function(base, name))
                };
                own("__new__").or_else(|| own("__init__"))
            })
        }),
        Err(_) => function(&obj.get_type(), "__call__"),
    };
    // Bound to a plain object, which only serves to take the place of `self`.
    let stand_in = py.get_type::<PyAny>().call0().ok()?;
    slots::bind(&safe_callable(graph, &method?, layers)?, Some(&stand_in), &stand_in.get_type()).ok()
}
