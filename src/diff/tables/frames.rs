//! Two frames or series, by the labels of their columns and rows. The order of those does not count.

use std::collections::BTreeSet;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::cell_changes::CellRows;
use super::cells::{CellJudge, CellReader, ColumnPair};
use super::rows::FramePair;
use super::{arrays, rows};
use crate::data::{BoxedColumn, CellKind, ColumnMake, ColumnSource, Frame};
use crate::diff::digest::Digester;
use crate::diff::pairing::{NEW, OLD, Pairs};
use crate::diff::report::values;
use crate::diff::side::Piece;
use crate::diff::tree::{Aspect, CellPlace, CellVerdict, Verdict};
use crate::graph::{Clash, Graph};
use crate::lens::{self, Lenses};
use crate::print::{Extent, repr, scalar, stored};
use crate::python::{Obj, Raised, slots};
use rustc_hash::FxHashSet;

pub struct FrameChanges<'py> {
    pub aspects: Vec<Aspect>,
    /// A column that only one side has comes with no aspects.
    pub columns: Vec<([Option<Piece<'py>>; 2], Vec<Aspect>)>,
}

pub fn compare<'py>(
    judge: &mut dyn CellJudge<'_, 'py>,
    holders: [&Obj<'py>; 2],
    frames: FramePair<'_, 'py>,
) -> PyResult<FrameChanges<'py>> {
    let (graph, rules) = (judge.digester().reader.graph, judge.digester().reader.rules);
    let py = holders[OLD].py();
    let mut changes = FrameChanges { aspects: headings(judge.digester(), py, frames)?, columns: Vec::new() };
    let labels = match frames.map(Frame::labels) {
        [Some(old), Some(new)] => CellReader::new([old, new]).tokens(judge.digester())?,
        _ => [vec![0], vec![0]],
    };
    let columns = Pairs::by_token(&labels[OLD], &labels[NEW]);
    let is_key = |[old, _]: &[usize; 2]| {
        let label = frames[OLD].label(*old).filter(|_| !frames[OLD].is_series());
        label.as_ref().and_then(slots::string).is_some_and(|label| rules.keys.contains(&label))
    };
    let keys: Vec<_> = columns.both().filter(is_key).collect();
    judge.digester().reader.key_use.is_used |= !keys.is_empty();
    let key_columns = [OLD, NEW].map(|side| Vec::from_iter(keys.iter().map(|pair| pair[side])));
    let repeated = labels.each_ref().map(|labels| {
        let mut seen = FxHashSet::default();
        FxHashSet::from_iter(labels.iter().filter(|label| !seen.insert(**label)).copied())
    });
    let counts = |pair: &[Option<usize>; 2]| {
        let label = |side: usize| frames[side].label(pair[side]?);
        frames[OLD].is_series() || !(OLD..=NEW).filter_map(label).any(|label| rules.ignores_name(&label))
    };
    let in_both: Vec<_> = columns.both().filter(|pair| counts(&pair.map(Some))).collect();
    let rows = rows::pair(judge.digester(), frames, &keys, &in_both)?;
    if rows.is_none() && frames[OLD].index().count() == frames[NEW].index().count() {
        changes.aspects.extend(frequency(judge, py, frames)?);
    }
    let shared: Option<Vec<CellRows>> = rows.as_ref().map(|rows| rows.both().collect());
    for pair in columns.iter().filter(counts) {
        let mut aspects = Vec::new();
        if let [Some(old), Some(new)] = pair {
            aspects =
                compare_column(judge, holders, frames, [old, new], &key_columns[NEW], shared.as_deref())?;
            if aspects.is_empty() {
                continue;
            }
        }
        if frames[OLD].is_series() {
            changes.aspects.extend(aspects);
        } else {
            let piece = |side: usize| {
                let position = pair[side]?;
                Some(column_piece(
                    graph,
                    py,
                    frames[side],
                    position,
                    repeated[side].contains(&labels[side][position]),
                ))
            };
            changes.columns.push(([OLD, NEW].map(piece), aspects));
        }
    }
    let rows = rows.unwrap_or_else(|| {
        let (mut rest, counts) = (Pairs::default(), frames.map(|frame| frame.index().count()));
        rest.by_position(counts.map(|count| counts[OLD].min(counts[NEW])..count));
        rest
    });
    for pair in rows.iter() {
        let (side, row) = match pair {
            [Some(row), None] => (OLD, row),
            [None, Some(row)] => (NEW, row),
            _ => continue,
        };
        judge.digester().ticker.beat(1)?;
        let verdict = Verdict::Row { side, frame: holders[side].clone().unbind(), row };
        changes.aspects.push(Aspect::named(row_name(frames[side], &key_columns[side], row)?, verdict));
    }
    Ok(changes)
}

