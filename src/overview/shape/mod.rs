//! The overview of data: an outline in which like siblings are folded into one.

mod contents;
mod folding;
mod layout;
mod outline;
mod sample;
mod survey;

use pyo3::prelude::*;
use pyo3::types::PyString;

use self::contents::Children;
use self::layout::FieldLines;
use self::outline::{Collection, Notation, Outline, SampleSize};
use super::page::Overview;
use super::{model, page, table};
use crate::data::Tabular;
use crate::graph::Graph;
use crate::inspect::{doc, markup};
use crate::plain::{Role, Text, counted, grouped};
use crate::print::{Extent, block, columns, repr};
use crate::python::{Obj, slots, standin};

/// An outline up to this long is the title, even if it has to be wrapped.
const TITLE_WIDTH: usize = 80;
const FIRST_ITEMS: usize = 5;
const VALUE: Extent = Extent::Row(2_000);

pub fn overview(graph: &Graph, obj: &Obj<'_>, width: usize) -> Overview {
    let outline = survey::outline(graph, obj);
    let mut overview = Overview::default();
    match &outline {
        Outline::Model(outline) => {
            overview = Overview { body: model::draw(outline, 0, width), ..Overview::titled(&outline.title) };
            overview.head.append(&outline.summary);
        }
        Outline::Collection(collection) => {
            let whole = layout::whole_line(&outline, width.max(TITLE_WIDTH), false);
            if whole.is_none() {
                overview.body = FieldLines::below(&outline, width);
            }
            page::add_line(&mut overview.head, &whole.unwrap_or_else(|| layout::title(&outline, false)));
            if let Some(note) = sample_note(collection) {
                page::line(&mut overview.head, &note, Role::Dim);
            }
            page::paragraph(&mut overview.body, &first_items(graph, obj, width));
        }
        Outline::Record(record) => {
            let is_instance = record.notation == Notation::Instance;
            let words = (is_instance && block::has_own_words(&graph.lenses, obj))
                .then(|| repr::of(&graph.lenses, obj, Extent::Row(TITLE_WIDTH)));
            // `Name(a=1)` says nothing that the fields do not.
            match words.filter(|words| !words.starts_with(&format!("{}(", record.class))) {
                Some(words) => page::line(&mut overview.head, &words, Role::Type),
                None => page::add_line(&mut overview.head, &layout::title(&outline, false)),
            }
            if is_instance {
                describe_class(graph, obj, &mut overview.head);
            }
            overview.body = FieldLines::below(&outline, width);
        }
        _ => return of_value(graph, obj),
    }
    overview
}

fn sample_note(collection: &Collection) -> Option<String> {
    let Some(SampleSize { count, is_thinned, is_spread }) = collection.sample else {
        return collection.is_uncertain.then(|| "partly from a sample".to_owned());
    };
    let (bound, place) =
        (if is_thinned { "up to " } else { "" }, if is_spread { "" } else { " near the start" });
    Some(format!("from a sample of {bound}{}{place}", grouped(count)))
}

/// Where an instance's class is from and what it is for.
fn describe_class(graph: &Graph, obj: &Obj<'_>, head: &mut Text) {
    let class = obj.get_type();
    if slots::class_module(&class).is_none_or(|module| module == "builtins") {
        return;
    }
    let name = slots::class_full_name(&class);
    let own = doc::own(graph, &class).filter(|_| !standin::is_stand_in(&class));
    let purpose = own.map(|doc| first_sentence(&doc::clean(&slots::head(&doc, VALUE.chars()))));
    // A dataclass without a docstring is given its signature for one.
    let is_telling = |purpose: &String| {
        !purpose.is_empty()
            && *purpose != name
            && !purpose.starts_with(&format!("{}(", slots::class_name(&class)))
    };
    if let Some(mut purpose) = purpose.filter(is_telling).map(|purpose| page::plain(&purpose)) {
        columns::cut(&mut purpose, TITLE_WIDTH);
        page::add_line(head, &purpose);
    }
    page::fact(head, "class", &name);
}

fn first_sentence(doc: &str) -> String {
    let paragraph: Vec<_> =
        doc.trim_start().lines().map(str::trim).take_while(|line| !line.is_empty()).collect();
    let words = markup::first_line(&paragraph.join(" "));
    words.find(". ").map_or(words.clone(), |end| words[..=end].to_owned())
}

/// A list of like dicts as a table, and the items of anything else a line each.
fn first_items(graph: &Graph, obj: &Obj<'_>, width: usize) -> Text {
    if let Some(tabular @ Tabular::Dicts(..)) = graph.lenses.tabular(obj) {
        return table::first_rows(graph, &tabular, width).0;
    }
    let Children::Items(mut container) = contents::of(graph, obj) else { return Text::default() };
    let (first, mut text) = (container.first(FIRST_ITEMS), Text::default());
    for (key, item) in &first {
        let key = key.as_ref().map(|key| repr::of(&graph.lenses, key, Extent::Row(width / 2)) + ": ");
        let item = repr::of(&graph.lenses, item, Extent::Row(width));
        let mut line = page::styled(&(key.unwrap_or_default() + &item), Role::Python);
        columns::cut(&mut line, width);
        page::add_line(&mut text, &line);
    }
    if !first.is_empty() {
        page::more(&mut text, 0, container.items.len() - first.len());
    }
    text
}

/// Something with no members to outline.
fn of_value(graph: &Graph, obj: &Obj<'_>) -> Overview {
    if let Ok(string) = obj.cast::<PyString>() {
        let length = string.code_point_len().unwrap_or(0);
        let mut overview =
            Overview::titled(&format!("{} of {}", graph.info(obj).name, counted(length, "character")));
        let start: String = slots::head(string, VALUE.chars()).chars().take(VALUE.chars()).collect();
        page::paragraph(&mut overview.body, &Text::plain(start));
        page::more(&mut overview.body, 0, length.saturating_sub(VALUE.chars()));
        return overview;
    }
    let (info, shape) = (graph.info(obj), block::shape(&graph.lenses, obj));
    let is_empty = info.is_container() && shape == format!("{}[0]", info.name);
    let mut overview = Overview::titled(&if is_empty { format!("empty {}", info.name) } else { shape });
    describe_class(graph, obj, &mut overview.head);
    page::line(&mut overview.body, &repr::of(&graph.lenses, obj, VALUE), Role::Python);
    overview
}
