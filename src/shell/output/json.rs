//! A record as one line of JSON.

use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList};
use serde_json::Value as Json;

use super::style::Label;
use crate::graph::{Graph, KeySpelling, NodeRef, Value, naming};
use crate::inspect::declared;
use crate::lang::Facet;
use crate::plain::{Text, safe};
use crate::python::{Obj, slots};

/// The limits of [`plain_data`].
const MAX_PARTS: usize = 100_000;
const MAX_LEVELS: usize = 100;

/// One JSON line: the node's path, name and type, then `fields`.
pub fn line(graph: &Graph, py: Python<'_>, node: &NodeRef, fields: Vec<(&str, Json)>) -> Text {
    spelled_line(graph, py, node, KeySpelling::Whole(None), fields)
}

pub fn spelled_line(
    graph: &Graph,
    py: Python<'_>,
    node: &NodeRef,
    spelling: KeySpelling,
    fields: Vec<(&str, Json)>,
) -> Text {
    let class = match &node.value {
        Value::Ready(obj) => graph.info(obj.bind(py)).name.as_str().into(),
        Value::Declared(symbol) => declared::type_name(graph, py, symbol).into(),
        _ => Json::Null,
    };
    let path = naming::spelled_path(graph, py, node, spelling).to_string();
    let mut all = vec![
        ("path", path.into()),
        ("name", Label::Name.of(graph, py, node, spelling).into()),
        ("type", class),
    ];
    all.extend(node.symbol().map(|_| ("imported", false.into())));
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

/// A string, a number, a boolean or `None`, if JSON has a way to write it.
pub fn scalar(value: &Obj<'_>) -> Option<Json> {
    if value.is_exact_instance_of::<PyFloat>() {
        value.extract().ok().and_then(serde_json::Number::from_f64).map(Json::Number)
    } else if value.is_exact_instance_of::<PyInt>() {
        value.extract().ok().and_then(serde_json::Number::from_i128).map(Json::Number)
    } else if let Ok(flag) = value.cast_exact::<PyBool>() {
        Some(flag.is_true().into())
    } else {
        value.is_none().then_some(Json::Null).or_else(|| slots::string(value).map(Json::String))
    }
}

/// The same, or a list or a dict of those that is not too large.
pub fn plain_data(value: &Obj<'_>) -> Option<Json> {
    fn convert(value: &Obj<'_>, parts: &mut usize, levels: usize) -> Option<Json> {
        *parts = parts.checked_sub(1)?;
        let mut inner = |item: &Obj<'_>| convert(item, parts, levels.checked_sub(1)?);
        if let Ok(dict) = value.cast_exact::<PyDict>() {
            slots::entries(dict).map(|(key, item)| Some((slots::string(&key)?, inner(&item)?))).collect()
        } else if let Ok(list) = value.cast_exact::<PyList>() {
            list.iter().map(|item| inner(&item)).collect()
        } else {
            scalar(value)
        }
    }
    convert(value, &mut { MAX_PARTS }, MAX_LEVELS)
}
