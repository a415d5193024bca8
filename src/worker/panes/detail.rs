//! The tabs of the detail pane.

use pyo3::prelude::*;

use super::links::Linker;
use super::{Panes, docstring, family, signature_tab, summary, value};
use crate::graph::node::{NodeRef, Value};
use crate::graph::{Graph, naming};
use crate::inspect::facet::{self, FacetOptions};
use crate::inspect::{doc, signature, size, source};
use crate::lang::facet::Facet;
use crate::lens;
use crate::model::detail::{Body, Detail, Tab};
use crate::model::path::ObjPath;
use crate::model::row::Kind;
use crate::model::table::Window;
use crate::model::text::{Role, Text};
use crate::print::columns::Aligner;
use crate::print::extent::Extent;
use crate::print::{block, stored};
use crate::python::jobs::JobKind;
use crate::python::slots::{self, Obj};
use crate::python::types::Base;
use crate::worker::error::PaneError;
use crate::worker::protocol::{Generation, Reply};
use crate::worker::queue::job_kind;

const EXTENT: Extent = Extent::Row(2_000);
/// The pathinfo tab counts this many objects; the `memsize` command counts them all.
const SIZE_BUDGET: usize = 50_000;

/// A table that has been sent without its statistics.
pub struct WantedStats {
    generation: Generation,
    node: NodeRef,
    detail: Detail,
}

impl Panes {
    pub(super) fn detail(
        &mut self,
        py: Python<'_>,
        generation: Generation,
        path: &ObjPath,
        tab: Option<Tab>,
        window: &Window,
    ) -> Detail {
        self.stats = None;
        let node = match self.places.node(py, path) {
            Ok(node) => node,
            Err(reason) => {
                return Detail {
                    tab: tab.unwrap_or(Tab::Value),
                    title: path.to_string(),
                    location: None,
                    body: Body::Missing(reason.to_string()),
                };
            }
        };
        let graph = &*self.graph;
        graph.sources.recheck();
        let tab = tab.unwrap_or_else(|| suited_tab(py, graph, &node));
        let answer = self.places.answers.peek(path).map(|answer| answer.repr.as_str());
        let mut linker = Linker::new(graph, &mut self.links, &node, py);
        let body = match tab {
            Tab::Doc => Ok(Body::Text(docstring::page(py, graph, &node, &mut linker))),
            Tab::Cat => source(py, graph, &node),
            Tab::Signature => signature_tab::page(py, graph, &node, &mut linker).map(Body::Text),
            Tab::Mro => object(py, &node).map(|obj| Body::Text(family::page(graph, obj, &mut linker))),
            Tab::Pathinfo => Ok(Body::Text(pathinfo(py, graph, &node, answer))),
            Tab::Value => match node.error() {
                Some(error) => Ok(Body::Text(Text::styled(error, Role::Error))),
                None => object(py, &node).and_then(|obj| value::body(graph, &node, obj, answer, window)),
            },
        };
        let body = match body {
            _ if graph.interrupts.check().is_err() => Body::Missing("cancelled".to_owned()),
            body => body.unwrap_or_else(|reason| Body::Missing(reason.to_string())),
        };
        let detail = Detail {
            tab,
            title: title(py, graph, &node),
            location: summary::location(py, graph, &node),
            body,
        };
        if matches!(detail.body, Body::Table { .. }) {
            self.stats = Some(WantedStats { generation, node, detail: detail.clone() });
        }
        detail
    }

    /// Sends the table again with its statistics. False when none were wanted.
    pub(super) fn send_stats(&mut self, py: Python<'_>) -> bool {
        let Some(WantedStats { generation, node, mut detail }) = self.stats.take() else { return false };
        let (Body::Table { table, stats }, Some(obj)) = (&mut detail.body, node.object(py)) else {
            return true;
        };
        let column = table.first_column;
        let key = (naming::path(&self.graph, py, &node), column);
        let known = self.lists.stats.get(&key).cloned();
        *stats = known.or_else(|| {
            self.job(py, JobKind::Detail, format!("summarising {}", key.0), |panes| {
                // Anything that the user asks for meanwhile matters more.
                let mut keep_going = || {
                    panes.graph.interrupts.check().is_ok()
                        && !panes.queue.has(|request| job_kind(request) == JobKind::Rows)
                };
                panes
                    .graph
                    .tabular(obj)?
                    .stats(column, &lens::cell_formatter(stored::summary), &mut keep_going)
                    .ok()?
            })?
        });
        if let Some(stats) = stats {
            self.lists.stats.put(key, stats.clone());
            self.send(generation, Reply::Detail(detail));
        }
        true
    }
}

