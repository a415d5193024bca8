//! The lens for the HTTP headers of httpx and Starlette, which are stored as bytes.

use pyo3::prelude::*;

use crate::lens::reading::{ItemPlace, Phrase, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{self, Reached};
use crate::plain::secrets;
use crate::python::{Obj, Runtime, slots};
use pyo3::types::{PyBytes, PyList};

pub const LENS: Lens = Lens::named(
    &["httpx.Headers", "starlette.datastructures.Headers", "starlette.datastructures.MutableHeaders"],
    headers,
);

fn headers<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let (py, stored) = (obj.py(), route::reach(runtime, obj, "_list")?);
    let text = |part: &Obj<'py>| {
        let bytes = part.cast_exact::<PyBytes>().ok()?.as_bytes();
        // Latin-1 is what HTTP prescribes, and it loses no byte.
        Some(
            String::from_utf8(bytes.to_vec())
                .unwrap_or_else(|_| bytes.iter().copied().map(char::from).collect()),
        )
    };
    // httpx keeps each name as it was given too, before the one in lower case.
    let pair = |entry: &Obj<'py>| match &slots::elements(entry, 3)?[..] {
        [.., name, value] => text(name).zip(text(value)),
        _ => None,
    };
    let pairs: Vec<_> =
        slots::elements(&stored.value, usize::MAX)?.iter().map(pair).collect::<Option<_>>()?;
    let shown = pairs.iter().map(|(name, value)| {
        Phrase::text(format!("{name}: {}", if secrets::is_secret(name) { secrets::HIDDEN } else { value }))
    });
    let reading = Reading::says(Phrase::instance(obj, shown)).hiding(&["_list", "_encoding"]);
    let value = PyList::new(py, pairs).ok()?.into_any();
    Some(Reading { contents: Some(ItemPlace::Pairs(Reached { value, ..stored })), ..reading })
}