/// `row a`, or by the columns `keys` `id=7`.
pub fn row_name(frame: &dyn Frame<'_>, keys: &[usize], row: usize) -> PyResult<String> {
    let field = |&position: &usize| {
        let (name, column) = (slots::string(&frame.label(position)?)?, frame.column(position)?);
        let text = match column.value(row).ok()? {
            value if value.is_exact_instance_of::<PyString>() && !column.kind().is_time() => {
                stored::summary(&value)
            }
            _ => column.text(row, &lens::cell_formatter(stored::summary)).ok()?,
        };
        Some(format!("{name}={text}"))
    };
    let fields = keys.iter().map(field).collect::<Option<Vec<_>>>().filter(|fields| !fields.is_empty());
    fields.map_or_else(|| Ok(format!("row {}", row_label(frame, row)?)), |fields| Ok(fields.join(", ")))
}

/// A string is in quotes where it could be taken for something else.
pub fn row_label(frame: &dyn Frame<'_>, row: usize) -> PyResult<String> {
    let label = frame.index().label(row, &lens::cell_formatter(stored::summary))?;
    let is_worded = matches!(frame.index().make(), ColumnMake::Periods { .. } | ColumnMake::Intervals { .. });
    if is_worded || !frame.index().value(row).is_ok_and(|it| it.is_exact_instance_of::<PyString>()) {
        return Ok(label.trim_end_matches(" 00:00:00").to_owned());
    }
    let is_clear = label.starts_with(char::is_alphabetic)
        && !label.ends_with(char::is_whitespace)
        && !["None", "True", "False", "NaN", "NaT"].contains(&&*label);
    Ok(if is_clear { label } else { format!("'{label}'") })
}

/// The name of a series, the names of the axes, and the dtype of the index.
fn headings<'py>(
    digester: &mut Digester<'_, 'py>,
    py: Python<'py>,
    frames: FramePair<'_, 'py>,
) -> PyResult<Vec<Aspect>> {
    let graph = digester.reader.graph;
    let text = |obj: &Obj<'_>| repr::of(&graph.lenses, obj, Extent::Whole);
    let names = frames.map(|frame| {
        frame.is_series().then(|| frame.label(0)).flatten().map_or("None".to_owned(), |it| text(&it))
    });
    let levels = |names: Vec<Obj<'py>>| match &names[..] {
        names if names.iter().all(|name| name.is_none()) => Ok("None".to_owned()),
        [only] => Ok(text(only)),
        names => PyList::new(py, names).map(|names| text(&names)),
    };
    let index_names = [levels(frames[OLD].index_names())?, levels(frames[NEW].index_names())?];
    let label_names = [levels(frames[OLD].label_names())?, levels(frames[NEW].label_names())?];
    let dtypes = dtypes(digester, frames.map(Frame::index), true)?;
    // Numbers are paired by their values. Labels of any other type are other labels.
    let label_dtypes = match frames
        .map(|frame| frame.labels().filter(|it| it.is_numeric() && it.kind() != CellKind::Object))
    {
        [Some(old), Some(new)] => [old, new].map(dtype),
        _ => Default::default(),
    };
    let all = [
        ("name", names),
        ("index name", index_names),
        ("columns name", label_names),
        ("index dtype", dtypes),
        ("columns dtype", label_dtypes),
    ];
    let changed = all.into_iter().filter(|(_, [old, new])| old != new);
    Ok(changed.map(|(name, texts)| Aspect::named(name, Verdict::Worded(texts))).collect())
}

/// The step of an index of times. It follows from the labels where those have changed.
fn frequency<'py>(
    judge: &mut dyn CellJudge<'_, 'py>,
    py: Python<'py>,
    frames: FramePair<'_, 'py>,
) -> PyResult<Option<Aspect>> {
    let [old, new] = frames.map(|frame| frame.frequency().unwrap_or_else(|| py.None().into_bound(py)));
    let graph = judge.digester().reader.graph;
    let is_same = if old.is(&new) { Some(true) } else { judge.are_same([&old, &new])? };
    let text = |step| lens::cell(step).unwrap_or_else(|| values::text(graph, step));
    let verdict = match is_same {
        Some(true) => return Ok(None),
        Some(false) => Verdict::Worded([&old, &new].map(text)),
        None => Verdict::Uncompared(Raised("its calendar cannot be read".to_owned())),
    };
    Ok(Some(Aspect::named("freq", verdict)))
}

