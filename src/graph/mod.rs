//! Nodes over live objects: their members, their paths, and the walk.
//!
//! Nothing here runs an object's own code without a permit, which mostly comes in the [`list_options::ListOptions`].

mod attributes;
pub mod declared;
mod dependence;
pub mod fetch;
pub mod homes;
pub mod levels;
mod list_options;
pub mod lookup;
pub mod members;
mod node;
pub mod optimizer_state;
pub mod packed;
mod paths;
pub mod root;
mod shaping;
mod stored_getter;
pub mod walk;

pub use self::levels::Levels;
pub use self::list_options::{HideRules, ListOptions, Permits};
pub use self::lookup::{Attribute, Location};
pub use self::members::Members;
pub use self::node::{Clash, Finding, FindingEntry, FindingItem, Node, NodeRef, Origin, Step, Value};
pub use self::paths::resolve::PathError;
pub use self::paths::spelling::KeySpelling;
pub use self::paths::{naming, python_path, resolve, unnamed};
pub use self::root::namespace;
pub use self::root::stack::{CallStack, ExceptionChain};
pub use self::walk::{Candidates, Definitions, Depth, Plan, Protection, Revisit, Visitor, Walk};

use std::sync::Arc;

use pyo3::prelude::*;

use self::dependence::DependenceLog;
use self::packed::PackedBytes;
use self::root::Root;
use crate::lens::Lenses;
use crate::python::{Base, Obj, Runtime, TypeInfo, slots};
use crate::symbols::{Resolver, Symbols};

/// The objects being browsed, and what has been learnt about them.
pub struct Graph {
    pub runtime: Arc<Runtime>,
    pub lenses: Lenses,
    pub root: Root,
    pub dependence: DependenceLog,
    pub packed: PackedBytes,
    symbols: Symbols,
}

impl Graph {
    fn with_root(root: Root) -> Self {
        crate::handle::register();
        let mut lenses = Lenses::default();
        lenses.stored_getter = stored_getter::value;
        Self {
            runtime: Arc::clone(&lenses.runtime),
            lenses,
            root,
            dependence: DependenceLog::default(),
            packed: PackedBytes::default(),
            symbols: Symbols::default(),
        }
    }

    /// A graph with `root` as `/`. A frame stands for its variables.
    pub fn over(root: &Obj<'_>) -> Self {
        Self::with_root(Root::new(root, false))
    }

    /// A graph with the frame of a traceback entry as `/`.
    pub fn at_failure(traceback: &Obj<'_>) -> PyResult<Self> {
        let failed_line = traceback.getattr("tb_lineno")?.extract().ok();
        Ok(Self::with_root(Root { failed_line, ..Root::new(&traceback.getattr("tb_frame")?, false) }))
    }

    /// A graph whose root holds only what is pinned or assigned.
    pub fn empty(py: Python<'_>) -> PyResult<Self> {
        let namespace = py.import("sys")?.getattr("implementation")?.get_type().call0()?;
        Ok(Self::with_root(Root::new(&namespace, true)))
    }

    /// What is known of `type(obj)`.
    pub fn info(&self, obj: &Obj<'_>) -> Arc<TypeInfo> {
        self.runtime.info(obj)
    }

    pub fn base(&self, obj: &Obj<'_>) -> Base {
        self.runtime.base(obj)
    }

    /// `getattr(obj, name)` where that needs none of the object's code.
    pub fn peek<'py>(&self, obj: &Obj<'py>, name: &str) -> Option<Obj<'py>> {
        lookup::peek(&self.runtime, obj, name)
    }

    pub fn peek_string(&self, obj: &Obj<'_>, name: &str) -> Option<String> {
        slots::string(&self.peek(obj, name)?)
    }

    /// Follows a qualified name, such as `Outer.Inner`.
    pub fn peek_dotted<'py>(&self, start: Obj<'py>, name: &str) -> Option<Obj<'py>> {
        name.split('.').try_fold(start, |at, part| self.peek(&at, part))
    }

    pub fn resolver<'py>(&self, py: Python<'py>) -> Resolver<'_, 'py> {
        Resolver::new(&self.symbols, &self.runtime, py)
    }

    /// The node at `/`.
    pub fn root(&self) -> &NodeRef {
        &self.root.node
    }

    /// Drops whatever an assignment, an import or a changed file could have made stale.
    pub fn forget(&self) {
        self.lenses.forget();
        self.symbols.forget();
    }
}
