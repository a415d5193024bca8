//! A plot, a heat map or an image, above its scale and its caption.

use ratatui::buffer::Buffer;
use ratatui::layout::{Alignment, Rect};
use ratatui::style::Style;
use ratatui::symbols::Marker;
use ratatui::text::Line;
use ratatui::widgets::{Axis, Chart, Dataset, GraphType, Widget};

use super::{LineBuilder, text};
use crate::plain::picture::CAPTION_ROWS;
use crate::plain::{Bitmap, ColourScale, Drawing, Flaw, Picture, Plot, Rgb, Role, grouped};
use crate::ui::glyphs::width;
use crate::ui::theme::Theme;

/// From dark to light, for a terminal with too few colours.
const SHADES: [&str; 5] = [" ", "░", "▒", "▓", "█"];

fn sign(flaw: Flaw) -> (&'static str, &'static str) {
    match flaw {
        Flaw::Missing => ("∘", "missing"),
        Flaw::NaN => ("×", "NaN"),
        Flaw::NegativeInfinity => ("▼", "-inf"),
        Flaw::Infinity => ("▲", "inf"),
    }
}

/// Gives the place in the batch, for the footer.
pub fn draw(theme: &Theme, buffer: &mut Buffer, area: Rect, picture: &Picture) -> Option<String> {
    let canvas =
        Rect { height: area.height.saturating_sub(CAPTION_ROWS as u16).max(area.height.min(1)), ..area };
    let mut legend = LineBuilder::new(area.width);
    let mut flaws = LineBuilder::new(area.width);
    for (flaw, count) in Flaw::ALL.into_iter().zip(picture.flaws).filter(|(_, count)| *count > 0) {
        let (sign, name) = sign(flaw);
        flaws.put(sign, theme.role(Role::Error).bold());
        flaws.put(&format!(" {} {name}", grouped(count)), theme.text()).gap(2);
    }
    let used = match &picture.drawing {
        Drawing::Plot(plot) => {
            if !line_plot(theme, buffer, canvas, plot) {
                legend.put(&plot.range_labels.join(" to "), theme.text());
            }
            canvas.height
        }
        Drawing::Bitmap(bitmap) => {
            bitmap.scale.iter().for_each(|scale| colour_scale(theme, &mut legend, scale));
            half_blocks(theme, buffer, canvas, bitmap)
        }
        Drawing::Refused(reason) => {
            text::paragraph(buffer, area, reason, theme.dim());
            area.height
        }
    };
    // The counts of NaN and infinity come first, since they must not be cut.
    flaws.put(&picture.caption, theme.dim());
    let lines = [legend, flaws].into_iter().filter(|line| line.column() > 0);
    lines.zip(area.rows().skip(used.into())).for_each(|(mut line, row)| line.render(row, buffer));
    (picture.slides > 1).then(|| format!("{}/{}", grouped(picture.slide + 1), grouped(picture.slides)))
}

/// Says whether the axis had room for the range. The chart would drop the first digits of a longer label.
fn line_plot(theme: &Theme, buffer: &mut Buffer, area: Rect, plot: &Plot) -> bool {
    let ([low, high], [least, greatest]) = (plot.range, &plot.range_labels);
    let last = (plot.count as f64 - 1.0).max(1.0);
    // The chart is given shares of the range, which it can subtract whatever the size of the values.
    let share =
        |value: f64| if high > low { (value / 2.0 - low / 2.0) / (high / 2.0 - low / 2.0) } else { 0.5 };
    let runs: Vec<Vec<_>> =
        plot.runs.iter().map(|run| run.iter().map(|(x, y)| (*x, share(*y))).collect()).collect();
    // The fonts of the simplest terminals have no Braille.
    let marker = if theme.has_tints() { Marker::Braille } else { Marker::HalfBlock };
    let line = Dataset::default().marker(marker).graph_type(GraphType::Line).style(theme.role(Role::Path));
    let lines = runs.iter().map(|run| line.clone().data(run));
    let places = Flaw::ALL.map(|kind| {
        let height = if kind == Flaw::Infinity { 1.0 } else { 0.0 };
        plot.flaws.iter().filter(|(_, flaw)| *flaw == kind).map(|(x, _)| (*x, height)).collect::<Vec<_>>()
    });
    let marks = Flaw::ALL.into_iter().zip(&places).map(|(flaw, places)| {
        let marker = Marker::Custom(sign(flaw).0.chars().next().unwrap_or(' '));
        Dataset::default().data(places).marker(marker).style(theme.role(Role::Error))
    });
    let has_room = width(least).max(width(greatest)) < usize::from(area.width) / 3;
    let label =
        |text: &str| -> Line<'static> { LineBuilder::new(area.width / 3).put(text, theme.dim()).build() };
    let heights: &[&str] = match has_room {
        true if high > low => &[least, greatest],
        true => &["", least, ""],
        false => &["", ""],
    };
    let axis = |end: f64, labels: &[&str]| {
        let labels = labels.iter().map(|text| label(text));
        Axis::default()
            .bounds([0.0, end])
            .labels(labels)
            .labels_alignment(Alignment::Right)
            .style(theme.rule())
    };
    Chart::new(lines.chain(marks).collect())
        .x_axis(axis(last, &plot.ends.each_ref().map(String::as_str)))
        .y_axis(axis(1.0, heights))
        .style(theme.base())
        .render(area, buffer);
    has_room
}

