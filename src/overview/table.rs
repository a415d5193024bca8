//! The overviews of arrays, frames and series: shape, dtypes and first rows.

use pyo3::prelude::*;
use unicode_width::UnicodeWidthStr;

use super::page::{self, Overview};
use crate::data::{Data, Tabular};
use crate::graph::Graph;
use crate::lens;
use crate::plain::{Role, Table, Text, Window, byte_size, counted, grouped};
use crate::print::{Aligner, Extent, columns, repr};
use crate::python::made_table::MadeTable;
use crate::python::{Obj, slots};

const ROWS: usize = 10;
/// How many columns have their dtypes read.
const MAX_COLUMNS: usize = 200;
/// No column is narrower than this, with its gap.
const NARROWEST: usize = 3;
const CELL_WIDTH: usize = 24;
const HEAD_DTYPES: usize = 6;

/// `None` unless a lens reads the object as an array or a frame.
pub fn of_data(graph: &Graph, obj: &Obj<'_>, width: usize) -> Option<Overview> {
    let data = lens::data(obj)?;
    let mut overview = Overview::titled(&match &data {
        Data::Array(array) => {
            let size = array.bytes().map(|bytes| format!(", {}", byte_size(bytes)));
            format!("{} {}{}", slots::class_name(&obj.get_type()), data.describe(), size.unwrap_or_default())
        }
        Data::Frame(_) => data.describe(),
    });
    let Some(tabular) = graph.lenses.tabular(obj) else { return Some(overview) };
    let (rows, shown) = first_rows(graph, &tabular, width);
    if let Some(lines) = MadeTable::of(obj).map(|table| table.head()) {
        let mut overview = Overview { body: rows, ..Overview::titled(lines.first()?) };
        lines[1..].iter().for_each(|line| page::add_line(&mut overview.head, &page::plain(line)));
        return Some(overview);
    }
    overview.body = rows;
    let has_named_columns = match &data {
        Data::Frame(frame) => !frame.is_series(),
        Data::Array(_) => matches!(tabular, Tabular::Fields(..)),
    };
    let header = Window { rows: 0..0, columns: 0..MAX_COLUMNS };
    if has_named_columns {
        let table = cells(graph, &tabular, &header);
        if !table.columns.is_empty() {
            page::fact(&mut overview.head, "dtypes", &dtype_counts(&table));
        }
        if shown < table.total_columns {
            page::paragraph(&mut overview.body, &column_list(&table));
        }
    }
    Some(overview)
}

fn cells(graph: &Graph, tabular: &Tabular<'_>, window: &Window) -> Table {
    let format = lens::cell_formatter(|cell| repr::of(&graph.lenses, cell, Extent::Row(CELL_WIDTH)));
    tabular.table(None, window, &format)
}

fn cell(words: &str, role: Option<Role>) -> Text {
    let start: String = words.chars().take(CELL_WIDTH + 1).collect();
    let mut text = role.map_or_else(|| page::plain(&start), |role| page::styled(&start, role));
    columns::cut(&mut text, CELL_WIDTH);
    text
}

/// The first rows of as many columns as fit, and how many those are.
pub fn first_rows(graph: &Graph, tabular: &Tabular<'_>, width: usize) -> (Text, usize) {
    let window = Window { rows: 0..ROWS, columns: 0..width / NARROWEST };
    let table = cells(graph, tabular, &window);
    if table.columns.is_empty() {
        return (Text::default(), 0);
    }
    let has_dtypes = table.columns.iter().any(|column| column.dtype.is_some());
    let column = |name: &str, dtype: &str, cells: &[String], role| -> Vec<Text> {
        let dtype = has_dtypes.then(|| cell(dtype, Some(Role::Dim)));
        let headings = [cell(name, Some(Role::Label))].into_iter().chain(dtype);
        headings.chain(cells.iter().map(|text| cell(text, role))).collect()
    };
    let room = |column: &[Text]| column.iter().map(|cell| cell.body.width()).max().unwrap_or(0);
    let mut shown =
        vec![column(table.index_name.as_deref().unwrap_or_default(), "", &table.index, Some(Role::Dim))];
    let mut used = room(&shown[0]);
    for next in &table.columns {
        let next = column(&next.name, next.dtype.as_deref().unwrap_or_default(), &next.cells, None);
        used += 2 + room(&next);
        if used > width && shown.len() > 1 {
            break;
        }
        shown.push(next);
    }
    let row = |at: usize| shown.iter().map(|column| column[at].clone()).collect();
    let mut text = Aligner::right_after_first().table(&(0..shown[0].len()).map(row).collect::<Vec<_>>());
    let rest = [
        (table.total_rows - table.index.len(), "more row"),
        (table.total_columns + 1 - shown.len(), "more column"),
    ];
    let rest: Vec<_> =
        rest.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)).collect();
    if !rest.is_empty() {
        page::line(&mut text, &format!("… {}", rest.join(", ")), Role::Dim);
    }
    (text, shown.len() - 1)
}

/// `13 float64, 1 int64`
fn dtype_counts(table: &Table) -> String {
    let dtypes = table.columns.iter().map(|column| (column.dtype.as_deref().unwrap_or("?"), 1));
    let counts = page::commonest_first(dtypes);
    let words: Vec<_> = counts.iter().map(|(dtype, count)| format!("{} × {dtype}", grouped(count))).collect();
    let known = page::first_few(&words, ", ", HEAD_DTYPES);
    match table.total_columns - table.columns.len() {
        0 => known,
        rest => format!("{known}, and {}", counted(rest, "more column")),
    }
}

fn column_list(table: &Table) -> Text {
    let mut text = Text::default();
    page::line(&mut text, "Columns", Role::Heading);
    let rows = table.columns.iter().map(|column| {
        let dtype = column.dtype.as_deref().unwrap_or("?");
        vec![cell(&column.name, Some(Role::Name)), page::styled(dtype, Role::Type)]
    });
    text.append(&Aligner::new(&[]).table(&rows.collect::<Vec<_>>()));
    page::more(&mut text, 0, table.total_columns - table.columns.len());
    text
}
