//! Pages of the member list and branches of the tree. Names go out at once and summaries follow.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::time::{Duration, Instant};

use lru::LruCache;
use pyo3::prelude::*;

use super::grouping::{self, Grouper};
use super::listing::{ArrangedList, ListContent};
use super::table_cache::TableCache;
use super::{Panes, column_row, item_name};
use crate::graph::importable::ModuleIndex;
use crate::graph::lookup::Location;
use crate::graph::members::Members;
use crate::graph::node::NodeRef;
use crate::graph::paths::{naming, resolve};
use crate::inspect::summary;
use crate::overview::Overview;
use crate::plain::path::{ObjPath, Segment};
use crate::plain::row::{Kind, Order, Row, RowState};
use crate::python::running::jobs::JobKind;
use crate::worker::error::PaneError;
use crate::worker::protocol::{Anchor, Branch, Generation, ListSource, ListSpec, Reply, RowsPage};

const LISTINGS: NonZeroUsize = NonZeroUsize::new(32).unwrap();
const SUMMARIES: NonZeroUsize = NonZeroUsize::new(2_048).unwrap();
/// The tree looks at this many items of a container.
const TREE_ITEMS: usize = 100;
const CYCLE_REACH: usize = 10_000;
/// Summaries are sent at least this often while more are on their way.
const SLICE: Duration = Duration::from_millis(8);

/// A page that still lacks summaries.
struct Unfinished {
    generation: Generation,
    page: RowsPage,
    nodes: Vec<NodeRef>,
}

pub struct Lists {
    pub results: Vec<NodeRef>,
    /// Each with the length of the result list when it was made.
    listings: LruCache<ListSpec, (usize, ArrangedList)>,
    summaries: LruCache<ObjPath, String>,
    pub tables: TableCache,
    /// The last one, with its width, so that moving in its table does not make it again.
    pub overview: Option<(ObjPath, usize, Overview)>,
    unfinished: Option<Unfinished>,
}

impl Default for Lists {
    fn default() -> Self {
        let (listings, summaries) = (LruCache::new(LISTINGS), LruCache::new(SUMMARIES));
        Self {
            results: Vec::new(),
            listings,
            summaries,
            tables: TableCache::default(),
            overview: None,
            unfinished: None,
        }
    }
}

impl Lists {
    pub fn forget(&mut self) {
        self.listings.clear();
        self.summaries.clear();
        (self.tables, self.overview) = (self.tables.emptied(), None);
    }

    pub fn start_results(&mut self) {
        self.results.clear();
        self.forget();
    }
}

impl Panes {
    /// Takes the listing out of the cache, or makes it. [`Self::with_listing`] puts it back.
    fn take_listing(&mut self, py: Python<'_>, spec: &ListSpec) -> Result<ArrangedList, PaneError> {
        let is_current = |(count, listing): &(usize, ArrangedList)| {
            matches!(listing.content, ListContent::Members(_)) || *count == self.lists.results.len()
        };
        if let Some((_, listing)) = self.lists.listings.pop(spec).filter(is_current) {
            return Ok(listing);
        }
        let mut listing = match &spec.source {
            ListSource::Results { folded } => ArrangedList::of_results(py, &self.lists.results, *folded),
            ListSource::Members(path) => {
                let was_pending = self.places.node(py, path)?.is_pending();
                let entered = self.places.entered(py, path);
                if was_pending {
                    // It has a value now, and an import may have changed its package too.
                    self.lists.forget();
                }
                let (node, mut listing) = (entered?, self.places.listing(spec.show_hidden));
                listing.permits.dir = listing.permits.dir.or(self.places.asked.get(path).copied());
                let mut members = Members::of(&self.graph, py, &node, &listing);
                if let Some(&permit) = self.places.opened.get(path) {
                    members.ask_for_items(&self.graph, py, permit);
                }
                if spec.show_hidden {
                    members.add_copied_fields(&self.graph, py);
                }
                members.error.take().map_or(Ok(()), Err)?;
                ArrangedList::of_members(py, &self.graph, members, &listing)
            }
        };
        listing.arrange(py, &self.graph, &self.lists.results, spec)?;
        Ok(listing)
    }

    pub(super) fn with_listing<T>(
        &mut self,
        py: Python<'_>,
        spec: &ListSpec,
        read: impl FnOnce(&mut Self, &mut ArrangedList) -> T,
    ) -> Result<T, PaneError> {
        let mut listing = self.take_listing(py, spec)?;
        let result = read(self, &mut listing);
        // A cancel may have cut it short.
        if self.graph.runtime.interrupts.check().is_ok() {
            self.lists.listings.put(spec.clone(), (self.lists.results.len(), listing));
        }
        Ok(result)
    }

