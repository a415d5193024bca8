//! Containers that are written in C, whose items can be read with no Python code run.

use pyo3::prelude::*;

use super::pairs;
use super::reading::{ItemPlace, NativeAccess, Reading};
use crate::python::{Base, Items, Obj, Runtime, TypeInfo, items, slots};

/// Whether C code gives a type's length and items, and reading them does not use it up.
fn is_readable(runtime: &Runtime, py: Python<'_>, info: &TypeInfo) -> bool {
    let is_native =
        |name| info.entry(py, name).map(|entry| runtime.base(entry.value.bind(py)) == Base::NativeMethod);
    let ways_in = [is_native("__getitem__"), is_native("__iter__")];
    is_native("__len__") == Some(true)
        && ways_in.contains(&Some(true))
        && !ways_in.contains(&Some(false))
        && !items::is_iterator(py, info)
}

/// Whether a type that no lens names is taken for such a container. A proxy passes the question on, Cython
/// compiles any Python code, and the items of a buffer are bytes.
pub fn is_container(runtime: &Runtime, py: Python<'_>, info: &TypeInfo) -> bool {
    let is_cython =
        || ["__pyx_vtable__", "__reduce_cython__"].iter().any(|mark| info.entry(py, mark).is_some());
    (info.base == Base::Object || info.is_foreign_container())
        && info.plain_lookup
        && is_readable(runtime, py, info)
        && !is_cython()
        && !slots::exports_buffer(info.class.bind(py))
}

pub fn contents<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<ItemPlace<'py>> {
    let (py, info) = (obj.py(), runtime.info(obj));
    let has = |name| info.entry(py, name).is_some();
    // An XML element has `keys` too, for its attributes.
    let is_mapping = info.base == Base::ForeignMapping || (has("keys") && has("values") && !has("append"));
    let has_pairs =
        info.entry(py, "items").is_some_and(|entry| runtime.base(entry.value.bind(py)) == Base::NativeMethod);
    let access = match (is_mapping, has_pairs) {
        (false, _) => NativeAccess::ByPosition,
        (true, true) => NativeAccess::InPairs,
        (true, false) => NativeAccess::ByKey,
    };
    is_readable(runtime, py, &info).then_some(ItemPlace::Native(access))
}

/// Looking a key up runs its `__hash__`, so that is left to a lens that knows what the keys are.
pub fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let contents =
        contents(runtime, obj).filter(|found| !matches!(found, ItemPlace::Native(NativeAccess::ByKey)))?;
    Some(Reading { contents: Some(contents), ..Reading::default() })
}

pub fn items(runtime: &Runtime, obj: &Obj<'_>, access: NativeAccess) -> PyResult<Items> {
    let info = runtime.info(obj);
    if access != NativeAccess::InPairs {
        return Items::by_asking(obj, &info, access == NativeAccess::ByKey);
    }
    let pairs = Items::of_iterable(&obj.call_method0("items")?, obj.len()?)?;
    Ok(pairs::items(pairs, info.entry(obj.py(), "getall").is_some()))
}
