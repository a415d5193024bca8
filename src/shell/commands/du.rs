//! `du`.

use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::Value as Json;

use crate::graph::{Finding, Graph, NodeRef, naming};
use crate::heap::browse::SizeRow;
use crate::heap::measurement::Measurement;
use crate::heap::table::SizeTable;
use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Args, Opt, Syntax, Target};
use crate::load::OpenedFile;
use crate::plain::{Text, counted};
use crate::python::slots;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::selection::LIMIT;
use crate::shell::query::targets;
use crate::shell::run::Run;

const BY: Opt =
    Opt::taking(&["--by"], ArgKind::Choice(&["member", "type"]), "what has a row; the default is member");
const TYPE: Opt =
    Opt::taking(&["--type"], ArgKind::Text("NAME"), "list the instances of this type, at any depth");

pub fn du() -> Command {
    let syntax = Syntax::new("du", "Show members by the memory that each keeps alive")
        .options(&[BY, TYPE, LIMIT, UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, read)
}

struct SizeQuery {
    target: Option<Target>,
    is_by_type: bool,
    class: Option<String>,
    limit: Option<usize>,
}

fn read(args: &Args) -> Prepared {
    let [path] = args.at_most()?;
    args.exclusive(&[BY, TYPE])?;
    let query = SizeQuery {
        target: path.map(Target::parse_objects).transpose()?,
        is_by_type: args.text(BY).is_some_and(|by| by == "type"),
        class: args.text(TYPE),
        limit: args.number(LIMIT)?,
    };
    runs(move |run| {
        let outcome = measure(run, &query);
        // What was learnt of types would keep them alive.
        run.graph.forget();
        outcome
    })
}

fn measure(run: &mut Run, query: &SizeQuery) -> CommandResult {
    let (graph, py, start) =
        (Arc::clone(&run.graph), run.py, targets::real_object(run, query.target.as_ref())?);
    let path = naming::path(&graph, py, &start);
    let obj = start.object(py).ok_or_else(|| format!("{path} has no value"))?;
    let measurement = run.watching(|tick| Measurement::take(&graph, &start, obj, tick))?;
    let list = SizeRow::root(measurement, remarks_on_files(run, &start));
    let list = match &query.class {
        Some(name) => list
            .of_type(py, name)
            .ok_or_else(|| format!("{path} holds no {name}: du --by type lists its types"))?,
        None if query.is_by_type => list.by_type(py),
        None => list,
    };
    let (total, remarks) = (format!("{path}: {}", list.total()), list.report.remarks.clone());
    if run.can_browse() && query.limit.is_none() {
        let node = run.put_finding("sizes", list);
        run.shell.go(node);
        run.inform(&[vec![total], remarks].concat().join(". "));
        return Ok(());
    }
    let (table, count) = (SizeTable::new(&graph, py, &list, run.width()), list.count(&graph, py));
    let shown = count.min(query.limit.unwrap_or(usize::MAX));
    if !run.shell.json {
        run.emit(table.heading())?;
    }
    for row in (0..shown).filter_map(|index| list.row(&graph, py, index)) {
        run.emit(if run.shell.json { record(&graph, py, &row) } else { table.line(&graph, py, &row) })?;
        run.tick()?;
    }
    let left_out = (shown < count).then(|| format!("; {} not shown", counted(count - shown, "row")));
    run.remark(&(total + &left_out.unwrap_or_default()))?;
    remarks.iter().try_for_each(|remark| run.remark(remark))
}

/// Says which size is meant, where what is measured has come from files.
fn remarks_on_files(run: &Run, start: &NodeRef) -> Vec<String> {
    let files = match start.parent() {
        Some(_) => start.lineage().find_map(|node| run.shell.files.at(run.py, node)).into_iter().collect(),
        None => run.shell.files.targets(),
    };
    let remark = |file: Arc<OpenedFile>| {
        let (name, size) = (&file.title, file.report.size_text());
        let how = if file.report.trusted { "as loaded" } else { "as pobtui has read it" };
        format!("These are sizes in memory, {how}; {name} takes {size} on disk")
    };
    files.into_iter().map(remark).collect()
}

fn record(graph: &Graph, py: Python<'_>, row: &SizeRow) -> Text {
    let mut fields = vec![("bytes", Json::from(row.usage.memory))];
    let others = [
        ("file_bytes", row.usage.in_file),
        ("device_bytes", row.usage.on_device),
        ("shared_bytes", row.shared().map_or(0, |usage| usage.total())),
    ];
    fields
        .extend(others.into_iter().filter(|(_, bytes)| *bytes > 0).map(|(name, bytes)| (name, bytes.into())));
    match row.class(py) {
        Some((class, count)) => fields.extend([
            ("name", slots::class_name(class).into()),
            ("type", slots::class_name(class).into()),
            ("module", slots::class_module(class).into()),
            ("count", count.into()),
        ]),
        None if row.has_path(py) && !row.has_alias() => {}
        None => fields.extend([
            ("name", row.name(graph, py).into()),
            ("type", row.object(py).map(|obj| graph.info(obj).name.clone()).into()),
        ]),
    }
    json::line(graph, py, row.node(), fields)
}
