//! Fetching one attribute as the options ask, with or without running its getter.

use std::sync::Arc;

use pyo3::exceptions::PyAttributeError;
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::PyType;

use super::list_options::ListOptions;
use super::lookup::{Attribute, Location};
use super::node::{Node, NodeRef, Step, Value};
use super::{Graph, declared, lookup, stored_getter};
use crate::plain::{Binding, Reach};
use crate::python::{Base, CrashContext, Name, Obj, Permit, Raised, lazy_import, slots, standin};
use crate::symbols::Symbol;

/// The value of an attribute of `obj`, which is the object of `node`.
pub fn attribute(
    graph: &Graph,
    node: &NodeRef,
    obj: &Obj<'_>,
    attribute: &Attribute,
    listing: &ListOptions,
) -> Value {
    let py = obj.py();
    let is_local = listing.map.reach == Reach::Local;
    let raw = listing.map.binding == Binding::Static || is_local;
    if let Some(value) = declared(graph, py, attribute, listing) {
        return value;
    }
    let stored = || lookup::fetch_stored(&graph.runtime, obj, attribute);
    let ask = |permit| by_getattr(graph, node, obj, attribute, permit);
    match (&attribute.location, attribute.stored()) {
        (Location::Variable(_) | Location::Finding(_), _) => stored(),
        (Location::Own(value), _) if lazy_import::is_one(value.bind(py)) => {
            listing.permits.imports.filter(|_| !raw).map_or_else(stored, ask)
        }
        // A slot's descriptor says nothing of the instance, and reading it runs nothing.
        (Location::Class { value, .. }, _) if is_local && graph.base(value.bind(py)) == Base::Field => {
            stored()
        }
        // A handle would ask the real object.
        (Location::Own(_), _) if standin::is_handle(&obj.get_type()) => stored(),
        (_, Some(value)) if raw => Value::Ready(value.clone_ref(py)),
        _ => match listing.permits.getters {
            Some(permit) => ask(permit),
            None => stored_getter::fetch(&graph.runtime, obj, attribute),
        },
    }
}

/// The value of an attribute that is known from source. `None` for any other.
pub(super) fn declared(
    graph: &Graph,
    py: Python<'_>,
    attribute: &Attribute,
    listing: &ListOptions,
) -> Option<Value> {
    let Location::Declared(member) = &attribute.location else { return None };
    Some(match (declared::fetch(graph, py, &member.symbol, attribute.origin), listing.permits.imports) {
        (Value::Declared(symbol), Some(permit)) => declared::import(graph, py, &symbol, permit),
        (value, _) => value,
    })
}

fn by_getattr(graph: &Graph, node: &NodeRef, obj: &Obj<'_>, attribute: &Attribute, permit: Permit) -> Value {
    let py = obj.py();
    let harmless = |stored: &Py<PyAny>| {
        let class = stored.bind(py).get_type();
        slots::slot(&class, ffi::Py_tp_descr_get) == 0 || slots::slot(&class, ffi::Py_tp_call) != 0
    };
    let _context =
        (!attribute.stored().is_some_and(harmless)).then(|| crash_context(py, node, &attribute.name));
    let error = match obj.getattr(attribute.name.bind(py)) {
        Ok(value) => return Value::Ready(value.unbind()),
        Err(error) => error,
    };
    if let Some(descriptor) = attribute.stored().filter(|_| serves_only_instances(obj, &error)) {
        return Value::Ready(descriptor.clone_ref(py));
    }
    let error = graph.runtime.describe_raised(py, &error, permit);
    match lookup::fetch_stored(&graph.runtime, obj, attribute) {
        // The object refuses to hand over what it plainly holds.
        Value::Ready(value) => Value::Ready(value),
        _ => Value::Failed { error, descriptor: attribute.stored().map(|value| value.clone_ref(py)) },
    }
}

/// Whether a descriptor has refused a class as such. On its class, such a descriptor is just itself.
fn serves_only_instances(obj: &Obj<'_>, error: &PyErr) -> bool {
    obj.is_instance_of::<PyType>() && error.is_instance_of::<PyAttributeError>(obj.py())
}

/// Only the end of a longer path is named after a crash.
const CRASH_SEGMENTS: usize = 16;

