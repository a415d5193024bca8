//! Which members an object is taken to have, and what may be run to fetch them.

use std::sync::Arc;

use pyo3::prelude::*;

use super::node::NodeRef;
use crate::model::map::{Binding, Map, Reach, Scope};

/// Decides whether a member is hidden.
pub type HideRules = Arc<dyn Fn(Python<'_>, &NodeRef) -> bool + Send + Sync>;

#[derive(Clone, Default)]
pub struct View {
    pub map: Map,
    /// List attributes whose names start with an underscore.
    pub private: bool,
    /// Further `hide` rules. A list of members leaves them to its caller, as they need the value.
    pub rules: Option<HideRules>,
    /// Run no getter, whatever the map says. The panes look this way.
    pub no_getters: bool,
    /// Import submodules as they are fetched.
    pub auto_import: bool,
    /// Read the files of a folder as they are fetched.
    pub reads_files: bool,
    /// List the underscored fields too of an object that no lens explains, and nothing that only Python keeps.
    pub keeps_to_data: bool,
    pub contents_limit: Option<usize>,
}

impl View {
    /// What an object stores, through lenses and running none of its code.
    pub fn of_data() -> Self {
        let map = Map { scope: Scope::Auto, reach: Reach::Local, ..Map::default() };
        Self { map, no_getters: true, reads_files: true, keeps_to_data: true, ..Self::default() }
    }

    pub fn runs_code(&self) -> bool {
        !self.no_getters && self.map.binding == Binding::Dynamic
    }
}
