//! The detail pane: its tabs, its title row and its content.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::widgets::{Tabs, Widget};

use super::{LineBuilder, borders, hex, picture, table, text};
use crate::plain::{Role, grouped};
use crate::ui::app::{AppState, Mode};
use crate::ui::glyphs::width;
use crate::ui::layout::Pane;
use crate::ui::state::detail::content::DetailContent;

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
    text::line(buffer, title, &shown.title, theme.role(Role::Name));

    if let Some(head) = &shown.head {
        text::pager(theme, buffer, area, head);
        let gap = area
            .rows()
            .nth(shown.head_rows() - 1)
            .filter(|_| !head.is_at_end() && (shown.keeps_head || !app.detail.has_focus));
        text::line(buffer, gap.unwrap_or_default(), "… :overview has the rest", theme.dim());
    }
    let head_rows = area.height.min(shown.head_rows() as u16);
    let area = Rect { y: area.y + head_rows, height: area.height - head_rows, ..area };
    let mut note = None;
    let position = match &shown.content {
        DetailContent::Text(pager) | DetailContent::Page { pager, pages: ..=1, .. } => {
            text::pager(theme, buffer, area, pager);
            text::position(pager)
        }
        DetailContent::Page { pager, page, pages } => {
            text::pager(theme, buffer, area, pager);
            Some(format!("page {}/{}", grouped(page + 1), grouped(pages)))
        }
        DetailContent::Table { table, stats, grid } => {
            let filter = &app.detail.place.table.rows.filter;
            note = (!filter.is_empty()).then(|| format!("&{filter}"));
            table::draw(app, buffer, area, table, stats.as_ref(), grid)
        }
        DetailContent::Picture(picture) => picture::draw(theme, buffer, area, picture),
        DetailContent::Hex { bytes, offset, total } => hex::draw(app, buffer, area, bytes, *offset, *total),
    };
    borders::footer(app, buffer, pane, position, note);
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
    let style = |tab| if app.detail.tabs.has_content(tab) { theme.text() } else { theme.rule().dim() };
    let labels =
        tabs.iter().map(|(tab, label, cells)| LineBuilder::new(cells.width).put(label, style(*tab)).build());
    Tabs::new(labels)
        .padding("", "")
        .divider(" ".repeat(app.layout.tab_gap().into()))
        .select(tabs.iter().position(|(tab, ..)| Some(*tab) == current))
        .highlight_style(if focused { theme.accent().reversed() } else { theme.accent().underlined() })
        .render(area, buffer);
}
