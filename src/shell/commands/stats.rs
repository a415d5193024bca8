//! `stats`.

use std::collections::BTreeSet;
use std::sync::Arc;

use pyo3::IntoPyObjectExt;
use pyo3::types::PyString;
use rustc_hash::FxHashSet;
use serde_json::Value as Json;
use unicode_width::UnicodeWidthStr;

use crate::graph::{NodeRef, naming};
use crate::lang::options::{PAGED, UNSTYLED};
use crate::lang::{ArgKind, Args, Opt, Syntax, Target};
use crate::plain::{Level, counted};
use crate::python::made_table::MadeTable;
use crate::shell::command::{Command, Prepared, runs};
use crate::shell::error::CommandResult;
use crate::shell::output::json;
use crate::shell::query::targets;
use crate::shell::run::Run;
use crate::shell::tables::{self, RowPrinter, TableAnswer};
use crate::stats::{self, Column, Row, Rows, Subject, Subjects};

const AGAINST: Opt =
    Opt::taking(&["--against"], ArgKind::Target, "add how far each has moved from its like in this object");
const CHECK: Opt = Opt::flag(&["--check"], "fail unless every value is known to be finite");
const DIGITS: usize = 4;

pub fn stats() -> Command {
    let syntax = Syntax::new("stats", "Show the NaNs, range and norm of every array and numeric column")
        .options(&[AGAINST, CHECK, UNSTYLED, PAGED])
        .operands("[PATH]", &[ArgKind::Target]);
    Command::new(syntax, read)
}

fn read(args: &Args) -> Prepared {
    let [path] = args.at_most()?;
    let [target, old] = [path, args.value(AGAINST)].map(|word| word.map(Target::parse_objects).transpose());
    let (target, old, checks) = (target?, old?, args.has(CHECK));
    runs(move |run| tables::from_origin(run, |run, _| measure(run, target.as_ref(), old.as_ref(), checks)))
}

/// The objects that a command was given, and what it measures of them.
struct Found {
    starts: Vec<NodeRef>,
    subjects: Subjects,
    /// For each subject, that of the start which it was found below.
    depths: Vec<usize>,
}

impl Found {
    fn below(run: &mut Run, starts: Vec<NodeRef>, takes_each_path: bool) -> CommandResult<Self> {
        let (graph, py) = (Arc::clone(&run.graph), run.py);
        let (mut subjects, mut depths) = (Subjects::new(takes_each_path), Vec::new());
        for start in &starts {
            let start = targets::imported(run, &origin(start))?;
            run.watching(|tick| subjects.add_below(&graph, py, &start, tick))?;
            depths.resize(subjects.all.len(), start.depth());
        }
        Ok(Self { starts, subjects, depths })
    }

    /// For a path such as `log/*/loss`, which is how the row of a column is labelled. It is an ordinary path unless
    /// each of the `records` has that column.
    fn of_column(
        run: &mut Run,
        target: &Target,
        (records, steps): (Target, String),
        takes_each_path: bool,
    ) -> CommandResult<Self> {
        let (graph, py) = (Arc::clone(&run.graph), run.py);
        let (starts, mut subjects) = (targets::each_or_here(run, Some(&records))?, Subjects::default());
        for start in &starts {
            if !run.watching(|tick| subjects.add_column(&graph, py, start, &steps, tick))? {
                let starts = targets::each_after(run, target, starts, records.steps.len())?;
                return Self::below(run, starts, takes_each_path);
            }
        }
        Ok(Self { depths: starts.iter().map(|it| it.depth()).collect(), starts, subjects })
    }

    /// `resolve` gives the objects that the target names, unless it names columns.
    fn of(
        run: &mut Run,
        target: Option<&Target>,
        takes_each_path: bool,
        resolve: impl FnOnce(&mut Run) -> CommandResult<Vec<NodeRef>>,
    ) -> CommandResult<Self> {
        let mut found = match target.and_then(|it| Some((it, it.as_column()?))) {
            Some((target, column)) => Self::of_column(run, target, column, takes_each_path)?,
            None => resolve(run).and_then(|starts| Self::below(run, starts, takes_each_path))?,
        };
        let doubts: BTreeSet<_> =
            found.starts.iter().flat_map(|it| run.shell.files.doubts_around(run.py, &origin(it))).collect();
        doubts.into_iter().for_each(|doubt| found.subjects.tally.doubtful_files.add(|| doubt));
        Ok(found)
    }
}

