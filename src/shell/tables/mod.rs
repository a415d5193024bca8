//! Answering with a table: at the root and on the screen, or as lines of text.

pub mod fields;
pub mod layout;
mod secrets;

use std::ops::Range;
use std::time::{Duration, Instant};

use unicode_width::UnicodeWidthStr;

use super::error::CommandResult;
use super::run::Run;
use crate::data::Tabular;
use crate::graph::NodeRef;
use crate::lens;
use crate::plain::{ObjPath, Role, Table, Text, Window, counted, visible};
use crate::print::{Extent, columns, repr};
use crate::python::made_table::MadeTable;
use std::sync::Arc;

/// The screen is told of new rows no more often than this.
const REFRESH: Duration = Duration::from_millis(200);
const CELL: Extent = Extent::Row(60);
const GAP: usize = 2;

pub struct TableAnswer<'py> {
    pub table: MadeTable<'py>,
    /// Its place at the root. A command that another runs for each of its matches leaves none.
    node: Option<NodeRef>,
    refreshed: Option<Instant>,
}

impl<'py> TableAnswer<'py> {
    /// `name` is that of the command.
    pub fn new(run: &mut Run<'_, 'py>, name: &str, table: MadeTable<'py>) -> CommandResult<Self> {
        let node = (run.shell.nesting == 0).then(|| run.put_at_root(name, &table.0)).transpose()?;
        Ok(Self { table, node, refreshed: None })
    }

    /// Puts it on the screen, or brings that up to date if it is due.
    pub fn show(&mut self, run: &mut Run) {
        if let Some(node) =
            self.node.as_ref().filter(|_| self.refreshed.is_none_or(|at| at.elapsed() > REFRESH))
        {
            run.host.show_table(node, self.refreshed.is_none());
            self.refreshed = Some(Instant::now());
        }
    }

    /// The text of these rows.
    pub fn cells(&self, run: &Run, rows: Range<usize>) -> Table {
        let text = lens::cell_formatter(|cell| repr::of(&run.graph.lenses, cell, CELL));
        let cells = |table: Tabular<'py>| table.table(None, &Window { rows, columns: 0..usize::MAX }, &text);
        lens::tabular(&self.table.0).map(cells).unwrap_or_default()
    }
}

/// Writes rows in columns whose widths are settled before all the rows are known.
pub struct RowPrinter {
    label_width: usize,
    /// Each column that fits, and whether it is aligned to the right.
    widths: Vec<(usize, bool)>,
    left_out: usize,
}

impl RowPrinter {
    /// Writes the headings, each of which comes with the width of its cells and whether those are numbers.
    pub fn start(
        run: &mut Run,
        label: (&str, usize),
        headings: &[(&str, usize, bool)],
    ) -> CommandResult<Self> {
        let (label_width, room) = (label.1.max(label.0.width()), run.width().unwrap_or(usize::MAX));
        let mut widths: Vec<_> =
            headings.iter().map(|(name, width, is_right)| (name.width().max(*width), *is_right)).collect();
        let ends = widths.iter().scan(label_width, |end, (width, _)| {
            *end += GAP + width;
            Some(*end)
        });
        widths.truncate(ends.take_while(|end| *end <= room).count().max(1));
        let printer = Self { label_width, left_out: headings.len() - widths.len(), widths };
        let names = headings.iter().map(|(name, ..)| *name);
        run.emit(Text::styled(&printer.line(run, label.0, names).body, Role::Heading))?;
        Ok(printer)
    }

    fn line<'a>(&self, run: &Run, label: &str, cells: impl Iterator<Item = &'a str>) -> Text {
        let mut line = Text::styled(&visible(label), Role::Path);
        let mut end = self.label_width;
        for (cell, (width, is_right)) in cells.map(visible).zip(&self.widths) {
            let start = end + GAP + if *is_right { width.saturating_sub(cell.width()) } else { 0 };
            end += GAP + width;
            if !cell.is_empty() {
                line.push(&" ".repeat(start.saturating_sub(line.body.width()).max(1)));
                line.push(&cell);
            }
        }
        if let Some(width) = run.width() {
            columns::cut(&mut line, width);
        }
        line.push("\n");
        line
    }

    pub fn print(&self, run: &mut Run, table: &Table) -> CommandResult {
        for (row, label) in table.index.iter().enumerate() {
            run.emit(self.line(run, label, table.columns.iter().map(|column| column.cells[row].as_str())))?;
            run.tick()?;
        }
        Ok(())
    }

    pub fn finish(&self, run: &mut Run) -> CommandResult {
        match self.left_out {
            0 => Ok(()),
            count => run.remark(&format!(
                "{} did not fit; --json or a pipe gets them",
                counted(count, "more column")
            )),
        }
    }
}

/// The depth of the deepest node that all of these are at or below.
pub fn common_depth(run: &Run, nodes: &[NodeRef]) -> usize {
    let paths: Vec<_> = nodes.iter().map(|node| run.path(node)).collect();
    let shared =
        |path: &ObjPath| path.segments().iter().zip(paths[0].segments()).take_while(|(a, b)| a == b).count();
    paths.iter().map(shared).min().unwrap_or(0)
}

/// Runs `stats` or `table`, with the results on show. A user who is in the table of either goes on from where that was
/// asked for.
pub fn from_origin(
    run: &mut Run,
    work: impl FnOnce(&mut Run, Option<Vec<NodeRef>>) -> CommandResult,
) -> CommandResult {
    if run.shell.nesting > 0 {
        return work(run, None);
    }
    let (here, results) = (Arc::clone(&run.shell.cwd), run.host.results());
    let is_in_table = results.is_none() && here.object(run.py).and_then(MadeTable::of).is_some();
    let origin =
        run.shell.table_origin.take().filter(|_| is_in_table).unwrap_or((Arc::clone(&here), results));
    let (cwd, results) = run.shell.table_origin.insert(origin).clone();
    run.shell.cwd = cwd;
    let result = work(run, results);
    run.shell.cwd = here;
    result
}
