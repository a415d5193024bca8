//! A measurement as findings: rows that have sizes, and that hold other such rows.

use std::sync::{Arc, OnceLock};

use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString};

use super::breakdown::{Breakdown, Ranking, Share, Topic};
use super::measurement::{Measurement, TypeTotal};
use super::usage::Usage;
use super::{Id, table};
use crate::graph::{Finding, FindingEntry, FindingItem, Graph, NodeRef, naming};
use crate::plain::{Gauge, Kind, Text, byte_size, counted};
use crate::print::{Extent, block, repr};
use crate::python::{Cache, Class, Obj, slots};

/// Going back to one of this many lists takes no time.
const KEPT_BREAKDOWNS: usize = 256;
/// Of a longer way to an object, a label has only the end.
const LABEL_STEPS: usize = 8;

pub struct SizeReport {
    pub measurement: Arc<Measurement>,
    /// What has to be said of all its sizes.
    pub remarks: Vec<String>,
    breakdowns: Cache<Id, Arc<Breakdown>>,
}

pub struct SizeRow {
    pub report: Arc<SizeReport>,
    topic: Topic,
    /// The node from which its label leads to it.
    base: NodeRef,
    alias: Option<String>,
    kind: Kind,
    pub usage: Usage,
    /// The bytes of the list that it is in.
    whole: u64,
}

impl SizeRow {
    pub fn root(measurement: Measurement, remarks: Vec<String>) -> Self {
        let (base, usage) = (Arc::clone(&measurement.start), measurement.retained(0));
        let breakdowns = Cache::new(KEPT_BREAKDOWNS);
        let report = Arc::new(SizeReport { measurement: Arc::new(measurement), remarks, breakdowns });
        let topic = Topic::Object(Arc::clone(&base), Some(0));
        Self { report, topic, base, alias: None, kind: Kind::Mapping, usage, whole: usage.total() }
    }

    /// The same measurement, with a row for each type.
    pub fn by_type(self, py: Python<'_>) -> Self {
        Self { topic: Topic::Types(self.report.measurement.type_totals(py)), ..self }
    }

    /// The same with a row for each instance of the types of this name, if there are any.
    pub fn of_type(self, py: Python<'_>, name: &str) -> Option<Self> {
        let is_named =
            |class: &Class<'_>| slots::class_name(class) == name || slots::class_full_name(class) == name;
        let mut totals = self.report.measurement.type_totals(py);
        totals.retain(|total| is_named(total.class.bind(py)));
        (!totals.is_empty()).then(|| self.instances(py, &totals))
    }

    fn instances(&self, py: Python<'_>, totals: &[TypeTotal]) -> Self {
        let classes = totals.iter().map(|total| total.class.clone_ref(py)).collect();
        let count = totals.iter().map(|total| total.count).sum();
        let topic = Topic::Instances { classes, count, ranking: OnceLock::new() };
        let usage = totals.iter().map(|total| total.usage).sum();
        self.below(Share { topic, usage, alias: None })
    }

    fn below(&self, Share { topic, usage, alias }: Share) -> Self {
        let kind = match topic {
            Topic::Shared(_) => Kind::Sequence,
            Topic::Itself => Kind::Constant,
            Topic::Instances { .. } => Kind::Class,
            Topic::Object(..) | Topic::Types(_) => Kind::Instance,
        };
        let (report, base) = (Arc::clone(&self.report), Arc::clone(self.node()));
        Self { report, topic, base, alias, kind, usage, whole: self.held().total() }
    }

    /// The object that it is about, or the one in whose list it is.
    pub fn node(&self) -> &NodeRef {
        if let Topic::Object(node, _) = &self.topic { node } else { &self.base }
    }

    fn is_buffer(&self) -> bool {
        self.topic.id().is_some_and(|id| self.report.measurement.roll.is_region(id))
    }

    /// What its rows are shares of.
    pub fn held(&self) -> Usage {
        match self.topic {
            Topic::Instances { .. } => self.report.measurement.retained(0),
            _ => self.topic.id().map_or(self.usage, |id| self.report.measurement.retained(id)),
        }
    }

    /// For a member that others refer to as well, what it holds.
    pub fn shared(&self) -> Option<Usage> {
        let is_shared = self.topic.id().is_some_and(|id| self.report.measurement.is_shared(id));
        is_shared.then(|| self.held()).filter(|held| *held != self.usage)
    }