/// A finding, such as a row of `diff`, stands for the object that it is about.
fn origin(start: &NodeRef) -> NodeRef {
    start.finding().and_then(|it| it.origin()).unwrap_or(Arc::clone(start))
}

fn measure(run: &mut Run, target: Option<&Target>, old: Option<&Target>, checks: bool) -> CommandResult {
    let (graph, py, unread_before) = (&*Arc::clone(&run.graph), run.py, run.tally.unreadable.count());
    let Found { starts, subjects, depths } =
        Found::of(run, target, old.is_some(), |run| targets::each_or_here(run, target))?;
    let has_gaps = subjects.has_gaps() || run.tally.unreadable.count() > unread_before;
    let earlier = old
        .map(|_| Found::of(run, old, true, |run| Ok(vec![targets::one_or_here(run, old)?])))
        .transpose()?;
    let (old_starts, before) = earlier.map(|it| (it.starts, it.subjects)).unwrap_or_default();
    let old_start = match &old_starts[..] {
        [_, _, ..] => {
            return Err("--against takes one object, and its path matches several".to_owned().into());
        }
        starts => starts.first(),
    };
    let olds = old_start
        .as_ref()
        .map(|start| stats::counterparts(graph, py, (&subjects.all, &depths), (&before.all, start.depth())));
    run.tally += subjects.tally.clone();
    run.tally += before.tally.clone();

    let depth = tables::common_depth(run, &starts);
    let place = starts.first().map(|start| run.path(start).prefix(depth)).unwrap_or_default();
    let rows = Rows::new(graph, py, &subjects.all, olds.as_deref());
    let against = old_start.as_ref().map(|start| format!(" against {}", run.path(start))).unwrap_or_default();
    let mut report = StatsReport {
        depth,
        noun: Subject::noun(&subjects.all, py),
        title: format!("{place}{against}"),
        has_gaps,
        ..StatsReport::default()
    };
    if !subjects.all.is_empty() {
        report.add_all(run, &rows)?;
    }
    let matched: FxHashSet<_> = olds.iter().flatten().flatten().map(|old| std::ptr::from_ref(*old)).collect();
    let gone: Vec<_> = before.all.iter().filter(|old| !matched.contains(&std::ptr::from_ref(*old))).collect();
    if let Some(first) = gone.first() {
        let such = if gone.len() == 1 { ":" } else { ", such as" };
        run.inform(&format!(
            "{} only in the old object{such} /{}",
            counted(gone.len(), Subject::noun(&before.all, py)),
            first.label(graph, py, 0)
        ));
    }
    if let Some(first) = report.unpaired.first() {
        let (count, such) =
            (report.unpaired.len(), if report.unpaired.len() == 1 { ":" } else { ", such as" });
        run.inform(&format!(
            "{} with no like of the same shape and labels in the old object{such} {first}",
            counted(count, report.noun)
        ));
    }
    if let Some(first) = report.first_with_blanks.as_ref().filter(|_| checks && report.flawed == 0) {
        run.inform(&format!(
            "{first} has missing cells, which pass, though NaN is often written to a CSV as an empty cell"
        ));
    }
    let verdict = report.verdict();
    match checks {
        true if let Some(first) = &report.first_flawed => {
            return Err(format!("{verdict}, first in {first}").into());
        }
        true if report.has_gaps || report.count == 0 => return Err(verdict.into()),
        // The table's head has said it.
        _ if run.can_browse() && report.count > 0 => {}
        _ if report.flawed > 0 => run.host.message(Level::Warning, &verdict),
        _ => run.inform(&verdict),
    }
    Ok(())
}

#[derive(Default)]
struct StatsReport {
    /// That of the object which the labels start from.
    depth: usize,
    title: String,
    noun: &'static str,
    count: usize,
    flawed: usize,
    first_flawed: Option<String>,
    first_with_blanks: Option<String>,
    /// Something that may hold numbers was not read.
    has_gaps: bool,
    /// The labels of the rows that have no change, under `--against`.
    unpaired: Vec<String>,
}

