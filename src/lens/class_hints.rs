//! What the code of a class tells of which fields matter: the names in its `repr`, its constructor and its properties.

use pyo3::prelude::*;
use pyo3::types::PyFunction;

use crate::python::{Base, Obj, Runtime, TypeInfo, slots, stored};

/// Each may have to be followed for every row.
const MAX_PROPERTIES: usize = 32;

pub struct ClassHints {
    /// The attributes that its `__repr__` or `__str__` mentions, and the methods and properties that those use.
    pub in_repr: Vec<String>,
    /// Those of its own constructor, and then those of its bases', each with its default.
    pub parameters: Vec<(String, Option<Py<PyAny>>)>,
    /// The public ones.
    pub properties: Vec<String>,
}

fn code_field<'py>(function: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
    function.cast_exact::<PyFunction>().ok()?.getattr("__code__").ok()?.getattr(name).ok()
}

fn code_names(function: &Obj<'_>, field: &str) -> Vec<String> {
    code_field(function, field)
        .iter()
        .flat_map(slots::strings)
        .map(|name| slots::text(&name).into_owned())
        .collect()
}

/// Without `self`.
fn parameters(function: &Obj<'_>) -> Option<Vec<(String, Option<Py<PyAny>>)>> {
    let count = |field| code_field(function, field)?.extract::<usize>().ok();
    let (positional, names) = (count("co_argcount")?, code_names(function, "co_varnames"));
    let defaults = slots::elements(&function.getattr("__defaults__").ok()?, positional).unwrap_or_default();
    let keywords = function
        .getattr("__kwdefaults__")
        .ok()?
        .cast_into()
        .map(|it| slots::named_entries(&it))
        .unwrap_or_default();
    let with_default = |(at, name): (usize, String)| {
        let default = match at < positional {
            true => (at + defaults.len()).checked_sub(positional).map(|at| &defaults[at]),
            false => keywords.iter().find(|(known, _)| *known == *name).map(|(_, value)| value),
        };
        (name, default.map(|it| it.clone().unbind()))
    };
    Some(
        names
            .into_iter()
            .enumerate()
            .take(positional + count("co_kwonlyargcount")?)
            .skip(1)
            .map(with_default)
            .collect(),
    )
}

impl ClassHints {
    pub fn of(runtime: &Runtime, py: Python<'_>, info: &TypeInfo) -> Self {
        let entry = |name: &str| Some(info.entry(py, name)?.value.bind(py).clone());
        let mentions = |name: &str| {
            let function = entry(name).map(|it| stored::field(runtime, &it, "fget").unwrap_or(it));
            function.map(|it| code_names(&it, "co_names")).unwrap_or_default()
        };
        let mut in_repr = [mentions("__repr__"), mentions("__str__")].concat();
        in_repr.extend(in_repr.clone().iter().flat_map(|name| mentions(name)));
        let name = pyo3::intern!(py, "__init__");
        let constructors = info.mro.iter().filter_map(|class| slots::own_entry(class.bind(py), name));
        let properties =
            info.public_entries(py).filter(|entry| runtime.base(entry.value.bind(py)) == Base::Property);
        Self {
            in_repr,
            parameters: constructors
                .filter_map(|it| parameters(&slots::own_attribute(&it, "__wrapped__").unwrap_or(it)))
                .flatten()
                .collect(),
            properties: properties.take(MAX_PROPERTIES).map(|entry| entry.name.as_str().to_owned()).collect(),
        }
    }

    /// Whether it is what the parameter of that name is by default. With no such parameter, that is `None`.
    pub fn is_default(&self, name: &str, value: &Obj<'_>) -> bool {
        let Some((_, default)) = self.parameters.iter().find(|(known, _)| known == name) else {
            return value.is_none();
        };
        default.as_ref().map(|default| default.bind(value.py())).is_some_and(|default| {
            let are_plain = slots::is_plain_value(default) && slots::is_plain_value(value);
            default.is(value) || (are_plain && default.eq(value).unwrap_or(false))
        })
    }
}
