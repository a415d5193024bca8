//! The answer to "what is this?", for the detail pane and the `overview` command.
//!
//! It runs none of an object's code, and every part of it looks at a bounded number of objects.

mod definition;
pub mod failure;
mod file;
pub mod flaws;
mod folder;
mod frame;
mod model;
mod page;
mod shape;
mod table;
mod targets;

use pyo3::prelude::*;

pub use self::page::Overview;
use crate::data::image_file;
use crate::graph::{Graph, NodeRef, Value};
use crate::load::OpenedFiles;
use crate::plain::{Kind, Role};
use crate::python::{Base, Obj};
use crate::symbols::ModuleIndex;

/// No layout is attempted in less room than this, and none is spread over more.
const MIN_WIDTH: usize = 20;
const MAX_WIDTH: usize = 400;

/// If the job is cancelled meanwhile, the result is incomplete.
pub fn of(graph: &Graph, py: Python<'_>, node: &NodeRef, files: &OpenedFiles, width: usize) -> Overview {
    let width = width.clamp(MIN_WIDTH, MAX_WIDTH);
    if let Some(targets) = targets::at(graph, py, node) {
        return targets::overview(graph, py, &targets, |target| of(graph, py, target, files, width).head);
    }
    let file = files.at(py, node);
    let mut overview = match &node.value {
        _ if let Some(overview) = file.as_ref().and_then(|file| folder::overview(graph, py, file, width)) => {
            overview
        }
        Value::Ready(obj) => of_object(graph, node, obj.bind(py), width),
        Value::Declared(symbol) => definition::declared(graph, py, node, symbol),
        Value::Finding(finding) => Overview { head: finding.page(graph, py, width), ..Overview::default() },
        Value::Unread(summary) => Overview::titled(summary),
        Value::Getter(_) => definition::getter(graph, node.subject(py)),
        Value::Failed { error, .. } => {
            let mut overview = Overview::default();
            page::line(&mut overview.head, error, Role::Error);
            overview
        }
    };
    if let Some(file) = file {
        file::add_facts(graph, py, &file, &mut overview);
    }
    overview
}

fn of_object(graph: &Graph, node: &NodeRef, obj: &Obj<'_>, width: usize) -> Overview {
    let info = graph.info(obj);
    match info.kind() {
        _ if obj.is_exact_instance_of::<ModuleIndex>() => targets::module_index(graph, obj.py()),
        _ if info.base == Base::Traceback => frame::traceback(graph, obj),
        Kind::Frame => frame::overview(graph, node, obj),
        Kind::Exception => frame::exception(graph, obj),
        Kind::Module => definition::module(graph, obj),
        Kind::Class | Kind::Function | Kind::ClassMethod | Kind::StaticMethod | Kind::Property => {
            definition::callable(graph, node, obj)
        }
        Kind::Instance if definition::is_documented_callable(graph, obj) => {
            definition::callable(graph, node, obj)
        }
        _ => table::of_data(graph, obj, width)
            .or_else(|| Some(Overview::titled(&image_file::describe(obj)?)))
            .unwrap_or_else(|| shape::overview(graph, obj, width)),
    }
}
