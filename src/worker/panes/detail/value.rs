//! The value tab of what is neither a table nor a picture: a hex dump, a page of a string, or the value laid out over lines.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PySlice};

use crate::graph::{Graph, ListOptions, Members, NodeRef};
use crate::inspect::summary;
use crate::overview::failure;
use crate::plain::detail::{HEX_ROW, PAGE_CHARS};
use crate::plain::{Body, Kind, Map, Reach, Role, Text, Window};
use crate::print::{Extent, block, repr};
use crate::python::{Base, Obj, Permit, slots, standin};
use crate::worker::error::PaneError;

/// `answer` is the object's `repr`, if the user has asked for it. The permit is that of the setting `auto_repr`.
pub fn body(
    graph: &Graph,
    node: &NodeRef,
    obj: &Obj<'_>,
    answer: Option<&str>,
    window: &Window,
    permit: Option<Permit>,
) -> Result<Body, PaneError> {
    let (py, info) = (obj.py(), graph.info(obj));
    let describe = |error: PyErr| graph.runtime.describe_error(py, &error);
    let slice = |start, len| slice(graph, obj, start, len).map_err(describe);
    let text = match info.base {
        Base::Str => {
            let (pages, page) = (page_count(obj), window.rows.start.min(page_count(obj) - 1));
            let text = slots::string(&slice(page * PAGE_CHARS, PAGE_CHARS)?).unwrap_or_default();
            return Ok(Body::Page { text, page, pages });
        }
        Base::Bytes | Base::ByteArray => {
            let total = obj.cast::<PyBytes>().map(|bytes| bytes.as_bytes().len());
            let total = total.unwrap_or_else(|_| obj.cast::<PyByteArray>().map_or(0, |bytes| bytes.len()));
            let offset = window.rows.start.min(total.saturating_sub(1) / HEX_ROW) * HEX_ROW;
            let bytes =
                slice(offset, window.rows.len().saturating_mul(HEX_ROW))?.extract().map_err(describe)?;
            return Ok(Body::Hex { bytes, offset, total });
        }
        Base::Traceback => return Ok(Body::Text(failure::traceback(graph, obj))),
        Base::Exception => failure::exception(graph, obj, permit),
        _ if info.is_container() && info.base != Base::Data && !block::has_own_words(&graph.lenses, obj) => {
            Text::styled(&block::of(&graph.lenses, obj, permit), Role::Python)
        }
        _ => instance(graph, node, obj, permit),
    };
    Ok(Body::Text(with_repr(graph, obj, answer, permit, text)))
}

/// Part of a string or of bytes, as the builtin class would give it.
pub fn slice<'py>(graph: &Graph, obj: &Obj<'py>, start: usize, len: usize) -> PyResult<Obj<'py>> {
    let end = start.saturating_add(len).min(isize::MAX as usize);
    let bounds = PySlice::new(obj.py(), start as isize, end as isize, 1);
    graph.info(obj).base_class.bind(obj.py()).call_method1("__getitem__", (obj, bounds))
}

pub fn page_count(text: &Obj<'_>) -> usize {
    slots::char_count(text).unwrap_or(0).div_ceil(PAGE_CHARS).max(1)
}

/// `text` under the `repr` that the user has asked for, or under the offer to run it.
fn with_repr(graph: &Graph, obj: &Obj<'_>, answer: Option<&str>, permit: Option<Permit>, text: Text) -> Text {
    let (py, info) = (obj.py(), graph.info(obj));
    let is_withheld = permit.is_none()
        && info.overrides(py, intern!(py, "__repr__"))
        && !graph.lenses.has_harmless_repr(obj);
    let mut page = Text::default();
    match answer {
        Some(repr) => page.push_styled(&format!("{repr}\n\n"), role_of(repr)),
        None if is_withheld && !standin::is_stand_in(info.class.bind(py)) => {
            page.push_styled("Press e to run its repr.\n\n", Role::Dim)
        }
        None => {}
    }
    page.append(&text);
    page
}

fn role_of(repr: &str) -> Role {
    if repr.starts_with('<') || repr.contains('\n') { Role::Name } else { Role::Python }
}

/// What an object that is no container is, and below that the fields that it stores.
fn instance(graph: &Graph, node: &NodeRef, obj: &Obj<'_>, permit: Option<Permit>) -> Text {
    let (py, info) = (obj.py(), graph.info(obj));
    let listing =
        ListOptions { map: Map { reach: Reach::Local, ..Map::default() }, ..ListOptions::default() };
    let members = Members::of(graph, py, node, &listing);
    let has_fields = !matches!(info.kind(), Kind::Module | Kind::Class) && !members.is_empty();
    // The fields would be there twice.
    let extent = Extent::Row(if has_fields && permit.is_none() { 200 } else { 20_000 });
    let repr = repr::own(&graph.lenses, obj, extent, permit);
    let mut text = Text::styled(&repr, role_of(&repr));
    if info.is_foreign_container() && members.item_positions().is_empty() {
        text.push_styled("\n\nReading its items runs its code: enter it and press E.", Role::Dim);
    }
    if has_fields {
        let fields = members
            .nodes(py, graph)
            .filter_map(|member| Some((summary::label(py, graph, &member), member.object(py)?.clone())));
        text.push("\n");
        text.push_styled(&block::fields(&graph.lenses, fields, permit), Role::Python);
    }
    text
}
