//! Classes that stand in for the ones a pickle names.
//!
//! A stand-in class has the real module and name and no behaviour. Its instances keep attributes in
//! their `__dict__`, items in a `list` or `dict` base, and everything else under the names below.

use pyo3::exceptions::PyTypeError;
use pyo3::ffi::c_str;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyString, PyTuple, PyType};
use pyo3::{IntoPyObjectExt, intern};

use super::slots::{self, Class, Obj, element};

/// The positional arguments of the call that would have made the object.
pub const ARGS: &str = "pickle_args";
pub const KWARGS: &str = "pickle_kwargs";
/// State that is not a plain set of attributes.
pub const STATE: &str = "pickle_state";
/// Items that could not go into a `list` or `dict` base.
pub const ITEMS: &str = "pickle_items";
/// What was called, where that was itself the result of a call.
pub const CALLEE: &str = "pickle_callee";
/// The name that was looked up on the class, as for a member of an enum.
pub const MEMBER: &str = "pickle_member";
/// A list of the states that came after the one in `STATE`.
pub const LATER: &str = "pickle_later";
pub const RESERVED: [&str; 7] = [ARGS, KWARGS, STATE, ITEMS, CALLEE, MEMBER, LATER];

static GLOBALS: PyOnceLock<Py<PyDict>> = PyOnceLock::new();

/// The compiled `standins.py` and `containers.py` of `assets/data/`.
pub fn support(py: Python<'_>) -> PyResult<&Bound<'_, PyDict>> {
    let globals = GLOBALS.get_or_try_init(py, || {
        let globals = PyDict::new(py);
        globals.set_item("__name__", "pobtui")?;
        globals.set_item("Lacking", py.get_type::<Lacking>())?;
        py.run(c_str!(include_str!("../../assets/data/standins.py")), Some(&globals), None)?;
        py.run(c_str!(include_str!("../../assets/data/containers.py")), Some(&globals), None)?;
        let class = globals.as_any().get_item("StandIn")?.cast_into::<PyType>()?;
        STAND_IN.get_or_init(py, || class.unbind());
        PyResult::Ok(globals.unbind())
    })?;
    Ok(globals.bind(py))
}

/// One of their classes, if any file has been opened that could have instances of it.
pub fn support_class<'py>(py: Python<'py>, name: &str) -> Option<Obj<'py>> {
    GLOBALS.get(py)?.bind(py).get_item(name).ok()?
}

static STAND_IN: PyOnceLock<Py<PyType>> = PyOnceLock::new();

pyo3::create_exception!(pobtui, Lacking, PyTypeError, "Only the real object can do this.");

pub fn unsupported(object: &Bound<'_, PyAny>, feature: &str) -> PyErr {
    let name = slots::class_name(&object.get_type());
    Lacking::new_err(format!(
        "a decoded {name} has no {feature}: it is data with only a few methods; --trust loads the real one"
    ))
}

/// What the real object gives for the method or operation `what`. See `assets/data/real.py`.
pub fn by_real<'py>(
    object: &Obj<'py>,
    what: &str,
    args: &[Obj<'py>],
    options: Option<&Bound<'py, PyDict>>,
) -> PyResult<Obj<'py>> {
    let py = object.py();
    let all = [&[object.clone(), PyString::new(py, what).into_any()], args].concat();
    support(py)?.as_any().get_item("by_real")?.call(PyTuple::new(py, all)?, options)
}

/// Turns to the real object if the decoded one's own answer is that it is [`unsupported`].
pub fn or_real<'py>(
    own: PyResult<impl IntoPyObject<'py>>,
    object: &Obj<'py>,
    what: &str,
    args: &[&Obj<'py>],
) -> PyResult<Obj<'py>> {
    match own {
        Err(error) if error.is_instance_of::<Lacking>(object.py()) => {
            by_real(object, what, &args.iter().copied().cloned().collect::<Vec<_>>(), None)
        }
        own => own?.into_bound_py_any(object.py()),
    }
}

/// The class of a decoded array or frame, whose methods are those of `T`.
pub fn decoded_class<'py, T: pyo3::PyTypeInfo>(
    py: Python<'py>,
    module: &str,
    name: &str,
) -> PyResult<Class<'py>> {
    new_class(py, module, name, &[support(py)?.as_any().get_item("Decoded")?, py.get_type::<T>().into_any()])
}

/// Makes a new class. `name` may be qualified, as in `Outer.Inner`. One of `bases` is or derives from `StandIn`.
pub fn new_class<'py>(py: Python<'py>, module: &str, name: &str, bases: &[Obj<'py>]) -> PyResult<Class<'py>> {
    let (module, name) = (module.replace('\0', "\\x00"), name.replace('\0', "\\x00"));
    let namespace = PyDict::new(py);
    namespace.set_item("__module__", &module)?;
    namespace.set_item("__qualname__", &name)?;
    let doc = format!("A stand-in for {module}.{name}: its data, read from a pickle, with none of its code.");
    namespace.set_item("__doc__", doc)?;
    let short = name.rsplit('.').next().unwrap_or(&name);
    Ok(py.get_type::<PyType>().call1((short, PyTuple::new(py, bases)?, namespace))?.cast_into()?)
}

/// Whether a class is a stand-in. Its `__module__` is then text from a file: never import it.
pub fn is_stand_in(class: &Bound<'_, PyType>) -> bool {
    STAND_IN.get(class.py()).is_some_and(|base| slots::is_subclass(class, base.bind(class.py())))
}

/// The instance dictionary of a stand-in.
pub fn attributes<'py>(object: &Bound<'py, PyAny>) -> Option<Bound<'py, PyDict>> {
    if !is_stand_in(&object.get_type()) {
        return None;
    }
    object.getattr(intern!(object.py(), "__dict__")).ok()?.cast_into().ok()
}

pub fn attribute<'py>(object: &Bound<'py, PyAny>, name: &str) -> Option<Bound<'py, PyAny>> {
    attributes(object)?.get_item(name).ok()?
}

pub fn argument<'py>(object: &Bound<'py, PyAny>, position: usize) -> Option<Bound<'py, PyAny>> {
    element(&attribute(object, ARGS)?, position)
}

/// The unqualified class name of a stand-in.
pub fn class_name(object: &Bound<'_, PyAny>) -> Option<String> {
    let class = object.get_type();
    is_stand_in(&class).then(|| Some(class.name().ok()?.to_string()))?
}

/// Imports a module of the standard library, never a file of that name in the working directory.
pub fn standard_module<'py>(py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyAny>> {
    support(py)?.as_any().get_item("standard_module")?.call1((name,))
}
