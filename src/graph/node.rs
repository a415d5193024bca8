//! A node: an object together with the way it was reached.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::importable::Importable;
use super::inert::{self, Obj};
use crate::lang::path::Segment;

/// The name of an attribute, in both its forms. Cheap to clone.
#[derive(Clone)]
pub struct Name(Arc<(Box<str>, Py<PyString>)>);

impl Name {
    pub fn new(name: &Bound<'_, PyString>) -> Self {
        let text = inert::text(name);
        // A subclass of str would bring its own hash into every lookup.
        let exact = if name.is_exact_instance_of::<PyString>() {
            name.clone()
        } else {
            PyString::new(name.py(), &text)
        };
        Self(Arc::new((text.into(), exact.unbind())))
    }

    pub fn from_text(py: Python<'_>, name: &str) -> Self {
        Self::new(&PyString::new(py, name))
    }

    pub fn as_str(&self) -> &str {
        &self.0.0
    }

    pub fn bind<'a, 'py>(&'a self, py: Python<'py>) -> &'a Bound<'py, PyString> {
        self.0.1.bind(py)
    }

    pub fn is_private(&self) -> bool {
        self.as_str().starts_with('_')
    }
}

impl PartialEq for Name {
    fn eq(&self, other: &Self) -> bool {
        self.as_str() == other.as_str()
    }
}

impl Eq for Name {}

impl Ord for Name {
    fn cmp(&self, other: &Self) -> Ordering {
        self.as_str().cmp(other.as_str())
    }
}

impl PartialOrd for Name {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Hash for Name {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.as_str().hash(state);
    }
}

/// Where a name comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Attribute,
    /// A local or global of a frame, or a name assigned at the root.
    Variable,
    /// A target, or something else that is shown whatever its name.
    Pinned,
}

/// How a node is reached from its parent.
pub enum Step {
    Root,
    Named(Name, Origin),
    /// A position in a sequence, a set or a traceback.
    Index(usize),
    Key {
        key: Py<PyAny>,
        position: usize,
        clash: Clash,
    },
}

/// What else in the same listing a key could be mistaken for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clash {
    None,
    Attribute,
    /// Another key, as among the columns of a data frame.
    Key,
}

pub enum Value {
    Ready(Py<PyAny>),
    /// Fetching it would run code. Holds the descriptor, unless only `__dir__` knows the name.
    Getter(Option<Py<PyAny>>),
    Unimported(Arc<Importable>),
    /// Fetching it raised: `OSError: no disk`.
    Failed {
        error: String,
        descriptor: Option<Py<PyAny>>,
    },
}

pub type NodeRef = Arc<Node>;

pub struct Node {
    parent: Option<NodeRef>,
    pub step: Step,
    pub value: Value,
    depth: usize,
    pub(super) segment: OnceLock<Segment>,
}

impl Step {
    pub fn clone_ref(&self, py: Python<'_>) -> Self {
        match self {
            Self::Root => Self::Root,
            Self::Named(name, origin) => Self::Named(name.clone(), *origin),
            Self::Index(index) => Self::Index(*index),
            Self::Key { key, position, clash } => {
                Self::Key { key: key.clone_ref(py), position: *position, clash: *clash }
            }
        }
    }
}

impl Node {
    pub fn root(obj: Py<PyAny>) -> NodeRef {
        Arc::new(Self {
            parent: None,
            step: Step::Root,
            value: Value::Ready(obj),
            depth: 0,
            segment: OnceLock::new(),
        })
    }

    pub fn child(parent: &NodeRef, step: Step, value: Value) -> NodeRef {
        let depth = parent.depth + 1;
        Arc::new(Self { parent: Some(Arc::clone(parent)), step, value, depth, segment: OnceLock::new() })
    }

    pub fn parent(&self) -> Option<&NodeRef> {
        self.parent.as_ref()
    }

    pub fn depth(&self) -> usize {
        self.depth
    }

    /// This node, then its parent, and so on up to the root.
    pub fn lineage(self: &Arc<Self>) -> impl Iterator<Item = &NodeRef> {
        std::iter::successors(Some(self), |node| node.parent())
    }

    /// The object, if it has been fetched.
    pub fn object<'a, 'py>(&'a self, py: Python<'py>) -> Option<&'a Obj<'py>> {
        match &self.value {
            Value::Ready(obj) => Some(obj.bind(py)),
            _ => None,
        }
    }

    /// What to take doc and source from: the object, or failing that its descriptor.
    pub fn subject<'a, 'py>(&'a self, py: Python<'py>) -> Option<&'a Obj<'py>> {
        match &self.value {
            Value::Ready(obj) | Value::Getter(Some(obj)) | Value::Failed { descriptor: Some(obj), .. } => {
                Some(obj.bind(py))
            }
            _ => None,
        }
    }

    pub fn error(&self) -> Option<&str> {
        match &self.value {
            Value::Failed { error, .. } => Some(error),
            _ => None,
        }
    }

    pub fn is_pending(&self) -> bool {
        matches!(self.value, Value::Getter(_) | Value::Unimported(_))
    }

    pub fn name(&self) -> Option<&Name> {
        match &self.step {
            Step::Named(name, _) => Some(name),
            _ => None,
        }
    }

    /// Whether `hide` rules apply to it. Keys are data, and are never hidden.
    pub fn is_hideable(&self) -> bool {
        matches!(self.step, Step::Named(_, Origin::Attribute | Origin::Variable))
    }

    /// Whether it is the same object as one of its nearest `reach` ancestors.
    pub fn is_cycle(&self, reach: usize) -> bool {
        let (Value::Ready(obj), Some(parent)) = (&self.value, &self.parent) else { return false };
        parent.lineage().take(reach).any(|node| matches!(&node.value, Value::Ready(other) if other.is(obj)))
    }
}

/// Unlinks the ancestors one by one: dropping a chain 100,000 long by recursion would overflow the stack.
impl Drop for Node {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut node) = next.and_then(Arc::into_inner) {
            next = node.parent.take();
        }
    }
}
