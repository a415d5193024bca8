//! The three rows under a table that summarise a column.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::widgets::{Sparkline, Widget};

use super::LineBuilder;
use crate::plain::number::grouped;
use crate::plain::table::{Spread, Stats, bar_heights};
use crate::plain::text::Role;
use crate::ui::glyphs::width;
use crate::ui::theme::Theme;

pub fn draw(theme: &Theme, buffer: &mut Buffer, area: Rect, stats: &Stats) {
    let mut lines = [(); 3].map(|()| LineBuilder::new(area.width));
    let [top, middle, bottom] = &mut lines;
    if let Some(column) = &stats.column {
        top.put_within(column, usize::from(area.width) / 2, |_| theme.role(Role::Heading)).gap(1);
    }
    // A figure that is cut would read as another.
    let figure = |line: &mut LineBuilder, name: &str, value: &str| {
        if name.len() + 1 + width(value) <= line.room() || line.column() == 0 {
            line.put(name, theme.role(Role::Label)).gap(1).put(value, theme.text()).gap(2);
        }
    };
    let (count, missing) = (grouped(stats.count), grouped(stats.missing));
    match &stats.spread {
        Spread::Numbers { min, max, mean, histogram } => {
            [("min", min), ("max", max), ("count", &count)]
                .iter()
                .for_each(|(name, value)| figure(middle, name, value));
            [("mean", mean), ("missing", &missing)]
                .iter()
                .for_each(|(name, value)| figure(bottom, name, value));
            let bars = Rect { x: area.x + top.column() as u16, width: top.room() as u16, height: 1, ..area };
            let line = Sparkline::default().data(bar_heights(histogram, bars.width.into())).max(8);
            line.style(theme.role(Role::Path)).render(bars.intersection(area), buffer);
        }
        Spread::Times { min, max } => {
            [("missing", &missing), ("count", &count)]
                .iter()
                .for_each(|(name, value)| figure(top, name, value));
            figure(middle, "min", min);
            figure(bottom, "max", max);
        }
        Spread::Values { distinct, commonest } => {
            let figures = [("distinct", &grouped(distinct)), ("missing", &missing), ("count", &count)];
            figures.iter().for_each(|(name, value)| figure(top, name, value));
            if commonest.first().is_some_and(|(_, times)| *times == 1) && *distinct > 1 {
                middle.put("No value occurs twice.", theme.dim());
            } else {
                let mut values = commonest.iter().peekable();
                for line in [middle, bottom] {
                    common_values(theme, line, &mut values);
                }
            }
        }
        Spread::Uncounted { over } => {
            [("missing", &missing), ("count", &count)]
                .iter()
                .for_each(|(name, value)| figure(top, name, value));
            figure(middle, "distinct", &format!("over {}", grouped(over)));
        }
    }
    lines.iter_mut().zip(area.rows()).for_each(|(line, row)| line.render(row, buffer));
}

/// Takes as many as fit, each with how often it occurs.
fn common_values<'a>(
    theme: &Theme,
    line: &mut LineBuilder,
    values: &mut std::iter::Peekable<impl Iterator<Item = &'a (String, u64)>>,
) {
    let widest = (line.room() / 2).max(8);
    while let Some((text, times)) = values.peek() {
        let (text, times) = (if text.is_empty() { "''" } else { text }, format!(" ×{}", grouped(times)));
        if width(text).min(widest) + width(&times) > line.room() {
            return;
        }
        line.put_within(text, widest, |_| theme.role(Role::String)).put(&times, theme.dim()).gap(2);
        values.next();
    }
}
