//! The root: the object at `/`, and the names that commands assign beside its own.

pub mod answers;
pub mod namespace;
mod overlay;
pub mod stack;

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::Arc;
use super::node::{Finding, Node, NodeRef};
use crate::python::{Cache, Obj, slots};
use crate::symbols::Module;

pub struct Root {
    pub(super) node: NodeRef,
    /// The root is only a holder for targets, with no members of its own.
    pub(super) bare: bool,
    /// The globals of expressions.
    pub(super) namespace: Py<PyDict>,
    /// What the root's own members put into `namespace`. Whatever differs from it was assigned.
    pub(super) inherited: Py<PyDict>,
    pub(super) pinned: Py<PyDict>,
    /// By name, the addresses of what commands have put here, such as `/result`.
    pub(super) answers: Cache<String, usize>,
    /// By name, the trees that commands have put here, such as `/changes`. A variable of the same name hides one.
    pub(super) findings: Cache<String, Arc<dyn Finding>>,
    /// By name, the targets that are not imported.
    pub(super) declared: Cache<String, Arc<Module>>,
    /// The line at which the root, a frame, raised. The frame itself may have moved on to a `finally`.
    pub(super) failed_line: Option<usize>,
    pub program: ProgramStop,
}

/// Where the program that is being looked at has stopped.
pub enum ProgramStop {
    /// There is no program.
    Nowhere,
    /// A list of its frames, outermost first.
    Paused(Py<PyAny>),
    /// Both are members of the root.
    Failed { exception: NodeRef, traceback: Option<NodeRef> },
}

impl Root {
    pub(super) fn new(obj: &Obj<'_>, bare: bool) -> Self {
        let dict = || PyDict::new(obj.py()).unbind();
        Self {
            node: Node::root(obj.clone().unbind()),
            bare,
            namespace: dict(),
            inherited: dict(),
            pinned: dict(),
            answers: Cache::new(usize::MAX),
            findings: Cache::new(usize::MAX),
            declared: Cache::new(usize::MAX),
            failed_line: None,
            program: ProgramStop::Nowhere,
        }
    }

    /// Whether it is there only to hold the targets.
    pub fn is_bare(&self) -> bool {
        self.bare
    }

    pub fn failed_line(&self, frame: &Obj<'_>) -> Option<usize> {
        self.failed_line.filter(|_| self.node.object(frame.py()).is_some_and(|root| root.is(frame)))
    }

    /// Puts `obj` at the root under a name that is never hidden.
    pub fn pin(&self, name: &str, obj: &Obj<'_>) -> PyResult<()> {
        let py = obj.py();
        if let Some(holder) = self.node.object(py).filter(|_| self.bare) {
            holder.setattr(name, obj)?;
        }
        self.pinned.bind(py).set_item(name, true)?;
        self.namespace.bind(py).set_item(name, obj)
    }

    /// The same for a module that is not imported.
    pub fn declare(&self, name: &str, module: &Arc<Module>) {
        self.declared.insert(name.to_owned(), Arc::clone(module));
    }

    pub fn declares(&self, name: &str) -> bool {
        self.declared.get(&name.to_owned()).is_some()
    }

    /// Makes variables of those that have been imported since.
    pub(super) fn pin_imported(&self, py: Python<'_>) {
        for (name, module) in self.declared.sorted() {
            if let Some(live) =
                module.live(py).filter(|_| !self.namespace.bind(py).contains(&name).unwrap_or(true))
            {
                // A string is a good key and a good name.
                _ = self.pin(&name, &live);
            }
        }
    }

    /// Puts what a command has made at the root, as a variable.
    pub fn answer(&self, name: &str, obj: &Obj<'_>) -> PyResult<()> {
        self.answers.insert(name.to_owned(), slots::identity(obj));
        self.namespace.bind(obj.py()).set_item(name, obj)
    }

    pub fn is_answer(&self, name: &str, obj: &Obj<'_>) -> bool {
        self.answers.get(&name.to_owned()) == Some(slots::identity(obj))
    }

    /// The addresses of the dicts in which pobtui keeps the root's names.
    pub fn own_dicts(&self) -> [usize; 2] {
        [&self.namespace, &self.inherited].map(|dict| dict.as_ptr() as usize)
    }
}
