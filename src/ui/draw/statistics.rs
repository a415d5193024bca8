//! The three rows under a table that summarise a column.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::widgets::{Sparkline, Widget};

use super::LineBuilder;
use crate::plain::{Role, Spread, Stats, bar_heights, grouped};
use crate::ui::glyphs::width;
use crate::ui::theme::Theme;

pub fn draw(theme: &Theme, buffer: &mut Buffer, area: Rect, stats: &Stats) {
    let mut lines = [(); 3].map(|()| LineBuilder::new(area.width));
    let [top, middle, bottom] = &mut lines;
    if let Some(column) = &stats.column {
        top.put_within(column, usize::from(area.width) / 2, |_| theme.role(Role::Heading)).gap(1);
    }
    // A figure that does not fit is left out, since part of one would read as another number.
    let figures = |line: &mut LineBuilder, figures: &[(&str, &str)]| {
        for (name, value) in figures.iter().filter(|(_, value)| !value.is_empty()) {
            if name.len() + 1 + width(value) <= line.room() || line.column() == 0 {
                line.put(name, theme.role(Role::Label)).gap(1).put(value, theme.text()).gap(2);
            }
        }
    };
    let (count, missing) = (&grouped(stats.count), &grouped(stats.missing));
    match &stats.spread {
        Spread::Numbers { min, max, mean, histogram, .. } => {
            figures(middle, &[("min", min), ("max", max), ("count", count)]);
            // NaN and infinity matter more than the mean where there is no room for all.
            let flaws = stats.flaws();
            flaws.iter().for_each(|(name, count)| figures(bottom, &[(name, &grouped(*count))]));
            let is_worth_saying = stats.missing > 0 || flaws.is_empty();
            figures(bottom, &[("mean", mean), ("missing", if is_worth_saying { missing } else { "" })]);
            let bars = Rect { x: area.x + top.column() as u16, width: top.room() as u16, height: 1, ..area };
            let line = Sparkline::default().data(bar_heights(histogram, bars.width.into())).max(8);
            line.style(theme.role(Role::Path)).render(bars.intersection(area), buffer);
        }
        Spread::Times { min, max } => {
            figures(top, &[("missing", missing), ("count", count)]);
            figures(middle, &[("min", min)]);
            figures(bottom, &[("max", max)]);
        }
        Spread::Values { distinct, commonest } => {
            figures(top, &[("distinct", &grouped(distinct)), ("missing", missing), ("count", count)]);
            if commonest.first().is_some_and(|(_, times)| *times == 1) && *distinct > 1 {
                middle.put("No value occurs twice.", theme.dim());
            } else {
                let rest = common_values(theme, middle, commonest);
                common_values(theme, bottom, rest);
            }
        }
        Spread::Uncounted { over } => {
            figures(top, &[("missing", missing), ("count", count)]);
            figures(middle, &[("distinct", &format!("over {}", grouped(over)))]);
        }
    }
    lines.iter_mut().zip(area.rows()).for_each(|(line, row)| line.render(row, buffer));
}

/// A value, and how often it occurs.
type Tally = (String, u64);

/// Adds as many as fit, and gives the rest.
fn common_values<'a>(theme: &Theme, line: &mut LineBuilder, values: &'a [Tally]) -> &'a [Tally] {
    let widest = (line.room() / 2).max(8);
    for (at, (text, times)) in values.iter().enumerate() {
        let (text, times) = (if text.is_empty() { "''" } else { text }, format!(" ×{}", grouped(times)));
        if width(text).min(widest) + width(&times) > line.room() {
            return &values[at..];
        }
        line.put_within(text, widest, |_| theme.role(Role::String)).put(&times, theme.dim()).gap(2);
    }
    &[]
}
