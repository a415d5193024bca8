//! Where a walk of the heap begins: the root, without what pobtui has put there.

use pyo3::prelude::*;
use pyo3::types::PyModule;

use super::bounds::Bounds;
use super::references::ReferenceReader;
use crate::graph::{Attribute, Graph, ListOptions, Location, Members, NodeRef, Origin};
use crate::python::{Base, Obj, OwnAttributes, frames, slots};
use crate::view::Purpose;

/// The variables at `/`, and the targets. The attributes of the root's own object are not among them.
pub fn variables<'py>(graph: &Graph, py: Python<'py>) -> Vec<(String, Obj<'py>, Origin)> {
    let listing = ListOptions { private: true, ..ListOptions::stored(Purpose::Memory) };
    let members = Members::of(graph, py, graph.root(), &listing);
    let variable = |attribute: &Attribute| match (&attribute.location, attribute.origin) {
        (Location::Variable(value), origin @ (Origin::Variable | Origin::Pinned)) => {
            Some((attribute.name.as_str().to_owned(), value.bind(py).clone(), origin))
        }
        _ => None,
    };
    let all = members.attribute_positions().filter_map(|position| variable(members.attribute(position)?));
    all.filter(|(name, value, _)| !graph.root.is_answer(name, value)).collect()
}

/// What an object refers to, with its attributes in the place of the dict that it keeps them in.
pub fn flattened<'py>(reader: &mut ReferenceReader<'_, 'py>, obj: &Obj<'py>) -> Vec<Obj<'py>> {
    let plan = reader.plan(obj);
    reader.read(obj, &plan);
    let mut references = std::mem::take(&mut reader.found);
    if let OwnAttributes::Dict(dict) = OwnAttributes::of(obj) {
        references.retain(|held| !held.is(&dict) || slots::identity(held) == reader.sought);
        references.extend(slots::entries(&dict).map(|(_, value)| value));
    }
    references
}

/// Whether the root is nothing but its variables.
pub fn is_namespace(graph: &Graph, root: &Obj<'_>) -> bool {
    graph.root.is_bare() || graph.base(root) == Base::Frame
}

/// The dict of a module, or the globals of a frame.
pub fn globals<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    match obj.cast::<PyModule>() {
        Ok(module) => Some(module.dict().into_any()),
        Err(_) => (graph.base(obj) == Base::Frame).then(|| frames::globals(obj))?.map(Bound::into_any),
    }
}

/// Keeps a walk out of the objects on the way to `node`, and out of pobtui's own.
pub fn exclude_ancestors(graph: &Graph, py: Python<'_>, node: &NodeRef, bounds: &mut Bounds) {
    bounds.outside.extend(graph.root.own_dicts());
    for ancestor in node.lineage().skip(1).filter_map(|ancestor| ancestor.object(py)) {
        bounds.outside.insert(slots::identity(ancestor));
        bounds.outside.extend(globals(graph, ancestor).as_ref().map(slots::identity));
    }
}
