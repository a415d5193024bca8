//! Data as data: tables with their statistics, and hex dumps.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::Pen;
use crate::model::number::grouped;
use crate::model::table::{Column, Stats, Table};
use crate::model::text::Role;
use crate::ui::glyphs::width;
use crate::ui::state::detail::{hex_row, offset_digits, table_shares};
use crate::ui::theme::Theme;

const WIDEST_COLUMN: usize = 32;

/// Gives the part of the table that is in view.
pub fn table(
    theme: &Theme,
    buffer: &mut Buffer,
    area: Rect,
    table: &Table,
    stats: Option<&Stats>,
) -> Option<String> {
    let (header, rows, stats_rows) = table_shares(table, area.height.into());
    let (rows, room) = (rows.min(table.index.len()), usize::from(area.width));
    let widest = |cells: &[String]| cells.iter().take(rows).map(|cell| width(cell)).max().unwrap_or(0);
    let index_width = widest(&table.index).min(room / 3);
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

    for y in 0..header + rows {
        let mut pen = Pen::new(buffer, area, y);
        let row = y.checked_sub(header);
        pen.cell(row.map_or("", |row| &table.index[row]), index_width, true, theme.dim());
        for (column, cells, columns) in &shown {
            let (text, style) = match row {
                None if y == 0 => (Some(&column.name), theme.role(Role::Heading)),
                None => (column.dtype.as_ref(), theme.dim().italic()),
                Some(row) if column.numeric => (cells.get(row), theme.role(Role::Number)),
                Some(row) => (cells.get(row), theme.text()),
            };
            pen.gap(gap).cell(text.map_or("", String::as_str), *columns, column.numeric, style);
        }
    }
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
    for (y, row) in figures.into_iter().enumerate() {
        let mut pen = Pen::new(buffer, area, y + 1);
        for (name, value) in row {
            pen.put(name, theme.role(Role::Label)).gap(1).put(value, theme.text()).gap(2);
        }
        if y == 0 && pen.room() > count.len() + 6 {
            pen.put("count ", theme.role(Role::Label)).put(&count, theme.text());
        }
    }
    let mut pen = Pen::new(buffer, area, 0);
    if let Some(column) = &stats.column {
        pen.put_within(column, usize::from(area.width) / 3, |_| theme.role(Role::Heading)).gap(1);
    }
    let bars = histogram(&stats.histogram, pen.room());
    pen.put(&bars, theme.role(Role::Path));
}

/// Neighbouring bins are joined until they fit. Only an empty bin is blank.
fn histogram(bins: &[u64], room: usize) -> String {
    let joined: Vec<u64> =
        bins.chunks(bins.len().div_ceil(room.max(1)).max(1)).map(|bins| bins.iter().sum()).collect();
    let tallest = joined.iter().copied().max().unwrap_or(0).max(1);
    let bar = |count: &u64| " ▁▂▃▄▅▆▇█".chars().nth(count.saturating_mul(8).div_ceil(tallest) as usize);
    joined.iter().filter_map(bar).collect()
}

/// `bytes` starts at `offset`. Gives how far down that is.
pub fn hex(
    theme: &Theme,
    buffer: &mut Buffer,
    area: Rect,
    bytes: &[u8],
    offset: usize,
    total: usize,
) -> Option<String> {
    let (per_row, digits) = (hex_row(area.width.into(), total), offset_digits(total));
    let style = |byte: u8| match byte {
        0 => theme.dim(),
        b' '..=b'~' => theme.role(Role::String),
        0x80.. => theme.role(Role::Number),
        _ => theme.role(Role::Label),
    };
    for (y, row) in bytes.chunks(per_row).take(area.height.into()).enumerate() {
        let mut pen = Pen::new(buffer, area, y);
        let is_roomy = digits + 3 + 4 * per_row <= pen.room();
        pen.put(&format!("{:0digits$x}", offset + y * per_row), theme.dim()).gap(is_roomy.into());
        for at in 0..per_row {
            pen.gap((is_roomy || at % 2 == 0).into());
            match row.get(at) {
                Some(byte) => pen.put(&format!("{byte:02x}"), style(*byte)),
                None => pen.gap(2),
            };
        }
        pen.gap(2);
        for byte in row {
            let shown = if matches!(byte, b' '..=b'~') { char::from(*byte) } else { '·' };
            pen.put(shown.encode_utf8(&mut [0; 4]), style(*byte));
        }
    }
    (total > per_row * usize::from(area.height))
        .then(|| format!("byte {}/{}", grouped(offset), grouped(total)))
}