/// Names the getter that is about to run. Spells the path without calling `repr` on any key, as this is done for every getter.
pub fn crash_context(py: Python<'_>, parent: &NodeRef, name: &Name) -> CrashContext {
    let mut what =
        String::from(if parent.depth() > CRASH_SEGMENTS { "evaluating …" } else { "evaluating " });
    let lineage: Vec<_> = parent.lineage().take(parent.depth().min(CRASH_SEGMENTS)).collect();
    for node in lineage.into_iter().rev() {
        what.push('/');
        match (&node.step, node.segment.get()) {
            (_, Some(segment)) => what.push_str(segment.as_str()),
            (Step::Named(name, _), _) => what.push_str(name.as_str()),
            (Step::Index(index), _) => what.push_str(&format!("`{index}`")),
            (Step::Key { key, .. }, _) => {
                what.push_str(slots::string(key.bind(py)).as_deref().unwrap_or("…"))
            }
            (Step::Root, _) => {}
        }
    }
    what.push('/');
    what.push_str(name.as_str());
    CrashContext::new(what)
}

pub fn file(graph: &Graph, folder: &Obj<'_>, name: &Obj<'_>) -> Value {
    folder.get_item(name).map_or_else(
        |error| {
            let Raised(text) = graph.runtime.describe_error(folder.py(), &error);
            // The kind of exception is only how the reason got here.
            let reason = text.split_once(": ").map_or(&*text, |(_, reason)| reason);
            Value::Failed { error: Raised(reason.to_owned()), descriptor: None }
        },
        |content| Value::Ready(content.unbind()),
    )
}

/// Reads a file of a folder. Any other node is returned as it is.
fn read(graph: &Graph, py: Python<'_>, node: &NodeRef) -> NodeRef {
    if let (Value::Unread(_), Step::Key { key, .. }, Some(parent)) = (&node.value, &node.step, node.parent())
        && let Some(folder) = parent.object(py)
    {
        return Node::child(parent, node.step.clone_ref(py), file(graph, folder, key.bind(py)));
    }
    Arc::clone(node)
}

/// Makes a member ready to have its own members listed. What source can list is imported only under `map dynamic`,
/// and so is anything that was given by its path.
pub fn open(graph: &Graph, py: Python<'_>, node: &NodeRef, listing: &ListOptions, permit: Permit) -> NodeRef {
    let stays = |symbol: &Symbol| {
        symbol.module.is_by_path()
            || symbol.function().is_some()
            || declared::can_be_listed(graph, py, symbol)
    };
    match node.symbol().is_some_and(stays) && !listing.imports() {
        true => Arc::clone(node),
        false => evaluate(graph, py, node, permit),
    }
}

/// Runs a pending member's getter, imports it or reads it. Any other node is returned as it is.
pub fn evaluate(graph: &Graph, py: Python<'_>, node: &NodeRef, permit: Permit) -> NodeRef {
    let (Some(parent), Some(name)) = (node.parent(), node.name()) else { return read(graph, py, node) };
    let value = match (&node.value, parent.object(py)) {
        (Value::Declared(symbol), _) => declared::import(graph, py, symbol, permit),
        (Value::Getter(descriptor), Some(obj)) => {
            let _context = crash_context(py, parent, name);
            // A module puts the object in its place when it is asked. A frame's variables cannot be asked for.
            let lazy = node.lazy_import(py).filter(|_| graph.base(obj) != Base::Module);
            let fetched =
                lazy.map_or_else(|| obj.getattr(name.bind(py)), |lazy| lazy.call_method0("resolve"));
            match (fetched, descriptor.as_ref().map(|descriptor| descriptor.clone_ref(py))) {
                (Ok(value), _) => Value::Ready(value.unbind()),
                (Err(error), Some(descriptor)) if serves_only_instances(obj, &error) => {
                    Value::Ready(descriptor)
                }
                (Err(error), descriptor) => {
                    Value::Failed { error: graph.runtime.describe_raised(py, &error, permit), descriptor }
                }
            }
        }
        _ => return Arc::clone(node),
    };
    Node::child(parent, node.step.clone_ref(py), value)
}
