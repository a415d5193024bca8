//! The value tab: a table, a hex dump, a page of a string, or the value laid out over lines.

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PySlice, PyString};

use super::summary;
use crate::graph::members::Members;
use crate::graph::node::NodeRef;
use crate::graph::view::View;
use crate::graph::{Graph, lookup};
use crate::inspect::source;
use crate::lens;
use crate::model::detail::{Body, HEX_ROW, PAGE_CHARS};
use crate::model::map::{Map, Reach};
use crate::model::row::Kind;
use crate::model::table::Window;
use crate::model::text::{Role, Text};
use crate::print::extent::Extent;
use crate::print::{block, repr};
use crate::python::items;
use crate::python::slots::{self, Obj};
use crate::python::types::Base;
use crate::worker::error::PaneError;

const MAX_FRAMES: usize = 200;
/// How many exceptions of a chain of causes are shown.
const MAX_CAUSES: usize = 6;
const CELL: Extent = Extent::Row(200);

pub fn body(graph: &Graph, node: &NodeRef, obj: &Obj<'_>, window: &Window) -> Result<Body, PaneError> {
    let (py, info) = (obj.py(), graph.info(obj));
    let describe = |error: PyErr| graph.describe_error(py, &error);
    if let Some(tabular) = lens::tabular(obj) {
        let table = tabular
            .table(window, &lens::cell_formatter(|cell| repr::of(graph, cell, CELL)))
            .map_err(describe)?;
        return Ok(Body::Table { table, stats: None });
    }
    let slice = |start: usize, len: usize| {
        let bounds =
            PySlice::new(py, start as isize, start.saturating_add(len).min(isize::MAX as usize) as isize, 1);
        info.base_class.bind(py).call_method1("__getitem__", (obj, bounds)).map_err(describe)
    };
    Ok(match info.base {
        Base::Str => {
            let (pages, page) = (page_count(obj), window.rows.start.min(page_count(obj) - 1));
            Body::Page {
                text: slots::string(&slice(page * PAGE_CHARS, PAGE_CHARS)?).unwrap_or_default(),
                page,
                pages,
            }
        }
        Base::Bytes | Base::ByteArray => {
            let total = obj.cast::<PyBytes>().map(|bytes| bytes.as_bytes().len());
            let total = total.unwrap_or_else(|_| obj.cast::<PyByteArray>().map_or(0, |bytes| bytes.len()));
            let offset = window.rows.start.min(total.saturating_sub(1) / HEX_ROW) * HEX_ROW;
            let bytes =
                slice(offset, window.rows.len().saturating_mul(HEX_ROW))?.extract().map_err(describe)?;
            Body::Hex { bytes, offset, total }
        }
        Base::Exception => Body::Text(exception(graph, obj)),
        Base::Traceback => Body::Text(traceback(graph, obj)),
        _ if info.is_container() => Body::Text(Text::styled(&block::of(graph, obj), Role::Python)),
        _ => Body::Text(instance(graph, node, obj)),
    })
}

fn page_count(text: &Obj<'_>) -> usize {
    let len = text.cast::<PyString>().ok().and_then(|text| text.code_point_len().ok());
    len.unwrap_or(0).div_ceil(PAGE_CHARS).max(1)
}

/// The nearest other page on which `needle` starts. Case matters only if it has a capital.
pub fn seek(graph: &Graph, text: &Obj<'_>, needle: &str, page: usize, backwards: bool) -> Option<usize> {
    let (py, pages) = (text.py(), page_count(text));
    let fold = |text: String| if needle.chars().any(char::is_uppercase) { text } else { text.to_lowercase() };
    let holds = |page: &usize| {
        let start = page * PAGE_CHARS;
        let bounds =
            PySlice::new(py, start as isize, (start + PAGE_CHARS + needle.chars().count()) as isize - 1, 1);
        let part = py.get_type::<PyString>().call_method1("__getitem__", (text, bounds)).ok();
        part.and_then(|part| slots::string(&part)).is_some_and(|part| fold(part).contains(needle))
    };
    let order = (1..=pages).map(|step| (page % pages + if backwards { pages - step } else { step }) % pages);
    order.take_while(|_| graph.interrupts.check().is_ok()).find(holds)
}

/// Newest first, so that the line that failed is in view without scrolling.
fn traceback(graph: &Graph, first: &Obj<'_>) -> Text {
    let mut text = Text::default();
    let links: Vec<_> = items::tracebacks(first).collect();
    for link in links.iter().rev().take(MAX_FRAMES) {
        let code =
            lookup::peek(graph, link, "tb_frame").and_then(|frame| lookup::peek(graph, &frame, "f_code"));
        let field =
            |name| code.as_ref().and_then(|code| lookup::peek_string(graph, code, name)).unwrap_or_default();
        let line = link.getattr("tb_lineno").and_then(|line| line.extract::<usize>()).unwrap_or(0);
        let file = field("co_filename");
        text.push_styled(&field("co_name"), Role::Function);
        text.push_styled(&format!("  {}:{line}\n", file.rsplit('/').next().unwrap_or(&file)), Role::Dim);
        if let Some(source) = source::of(graph, link).ok().filter(|_| line > 0) {
            text.push_styled(
                &format!("    {}\n", source.file.lines(&(line - 1..=line - 1)).trim()),
                Role::Python,
            );
        }
    }
    text
}

fn exception(graph: &Graph, first: &Obj<'_>) -> Text {
    let mut text = Text::default();
    let link = |error: &Obj<'_>, name| {
        lookup::peek(graph, error, name).filter(|link| !link.is_none()).map(Bound::unbind)
    };
    let (py, mut error) = (first.py(), first.clone());
    for _ in 0..MAX_CAUSES {
        let message = repr::str(graph, &error, Extent::Row(2_000));
        text.push_styled(&format!("{}: {message}\n", graph.info(&error).name), Role::Error);
        if let Some(frames) = link(&error, "__traceback__") {
            text.append(&traceback(graph, frames.bind(py)));
        }
        let (heading, next) = match (link(&error, "__cause__"), link(&error, "__context__")) {
            (Some(cause), _) => ("\nCaused by\n", cause),
            (_, Some(context)) => ("\nRaised while handling\n", context),
            _ => break,
        };
        text.push_styled(heading, Role::Heading);
        error = next.into_bound(py);
    }
    text
}

/// The `repr` of an object that is no container, and below it the fields that it stores.
fn instance(graph: &Graph, node: &NodeRef, obj: &Obj<'_>) -> Text {
    let (py, info) = (obj.py(), graph.info(obj));
    let repr = repr::of(graph, obj, Extent::Row(20_000));
    let mut text = Text::styled(
        &repr,
        if repr.starts_with('<') || repr.contains('\n') { Role::Name } else { Role::Python },
    );
    if info.is_foreign_container() {
        text.push_styled("\n\nReading its items runs its code: enter it and press E.", Role::Dim);
    }
    if matches!(info.kind(), Kind::Instance | Kind::Frame) {
        let view =
            View { map: Map { reach: Reach::Local, ..Map::default() }, no_getters: true, ..View::default() };
        let members = Members::stored(graph, py, node, &view).nodes(py, graph);
        let fields = members
            .filter_map(|member| Some((summary::label(py, graph, &member), member.object(py)?.clone())));
        text.push("\n");
        text.push_styled(&block::fields(graph, fields), Role::Python);
    }
    text
}
