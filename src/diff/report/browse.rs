//! A comparison as findings, which the browser walks like any other objects.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyString;

use super::values::ComparedCells;
use super::{describe, page, place, values};
use crate::diff::tables::cell_changes::CellRows;
use crate::diff::tree::{CellVerdict, ChangeCounts, Comparison, Difference, Relation, Verdict, largest};
use crate::graph::{Finding, FindingEntry, FindingItem, Graph, NodeRef, levels};
use crate::lens;
use crate::plain::{Kind, Text, counted, grouped};
use crate::python::Obj;

const SIDES: [&str; 2] = ["old", "new"];

#[derive(Clone)]
pub struct DifferenceFinding {
    comparison: Arc<Comparison>,
    at: usize,
    /// Set where it stands for only some of its children.
    level: Option<Arc<Level>>,
    /// How much of the front of its key the levels above it have said.
    said_bytes: usize,
}

/// The children whose keys start alike.
struct Level {
    children: Vec<usize>,
    prefix_bytes: usize,
}

impl DifferenceFinding {
    pub fn root(comparison: Comparison) -> Self {
        Self { comparison: Arc::new(comparison), at: 0, level: None, said_bytes: 0 }
    }

    fn difference(&self) -> &Difference {
        &self.comparison.differences[self.at]
    }

    fn children(&self) -> &[usize] {
        self.level.as_ref().map_or(&self.difference().children, |level| &level.children)
    }

    fn counts(&self) -> ChangeCounts {
        let mut counts = ChangeCounts::default();
        self.children().iter().for_each(|&at| counts.add(self.comparison.differences[at].counts));
        counts
    }

    fn cells(&self) -> Option<&CellVerdict> {
        if let Verdict::Cells(cells) = &self.difference().verdict { Some(cells) } else { None }
    }

    fn key<'py>(&self, graph: &Graph, py: Python<'py>) -> Obj<'py> {
        match self.difference().relation {
            Relation::Own | Relation::Unkeyed => {
                PyString::new(py, &self.label(graph, py).unwrap_or_default()).into_any()
            }
            _ => {
                let key = self.difference().node().step.key(py);
                (self.said_bytes > 0).then(|| levels::rest_of(&key, self.said_bytes)).flatten().unwrap_or(key)
            }
        }
    }
}

