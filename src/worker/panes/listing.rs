//! One list as the member pane orders it. Rows are only made for the positions that are asked for.

use std::cmp::Reverse;
use std::ops::Range;

use fuzzy_matcher::FuzzyMatcher;
use fuzzy_matcher::skim::SkimMatcherV2;
use pyo3::prelude::*;
use rustc_hash::FxHashMap;

use super::grouping::{Grouper, Placement};
use super::{grouping, item_name};
use crate::graph::{
    Graph, Levels, ListOptions, Members, NodeRef, Origin, Step, Value, naming, optimizer_state,
};
use crate::heap::size;
use crate::inspect::{declared, summary};
use crate::plain::{Order, natural_order, numbers_in_order};
use crate::worker::error::PaneError;
use crate::worker::protocol::ListSpec;
use pyo3::types::PyInt;

/// Sorting or filtering has to look at every row, and refuses a list longer than this.
const MAX_ARRANGED: usize = 20_000_000;
/// Ordering by size counts this many objects in each member.
const SIZE_BUDGET: usize = 1_000_000;

pub struct ArrangedList<'py> {
    py: Python<'py>,
    graph: &'py Graph,
    /// `None` for the result list, into which the positions then point.
    pub members: Option<Members>,
    pub levels: Option<Levels>,
    /// The positions shown, in order: those before the range, the range, and those after it.
    before: Vec<usize>,
    range: Range<usize>,
    after: Vec<usize>,
    pub hidden: usize,
    /// By position.
    pub headings: FxHashMap<usize, String>,
    pub notes: FxHashMap<usize, String>,
    /// By the position of each entry, if the members are the state of an optimizer.
    parameters: FxHashMap<usize, String>,
}

impl<'py> ArrangedList<'py> {
    fn new(py: Python<'py>, graph: &'py Graph, range: Range<usize>) -> Self {
        let (before, after, headings, notes, parameters) = Default::default();
        Self {
            py,
            graph,
            members: None,
            levels: None,
            before,
            range,
            after,
            hidden: 0,
            headings,
            notes,
            parameters,
        }
    }

    pub fn of_members(
        py: Python<'py>,
        graph: &'py Graph,
        mut members: Members,
        listing: &ListOptions,
    ) -> Self {
        let (items, attributes) = (members.item_positions(), members.attribute_positions());
        let mut shown: Vec<_> = attributes.clone().collect();
        if let Some(hides) = &listing.rules {
            shown.retain(|&at| {
                members.get(py, graph, at).is_some_and(|node| !(node.is_hideable() && hides(py, &node)))
            });
        }
        let mut placed = Vec::new();
        if let Some(subject) = members.subject(py) {
            let grouper = Grouper::new(graph, &subject, listing);
            placed.extend(shown.iter().filter_map(|&at| Some((grouper.place(members.attribute(at)?), at))));
        } else if let Some(holder) = members.parent().symbol() {
            let place =
                |at| Some((grouping::place_declared(graph, py, Some(holder), members.attribute(at)?), at));
            placed.extend(shown.iter().copied().filter_map(place));
        }
        let name = |at: usize| members.attribute(at).map(|it| numbers_in_order(it.name.as_str()));
        placed.sort_by_cached_key(|(place, at)| (place.clone(), name(*at)));
        let hidden = members.private_count + attributes.len() - shown.len();
        let pinned = |at: &usize| members.attribute(*at).is_some_and(|found| found.origin == Origin::Pinned);
        let attributes_first = attributes.start < items.start || shown.iter().any(pinned);
        let leading = if attributes_first {
            placed.len()
        } else {
            placed.partition_point(|(place, _)| place.is_by_lens())
        };
        let parameters = optimizer_state::names(graph, py, members.parent()).unwrap_or_default();
        let mut listing = Self { members: Some(members), hidden, parameters, ..Self::new(py, graph, items) };
        listing.before = placed.iter().map(|(_, at)| *at).collect();
        listing.after = listing.before.split_off(leading);
        // A heading over nothing but an instance's own attributes would say nothing.
        let is_own =
            |place: &Placement| matches!(place.heading.as_deref(), Some("instance attributes" | "fields"));
        let plain = listing.range.is_empty() && placed.iter().all(|(place, _)| is_own(place));
        if !plain {
            listing.headings =
                placed.into_iter().filter_map(|(place, at)| Some((at, place.heading?))).collect();
        }
        listing
    }

    /// Puts levels in the place of the keys that they hold. A filter is to find those keys too.
    pub fn fold_levels(&mut self, keeps_keys: bool) {
        let Some(members) = &mut self.members else { return };
        let Some(levels) = Levels::to_list(self.graph, self.py, members) else { return };
        if keeps_keys {
            self.before.extend(levels.rows.iter().filter(|position| !self.range.contains(position)));
        } else {
            self.before.extend(&levels.rows);
            (self.range, self.hidden) = (0..0, self.hidden + levels.folded);
        }
        self.levels = Some(levels);
    }

