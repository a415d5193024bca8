//! `diff`.

use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::{Value as Json, json};

use crate::diff::report::browse::DifferenceFinding;
use crate::diff::report::values::ComparedCells;
use crate::diff::report::{describe, values};
use crate::diff::rules::{DiffRules, KeyUse};
use crate::diff::tables::cell_changes::Extreme;
use crate::diff::tree::{CellVerdict, Comparison, Difference, Verdict};
use crate::diff::{Tolerance, comparer};
use crate::graph::{Graph, naming};
use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Args, Opt, Syntax, Target};
use crate::plain::{Kind, Level, Text};
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;
use std::cmp::Reverse;

const RTOL: Opt =
    Opt::taking(&["--rtol"], ArgKind::Text("X"), "let numbers differ by this share of the old one");
const ATOL: Opt = Opt::taking(&["--atol"], ArgKind::Text("X"), "let numbers differ by this much");
const KEY: Opt =
    Opt::taking(&["--key"], ArgKind::Text("FIELD"), "pair records and rows by this field; may be repeated");
const IGNORE: Opt =
    Opt::taking(&["--ignore"], ArgKind::Text("GLOB"), "leave out these names or paths; may be repeated");
const BREAKING: Opt = Opt::flag(&["--breaking"], "only the changes to an API that can break a caller");
const SORT: Opt =
    Opt::taking(&["--sort"], ArgKind::Choice(&["change"]), "list the arrays that have moved most first");
const CHECK: Opt = Opt::flag(&["--check"], "fail unless they are known to be the same");

pub fn diff() -> Command {
    let syntax = Syntax::new("diff", "Show what changed from one object to another")
        .options(&[RTOL, ATOL, KEY, IGNORE, BREAKING, SORT, CHECK, UNSTYLED, PAGED])
        .operands("OLD NEW", &[ArgKind::Target]);
    Command::new(syntax, read)
}

fn read(args: &Args) -> Prepared {
    let [Some(old), Some(new)] = args.at_most()? else { return Err(args.lacks("two paths")) };
    let bound = |opt: Opt| {
        args.value(opt).map_or(Ok(0.0), |word| {
            Tolerance::parse_bound(&word.text).map_err(|why| word.mistake(format!("{}: {why}", opt.names[0])))
        })
    };
    let mut rules = DiffRules::default();
    rules.tolerance = Tolerance { relative: bound(RTOL)?, absolute: bound(ATOL)? };
    rules.only_breaking = args.has(BREAKING);
    rules.keys = args.values(KEY).map(|word| word.text.clone()).collect();
    args.values(IGNORE).for_each(|word| rules.ignore(&word.text));
    let (sides, checks) = ([Target::parse_objects(old)?, Target::parse_objects(new)?], args.has(CHECK));
    let sorts = args.has(SORT);
    runs(move |run| compare(run, &sides, &rules, checks, sorts))
}

fn compare(
    run: &mut Run,
    [old, new]: &[Target; 2],
    rules: &DiffRules,
    checks: bool,
    sorts: bool,
) -> CommandResult {
    let (graph, py, listing) = (Arc::clone(&run.graph), run.py, run.shell.listing());
    let roots = [targets::one(run, old, &listing)?, targets::one(run, new, &listing)?];
    if rules.only_breaking && !comparer::are_apis(&graph, py, &roots) {
        return Err("--breaking compares two modules, packages or classes; in a folder that holds data, give the path of the package".to_owned().into());
    }
    let files = run.shell.files.clone();
    let comparison = run.watching(|tick| comparer::compare(&graph, py, roots, rules, &files, tick))?;
    let (counts, sharing) = (comparison.counts(), comparison.remark_on_sharing(&graph, py));
    let verdict = match (counts.is_empty(), comparison.is_of_apis) {
        (false, _) => comparison.verdict(),
        (true, true) if rules.only_breaking => "no change that can break a caller".to_owned(),
        (true, true) => "no differences in their APIs".to_owned(),
        (true, false) => "no differences".to_owned(),
    };
    let key_warning = match &comparison.key_use {
        _ if rules.keys.is_empty() || counts.is_empty() => None,
        KeyUse { is_used: false, .. } => {
            Some(format!("--key had no effect: no record that was compared has {}", rules.keys.join(" or ")))
        }
        KeyUse { repeated, .. } => repeated.as_ref().map(|key| {
            format!("several records have {key}, so those that differ were paired in order; add a --key that tells them apart")
        }),
    };
    if run.can_browse() && !counts.is_empty() && !sorts {
        let node = run.put_finding("changes", DifferenceFinding::root(comparison));
        run.shell.go(node);
    } else {
        let mut leaves: Vec<_> = comparison.leaves(0).collect();
        if sorts {
            leaves.sort_by_key(|at| {
                Reverse(comparison.differences[*at].largest_change.map(|it| it.abs().to_bits()))
            });
        }
        for (count, at) in leaves.into_iter().enumerate() {
            if count > 0 && count == counts.breaking && !rules.only_breaking && run.width().is_some() {
                run.remark("the changes above can break a caller")?;
            }
            let lines = match run.shell.json {
                true => record(&graph, py, &comparison, at),
                false => comparison.lines(&graph, py, at),
            };
            run.emit(lines).and_then(|()| run.tick())?;
        }
        sharing.into_iter().try_for_each(|remark| run.remark(&remark))?;
    }
    key_warning.into_iter().for_each(|warning| run.host.message(Level::Warning, &warning));
    match counts.is_empty() {
        false if checks => return Err(verdict.into()),
        false if counts.uncompared > 0 => run.host.message(Level::Warning, &verdict),
        _ => run.inform(&verdict),
    }
    Ok(())
}

