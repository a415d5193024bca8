//! The cursor in a table, the part of the table that is in view around it, and the rows that the user has chosen.

use crate::plain::{RowChoice, Sorting, Spot, Table, Window};
use crate::ui::keys::motion::Motion;
use crate::ui::state::grid::Grid;
use crate::ui::state::scrolled;

#[derive(Clone, Debug, Default)]
pub struct TableCursor {
    pub spot: Spot,
    /// The first row and the first column in view.
    corner: Spot,
    pub rows: RowChoice,
}

/// No column is narrower than two cells, with its gap.
fn most_columns(width: usize) -> usize {
    width / 2 + 1
}

impl TableCursor {
    /// Brings the cursor into the table and into view, and lays out what has arrived of that view.
    pub fn fit(&mut self, table: &Table, size: (usize, usize)) -> Grid {
        self.spot.row = self.spot.row.min(table.total_rows.saturating_sub(1));
        self.spot.column = self.spot.column.min(table.total_columns.saturating_sub(1));
        let column = self.spot.column;
        self.corner.column =
            self.corner.column.clamp(column.saturating_sub(most_columns(size.0) - 1), column);
        let layout = |left| Grid::new(table, left, self.rows.sort, size);
        let mut grid = layout(self.corner.column);
        let arrived = table.first_column..table.first_column + table.columns.len();
        if arrived.contains(&column) && !grid.shows(column) {
            let lefts: Vec<_> = (self.corner.column.max(arrived.start)..column).collect();
            let hiding = lefts.partition_point(|left| !layout(*left).shows(column));
            self.corner.column = lefts.get(hiding).copied().unwrap_or(column);
            grid = layout(self.corner.column);
        }
        self.corner.row = scrolled(self.corner.row, self.spot.row, table.total_rows, grid.rows);
        grid
    }

    /// What to ask for. The column before the first in view is there for a step to the left.
    pub fn window(&self, (width, height): (usize, usize)) -> Window {
        let Spot { row, column } = self.corner;
        Window {
            rows: row..row.saturating_add(height),
            columns: column.saturating_sub(1)..column + most_columns(width),
        }
    }

    /// With `scrolls`, or for more than a few rows, the view moves as far as the cursor does.
    pub fn go_down(&mut self, motion: Motion, table: &Table, scrolls: bool) {
        self.spot.row = motion.apply(self.spot.row, table.total_rows.saturating_sub(1));
        if let Motion::By(rows) = motion
            && (scrolls || rows.unsigned_abs() > 3)
        {
            // The margin above the cursor would undo a short scroll from the top.
            self.corner.row = self.corner.row.saturating_add_signed(rows);
            self.spot.row = self.spot.row.max(if scrolls && rows > 0 { self.corner.row + 2 } else { 0 });
        }
    }

    /// Says whether there was a column to go to.
    pub fn go_across(&mut self, motion: Motion, table: &Table, scrolls: bool) -> bool {
        let (before, last) = (self.spot.column, table.total_columns.saturating_sub(1));
        self.spot.column = motion.apply(before, last);
        if scrolls {
            self.corner.column = motion.apply(self.corner.column, last);
        }
        self.spot.column != before
    }

    /// The cursor's column upwards, then downwards, then as it is stored.
    pub fn next_order(&self) -> RowChoice {
        let column = self.spot.column;
        let sort = match self.rows.sort.filter(|sorting| sorting.column == column) {
            None => Some(Sorting { column, descending: false }),
            Some(Sorting { descending: false, .. }) => Some(Sorting { column, descending: true }),
            Some(_) => None,
        };
        RowChoice { sort, ..self.rows.clone() }
    }

    /// Goes back to the top, since a user sorts to see which rows come first.
    pub fn choose_rows(&mut self, rows: RowChoice) {
        self.rows = rows;
        self.start_at(0);
    }

    pub fn start_at(&mut self, row: usize) {
        (self.spot.row, self.corner.row) = (row, row);
    }
}
