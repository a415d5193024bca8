//! Which members an object is taken to have, and what may be run to fetch them.

use std::sync::Arc;

use pyo3::prelude::*;

use super::node::NodeRef;
use super::paths::spelling::KeySpelling;
use crate::plain::{Map, Reach, Scope};
use crate::python::Permit;
use crate::view::Purpose;

/// Decides whether a member is hidden.
pub type HideRules = Arc<dyn Fn(Python<'_>, &NodeRef) -> bool + Send + Sync>;

/// The code that listing and fetching members may run. By default there is none.
#[derive(Clone, Copy, Default)]
pub struct Permits {
    /// Getters, and the methods of a container written in Python.
    pub getters: Option<Permit>,
    /// The getters that the user's own Python mentions by name.
    pub mentioned: Option<Permit>,
    /// A custom `__dir__`.
    pub dir: Option<Permit>,
    /// The import of what is known only from source, as it is fetched.
    pub imports: Option<Permit>,
}

#[derive(Clone, Default)]
pub struct ListOptions {
    pub map: Map,
    /// List attributes whose names start with an underscore.
    pub private: bool,
    /// Further `hide` rules. A list of members leaves them to its caller, as they need the value.
    pub rules: Option<HideRules>,
    pub permits: Permits,
    /// List the submodules that are not imported under every scope, and not only under `auto`.
    pub lists_submodules: bool,
    /// Read the files of a folder as they are fetched.
    pub reads_files: bool,
    /// For any purpose but a listing, an instance has the fields of its view and nothing of its class.
    pub purpose: Purpose,
    pub contents_limit: Option<usize>,
}

impl ListOptions {
    /// What an object stores, through lenses and running none of its code.
    pub fn stored(purpose: Purpose) -> Self {
        let map = Map { scope: Scope::Auto, reach: Reach::Local, ..Map::default() };
        Self { map, reads_files: true, private: purpose == Purpose::Search, purpose, ..Self::default() }
    }

    /// The same members, as far as they can be had with nothing run.
    pub fn without_code(&self) -> Self {
        Self { permits: Permits::default(), ..self.clone() }
    }

    /// How a command writes the paths of these members.
    pub fn spelling(&self) -> KeySpelling {
        KeySpelling::Whole(self.permits.getters)
    }

    /// Whether what a command reaches is imported, and not read from source.
    pub fn imports(&self) -> bool {
        self.runs_getters() || self.permits.imports.is_some()
    }

    pub fn runs_getters(&self) -> bool {
        self.permits.getters.is_some()
    }
}
