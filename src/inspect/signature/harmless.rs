//! A callable with an object's signature that `inspect` can examine without running any of the object's code.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple, PyType, PyWeakrefReference};

use super::answer::SignatureError;
use super::callee::{self, MAX_LAYERS};
use crate::graph::{Graph, Location, lookup};
use crate::inspect::wrappers;
use crate::lens::Calling;
use crate::python::{Base, Class, Obj, annotations, slots};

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

/// Has a signature, and nothing else.
#[pyclass(frozen)]
struct Signed {
    #[pyo3(get, name = "__signature__")]
    signature: Py<PyAny>,
}

#[pymethods]
impl Signed {
    fn __call__(&self) {}
}

/// What was passed over on the way to a substitute.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Doubt {
    None,
    /// A `__getattr__`, which might lead `inspect` to another function.
    Hook,
    /// Code that computes `__signature__`, `__wrapped__` or the annotations.
    Computed,
}

type Substitute<'py> = Result<Obj<'py>, SignatureError>;

pub fn substitute<'py>(graph: &Graph, obj: &Obj<'py>) -> Result<(Obj<'py>, Doubt), SignatureError> {
    let mut search = Substitution { graph, doubt: Doubt::None, steps: MAX_LAYERS };
    Ok((search.callable(obj)?, search.doubt))
}

struct Substitution<'a> {
    graph: &'a Graph,
    doubt: Doubt,
    steps: usize,
}

impl Substitution<'_> {
    fn callable<'py>(&mut self, obj: &Obj<'py>) -> Substitute<'py> {
        self.steps = self.steps.checked_sub(1).ok_or(SignatureError::Invalid)?;
        let (graph, base) = (self.graph, self.graph.base(obj));
        let field = |name| graph.peek(obj, name).ok_or(SignatureError::NeedsCode);
        match (base, graph.lenses.call(obj)) {
            (Base::Method | Base::ClassMethod, _) => return self.bound(&field("__func__")?),
            (Base::StaticMethod, _) => return self.callable(&field("__func__")?),
            (_, Some(Calling::Function(function))) => return self.callable(&function),
            (_, Some(Calling::Signature(signature))) => {
                return signed(&signature).ok_or(SignatureError::NeedsCode);
            }
            _ => {}
        }
        if let Some(method) = wrappers::dispatched(graph, obj) {
            return self.callable(&method);
        }
        if lookup::find(&graph.runtime, obj, "__signature__").is_some() && !is_standard(&obj.get_type()) {
            let stored = field("__signature__").ok();
            if let Some(signed) = stored.as_ref().and_then(signed) {
                return Ok(signed);
            }
            if stored.is_none_or(|stored| !stored.is_none()) {
                self.doubt = Doubt::Computed;
                return self.by_its_parts(obj);
            }
        }
        if base == Base::Function && slots::own_attribute(obj, "__wrapped__").is_none() {
            return if annotations::are_deferred(obj) { self.bare_function(obj) } else { Ok(obj.clone()) };
        }
        if base != Base::Partial && self.is_harmless(obj) { Ok(obj.clone()) } else { self.by_its_parts(obj) }
    }

    /// Bound to a plain object, which only serves to take the place of `self`.
    fn bound<'py>(&mut self, function: &Obj<'py>) -> Substitute<'py> {
        let first = function.py().Ellipsis().into_bound(function.py());
        wrappers::bound_to(&self.callable(function)?, &first).ok_or(SignatureError::Invalid)
    }

    /// Whether `inspect` may be given the object itself, and all that it goes on to.
    fn is_harmless(&mut self, obj: &Obj<'_>) -> bool {
        let graph = self.graph;
        let entry_point = callee::entry_point(graph, obj).map(|(method, _)| method);
        let mut next = [graph.peek(obj, "__wrapped__"), entry_point].into_iter().flatten();
        let doubt = self.doubt;
        let is_harmless =
            can_be_probed(graph, obj) && next.all(|next| self.callable(&next).is_ok_and(|it| it.is(&next)));
        self.doubt = doubt;
        is_harmless
    }

    /// Takes the steps that `inspect` would.
    fn by_its_parts<'py>(&mut self, obj: &Obj<'py>) -> Substitute<'py> {
        let (graph, class) = (self.graph, obj.cast::<PyType>().ok());
        let origin = Some(wrappers::unsubscripted(graph, obj)).filter(|origin| !origin.is(obj));
        if let Some(wrapped) = origin.or_else(|| class.is_none().then(|| wrappers::wrapped(graph, obj))?) {
            return self.callable(&wrapped);
        }
        if class.is_none() && lookup::find(&graph.runtime, obj, "__wrapped__").is_some() {
            self.doubt = Doubt::Computed;
        } else if !graph.info(obj).plain_lookup {
            self.doubt = self.doubt.max(Doubt::Hook);
        }
        match graph.base(obj) {
            Base::Function => return self.bare_function(obj),
            Base::Partial => return self.partial(obj),
            Base::Builtin | Base::MethodWrapper => {
                return self.bound(&callee::unbound(graph, obj).ok_or(SignatureError::NeedsCode)?);
            }
            _ => {}
        }
        if let Some((method, binds)) = callee::entry_point(graph, obj) {
            return if binds { self.bound(&method) } else { self.callable(&method) };
        }
        let is_known = |name: &&str| graph.peek(obj, name).is_some();
        let class = class.filter(|_| ["__init__", "__new__"].iter().all(is_known));
        let maker = class.and_then(|class| callee::constructing(class).pop()).filter(|maker| !maker.is(obj));
        self.callable(maker.ok_or(SignatureError::NeedsCode)?.as_any())
    }

    /// A copy of a function whose annotations need no evaluating, without the attributes that were set on it.
    fn bare_function<'py>(&mut self, function: &Obj<'py>) -> Substitute<'py> {
        let annotations = annotations::of_function(function);
        if annotations.is_none() {
            self.doubt = Doubt::Computed;
        }
        let copy = || {
            let parts = ["__code__", "__globals__", "__name__", "__defaults__", "__closure__"];
            let parts = parts.into_iter().map(|name| function.getattr(name)).collect::<PyResult<Vec<_>>>()?;
            let copy = function.get_type().call1(PyTuple::new(function.py(), parts)?)?;
            copy.setattr("__kwdefaults__", function.getattr("__kwdefaults__")?)?;
            copy.setattr("__annotations__", annotations).map(|()| copy)
        };
        copy().map_err(|_| SignatureError::NeedsCode)
    }

    fn partial<'py>(&mut self, obj: &Obj<'py>) -> Substitute<'py> {
        let (py, graph) = (obj.py(), self.graph);
        let field = |name| graph.peek(obj, name).ok_or(SignatureError::NeedsCode);
        let function = self.callable(&field("func")?)?;
        let args = field("args")?.cast_into::<PyTuple>().map_err(|_| SignatureError::Invalid)?;
        let keywords = field("keywords")?.cast_into::<PyDict>().map_err(|_| SignatureError::Invalid)?;
        let signature =
            py.import("inspect").and_then(|inspect| inspect.call_method1("signature", (&function,)));
        // `inspect` would put the `repr` of the arguments into its complaint about them.
        let signature = signature.map_err(|_| SignatureError::Invalid)?;
        signature.call_method("bind_partial", &args, Some(&keywords)).map_err(|_| SignatureError::Misfit)?;
        let args = PyTuple::new(py, [function].into_iter().chain(&args).collect::<Vec<_>>());
        args.and_then(|args| graph.info(obj).base_class.bind(py).call(args, Some(&keywords)))
            .map_err(|_| SignatureError::Invalid)
    }
}

