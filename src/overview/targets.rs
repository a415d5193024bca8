//! The overviews of what holds other targets: the root, and the module index.

use pyo3::prelude::*;

use super::page::{self, Overview};
use crate::graph::{Graph, ListOptions, Members, NodeRef, Origin, Step, naming};
use crate::plain::{Role, Text, counted, grouped};
use crate::python::sys::sys_text;
use crate::python::{Base, version};
use crate::symbols::importable::Provenance;

/// How many targets are described, and how many modules of each origin are named.
const MAX_TARGETS: usize = 12;
const MAX_MODULES: usize = 60;

/// The members that were put at the root, whatever it is.
pub fn pinned(graph: &Graph, py: Python<'_>) -> Vec<NodeRef> {
    let mut members = Members::of(graph, py, graph.root(), &ListOptions::default());
    let is_pinned = |at: &usize| members.attribute(*at).is_some_and(|found| found.origin == Origin::Pinned);
    let positions: Vec<_> = members.attribute_positions().filter(is_pinned).collect();
    positions.into_iter().filter_map(|position| members.get(py, graph, position)).collect()
}

/// The targets, if the node is a root that is there only to hold them.
pub fn at(graph: &Graph, py: Python<'_>, node: &NodeRef) -> Option<Vec<NodeRef>> {
    let info = graph.info(node.object(py).filter(|_| matches!(node.step, Step::Root))?);
    (info.base == Base::Object && info.name == "SimpleNamespace").then_some(())?;
    Some(pinned(graph, py)).filter(|targets| !targets.is_empty())
}

/// `head` gives the head of one target's overview.
pub fn overview(
    graph: &Graph,
    py: Python<'_>,
    targets: &[NodeRef],
    head: impl Fn(&NodeRef) -> Text,
) -> Overview {
    let mut overview = Overview::titled(&counted(targets.len(), "target"));
    for target in targets.iter().take(MAX_TARGETS) {
        let mut entry = Text::default();
        page::line(&mut entry, naming::segment(graph, py, target).as_str(), Role::Heading);
        entry.append(&head(target));
        page::paragraph(&mut overview.body, &entry);
    }
    page::more(&mut overview.body, 0, targets.len().saturating_sub(MAX_TARGETS));
    overview
}

pub fn module_index(graph: &Graph, py: Python<'_>) -> Overview {
    let all = graph.resolver(py).top_level();
    let public: Vec<_> = all.iter().filter(|module| !module.name.starts_with('_')).collect();
    let mut overview = Overview::titled(&counted(public.len(), "importable module"));
    page::fact(&mut overview.head, "Python", &version::number(py));
    if let Some(executable) = sys_text(py, "executable") {
        page::facts(&mut overview.head, "program", &[page::styled(&executable, Role::Path)]);
    }
    let mut origins: Vec<Provenance> = public.iter().map(|module| module.provenance).collect();
    origins.sort();
    origins.dedup();
    for origin in origins {
        let own = public.iter().filter(|module| module.provenance == origin);
        let (names, mut group): (Vec<_>, _) = (own.map(|module| &module.name).collect(), Text::default());
        page::line(&mut group, &format!("{}: {}", origin.heading(), grouped(names.len())), Role::Heading);
        page::add_line(&mut group, &page::plain(&page::first_few(&names, ", ", MAX_MODULES)));
        page::paragraph(&mut overview.body, &group);
    }
    overview
}
