//! The rules that `hide` has made.

use std::sync::Arc;

use crate::graph::HideRules;
use crate::lang::Filter;

/// The rule that is there from the start. The graph applies it by name, before anything is fetched.
pub const PRIVATE: &str = "_*";

pub struct Hidden {
    pub private: bool,
    /// Each filter with its test.
    pub rules: Vec<(Filter, HideRules)>,
}

impl Default for Hidden {
    fn default() -> Self {
        Self { private: true, rules: Vec::new() }
    }
}

/// `'doc': '*x*'`
pub fn entry(filter: &Filter) -> String {
    let argument = filter.argument().map_or("True".to_owned(), |argument| format!("'{argument}'"));
    format!("'{}': {argument}", filter.key())
}

impl Hidden {
    /// All the rules but [`PRIVATE`], as one test.
    pub fn rules(&self) -> Option<HideRules> {
        let tests: Vec<_> = self.rules.iter().map(|(_, test)| Arc::clone(test)).collect();
        if tests.is_empty() {
            return None;
        }
        Some(Arc::new(move |py, node| node.is_hideable() && tests.iter().any(|hides| hides(py, node))))
    }

    pub fn entries(&self) -> Vec<String> {
        let private = self.private.then(|| format!("'name': '{PRIVATE}'"));
        private.into_iter().chain(self.rules.iter().map(|(filter, _)| entry(filter))).collect()
    }
}
