//! A table with its cursor, above the statistics of the cursor's column.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Text;
use ratatui::widgets::Widget;

use super::elision::Emphasis;
use super::{LineBuilder, statistics, text};
use crate::plain::{Role, Stats, Table, grouped, needle};
use crate::ui::app::AppState;
use crate::ui::state::grid::Grid;

/// Gives the cursor's place, for the footer.
pub fn draw(
    app: &AppState,
    buffer: &mut Buffer,
    area: Rect,
    table: &Table,
    stats: Option<&Stats>,
    grid: &Grid,
) -> Option<String> {
    let (theme, cursor, is_focused) = (&app.theme, &app.detail.place.table, app.detail.has_focus);
    let rows = grid.rows.min(table.index.len());
    let needle = needle::in_text(&app.detail.needle).or_else(|| needle::in_text(&cursor.rows.filter));
    let marked = |text: &str, style: Style| match &needle {
        Some(needle) if needle.is_match(text) => theme.role(Role::Warning).bold().underlined(),
        _ => style,
    };
    let cursor_row = cursor.spot.row.checked_sub(table.first_row).filter(|row| is_focused && *row < rows);

    let labels = Vec::from_iter(table.index[..rows].iter().map(String::as_str));
    let are_labels_words = labels.iter().any(|label| label.parse::<f64>().is_err());

    // The `Table` widget solves its constraints again whenever a column's width changes. That is quadratic
    // in the columns, and takes milliseconds for a wide table, so the rows are lines of known widths.
    let lines = (0..grid.header_rows + rows).map(|y| {
        let row = y.checked_sub(grid.header_rows);
        let mut line = LineBuilder::new(area.width);
        let (label, style) = match (row.map(|row| table.index[row].as_str()), &table.index_name) {
            (Some(label), _) if label.parse::<usize>().is_ok() => (label, theme.dim()),
            (Some(label), _) => (label, marked(label, theme.dim())),
            (None, Some(name)) if y == 0 => (name.as_str(), theme.role(Role::Heading)),
            (None, _) => ("", theme.dim()),
        };
        if are_labels_words {
            line.put_among(label, &labels, grid.index_width, Emphasis::Ends, |_| style);
            line.gap(grid.index_width.saturating_sub(line.column()));
        } else {
            line.cell(label, grid.index_width, true, style);
        }
        for placed in &grid.columns {
            let column = &table.columns[placed.position - table.first_column];
            let is_current = is_focused && placed.position == cursor.spot.column;
            let plain = if column.numeric { theme.role(Role::Number) } else { theme.text() };
            let (text, style) = match row.and_then(|row| placed.cells.get(row)).map(String::as_str) {
                Some(cell) if is_current && row == cursor_row => (cell, marked(cell, plain).reversed()),
                Some(cell) => (cell, marked(cell, plain)),
                None if y == 0 && is_current => (placed.heading.as_str(), theme.accent()),
                None if y == 0 => (placed.heading.as_str(), theme.role(Role::Heading)),
                None => (column.dtype.as_deref().unwrap_or_default(), theme.dim().italic()),
            };
            line.styled_gap(grid.gap, plain).cell(text, placed.width, column.numeric, style);
        }
        line.build()
    });
    Text::from_iter(lines).render(area, buffer);
    if let Some(cells) = cursor_row.and_then(|row| area.rows().nth(grid.header_rows + row)) {
        buffer.set_style(cells, theme.selection(false));
    }
    let below = (grid.header_rows + rows + 1) as u16;
    let below = Rect { y: area.y + below, height: area.height.saturating_sub(below), ..area };
    let below = below.intersection(area);
    if table.total_rows == 0 && !cursor.rows.filter.is_empty() {
        text::line(buffer, below, "No row matches.", theme.dim());
    } else if let Some(problem) = &table.problem {
        text::paragraph(buffer, below, problem, theme.role(Role::Error));
    } else if let Some(stats) = stats.filter(|_| grid.stats_rows > 0) {
        statistics::draw(theme, buffer, below, stats);
    }

    let part = |what: &str, at: usize, shown: usize, total: usize| {
        (shown < total || (is_focused && total > 1))
            .then(|| format!("{what} {}/{}", grouped(at + 1), grouped(total)))
    };
    let row = match cursor.rows.filter.as_str() {
        "" => part("row", cursor.spot.row, rows, table.total_rows),
        _ => {
            let (at, kept) = (table.total_rows.min(cursor.spot.row + 1), grouped(table.total_rows));
            Some(format!("row {}/{kept} of {}", grouped(at), grouped(table.unfiltered_rows)))
        }
    };
    let column = part("column", cursor.spot.column, grid.columns.len(), table.total_columns);
    let parts: Vec<_> = row.into_iter().chain(column).collect();
    // In a narrow pane the row matters more than the column.
    let whole = Some(parts.join(" · ")).filter(|text| text.chars().count() < area.width.into());
    whole.or_else(|| parts.first().cloned()).filter(|text| !text.is_empty())
}
