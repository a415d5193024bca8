//! The signature tab: a parameter to a line, then the overloads and where they come from.

use pyo3::prelude::*;

use super::links::Linker;
use crate::graph::{Graph, NodeRef};
use crate::inspect::predicates::async_word;
use crate::inspect::signature::answer::{DeclaredForms, DeclaredIn, Signatures};
use crate::inspect::{declared, signature, summary, wrappers};
use crate::plain::{Role, Text};
use crate::print::Extent;
use crate::python::{Base, Obj, Prototype, slots};
use crate::worker::error::PaneError;
use crate::worker::panes::places::object;

const UNSURE: &str = "Unsure: this object may compute another signature. signature --map dynamic asks it.\n";

pub fn page(
    py: Python<'_>,
    graph: &Graph,
    node: &NodeRef,
    linker: &mut Linker<'_, '_>,
) -> Result<Text, PaneError> {
    let found = signatures(py, graph, node, Extent::Row(20_000))?;
    let (name, mut text) =
        (async_word(graph, py, node).to_owned() + &summary::label(py, graph, node), Text::default());
    let mut push_code = |text: &mut Text, signature: &str| {
        let start = text.body.len() + name.len();
        text.push_styled(&format!("{name}{}\n", laid_out(signature)), Role::Python);
        linker.link_code(text, start);
    };
    if let Some(own) = &found.own {
        push_code(&mut text, &own.text);
        if own.is_unsure {
            text.push_styled(UNSURE, Role::Warning);
        }
    }
    if let Some(declared) = &found.declared {
        text.push(if text.is_empty() { "" } else { "\n" });
        text.push_styled(&heading(declared), Role::Label);
        for form in &declared.forms {
            text.push("\n");
            push_code(&mut text, &form.to_string());
        }
    }
    Ok(text)
}

pub fn has_content(py: Python<'_>, graph: &Graph, node: &NodeRef) -> bool {
    signatures(py, graph, node, Extent::Row(1)).is_ok()
}

fn signatures(
    py: Python<'_>,
    graph: &Graph,
    node: &NodeRef,
    extent: Extent,
) -> Result<Signatures, PaneError> {
    Ok(match node.symbol() {
        Some(symbol) => declared::signatures(graph, py, symbol, false)?,
        None => signature::all(graph, node, &callable(py, graph, node)?, extent, None)?,
    })
}

/// The node's object, or the function behind a descriptor.
fn callable<'py>(py: Python<'py>, graph: &Graph, node: &NodeRef) -> Result<Obj<'py>, PaneError> {
    let subject = node.subject(py).map_or_else(|| object(py, node), Ok)?;
    let accessors = (!graph.info(subject).callable).then(|| wrappers::accessors(graph, subject));
    let getter = accessors.into_iter().flatten().next().map(|(_, getter)| getter);
    let dispatched = || {
        slots::loaded_base(&subject.get_type(), "functools", "singledispatchmethod")?;
        let owner = node.parent()?.object(py)?;
        let instance = Some(owner).filter(|owner| graph.base(owner) != Base::Class);
        wrappers::bind(graph, &slots::own_attribute(subject, "func")?, instance, owner)
    };
    Ok(dispatched().or(getter).unwrap_or_else(|| subject.clone()))
}

fn laid_out(signature: &str) -> String {
    match Prototype::parse(signature).filter(|parsed| parsed.parameters.len() > 1) {
        Some(Prototype { parameters, returns }) => {
            Prototype { parameters: vec![format!("\n    {},\n", parameters.join(",\n    "))], returns }
                .to_string()
        }
        None => signature.to_owned(),
    }
}

/// `3 overloads, from its docstring`
fn heading(declared: &DeclaredForms) -> String {
    let place = match &declared.place {
        DeclaredIn::Overloads => "its definition".to_owned(),
        DeclaredIn::Stub(path, line) => format!("the stub {path}:{line}"),
        DeclaredIn::Docstring => "its docstring".to_owned(),
    };
    match declared.forms.len() {
        1 => format!("From {place}\n"),
        count => format!("{count} overloads, from {place}\n"),
    }
}
