//! What `lazy import` leaves in a module until the name is first used. `getattr` counts as a use.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;

use super::internals::version;
use super::slots::{self, Obj};

/// This is called for every attribute that is fetched.
#[inline]
pub fn is_one(obj: &Obj<'_>) -> bool {
    static TYPE: PyOnceLock<usize> = PyOnceLock::new();
    let py = obj.py();
    let find = || py.import("types").and_then(|types| types.getattr("LazyImportType"));
    version::has_lazy_imports(py)
        && *TYPE.get_or_init(py, || find().map_or(0, |class| slots::identity(&class)))
            == slots::class_identity(obj)
}

/// `fractions.Fraction`
pub fn name(lazy: &Obj<'_>) -> Option<String> {
    let text = slots::string(&*is_one(lazy).then(|| lazy.repr())?.ok()?)?;
    text.split('\'').nth(1).map(str::to_owned)
}
