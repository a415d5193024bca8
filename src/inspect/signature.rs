//! Signatures. `inspect` defines the answer, but is only shown objects that cannot answer back.

use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::graph::{Graph, lookup};
use crate::print::extent::Extent;
use crate::python::runtime::Raised;
use crate::python::slots::{self, Obj};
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
    // Imported outside the time limit, which is meant for the reprs of default values.
    let signature =
        py.import("inspect").and_then(|inspect| inspect.getattr("signature")).map_err(describe)?;
    let callable = safe_callable(graph, obj, MAX_LAYERS).ok_or(SignatureError::NeedsCode)?;
    match graph.interrupts.limited(py, extent.patience(), || signature.call1((callable,))?.str()) {
        Ok(text) => Ok(slots::text(&text.map_err(describe)?).into_owned()),
        Err(_) => Err(SignatureError::TimedOut),
    }
}

/// Whether `inspect` can probe instances of this object's type without running their code.
fn is_safe_to_probe(graph: &Graph, obj: &Obj<'_>) -> bool {
    let (py, info) = (obj.py(), graph.info(obj));
    let class = info.class.bind(py);
    let (holder, called) = match obj.cast::<PyType>() {
        Ok(own) => (own, &["__init__", "__new__"][..]),
        Err(_) => (class, &["__call__"][..]),
    };
    if called.iter().any(|name| lookup::peek(graph, holder, name).is_none()) {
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
        _ => lookup::peek(graph, obj, "__wrapped__"),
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