fn brightness([red, green, blue]: Rgb) -> f64 {
    0.2126 * f64::from(red) + 0.7152 * f64::from(green) + 0.0722 * f64::from(blue)
}

/// The shade for a brightness within a range of them.
fn shade(level: f64, (dark, light): (f64, f64)) -> &'static str {
    let share = if light > dark { (level - dark) / (light - dark) } else { level / 255.0 };
    SHADES[((share * SHADES.len() as f64) as usize).min(SHADES.len() - 1)]
}

fn brightness_range(colours: impl Iterator<Item = Rgb>) -> (f64, f64) {
    colours.map(brightness).fold((255.0, 0.0), |(dark, light), level| (level.min(dark), level.max(light)))
}

/// Gives how many rows it took.
fn half_blocks(theme: &Theme, buffer: &mut Buffer, area: Rect, bitmap: &Bitmap) -> u16 {
    let range = match &bitmap.scale {
        Some(scale) => brightness_range(scale.colours.iter().copied()),
        None => brightness_range(bitmap.pixels.iter().filter_map(|pixel| pixel.colour)),
    };
    let pairs = bitmap.pixels.chunks(2 * bitmap.width);
    let used = pairs.len().min(area.height.into()) as u16;
    for (pair, row) in pairs.zip(area.rows()) {
        for (x, place) in row.positions().take(bitmap.width).enumerate() {
            let (upper, lower) = (pair[x], pair.get(bitmap.width + x));
            let colours = [upper.colour, lower.and_then(|pixel| pixel.colour)];
            let paints = colours.map(|colour| theme.paint(colour?));
            let cell = &mut buffer[place];
            match (upper.flaw.max(lower.and_then(|pixel| pixel.flaw)), paints) {
                (Some(flaw), [upper, lower]) => {
                    cell.set_symbol(sign(flaw).0).set_style(theme.role(Role::Error).bold());
                    upper.or(lower).into_iter().for_each(|ground| _ = cell.set_bg(ground));
                }
                (_, [Some(upper), lower]) => {
                    cell.set_symbol("▀").set_fg(upper);
                    lower.into_iter().for_each(|ground| _ = cell.set_bg(ground));
                }
                _ => {
                    let levels: Vec<_> = colours.into_iter().flatten().map(brightness).collect();
                    cell.set_symbol(shade(levels.iter().sum::<f64>() / levels.len().max(1) as f64, range));
                }
            }
        }
    }
    used
}

fn colour_scale(theme: &Theme, line: &mut LineBuilder, scale: &ColourScale) {
    let ColourScale { ends: [low, high], colours } = scale;
    if low == high {
        line.put(&format!("all {low}"), theme.text());
        return;
    }
    let steps = line.room().saturating_sub(width(low) + width(high) + 2).min(colours.len());
    line.put(low, theme.text()).gap(1);
    let range = brightness_range(colours.iter().copied());
    for step in 0..steps {
        let colour = colours[step * (colours.len() - 1) / (steps - 1).max(1)];
        match theme.paint(colour) {
            Some(paint) => line.put("█", Style::new().fg(paint)),
            None => line.put(shade(brightness(colour), range), theme.text()),
        };
    }
    line.gap(1).put(high, theme.text());
}
