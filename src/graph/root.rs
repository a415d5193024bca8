//! The root: the object at `/`, and the names that commands assign beside its own.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::attributes::{Attribute, Holder};
use super::inert::{self, Obj};
use super::node::{Name, Node, NodeRef, Origin, Value};
use super::{Graph, View};
use crate::model::map::{Map, Scope};

pub(super) struct Root {
    node: NodeRef,
    /// The root is only a holder for targets, with no members of its own.
    bare: bool,
    /// The globals of expressions.
    namespace: Py<PyDict>,
    /// What the root's own members put into `namespace`. Whatever differs from it was assigned.
    inherited: Py<PyDict>,
    pinned: Py<PyDict>,
    /// The line at which the root, a frame, raised. The frame itself may have moved on to a `finally`.
    failed_line: Option<usize>,
}

impl Root {
    fn new(obj: &Obj<'_>, bare: bool) -> Self {
        let dict = || PyDict::new(obj.py()).unbind();
        Self {
            node: Node::root(obj.clone().unbind()),
            bare,
            namespace: dict(),
            inherited: dict(),
            pinned: dict(),
            failed_line: None,
        }
    }
}

impl Graph {
    /// A graph with `root` as `/`. A frame stands for its variables.
    pub fn over(root: &Obj<'_>) -> Self {
        Self::with_root(Root::new(root, false))
    }

    /// A graph with the frame of a traceback entry as `/`.
    pub fn at_failure(traceback: &Obj<'_>) -> PyResult<Self> {
        let failed_line = traceback.getattr("tb_lineno")?.extract().ok();
        Ok(Self::with_root(Root { failed_line, ..Root::new(&traceback.getattr("tb_frame")?, false) }))
    }

    pub(super) fn failed_line(&self, frame: &Obj<'_>) -> Option<usize> {
        self.root.failed_line.filter(|_| self.root.node.object(frame.py()).is_some_and(|root| root.is(frame)))
    }

    /// A graph whose root holds only what is pinned or assigned.
    pub fn empty(py: Python<'_>) -> PyResult<Self> {
        let namespace = py.import("sys")?.getattr("implementation")?.get_type().call0()?;
        Ok(Self::with_root(Root::new(&namespace, true)))
    }

    pub fn root(&self) -> &NodeRef {
        &self.root.node
    }

    pub(super) fn root_is_bare(&self) -> bool {
        self.root.bare
    }

    /// Puts `obj` at the root under a name that is never hidden.
    pub fn pin(&self, name: &str, obj: &Obj<'_>) -> PyResult<()> {
        let py = obj.py();
        if let Some(holder) = self.root.node.object(py).filter(|_| self.root.bare) {
            holder.setattr(name, obj)?;
        }
        self.root.pinned.bind(py).set_item(name, true)?;
        self.root.namespace.bind(py).set_item(name, obj)
    }

    /// The dict to evaluate in: the root's names, and whatever has been assigned at the root.
    /// Assigning in it adds a member to `/`, and leaves the root object itself alone.
    pub fn namespace<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let (namespace, inherited) = (self.root.namespace.bind(py), self.root.inherited.bind(py));
        let map = Map { scope: Scope::Auto, ..Map::default() };
        let view = View { map, private: true, no_getters: true, ..View::default() };
        let current = PyDict::new(py);
        if let Some(obj) = self.root.node.object(py).filter(|_| !self.root.bare) {
            for attribute in self.attributes(&self.root.node, obj, &view, false).0 {
                if let Value::Ready(value) = self.fetch(&self.root.node, obj, &attribute, &view) {
                    current.set_item(attribute.name.bind(py), value)?;
                }
            }
        }
        // A module's own `__builtins__` is as good as ours, and neither counts as an assignment.
        if !current.contains("__builtins__")? {
            current.set_item("__builtins__", py.import("builtins")?)?;
        }
        let address = |dict: &Bound<'py, PyDict>, name: &Obj<'py>| -> PyResult<Option<usize>> {
            Ok(dict.get_item(name)?.map(|value| inert::identity(&value)))
        };
        for name in inherited.keys().iter().chain(current.keys()) {
            if address(namespace, &name)? == address(inherited, &name)? {
                for dict in [namespace, inherited] {
                    match current.get_item(&name)? {
                        Some(value) => dict.set_item(&name, value)?,
                        None => dict.del_item(&name)?,
                    }
                }
            }
        }
        Ok(namespace.clone())
    }

    /// Applies the assignments and deletions made at the root to the root's own attributes.
    pub(super) fn overlay(&self, py: Python<'_>, attributes: &mut Vec<Attribute>, view: &View) {
        let (namespace, inherited) = (self.root.namespace.bind(py), self.root.inherited.bind(py));
        let has = |dict: &Bound<'_, PyDict>, name: &Name| dict.contains(name.bind(py)).unwrap_or(false);
        attributes.retain(|attribute| has(namespace, &attribute.name) || !has(inherited, &attribute.name));
        for (name, value) in inert::named_entries(namespace) {
            if inherited.get_item(&name).ok().flatten().is_some_and(|old| old.is(&value)) {
                continue;
            }
            let name = Name::new(&name);
            let origin =
                if has(self.root.pinned.bind(py), &name) { Origin::Pinned } else { Origin::Variable };
            if origin == Origin::Variable && name.is_private() && !view.private {
                continue;
            }
            let assigned = Attribute { name, origin, holder: Holder::Variable(value.unbind()) };
            match attributes.iter_mut().find(|attribute| attribute.name == assigned.name) {
                Some(attribute) => *attribute = assigned,
                None => attributes.push(assigned),
            }
        }
    }
}
