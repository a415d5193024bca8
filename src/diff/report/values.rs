//! The old and the new value of a difference, as objects and as text.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PySlice, PyString};

use crate::data::{BoxedColumn, CellKind, Data, Frame, array, cell, column};
use crate::diff::api::callable::Callable;
use crate::diff::focus::{LEAD_IN, ROOM, focused};
use crate::diff::pairing::{NEW, OLD};
use crate::diff::tables::cell_changes::CellRows;
use crate::diff::tables::frames;
use crate::diff::tree::{CellPlace, CellVerdict, Difference, Verdict};
use crate::diff::{code, digest};
use crate::graph::Graph;
use crate::plain::Kind;
use crate::print::{Extent, block, repr, scalar, stored};
use crate::python::{Base, Obj, bytes, slots};
use crate::{lens, view};

/// The most cells of a row that are read.
const MAX_CELLS: usize = 1_000;
/// How many items of a long cell are searched for the place where it differs.
const MAX_SEARCHED: usize = 1_000_000;
const MAX_SEARCHED_DEPTH: usize = 8;

/// A side that has none is missing.
pub fn objects<'py>(py: Python<'py>, difference: &Difference) -> [Option<Obj<'py>>; 2] {
    [OLD, NEW].map(|side| match &difference.verdict {
        Verdict::Worded(texts) => Some(PyString::new(py, &texts[side]).into_any()),
        Verdict::Api(change) => {
            Some(&change.sides[side]).filter(|it| !it.is_empty()).map(|it| PyString::new(py, it).into_any())
        }
        Verdict::Reordered(keys, _) => Some(keys[side].bind(py).clone()),
        Verdict::Row { side: own, frame, row } => (side == *own).then(|| row_of(frame.bind(py), *row))?,
        _ => difference.nodes[side].as_ref()?.object(py).cloned(),
    })
}

/// A frame's row as a dict, or the value of a series.
fn row_of<'py>(frame: &Obj<'py>, row: usize) -> Option<Obj<'py>> {
    let (cells, Data::Frame(frame)) = (PyDict::new(frame.py()), lens::data(frame)?) else { return None };
    let Some(labels) = frame.labels() else { return frame.column(0)?.value(row).ok() };
    for position in 0..frame.width().min(MAX_CELLS) {
        let name = labels.label(position, &lens::cell_formatter(stored::summary)).ok()?;
        cells.set_item(name, frame.column(position).and_then(|column| column.value(row).ok())).ok()?;
    }
    Some(cells.into_any())
}

/// One value on one line. It is the same in every process.
pub fn text(graph: &Graph, value: &Obj<'_>) -> String {
    match graph.info(value).kind() {
        Kind::Module => format!("module {}", code::short_name(graph, value)),
        Kind::Class => {
            value.cast().map(|class| format!("class {}", slots::class_full_name(class))).unwrap_or_default()
        }
        kind if view::is_code(&graph.info(value)) || (kind.is_code() && code::is_wrapped(graph, value)) => {
            let (name, declared) =
                (code::short_name(graph, value), Callable::of_live(graph, value, &str::to_owned));
            declared.map_or("(…)".to_owned(), |it| it.to_string()).replacen('(', &format!("{name}("), 1)
        }
        _ => repr::stable(&graph.lenses, value, Extent::Row(ROOM)),
    }
}

/// Two values, each shown so that what tells them apart is in sight.
pub fn contrasted(graph: &Graph, values: [&Obj<'_>; 2]) -> [String; 2] {
    if let Some(start) = first_difference(graph, values).filter(|start| *start > ROOM / 2) {
        let from = PySlice::new(values[OLD].py(), (start - LEAD_IN) as isize, (start + ROOM) as isize, 1);
        let part = |value: &Obj<'_>| {
            let part =
                graph.info(value).base_class.bind(value.py()).call_method1("__getitem__", (value, &from));
            part.map_or_else(|_| text(graph, value), |part| format!("…{}", text(graph, &part)))
        };
        return values.map(part);
    }
    let texts = values.map(|value| text(graph, value));
    if texts[OLD] == texts[NEW]
        && let Some((place, [old, new])) = first_unlike_items(graph, values, 0, &mut { MAX_SEARCHED })
    {
        return contrasted(graph, [&old, &new]).map(|item| format!("…{place}: {item}"));
    }
    // Where the type has not changed, it need not be spelt out.
    let is_boxed = values[OLD].get_type().is(values[NEW].get_type()) && !graph.info(values[OLD]).is_scalar();
    if let [Some(old), Some(new)] =
        values.map(|value| is_boxed.then(|| scalar::text_of(&graph.lenses, value))?)
        && old != new
    {
        return focused([&old, &new]);
    }
    let names = values.map(|value| slots::class_full_name(&value.get_type()));
    let is_cut = texts.iter().any(|text| text.ends_with('…'));
    let [old, new] = match texts[OLD] == texts[NEW] || is_cut {
        true if names[OLD] != names[NEW] => [OLD, NEW].map(|side| format!("{} {}", names[side], texts[side])),
        true if is_cut => {
            [OLD, NEW].map(|side| format!("{} {}", block::shape(&graph.lenses, values[side]), texts[side]))
        }
        _ => texts,
    };
    if old == new { [old, new + " (differs beyond what is shown)"] } else { [old, new] }
}

