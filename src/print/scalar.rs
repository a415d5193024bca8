//! The whole text of a scalar, as people write it.

use pyo3::prelude::*;

use super::extent::Extent;
use super::repr;
use crate::lens::{Lenses, Scalar};
use crate::python::{Obj, slots};
use crate::view;

/// Those of the types with a harmless `repr` whose `str` is harmless too, and is how people write them.
const WRITTEN_BY_STR: [&str; 5] = ["decimal", "fractions", "ipaddress", "pathlib", "uuid"];

pub fn text(lenses: &Lenses, scalar: &Scalar<'_>) -> String {
    let by_str = |value: &Obj<'_>| Some(slots::text(&value.str().ok()?).into_owned());
    let written = match scalar {
        Scalar::Missing(marker) => return (*marker).to_owned(),
        Scalar::Text(text) => return text.clone(),
        Scalar::Time(time) | Scalar::Clock(time) => return by_str(time).unwrap_or_default(),
        Scalar::Plain(value) => (value, slots::string(value)),
        Scalar::Printed(value) => {
            let module = slots::class_module(&value.get_type()).unwrap_or_default();
            let is_listed = WRITTEN_BY_STR.contains(&module.split('.').next().unwrap_or_default());
            (value, is_listed.then(|| by_str(value)).flatten())
        }
    };
    written.1.unwrap_or_else(|| repr::of(lenses, written.0, Extent::Whole))
}

/// `None` for an object that is no scalar.
pub fn text_of(lenses: &Lenses, value: &Obj<'_>) -> Option<String> {
    view::of(lenses, value).scalar().map(|scalar| text(lenses, scalar))
}
