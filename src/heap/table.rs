//! Sizes as lines of text.

use pyo3::prelude::*;

use super::browse::SizeRow;
use super::usage::Usage;
use crate::graph::{Finding, Graph, naming};
use crate::plain::{Role, Text, byte_size, visible};
use crate::print::{Aligner, columns};
use crate::python::slots;

/// The names of this many rows decide how wide their column is, up to a limit.
const SAMPLED: usize = 50;
const WIDEST_NAME: usize = 40;
const BAR: usize = 10;
const ROWS_ON_PAGE: usize = 30;

/// Where bytes can be, and how many of them are there.
type MemoryColumn = (&'static str, fn(Usage) -> u64);

const PLACES: [MemoryColumn; 3] =
    [("memory", |it| it.memory), ("in a file", |it| it.in_file), ("on a GPU", |it| it.on_device)];

/// `1.2 kB`, or `1.2 kB and 2.0 GB in a file`.
pub fn amounts(usage: Usage) -> String {
    let apart = PLACES[1..].iter().filter(|(_, bytes)| bytes(usage) > 0);
    let apart: String =
        apart.map(|(place, bytes)| format!(" and {} {place}", byte_size(bytes(usage)))).collect();
    format!("{}{}{apart}", byte_size(usage.memory), if apart.is_empty() { "" } else { " of memory" })
}

/// How the rows of one list are written. It has a column for each place where there are bytes.
pub struct SizeTable {
    places: Vec<MemoryColumn>,
    aligner: Aligner,
    width: Option<usize>,
}

impl SizeTable {
    pub fn new(graph: &Graph, py: Python<'_>, list: &SizeRow, width: Option<usize>) -> Self {
        let rows = (0..SAMPLED).map_while(|index| list.row(graph, py, index));
        let names = rows.map(|row| row.name(graph, py).chars().count());
        let apart = PLACES[1..].iter().filter(|(_, bytes)| bytes(list.held()) > 0);
        let places = PLACES[..1].iter().chain(apart).copied().collect();
        Self { places, aligner: Aligner::new(&[0, names.max().unwrap_or(0).min(WIDEST_NAME)]), width }
    }

    /// It is needed only where there are several columns of sizes.
    pub fn heading(&self) -> Text {
        let names: String = self.places.iter().map(|(place, _)| format!("{place:>9} ")).collect();
        if self.places.len() > 1 {
            Text::styled(&format!("{}\n", names.trim_end()), Role::Heading)
        } else {
            Text::default()
        }
    }

    pub fn line(&self, graph: &Graph, py: Python<'_>, row: &SizeRow) -> Text {
        let (gauge, mut sizes) = (row.share(), Text::default());
        for (_, bytes) in &self.places {
            sizes.push_styled(&format!("{:>9} ", byte_size(bytes(row.usage))), Role::Number);
        }
        sizes.push_styled(&gauge.share(), Role::Dim);
        let bar = gauge.bar(self.width.map_or(BAR, |width| BAR.min(width / 8)));
        sizes.push_styled(&format!(" {bar}"), Role::Path);
        let mut what = Text::styled(&visible(&row.shape(graph, py)), Role::Dim);
        if let Some(shared) = row.shared() {
            what.push_styled(&format!(", shares {}", byte_size(shared.total())), Role::Label);
        }
        let cells = [sizes, Text::styled(&visible(&row.name(graph, py)), Role::Name), what];
        let mut line = self.aligner.row(&cells[..if cells[2].is_empty() { 2 } else { 3 }]);
        self.width.into_iter().for_each(|width| columns::cut(&mut line, width));
        line.push("\n");
        line
    }
}

/// For the detail pane: what a row is, and the largest of its own rows.
pub fn page(graph: &Graph, py: Python<'_>, row: &SizeRow, width: usize) -> Text {
    let mut page = Text::default();
    let place = row.class(py).map_or_else(
        || naming::path(graph, py, row.node()).to_string(),
        |(class, _)| slots::class_full_name(class),
    );
    page.push_styled(&format!("{}\n", visible(&columns::shorten(place, 4 * width))), Role::Path);
    page.push_styled(&format!("{}\n", row.total()), Role::Strong);
    row.explanation(py).into_iter().for_each(|words| page.push_styled(&format!("{words}\n"), Role::Dim));
    page.push("\n");
    if row.share().has_parts {
        let (table, start, count) =
            (SizeTable::new(graph, py, row, Some(width)), page.body.len(), row.count(graph, py));
        page.append(&table.heading());
        for part in (0..count.min(ROWS_ON_PAGE)).filter_map(|index| row.row(graph, py, index)) {
            page.append(&table.line(graph, py, &part));
        }
        page.tables.push(start..page.body.len());
        page.push_styled(if count > ROWS_ON_PAGE { "…\n" } else { "" }, Role::Dim);
    } else if row.object(py).is_some() {
        page.push(&format!("{}\n", visible(&row.summary(graph, py))));
    }
    for remark in &row.report.remarks {
        page.push_styled(&format!("\n{}\n", visible(remark)), Role::Dim);
    }
    page
}
