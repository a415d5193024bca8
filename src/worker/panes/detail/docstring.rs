//! The doc tab: the docstring, and what else explains the object.

use pyo3::prelude::*;

use super::links::Linker;
use crate::graph::{Graph, NodeRef};
use crate::inspect::doc::authorship::{self, Author};
use crate::inspect::{declared, doc, markup, signature, source, wrappers};
use crate::plain::{Role, Text, grouped};
use crate::print::Extent;
use crate::pydoc::reference::LibraryReference;
use crate::python::{Base, slots};

/// `node` may be the getter behind the linker's member, which has its value.
pub fn page(py: Python<'_>, graph: &Graph, node: &NodeRef, linker: &mut Linker<'_, '_>) -> Text {
    let mut text = Text::default();
    let (subject, symbol) = (node.subject(py), node.symbol());
    let unimported = || {
        declared::doc(graph, py, symbol?).map(|(doc, base)| (doc, base.map_or(Author::Itself, Author::Base)))
    };
    let written =
        authorship::of_member(graph, py, node).or_else(unimported).filter(|(doc, _)| !doc.trim().is_empty());
    let is_own = matches!(written, Some((_, Author::Itself)));
    let comments = (!is_own).then(|| source::comments(graph, py, node)).flatten();
    match (&written, comments) {
        _ if subject.is_some_and(|it| doc::lazy(graph, it).is_some()) => {
            text.push_styled("Not evaluated: e makes its docstring.\n", Role::Warning)
        }
        (None, None) => text.push_styled("No docstring.\n", Role::Dim),
        (None, Some(comments)) => text.push_styled(&format!("{}\n", comments.trim_end()), Role::Comment),
        (Some(_), Some(comments)) => text.push_styled(&format!("{}\n\n", comments.trim_end()), Role::Comment),
        (Some(_), None) => {}
    }
    if let Some((doc, author)) = written {
        match author {
            Author::Itself => {}
            Author::Python => text.push_styled("No docstring. Python generated this:\n\n", Role::Dim),
            Author::Base(base) => {
                text.push_styled("Docstring inherited from ", Role::Dim);
                linker.push(&mut text, &base.class_name(py).1, Role::Dim, &base);
                text.push_styled(":\n\n", Role::Dim);
            }
        }
        let mut styled = markup::render(&doc);
        linker.link_prose(&mut styled.text, &styled.references);
        text.append(&styled.text);
    }
    let accessors = subject.map(|subject| wrappers::accessors(graph, subject)).unwrap_or_default();
    text.push(if accessors.is_empty() { "" } else { "\n" });
    for (role, function) in accessors {
        let name = graph.peek_string(&function, "__qualname__").unwrap_or_default();
        let signature = signature::of(graph, &function, Extent::Row(200)).unwrap_or_default();
        text.push_styled(&format!("{role:<8}"), Role::Label);
        text.push(&format!("{name}{signature}"));
        let line =
            source::of(graph, &function).map(|source| format!("  line {}", grouped(source.first_line())));
        text.push_styled(&format!("{}\n", line.unwrap_or_default()), Role::Dim);
    }
    let is_module = subject.filter(|subject| graph.base(subject) == Base::Module);
    let name = symbol
        .filter(|it| it.is_module() && !it.module.is_by_path())
        .map(|it| it.qualname().to_owned())
        .or_else(|| slots::module_name(is_module?));
    if let Some(address) = name.and_then(|name| LibraryReference::new(py).nearest(&name)) {
        text.push_styled("\nOnline: ", Role::Label);
        text.push_styled(&format!("{address}\n"), Role::Path);
    }
    if linker.node.is_pending() {
        let action = if symbol.is_some() {
            "Read from source: e imports it."
        } else {
            "Not evaluated: e runs its getter."
        };
        text.push_styled(&format!("\n{action}\n"), Role::Warning);
    }
    text
}