/// In two containers that are too long to show, and that start alike: the first items that look different, with
/// their subscripts. `budget` is how many more items may be looked at.
fn first_unlike_items<'py>(
    graph: &Graph,
    values: [&Obj<'py>; 2],
    depth: usize,
    budget: &mut usize,
) -> Option<(String, [Obj<'py>; 2])> {
    let items = |value: &Obj<'py>| {
        let is_ordered =
            depth < MAX_SEARCHED_DEPTH && !graph.info(value).is_scalar() && graph.base(value) != Base::Set;
        is_ordered.then(|| lens::items(&graph.runtime, value, None).ok())??
    };
    let (py, mut old, mut new) = (values[OLD].py(), items(values[OLD])?, items(values[NEW])?);
    let seen = |item: &Obj<'_>| repr::stable(&graph.lenses, item, Extent::Row(ROOM));
    for at in 0..old.len().min(new.len()) {
        *budget = budget.checked_sub(1)?;
        let ((key, was), (other_key, is)) = (old.get(py, at)?, new.get(py, at)?);
        let (pair, key) = ([was.ok()?, is.ok()?], key.as_ref().map(seen));
        (key == other_key.as_ref().map(seen)).then_some(())?;
        let is_unlike = seen(&pair[OLD]) != seen(&pair[NEW])
            || (slots::is_plain_value(&pair[OLD])
                && digest::of_scalar(&pair[OLD]) != digest::of_scalar(&pair[NEW]));
        let found = match is_unlike {
            true => Some((String::new(), pair)),
            false => first_unlike_items(graph, pair.each_ref(), depth + 1, budget),
        };
        if let Some((within, pair)) = found {
            return Some((format!("[{}]{within}", key.unwrap_or_else(|| at.to_string())), pair));
        }
    }
    None
}

/// How many characters or bytes two strings start with alike.
fn first_difference(graph: &Graph, [old, new]: [&Obj<'_>; 2]) -> Option<usize> {
    match [old, new].map(|value| graph.base(value)) {
        [Base::Str, Base::Str] => {
            let [old, new] = [slots::text(old.cast().ok()?), slots::text(new.cast().ok()?)];
            Some(old.chars().zip(new.chars()).take_while(|(a, b)| a == b).count())
        }
        [Base::Bytes | Base::ByteArray, Base::Bytes | Base::ByteArray] => {
            // SAFETY: no Python code runs while the bytes are compared.
            let (old, new) = unsafe { (bytes::borrow(old)?, bytes::borrow(new)?) };
            Some(old.iter().zip(new).take_while(|(a, b)| a == b).count())
        }
        _ => None,
    }
}

/// The cells that a verdict is about, read again.
pub struct ComparedCells<'py> {
    columns: [BoxedColumn<'py>; 2],
    /// They are in an array of this shape, or on the new side in this frame.
    shape: Option<Vec<usize>>,
    frame: Option<Box<dyn Frame<'py> + 'py>>,
    /// The columns of that frame that `--key` names.
    keys: Vec<usize>,
}

impl<'py> ComparedCells<'py> {
    pub fn of(py: Python<'py>, verdict: &CellVerdict) -> Option<Self> {
        let read = |side: usize| match (lens::data(verdict.holders[side].bind(py))?, &verdict.place) {
            (Data::Array(array), CellPlace::Fields(names)) => {
                let array = names.iter().try_fold(array, |array, name| array.elements.field(name))?;
                Some((Some(array.shape.clone()), None, Box::new(array.flatten()) as BoxedColumn<'py>))
            }
            (Data::Frame(frame), CellPlace::Columns { positions, .. }) => {
                frame.column(positions[side]).map(|column| (None, Some(frame), column))
            }
            _ => None,
        };
        let ((.., old), (shape, frame, new)) = (read(OLD)?, read(NEW)?);
        let keys =
            if let CellPlace::Columns { keys, .. } = &verdict.place { keys.clone() } else { Vec::new() };
        Some(Self { columns: [old, new], shape, frame, keys })
    }

    /// A cell's position on each axis of an array. A frame has none.
    pub fn coordinates(&self, rows: CellRows) -> Option<Vec<usize>> {
        self.shape.as_ref().map(|shape| array::coordinates(shape, rows[NEW]))
    }

    /// The label of a cell's row in a frame.
    pub fn row_label(&self, rows: CellRows) -> Option<String> {
        frames::row_label(self.frame.as_deref()?, rows[NEW]).ok()
    }

    /// `[3, 4]`, `row a` or `id=7`.
    pub fn label(&self, rows: CellRows) -> String {
        let of_row = || {
            self.frame
                .as_deref()
                .and_then(|it| frames::row_name(it, &self.keys, rows[NEW]).ok())
                .unwrap_or_default()
        };
        self.coordinates(rows).map_or_else(of_row, |coordinates| array::subscript(&coordinates))
    }

    pub fn objects(&self, rows: CellRows) -> [Option<Obj<'py>>; 2] {
        [OLD, NEW].map(|side| self.columns[side].value(rows[side]).ok())
    }

    pub fn texts(&self, graph: &Graph, rows: CellRows) -> [String; 2] {
        let [Some(old), Some(new)] = self.objects(rows) else { return ["?", "?"].map(String::from) };
        let (values, general) = ([&old, &new], contrasted(graph, [&old, &new]));
        let in_column = |side: usize| {
            let (cells, value) = (&self.columns[side], values[side]);
            let number =
                column::number(value).filter(|it| it.is_finite() && !value.is_instance_of::<PyInt>());
            match (number, cells.kind()) {
                (Some(number), kind) if kind.is_short_float() => Some(cell::exact_float(number, kind)),
                (_, CellKind::Object) => None,
                _ if slots::is_plain_value(value) && !value.is_none() => None,
                _ => cells.text(rows[side], &lens::cell_formatter(stored::summary)).ok(),
            }
        };
        let own = [OLD, NEW].map(|side| in_column(side).unwrap_or_else(|| general[side].clone()));
        if own[OLD] == own[NEW] { general } else { own }
    }
}
