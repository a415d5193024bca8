//! Routes such as `_state.cache.0`: the way from an object to something that it stores.

use std::fmt;

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyString};

use crate::python::name::quoted;
use crate::python::standin::{RESERVED, STATE};
use crate::python::{Name, Obj, Runtime, slots, standin, stored};

/// A value, and what follows the object in a Python expression for it.
#[derive(Clone)]
pub struct Reached<'py> {
    pub value: Obj<'py>,
    pub python: String,
}

impl<'py> Reached<'py> {
    /// The entries of a dict that have names, as name and place.
    pub fn entries(&self) -> Option<Vec<(String, Self)>> {
        let entry = |(key, value): (Bound<'py, PyString>, _)| {
            let name = slots::text(&key).into_owned();
            let python = format!("{}[{}]", self.python, quoted(Name::new(&key).bind(key.py())));
            (name, Self { value, python })
        };
        Some(slots::named_entries(self.value.cast::<PyDict>().ok()?).into_iter().map(entry).collect())
    }
}

/// Whether a route may read the C attributes of an extension module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trust {
    Stored,
    Native,
}

/// Each step is a position in a list or a tuple, a stored attribute, or a key of a dict. Of several routes
/// with `|` between them, the first that leads anywhere is taken.
pub fn follow<'py>(runtime: &Runtime, obj: &Obj<'py>, route: &str, trust: Trust) -> Option<Reached<'py>> {
    let start = Reached { value: obj.clone(), python: String::new() };
    route.split('|').find_map(|route| {
        route.trim().split('.').try_fold(start.clone(), |at, name| step(runtime, at, name, trust))
    })
}

fn step<'py>(runtime: &Runtime, at: Reached<'py>, name: &str, trust: Trust) -> Option<Reached<'py>> {
    let Reached { value: holder, python } = at;
    let found = |value: Option<Obj<'py>>, step: fmt::Arguments<'_>| {
        Some(Reached { value: value?, python: format!("{python}{step}") })
    };
    let key = |dict: &Obj<'py>| dict.cast::<PyDict>().ok()?.get_item(name).ok()?;
    let attribute = || {
        let native = || (trust == Trust::Native).then(|| stored::native_field(runtime, &holder, name))?;
        stored::field(runtime, &holder, name).or_else(native)
    };
    // A pickle's state stays in one piece where it is not a plain set of attributes.
    let in_state = || key(&standin::attribute(&holder, STATE)?);
    match name.parse() {
        Ok(position) => found(slots::element(&holder, position), format_args!("[{position}]")),
        Err(_) => found(attribute(), format_args!(".{name}"))
            .or_else(|| found(key(&holder), format_args!("['{name}']")))
            .or_else(|| found(in_state(), format_args!(".{STATE}['{name}']"))),
    }
}

pub fn reach<'py>(runtime: &Runtime, obj: &Obj<'py>, route: &str) -> Option<Reached<'py>> {
    follow(runtime, obj, route, Trust::Stored)
}

pub fn at<'py>(runtime: &Runtime, obj: &Obj<'py>, route: &str) -> Option<Obj<'py>> {
    Some(reach(runtime, obj, route)?.value)
}

/// Like [`at`], where `None` counts as nothing.
pub fn present<'py>(runtime: &Runtime, obj: &Obj<'py>, route: &str) -> Option<Obj<'py>> {
    at(runtime, obj, route).filter(|value| !value.is_none())
}

pub fn text_at(runtime: &Runtime, obj: &Obj<'_>, route: &str) -> Option<String> {
    slots::string(&at(runtime, obj, route)?)
}

/// The `True` or `False` there.
pub fn flag(runtime: &Runtime, obj: &Obj<'_>, route: &str) -> Option<bool> {
    Some(at(runtime, obj, route)?.cast_exact::<PyBool>().ok()?.is_true())
}

/// The named entries of the dict there.
pub fn entries<'py>(runtime: &Runtime, obj: &Obj<'py>, route: &str) -> Option<Vec<(String, Reached<'py>)>> {
    reach(runtime, obj, route)?.entries()
}

/// The object's own attributes whose names have no leading underscore.
pub fn public<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Vec<(String, Obj<'py>)> {
    let own = stored::own(obj, &runtime.info(obj)).into_entries().into_iter();
    let own = own.map(|(name, value)| (slots::text(&name).into_owned(), value));
    own.filter(|(name, _)| !name.starts_with('_') && !RESERVED.contains(&name.as_str())).collect()
}