/// The values that a change has, as its first members.
fn sides(values: [Option<Obj<'_>>; 2]) -> impl Iterator<Item = (Obj<'_>, FindingItem<'_>)> {
    let named = SIDES.into_iter().zip(values).filter_map(|(name, value)| Some((name, value?)));
    named.map(|(name, value)| (PyString::new(value.py(), name).into_any(), FindingItem::Object(value)))
}

impl Finding for DifferenceFinding {
    fn kind(&self) -> Kind {
        self.difference().kind()
    }

    fn label(&self, graph: &Graph, py: Python<'_>) -> Option<String> {
        let difference = self.difference();
        let parent = &self.comparison.differences[difference.parent];
        Some(match (difference.relation, &difference.record) {
            _ if self.at == 0 || self.level.is_some() || self.said_bytes > 0 => return None,
            (Relation::Own, _) => difference.aspect.clone().unwrap_or_else(|| "itself".to_owned()),
            (_, Some(record)) if parent.record != difference.record => {
                format!("{} {record}", place::name(graph, py, difference))
            }
            _ => place::name(graph, py, difference),
        })
    }

    fn summary(&self, graph: &Graph, py: Python<'_>) -> String {
        if let Some(level) = &self.level {
            let objects =
                level.children.iter().filter_map(|&at| self.comparison.differences[at].node().object(py));
            let size = lens::size_of_arrays(objects.cloned()).map(|size| format!(", {size}"));
            return describe::group(self.counts(), self.change()) + &size.unwrap_or_default();
        }
        let (difference, summary) = (self.difference(), describe::summary(graph, py, self.difference()));
        match &difference.aspect {
            Some(aspect) if difference.relation != Relation::Own => format!("{aspect}: {summary}"),
            _ => summary,
        }
    }

    fn change(&self) -> Option<f64> {
        let of_level = |level: &Arc<Level>| {
            largest(level.children.iter().map(|&at| self.comparison.differences[at].largest_change))
        };
        self.level.as_ref().map_or(self.difference().largest_change, of_level)
    }

    fn note(&self) -> Option<String> {
        self.level.is_none().then_some(())?;
        let count = self.difference().other_places;
        let breaks = (self.difference().counts.breaking > 0).then(|| "breaks".to_owned());
        breaks.or((count > 0).then(|| format!("+{}", counted(count, "path"))))
    }

    fn count(&self, _: &Graph, py: Python<'_>) -> usize {
        match (self.kind(), self.cells()) {
            (Kind::Changes, _) => self.children().len(),
            (_, Some(cells)) => cells.changes.first.len() + SIDES.len(),
            _ => sides(values::objects(py, self.difference())).count(),
        }
    }

    fn item<'py>(&self, graph: &Graph, py: Python<'py>, position: usize) -> Option<FindingEntry<'py>> {
        if let Some(&at) = self.children().get(position) {
            let said_bytes = self.level.as_ref().map_or(0, |level| level.prefix_bytes);
            let child = Self { at, level: None, said_bytes, ..self.clone() };
            return Some((child.key(graph, py), FindingItem::Finding(Arc::new(child))));
        }
        let listed = self.cells().map_or(&[][..], |cells| &cells.changes.first);
        let Some((&rows, verdict)) = listed.get(position).zip(self.cells()) else {
            return sides(values::objects(py, self.difference())).nth(position - listed.len());
        };
        let label = ComparedCells::of(py, verdict)?.label(rows);
        let unlisted =
            if position + 1 == listed.len() { verdict.changes.differing - listed.len() } else { 0 };
        let cell = CellFinding { owner: self.clone(), rows, label: label.clone(), unlisted };
        Some((PyString::new(py, &label).into_any(), FindingItem::Finding(Arc::new(cell))))
    }

    fn page(&self, graph: &Graph, py: Python<'_>, width: usize) -> Text {
        match self.level {
            Some(_) => page::of_some(graph, py, &self.comparison, self.children(), self.counts(), width),
            None => page::of(graph, py, &self.comparison, self.at, width),
        }
    }

    fn has_levels(&self, py: Python<'_>) -> bool {
        self.kind() == Kind::Changes && self.difference().node().object(py).is_some_and(levels::may_have)
    }

    fn level(&self, positions: Vec<usize>, prefix_bytes: usize) -> Option<Arc<dyn Finding>> {
        let children =
            positions.into_iter().map(|at| self.children().get(at).copied()).collect::<Option<_>>()?;
        let prefix_bytes = prefix_bytes + self.level.as_ref().map_or(0, |level| level.prefix_bytes);
        Some(Arc::new(Self { level: Some(Arc::new(Level { children, prefix_bytes })), ..self.clone() }))
    }

    fn origin(&self) -> Option<NodeRef> {
        Some(self.difference().node().clone())
    }
}

struct CellFinding {
    owner: DifferenceFinding,
    rows: CellRows,
    label: String,
    /// For the last that is listed, how many more differ.
    unlisted: usize,
}

impl CellFinding {
    fn cells<'py>(&self, py: Python<'py>) -> Option<ComparedCells<'py>> {
        ComparedCells::of(py, self.owner.cells()?)
    }

    fn objects<'py>(&self, py: Python<'py>) -> [Option<Obj<'py>>; 2] {
        self.cells(py).map(|cells| cells.objects(self.rows)).unwrap_or_default()
    }
}

impl Finding for CellFinding {
    fn kind(&self) -> Kind {
        Kind::Changed
    }

    fn label(&self, _: &Graph, _: Python<'_>) -> Option<String> {
        Some(self.label.clone())
    }

    fn summary(&self, graph: &Graph, py: Python<'_>) -> String {
        self.cells(py).map(|cells| cells.texts(graph, self.rows).join(" → ")).unwrap_or_default()
    }

    fn note(&self) -> Option<String> {
        (self.unlisted > 0).then(|| format!("{} more are not listed", grouped(self.unlisted)))
    }

    fn count(&self, _: &Graph, py: Python<'_>) -> usize {
        sides(self.objects(py)).count()
    }

    fn item<'py>(&self, _: &Graph, py: Python<'py>, position: usize) -> Option<FindingEntry<'py>> {
        sides(self.objects(py)).nth(position)
    }

    fn page(&self, graph: &Graph, py: Python<'_>, width: usize) -> Text {
        let objects = self.objects(py);
        let has_parts = objects.iter().flatten().any(|obj| graph.info(obj).is_container());
        let texts = match self.cells(py).filter(|_| !has_parts) {
            Some(cells) => cells.texts(graph, self.rows),
            None => objects.map(|obj| page::spread(graph, obj.as_ref())),
        };
        page::of_texts(&texts, width)
    }

    fn origin(&self) -> Option<NodeRef> {
        self.owner.origin()
    }
}
