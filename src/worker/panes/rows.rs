//! Pages of the member list and branches of the tree. Names go out at once and summaries follow.

use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use lru::LruCache;
use pyo3::prelude::*;

use super::grouping::Grouper;
use super::listing::ArrangedList;
use super::table_cache::TableCache;
use super::{Panes, column_row, grouping, item_name};
use crate::graph::{Graph, Location, Members, NodeRef, Value, declared, naming, resolve};
use crate::inspect::summary;
use crate::overview::Overview;
use crate::plain::{Kind, ObjPath, Order, Row, RowState, Scope, Segment};
use crate::python::JobKind;
use crate::symbols::ModuleIndex;
use crate::worker::error::PaneError;
use crate::worker::protocol::{Anchor, Branch, Generation, ListSource, ListSpec, Reply, RowsPage};
use std::sync::Arc;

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

pub struct Lists<'py> {
    pub results: Vec<NodeRef>,
    /// Each with the length of the result list when it was made.
    listings: LruCache<ListSpec, (usize, ArrangedList<'py>)>,
    summaries: LruCache<ObjPath, String>,
    pub tables: TableCache<'py>,
    /// The last one, with its width, so that moving in its table does not make it again.
    pub overview: Option<(ObjPath, usize, Overview)>,
    unfinished: Option<Unfinished>,
}

impl<'py> Lists<'py> {
    pub fn new(graph: &'py Graph) -> Self {
        let (listings, summaries) = (LruCache::new(LISTINGS), LruCache::new(SUMMARIES));
        let tables = TableCache::new(graph);
        Self { results: Vec::new(), listings, summaries, tables, overview: None, unfinished: None }
    }

    pub fn forget(&mut self) {
        self.listings.clear();
        self.summaries.clear();
        self.tables.clear();
        self.overview = None;
    }

    pub fn start_results(&mut self) {
        self.results.clear();
        self.forget();
    }
}

