//! What the rows and the columns of `table` are, for the members of an object or for several objects.

use std::sync::Arc;

use pyo3::types::{PyInt, PyString};
use rustc_hash::FxHashMap;

use super::fields::{self, Fields, MAX_COLUMNS};
use super::secrets;
use crate::data::column::Listed;
use crate::data::{BoxedColumn, Data};
use crate::graph::{ListOptions, Members, NodeRef, Step, naming};
use crate::lens;
use crate::plain::{Level, counted, grouped};
use crate::python::made_table::MadeTable;
use crate::python::{Obj, folder, slots};
use crate::shell::error::CommandResult;
use crate::shell::query::targets;
use crate::shell::run::Run;
use crate::view::Purpose;

const MAX_ROWS: usize = 1_000_000;
const MAX_CELLS: usize = 20_000_000;

#[derive(Default)]
pub struct Layout<'py> {
    pub labels: Vec<Obj<'py>>,
    /// The name of each level of the labels, where they are those of a frame.
    pub label_names: Vec<Obj<'py>>,
    /// The object of each row, unless the rows are positions in the objects `holders`.
    pub rows: Vec<NodeRef>,
    pub holders: Vec<NodeRef>,
    /// Each is as long as the labels.
    pub columns: Vec<(String, Vec<Option<Obj<'py>>>)>,
}

fn check_size(rows: usize, columns: usize) -> CommandResult {
    let (count, limit, remedy) = match () {
        () if rows > MAX_ROWS => ("rows", MAX_ROWS, "name a part, or look at its value tab"),
        () if columns > MAX_COLUMNS => ("columns", MAX_COLUMNS, "pick some with --field"),
        () if rows * columns > MAX_CELLS => ("cells", MAX_CELLS, "pick some columns with --field"),
        () => return Ok(()),
    };
    Err(format!("the table would have over {} {count}; {remedy}", grouped(limit)).into())
}

/// `routes` name the columns. With none, every field is one.
pub fn of_members<'py>(
    run: &mut Run<'_, 'py>,
    node: &NodeRef,
    routes: &[String],
) -> CommandResult<Layout<'py>> {
    let (graph, py) = (&*Arc::clone(&run.graph), run.py);
    let listing = ListOptions {
        reads_files: false,
        permits: run.shell.listing().permits,
        ..ListOptions::stored(Purpose::Summary)
    };
    let mut members = Members::of(graph, py, node, &listing);
    members.error.take().map_or(Ok(()), |error| Err(format!("{}: {error}", run.path(node))))?;
    let items = members.item_positions();
    let (positions, mut rows) =
        (if items.is_empty() { members.attribute_positions() } else { items }, Vec::new());
    check_size(positions.len(), 0)?;
    for position in positions {
        let is_answer =
            |it: &NodeRef| it.finding().is_some() || it.object(py).and_then(MadeTable::of).is_some();
        rows.extend(members.get(py, graph, position).filter(|member| !is_answer(member)));
        run.tick()?;
    }
    run.tally += std::mem::take(&mut members.tally);
    if let Some(files) = node.object(py).filter(|it| folder::is_folder(it)) {
        rows = entries_to_compare(run, files, rows, !routes.is_empty())?;
    } else if let Some(layout) = of_columns(run, &rows, routes)? {
        return Ok(layout);
    }
    rows.retain(|row| row.object(py).is_some() || row.symbol().is_some());
    of_rows(run, rows, node.depth(), routes)
}

/// Among a folder's runs, a file is no run. Large files are read only for a field that is named.
fn entries_to_compare(
    run: &mut Run,
    files: &Obj<'_>,
    mut entries: Vec<NodeRef>,
    reads_all: bool,
) -> CommandResult<Vec<NodeRef>> {
    let (py, listing) = (run.py, run.shell.listing());
    let name = |entry: &NodeRef| slots::string(&entry.step.key(py)).unwrap_or_default();
    let is_folder = |entry: &NodeRef| folder::has_folder(files, &name(entry));
    let folders = entries.iter().filter(|entry| is_folder(entry)).count();
    if folders > 1 && 2 * folders >= entries.len() && folders < entries.len() {
        run.inform(&format!(
            "the rows are the folders, without {} beside them",
            counted(entries.len() - folders, "file")
        ));
        entries.retain(is_folder);
    }
    let mut read = Vec::new();
    for entry in entries {
        run.tick()?;
        let path = run.path(&entry);
        match folder::glance(files, &name(&entry), false) {
            Err(left) if !reads_all && !is_folder(&entry) => {
                fields::note_unread_file(run, &path.to_string(), &left)
            }
            _ => read.push(targets::with_value(run, &entry, &listing)),
        }
        read.pop_if(|it| run.note_if_unreadable(it));
    }
    Ok(read)
}

/// The labels are paths from the object at this depth.
pub fn of_rows<'py>(
    run: &mut Run<'_, 'py>,
    rows: Vec<NodeRef>,
    depth: usize,
    routes: &[String],
) -> CommandResult<Layout<'py>> {
    let (py, listing) = (run.py, run.shell.listing());
    let (mut layout, mut places) = (Layout::default(), FxHashMap::default());
    places.extend(routes.iter().cloned().zip(0..));
    layout.columns.extend(routes.iter().map(|route| (route.clone(), Vec::new())));
    for (at, row) in rows.iter().enumerate() {
        run.progress.seen = at as u64;
        run.tick()?;
        let found =
            if routes.is_empty() { fields::all(run, row) } else { named_fields(run, row, routes, &listing) };
        for (name, cell) in found {
            let place = *places.entry(name.clone()).or_insert(layout.columns.len());
            layout.columns.extend((place == layout.columns.len()).then(|| (name, Vec::new())));
            let cells = &mut layout.columns[place].1;
            cells.resize(at, None);
            cells.push(Some(cell));
        }
        check_size(rows.len(), layout.columns.len())?;
        let label = naming::short_path(&run.graph, py, row, depth);
        layout.labels.push(match label.parse::<usize>() {
            Ok(position) => PyInt::new(py, position).into_any(),
            Err(_) => PyString::new(py, &label).into_any(),
        });
    }
    if let Some((name, _)) = layout.columns.iter().find(|(_, cells)| cells.is_empty() && !rows.is_empty()) {
        return Err(
            format!("no row has a field {name}; without --field, table shows those that there are").into()
        );
    }
    layout.columns.iter_mut().for_each(|(_, cells)| cells.resize(rows.len(), None));
    Ok(Layout { rows, ..layout })
}