pub(super) fn object<'a, 'py>(py: Python<'py>, node: &'a NodeRef) -> Result<&'a Obj<'py>, PaneError> {
    node.object(py).ok_or_else(|| match &node.value {
        Value::Failed { error, .. } => error.clone().into(),
        Value::Unimported(_) => PaneError::NotImported,
        _ => PaneError::NotEvaluated,
    })
}

fn suited_tab(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Tab {
    match summary::kind(py, graph, node) {
        _ if node.error().is_some() => Tab::Value,
        Kind::Module
        | Kind::Class
        | Kind::Function
        | Kind::ClassMethod
        | Kind::StaticMethod
        | Kind::Property => Tab::Doc,
        Kind::Frame => Tab::Cat,
        _ => Tab::Value,
    }
}

fn title(py: Python<'_>, graph: &Graph, node: &NodeRef) -> String {
    let name = if node.depth() == 0 { "/".to_owned() } else { summary::label(py, graph, node) };
    let Some(obj) = node.object(py) else {
        let what = match &node.value {
            Value::Unimported(_) => "module, not imported".to_owned(),
            _ => node
                .subject(py)
                .map_or("attribute".to_owned(), |descriptor| graph.info(descriptor).name.clone()),
        };
        return format!("{name}: {what}");
    };
    let call = || signature::of(graph, obj, EXTENT);
    match graph.info(obj).kind() {
        Kind::Module => format!("module {}", slots::module_name(obj).unwrap_or(name)),
        Kind::Class => format!("class {name}{}", call().unwrap_or_default()),
        Kind::Function => format!("{name}{}", call().unwrap_or_else(|_| "(…)".to_owned())),
        _ => format!("{name}: {}", block::shape(graph, obj)),
    }
}

fn source(py: Python<'_>, graph: &Graph, node: &NodeRef) -> Result<Body, PaneError> {
    let source = source::editable(graph, py, node)?;
    let whole =
        node.subject(py).and_then(|descriptor| source::accessor_block(graph, descriptor)).unwrap_or(source);
    Ok(Body::Source { code: whole.text().to_owned(), first_line: whole.first_line(), marked: whole.marked })
}

fn pathinfo(py: Python<'_>, graph: &Graph, node: &NodeRef, answer: Option<&str>) -> Text {
    let options = FacetOptions { extent: Extent::Row(300), simple: true, local: false };
    let mut text = Text::default();
    let aligner = Aligner::new(&[10]).with_gap(Text::plain(" "));
    // The other tabs show these whole; pydoc would run getters.
    let elsewhere = [Facet::Doc, Facet::Cat, Facet::Pydoc, Facet::Mro, Facet::Signature];
    for facet in
        [Facet::Abspath].into_iter().chain(Facet::extended()).filter(|facet| !elsewhere.contains(facet))
    {
        let value = match (facet, node.object(py)) {
            (Facet::Memsize, Some(obj)) if !matches!(graph.base(obj), Base::Module | Base::Class) => {
                size::deep(graph, obj, SIZE_BUDGET).ok().filter(|size| size.bytes > 0).map(summary::size)
            }
            (Facet::Memsize, _) => None,
            (Facet::Repr | Facet::Str | Facet::Pprint, Some(obj))
                if graph.is_quiet() && !graph.has_harmless_repr(obj) =>
            {
                let known = answer.map(|repr| repr.chars().take(options.extent.chars()).collect());
                let default = || {
                    summary::has_default_repr(obj).then(|| obj.repr().ok().map(|repr| repr.to_string()))?
                };
                known.or_else(default).filter(|_| facet == Facet::Repr)
            }
            (Facet::Module, _) => node.subject(py).and_then(|subject| doc::module_name_of(graph, subject)),
            _ => facet::text(graph, py, node, facet, options).ok(),
        };
        if let Some(value) = value.filter(|value| !value.is_empty()) {
            text.append(
                &aligner.row(&[Text::styled(facet.name(), Role::Label), Text::plain(value.trim_end())]),
            );
            text.push("\n");
        }
    }
    text.push_styled("\nOn the way here\n", Role::Heading);
    let lineage: Vec<_> = node.lineage().take(node.depth().min(30)).collect();
    for step in lineage.into_iter().rev() {
        text.push_styled(&summary::label(py, graph, step), Role::Name);
        text.push_styled(
            &format!("  {}\n", step.subject(py).map(|obj| block::shape(graph, obj)).unwrap_or_default()),
            Role::Type,
        );
    }
    text
}
