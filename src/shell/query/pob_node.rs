//! `pn`: an object together with its path, as expressions see it.

use std::sync::Arc;

use pyo3::exceptions::{PyAttributeError, PyLookupError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyIterator, PyList, PyString};

use super::expression::{Code, Namespace};
use crate::graph::{Clash, ListOptions, Members, Node, NodeRef, Origin, Step, Value};
use crate::inspect::facet;
use crate::lang::{Facet, Glob, SizeTest};
use crate::print::{Extent, columns, repr};
use crate::python::{Name, Obj};

/// What pobshell calls two of the facets.
const OTHER_NAMES: [(&str, Facet); 2] = [("reprval", Facet::Repr), ("strval", Facet::Str)];

/// What `pn` has besides the facets.
pub const NODE_MEMBERS: [(&str, &str); 12] = [
    ("obj", "the object"),
    ("parent_obj", "the object that it is a member of"),
    ("obj_path", "the objects from the root down to this one"),
    ("pathinfo", "a description of each of those"),
    ("rootpn", "the pn of the root"),
    ("depth", "depth(): how many steps it is from the root"),
    ("all_child_paths", "all_child_paths(): the pn of each member, hidden or not"),
    ("filtered", "filtered(glob): those whose names match"),
    ("childpn", "childpn(name, value): a pn for a value as if it were a member"),
    ("copy", "copy(): another pn for the same object"),
    ("eval_PYEXPR", "eval_PYEXPR(code): the value of an expression at this object"),
    ("memsize_comparison", "memsize_comparison('>1000'): what --memsize would say"),
];

/// Each facet is a string, empty where the object has none.
#[pyclass(frozen, module = "pobtui")]
pub struct PobNode {
    scope: Namespace,
    node: NodeRef,
}

impl PobNode {
    pub fn new(scope: &Namespace, node: &NodeRef) -> Self {
        Self { scope: scope.clone(), node: Arc::clone(node) }
    }

    fn text(&self, py: Python<'_>, facet: Facet) -> String {
        if facet == Facet::Name && self.node.parent().is_none() {
            return "/".to_owned();
        }
        facet::text(&self.scope.graph, py, &self.node, facet, self.scope.options).unwrap_or_default()
    }

    fn children(&self, py: Python<'_>) -> Vec<Self> {
        let (graph, listing) =
            (&self.scope.graph, ListOptions { private: true, ..self.scope.listing.clone() });
        let members = Members::of(graph, py, &self.node, &listing).nodes(py, graph);
        let members = members.take_while(|_| graph.runtime.interrupts.check().is_ok());
        members.map(|member| Self::new(&self.scope, &member)).collect()
    }
}

