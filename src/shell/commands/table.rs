//! `table`.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::{PyFloat, PyList, PyTuple};
use serde_json::Value as Json;
use unicode_width::UnicodeWidthStr;

use crate::diff::sameness;
use crate::graph::{Graph, NodeRef, naming};
use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Args, Opt, PathStart, Syntax, Target};
use crate::plain::{Segment, Text, counted, visible};
use crate::print::{Extent, repr, scalar};
use crate::python::Obj;
use crate::python::made_table::MadeTable;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;
use crate::shell::tables::layout::{self, Layout};
use crate::shell::tables::{self, RowPrinter, TableAnswer};

const FIELD: Opt =
    Opt::taking(&["--field"], ArgKind::Text("ROUTE"), "show this field, such as config.lr; may be repeated");
const FOLDED: Extent = Extent::Row(60);

pub fn table() -> Command {
    let syntax = Syntax::new("table", "Show members as rows, and their fields as columns")
        .options(&[FIELD, UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, read)
}

fn read(args: &Args) -> Prepared {
    let [path] = args.at_most()?;
    let (target, mut routes) = (path.map(Target::parse_objects).transpose()?, Vec::new());
    for word in args.values(FIELD) {
        routes.extend((!routes.contains(&word.text)).then(|| word.text.clone()));
    }
    runs(move |run| tables::from_origin(run, |run, results| tabulate(run, target.as_ref(), results, &routes)))
}

fn tabulate(
    run: &mut Run,
    target: Option<&Target>,
    results: Option<Vec<NodeRef>>,
    routes: &[String],
) -> CommandResult {
    let several = match target {
        Some(target) if target.fans_out() || target.base == PathStart::AllNumbered => {
            Some((targets::each(run, target, &run.shell.listing())?, target.text.clone()))
        }
        None => results.map(|results| (results, "The results".to_owned())),
        _ => None,
    };
    let (mut layout, title) = match several {
        Some((rows, title)) => {
            let shallowest = rows.iter().map(|row| row.depth().saturating_sub(1)).min();
            let depth = tables::common_depth(run, &rows).min(shallowest.unwrap_or(0));
            (layout::of_rows(run, rows, depth, routes)?, title)
        }
        None => {
            let node = targets::real_object(run, target)?;
            let layout = layout::of_members(run, &node, routes)?;
            run.tally_doubtful_files(&node);
            (layout, run.path(&node).to_string())
        }
    };
    if layout.labels.is_empty() {
        return Err(format!("{title} has no members to make rows of").into());
    }
    let shown = if routes.is_empty() { fold(run, &mut layout)? } else { layout.columns.len() };
    let same = layout.columns[shown..].iter().filter_map(|(name, cells)| {
        Some(format!("{name}={}", repr::of(&run.graph.lenses, cells[0].as_ref()?, FOLDED)))
    });
    let same = Some(same.collect::<Vec<_>>().join(", ")).filter(|same| !same.is_empty());
    let same = same.map(|same| format!("same in every row: {}", visible(&same)));
    let title = format!("{title}: {}, {}", counted(layout.labels.len(), "row"), counted(shown, "column"));
    let table =
        run.checked(made(run, &layout, shown, &Vec::from_iter([title].into_iter().chain(same.clone()))))?;
    let mut answer = TableAnswer::new(run, "table", table)?;
    if run.can_browse() {
        answer.show(run);
        Ok(())
    } else if run.shell.json {
        (0..layout.labels.len())
            .try_for_each(|row| run.tick().and_then(|()| run.emit(record(run, &layout, row))))
    } else {
        same.into_iter().try_for_each(|same| run.remark(&same))?;
        print(run, &answer, layout.labels.len())
    }
}

/// Moves the columns that are the same in every row to the end, unless all are. Gives the number of the others.
fn fold<'py>(run: &mut Run<'_, 'py>, layout: &mut Layout<'py>) -> CommandResult<usize> {
    let (graph, mut is_same) = (Arc::clone(&run.graph), Vec::new());
    for (_, cells) in &layout.columns {
        let all = cells.iter().map(Option::as_ref).collect::<Option<Vec<_>>>().filter(|all| all.len() > 1);
        is_same.push(
            run.watching(|tick| all.map_or(Ok(false), |all| sameness::are_all_same(&graph, &all, tick)))?,
        );
    }
    let mut order = Vec::from_iter(0..is_same.len());
    order.sort_by_key(|at| is_same[*at]);
    layout.columns = order.iter().map(|at| std::mem::take(&mut layout.columns[*at])).collect();
    layout.holders = order.iter().filter_map(|at| layout.holders.get(*at).cloned()).collect();
    Ok(Some(is_same.iter().filter(|it| !**it).count()).filter(|count| *count > 0).unwrap_or(is_same.len()))
}