impl<'py> Panes<'py> {
    /// Takes the listing out of the cache, or makes it. [`Self::with_listing`] puts it back.
    fn take_listing(&mut self, spec: &ListSpec) -> Result<ArrangedList<'py>, PaneError> {
        let (py, graph) = (self.py, self.graph);
        let is_current = |(count, listing): &(usize, ArrangedList)| {
            listing.members.is_some() || *count == self.lists.results.len()
        };
        if let Some((_, listing)) = self.lists.listings.pop(spec).filter(is_current) {
            return Ok(listing);
        }
        let mut listing = match &spec.source {
            ListSource::Results { folded } => {
                ArrangedList::of_results(py, graph, &self.lists.results, *folded)
            }
            ListSource::Members(path) => {
                let was_pending = self.places.node(path)?.is_pending();
                let entered = self.places.entered(path);
                if was_pending && !entered.as_ref().is_ok_and(|node| node.is_pending()) {
                    // It has a value now, and an import may have changed its package too.
                    self.lists.forget();
                }
                let (node, mut listing) = (entered?, self.places.listing(spec.show_hidden));
                listing.permits.dir = listing.permits.dir.or(self.places.asked.get(path).copied());
                if node.symbol().is_some_and(|symbol| !declared::can_be_listed(graph, py, symbol)) {
                    return Err(PaneError::NotImported);
                }
                let mut members = Members::of(graph, py, &node, &listing);
                if let Some(&permit) = self.places.opened.get(path) {
                    members.ask_for_items(graph, py, permit);
                }
                if spec.show_hidden {
                    members.add_copied_fields(graph, py);
                }
                members.error.take().map_or(Ok(()), Err)?;
                let mut arranged = ArrangedList::of_members(py, graph, members, &listing);
                if !spec.show_hidden && listing.map.scope == Scope::Auto {
                    arranged.fold_levels(!spec.filter.is_empty());
                }
                arranged
            }
        };
        listing.arrange(&self.lists.results, spec)?;
        Ok(listing)
    }

    pub(super) fn with_listing<T>(
        &mut self,
        spec: &ListSpec,
        read: impl FnOnce(&mut Self, &mut ArrangedList<'py>) -> T,
    ) -> Result<T, PaneError> {
        let mut listing = self.take_listing(spec)?;
        let result = read(self, &mut listing);
        // A cancel may have cut it short.
        if self.graph.runtime.interrupts.check().is_ok() {
            self.lists.listings.put(spec.clone(), (self.lists.results.len(), listing));
        }
        Ok(result)
    }

    fn index_of(&mut self, listing: &mut ArrangedList, parent: &ObjPath, segment: &Segment) -> Option<usize> {
        let (py, graph) = (self.py, self.graph);
        let members = listing.members.as_mut()?;
        // A key that has been listed knows its position, which saves a search through a huge dict.
        let known = self.places.known_position(&parent.child(segment.clone()));
        let known = known.map(|at| members.item_positions().start + at);
        let is_it = |node: NodeRef| naming::segment(graph, py, &node) == *segment;
        let is_there = |at: &usize| members.get(py, graph, *at).is_some_and(is_it);
        let position =
            known.filter(is_there).or_else(|| resolve::position(graph, py, members, segment, None));
        let position = position
            .or_else(|| listing.levels.as_ref()?.position(members, &resolve::level_name(py, segment)?))?;
        listing.index(position)
    }

    /// The member at a row of the list, with its path, evaluated if it has been.
    pub(super) fn member(
        &mut self,
        listing: &mut ArrangedList,
        spec: &ListSpec,
        index: usize,
    ) -> Option<(usize, ObjPath, NodeRef)> {
        let position = listing.position(index)?;
        let node = listing.node(&self.lists.results, position)?;
        let path = match &spec.source {
            ListSource::Members(parent) => parent.child(naming::segment(self.graph, self.py, &node)),
            ListSource::Results { .. } => self.places.remember(&node),
        };
        let node = self.places.meet(&path, node);
        Some((position, path, node))
    }

    pub(super) fn rows(
        &mut self,
        generation: Generation,
        spec: &ListSpec,
        anchor: &Anchor,
        count: usize,
    ) -> Result<RowsPage, PaneError> {
        self.lists.unfinished = None;
        let (page, nodes) = self.with_listing(spec, |panes, listing| {
            let anchored = match (anchor, &spec.source) {
                (Anchor::Member(segment), ListSource::Members(parent)) => {
                    panes.index_of(listing, parent, segment)
                }
                _ => None,
            };
            let wanted = match anchor {
                Anchor::At(start) => *start,
                Anchor::Member(_) => anchored.unwrap_or(0).saturating_sub(count / 2),
            };
            let (total, start) = (listing.len(), wanted.min(listing.len().saturating_sub(count)));
            let subject = listing.members.as_ref().and_then(|members| members.subject(panes.py));
            let mut grouper = subject
                .as_ref()
                .map(|subject| Grouper::new(panes.graph, subject, &panes.places.listing(false)));
            let row = |index| panes.row(listing, grouper.as_mut(), spec, index);
            let (rows, nodes) = (start..total.min(start + count)).map(row).unzip();
            let is_growing = panes.is_growing(subject.as_ref());
            let (hidden, has_levels) =
                (listing.hidden, listing.levels.as_ref().is_some_and(|it| it.folded > 0));
            (RowsPage { total, is_growing, hidden, has_levels, start, rows, anchored }, nodes)
        })?;
        if page.rows.iter().any(|row| row.summary.is_none()) {
            self.lists.unfinished = Some(Unfinished { generation, page: page.clone(), nodes });
        }
        Ok(page)
    }

    fn row(
        &mut self,
        listing: &mut ArrangedList,
        mut grouper: Option<&mut Grouper>,
        spec: &ListSpec,
        index: usize,
    ) -> (Row, NodeRef) {
        let (py, graph) = (self.py, self.graph);
        let Some((position, path, node)) = self.member(listing, spec, index) else {
            return (vanished(spec, index), graph.root().clone());
        };
        let (mut kind, mut note) = (summary::kind(py, graph, &node), listing.notes.get(&position).cloned());
        note = note.or_else(|| Some(graph.packed.format(node.object(py)?)?.to_owned()));
        note = note.or_else(|| node.finding()?.note());
        let mut remark = self.is_growing(node.object(py)).then(|| summary::of_growing(py, graph, &node));
        if let Some(attribute) = listing.members.as_ref().and_then(|members| members.attribute(position)) {
            note = note.or_else(|| grouper.as_ref()?.note(attribute));
            // What a getter has given says more than why it was waiting.
            let by_lens = grouper.as_mut().and_then(|grouper| grouper.remark(attribute));
            remark = by_lens.filter(|_| !self.places.was_evaluated(&path)).or(remark);
            if let (Location::Class { value, .. }, Kind::Function) = (&attribute.location, kind) {
                let stored = grouping::class_member_kind(graph, value.bind(py));
                kind = if matches!(stored, Kind::ClassMethod | Kind::StaticMethod) { stored } else { kind };
            }
        }
        let state = state_of(&node, kind);
        let answer = self.places.answers.get(&path).map(|answer| answer.row.clone());
        let summary = answer
            .or(remark)
            .or_else(|| summary::quick(py, graph, &node).filter(|_| !matches!(node.value, Value::Unread(_))))
            .or_else(|| self.lists.summaries.get(&path).cloned());
        let (label, group) = (listing.label(&node), listing.headings.get(&position).cloned());
        let gauge = node.finding().and_then(|finding| finding.gauge());
        (Row { path, label, kind, state, group, note, summary, gauge }, node)
    }

    /// Fills in summaries for one slice of time. False when none were missing.
    pub(super) fn summarise(&mut self) -> bool {
        let (py, graph) = (self.py, self.graph);
        let Some(mut unfinished) = self.lists.unfinished.take() else { return false };
        let started = Instant::now();
        let missing =
            unfinished.page.rows.iter_mut().zip(&unfinished.nodes).filter(|(row, _)| row.summary.is_none());
        for (row, node) in missing {
            let summary = self.job(JobKind::Rows, format!("reading {}", row.path), |panes| {
                let node = &match node.value {
                    Value::Unread(_) => {
                        let node = panes.places.read_if_small(&row.path, Arc::clone(node));
                        row.kind = summary::kind(py, graph, &node);
                        row.state = state_of(&node, row.kind);
                        node
                    }
                    _ => Arc::clone(node),
                };
                let asked = row.path.parent().and_then(|list| panes.places.asked.get(&list).copied());
                let asked = asked.filter(|_| summary::leaves_out_repr(py, graph, node));
                let answer = asked.and_then(|permit| panes.ask(&row.path, node, permit));
                let summary = answer.or_else(|| column_row::summary(py, graph, node));
                let summary =
                    summary.unwrap_or_else(|| summary::full(py, graph, node, panes.places.auto_repr));
                graph.runtime.interrupts.check().map(|()| summary)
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
        self.send_news();
        self.lists.unfinished =
            unfinished.page.rows.iter().any(|row| row.summary.is_none()).then_some(unfinished);
        true
    }

    pub(super) fn branches(&mut self, path: ObjPath, show_hidden: bool, keep: Option<&Segment>) -> Reply {
        let (py, graph) = (self.py, self.graph);
        let spec = natural(&path, show_hidden);
        let found = self.with_listing(&spec, |panes, listing| {
            let kept = keep.and_then(|segment| panes.index_of(listing, &path, segment));
            let Some(members) = &listing.members else { return (Vec::new(), 0) };
            // Of the module index, the few that happen to be imported would be an odd selection.
            let is_index =
                members.parent().object(py).is_some_and(|obj| obj.is_exact_instance_of::<ModuleIndex>());
            let limit = if is_index { 0 } else { members.attribute_positions().len() + TREE_ITEMS };
            let indices = (0..listing.len().min(limit)).chain(kept.filter(|index| *index >= limit));
            let more = listing.len() - indices.clone().count();
            let branches = indices.filter_map(|index| {
                let node = listing.node(&[], listing.position(index)?)?;
                let kind = summary::kind(py, graph, &node);
                let is_open =
                    node.object(py).is_some() || node.symbol().is_some_and(|it| it.may_have_members());
                let shown = Some(index) == kept || (is_open && kind.is_branch());
                shown.then(|| Branch {
                    segment: naming::segment(graph, py, &node),
                    label: item_name::label(py, graph, &node),
                    kind,
                })
            });
            (branches.collect(), more)
        });
        let (mut branches, more): (Vec<Branch>, _) = found.unwrap_or_default();
        if let Some(segment) = keep {
            let (label, kind) = match self.places.node(&path.child(segment.clone())) {
                Ok(node) => (item_name::label(py, graph, &node), summary::kind(py, graph, &node)),
                Err(_) => (segment.to_string(), Kind::Instance),
            };
            match branches.iter_mut().find(|branch| branch.segment == *segment) {
                Some(branch) => branch.kind = kind,
                None => branches.push(Branch { segment: segment.clone(), label, kind }),
            }
        }
        Reply::Branches { path, branches, more }
    }
}

fn state_of(node: &NodeRef, kind: Kind) -> RowState {
    match () {
        () if node.symbol().is_some() => RowState::Unimported,
        () if node.is_pending() => RowState::Pending,
        () if node.error().is_some() => RowState::Failed,
        () if kind.is_branch() && node.is_cycle(CYCLE_REACH) => RowState::Cycle,
        () => RowState::Ready,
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