#[pymethods]
impl PobNode {
    #[getter]
    fn obj<'py>(&self, py: Python<'py>) -> PyResult<Obj<'py>> {
        let missing = || {
            PyLookupError::new_err("this member has no object: it raised, or is not evaluated or imported")
        };
        self.node.object(py).cloned().ok_or_else(missing)
    }

    #[getter]
    fn parent_obj<'py>(&self, py: Python<'py>) -> Option<Obj<'py>> {
        self.node.parent()?.object(py).cloned()
    }

    #[getter]
    fn obj_path<'py>(&self, py: Python<'py>) -> Vec<Option<Obj<'py>>> {
        let mut objects: Vec<_> = self.node.lineage().map(|node| node.object(py).cloned()).collect();
        objects.reverse();
        objects
    }

    #[getter]
    fn pathinfo(&self, py: Python<'_>) -> String {
        let describe = |node| {
            let pn = Self::new(&self.scope, node);
            let [name, value, class, id] =
                [Facet::Name, Facet::Repr, Facet::Type, Facet::Id].map(|facet| pn.text(py, facet));
            format!("\nname: {name}\n\t value:{value}\n\t type: {class}\n\t id: {id}")
        };
        let mut parts: Vec<_> = self.node.lineage().take(self.node.depth()).map(describe).collect();
        parts.push(self.text(py, Facet::Abspath));
        parts.into_iter().rev().collect()
    }

    #[getter]
    fn rootpn(&self) -> Self {
        Self::new(&self.scope, self.scope.graph.root())
    }

    fn depth(&self) -> usize {
        self.node.depth()
    }

    fn all_child_paths<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyIterator>> {
        PyList::new(py, self.children(py))?.try_iter()
    }

    /// Without `automagic`, it is an error that no name matches.
    #[pyo3(signature = (target_name_pattern, automagic = true, exclude_func = None))]
    fn filtered<'py>(
        &self,
        py: Python<'py>,
        target_name_pattern: &str,
        automagic: bool,
        exclude_func: Option<Obj<'py>>,
    ) -> PyResult<Bound<'py, PyIterator>> {
        let (glob, kept) = (Glob::new(target_name_pattern), PyList::empty(py));
        let mut named = self.children(py);
        named.retain(|child| glob.matches(&child.text(py, Facet::Name)));
        if named.is_empty() && !automagic {
            return Err(PyLookupError::new_err(format!("no member matches {target_name_pattern}")));
        }
        for child in named {
            let child = Bound::new(py, child)?;
            if !exclude_func.as_ref().map_or(Ok(false), |excludes| excludes.call1((&child,))?.is_truthy())? {
                kept.append(child)?;
            }
        }
        kept.try_iter()
    }

    fn childpn(&self, key: Obj<'_>, val: Py<PyAny>) -> Self {
        let step = match key.cast::<PyString>() {
            Ok(name) => Step::Named(Name::new(name), Origin::Attribute),
            Err(_) => Step::Key { key: key.unbind(), position: 0, clash: Clash::None },
        };
        Self::new(&self.scope, &Node::child(&self.node, step, Value::Ready(val)))
    }

    fn copy(&self) -> Self {
        Self::new(&self.scope, &self.node)
    }

    /// Without `expecting_eval`, the code may be a statement. With `noraise`, an error is the value.
    #[pyo3(name = "eval_PYEXPR", signature = (pyexpr, expecting_eval = false, noraise = false))]
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        pyexpr: &str,
        expecting_eval: bool,
        noraise: bool,
    ) -> PyResult<Obj<'py>> {
        let code = match Code::compile(py, pyexpr, true) {
            Err(_) if !expecting_eval => Code::compile(py, pyexpr, false),
            code => code,
        };
        code.and_then(|code| self.scope.evaluate(py, &code, &self.node)).or_else(|error| {
            self.scope.graph.runtime.interrupts.notice(py, &error);
            if noraise { Ok(error.value(py).clone().into_any()) } else { Err(error) }
        })
    }

    fn memsize_comparison(&self, py: Python<'_>, test_str: &str) -> PyResult<bool> {
        let test = SizeTest::parse(test_str).ok_or_else(|| {
            PyValueError::new_err(format!("{test_str:?} is not a comparison such as '>1000'"))
        })?;
        Ok(self.text(py, Facet::Memsize).parse().is_ok_and(|bytes| test.accepts(bytes)))
    }

    fn __getattr__(&self, py: Python<'_>, name: &str) -> PyResult<String> {
        let other = || OTHER_NAMES.iter().find(|(other, _)| *other == name).map(|(_, facet)| *facet);
        let facet = Facet::named(name).or_else(other);
        let facet = facet.ok_or_else(|| {
            PyAttributeError::new_err(format!("pn has no '{name}': dir(pn) lists what it has"))
        })?;
        Ok(self.text(py, facet))
    }

    fn __dir__(&self) -> Vec<&'static str> {
        let others = OTHER_NAMES.map(|(name, _)| name).into_iter().chain(NODE_MEMBERS.map(|(name, _)| name));
        Facet::all().map(Facet::name).chain(others).collect()
    }

    fn __repr__(&self, py: Python<'_>) -> String {
        if self.node.parent().is_none() {
            return "<PobNode />".to_owned();
        }
        let value = self.node.object(py).map(|obj| {
            repr::sorted(&self.scope.graph.lenses, obj, Extent::Line(500), Some(self.scope.permit))
        });
        let path = self.text(py, Facet::Abspath);
        format!("<PobNode {path}::{}>", columns::joined(&value.unwrap_or_default()))
    }
}
