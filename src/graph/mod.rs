//! Nodes over live objects: members, facets and the walk.
//!
//! Nothing here runs an object's own code unless the [`View`] says that getters may run. The two
//! exceptions are `repr` and a custom `__dir__`, both under a time limit.

pub mod abcs;
pub mod attributes;
pub mod cache;
pub mod data;
pub mod doc;
pub mod facet;
mod fetch;
pub mod importable;
pub mod inert;
pub mod interrupt;
pub mod items;
pub mod members;
pub mod naming;
pub mod node;
pub mod pprint;
pub mod predicates;
pub mod pydoc;
pub mod repr;
pub mod resolve;
pub mod root;
pub mod runtime;
pub mod signature;
pub mod size;
pub mod source;
mod title;
pub mod types;
pub mod walk;
pub mod whereabouts;

use std::sync::Arc;

use pyo3::prelude::*;

use self::cache::Cache;
use self::interrupt::Interrupts;
use self::node::NodeRef;
use crate::model::map::{Binding, Map};

/// Decides whether a member is hidden.
pub type HideRules = Arc<dyn Fn(Python<'_>, &NodeRef) -> bool + Send + Sync>;

/// Which members are listed, and what may be run to fetch them.
#[derive(Clone, Default)]
pub struct View {
    pub map: Map,
    /// List attributes whose names start with an underscore.
    pub private: bool,
    /// Further `hide` rules. [`members::Members`] leaves them to its caller, as they need the value.
    pub rules: Option<HideRules>,
    /// Run no getter, whatever the map says. The panes look this way.
    pub no_getters: bool,
    /// Import submodules as they are fetched.
    pub auto_import: bool,
    pub contents_limit: Option<usize>,
}

impl View {
    pub fn runs_code(&self) -> bool {
        !self.no_getters && self.map.binding == Binding::Dynamic
    }
}

/// The objects being browsed, and what has been learnt about them.
pub struct Graph {
    pub interrupts: Arc<Interrupts>,
    root: root::Root,
    types: Cache<usize, Arc<types::TypeInfo>>,
    sources: source::Sources,
    packages: Cache<String, Arc<[Arc<importable::Importable>]>>,
    /// Types whose `repr` has run out of time, kept alive for their address.
    slow_types: Cache<usize, Arc<types::TypeInfo>>,
}

impl Graph {
    fn with_root(root: root::Root) -> Self {
        Self {
            interrupts: Arc::default(),
            root,
            types: Cache::new(20_000),
            sources: source::Sources::default(),
            packages: Cache::new(4_096),
            slow_types: Cache::new(256),
        }
    }

    /// Has source files checked against the disk when they are next used.
    pub fn recheck_sources(&self) {
        self.sources.recheck();
    }

    /// Drops whatever an assignment, an import or a changed file could have made stale.
    pub fn forget(&self) {
        self.types.clear();
        self.sources.recheck();
        self.packages.clear();
        self.slow_types.clear();
    }
}
