//! The doc tab: the docstring as it was written, with its structure marked for colour.

use pyo3::prelude::*;

use super::links::Linker;
use crate::graph::node::{NodeRef, Value};
use crate::graph::{Graph, lookup};
use crate::inspect::{doc, signature, source, wrappers};
use crate::model::number::grouped;
use crate::model::text::{Role, Text};
use crate::print::extent::Extent;
use crate::python::slots;
use crate::python::types::Base;

const GOOGLE_HEADINGS: [&str; 21] = [
    "Args",
    "Arguments",
    "Attributes",
    "Example",
    "Examples",
    "Keyword Args",
    "Keyword Arguments",
    "Methods",
    "Note",
    "Notes",
    "Parameters",
    "Raises",
    "References",
    "Return",
    "Returns",
    "See Also",
    "Todo",
    "Warning",
    "Warnings",
    "Warns",
    "Yields",
];

fn is_rule(line: &str) -> bool {
    let line = line.trim();
    line.len() >= 3 && ['-', '=', '~'].iter().any(|mark| line.chars().all(|c| c == *mark))
}

/// The length of the label that a line starts with: `:param x:`, `.. note::` or the `x` of `x : int`.
fn label(line: &str) -> Option<usize> {
    if let Some(rest) = line.strip_prefix(':') {
        let end = rest.find(':')? + 2;
        return (!line[end..].starts_with('`')).then_some(end);
    }
    if line.starts_with(".. ") {
        return line.find("::").map(|at| at + 2);
    }
    line.find(" : ").filter(|&at| line[..at].split(", ").all(|name| !name.contains(' ')))
}

fn mark_up(doc: &str, text: &mut Text) {
    let mut lines = doc.split('\n').peekable();
    let mut in_example = false;
    while let Some(whole) = lines.next() {
        let line = whole.trim_start();
        text.push(&whole[..whole.len() - line.len()]);
        in_example = line.starts_with(">>>") || (in_example && line.starts_with("..."));
        let is_heading = line.strip_suffix(':').is_some_and(|word| GOOGLE_HEADINGS.contains(&word))
            || (!line.is_empty() && lines.peek().is_some_and(|next| is_rule(next)));
        match label(line) {
            _ if in_example => {
                text.push_styled(&line[..3], Role::Dim);
                text.push_styled(&line[3..], Role::Python);
            }
            _ if is_rule(line) => text.push_styled(line, Role::Dim),
            _ if is_heading => text.push_styled(line, Role::Heading),
            Some(end) => {
                text.push_styled(&line[..end], Role::Label);
                text.push(&line[end..]);
            }
            None => text.push(line),
        }
        text.push("\n");
    }
}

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
    match (written, source::comments(graph, py, node)) {
        (Some(doc), _) => mark_up(&doc, &mut text),
        (None, Some(comments)) => text.push_styled(&format!("{comments}\n"), Role::Comment),
        (None, None) => text.push_styled("No docstring.\n", Role::Dim),
    }
    linker.link_prose(&mut text);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn headings_fields_and_examples_are_marked_and_the_text_is_unchanged() {
        let doc = "See :class:`A`.\n\nParameters\n----------\nx : int\n\nArgs:\n  :param y: why\n>>> f(1)\n... g\n2";
        let mut text = Text::default();
        mark_up(doc, &mut text);
        assert_eq!(text.body, format!("{doc}\n"));
        let marked = |role| -> Vec<_> {
            text.spans
                .iter()
                .filter(|span| span.role == role)
                .map(|span| &text.body[span.range.clone()])
                .collect()
        };
        assert_eq!(marked(Role::Heading), ["Parameters", "Args:"]);
        assert_eq!(marked(Role::Label), ["x", ":param y:"]);
        assert_eq!(marked(Role::Python), [" f(1)", " g"]);
    }
}