    fn index_of(
        &mut self,
        py: Python<'_>,
        listing: &mut ArrangedList,
        parent: &ObjPath,
        segment: &Segment,
    ) -> Option<usize> {
        let ListContent::Members(members) = &mut listing.content else { return None };
        // A key that has been listed knows its position, which saves a search through a huge dict.
        let known = self
            .places
            .known_position(&parent.child(segment.clone()))
            .map(|at| members.item_positions().start + at);
        let is_there = |at: &usize| {
            members
                .get(py, &self.graph, *at)
                .is_some_and(|node| naming::segment(&self.graph, py, &node) == *segment)
        };
        let position =
            known.filter(is_there).or_else(|| resolve::position(&self.graph, py, members, segment, None))?;
        listing.index(position)
    }

    /// The member at a row of the list, with its path, evaluated if it has been.
    pub(super) fn member(
        &mut self,
        py: Python<'_>,
        listing: &mut ArrangedList,
        spec: &ListSpec,
        index: usize,
    ) -> Option<(usize, ObjPath, NodeRef)> {
        let position = listing.position(index)?;
        let node = listing.node(py, &self.graph, &self.lists.results, position)?;
        let path = match &spec.source {
            ListSource::Members(parent) => parent.child(naming::segment(&self.graph, py, &node)),
            ListSource::Results { .. } => self.places.remember(py, &node),
        };
        let node = self.places.meet(&path, node);
        Some((position, path, node))
    }

    pub(super) fn rows(
        &mut self,
        py: Python<'_>,
        generation: Generation,
        spec: &ListSpec,
        anchor: &Anchor,
        count: usize,
    ) -> Result<RowsPage, PaneError> {
        self.lists.unfinished = None;
        let (page, nodes) = self.with_listing(py, spec, |panes, listing| {
            let anchored = match (anchor, &spec.source) {
                (Anchor::Member(segment), ListSource::Members(parent)) => {
                    panes.index_of(py, listing, parent, segment)
                }
                _ => None,
            };
            let wanted = match anchor {
                Anchor::At(start) => *start,
                Anchor::Member(_) => anchored.unwrap_or(0).saturating_sub(count / 2),
            };
            let (total, start) = (listing.len(), wanted.min(listing.len().saturating_sub(count)));
            let (graph, subject) = (Arc::clone(&panes.graph), listing.subject(py));
            let mut grouper =
                subject.as_ref().map(|subject| Grouper::new(&graph, subject, &panes.places.listing(false)));
            let row = |index| panes.row(py, listing, grouper.as_mut(), spec, index);
            let (rows, nodes) = (start..total.min(start + count)).map(row).unzip();
            let is_growing = panes.is_growing(subject.as_ref());
            (RowsPage { total, is_growing, hidden: listing.hidden, start, rows, anchored }, nodes)
        })?;
        if page.rows.iter().any(|row| row.summary.is_none()) {
            self.lists.unfinished = Some(Unfinished { generation, page: page.clone(), nodes });
        }
        Ok(page)
    }

    fn row(
        &mut self,
        py: Python<'_>,
        listing: &mut ArrangedList,
        mut grouper: Option<&mut Grouper>,
        spec: &ListSpec,
        index: usize,
    ) -> (Row, NodeRef) {
        let Some((position, path, node)) = self.member(py, listing, spec, index) else {
            return (vanished(spec, index), self.graph.root().clone());
        };
        let (mut kind, mut note) =
            (summary::kind(py, &self.graph, &node), listing.notes.get(&position).cloned());
        note = note.or_else(|| Some(self.graph.packed.format(node.object(py)?)?.to_owned()));
        note = note.or_else(|| node.finding()?.note());
        let mut remark =
            self.is_growing(node.object(py)).then(|| summary::of_growing(py, &self.graph, &node));
        if let ListContent::Members(members) = &listing.content
            && let Some(attribute) = members.attribute(position)
        {
            note = note.or_else(|| grouper.as_ref()?.note(attribute));
            // What a getter has given says more than why it was waiting.
            remark = grouper
                .as_mut()
                .and_then(|grouper| grouper.remark(attribute))
                .filter(|_| !self.places.was_evaluated(&path))
                .or(remark);
            if let (Location::Class { value, .. }, Kind::Function) = (&attribute.location, kind) {
                let stored = grouping::class_member_kind(&self.graph, value.bind(py));
                kind = if matches!(stored, Kind::ClassMethod | Kind::StaticMethod) { stored } else { kind };
            }
        }
        let state = match () {
            () if node.is_pending() => RowState::Pending,
            () if node.error().is_some() => RowState::Failed,
            () if kind.is_branch() && node.is_cycle(CYCLE_REACH) => RowState::Cycle,
            () => RowState::Ready,
        };
        let summary = self
            .places
            .answers
            .get(&path)
            .map(|answer| answer.row.clone())
            .or(remark)
            .or_else(|| summary::quick(py, &self.graph, &node))
            .or_else(|| self.lists.summaries.get(&path).cloned());
        let (label, group) =
            (listing.label(py, &self.graph, &node), listing.headings.get(&position).cloned());
        let gauge = node.finding().and_then(|finding| finding.gauge());
        (Row { path, label, kind, state, group, note, summary, gauge }, node)
    }