fn named_fields<'py>(
    run: &mut Run<'_, 'py>,
    row: &NodeRef,
    routes: &[String],
    listing: &ListOptions,
) -> Fields<'py> {
    let mut found = Vec::new();
    for route in routes {
        let Some(field) = fields::at_route(run, row, route, listing) else { continue };
        run.note_if_unreadable(&field);
        found.extend(
            field.object(run.py).map(|value| (route.clone(), fields::cell(&run.graph.lenses, value))),
        );
    }
    found
}

/// A list, an array with one axis or a series.
fn as_column<'py>(value: &Obj<'py>) -> Option<BoxedColumn<'py>> {
    match lens::data(value) {
        Some(Data::Array(array)) if array.is_flat() && array.elements.has_values() => {
            Some(Box::new(array.flatten()))
        }
        Some(Data::Frame(series)) if series.is_series() => series.column(0),
        _ => slots::is_plain_sequence(value).then(|| Box::new(Listed(value.clone())) as BoxedColumn<'py>),
    }
}

/// `None` unless these members have names, and most of them are lists or the like of one length.
fn of_columns<'py>(
    run: &mut Run<'_, 'py>,
    members: &[NodeRef],
    routes: &[String],
) -> CommandResult<Option<Layout<'py>>> {
    let (graph, py) = (&*Arc::clone(&run.graph), run.py);
    let frame = members
        .first()
        .and_then(|it| lens::data(it.parent()?.object(py)?))
        .filter(|it| matches!(it, Data::Frame(_)));
    if (members.len() > MAX_COLUMNS && frame.is_none())
        || members.iter().any(|it| matches!(it.step, Step::Index(_)))
    {
        return Ok(None);
    }
    let name = |member: &NodeRef| naming::bare_name(graph, py, member);
    let all: Vec<_> = members.iter().map(|it| (it, it.object(py).and_then(as_column))).collect();
    let lengths: Vec<_> = all.iter().filter_map(|(_, cells)| Some(cells.as_ref()?.count())).collect();
    let height = lengths.iter().copied().max().unwrap_or(0);
    let is_whole =
        |cells: &Option<BoxedColumn<'py>>| cells.as_ref().is_some_and(|cells| cells.count() == height);
    let is_single = |member: &NodeRef| {
        member.object(py).is_some_and(|it| graph.info(&fields::cell(&graph.lenses, it)).is_scalar())
    };
    let singles = members.iter().filter(|it| is_single(it)).count();
    let whole = all.iter().filter(|(_, cells)| is_whole(cells)).count();
    if height == 0 || 2 * whole <= members.len() - singles || whole < singles {
        return Ok(None);
    }
    let mut layout = Layout::default();
    let wanted = |route: &String| {
        all.iter().find(|(it, _)| name(it) == *route).ok_or_else(|| {
            format!("no column is called {route}; without --field, table shows those that there are")
        })
    };
    let chosen: Vec<_> = if routes.is_empty() {
        all.iter().collect()
    } else {
        routes.iter().map(wanted).collect::<Result<_, _>>()?
    };
    check_size(height, chosen.len())?;
    for (member, cells) in chosen {
        let cells: Vec<_> = match (cells, member.object(py)) {
            (Some(cells), _) if cells.count() == height => {
                let read = |row| run.tick().and_then(|()| run.checked(cells.value(row)));
                (0..height).map(read).collect::<CommandResult<_>>()?
            }
            (None, Some(value)) if is_single(member) => {
                vec![value.clone(); height]
            }
            _ => {
                let warning =
                    format!("{} is left out: it is no column of {}", name(member), counted(height, "row"));
                run.host.message(Level::Warning, &warning);
                continue;
            }
        };
        let name = name(member);
        let meaning = secrets::FieldName::of(&name);
        let shown = |value| match routes {
            [] if meaning.hides(value) => None,
            [] => secrets::shown(&graph.lenses, value).map(Some),
            _ => Some(Some(fields::cell(&graph.lenses, value))),
        };
        let cells: CommandResult<Option<_>> =
            cells.iter().map(|value| run.tick().map(|()| shown(value))).collect();
        let Some(cells) = cells? else {
            let path = run.path(member);
            run.tally.left_out.add(|| format!("{path} ({})", secrets::WHY));
            continue;
        };
        layout.columns.push((name, cells));
        layout.holders.push(Arc::clone(member));
    }
    // The columns of a frame share its labels.
    let label = |row: usize| match &frame {
        Some(Data::Frame(frame)) => frame.index().value(row),
        _ => Ok(PyInt::new(py, row).into_any()),
    };
    if let Some(Data::Frame(frame)) = &frame {
        layout.label_names = frame.index_names();
    }
    layout.labels = run.checked((0..height).map(label).collect())?;
    Ok(Some(layout))
}
