//! Whose words a docstring is: the object's own, a base class's, or those of whatever made its class.

use pyo3::prelude::*;
use pyo3::types::{PyString, PyType};

use crate::graph::{Graph, NodeRef};
use crate::python::{Obj, slots};
use crate::symbols::Target;

pub enum Author {
    Itself,
    /// The class that has the docstring, or whose member of the same name has it.
    Base(Target),
    /// A dataclass or a named tuple is given its signature for a docstring.
    Python,
}

/// The cleaned docstring that explains a member, unless it is blank.
pub fn of_member<'py>(graph: &Graph, py: Python<'py>, node: &NodeRef) -> Option<(String, Author)> {
    let subject = node.subject(py)?;
    // A class that is local to a function cannot be found from the names of its methods.
    let listed = || {
        let class = slots::class_or_type(node.parent()?.object(py)?);
        let name = node.name()?.as_str();
        let (_, entry) = slots::inherited_entry(&class, &PyString::new(py, name))?;
        (entry.is(subject) && graph.info(subject).has_get).then(|| super::along_mro(graph, &class, name))?
    };
    let (doc, author) = match super::particular(graph, subject) {
        Some(doc) if is_generated(subject, &slots::text(&doc)) => (doc, Author::Python),
        Some(doc) => (doc, Author::Itself),
        None => super::inherited(graph, subject)
            .or_else(listed)
            .map(|(doc, base)| (doc, Author::Base(Target::live(base.into_any()))))?,
    };
    Some((super::clean(&slots::text(&doc)), author)).filter(|(doc, _)| !doc.trim().is_empty())
}

fn is_generated(obj: &Obj<'_>, doc: &str) -> bool {
    let Ok(class) = obj.cast::<PyType>() else { return false };
    let has = |name| slots::own_entry(class, &PyString::new(obj.py(), name)).is_some();
    let is_signature = doc.strip_prefix(&slots::class_name(class)).is_some_and(|rest| {
        rest.is_empty() || (rest.starts_with('(') && rest.ends_with(')') && !rest.contains('\n'))
    });
    (is_signature && (has("__dataclass_fields__") || has("_fields")))
        || (doc == "An enumeration." && has("_member_map_"))
}
