//! The detail pane: its tabs, its title row and its content.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::widgets::{Tabs, Widget};

use super::{LineBuilder, borders, hex, table, text};
use crate::model::number::grouped;
use crate::model::text::Role;
use crate::ui::app::{AppState, Mode};
use crate::ui::glyphs::width;
use crate::ui::layout::Pane;
use crate::ui::state::detail::DetailContent;

pub fn pane(app: &AppState, buffer: &mut Buffer) {
    let (pane, theme) = (app.layout.detail, &app.theme);
    if pane.is_empty() {
        return;
    }
    tabs(app, buffer);
    let Some(shown) = &app.detail.shown else { return };
    let (title, area) = app.layout.detail_parts();
    // The location shares the title's row where both fit, and else has the blank row below it.
    if let Some(location) = &shown.location {
        let is_beside = width(&shown.title) + width(location) + 2 <= title.width.into();
        let heading = Rect { height: area.y - title.y, ..title };
        let mut line = LineBuilder::new(title.width);
        line.gap(line.room().saturating_sub(width(location))).put_tail(location, usize::MAX, |_| theme.dim());
        line.render(heading.rows().nth(usize::from(!is_beside)).unwrap_or_default(), buffer);
    }
    LineBuilder::new(title.width).put(&shown.title, theme.role(Role::Name)).render(title, buffer);

    let position = match &shown.content {
        DetailContent::Text(pager) | DetailContent::Page { pager, pages: ..=1, .. } => {
            text::pager(theme, buffer, area, pager);
            text::position(pager)
        }
        DetailContent::Page { pager, page, pages } => {
            text::pager(theme, buffer, area, pager);
            Some(format!("page {}/{}", grouped(page + 1), grouped(pages)))
        }
        DetailContent::Table { table, stats } => table::draw(theme, buffer, area, table, stats.as_ref()),
        DetailContent::Hex { bytes, offset, total } => {
            let skipped =
                app.detail.position.checked_sub(*offset).filter(|skipped| *skipped < 16).unwrap_or(0);
            hex::draw(theme, buffer, area, bytes.get(skipped..).unwrap_or_default(), offset + skipped, *total)
        }
    };
    borders::footer(app, buffer, pane, position, None);
}

fn tabs(app: &AppState, buffer: &mut Buffer) {
    let (current, theme) = (app.detail.tab(), &app.theme);
    let tabs = app.layout.tabs(current);
    let focused = app.focus() == Pane::Detail && !matches!(app.mode, Mode::Jump(_));
    let (Some((.., first)), Some((.., last))) = (tabs.first(), tabs.last()) else {
        return borders::title(app, buffer, app.layout.detail, focused, |_| ());
    };
    let area = first.union(*last);
    // The rule is blanked under the tabs and for one column after them.
    borders::title(app, buffer, app.layout.detail, focused, |title| {
        _ = title.gap(usize::from(area.width) + 1)
    });
    let labels =
        tabs.iter().map(|(_, label, cells)| LineBuilder::new(cells.width).put(label, theme.dim()).build());
    Tabs::new(labels)
        .padding("", "")
        .divider(" ".repeat(app.layout.tab_gap().into()))
        .select(tabs.iter().position(|(tab, ..)| Some(*tab) == current))
        .highlight_style(if focused { theme.accent().reversed() } else { theme.accent().underlined() })
        .render(area, buffer);
}
