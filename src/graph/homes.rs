//! Whether a module or a class belongs where it was found, or is only imported there.

use pyo3::prelude::*;
use pyo3::types::PyType;

use super::node::{NodeRef, Origin, Step};
use crate::python::{Obj, slots};

/// The name of a module, or of the one that a class is defined in.
pub fn module_name(py: Python<'_>, node: &NodeRef) -> Option<String> {
    let live = || {
        node.object(py)
            .and_then(|obj| obj.cast().map_or_else(|_| slots::module_name(obj), slots::class_module))
    };
    node.symbol().map(|symbol| symbol.module.name().to_owned()).or_else(live)
}

/// Whether a module or a class is a target, or is defined in the module that it was found in.
pub fn is_at_home(py: Python<'_>, node: &NodeRef, code: &Obj<'_>) -> bool {
    let is_target = matches!(node.step, Step::Named(_, Origin::Pinned));
    let is_within = |home: String, outer: String| match code.is_instance_of::<PyModule>() {
        true => home.strip_prefix(&outer).is_some_and(|rest| rest.starts_with('.')),
        false => code.is_instance_of::<PyType>() && (home == outer || home.starts_with(&(outer + "."))),
    };
    let outer = node.parent().and_then(|parent| module_name(py, parent));
    is_target || module_name(py, node).zip(outer).is_some_and(|(home, outer)| is_within(home, outer))
}
