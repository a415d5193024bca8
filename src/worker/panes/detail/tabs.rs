//! Which tabs of the detail pane have something to show for an object, and which of them suits it best.

use pyo3::prelude::*;

use super::signature_tab;
use crate::graph::{Graph, Node, NodeRef, Value, lookup};
use crate::inspect::{declared, doc, facet, source, summary, wrappers};
use crate::plain::{Kind, Tab};
use crate::python::text_file;

/// The property that has given a member its value, as a member that is not evaluated. Its docstring and its source
/// say more about a piece of data than those of the data's class.
pub fn getter_behind(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Option<NodeRef> {
    node.object(py).filter(|value| !graph.info(value).kind().is_code())?;
    let (parent, name) = (node.parent()?, node.name()?);
    let owner = parent.object(py)?;
    let getter =
        lookup::fetch_stored(&graph.runtime, owner, &lookup::find(&graph.runtime, owner, name.as_str())?);
    let Value::Getter(Some(descriptor)) = &getter else { return None };
    let has_source = !wrappers::accessors(graph, descriptor.bind(py)).is_empty();
    has_source.then(|| Node::child(parent, node.step.clone_ref(py), getter))
}

/// `documented` is what the doc tab is about.
/// In the order of [`Tab::ALL`]. This is asked at every move, so it makes none of the pages.
pub fn with_content(
    py: Python<'_>,
    graph: &Graph,
    node: &NodeRef,
    documented: &NodeRef,
    has_source: bool,
) -> Vec<Tab> {
    let (subject, is_file) = (documented.subject(py), matches!(node.value, Value::Unread(_)));
    let has_accessors = subject.is_some_and(|subject| !wrappers::accessors(graph, subject).is_empty());
    let has_content = |tab: &Tab| match tab {
        Tab::Doc if let Some(symbol) = node.symbol() => {
            !has_source
                || declared::doc(graph, py, symbol).is_some()
                || source::comments(graph, py, node).is_some()
        }
        Tab::Mro if let Some(symbol) = node.symbol() => symbol.is_module() || symbol.class().is_some(),
        // The docstring of `int` says nothing about a number.
        Tab::Doc if subject.and_then(text_file::python_path).is_some() => false,
        Tab::Doc => {
            (node.is_pending() && !is_file)
                || has_accessors
                || subject.is_some_and(|it| doc::lazy(graph, it).is_some())
                || subject
                    .and_then(|it| facet::doc_unless_generic(graph, it, true))
                    .is_some_and(|doc| !doc.trim().is_empty())
                || source::comments(graph, py, node).is_some()
        }
        Tab::Cat => has_source,
        Tab::Signature => signature_tab::has_content(py, graph, node),
        Tab::Mro => node.object(py).is_some(),
        Tab::Value => !node.is_pending() || is_file,
        Tab::Pathinfo | Tab::Overview => true,
    };
    Tab::ALL.into_iter().filter(has_content).collect()
}

pub fn suited(py: Python<'_>, graph: &Graph, node: &NodeRef, with_content: &[Tab]) -> Tab {
    let preferred: &[_] = match summary::kind(py, graph, node) {
        _ if node.error().is_some() => &[],
        kind if kind.is_code() => &[Tab::Doc, Tab::Cat, Tab::Signature],
        _ if node.symbol().is_some() => &[Tab::Cat, Tab::Doc],
        Kind::Frame => &[Tab::Cat],
        Kind::String if node.object(py).and_then(text_file::python_path).is_some() => &[Tab::Cat],
        _ => &[],
    };
    preferred.iter().copied().find(|tab| with_content.contains(tab)).unwrap_or(Tab::Value)
}
