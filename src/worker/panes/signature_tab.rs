//! The signature tab: a parameter to a line.

use pyo3::prelude::*;

use super::detail::object;
use super::links::Linker;
use super::summary;
use crate::graph::Graph;
use crate::graph::node::NodeRef;
use crate::inspect::{signature, wrappers};
use crate::model::text::{Role, Text};
use crate::print::extent::Extent;
use crate::worker::error::PaneError;

/// Splits `(a, b=(1, 2)) -> int` into its parameters and what follows them.
fn parameters(signature: &str) -> Option<(Vec<&str>, &str)> {
    let (mut parts, mut start, mut depth, mut quote, mut escaped) = (Vec::new(), 1, 0usize, None, false);
    for (at, c) in signature.char_indices() {
        match (quote, c) {
            (Some(_), _) if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = Some(open).filter(|open| *open != c),
            (None, '\'' | '"') => quote = Some(c),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ',' | ')') if depth == 1 => {
                parts.extend(Some(signature[start..at].trim()).filter(|part| !part.is_empty()));
                start = at + 1;
                if c == ')' {
                    return Some((parts, &signature[start..]));
                }
            }
            (None, ')' | ']' | '}') => depth = depth.checked_sub(1)?,
            _ => {}
        }
    }
    None
}

pub fn page(
    py: Python<'_>,
    graph: &Graph,
    node: &NodeRef,
    linker: &mut Linker<'_, '_>,
) -> Result<Text, PaneError> {
    let subject = node.subject(py).map_or_else(|| object(py, node), Ok)?;
    let getter = wrappers::accessors(graph, subject).into_iter().next().map(|(_, getter)| getter);
    let callable = if graph.info(subject).callable {
        subject.clone()
    } else {
        getter.unwrap_or_else(|| wrappers::unwrap(graph, subject))
    };
    let signature = signature::of(graph, &callable, Extent::Row(20_000))?;
    let name = summary::label(py, graph, node);
    let code = match parameters(&signature) {
        Some((parts, rest)) if parts.len() > 1 => format!("{name}(\n    {},\n){rest}", parts.join(",\n    ")),
        _ => format!("{name}{signature}"),
    };
    let mut text = Text::styled(&code, Role::Python);
    linker.link_code(&mut text, name.len());
    Ok(text)
}

#[cfg(test)]
mod tests {
    #[test]
    fn commas_inside_defaults_do_not_split_a_parameter() {
        let split = super::parameters("(a, sep=', )', b: dict[str, int] = {1: 2}) -> int");
        assert_eq!(split, Some((vec!["a", "sep=', )'", "b: dict[str, int] = {1: 2}"], " -> int")));
    }
}
