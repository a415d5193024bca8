//! Which members an object is taken to have, and what may be run to fetch them.

use std::sync::Arc;

use pyo3::prelude::*;

use super::node::NodeRef;
use crate::model::map::{Binding, Map};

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
    pub contents_limit: Option<usize>,
}

impl View {
    pub fn runs_code(&self) -> bool {
        !self.no_getters && self.map.binding == Binding::Dynamic
    }
}