fn record(graph: &Graph, py: Python<'_>, comparison: &Comparison, at: usize) -> Text {
    let difference = &comparison.differences[at];
    let change = match difference.kind() {
        Kind::Added => "added".into(),
        Kind::Removed => "removed".into(),
        Kind::Uncompared => Json::Null,
        _ => "changed".into(),
    };
    let [old, new] = values::objects(py, difference).map(|value| {
        value.map_or(Json::Null, |value| {
            json::plain_data(&value).unwrap_or_else(|| values::text(graph, &value).into())
        })
    });
    let mut fields = vec![("change", change), ("old", old), ("new", new)];
    let Difference { nodes: [was, _], aspect, record, verdict, .. } = difference;
    let parent = &comparison.differences[difference.parent].nodes[0];
    let before = was.as_ref().map(|was| ("old_path", was)).or(parent.as_ref().map(|it| ("old_parent", it)));
    fields.extend(before.map(|(name, node)| (name, naming::path(graph, py, node).to_string().into())));
    fields.extend(aspect.as_deref().map(|aspect| ("aspect", aspect.into())));
    fields.extend(record.as_deref().map(|record| ("key", record.into())));
    let texts = describe::long_texts(py, difference);
    fields.extend(texts.map(|texts| ("lines", describe::unified(&texts, "").body.into())));
    fields.extend(difference.is_breaking.map(|is_breaking| ("breaking", is_breaking.into())));
    match verdict {
        Verdict::Api(_) => fields.push(("summary", describe::summary(graph, py, difference).into())),
        Verdict::Uncompared(reason) => fields.push(("not_compared", reason.to_string().into())),
        Verdict::Cells(cells) => fields.extend(cell_fields(graph, py, cells)),
        _ => {}
    }
    json::line(graph, py, difference.node(), fields)
}

/// As many cells as this are given with their values.
const CELLS_IN_JSON: usize = 10;

fn cell_fields(graph: &Graph, py: Python<'_>, verdict: &CellVerdict) -> Vec<(&'static str, Json)> {
    let changes = &verdict.changes;
    let mut fields = vec![("cells", changes.total.into()), ("cells_changed", changes.differing.into())];
    fields.extend(verdict.change.map(|change| ("norm_change", change.into())));
    let Some(cells) = ComparedCells::of(py, verdict) else { return fields };
    let cell = |rows| {
        let at = cells.coordinates(rows).map_or_else(|| cells.row_label(rows).into(), Json::from);
        let (objects, texts) = (cells.objects(rows), cells.texts(graph, rows));
        let [old, new] = [0, 1].map(|side| {
            let plain = objects[side].as_ref().and_then(|obj| json::plain_data(obj));
            plain.unwrap_or_else(|| texts[side].clone().into())
        });
        json!({"at": at, "old": old, "new": new})
    };
    fields.push(("first_cells", changes.first.iter().take(CELLS_IN_JSON).map(|rows| cell(*rows)).collect()));
    for (name, at, extreme) in
        [("max_abs", "max_abs_cell", changes.absolute), ("max_rel", "max_rel_cell", changes.relative)]
    {
        if let Some(Extreme { size, rows }) = extreme {
            fields.extend([(name, size.into()), (at, cell(rows))]);
        }
    }
    fields
}
