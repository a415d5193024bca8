//! A table, with the statistics of its column below it.

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::text::Text;
use ratatui::widgets::{Sparkline, Widget};

use super::LineBuilder;
use crate::model::number::grouped;
use crate::model::table::{Column, Stats, Table};
use crate::model::text::Role;
use crate::ui::glyphs::width;
use crate::ui::state::detail::table_shares;
use crate::ui::theme::Theme;

const WIDEST_COLUMN: usize = 32;

/// Gives the part of the table that is in view.
pub fn draw(
    theme: &Theme,
    buffer: &mut Buffer,
    area: Rect,
    table: &Table,
    stats: Option<&Stats>,
) -> Option<String> {
    let (header, rows, stats_rows) = table_shares(table, area.height.into());
    let (rows, room) = (rows.min(table.index.len()), usize::from(area.width));
    let widest = |cells: &[String]| cells.iter().take(rows).map(|cell| width(cell)).max().unwrap_or(0);
    let index_name = table.index_name.as_deref().unwrap_or_default();
    let index_width = widest(&table.index).max(width(index_name)).min(room / 3);
    let natural = |column: &Column, cells: &[String]| {
        widest(cells).max(width(&column.name)).max(column.dtype.as_deref().map_or(0, width).min(10))
    };

    let gap = if room >= 50 { 2 } else { 1 };
    let mut left = room.saturating_sub(index_width);
    let mut shown = Vec::new();
    for column in &table.columns {
        let cells = aligned(column, rows);
        // The first column may take all there is, so that scrolling to a long cell shows it.
        let wanted =
            natural(column, &cells).min(if shown.is_empty() { room.max(1) * 2 / 3 } else { WIDEST_COLUMN });
        let columns = wanted.min(left.saturating_sub(gap));
        // Part of a number would read as another number.
        if columns < wanted && !shown.is_empty() && (column.numeric || columns < 6) {
            break;
        }
        shown.push((column, cells, columns));
        left = left.saturating_sub(columns + gap);
    }

    // The `Table` widget solves its constraints again whenever a column's width changes. That is quadratic
    // in the columns, and takes milliseconds for a wide table, so the rows are lines of known widths.
    let lines = (0..header + rows).map(|y| {
        let row = y.checked_sub(header);
        let mut line = LineBuilder::new(area.width);
        let (label, style) = match row {
            Some(row) => (table.index[row].as_str(), theme.dim()),
            None if y == 0 && !index_name.is_empty() => (index_name, theme.role(Role::Heading)),
            None => ("", theme.dim()),
        };
        line.cell(label, index_width, true, style);
        for (column, cells, columns) in &shown {
            let (text, style) = match row {
                None if y == 0 => (Some(&column.name), theme.role(Role::Heading)),
                None => (column.dtype.as_ref(), theme.dim().italic()),
                Some(row) if column.numeric => (cells.get(row), theme.role(Role::Number)),
                Some(row) => (cells.get(row), theme.text()),
            };
            line.styled_gap(gap, style).cell(
                text.map_or("", String::as_str),
                *columns,
                column.numeric,
                style,
            );
        }
        line.build()
    });
    Text::from_iter(lines).render(area, buffer);
    if let Some(stats) = stats.filter(|_| stats_rows > 0) {
        let above = (header + rows + 1) as u16;
        statistics(
            theme,
            buffer,
            Rect { y: area.y + above, height: area.height.saturating_sub(above), ..area },
            stats,
        );
    }

    let part = |what: &str, first: usize, count: usize, total: usize| {
        (count < total).then(|| format!("{what} {}/{}", grouped(first + count.min(1)), grouped(total)))
    };
    let parts = [
        part("row", table.first_row, rows, table.total_rows),
        part("column", table.first_column, shown.len(), table.total_columns),
    ];
    Some(parts.into_iter().flatten().collect::<Vec<_>>().join(" · ")).filter(|text| !text.is_empty())
}

/// The first `rows` cells. Numbers are padded so that their decimal points line up.
fn aligned(column: &Column, rows: usize) -> Vec<String> {
    let decimals =
        |cell: &String| cell.find('.').filter(|_| column.numeric).map_or(0, |point| cell.len() - point);
    let cells = || column.cells.iter().take(rows);
    let most = cells().map(decimals).max().unwrap_or(0);
    cells().map(|cell| cell.clone() + &" ".repeat(most - decimals(cell))).collect()
}

fn statistics(theme: &Theme, buffer: &mut Buffer, area: Rect, stats: &Stats) {
    let (missing, count) = (grouped(stats.missing), grouped(stats.count));
    let figures =
        [[("min", &stats.min), ("max", &stats.max)], [("mean", &stats.mean), ("missing", &missing)]];
    let [top, below] = area.layout(&Layout::vertical([Constraint::Length(1), Constraint::Fill(1)]));
    let lines = figures.into_iter().enumerate().map(|(y, row)| {
        let mut line = LineBuilder::new(area.width);
        for (name, value) in row {
            line.put(name, theme.role(Role::Label)).gap(1).put(value, theme.text()).gap(2);
        }
        if y == 0 && line.room() > count.len() + 6 {
            line.put("count ", theme.role(Role::Label)).put(&count, theme.text());
        }
        line.build()
    });
    Text::from_iter(lines).render(below, buffer);

    let mut name = LineBuilder::new(area.width);
    if let Some(column) = &stats.column {
        name.put_within(column, usize::from(area.width) / 3, |_| theme.role(Role::Heading)).gap(1);
    }
    let bars = Rect { x: top.x + name.column() as u16, width: name.room() as u16, ..top };
    name.render(top, buffer);
    let heights = bar_heights(&stats.histogram, bars.width.into());
    Sparkline::default().data(heights).max(8).style(theme.role(Role::Path)).render(bars, buffer);
}

/// In eighths of a row, rounded up so that only an empty bin is blank.
/// Neighbouring bins are joined until they fit.
fn bar_heights(bins: &[u64], room: usize) -> Vec<u64> {
    let joined: Vec<u64> =
        bins.chunks(bins.len().div_ceil(room.max(1)).max(1)).map(|bins| bins.iter().sum()).collect();
    let tallest = joined.iter().copied().max().unwrap_or(0).max(1);
    joined.iter().map(|count| count.saturating_mul(8).div_ceil(tallest)).collect()
}
