//! The tabs of the detail pane.

pub mod docstring;
pub mod family;
pub mod links;
pub mod signature_tab;
pub mod source_links;
pub mod tabs;
pub mod value;

use std::sync::Arc;

use pyo3::prelude::*;

use self::links::Linker;
use super::picture::Drawable;
use super::places::object;
use super::table_cache::WantedStats;
use super::{Panes, table_cache};
use crate::data::Tabular;
use crate::graph::{Graph, NodeRef, Value};
use crate::heap::size;
use crate::inspect::predicates::async_word;
use crate::inspect::{FacetOptions, declared, doc, facet, signature, source, summary};
use crate::lang::Facet;
use crate::overview::{self, Overview};
use crate::plain::{Body, Detail, Kind, ObjPath, Role, Tab, Text, Viewport};
use crate::print::{Aligner, Extent, block, columns, repr};
use crate::python::made_table::MadeTable;
use crate::python::{Base, Permit, slots};
use crate::worker::error::PaneError;
use crate::worker::protocol::Generation;

const EXTENT: Extent = Extent::Row(2_000);
/// The pathinfo tab counts this many objects; the `memsize` command counts them all.
const SIZE_BUDGET: usize = 50_000;

impl Panes<'_> {
    pub(super) fn detail(
        &mut self,
        generation: Generation,
        path: &ObjPath,
        tab: Option<Tab>,
        viewport: &Viewport,
    ) -> Detail {
        (self.stats, self.overview_request) = (None, None);
        let node = match self.places.node(path) {
            Ok(node) => self.places.read_if_small(path, node),
            Err(reason) => {
                let body = Body::Missing(reason.to_string());
                return Detail::plain(tab.unwrap_or(Tab::Value), Tab::ALL.into(), path.to_string(), body);
            }
        };
        let (py, graph) = (self.py, self.graph);
        if let Some(finding) = node.finding() {
            let body = Body::Fitted(finding.page(graph, py, viewport.size.0));
            let tab = tab.filter(|tab| *tab == Tab::Overview).unwrap_or(Tab::Value);
            return Detail::plain(tab, vec![Tab::Value], summary::label(py, graph, &node), body);
        }
        graph.runtime.sources.recheck();
        let documented = tabs::getter_behind(py, graph, &node).unwrap_or_else(|| Arc::clone(&node));
        let location = summary::location(py, graph, &documented);
        let tabs = tabs::with_content(py, graph, &node, &documented, location.is_some());
        let tab = tab.filter(|tab| *tab == Tab::Overview || tabs.contains(tab));
        let tab = tab.unwrap_or_else(|| tabs::suited(py, graph, &node, &tabs));
        let table = node.object(py).and_then(|obj| graph.lenses.tabular(obj));
        let drawable = node.object(py).and_then(|obj| Drawable::of(graph, obj, table.as_ref()));
        let picture = drawable.as_ref().filter(|drawable| drawable.is_wanted(viewport.picture));
        let keeps_head = tab == Tab::Value || tab == Tab::Overview;
        let keeps_head = keeps_head && node.object(py).and_then(MadeTable::of).is_some();
        let overview =
            (tab == Tab::Overview || keeps_head).then(|| self.overview(path, &node, viewport.size.0));
        self.overview_request = (tab == Tab::Overview).then(|| (generation, path.clone(), viewport.clone()));
        let has_table = table.is_some() && matches!(tab, Tab::Value | Tab::Overview);
        let is_list = matches!(table, Some(Tabular::Numbers(_) | Tabular::Dicts(..)));
        let table = table.as_ref().filter(|_| !(is_list && tab == Tab::Overview && !viewport.has_focus));
        let (head, overview) = match overview {
            Some(overview) if picture.is_some() || table.is_some() => (Some(overview.head), None),
            overview => (None, overview.map(Overview::into_text)),
        };
        let (answer, auto_repr) =
            (self.places.answers.peek(path).map(|answer| answer.repr.as_str()), self.places.auto_repr);
        let mut linker = Linker::new(graph, &mut self.links, &node, py);
        let body = match tab {
            Tab::Doc => Ok(Body::Text(docstring::page(py, graph, &documented, &mut linker))),
            Tab::Cat => source(py, graph, &documented, &mut linker),
            Tab::Signature => signature_tab::page(py, graph, &node, &mut linker).map(Body::Text),
            Tab::Mro => node
                .target(py)
                .ok_or(PaneError::NotEvaluated)
                .map(|it| Body::Text(family::page(graph, py, &it, &mut linker))),
            Tab::Pathinfo => Ok(Body::Text(pathinfo(py, graph, &node, answer, auto_repr))),
            Tab::Value | Tab::Overview => match (picture, table, overview, node.error()) {
                (Some(picture), table, ..) => {
                    let picked =
                        table.map_or(Ok(None), |table| self.lists.tables.picked(path, table, &viewport.rows));
                    picked
                        .and_then(|picked| picture.draw(graph, picked.as_ref(), viewport))
                        .map(Body::Picture)
                }
                (_, Some(table), ..) => self.lists.tables.body(path, table, viewport),
                (_, _, Some(text), _) => Ok(Body::Text(text)),
                (.., Some(error)) => Ok(Body::Text(Text::styled(error, Role::Error))),
                _ => object(py, &node)
                    .and_then(|obj| value::body(graph, &node, obj, answer, &viewport.window, auto_repr)),
            },
        };
        let body = match body {
            _ if graph.runtime.interrupts.check().is_err() => Body::Missing("cancelled".to_owned()),
            body => body.unwrap_or_else(|reason| Body::Missing(reason.to_string())),
        };
        let drawable = drawable.as_ref().map(Drawable::offer);
        let title = title(py, graph, &node, auto_repr);
        let detail = Detail { tab, tabs, title, location, head, keeps_head, body, drawable, has_table };
        if let (Body::Table { stats: None, .. }, Some(table)) = (&detail.body, table)
            && !self.is_growing(node.object(py))
        {
            let key = table_cache::stats_key(path, table, viewport);
            self.stats = Some(WantedStats { generation, key, detail: detail.clone() });
        }
        detail
    }

    fn overview(&mut self, path: &ObjPath, node: &NodeRef, width: usize) -> Overview {
        let kept = self.lists.overview.take().filter(|(of, made_for, _)| of == path && *made_for == width);
        let make = || {
            let mut made = overview::of(self.graph, self.py, node, &self.files, width);
            if self.is_growing(node.object(self.py)) {
                made.head.push_styled("only the part that has been loaded so far\n", Role::Warning);
            }
            made.head.append(self.flaws.get(path).unwrap_or(&Text::default()));
            made
        };
        let found = kept.map_or_else(make, |(.., kept)| kept);
        self.lists.overview =
            self.graph.runtime.interrupts.check().ok().map(|()| (path.clone(), width, found.clone()));
        found
    }
}

