//! The progress of opening the targets.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::text::{Line, Span, Text};
use ratatui::widgets::Widget;

use super::{LineBuilder, spinner};
use crate::ui::app::{AppState, Loading};

pub fn amount_loaded(loading: &Loading) -> String {
    let megabytes = |bytes: u64| format!("{:.1}", bytes as f64 / 1e6);
    match loading.total {
        Some(total) => format!("{} of {} MB", megabytes(loading.done), megabytes(total)),
        None => format!("{} MB", megabytes(loading.done)),
    }
}

/// The body, until the targets are open. A quick start shows nothing here, and so does not flash.
pub fn draw(app: &AppState, buffer: &mut Buffer) {
    let (body, theme) = (app.layout.body, &app.theme);
    let what = match (&app.loading, app.slow_activity()) {
        (Some(loading), _) => format!("Loading {}", loading.name),
        (None, Some(activity)) => activity.what.clone(),
        (None, None) => return,
    };
    let (columns, above) = (body.width.min(50), body.height.saturating_sub(3) / 2);
    let area = Rect::new((body.width - columns) / 2, body.y + above, columns, body.height - above);
    let mut lines = vec![
        LineBuilder::new(columns).put(spinner(app), theme.accent()).gap(1).put(&what, theme.text()).build(),
    ];
    if let Some(loading) = &app.loading {
        // `LineGauge` always keeps a column for its label, so its bar would not line up with the text.
        lines.push(loading.total.map_or_else(Line::default, |total| {
            let filled = (loading.done.min(total) as f64 / total.max(1) as f64 * f64::from(columns)) as usize;
            Span::styled("━".repeat(filled), theme.accent())
                + Span::styled("─".repeat(usize::from(columns) - filled), theme.rule())
        }));
        lines.push(LineBuilder::new(columns).put(&amount_loaded(loading), theme.dim()).build());
    }
    Text::from(lines).render(area, buffer);
}