    pub fn object<'a, 'py>(&'a self, py: Python<'py>) -> Option<&'a Obj<'py>> {
        match &self.topic {
            Topic::Object(node, None) => node.object(py),
            _ => Some(self.report.measurement.roll.object(py, self.topic.id()?)),
        }
    }

    /// For the row of a type, that and the number of its instances.
    pub fn class<'a, 'py>(&'a self, py: Python<'py>) -> Option<(&'a Class<'py>, usize)> {
        let Topic::Instances { classes, count, .. } = &self.topic else { return None };
        Some((classes.first()?.bind(py), *count))
    }

    pub fn has_alias(&self) -> bool {
        self.alias.is_some()
    }

    /// Whether its node is that of its object.
    pub fn has_path(&self, py: Python<'_>) -> bool {
        !self.is_buffer()
            && self.object(py).zip(self.node().object(py)).is_some_and(|(own, there)| own.is(there))
    }

    pub fn name(&self, graph: &Graph, py: Python<'_>) -> String {
        if let Some(alias) = &self.alias {
            return alias.clone();
        }
        let (node, class) = (self.node(), self.class(py));
        let steps = node.depth() - self.base.depth();
        let mut segments: Vec<_> =
            node.lineage().take(steps.min(LABEL_STEPS)).map(|it| naming::segment(graph, py, it)).collect();
        match (&self.topic, &segments[..]) {
            (Topic::Shared(_), _) => "(shared)".to_owned(),
            (Topic::Itself, _) => "(itself)".to_owned(),
            (_, []) => class.map_or_else(|| ".".to_owned(), |(class, _)| slots::class_name(class)),
            (_, [only]) => only.bare_text().to_owned(),
            _ => {
                segments.reverse();
                let start = if steps > LABEL_STEPS { "…/" } else { "" };
                format!("{start}{}", segments.iter().map(|it| it.as_str()).collect::<Vec<_>>().join("/"))
            }
        }
    }

    /// A few words on what it is, which cost little.
    pub fn shape(&self, graph: &Graph, py: Python<'_>) -> String {
        match (&self.topic, self.object(py)) {
            (_, Some(obj)) if self.is_buffer() => {
                format!("the buffer of {}", block::shape(&graph.lenses, obj))
            }
            (_, Some(obj)) => block::shape(&graph.lenses, obj),
            (Topic::Shared(ranking), _) => {
                format!("{} held in more than one way", counted(ranking.ids.len(), "object"))
            }
            (Topic::Instances { count, .. }, _) => counted(count, "instance"),
            (Topic::Types(totals), _) => counted(totals.len(), "type"),
            _ => String::new(),
        }
    }

    /// `22.1 MB in 1,204 objects`
    pub fn total(&self) -> String {
        let objects = |id| counted(self.report.measurement.object_count(id), "object");
        let own = table::amounts(self.usage);
        match &self.topic {
            Topic::Instances { count, .. } => {
                format!("{own} in {}, not counting what they hold", counted(count, "instance"))
            }
            Topic::Types(_) => format!("{own} in {}", objects(0)),
            Topic::Object(_, Some(id)) => format!("{} in {}", table::amounts(self.held()), objects(*id)),
            _ => own,
        }
    }