fn title(py: Python<'_>, graph: &Graph, node: &NodeRef, permit: Option<Permit>) -> String {
    let name = if node.depth() == 0 { "/".to_owned() } else { summary::label(py, graph, node) };
    let name = async_word(graph, py, node).to_owned() + &name;
    if let Some(symbol) = node.symbol() {
        let signature =
            declared::signatures(graph, py, symbol, false).map(|it| it.first()).unwrap_or_default();
        let signature = columns::shorten(signature, EXTENT.chars());
        return match symbol.kind() {
            Kind::Function | Kind::ClassMethod | Kind::StaticMethod => format!("{name}{signature}"),
            _ => format!("{}{signature}", declared::heading(symbol)),
        };
    }
    let Some(obj) = node.object(py) else {
        let what = match &node.value {
            Value::Unread(summary) => summary.clone(),
            _ => node
                .subject(py)
                .map_or("attribute".to_owned(), |descriptor| graph.info(descriptor).name.clone()),
        };
        return format!("{name}: {what}");
    };
    let call = || signature::with_reprs(graph, obj, EXTENT, permit);
    match graph.info(obj).kind() {
        Kind::Module => format!("module {}", slots::module_name(obj).unwrap_or(name)),
        Kind::Class => format!("class {name}{}", call().unwrap_or_default()),
        Kind::Function => format!("{name}{}", call().unwrap_or_else(|_| "(…)".to_owned())),
        _ => format!("{name}: {}", block::shape(&graph.lenses, obj)),
    }
}

fn source(
    py: Python<'_>,
    graph: &Graph,
    node: &NodeRef,
    linker: &mut Linker<'_, '_>,
) -> Result<Body, PaneError> {
    let source = source::editable(graph, py, node)?;
    let whole =
        node.subject(py).and_then(|descriptor| source::accessor_block(graph, descriptor)).unwrap_or(source);
    let mut code = Text::styled(whole.text(), Role::Python);
    for (place, destination) in source_links::all(graph, py, node, &whole).into_iter().flatten() {
        linker.lead(&mut code, place, destination);
    }
    Ok(Body::Source { code, first_line: whole.first_line(), marked: whole.marked })
}

fn pathinfo(
    py: Python<'_>,
    graph: &Graph,
    node: &NodeRef,
    answer: Option<&str>,
    permit: Option<Permit>,
) -> Text {
    let options = FacetOptions {
        extent: Extent::Row(300),
        simple: true,
        is_whole: false,
        local: false,
        own_text: permit,
        dynamic: None,
    };
    let mut text = Text::default();
    let aligner = Aligner::new(&[10]).with_gap(Text::plain(" "));
    // The other tabs show these whole; pydoc would run getters.
    let elsewhere = [Facet::Doc, Facet::Cat, Facet::Pydoc, Facet::Mro, Facet::Signature];
    for facet in
        [Facet::Abspath].into_iter().chain(Facet::extended()).filter(|facet| !elsewhere.contains(facet))
    {
        let value = match (facet, node.object(py)) {
            (Facet::Memsize, Some(obj)) if !matches!(graph.base(obj), Base::Module | Base::Class) => {
                let size = size::deep(&graph.runtime, obj, SIZE_BUDGET).ok();
                size.filter(|size| size.bytes > 0).map(summary::size)
            }
            (Facet::Memsize, _) => None,
            (Facet::Repr | Facet::Str | Facet::Pprint, Some(obj))
                if permit.is_none() && !graph.lenses.has_harmless_repr(obj) =>
            {
                let known = answer.map(|repr| repr.chars().take(options.extent.chars()).collect());
                known.or_else(|| repr::by_address(&graph.runtime, obj)).filter(|_| facet == Facet::Repr)
            }
            (Facet::Module, _) if let Some(symbol) = node.symbol() => Some(symbol.module.name().to_owned()),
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
        let shape = step.subject(py).map(|obj| block::shape(&graph.lenses, obj)).unwrap_or_default();
        text.push_styled(&format!("  {shape}\n"), Role::Type);
    }
    text
}
