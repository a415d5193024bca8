//! The value tab: a table, a hex dump, a page of a string, or the value laid out over lines.

use std::time::Instant;

use pyo3::prelude::*;
use pyo3::types::{PyByteArray, PyBytes, PySlice, PyString};

use super::summary;
use crate::graph::inert::{self, Obj};
use crate::graph::node::NodeRef;
use crate::graph::repr::Extent;
use crate::graph::types::Base;
use crate::graph::{Graph, View, data, items};
use crate::model::detail::{Body, HEX_ROW, PAGE_CHARS};
use crate::model::number::grouped;
use crate::model::row::Kind;
use crate::model::table::Window;
use crate::model::text::{Role, Text};

/// What fits in this many characters stays on one line.
const LINE: usize = 48;
const MAX_LINES: usize = 400;
const MAX_DEPTH: usize = 6;
const NESTED_ITEMS: usize = 20;
const CELL: Extent = Extent::Row(200);

pub fn body(graph: &Graph, node: &NodeRef, obj: &Obj<'_>, window: &Window) -> Result<Body, String> {
    let (py, info) = (obj.py(), graph.info(obj));
    let describe = |error: PyErr| graph.describe_error(py, &error);
    if let Some(table) = data::table(obj, window, &|cell| graph.repr(cell, CELL)).map_err(describe)? {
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
                text: inert::string(&slice(page * PAGE_CHARS, PAGE_CHARS)?).unwrap_or_default(),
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
        _ => Body::Text(Layout::of(graph, node, obj)),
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
        part.and_then(|part| inert::string(&part)).is_some_and(|part| fold(part).contains(needle))
    };
    let order = (1..=pages).map(|step| (page % pages + if backwards { pages - step } else { step }) % pages);
    order.take_while(|_| graph.interrupts.check().is_ok()).find(holds)
}

/// Newest first, so that the line that failed is in view without scrolling.
fn traceback(graph: &Graph, first: &Obj<'_>) -> Text {
    let mut text = Text::default();
    let links: Vec<_> = items::tracebacks(first).collect();
    for link in links.iter().rev().take(MAX_LINES / 2) {
        let code = graph.peek(link, "tb_frame").and_then(|frame| graph.peek(&frame, "f_code"));
        let field = |name| code.as_ref().and_then(|code| graph.peek_string(code, name)).unwrap_or_default();
        let line = link.getattr("tb_lineno").and_then(|line| line.extract::<usize>()).unwrap_or(0);
        let file = field("co_filename");
        text.push_styled(&field("co_name"), Role::Function);
        text.push_styled(&format!("  {}:{line}\n", file.rsplit('/').next().unwrap_or(&file)), Role::Dim);
        if let Some(source) = graph.source(link).ok().filter(|_| line > 0) {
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
    let link =
        |error: &Obj<'_>, name| graph.peek(error, name).filter(|link| !link.is_none()).map(Bound::unbind);
    let (py, mut error) = (first.py(), first.clone());
    for _ in 0..MAX_DEPTH {
        let message = graph.str(&error, Extent::Row(2_000));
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

/// Lays a value out with an item on each line, for as many lines as anyone would scroll through.
struct Layout<'a> {
    graph: &'a Graph,
    code: String,
    lines: usize,
    deadline: Instant,
    open: Vec<usize>,
}

impl Layout<'_> {
    fn of(graph: &Graph, node: &NodeRef, obj: &Obj<'_>) -> Text {
        let (py, deadline) = (obj.py(), Instant::now() + CELL.patience());
        let mut layout = Layout { graph, code: String::new(), lines: 0, deadline, open: Vec::new() };
        let info = graph.info(obj);
        if info.is_container() {
            layout.write(obj);
            return Text::styled(&layout.code, Role::Python);
        }
        let repr = graph.repr(obj, Extent::Row(20_000));
        let mut text = Text::styled(
            &repr,
            if repr.starts_with('<') || repr.contains('\n') { Role::Name } else { Role::Python },
        );
        if info.is_foreign_container() {
            text.push_styled("\n\nReading its items runs its code: enter it and press E.", Role::Dim);
        }
        if matches!(info.kind(), Kind::Instance | Kind::Frame) {
            let map = crate::model::map::Map { reach: crate::model::map::Reach::Local, ..Default::default() };
            for member in graph
                .real_members(py, node, &View { map, no_getters: true, ..View::default() })
                .nodes(py, graph)
            {
                let Some(value) = member.object(py).filter(|_| layout.has_room()) else { continue };
                layout.new_line();
                layout.code.push_str(&format!("{} = ", summary::label(py, graph, &member)));
                layout.write(value);
            }
            text.push("\n");
            text.push_styled(&layout.code, Role::Python);
        }
        text
    }

    fn has_room(&self) -> bool {
        self.lines < MAX_LINES && Instant::now() < self.deadline && self.graph.interrupts.check().is_ok()
    }

    fn new_line(&mut self) {
        self.lines += 1;
        self.code.push('\n');
        self.code.push_str(&"  ".repeat(self.open.len()));
    }

    fn write(&mut self, obj: &Obj<'_>) {
        let (py, info) = (obj.py(), self.graph.info(obj));
        if info.base == Base::Data {
            return self.code.push_str(&summary::shape(self.graph, obj));
        }
        let short = self.graph.repr(obj, CELL);
        let fits = short.chars().count() <= LINE;
        let may_open = !fits
            && info.base != Base::Range
            && self.open.len() < MAX_DEPTH
            && !self.open.contains(&inert::identity(obj));
        let Some(mut items) = may_open.then(|| self.graph.items(obj, false).ok()?).flatten() else {
            return self.code.push_str(&short);
        };
        let (open, close) = match info.base {
            Base::Tuple => ('(', ')'),
            _ if items.has_keys() || info.base == Base::Set => ('{', '}'),
            _ => ('[', ']'),
        };
        let named = !matches!(info.name.as_str(), "list" | "tuple" | "dict" | "set");
        self.code.push_str(&if named { format!("{}({open}", info.name) } else { open.to_string() });
        let limit = if self.open.is_empty() { MAX_LINES } else { NESTED_ITEMS };
        self.open.push(inert::identity(obj));
        for position in 0..items.len() {
            self.new_line();
            let item = (position < limit && self.has_room()).then(|| items.get(py, position)).flatten();
            let Some((key, Ok(item))) = item else {
                self.code.push_str(&format!("# {} more", grouped(items.len() - position)));
                break;
            };
            if let Some(key) = key {
                self.code.push_str(&format!("{}: ", self.graph.repr(&key, CELL)));
            }
            self.write(&item);
            self.code.push(',');
        }
        self.open.pop();
        self.new_line();
        self.code.push(close);
        self.code.push_str(if named { ")" } else { "" });
    }
}
