//! Classes that stand in for the ones a pickle names.
//!
//! A stand-in class has the real module and name and no behaviour. Its instances keep attributes in
//! their `__dict__`, items in a `list` or `dict` base, and everything else under the names below.

pub mod folder;
pub mod made_table;
pub mod text_file;

use pyo3::exceptions::PyTypeError;
use pyo3::ffi::c_str;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyTuple, PyType};
use std::sync::OnceLock;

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

/// The compiled Python files of this folder.
pub fn support(py: Python<'_>) -> PyResult<&Bound<'_, PyDict>> {
    let globals = GLOBALS.get_or_try_init(py, || {
        let globals = PyDict::new(py);
        globals.set_item("__name__", "pobtui")?;
        globals.set_item("Unavailable", py.get_type::<Unavailable>())?;
        py.run(c_str!(include_str!("standins.py")), Some(&globals), None)?;
        py.run(c_str!(include_str!("containers.py")), Some(&globals), None)?;
        py.run(c_str!(include_str!("tables.py")), Some(&globals), None)?;
        for (name, kept) in [("StandIn", &STAND_IN), ("Handle", &HANDLE)] {
            let class = globals.as_any().get_item(name)?.cast_into::<PyType>()?;
            kept.get_or_init(py, || class.unbind());
        }
        PyResult::Ok(globals.unbind())
    })?;
    Ok(globals.bind(py))
}

/// A class, a function or a variable that [`support`] defines.
fn support_item<'py>(py: Python<'py>, name: &str) -> PyResult<Obj<'py>> {
    support(py)?.as_any().get_item(name)
}

/// The same without compiling anything: `None` until a file has been opened that could have instances of the class.
fn support_class<'py>(py: Python<'py>, name: &str) -> Option<Obj<'py>> {
    GLOBALS.get(py)?.bind(py).get_item(name).ok()?
}

static STAND_IN: PyOnceLock<Py<PyType>> = PyOnceLock::new();
static HANDLE: PyOnceLock<Py<PyType>> = PyOnceLock::new();

pyo3::create_exception!(
    pobtui,
    Unavailable,
    PyTypeError,
    "A handle, or the real object for it, cannot do this."
);

/// Fills the `native` dict of `standins.py`. Those functions are in `handle/`, which this part may not import.
type Install = fn(&Bound<'_, PyDict>) -> PyResult<()>;
pub static INSTALL: OnceLock<Install> = OnceLock::new();

/// The class of a handle on a decoded array or frame, whose data `T` holds.
pub fn handle_class<'py, T: pyo3::PyTypeInfo>(
    py: Python<'py>,
    module: &str,
    name: &str,
) -> PyResult<Class<'py>> {
    new_class(py, module, name, &[support_item(py, "Handle")?, py.get_type::<T>().into_any()])
}

/// Makes a new class. `name` may be qualified, as in `Outer.Inner`. One of `bases` is or derives from `StandIn`.
pub fn new_class<'py>(py: Python<'py>, module: &str, name: &str, bases: &[Obj<'py>]) -> PyResult<Class<'py>> {
    let (module, name) = (module.replace('\0', "\\x00"), name.replace('\0', "\\x00"));
    let native = support_item(py, "native")?;
    if let (Some(install), true) = (INSTALL.get(), native.is_empty()?) {
        install(native.cast()?)?;
    }
    let namespace = PyDict::new(py);
    namespace.set_item("__module__", &module)?;
    namespace.set_item("__qualname__", &name)?;
    let doc = format!("A stand-in for {module}.{name}: its data, read from a file, with none of its code.");
    namespace.set_item("__doc__", doc)?;
    let short = name.rsplit('.').next().unwrap_or(&name);
    Ok(py.get_type::<PyType>().call1((short, PyTuple::new(py, bases)?, namespace))?.cast_into()?)
}

/// Whether a class is a stand-in. Its `__module__` is then text from a file: never import it.
pub fn is_stand_in(class: &Bound<'_, PyType>) -> bool {
    STAND_IN.get(class.py()).is_some_and(|base| slots::is_subclass(class, base.bind(class.py())))
}

pub fn is_handle(class: &Class<'_>) -> bool {
    HANDLE.get(class.py()).is_some_and(|base| slots::is_subclass(class, base.bind(class.py())))
}

/// The instance dictionary of a stand-in.
pub fn attributes<'py>(object: &Bound<'py, PyAny>) -> Option<Bound<'py, PyDict>> {
    is_stand_in(&object.get_type()).then(|| slots::instance_dict(object))?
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
    support_item(py, "standard_module")?.call1((name,))
}
