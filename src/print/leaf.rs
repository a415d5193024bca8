//! The text of a value that has no members to speak for it: a date, a decimal, a path, a library's scalar.

use pyo3::prelude::*;

use super::extent::Extent;
use super::repr;
use crate::data::cell;
use crate::lens::{self, lenses::Lenses};
use crate::python::slots::{self, Obj};

/// Those of the types with a harmless `repr` whose `str` is harmless too, and is how people write them.
const WRITTEN_BY_STR: [&str; 5] = ["decimal", "fractions", "ipaddress", "pathlib", "uuid"];

/// `None` for a container, and for an object that only its fields can describe. It runs none of the value's own code.
pub fn text(lenses: &Lenses, value: &Obj<'_>) -> Option<String> {
    let info = lenses.info(value);
    if info.is_container() || info.is_foreign_container() {
        return None;
    }
    let by_str = || {
        let is_listed = |class: &Py<_>| {
            let module = slots::class_module(class.bind(value.py())).unwrap_or_default();
            WRITTEN_BY_STR.contains(&module.split('.').next().unwrap_or_default())
        };
        info.mro.iter().take(1).any(is_listed).then(|| Some(slots::text(&value.str().ok()?).into_owned()))?
    };
    cell::plain(value)
        .or_else(|| lens::constant(value).map(str::to_owned))
        .or_else(|| lens::cell(value))
        .or_else(|| {
            lenses
                .has_harmless_repr(value)
                .then(|| by_str().unwrap_or_else(|| repr::of(lenses, value, Extent::Whole)))
        })
}