    /// What the sizes of its rows mean, where that is not plain.
    pub fn explanation(&self, py: Python<'_>) -> Option<&'static str> {
        Some(match &self.topic {
            Topic::Shared(_) => "No one member would free these: several refer to them.",
            Topic::Itself => "The object's own bytes, with its buffer and its small unnamed parts.",
            Topic::Object(_, None) if self.object(py).is_some() => {
                "It would not be freed: Python, a module or an object on the way here holds it."
            }
            _ if self.shared().is_some() => "Something else refers to it too, so it would not be freed.",
            _ => return None,
        })
    }

    fn breakdown(&self, graph: &Graph, py: Python<'_>) -> Option<Arc<Breakdown>> {
        let id = self.topic.id().filter(|_| self.has_path(py))?;
        let new = || Arc::new(Breakdown::new(graph, py, &self.report.measurement, id, self.node()));
        Some(self.report.breakdowns.get_or_insert(id, new))
    }

    fn ranking(&self, py: Python<'_>) -> Option<&Ranking> {
        match &self.topic {
            Topic::Shared(ranking) => Some(ranking),
            Topic::Instances { classes, ranking, .. } => Some(ranking.get_or_init(|| {
                let measurement = &self.report.measurement;
                Ranking::new(measurement, 0, &measurement.start, measurement.instances(py, classes))
            })),
            _ => None,
        }
    }

    /// `None` too for a member that has changed since.
    pub fn row(&self, graph: &Graph, py: Python<'_>, index: usize) -> Option<Self> {
        let row = self.below(match (&self.topic, self.ranking(py)) {
            (Topic::Types(totals), _) => return Some(self.instances(py, totals.get(index..=index)?)),
            (_, Some(ranking)) => ranking.get(graph, py, index)?,
            _ => self.breakdown(graph, py)?.get(graph, py, index)?,
        });
        Some(Self { kind: row.object(py).map_or(row.kind, |obj| graph.info(obj).kind()), ..row })
    }

    pub fn share(&self) -> Gauge {
        let measurement = &self.report.measurement;
        let has_parts = match self.topic {
            Topic::Object(_, id) => id.is_some_and(|id| {
                let holds = measurement.children(id).any(|child| !measurement.roll.is_region(child));
                holds || (self.kind.is_branch() && !measurement.roll.is_region(id))
            }),
            Topic::Itself => false,
            _ => true,
        };
        let bytes = self.usage.total();
        Gauge { bytes, apart: bytes - self.usage.memory, whole: self.whole, has_parts }
    }
}

impl Finding for SizeRow {
    fn kind(&self) -> Kind {
        self.kind
    }

    fn label(&self, graph: &Graph, py: Python<'_>) -> Option<String> {
        Some(self.name(graph, py)).filter(|name| name != ".")
    }

    fn summary(&self, graph: &Graph, py: Python<'_>) -> String {
        let is_told_by_shape =
            |obj: &&Obj<'_>| graph.info(obj).is_container() || graph.info(obj).kind().is_code();
        match self.object(py).filter(|obj| self.has_path(py) && !is_told_by_shape(obj)) {
            _ if self.label(graph, py).is_none() && self.topic.id() == Some(0) => self.total(),
            Some(obj) => repr::of(&graph.lenses, obj, Extent::Row(60)),
            None => self.shape(graph, py),
        }
    }

    fn note(&self) -> Option<String> {
        let Usage { memory, in_file, on_device } = self.usage;
        let apart =
            [(in_file, "in a file"), (on_device, "on a GPU")].into_iter().find(|(bytes, _)| *bytes > 0);
        let apart = apart.map(|(bytes, place)| match bytes > 100 * memory {
            true => place.to_owned(),
            false => format!("{} {place}", byte_size(bytes)),
        });
        self.shared().map(|usage| format!("shares {}", byte_size(usage.total()))).or(apart)
    }

    fn gauge(&self) -> Option<Gauge> {
        let is_top = matches!(self.topic, Topic::Types(_))
            || (self.topic.id() == Some(0) && self.kind == Kind::Mapping);
        (!is_top).then(|| self.share())
    }

    fn count(&self, graph: &Graph, py: Python<'_>) -> usize {
        match (&self.topic, self.ranking(py)) {
            (Topic::Types(totals), _) => totals.len(),
            (_, Some(ranking)) => ranking.ids.len(),
            _ => self.breakdown(graph, py).map_or(0, |breakdown| breakdown.count()),
        }
    }

    fn may_repeat_keys(&self) -> bool {
        matches!(self.topic, Topic::Types(_))
    }

    fn item<'py>(&self, graph: &Graph, py: Python<'py>, position: usize) -> Option<FindingEntry<'py>> {
        let row = self.row(graph, py, position)?;
        let key = if self.ranking(py).is_some() {
            PyInt::new(py, position).into_any()
        } else if row.node().depth() == row.base.depth() + 1 {
            row.node().step.key(py)
        } else {
            PyString::new(py, &row.name(graph, py)).into_any()
        };
        Some((key, FindingItem::Finding(Arc::new(row))))
    }

    fn page(&self, graph: &Graph, py: Python<'_>, width: usize) -> Text {
        table::page(graph, py, self, width)
    }

    fn origin(&self) -> Option<NodeRef> {
        Some(Arc::clone(self.node()))
    }
}
