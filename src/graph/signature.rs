//! Signatures. `inspect` defines the answer, but is only shown objects that cannot answer back.

use pyo3::prelude::*;
use pyo3::types::PyType;

use super::Graph;
use super::inert::{self, Obj};
use super::repr::Extent;
use super::types::Base;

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

impl Graph {
    /// `(a, b=1)`, or why there is none.
    pub fn signature(&self, obj: &Obj<'_>, extent: Extent) -> Result<String, String> {
        let py = obj.py();
        if !self.info(obj).callable {
            return Err(format!("an object of type {} is not callable", self.info(obj).name));
        }
        let describe = |error: PyErr| self.describe_error(py, &error);
        // Imported outside the time limit, which is meant for the reprs of default values.
        let signature =
            py.import("inspect").and_then(|inspect| inspect.getattr("signature")).map_err(describe)?;
        let callable = self
            .safe_callable(obj, MAX_LAYERS)
            .ok_or("its signature cannot be had without running its code")?;
        match self.interrupts.limited(py, extent.patience(), || signature.call1((callable,))?.str()) {
            Ok(text) => Ok(inert::text(&text.map_err(describe)?).into_owned()),
            Err(_) => Err("timed out".into()),
        }
    }

    /// Whether `inspect` can probe instances of this object's type without running their code.
    fn is_safe_to_probe(&self, obj: &Obj<'_>) -> bool {
        let (py, info) = (obj.py(), self.info(obj));
        let class = info.class.bind(py);
        let (holder, called) = match obj.cast::<PyType>() {
            Ok(own) => (own, &["__init__", "__new__"][..]),
            Err(_) => (class, &["__call__"][..]),
        };
        if called.iter().any(|name| self.peek(holder, name).is_none()) {
            return false;
        }
        if inert::is_native(class) {
            return info.plain_lookup;
        }
        PROBED.iter().filter_map(|name| info.entry(py, name)).all(|entry| {
            let (owner, value) = (info.mro[entry.owner].bind(py), self.info(entry.value.bind(py)));
            let is_ours = inert::is_native(owner) || inert::class_module(owner).as_deref() == Some("enum");
            is_ours || !value.has_get || matches!(value.base, Base::GetSet | Base::Field)
        })
    }

    /// A callable with the same signature as `obj` that is safe to hand to `inspect`.
    fn safe_callable<'py>(&self, obj: &Obj<'py>, layers: usize) -> Option<Obj<'py>> {
        let (py, layers) = (obj.py(), layers.checked_sub(1)?);
        let inner = match self.base(obj) {
            Base::Method => self.peek(obj, "__func__"),
            Base::Partial => self.peek(obj, "func"),
            Base::Class => None,
            _ => self.peek(obj, "__wrapped__"),
        };
        let inner_is_safe = inner
            .as_ref()
            .is_none_or(|inner| self.safe_callable(inner, layers).is_some_and(|safe| safe.is(inner)));
        if inner_is_safe && self.is_safe_to_probe(obj) {
            return Some(obj.clone());
        }
        if let Some(wrapped) = inner.filter(|_| !matches!(self.base(obj), Base::Method | Base::Partial)) {
            return self.safe_callable(&wrapped, layers);
        }
        let function = |owner: &Obj<'py>, name| {
            self.peek(owner, name).filter(|found| self.base(found) == Base::Function)
        };
        let method = match obj.cast::<PyType>() {
            Ok(class) => function(&class.get_type(), "__call__").or_else(|| {
                inert::mro(class).iter().find_map(|base| {
                    let own = |name| {
                        inert::own_entry(base, &pyo3::types::PyString::new(py, name))
                            .and(function(base, name))
                    };
                    own("__new__").or_else(|| own("__init__"))
                })
            }),
            Err(_) => function(&obj.get_type(), "__call__"),
        };
        // Bound to a plain object, which only serves to take the place of `self`.
        let stand_in = py.get_type::<PyAny>().call0().ok()?;
        inert::bind(&self.safe_callable(&method?, layers)?, Some(&stand_in), &stand_in.get_type()).ok()
    }
}