impl StatsReport {
    fn verdict(&self) -> String {
        let verdict = match self.count {
            0 => "no array or numeric column was found".to_owned(),
            count => stats::verdict(self.flawed, count, self.noun),
        };
        if self.has_gaps { verdict + ", but not all could be read" } else { verdict }
    }

    fn label(&self, run: &Run, subject: &Subject) -> String {
        subject.label(&run.graph, run.py, self.depth.min(subject.node.depth().saturating_sub(1)))
    }

    fn add_all<'py>(&mut self, run: &mut Run<'_, 'py>, rows: &Rows<'_, 'py>) -> CommandResult {
        let columns = rows.columns();
        let names: Vec<_> = columns.iter().map(|column| column.name.to_owned()).collect();
        let table = run.checked(MadeTable::new(run.py, &names, names.len(), Some(DIGITS)))?;
        let mut answer = TableAnswer::new(run, "stats", table)?;
        let label_width =
            rows.subjects.iter().map(|subject| self.label(run, subject).width()).max().unwrap_or(0);
        let headings: Vec<_> =
            columns.iter().map(|it| (it.name, rows.width_of(it), it.is_number())).collect();
        let is_text = !run.can_browse() && !run.shell.json;
        let printer =
            is_text.then(|| RowPrinter::start(run, ("path", label_width), &headings)).transpose()?;
        let set_head = |run: &Run, report: &Self, table: &MadeTable<'py>, state: &str| {
            run.checked(table.set_head(&[format!("{}: {}{state}", report.title, report.verdict())]))
        };
        for step in rows.measured() {
            run.tick()?;
            let row = match step {
                Some(Ok(row)) => row,
                Some(Err((subject, reason))) => {
                    run.tally
                        .unreadable
                        .add(|| format!("/{}: {reason}", subject.label(&run.graph, run.py, 0)));
                    self.has_gaps = true;
                    continue;
                }
                None => continue,
            };
            self.add(run, &answer, &columns, &row)?;
            printer
                .iter()
                .try_for_each(|it| it.print(run, &answer.cells(run, self.count - 1..self.count)))?;
            set_head(run, self, &answer.table, &format!(" so far, of {}", rows.subjects.len()))?;
            if run.can_browse() {
                answer.show(run);
            }
        }
        set_head(run, self, &answer.table, "")?;
        printer.map_or(Ok(()), |printer| printer.finish(run))
    }

    fn add<'py>(
        &mut self,
        run: &mut Run<'_, 'py>,
        answer: &TableAnswer<'py>,
        columns: &[&Column],
        row: &Row<'_>,
    ) -> CommandResult {
        let (py, label, subject) = (run.py, self.label(run, row.subject), row.subject);
        let cells: Vec<_> = columns
            .iter()
            .map(|column| (column.cell)(row).and_then(|cell| cell.into_bound_py_any(py).ok()))
            .collect();
        let path = naming::path(&run.graph, py, &subject.node);
        run.checked(answer.table.push(&PyString::new(py, &label), Some(&path), &cells))?;
        self.count += 1;
        if !row.measures.figures.are_finite() {
            self.flawed += 1;
            self.first_flawed.get_or_insert_with(|| label.clone());
        }
        if row.measures.figures.missing > 0 && subject.may_hide_nan(py) {
            self.first_with_blanks.get_or_insert_with(|| label.clone());
        }
        self.unpaired.extend(row.lacks_old.then_some(label));
        if !run.shell.json {
            return Ok(());
        }
        let steps = subject.steps();
        let mut fields = Vec::new();
        if let Some(name) = steps.last() {
            fields.extend([
                ("path", format!("{}/{}", run.path(&subject.node), steps.join("/")).into()),
                ("name", (*name).into()),
            ]);
        }
        for (column, cell) in columns.iter().zip(&cells).filter(|(column, _)| (column.is_in_json)(row)) {
            fields.push((column.name, cell.as_ref().and_then(json::plain_data).unwrap_or(Json::Null)));
        }
        run.emit(json::line(&run.graph, py, &subject.node, fields))
    }
}
