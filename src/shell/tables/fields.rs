//! The fields of one row of `table`: all that are worth a column, or those that routes name.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};
use rustc_hash::FxHashSet;

use super::secrets;
use crate::data::{Array, Data, Frame};
use crate::graph::{ListOptions, NodeRef, naming};
use crate::inspect::summary;
use crate::lens::{self, Lenses, Scalar};
use crate::plain::with_underscores;
use crate::print::{Extent, leading_fields, repr};
use crate::python::folder::LeftUnread;
use crate::python::text_file;
use crate::python::{Obj, folder, slots, standin};
use crate::shell::query::targets::{self, stem};
use crate::shell::run::Run;
use crate::view::{self, Content, Purpose, View};

/// Within a row, a record is spread over columns if it has no more fields than this, and lies no deeper.
const NESTED_FIELDS: usize = 200;
const NESTED_DICTS: usize = 5;
const NESTED_INSTANCES: usize = 2;
/// The same for a row that is a list or a tuple.
const POSITIONS: usize = 64;
/// The end of a log, in which the last value of a column is sought.
const LAST_ROWS: usize = 3;
pub const MAX_COLUMNS: usize = 2_000;
/// The column of a row that has no fields.
const VALUE: &str = "value";

pub type Fields<'py> = Vec<(String, Obj<'py>)>;

/// A library's number, and an array with no axes, become Python's own.
pub fn cell<'py>(lenses: &Lenses, value: &Obj<'py>) -> Obj<'py> {
    if slots::is_plain_value(value) {
        return value.clone();
    }
    match view::of(lenses, value).content {
        Content::Scalar(Scalar::Plain(plain)) if lens::cell(value).is_some() => plain,
        Content::Data(Data::Array(array)) if array.shape.is_empty() && array.is_numeric => {
            array.value(0).unwrap_or(value.clone())
        }
        _ => value.clone(),
    }
}

/// Those of nested records, and those of the small files of a folder, have dotted names.
pub fn all<'py>(run: &mut Run<'_, 'py>, row: &NodeRef) -> Fields<'py> {
    // Such as a class that is known from its source alone.
    let summary = || PyString::new(run.py, &summary::full(run.py, &run.graph, row, None)).into_any();
    let Some(obj) = row.object(run.py) else { return vec![(VALUE.to_owned(), summary())] };
    let mut spreader = Spreader { run, row, found: Vec::new(), around: Vec::new() };
    match row.step.key(spreader.run.py) {
        key if slots::string(&key).is_some_and(|name| secrets::is_field(&name, obj)) => {
            spreader.leave_out(VALUE, secrets::WHY)
        }
        _ => spreader.add("", obj),
    }
    spreader.found
}

struct Spreader<'a, 'r, 'py> {
    run: &'a mut Run<'r, 'py>,
    row: &'a NodeRef,
    found: Fields<'py>,
    /// The records that are being spread, from the row's own on.
    around: Vec<Obj<'py>>,
}

impl<'py> Spreader<'_, '_, 'py> {
    fn leave_out(&mut self, name: &str, why: &str) {
        let (graph, py) = (&self.run.graph, self.run.py);
        self.run.tally.left_out.add(|| format!("{name} of {} ({why})", naming::path(graph, py, self.row)));
    }

    fn add(&mut self, name: &str, value: &Obj<'py>) {
        let is_in_file = self.around.iter().any(folder::is_folder);
        if self.found.len() > MAX_COLUMNS || (is_in_file && holds_weights(value)) {
            return;
        }
        let Some(parts) = self.parts(name, value) else {
            let name = if name.is_empty() { VALUE } else { name };
            let Some(cell) = secrets::shown(&self.run.graph.lenses, value) else {
                return self.leave_out(name, secrets::WHY);
            };
            let is_free =
                |name: &String| !name.contains('.') || self.found.iter().all(|(known, _)| known != name);
            let name = with_underscores(name).find(is_free).unwrap_or_default();
            return self.found.push((name, cell));
        };
        self.around.push(value.clone());
        for (key, part) in parts {
            let whole = if name.is_empty() { key.clone() } else { format!("{name}.{key}") };
            match secrets::is_field(&secrets::name_of(value, &key), &part) {
                true => self.leave_out(&whole, secrets::WHY),
                false => self.add(&whole, &part),
            }
        }
        self.around.pop();
    }

