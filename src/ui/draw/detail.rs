//! The detail pane: its tabs, its title row and its content.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::{Pen, chrome, data, text};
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
    let mut heading = Rect { height: area.y - title.y, ..title };
    if let Some(location) = &shown.location {
        let is_beside = width(&shown.title) + width(location) + 2 <= title.width.into();
        let mut pen = Pen::new(buffer, heading, usize::from(!is_beside));
        pen.gap(pen.room().saturating_sub(width(location))).put_tail(location, usize::MAX, |_| theme.dim());
    }
    heading.height = title.height;
    Pen::new(buffer, heading, 0).put(&shown.title, theme.role(Role::Name));

    let position = match &shown.content {
        DetailContent::Text(pager) | DetailContent::Page { pager, pages: ..=1, .. } => {
            text::pager(theme, buffer, area, pager);
            text::position(pager)
        }
        DetailContent::Page { pager, page, pages } => {
            text::pager(theme, buffer, area, pager);
            Some(format!("page {}/{}", grouped(page + 1), grouped(pages)))
        }
        DetailContent::Table { table, stats } => data::table(theme, buffer, area, table, stats.as_ref()),
        DetailContent::Hex { bytes, offset, total } => {
            let skipped =
                app.detail.position.checked_sub(*offset).filter(|skipped| *skipped < 16).unwrap_or(0);
            data::hex(theme, buffer, area, bytes.get(skipped..).unwrap_or_default(), offset + skipped, *total)
        }
    };
    chrome::position(app, buffer, pane, position);
}

fn tabs(app: &AppState, buffer: &mut Buffer) {
    let (current, theme) = (app.detail.tab(), &app.theme);
    let tabs = app.layout.tabs(current);
    let focused = app.focus() == Pane::Detail && !matches!(app.mode, Mode::Jump(_));
    let taken = tabs.last().map_or(0, |(.., cells)| cells.right().saturating_sub(app.layout.detail.x));
    chrome::title(app, buffer, app.layout.detail, focused).gap(taken.into());
    for (tab, label, cells) in tabs {
        let style = match (Some(tab) == current, focused) {
            (true, true) => theme.accent().reversed(),
            (true, false) => theme.accent().underlined(),
            (false, _) => theme.dim(),
        };
        Pen::new(buffer, cells, 0).put(label, style);
    }
}