fn compare_column<'py>(
    judge: &mut dyn CellJudge<'_, 'py>,
    holders: [&Obj<'py>; 2],
    frames: FramePair<'_, 'py>,
    positions: [usize; 2],
    keys: &[usize],
    rows: Option<&[CellRows]>,
) -> PyResult<Vec<Aspect>> {
    let [Some(old), Some(new)] = [OLD, NEW].map(|side| frames[side].column(positions[side])) else {
        let reason = Raised("the column is of a kind that is not understood".to_owned());
        return Ok(vec![Aspect::whole(Verdict::Uncompared(reason))]);
    };
    let columns = [&*old, &*new];
    let changes = CellReader::new(columns).compare(judge, rows)?;
    let dtypes = dtypes(judge.digester(), columns, changes.differing == 0)?;
    let (dtypes, holders) =
        (Some(dtypes).filter(|[old, new]| old != new), holders.map(|it| it.clone().unbind()));
    Ok(arrays::aspects(
        None,
        CellVerdict {
            changes,
            change: None,
            dtypes,
            holders,
            place: CellPlace::Columns { positions, keys: keys.to_vec() },
        },
    ))
}

/// Unless `tells_categories`, those that have no order are left out, since changed cells account for them.
fn dtypes<'py>(
    digester: &mut Digester<'_, 'py>,
    columns: ColumnPair<'_, 'py>,
    tells_categories: bool,
) -> PyResult<[String; 2]> {
    if let [
        ColumnMake::Coded { categories: old, is_ordered: was_ordered, .. },
        ColumnMake::Coded { categories: new, is_ordered, .. },
    ] = columns.map(ColumnSource::make)
        && let [before, after] = CellReader::new([old, new]).tokens(digester)?
        && (was_ordered != is_ordered || ((is_ordered || tells_categories) && before != after))
    {
        let lenses = &digester.reader.graph.lenses;
        return Ok([categories(lenses, old, was_ordered)?, categories(lenses, new, is_ordered)?]);
    }
    let mut names = columns.map(dtype);
    if tells_categories && names[OLD] == names[NEW] {
        let unused = unused_categories(columns)?;
        for (name, unused) in names.iter_mut().zip(unused).filter(|(_, unused)| !unused.is_empty()) {
            *name += &format!(" with the unused {}", Vec::from_iter(unused).join(", "));
        }
    }
    Ok(names)
}

/// For columns of a file that have the same cells: the categories that only one side names, and that no row has.
fn unused_categories(columns: ColumnPair<'_, '_>) -> PyResult<[BTreeSet<String>; 2]> {
    let [old, new] =
        columns.map(|it| BTreeSet::from_iter(it.further_categories().iter().map(Obj::to_string)));
    let mut only = [&old - &new, &new - &old];
    for row in 0..columns[OLD].count() {
        if only.iter().all(BTreeSet::is_empty) {
            break;
        }
        let used = columns[OLD].value(row)?.to_string();
        only.iter_mut().for_each(|side| _ = side.remove(&used));
    }
    Ok(only)
}

/// `(int64, str)` for an index of several levels.
fn dtype(column: &dyn ColumnSource<'_>) -> String {
    let ColumnMake::Levels(levels) = column.make() else { return column.full_dtype().unwrap_or_default() };
    let of_level = |level: &BoxedColumn<'_>| match level.make() {
        ColumnMake::Coded { categories, .. } => dtype(categories),
        _ => dtype(&**level),
    };
    format!("({})", levels.iter().map(of_level).collect::<Vec<_>>().join(", "))
}

/// `category(a < b)`
fn categories(lenses: &Lenses, column: &dyn ColumnSource<'_>, is_ordered: bool) -> PyResult<String> {
    let name = |value: Obj<'_>| {
        scalar::text_of(lenses, &value).unwrap_or_else(|| repr::of(lenses, &value, Extent::Whole))
    };
    let names = (0..column.count()).map(|row| column.value(row).map(name));
    let names = names.collect::<PyResult<Vec<_>>>()?.join(if is_ordered { " < " } else { ", " });
    Ok(format!("{}category({names})", if is_ordered && column.count() < 2 { "ordered " } else { "" }))
}

fn column_piece<'py>(
    graph: &Graph,
    py: Python<'py>,
    frame: &dyn Frame<'py>,
    position: usize,
    is_repeated: bool,
) -> Piece<'py> {
    let value = frame.member(position).map_err(|error| graph.runtime.describe_error(py, &error));
    let clash = if is_repeated { Clash::Key } else { Clash::None };
    Piece { clash, ..Piece::item(frame.label(position).filter(|_| frame.has_keys()), position, value) }
}
