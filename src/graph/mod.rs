//! Nodes over live objects: their members, their paths, and the walk.
//!
//! Nothing here runs an object's own code without a permit, which mostly comes in the [`list_options::ListOptions`].

mod attributes;
pub mod dependence;
pub mod fetch;
pub mod importable;
pub mod list_options;
pub mod lookup;
pub mod members;
pub mod modules;
pub mod node;
pub mod packed;
pub mod paths;
pub mod root;
mod shaping;
mod stored_getter;
pub mod walk;

use std::sync::Arc;

use pyo3::prelude::*;

use self::dependence::DependenceLog;
use self::importable::Importable;
use self::node::NodeRef;
use self::packed::PackedBytes;
use self::root::Root;
use crate::lens::lenses::Lenses;
use crate::python::cache::Cache;
use crate::python::runtime::Runtime;
use crate::python::slots::Obj;
use crate::python::types::{Base, TypeInfo};

/// The objects being browsed, and what has been learnt about them.
pub struct Graph {
    pub runtime: Arc<Runtime>,
    pub lenses: Lenses,
    pub root: Root,
    pub dependence: DependenceLog,
    pub packed: PackedBytes,
    /// The modules that each package has, by the package's name and a dot. The top level has the empty name.
    packages: Cache<String, Arc<[Arc<Importable>]>>,
}

impl Graph {
    fn with_root(root: Root) -> Self {
        crate::handle::register();
        let lenses = Lenses::default();
        Self {
            runtime: Arc::clone(&lenses.runtime),
            lenses,
            root,
            dependence: DependenceLog::default(),
            packed: PackedBytes::default(),
            packages: Cache::new(4_096),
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

    /// The node at `/`.
    pub fn root(&self) -> &NodeRef {
        &self.root.node
    }

    /// Drops whatever an assignment, an import or a changed file could have made stale.
    pub fn forget(&self) {
        self.lenses.forget();
        self.packages.clear();
    }
}
