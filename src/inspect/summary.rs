//! What a row says about its member at a glance.

use std::path::Path;

use pyo3::intern;
use pyo3::prelude::*;

use super::doc::authorship::Author;
use super::doc::{authorship, markup};
use super::predicates::async_word;
use super::{declared, signature, source, wrappers};
use crate::data::image_file;
use crate::graph::{Graph, NodeRef, Step, Value, levels, naming};
use crate::heap::size::Size;
use crate::lens;
use crate::plain::{Kind, NOT_EVALUATED, byte_size, counted, grouped};
use crate::print::{Extent, block, repr};
use crate::python::text_file;
use crate::python::{Base, Obj, Permit, folder, lazy_import, slots};
use pyo3::types::PyDict;

/// Wider than any member list.
const WIDTH: usize = 120;
pub const EXTENT: Extent = Extent::Row(WIDTH);
const PYTHON_FILE: &str = "source, not imported";

/// What an object has said for itself.
pub struct AskedRepr {
    pub row: String,
    /// For the value tab.
    pub repr: String,
}

pub fn size(size: Size) -> String {
    format!("{}{}", if size.complete { "" } else { "over " }, byte_size(size.bytes))
}

pub fn kind(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Kind {
    let parent = || node.parent()?.object(py);
    let is_in_module = || parent().is_some_and(|parent| graph.base(parent) == Base::Module);
    match &node.value {
        Value::Ready(obj) if graph.packed.format(obj.bind(py)).is_some() => Kind::Instance,
        Value::Ready(obj) => graph.info(obj.bind(py)).kind(),
        Value::Finding(finding) => finding.kind(),
        Value::Unread(_) => Kind::Instance,
        Value::Failed { .. } if parent().is_some_and(folder::is_folder) => Kind::Instance,
        Value::Declared(symbol) => symbol.kind(),
        Value::Getter(_) if node.lazy_import(py).is_some() => Kind::Module,
        Value::Failed { descriptor: None, .. } if is_in_module() => Kind::Module,
        _ => Kind::Property,
    }
}

/// The member's name, or its key without the backticks that a path needs.
pub fn label(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    if let Some(label) = node.finding().and_then(|finding| finding.label(graph, py)) {
        return label;
    }
    if let (Step::Index(index), Some(parent)) =
        (&node.step, node.parent().and_then(|parent| parent.object(py)))
    {
        // Outside `map auto`, a named tuple has its items by position.
        let named = (graph.base(parent) == Base::Tuple).then(|| graph.lenses.read(parent)).flatten();
        return named
            .and_then(|reading| reading.members.into_iter().nth(*index))
            .map_or_else(|| index.to_string(), |member| member.name);
    }
    naming::segment(graph, py, node).bare_text().replace("\\x60", "`")
}

fn first_line(doc: &str) -> String {
    doc.lines().map(str::trim).find(|line| !line.is_empty()).unwrap_or_default().chars().take(WIDTH).collect()
}

fn synopsis(doc: &str) -> String {
    first_line(&markup::first_line(doc))
}

/// The summary, if it can be had at once and without calling into anything.
pub fn quick(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Option<String> {
    let obj = match &node.value {
        Value::Ready(obj) => obj.bind(py),
        Value::Failed { error, .. } => return Some(first_line(error)),
        Value::Getter(_) => {
            let lazy = node.lazy_import(py).and_then(lazy_import::name);
            return Some(lazy.map_or(NOT_EVALUATED.to_owned(), |name| format!("lazy import of {name}")));
        }
        Value::Unread(summary) => return Some(summary.clone()),
        Value::Declared(_) | Value::Finding(_) => return None,
    };
    let info = graph.info(obj);
    // An inherited docstring still describes a property that overrides another, but not a subclass.
    let doc = || match authorship::of_member(graph, py, node)? {
        (doc, Author::Itself) => Some(synopsis(&doc)),
        (doc, _) => (info.kind() == Kind::Property).then(|| synopsis(&doc)),
    };
    match info.kind() {
        Kind::Module | Kind::Class => Some(doc().unwrap_or_default()),
        Kind::Property => Some(doc().unwrap_or_else(|| info.name.clone())),
        Kind::String if text_file::python_path(obj).is_some() => Some(PYTHON_FILE.to_owned()),
        Kind::String | Kind::Number | Kind::Constant if info.class.is(&info.base_class) => {
            Some(scalar(graph, obj, None))
        }
        _ => None,
    }
}

fn scalar(graph: &Graph, obj: &Obj<'_>, permit: Option<Permit>) -> String {
    let len = block::string_len(obj).unwrap_or(0);
    let repr = image_file::describe(obj).unwrap_or_else(|| repr::own(&graph.lenses, obj, EXTENT, permit));
    if len > WIDTH { format!("{}[{}] {repr}", graph.info(obj).name, grouped(len)) } else { repr }
}

/// The summary, which with a permit takes the object's `repr`.
pub fn full(py: Python<'_>, graph: &Graph, node: &NodeRef, permit: Option<Permit>) -> String {
    if let Some(summary) = quick(py, graph, node) {
        return summary;
    }
    let obj = match &node.value {
        Value::Declared(symbol) => {
            return async_word(graph, py, node).to_owned() + &declared::summary(graph, py, symbol, EXTENT);
        }
        Value::Finding(finding) => return finding.summary(graph, py),
        Value::Ready(obj) => obj.bind(py),
        _ => return String::new(),
    };
    let info = graph.info(obj);
    match info.kind() {
        Kind::Function | Kind::ClassMethod | Kind::StaticMethod => {
            async_word(graph, py, node).to_owned() + &call(graph, obj, EXTENT, permit)
        }
        Kind::Frame => frame(py, graph, node),
        _ if let Some(size) = of_level(node, obj) => size,
        _ if folder::is_folder(obj) => of_folder(obj),
        _ if info.base == Base::Traceback => block::shape(&graph.lenses, obj),
        _ if info.base == Base::Data && permit.is_some() => block::shape(&graph.lenses, obj),
        _ if info.base == Base::Data => repr::of(&graph.lenses, obj, EXTENT),
        _ => {
            if let Some(Ok(statement)) = source::alias::source(graph, obj) {
                return one_line(statement.text().trim());
            }
            with_shape(graph, obj, &scalar(graph, obj, permit.filter(|_| !has_default_repr(obj))))
        }
    }
}

/// For a listing: the summary of a function, a class, a module, a descriptor or a Python file, if it has one.
pub fn of_code(py: Python<'_>, graph: &Graph, node: &NodeRef, extent: Extent) -> Option<String> {
    let obj = node.object(py)?;
    match graph.info(obj).kind() {
        Kind::Function | Kind::ClassMethod | Kind::StaticMethod => {
            Some(async_word(graph, py, node).to_owned() + &call(graph, obj, extent, None))
        }
        Kind::String => text_file::python_path(obj).map(|_| PYTHON_FILE.to_owned()),
        Kind::Module | Kind::Class | Kind::Property => quick(py, graph, node).filter(|text| !text.is_empty()),
        _ => None,
    }
}

/// `13 keys, 28.4 MB`, for a level that holds arrays.
fn of_level(node: &NodeRef, obj: &Obj<'_>) -> Option<String> {
    let level = levels::step_of(node).and(obj.cast::<PyDict>().ok())?;
    let size = lens::size_of_arrays(slots::entries(level).map(|(_, value)| value))?;
    Some(format!("{}, {size}", counted(level.len(), "key")))
}

/// `folder of 2: config.json, metrics.json`
fn of_folder(files: &Obj<'_>) -> String {
    let names = folder::names(files);
    match names.len() {
        0 => "empty folder".to_owned(),
        count => {
            one_line(&format!("folder of {}: {}", grouped(count), names[..count.min(WIDTH / 3)].join(", ")))
        }
    }
}

/// `list[6,000+] [1, 2, …`
pub fn of_growing(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    let is_counted = node.object(py).is_some_and(|obj| graph.info(obj).is_container());
    full(py, graph, node, None).replacen("] ", "+] ", usize::from(is_counted))
}

fn call(graph: &Graph, obj: &Obj<'_>, extent: Extent, permit: Option<Permit>) -> String {
    let callable = if graph.info(obj).callable { obj.clone() } else { wrappers::unwrap(graph, obj) };
    signature::with_reprs(graph, &callable, extent, permit).unwrap_or_else(|_| "(…)".to_owned())
}

/// `list[2] [1, 2]` for a container, and for anything else its text on one line.
fn with_shape(graph: &Graph, obj: &Obj<'_>, text: &str) -> String {
    let (info, line) = (graph.info(obj), one_line(text));
    if !info.is_container() || info.base == Base::Range || block::has_own_words(&graph.lenses, obj) {
        return line;
    }
    let items = line.strip_prefix(info.name.as_str()).unwrap_or(&line).trim_start();
    format!("{} {items}", block::shape(&graph.lenses, obj))
}

/// Whether running the member's `repr` could tell more than its row does.
pub fn leaves_out_repr(py: Python<'_>, graph: &Graph, node: &NodeRef) -> bool {
    let Some(obj) = node.object(py) else { return false };
    !matches!(graph.base(obj), Base::Module | Base::Class)
        && !has_default_repr(obj)
        && !graph.lenses.has_harmless_repr(obj)
}

/// Runs an object's `repr`, or for a function those of its default values.
pub fn ask(graph: &Graph, obj: &Obj<'_>, permit: Permit) -> AskedRepr {
    let info = graph.info(obj);
    let extent = Extent::Row(if info.is_container() { 2_000 } else { 20_000 });
    let repr = repr::own(&graph.lenses, obj, extent, Some(permit));
    let row = match info.kind() {
        Kind::Function | Kind::ClassMethod | Kind::StaticMethod => call(graph, obj, EXTENT, Some(permit)),
        _ => with_shape(graph, obj, &repr.chars().take(4 * WIDTH).collect::<String>()),
    };
    AskedRepr { row, repr }
}

fn has_default_repr(obj: &Obj<'_>) -> bool {
    let definer = slots::inherited_entry(&obj.get_type(), intern!(obj.py(), "__repr__"));
    definer.is_none_or(|(owner, _)| owner.is(obj.py().get_type::<PyAny>()))
}

fn one_line(text: &str) -> String {
    text.split('\n').map(str::trim).collect::<Vec<_>>().join(" ")
}

/// `main  app.py:12`
fn frame(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    let code = node.object(py).and_then(|frame| graph.peek(frame, "f_code"));
    let name = code.and_then(|code| graph.peek_string(&code, "co_name")).unwrap_or_default();
    format!("{name}  {}", location(py, graph, node).unwrap_or_default())
}

/// `decoder.py:332`
pub fn location(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Option<String> {
    let source = source::editable(graph, py, node).ok()?;
    let file = Path::new(&source.file.path).file_name()?.to_string_lossy();
    let remark = if source.edited { " (edited)" } else { "" };
    Some(format!("{file}:{}{remark}", source.marked.unwrap_or(source.first_line())))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_read_at_a_glance() {
        assert_eq!(size(Size { bytes: 999, complete: true }), "999 B");
        assert_eq!(size(Size { bytes: 1_500_000, complete: false }), "over 1.5 MB");
    }
}
