//! What an exception holds, read through `BaseException` itself.

use pyo3::exceptions::PyBaseException;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::PyString;

use super::slots::{self, Class, Obj};

fn builtin_field<'py>(error: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    let name = PyString::new(error.py(), name);
    let is_builtin = |class: &Class<'_>| slots::class_module(class).as_deref() == Some("builtins");
    let mut classes = slots::mro(&error.get_type())
        .into_iter()
        .filter(|class| slots::is_native(class) && is_builtin(class));
    slots::bind(&classes.find_map(|class| slots::own_entry(&class, &name))?, Some(error), &error.get_type())
        .ok()
}

pub fn arguments<'py>(error: &Obj<'py>) -> Vec<Obj<'py>> {
    builtin_field(error, "args").and_then(|args| slots::elements(&args, 1_000)).unwrap_or_default()
}

/// The field in which a group keeps its exceptions, and its value.
pub fn group_field<'py>(error: &Obj<'py>) -> Option<(&'static str, Obj<'py>)> {
    // Before Python 3.11, the `exceptiongroup` package provides groups.
    let backported = || Some(("_exceptions", slots::own_attribute(error, "_exceptions")?));
    let (name, inner) =
        builtin_field(error, "exceptions").map(|it| ("exceptions", it)).or_else(backported)?;
    let is_error = |it: &Obj<'py>| slots::is_subclass(&it.get_type(), &it.py().get_type::<PyBaseException>());
    slots::elements(&inner, usize::MAX)?.iter().all(is_error).then_some((name, inner))
}

/// The exceptions in a group; none for any other exception.
pub fn grouped<'py>(error: &Obj<'py>) -> Vec<Obj<'py>> {
    group_field(error).and_then(|(_, inner)| slots::elements(&inner, usize::MAX)).unwrap_or_default()
}

pub const CAUSE: &str = "__cause__";

/// Its cause, or else the exception that was being handled when it was raised, with the name of that field.
pub fn earlier<'py>(error: &Obj<'py>) -> Option<(&'static str, Obj<'py>)> {
    let link = |name| Some((name, builtin_field(error, name).filter(|link| !link.is_none())?));
    link(CAUSE).or_else(|| link("__context__"))
}

pub fn traceback<'py>(error: &Obj<'py>) -> Option<Obj<'py>> {
    builtin_field(error, "__traceback__").filter(|traceback| !traceback.is_none())
}

/// `str(error)`, if a builtin exception's `__str__` makes it from nothing but strings and numbers.
pub fn plain_message<'py>(error: &Obj<'py>) -> Option<Bound<'py, PyString>> {
    let (owner, _) = slots::inherited_entry(&error.get_type(), intern!(error.py(), "__str__"))?;
    (slots::is_native(&owner) && slots::class_module(&owner)? == "builtins").then_some(())?;
    let mut parts = match slots::class_name(&owner).as_str() {
        // These leave their other arguments out of the message.
        "BaseExceptionGroup" | "SyntaxError" => Vec::new(),
        _ => arguments(error),
    };
    let named = ["errno", "strerror", "filename", "filename2", "msg", "message", "encoding", "reason"];
    parts.extend(named.into_iter().filter_map(|name| builtin_field(error, name)));
    parts.iter().all(slots::is_plain_value).then(|| error.str().ok())?
}

/// For an error that is dropped on purpose.
pub trait Logged<T> {
    /// Like `ok`, and the log is told what was being read. No code of the error runs.
    fn logged(self, py: Python<'_>, what: impl FnOnce() -> String) -> Option<T>;
}

impl<T> Logged<T> for PyResult<T> {
    fn logged(self, py: Python<'_>, what: impl FnOnce() -> String) -> Option<T> {
        let cause = |error: &PyErr| {
            let message =
                plain_message(error.value(py)).map(|text| slots::head(&text, 200)).unwrap_or_default();
            format!("{}: {message}", slots::class_name(&error.get_type(py)))
        };
        self.inspect_err(|error| log::debug!("{} raised {}", what(), cause(error))).ok()
    }
}
