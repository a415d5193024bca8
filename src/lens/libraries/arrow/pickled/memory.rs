//! Keeps what was decoded from a stand-in for as long as that lives, where the user does not see it.

use std::any::Any;
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyWeakrefReference};

use crate::plain::locked;
use crate::python::{Obj, slots};

struct Remembered {
    /// Its callback removes this entry.
    _watch: Py<PyWeakrefReference>,
    decoded: Option<Arc<dyn Any + Send + Sync>>,
}

/// By the address of the stand-in. Dropping an entry can run Python code, so none is dropped under the lock.
static ENTRIES: Mutex<BTreeMap<usize, Remembered>> = Mutex::new(BTreeMap::new());

/// Calls `decode` only the first time for each stand-in, even if it fails.
pub fn once<T: Any + Send + Sync>(stand_in: &Obj<'_>, decode: impl FnOnce() -> Option<T>) -> Option<Arc<T>> {
    let key = slots::identity(stand_in);
    if let Some(known) = locked(&ENTRIES).get(&key) {
        return known.decoded.clone()?.downcast().ok();
    }
    let forget = PyCFunction::new_closure(stand_in.py(), None, None, move |_, _| {
        let forgotten = locked(&ENTRIES).remove(&key);
        drop(forgotten);
    });
    let watch = PyWeakrefReference::new_with(stand_in, forget.ok()?).ok()?.unbind();
    let decoded = decode().map(Arc::new);
    let entry = Remembered { _watch: watch, decoded: decoded.clone().map(|decoded| decoded as _) };
    let replaced = locked(&ENTRIES).insert(key, entry);
    drop(replaced);
    decoded
}
