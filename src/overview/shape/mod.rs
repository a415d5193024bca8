//! The overview of data: an outline in which like siblings are folded into one.

mod contents;
mod folding;
mod layout;
mod outline;
mod sample;
mod survey;

use pyo3::prelude::*;
use pyo3::types::PyString;

use self::contents::Held;
use self::layout::FieldLines;
use self::outline::{Collection, Notation, Outline, SampleSize};
use self::survey::ShapeSurvey;
use super::page::{self, Overview};
use super::{model, table};
use crate::data::tabular::Tabular;
use crate::graph::Graph;
use crate::inspect::doc::{self, markup};
use crate::model::number::{counted, grouped};
use crate::model::text::{Role, Text};
use crate::print::extent::Extent;
use crate::print::{block, columns, repr};
use crate::python::slots::{self, Obj};
use crate::python::standin;

/// An outline up to this long is the title, even if it has to be wrapped.
const TITLE_WIDTH: usize = 80;
const FIRST_ITEMS: usize = 5;
const VALUE: Extent = Extent::Row(2_000);

pub fn overview(graph: &Graph, obj: &Obj<'_>, width: usize) -> Overview {
    let mut survey = ShapeSurvey::new(graph, obj.py());
    let outline = survey.outline(obj);
    let mut overview = Overview::default();
    match &outline {
        Outline::Model(outline) => {
            overview = Overview { body: model::draw(outline, 0, width), ..Overview::titled(&outline.title) };
            overview.head.append(&outline.summary);
            overview.head.append(&outline.facts);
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
            page::add_line(&mut overview.head, &layout::title(&outline, false));
            if record.notation == Notation::Instance {
                let words =
                    block::has_own_words(graph, obj).then(|| repr::of(graph, obj, Extent::Row(TITLE_WIDTH)));
                // `Name(a=1)` says nothing that the fields do not.
                if let Some(words) = words.filter(|words| !words.starts_with(&format!("{}(", record.class))) {
                    page::add_line(&mut overview.head, &page::plain(&words));
                }
                describe_class(graph, obj, &mut overview.head);
            }
            overview.body = FieldLines::below(&outline, width);
        }
        _ => return of_value(graph, obj),
    }
    overview
}

fn sample_note(collection: &Collection) -> Option<String> {
    match collection.sample {
        Some(SampleSize { count, is_spread: true }) => Some(format!("from a sample of {}", grouped(count))),
        Some(SampleSize { count, .. }) => Some(format!("from a sample of {} near the start", grouped(count))),
        None => collection.is_uncertain.then(|| "from a sample of what they hold".to_owned()),
    }
}

/// Where an instance's class is from and what it is for.
fn describe_class(graph: &Graph, obj: &Obj<'_>, head: &mut Text) {
    let class = obj.get_type();
    if slots::class_module(&class).is_none_or(|module| module == "builtins") {
        return;
    }
    let own =
        (!standin::is_stand_in(&class)).then(|| slots::string(doc::own(graph, &class)?.as_any())).flatten();
    // A dataclass without a docstring is given its signature for one.
    let purpose = own.map(|doc| markup::first_line(&doc::clean(&doc)));
    if let Some(purpose) = purpose
        .filter(|line| !line.is_empty() && !line.starts_with(&format!("{}(", slots::class_name(&class))))
    {
        page::add_line(head, &page::plain(&purpose));
    }
    page::fact(head, "class", page::plain(&slots::class_full_name(&class)));
}

/// A list of like dicts as a table, and the items of anything else a line each.
fn first_items(graph: &Graph, obj: &Obj<'_>, width: usize) -> Text {
    if let Some(tabular @ Tabular::Dicts(..)) = graph.tabular(obj) {
        return table::first_rows(graph, &tabular, width).0;
    }
    let (Held::Items(mut container), mut text) = (contents::of(graph, obj), Text::default()) else {
        return Text::default();
    };
    let first = container.first(FIRST_ITEMS);
    for (key, item) in &first {
        let key = key.as_ref().map(|key| repr::of(graph, key, Extent::Row(width / 2)) + ": ");
        let mut line = page::styled(
            &(key.unwrap_or_default() + &repr::of(graph, item, Extent::Row(width))),
            Role::Python,
        );
        columns::cut(&mut line, width);
        page::add_line(&mut text, &line);
    }
    page::more(&mut text, 0, container.items.len() - first.len());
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
    let (info, shape) = (graph.info(obj), block::shape(graph, obj));
    let is_empty = info.is_container() && shape == format!("{}[0]", info.name);
    let mut overview = Overview::titled(&if is_empty { format!("empty {}", info.name) } else { shape });
    describe_class(graph, obj, &mut overview.head);
    page::line(&mut overview.body, &repr::of(graph, obj, VALUE), Role::Python);
    overview
}