    /// `None` for what is one cell.
    fn parts(&mut self, name: &str, value: &Obj<'py>) -> Option<Fields<'py>> {
        let (graph, depth) = (Arc::clone(&self.run.graph), self.around.len());
        (!slots::is_plain_value(value)
            && depth <= NESTED_DICTS
            && !self.around.iter().any(|it| it.is(value)))
        .then_some(())?;
        if folder::is_folder(value) {
            return Some(self.small_files(name, value));
        }
        let mut view = view::of(&graph.lenses, value);
        let most = if depth == 0 { MAX_COLUMNS + 1 } else { NESTED_FIELDS };
        let parts: Fields<'py> = match std::mem::replace(&mut view.content, Content::Fields) {
            Content::Data(Data::Array(array)) if depth == 0 && self.is_row_of_array() => of_array(&array)?,
            Content::Data(Data::Frame(log)) if self.around.last().is_some_and(folder::is_folder) => {
                of_pairs(&*log).or_else(|| of_log(&*log, most + 1))?
            }
            _ if view.is_atomic => return None,
            Content::Items(order, mut items) => {
                let is_log = !order.has_keys() && self.around.last().is_some_and(folder::is_folder);
                let last =
                    is_log.then(|| items.get(value.py(), items.len().checked_sub(1)?)?.1.ok()).flatten();
                if let Some(last) = last.filter(|last| last.is_instance_of::<PyDict>()) {
                    return Some(vec![("-1".to_owned(), last)]);
                }
                if order.has_keys() && depth == 0 && items.len() > most {
                    self.leave_out("the fields", "too many for columns; pick some with --field");
                }
                // A named tuple whose class is not at hand has only these.
                let is_record = depth == 0 || (depth == 1 && name == standin::ARGS);
                (if order.has_keys() { items.len() <= most } else { is_record && items.len() <= POSITIONS })
                    .then_some(())?;
                let text = |key: Obj<'py>| {
                    slots::string(&key).unwrap_or_else(|| repr::of(&graph.lenses, &key, Extent::Row(200)))
                };
                let named = |at: usize| {
                    items
                        .get(value.py(), at)
                        .and_then(|(key, item)| Some((key.map_or(at.to_string(), text), item.ok()?)))
                };
                (0..most).map_while(named).collect()
            }
            Content::Fields
                if depth == 0
                    || (depth <= NESTED_INSTANCES && view.gap.is_none() && view.layers.is_none()) =>
            {
                of_instance(&graph.lenses, &view)
            }
            _ => return None,
        };
        Some(parts).filter(|parts| {
            parts.len() <= most && (!parts.is_empty() || (depth == 0 && value.is_instance_of::<PyDict>()))
        })
    }

    fn is_row_of_array(&self) -> bool {
        matches!(self.row.parent().and_then(|it| lens::data(it.object(self.run.py)?)), Some(Data::Array(_)))
    }

    /// Each goes by its name up to the first dot, unless another has that too.
    fn small_files(&mut self, name: &str, files: &Obj<'py>) -> Fields<'py> {
        let names = folder::names(files);
        let mut found = Vec::new();
        for file in &names {
            let is_shared = names.iter().filter(|other| stem(other) == stem(file)).count() > 1;
            match folder::glance(files, file, false) {
                Ok(ref content) if let Some(text) = text_file::text(content) => {
                    // A word or a line, such as a status or a commit, is worth a column.
                    let is_field = text_file::line_ends(text).take(2).count() == 1
                        && text_file::python_path(content).is_none();
                    let name = if is_shared { file } else { stem(file) };
                    found.extend(
                        is_field
                            .then(|| (name.to_owned(), PyString::new(files.py(), text.trim()).into_any())),
                    );
                }
                Ok(content) if content.is_exact_instance_of::<pyo3::types::PyBytes>() => {}
                Ok(content) if is_shared || folder::is_folder(&content) => {
                    found.push((file.clone(), content))
                }
                Ok(content) => found.push((stem(file).to_owned(), content)),
                Err(left) => {
                    let (run, field) = (&mut *self.run, [name, file].join("."));
                    let place = format!("{} of {}", field.trim_start_matches('.'), run.path(self.row));
                    note_unread_file(run, &place, &left);
                }
            }
        }
        found
    }
}

/// A damaged file is counted apart, so that it is not lost among those that are only large.
pub fn note_unread_file(run: &mut Run, place: &str, LeftUnread { summary, is_damaged }: &LeftUnread) {
    match is_damaged {
        true => run.tally.unreadable.add(|| format!("{place}: {summary}")),
        false => run.tally.left_out.add(|| format!("{place} ({summary})")),
    }
}

