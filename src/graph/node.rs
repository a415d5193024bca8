//! A node: an object together with the way it was reached.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::PyInt;

use super::Graph;
use crate::plain::{Gauge, Kind, Segment, Text};
use crate::python::{Name, Obj, Raised, lazy_import};
use crate::symbols::{Symbol, Target};

/// Where a name comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    Attribute,
    /// A local or global of a frame, or a name assigned at the root.
    Variable,
    /// A target, or something else that is shown whatever its name.
    Pinned,
    /// A lens has found it, perhaps where `getattr` would not.
    Lens,
    /// It is the stem of some keys of a dict, where this separator follows it.
    Level(char),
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
    /// Fetching it would run code. Holds the descriptor or the lazy import, unless only `__dir__` knows the name.
    Getter(Option<Py<PyAny>>),
    /// It is known from source, and its module is not imported.
    Declared(Symbol),
    /// A file in a folder, with what there is to say of it until it is read.
    Unread(String),
    /// What a command has found. It is no object.
    Finding(Arc<dyn Finding>),
    /// Fetching it raised.
    Failed {
        error: Raised,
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
    /// Its name, key or position as a Python object. The root's is `None`.
    pub fn key<'py>(&self, py: Python<'py>) -> Obj<'py> {
        match self {
            Self::Root => py.None().into_bound(py),
            Self::Named(name, _) => name.bind(py).clone().into_any(),
            Self::Index(index) => PyInt::new(py, *index).into_any(),
            Self::Key { key, .. } => key.bind(py).clone(),
        }
    }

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

impl Value {
    pub fn clone_ref(&self, py: Python<'_>) -> Self {
        let again =
            |descriptor: &Option<Py<PyAny>>| descriptor.as_ref().map(|descriptor| descriptor.clone_ref(py));
        match self {
            Self::Ready(obj) => Self::Ready(obj.clone_ref(py)),
            Self::Getter(descriptor) => Self::Getter(again(descriptor)),
            Self::Declared(symbol) => Self::Declared(symbol.clone()),
            Self::Unread(summary) => Self::Unread(summary.clone()),
            Self::Finding(finding) => Self::Finding(Arc::clone(finding)),
            Self::Failed { error, descriptor } => {
                Self::Failed { error: error.clone(), descriptor: again(descriptor) }
            }
        }
    }
}

impl Node {
    pub fn root(obj: Py<PyAny>) -> NodeRef {
        let value = Value::Ready(obj);
        Arc::new(Self { parent: None, step: Step::Root, value, depth: 0, segment: OnceLock::new() })
    }

    pub fn child(parent: &NodeRef, step: Step, value: Value) -> NodeRef {
        let depth = parent.depth + 1;
        Arc::new(Self { parent: Some(Arc::clone(parent)), step, value, depth, segment: OnceLock::new() })
    }

    /// A child whose name and value are known without a look at this node's members.
    pub fn named(self: &Arc<Self>, name: &str, origin: Origin, value: &Obj<'_>) -> NodeRef {
        let step = Step::Named(Name::from_text(value.py(), name), origin);
        Self::child(self, step, Value::Ready(value.clone().unbind()))
    }

    /// The same for an item.
    pub fn indexed(self: &Arc<Self>, position: usize, value: &Obj<'_>) -> NodeRef {
        Self::child(self, Step::Index(position), Value::Ready(value.clone().unbind()))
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

    /// What stands in for it, if it is a lazy import that nothing has used.
    pub fn lazy_import<'a, 'py>(&'a self, py: Python<'py>) -> Option<&'a Obj<'py>> {
        let Value::Getter(Some(stored)) = &self.value else { return None };
        Some(stored.bind(py)).filter(|stored| lazy_import::is_one(stored))
    }

    pub fn symbol(&self) -> Option<&Symbol> {
        if let Value::Declared(symbol) = &self.value { Some(symbol) } else { None }
    }

    /// Its object or its symbol.
    pub fn target(&self, py: Python<'_>) -> Option<Target> {
        self.symbol().cloned().map(Target::Declared).or_else(|| self.object(py).cloned().map(Target::live))
    }

    pub fn finding(&self) -> Option<&dyn Finding> {
        if let Value::Finding(finding) = &self.value { Some(&**finding) } else { None }
    }

    pub fn error(&self) -> Option<&Raised> {
        match &self.value {
            Value::Failed { error, .. } => Some(error),
            _ => None,
        }
    }

    pub fn is_pending(&self) -> bool {
        matches!(self.value, Value::Getter(_) | Value::Declared(_) | Value::Unread(_))
    }

    pub fn name(&self) -> Option<&Name> {
        match &self.step {
            Step::Named(name, _) => Some(name),
            _ => None,
        }
    }

    /// Whether `hide` rules apply to it. Keys are data, and are never hidden.
    pub fn is_hideable(&self) -> bool {
        matches!(self.step, Step::Named(_, Origin::Attribute | Origin::Variable | Origin::Lens))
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

/// Part of what a command has found out, as a tree that the panes browse beside the objects. It says for itself
/// what they show of it.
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

    /// The largest change by norm of an array at or below it. It has no sign.
    fn change(&self) -> Option<f64> {
        None
    }

    fn gauge(&self) -> Option<Gauge> {
        None
    }

    /// How many items it has.
    fn count(&self, graph: &Graph, py: Python<'_>) -> usize;

    /// Whether two items can have one key. If so, naming one item takes a look at all of them.
    fn may_repeat_keys(&self) -> bool {
        true
    }

    /// `None` past the end, or if what it is about has changed.
    fn item<'py>(&self, graph: &Graph, py: Python<'py>, position: usize) -> Option<FindingEntry<'py>>;

    /// Whether [`Self::level`] gives one.
    fn has_levels(&self, _py: Python<'_>) -> bool {
        false
    }

    /// The finding that has only these of its items, with so many bytes taken off the front of their keys.
    fn level(&self, _positions: Vec<usize>, _prefix_bytes: usize) -> Option<Arc<dyn Finding>> {
        None
    }

    /// For a detail pane of this width.
    fn page(&self, graph: &Graph, py: Python<'_>, width: usize) -> Text;

    /// The object that it is about.
    fn origin(&self) -> Option<NodeRef> {
        None
    }
}

/// An item with its key.
pub type FindingEntry<'py> = (Obj<'py>, FindingItem<'py>);

pub enum FindingItem<'py> {
    Finding(Arc<dyn Finding>),
    Object(Obj<'py>),
}
