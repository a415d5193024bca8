//! The globals of expressions: the root's members, and what commands assign beside them.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use crate::graph::list_options::ListOptions;
use crate::graph::node::Value;
use crate::graph::{Graph, attributes, fetch};
use crate::plain::{Map, Scope};
use crate::python::{Obj, lazy_import, slots};

/// The dict to evaluate in: the root's names, and whatever has been assigned at the root.
/// Assigning in it adds a member to `/`, and leaves the root object itself alone.
pub fn of_root<'py>(graph: &Graph, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
    let (namespace, inherited) = (graph.root.namespace.bind(py), graph.root.inherited.bind(py));
    let map = Map { scope: Scope::Auto, ..Map::default() };
    let listing = ListOptions { map, private: true, ..ListOptions::default() };
    let current = PyDict::new(py);
    if let Some(obj) = graph.root.node.object(py).filter(|_| !graph.root.bare) {
        for attribute in attributes::of(graph, &graph.root.node, obj, &listing).0 {
            let value = match fetch::attribute(graph, &graph.root.node, obj, &attribute, &listing) {
                Value::Ready(value) => value,
                // Code that uses the name imports it.
                Value::Getter(Some(lazy)) if lazy_import::is_one(lazy.bind(py)) => lazy,
                _ => continue,
            };
            current.set_item(attribute.name.bind(py), value)?;
        }
    }
    // A module's own `__builtins__` is as good as ours, and neither counts as an assignment.
    if !current.contains("__builtins__")? {
        current.set_item("__builtins__", py.import("builtins")?)?;
    }
    let address = |dict: &Bound<'py, PyDict>, name: &Obj<'py>| -> PyResult<Option<usize>> {
        Ok(dict.get_item(name)?.map(|value| slots::identity(&value)))
    };
    for name in inherited.keys().iter().chain(current.keys()) {
        if address(namespace, &name)? == address(inherited, &name)? {
            for dict in [namespace, inherited] {
                match current.get_item(&name)? {
                    Some(value) => dict.set_item(&name, value)?,
                    None => dict.del_item(&name)?,
                }
            }
        }
    }
    Ok(namespace.clone())
}