    pub fn of_results(py: Python<'py>, graph: &'py Graph, results: &[NodeRef], folded: bool) -> Self {
        if !folded {
            return Self::new(py, graph, 0..results.len());
        }
        let mut listing = Self::new(py, graph, 0..0);
        let mut first_paths = FxHashMap::<usize, (usize, usize)>::default();
        for (at, node) in results.iter().enumerate() {
            let identity = node.target(py).map(|target| target.identity());
            let (first, others) = identity.map_or((at, 0), |identity| {
                *first_paths.entry(identity).and_modify(|(_, others)| *others += 1).or_insert((at, 0))
            });
            match others {
                0 => listing.before.push(at),
                1 => drop(listing.notes.insert(first, "+1 path".to_owned())),
                _ => drop(listing.notes.insert(first, format!("+{others} paths"))),
            }
        }
        listing
    }

    pub fn len(&self) -> usize {
        self.before.len() + self.range.len() + self.after.len()
    }

    /// The position in the content of the row at `index`.
    pub fn position(&self, index: usize) -> Option<usize> {
        let Some(rest) = index.checked_sub(self.before.len()) else { return Some(self.before[index]) };
        match rest.checked_sub(self.range.len()) {
            Some(rest) => self.after.get(rest).copied(),
            None => Some(self.range.start + rest),
        }
    }

    pub fn index(&self, position: usize) -> Option<usize> {
        let find = |part: &[usize]| part.iter().position(|at| *at == position);
        find(&self.before)
            .or(self.range.contains(&position).then(|| self.before.len() + position - self.range.start))
            .or_else(|| Some(self.before.len() + self.range.len() + find(&self.after)?))
    }

    pub fn node(&mut self, results: &[NodeRef], position: usize) -> Option<NodeRef> {
        match (&mut self.members, &self.levels) {
            (Some(members), Some(levels)) => levels.node(self.graph, self.py, members, position),
            (Some(members), None) => members.get(self.py, self.graph, position),
            (None, _) => results.get(position).cloned(),
        }
    }

    pub fn label(&self, node: &NodeRef) -> String {
        match self.members {
            Some(_)
                if let Step::Key { key, position, .. } = &node.step
                    && let Some(name) = self.parameters.get(position) =>
            {
                let number = key
                    .bind(self.py)
                    .is_exact_instance_of::<PyInt>()
                    .then(|| item_name::label(self.py, self.graph, node));
                number.map_or(name.clone(), |number| format!("{number} {name}"))
            }
            Some(_) => item_name::label(self.py, self.graph, node),
            None => naming::path(self.graph, self.py, node).to_string(),
        }
    }

    /// Applies the filter and the order.
    pub fn arrange(&mut self, results: &[NodeRef], spec: &ListSpec) -> Result<(), PaneError> {
        let (py, graph) = (self.py, self.graph);
        if spec.filter.is_empty() && spec.order == Order::Natural {
            return Ok(());
        }
        if self.len() > MAX_ARRANGED {
            return Err(PaneError::TooMany);
        }
        let matcher = SkimMatcherV2::default().smart_case();
        let mut ranked = Vec::new();
        for index in 0..self.len() {
            graph.runtime.interrupts.check().map_err(|_| PaneError::Cancelled)?;
            let Some(position) = self.position(index) else { continue };
            let Some(node) = self.node(results, position) else { continue };
            let label = self.label(&node);
            let Some(score) = matcher.fuzzy_match(&label, &spec.filter) else { continue };
            let rank = match spec.order {
                Order::Natural => {
                    // A position matches exactly even when it has a name after it.
                    let is_exact = label == spec.filter || label.split(' ').next() == Some(&spec.filter);
                    (Reverse((is_exact, score, Reverse(label.len()))), String::new())
                }
                // The bits of a float with no sign are in its order, with NaN last.
                Order::Change => {
                    let change = node.finding().and_then(|finding| finding.change());
                    (
                        Reverse((change.is_some(), change.unwrap_or(0.0).abs().to_bits() as i64, Reverse(0))),
                        String::new(),
                    )
                }
                Order::Name => (Reverse((false, 0, Reverse(0))), natural_key(&node, &label)),
                Order::Type => (Reverse((false, 0, Reverse(0))), type_name(py, graph, &node).to_lowercase()),
                Order::Size => {
                    let size =
                        node.object(py).and_then(|obj| size::deep(&graph.runtime, obj, SIZE_BUDGET).ok());
                    self.notes.extend(size.map(|size| (position, summary::size(size))));
                    (Reverse((false, size.map_or(0, |size| size.bytes as i64), Reverse(0))), String::new())
                }
            };
            ranked.push((rank, position));
        }
        ranked.sort_by(|a, b| a.0.cmp(&b.0));
        self.before = ranked.into_iter().map(|(_, position)| position).collect();
        (self.range, self.after) = Default::default();
        self.headings.clear();
        Ok(())
    }
}

fn type_name(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    match &node.value {
        Value::Declared(symbol) => declared::type_name(graph, py, symbol).unwrap_or_default(),
        _ => node.subject(py).map(|obj| graph.info(obj).name.clone()).unwrap_or_default(),
    }
}

fn natural_key(node: &NodeRef, label: &str) -> String {
    match (&node.step, label.starts_with('/')) {
        (Step::Index(index), false) => format!("{index:020}"),
        _ => natural_order(label),
    }
}