/// For a table of names and their values, as a series is saved.
fn of_pairs<'py>(table: &dyn Frame<'py>) -> Option<Fields<'py>> {
    let (width, height) = (table.width(), table.index().count());
    ((1..=2).contains(&width) && height <= NESTED_FIELDS).then_some(())?;
    let (first, values, mut seen) = (table.column(0)?, table.column(width - 1)?, FxHashSet::default());
    let names = if width == 1 { table.index() } else { &*first };
    let pair = |row| {
        let name = slots::string(&names.value(row).ok()?)?;
        (name.starts_with(char::is_alphabetic) && seen.insert(name.clone()))
            .then_some((name, values.value(row).ok()?))
    };
    (0..height).map(pair).collect()
}

/// The last value of each column, named by its place. Training and validation are often logged in rows of their own.
fn of_log<'py>(log: &dyn Frame<'py>, most: usize) -> Option<Fields<'py>> {
    let height = Some(log.index().count()).filter(|height| *height > 0)?;
    let last = |at| {
        let (name, column) = (slots::string(&log.label(at)?)?, log.column(at)?);
        let cell = |back: usize| Some((back, column.value(height - back).ok()?));
        let filled = (1..=height.min(LAST_ROWS)).map_while(cell).find(|(_, value)| !value.is_none());
        let (back, value) = filled.or_else(|| cell(1))?;
        Some((format!("-{back}.{name}"), value))
    };
    Some((0..log.width().min(most)).filter_map(last).collect())
}

/// The fields of one record, or the cells of one row.
fn of_array<'py>(array: &Array<'py>) -> Option<Fields<'py>> {
    match array.elements.field_names() {
        Some(names) if array.shape.is_empty() => {
            let value = |name: String| {
                Some((array.elements.field(&name).filter(|it| it.size() == 1)?.value(0).ok()?, name))
            };
            names.into_iter().map(|name| value(name).map(|(value, name)| (name, value))).collect()
        }
        _ if array.is_flat() && array.size() <= POSITIONS => {
            (0..array.size()).map(|at| Some((at.to_string(), array.value(at).ok()?))).collect()
        }
        _ => None,
    }
}

fn of_instance<'py>(lenses: &Lenses, view: &View<'py>) -> Fields<'py> {
    if !view.has_lens {
        return leading_fields::of(lenses, view);
    }
    view.fields_for(Purpose::Summary)
        .filter_map(|it| Some((slots::text(&it.name).into_owned(), it.value.clone().ok()?)))
        .collect()
}

/// An array, or a dict of mostly those. They are no settings or results of a run.
fn are_weights(value: &Obj<'_>) -> bool {
    let is_array = |value: &Obj<'_>| {
        !slots::is_plain_value(value)
            && matches!(lens::data(value), Some(Data::Array(array)) if !array.shape.is_empty())
    };
    let values: Vec<_> = first_values(value).collect();
    is_array(value) || 2 * values.iter().filter(|it| is_array(it)).count() > values.len()
}

/// A checkpoint has no columns, whatever its size.
fn holds_weights(value: &Obj<'_>) -> bool {
    are_weights(value) || first_values(value).any(|it| it.is_instance_of::<PyDict>() && are_weights(&it))
}

fn first_values<'py>(value: &Obj<'py>) -> impl Iterator<Item = Obj<'py>> {
    let dict = value.cast::<PyDict>().ok().filter(|_| !folder::is_folder(value)).cloned();
    dict.into_iter().flat_map(slots::entries).take(POSITIONS).map(|(_, item)| item)
}

/// Where a route such as `config.lr` leads. A name may have dots in it, and that of a file may lack its ending.
pub fn at_route(run: &Run, node: &NodeRef, route: &str, listing: &ListOptions) -> Option<NodeRef> {
    let cuts = route.match_indices(['.', '/']).map(|(at, _)| at).chain([route.len()]);
    cuts.rev().find_map(|cut| {
        let (word, rest) = (&route[..cut], route.get(cut + 1..));
        let files =
            node.object(run.py).filter(|it| folder::is_folder(it)).map(folder::names).unwrap_or_default();
        let names =
            [word].into_iter().chain(files.iter().map(String::as_str).filter(|file| stem(file) == word));
        let mut members = names.filter_map(|name| targets::named(run, node, name, listing));
        members.find_map(|member| match rest {
            Some(rest) if member.error().is_none() => at_route(run, &member, rest, listing),
            _ => Some(member),
        })
    })
}