fn is_standard(class: &Class<'_>) -> bool {
    slots::class_module(class).is_some_and(|module| ["inspect", "enum"].contains(&module.as_str()))
}

/// `None` for anything but an `inspect.Signature`.
fn signed<'py>(signature: &Obj<'py>) -> Option<Obj<'py>> {
    slots::loaded_name(signature.py(), "inspect", "Signature")?.is(signature.get_type()).then_some(())?;
    Bound::new(signature.py(), Signed { signature: signature.clone().unbind() }).ok().map(Bound::into_any)
}

/// Whether `inspect` can probe this one object without running its code.
fn can_be_probed(graph: &Graph, obj: &Obj<'_>) -> bool {
    let (py, info) = (obj.py(), graph.info(obj));
    let class = info.class.bind(py);
    let (holder, called) = match obj.cast::<PyType>() {
        Ok(own) => (own, &["__init__", "__new__"][..]),
        Err(_) => (class, &["__call__"][..]),
    };
    if called.iter().any(|name| graph.peek(holder, name).is_none()) || !stays_quiet(graph, obj) {
        return false;
    }
    if slots::is_native(class) {
        return info.plain_lookup;
    }
    PROBED.iter().filter_map(|name| info.entry(py, name)).all(|entry| {
        let (owner, value) = (info.mro[entry.owner].bind(py), graph.info(entry.value.bind(py)));
        slots::is_native(owner)
            || is_standard(owner)
            || !value.has_get
            || matches!(value.base, Base::GetSet | Base::Field)
    })
}

/// What `inspect` reaches besides: the `repr` of what it has no signature for, the descriptors of a class, and
/// the class of whatever a C method is bound to.
fn stays_quiet(graph: &Graph, obj: &Obj<'_>) -> bool {
    let py = obj.py();
    let own_repr = slots::inherited_entry(&obj.get_type(), intern!(py, "__repr__"));
    let is_computed = |name: &&str| match lookup::find(&graph.runtime, obj, name).map(|found| found.location)
    {
        // An enum's signature may be a property of `EnumType`.
        Some(Location::Metaclass { owner, .. }) if is_standard(owner.bind(py)) => false,
        found => found.is_some() && graph.peek(obj, name).is_none(),
    };
    let bound_to = matches!(graph.base(obj), Base::Builtin | Base::MethodWrapper)
        .then(|| graph.peek(obj, "__self__"))
        .flatten();
    // The `repr` of these asks what they hold.
    let describes_others = obj.is_instance_of::<PyWeakrefReference>()
        || slots::class_module(&obj.get_type()).is_some_and(|module| module == "operator");
    !describes_others
        && own_repr.is_none_or(|(owner, _)| slots::is_native(&owner) || is_standard(&owner))
        && !PROBED.iter().any(is_computed)
        && bound_to.map(|owner| graph.info(&owner)).is_none_or(|owner| {
            owner.plain_lookup
                && owner.entry(py, "__class__").is_some_and(|entry| entry.owner + 1 == owner.mro.len())
        })
}