fn made<'py>(
    run: &Run<'_, 'py>,
    layout: &Layout<'py>,
    shown: usize,
    head: &[String],
) -> PyResult<MadeTable<'py>> {
    let names: Vec<_> = layout.columns.iter().map(|(name, _)| name.clone()).collect();
    let (table, path) =
        (MadeTable::new(run.py, &names, shown, None)?, |node| naming::path(&run.graph, run.py, node));
    for (row, label) in layout.labels.iter().enumerate() {
        let cells: Vec<_> = layout.columns.iter().map(|(_, cells)| cells[row].clone()).collect();
        table.push(label, layout.rows.get(row).map(path).as_ref(), &cells)?;
    }
    table.set_label_names(&layout.label_names)?;
    table.set_column_paths(&Vec::from_iter(layout.holders.iter().map(path)))?;
    table.set_head(head).map(|()| table)
}

fn print(run: &mut Run, answer: &TableAnswer<'_>, rows: usize) -> CommandResult {
    let table = answer.cells(run, 0..rows);
    let widest = |cells: &[String]| cells.iter().map(|cell| visible(cell).width()).max().unwrap_or(0);
    let headings: Vec<_> =
        table.columns.iter().map(|it| (it.name.as_str(), widest(&it.cells), it.numeric)).collect();
    let printer = RowPrinter::start(
        run,
        (table.index_name.as_deref().unwrap_or_default(), widest(&table.index)),
        &headings,
    )?;
    printer.print(run, &table)?;
    printer.finish(run)
}

/// A row that has no object of its own goes by the path of its cell in every column.
fn record(run: &Run, layout: &Layout<'_>, row: usize) -> Text {
    let (graph, py) = (&*run.graph, run.py);
    let cells = layout.columns.iter().filter_map(|(name, cells)| Some((name, cells[row].as_ref()?)));
    let fields = ("fields", cells.map(|(name, cell)| (name.clone(), value(graph, cell))).collect());
    match layout.rows.get(row) {
        Some(node) => json::line(graph, py, node, vec![fields]),
        None => {
            let whole = layout.holders[0].parent().unwrap_or(graph.root());
            let name = Segment::key(&repr::of(&graph.lenses, &layout.labels[row], Extent::Row(200)), None);
            let path = run.path(whole).child(Segment::new("*")).child(name.clone());
            let own = vec![
                ("path", path.to_string().into()),
                ("name", name.as_str().into()),
                ("type", Json::Null),
                fields,
            ];
            json::line(graph, py, whole, own)
        }
    }
}

/// JSON has no NaN and no infinity, so those are `null`. What is no plain data is its text.
fn value(graph: &Graph, cell: &Obj<'_>) -> Json {
    let list =
        cell.cast_exact::<PyTuple>().ok().map(|tuple| PyList::new(cell.py(), tuple)).and_then(Result::ok);
    let text = || {
        scalar::text_of(&graph.lenses, cell)
            .unwrap_or_else(|| repr::of(&graph.lenses, cell, Extent::Row(200)))
    };
    match json::plain_data(list.as_ref().map_or(cell, |list| list.as_any())) {
        None if cell.is_exact_instance_of::<PyFloat>() => Json::Null,
        plain => plain.unwrap_or_else(|| text().into()),
    }
}