    /// Fills in summaries for one slice of time. False when none were missing.
    pub(super) fn summarise(&mut self, py: Python<'_>) -> bool {
        let Some(mut unfinished) = self.lists.unfinished.take() else { return false };
        let started = Instant::now();
        let missing =
            unfinished.page.rows.iter_mut().zip(&unfinished.nodes).filter(|(row, _)| row.summary.is_none());
        for (row, node) in missing {
            let summary = self.job(py, JobKind::Rows, format!("reading {}", row.path), |panes| {
                let asked = row.path.parent().and_then(|list| panes.places.asked.get(&list).copied());
                let asked = asked.filter(|_| summary::leaves_out_repr(py, &panes.graph, node));
                let answer = asked.and_then(|permit| panes.ask(py, &row.path, node, permit));
                let summary = answer.or_else(|| column_row::summary(py, &panes.graph, node));
                let summary =
                    summary.unwrap_or_else(|| summary::full(py, &panes.graph, node, panes.places.auto_repr));
                panes.graph.runtime.interrupts.check().map(|()| summary)
            });
            let Some(summary) = summary else { return true };
            if let Ok(summary) = &summary {
                self.lists.summaries.put(row.path.clone(), summary.clone());
            }
            row.summary = Some(summary.unwrap_or_else(|_| "cancelled".to_owned()));
            if started.elapsed() > SLICE {
                break;
            }
        }
        self.send(unfinished.generation, Reply::Rows(Ok(unfinished.page.clone())));
        self.lists.unfinished =
            unfinished.page.rows.iter().any(|row| row.summary.is_none()).then_some(unfinished);
        true
    }

    pub(super) fn branches(
        &mut self,
        py: Python<'_>,
        path: ObjPath,
        show_hidden: bool,
        keep: Option<&Segment>,
    ) -> Reply {
        let spec = natural(&path, show_hidden);
        let found = self.with_listing(py, &spec, |panes, listing| {
            let kept = keep.and_then(|segment| panes.index_of(py, listing, &path, segment));
            let ListContent::Members(members) = &listing.content else { return (Vec::new(), 0) };
            // Of the module index, the few that happen to be imported would be an odd selection.
            let is_index =
                members.parent().object(py).is_some_and(|obj| obj.is_exact_instance_of::<ModuleIndex>());
            let limit = if is_index { 0 } else { members.attribute_positions().len() + TREE_ITEMS };
            let indices = (0..listing.len().min(limit)).chain(kept.filter(|index| *index >= limit));
            let more = listing.len() - indices.clone().count();
            let branches = indices.filter_map(|index| {
                let node = listing.node(py, &panes.graph, &[], listing.position(index)?)?;
                let kind = summary::kind(py, &panes.graph, &node);
                let shown = Some(index) == kept || (node.object(py).is_some() && kind.is_branch());
                shown.then(|| Branch {
                    segment: naming::segment(&panes.graph, py, &node),
                    label: item_name::label(py, &panes.graph, &node),
                    kind,
                })
            });
            (branches.collect(), more)
        });
        let (mut branches, more): (Vec<Branch>, _) = found.unwrap_or_default();
        if let Some(segment) = keep {
            let node = self.places.node(py, &path.child(segment.clone())).ok();
            let label = node
                .as_ref()
                .map_or_else(|| segment.to_string(), |node| item_name::label(py, &self.graph, node));
            let kind = node.map_or(Kind::Instance, |node| summary::kind(py, &self.graph, &node));
            match branches.iter_mut().find(|branch| branch.segment == *segment) {
                Some(branch) => branch.kind = kind,
                None => branches.push(Branch { segment: segment.clone(), label, kind }),
            }
        }
        Reply::Branches { path, branches, more }
    }
}

pub(super) fn natural(path: &ObjPath, show_hidden: bool) -> ListSpec {
    ListSpec {
        source: ListSource::Members(path.clone()),
        show_hidden,
        order: Order::Natural,
        filter: String::new(),
    }
}

/// Holds the place of an item that another thread has removed.
fn vanished(spec: &ListSpec, index: usize) -> Row {
    let parent = match &spec.source {
        ListSource::Members(parent) => parent.clone(),
        ListSource::Results { .. } => ObjPath::root(),
    };
    Row {
        path: parent.child(Segment::key("gone", Some(index))),
        label: "…".to_owned(),
        kind: Kind::Constant,
        state: RowState::Ready,
        group: None,
        note: None,
        summary: Some("no longer there: R refreshes".to_owned()),
        gauge: None,
    }
}
