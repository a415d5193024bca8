//! What a search that found nothing says about where it did not look.

use pyo3::Python;
use rustc_hash::FxHashSet;

use super::matcher::Matcher;
use crate::graph::{Graph, NodeRef, naming};
use crate::lang::{Facet, Filter, Test};
use crate::plain::counted;

/// What a search passed by.
#[derive(Default)]
pub struct Unsearched {
    /// The depth it stopped at, if there was more below.
    pub below: Option<usize>,
    /// The names of the modules of other packages that are not imported.
    pub modules: FxHashSet<String>,
    pub arrays: bool,
}

pub fn summary(py: Python<'_>, graph: &Graph, start: &NodeRef, seen: u64) -> String {
    format!("no match among {} under {}", counted(seen, "object"), naming::path(graph, py, start))
}

fn whole_text(filter: &Filter) -> Option<String> {
    match &filter.test {
        Test::Pattern(facet, pattern) if !filter.negated && *facet != Facet::Id && pattern.is_literal() => {
            Some(format!("a glob matches the whole text (try *{}*)", pattern.as_str()))
        }
        _ => None,
    }
}

impl Unsearched {
    /// Each reason why a match may have been missed, with its remedy.
    pub fn hints(&self, matcher: &Matcher) -> Vec<String> {
        let modules = || counted(self.modules.len(), "module");
        let hints = [
            self.below.map(|levels| format!("stopped {} down (-d goes deeper)", counted(levels, "level"))),
            (!self.modules.is_empty())
                .then(|| format!("{} of other packages not entered (start at one to search it)", modules())),
            matcher.filters().find_map(whole_text),
            self.arrays.then(|| "arrays not entered (start at one to search it)".to_owned()),
        ];
        hints.into_iter().flatten().collect()
    }
}
