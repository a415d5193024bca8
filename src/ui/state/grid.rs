//! Where the parts of a table go in its pane. Drawing, scrolling and clicking all go by this.

use crate::plain::{Column, Sorting, Spot, Table};
use crate::ui::glyphs::width;

/// Rows under a table: a gap, and three for the statistics.
const STATS_ROWS: usize = 4;
const WIDEST_COLUMN: usize = 32;

#[derive(Default)]
pub struct Grid {
    /// How the pane's height is shared.
    pub header_rows: usize,
    pub rows: usize,
    pub stats_rows: usize,
    pub index_width: usize,
    pub gap: usize,
    pub columns: Vec<GridColumn>,
}

pub struct GridColumn {
    /// Among all the table's columns.
    pub position: usize,
    /// Where it starts in the pane, after its gap.
    pub x: usize,
    pub width: usize,
    /// With an arrow if the rows are sorted by it.
    pub heading: String,
    pub cells: Vec<String>,
    pub is_cut: bool,
}

impl Grid {
    /// From the column `left` on, or from the first that has arrived.
    pub fn new(table: &Table, left: usize, sorting: Option<Sorting>, (room, height): (usize, usize)) -> Self {
        let has_dtypes = table.columns.iter().any(|column| column.dtype.is_some());
        let header_rows = (1 + usize::from(has_dtypes)).min(height / 3);
        let stats_rows = if height >= 13 { STATS_ROWS } else { 0 };
        let rows = height - header_rows - stats_rows;
        let widest = |cells: &[String]| cells.iter().take(rows).map(|cell| width(cell)).max().unwrap_or(0);
        let index_width = widest(&table.index).max(table.index_name.as_deref().map_or(0, width));
        // In a wide pane long labels, such as paths, are worth more than one more column.
        let index_width = index_width.min(if room >= 70 { room * 2 / 5 } else { room / 3 });
        let gap = if room >= 50 { 2 } else { 1 };
        let mut grid = Self { header_rows, rows, stats_rows, index_width, gap, columns: Vec::new() };

        let mut x = index_width + gap;
        for (position, column) in (table.first_column..).zip(&table.columns).filter(|(at, _)| *at >= left) {
            let arrow = match sorting.filter(|sorting| sorting.column == position) {
                Some(Sorting { descending: true, .. }) => "▼",
                Some(_) => "▲",
                None => "",
            };
            let (heading, cells) = (format!("{arrow}{}", column.name), aligned(column, rows));
            // A heading gives way before the cells do, so that a narrow pane has several columns.
            let labels =
                width(&heading).min((room / 3).max(10)).max(column.dtype.as_deref().map_or(0, width).min(10));
            // The first column may take most of what there is, so that scrolling to a long cell shows it.
            let most = if grid.columns.is_empty() { room.max(1) * 2 / 3 } else { WIDEST_COLUMN };
            let wanted = widest(&cells).max(labels).min(most);
            let width = wanted.min(room.saturating_sub(x));
            // Part of a number would read as another number.
            let least = if column.numeric { widest(&cells).max(6) } else { 6 };
            if width < wanted.min(least) && !grid.columns.is_empty() {
                break;
            }
            grid.columns.push(GridColumn { position, x, width, heading, cells, is_cut: width < wanted });
            x += width + gap;
        }
        grid
    }

    /// Whether a column is in view, and has all the width that it can get.
    pub fn shows(&self, position: usize) -> bool {
        let at = self.columns.iter().position(|column| column.position == position);
        at.is_some_and(|at| at == 0 || !self.columns[at].is_cut)
    }

    /// The column at `x`, and the row at `y` unless that is in the header.
    pub fn at(&self, table: &Table, x: usize, y: usize) -> Option<(usize, Option<Spot>)> {
        let column = self.columns.iter().find(|column| x < column.x + column.width)?.position;
        match y.checked_sub(self.header_rows) {
            Some(row) if row >= self.rows.min(table.index.len()) => None,
            row => Some((column, row.map(|row| Spot { row: table.first_row + row, column }))),
        }
    }
}

/// The first `rows` cells. Numbers are padded so that their decimal points line up.
fn aligned(column: &Column, rows: usize) -> Vec<String> {
    let decimals =
        |cell: &String| cell.find('.').filter(|_| column.numeric).map_or(0, |point| cell.len() - point);
    let cells = || column.cells.iter().take(rows);
    let most = cells().map(decimals).max().unwrap_or(0);
    cells().map(|cell| cell.clone() + &" ".repeat(most - decimals(cell))).collect()
}
