//! The doc tab: the docstring, and what else explains the object.

use pyo3::prelude::*;

use super::links::Linker;
use crate::graph::node::{NodeRef, Value};
use crate::graph::{Graph, lookup};
use crate::inspect::doc::markup;
use crate::inspect::{doc, signature, source, wrappers};
use crate::model::number::grouped;
use crate::model::text::{Role, Text};
use crate::print::extent::Extent;
use crate::python::slots;
use crate::python::types::Base;

pub fn page(py: Python<'_>, graph: &Graph, node: &NodeRef, linker: &mut Linker<'_, '_>) -> Text {
    let mut text = Text::default();
    let (subject, module) = match &node.value {
        Value::Unimported(module) => (None, Some(module)),
        _ => (node.subject(py), None),
    };
    // A property without a docstring should not be explained by that of `property` or `cached_property`.
    let own = subject.and_then(|subject| doc::of(graph, subject)).filter(|doc| {
        subject.is_none_or(|subject| {
            !graph.info(subject).has_get || doc::of(graph, &subject.get_type()).as_ref() != Some(doc)
        })
    });
    let written = own.or_else(|| Some(doc::clean(&module?.doc(py)?))).filter(|doc| !doc.trim().is_empty());
    let mut references = Vec::new();
    match (written, source::comments(graph, py, node)) {
        (Some(doc), _) => markup::StyledDoc { text, references } = markup::render(&doc),
        (None, Some(comments)) => text.push_styled(&format!("{comments}\n"), Role::Comment),
        (None, None) => text.push_styled("No docstring.\n", Role::Dim),
    }
    linker.link_prose(&mut text, &references);
    let accessors = subject.map(|subject| wrappers::accessors(graph, subject)).unwrap_or_default();
    text.push(if accessors.is_empty() { "" } else { "\n" });
    for (role, function) in accessors {
        let name = lookup::peek_string(graph, &function, "__qualname__").unwrap_or_default();
        let signature = signature::of(graph, &function, Extent::Row(200)).unwrap_or_default();
        text.push_styled(&format!("{role:<8}"), Role::Label);
        text.push(&format!("{name}{signature}"));
        let line =
            source::of(graph, &function).map(|source| format!("  line {}", grouped(source.first_line())));
        text.push_styled(&format!("{}\n", line.unwrap_or_default()), Role::Dim);
    }
    let is_module = subject.filter(|subject| graph.base(subject) == Base::Module);
    let name = module.map(|module| module.name.clone()).or_else(|| slots::module_name(is_module?));
    if let Some(address) = name.and_then(|name| doc::online_page(py, &name)) {
        text.push_styled("\nOnline: ", Role::Label);
        text.push_styled(&format!("{address}\n"), Role::Path);
    }
    if node.is_pending() {
        let action = if module.is_some() {
            "Not imported: e or Enter imports it."
        } else {
            "Not evaluated: e runs its getter."
        };
        text.push_styled(&format!("\n{action}\n"), Role::Warning);
    }
    text
}
