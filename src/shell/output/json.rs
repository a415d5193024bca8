//! A record as one line of JSON.

use pyo3::prelude::*;
use serde_json::Value as Json;

use super::style::Label;
use crate::graph::node::{NodeRef, Value};
use crate::graph::{Graph, naming};
use crate::lang::facet::Facet;
use crate::model::safe;
use crate::model::text::Text;

/// One JSON line: the node's path, name and type, then `fields`.
pub fn line(graph: &Graph, py: Python<'_>, node: &NodeRef, fields: Vec<(&str, Json)>) -> Text {
    let class = match &node.value {
        Value::Ready(obj) => graph.info(obj.bind(py)).name.as_str().into(),
        Value::Unimported(_) => "module".into(),
        _ => Json::Null,
    };
    let path = naming::path(graph, py, node).to_string();
    let mut all =
        vec![("path", path.into()), ("name", Label::Name.of(graph, py, node).into()), ("type", class)];
    all.extend(node.error().map(|error| ("error", error.to_string().into())));
    for (key, value) in fields {
        match all.iter_mut().find(|(known, _)| *known == key) {
            Some(known) => known.1 = value,
            None => all.push((key, value)),
        }
    }
    let members: Vec<_> = all.iter().map(|(key, value)| format!("\"{key}\": {value}")).collect();
    let line = format!("{{{}}}", members.join(", "));
    if safe::visible(&line) == line {
        return Text::plain(line + "\n");
    }
    // JSON lets some controls through, which the host would then escape as Python does.
    let escaped =
        line.chars().map(|c| match safe::visible(c.encode_utf8(&mut [0; 4])).len() == c.len_utf8() {
            true => c.to_string(),
            false => format!("\\u{:04x}", u32::from(c)),
        });
    Text::plain(escaped.collect::<String>() + "\n")
}

/// A facet's text, or its number where it is one.
pub fn value(key: &str, text: &str) -> Json {
    match Facet::named(key) {
        Some(Facet::Id | Facet::Memsize) => text.parse::<u64>().map_or_else(|_| text.into(), Json::from),
        Some(Facet::Abcs | Facet::Predicates) => text.trim_end().into(),
        _ => text.into(),
    }
}
