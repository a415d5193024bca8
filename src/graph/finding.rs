//! What a command has found out, as a tree of objects that can be browsed like any others.

use std::sync::{Arc, Weak};

use pyo3::exceptions::PyReferenceError;
use pyo3::prelude::*;

use super::Graph;
use super::node::NodeRef;
use crate::model::row::{Gauge, Kind};
use crate::model::text::Text;
use crate::python::items::{ItemSource, Items};
use crate::python::slots::Obj;

/// One node of such a tree. It says for itself what the panes show of it.
pub trait Finding: Send + Sync {
    fn kind(&self) -> Kind;

    /// What its row is called, where that is not its key.
    fn label(&self, _graph: &Graph, _py: Python<'_>) -> Option<String> {
        None
    }

    fn summary(&self, graph: &Graph, py: Python<'_>) -> String;

    fn note(&self) -> Option<String> {
        None
    }

    fn gauge(&self) -> Option<Gauge> {
        None
    }

    /// How many items it has.
    fn count(&self, graph: &Graph, py: Python<'_>) -> usize;

    /// If so, naming one item takes a look at all of them.
    fn may_repeat_keys(&self) -> bool {
        true
    }

    /// An item with its key.
    fn item<'py>(
        &self,
        graph: &Graph,
        py: Python<'py>,
        position: usize,
    ) -> PyResult<(Obj<'py>, FindingItem<'py>)>;

    /// For a detail pane of this width.
    fn page(&self, graph: &Graph, py: Python<'_>, width: usize) -> Text;

    /// The object that it is about.
    fn origin(&self) -> Option<NodeRef> {
        None
    }
}

pub enum FindingItem<'py> {
    Finding(Box<dyn Finding>),
    Object(Obj<'py>),
}

/// Part of what a command has found. Only the browser can look into it.
#[pyclass(frozen, module = "pobtui", name = "Finding")]
pub struct FindingObject {
    finding: Box<dyn Finding>,
    /// The graph holds its findings, so they must not hold it.
    graph: Weak<Graph>,
}

#[pymethods]
impl FindingObject {
    fn __repr__(&self, py: Python<'_>) -> PyResult<String> {
        let graph = self.graph()?;
        Ok(self.finding.summary(&graph, py))
    }
}

impl FindingObject {
    fn graph(&self) -> PyResult<Arc<Graph>> {
        self.graph.upgrade().ok_or_else(|| PyReferenceError::new_err("the browser that found this is closed"))
    }
}

pub fn create<'py>(graph: &Arc<Graph>, py: Python<'py>, finding: Box<dyn Finding>) -> PyResult<Obj<'py>> {
    Ok(Bound::new(py, FindingObject { finding, graph: Arc::downgrade(graph) })?.into_any())
}

pub fn of<'a>(obj: &'a Obj<'_>) -> Option<&'a dyn Finding> {
    Some(&*obj.cast_exact::<FindingObject>().ok()?.get().finding)
}

pub fn at<'a>(py: Python<'a>, node: &'a NodeRef) -> Option<&'a dyn Finding> {
    of(node.object(py)?)
}

/// The items of a finding, which are its only members under every map.
pub fn items(graph: &Graph, obj: &Obj<'_>) -> Option<Items> {
    let object = obj.cast_exact::<FindingObject>().ok()?;
    Some(Items::from_source(
        FindingItems(object.clone().unbind()),
        object.get().finding.count(graph, obj.py()),
    ))
}

struct FindingItems(Py<FindingObject>);

impl ItemSource for FindingItems {
    fn has_keys(&self) -> bool {
        true
    }

    fn may_repeat_keys(&self) -> bool {
        self.0.get().finding.may_repeat_keys()
    }

    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)> {
        let (object, graph) = (self.0.get(), self.0.get().graph()?);
        Ok(match object.finding.item(&graph, py, position)? {
            (key, FindingItem::Finding(finding)) => (Some(key), create(&graph, py, finding)?),
            (key, FindingItem::Object(item)) => (Some(key), item),
        })
    }
}
