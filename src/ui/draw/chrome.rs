//! The header, and the rules that frame the panes and carry their titles.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;

use super::Pen;
use crate::model::text::Role;
use crate::ui::app::AppState;
use crate::ui::glyphs;

pub fn header(app: &AppState, buffer: &mut Buffer) {
    let (theme, status) = (&app.theme, &app.status);
    let mut pen = Pen::new(buffer, app.layout.header, 0);
    pen.put_right(" ", theme.text());
    if pen.room() >= 40 {
        pen.gap(1).put("pobtui", theme.accent()).gap(1);
    }
    if !app.is_ready {
        return;
    }
    let path = app.detail.path.as_ref().unwrap_or(&app.cwd);
    let (printed, map) = (path.to_string(), format!("map {}", status.map));
    let room = pen.gap(1).room().saturating_sub(glyphs::width(&printed) + 2);
    let surroundings = [format!("{} · {map}", status.interpreter), map];
    if let Some(fitting) = surroundings.iter().find(|text| glyphs::width(text) <= room) {
        pen.put_right(fitting.trim_start_matches([' ', '·']), theme.dim());
    }
    let name_start = printed.len() - path.last().map_or(0, |name| name.as_str().len());
    pen.put_tail(&printed, usize::MAX, |at| {
        theme.role(if at < name_start { Role::Path } else { Role::Name })
    });
}

pub fn rules(app: &AppState, buffer: &mut Buffer) {
    let (layout, style) = (&app.layout, app.theme.rule());
    let mut line = |area: Rect, symbol| {
        for position in area.intersection(layout.screen).positions() {
            buffer[position].set_symbol(symbol).set_style(style);
        }
    };
    line(layout.top_rule, "─");
    line(layout.bottom_rule, "─");
    let panes = [layout.list, layout.detail].into_iter().filter(|_| app.view.is_none() && app.is_ready);
    for x in panes.filter_map(|pane| pane.x.checked_sub(1)) {
        for (area, symbol) in [(layout.top_rule, "┬"), (layout.body, "│"), (layout.bottom_rule, "┴")] {
            line(Rect { x, width: 1, ..area }, symbol);
        }
    }
}

/// A pen at the place of a pane's title. The rule above the focused pane is drawn heavy.
pub fn title<'a>(app: &AppState, buffer: &'a mut Buffer, pane: Rect, focused: bool) -> Pen<'a> {
    let area = Rect { x: pane.x, width: pane.width, ..app.layout.top_rule };
    if focused {
        Pen::new(buffer, area, 0).put(&"━".repeat(pane.width.into()), app.theme.accent().not_bold());
    }
    let mut pen = Pen::new(buffer, area, 0);
    pen.gap(1);
    pen
}

/// Says under a pane how far down it is. Gives a pen for the rest of that rule.
pub fn position<'a>(app: &AppState, buffer: &'a mut Buffer, pane: Rect, text: Option<String>) -> Pen<'a> {
    let area = Rect { x: pane.x, width: pane.width.saturating_sub(1), ..app.layout.bottom_rule };
    let mut pen = Pen::new(buffer, area, 0);
    if let Some(text) = text {
        pen.put_right(&format!(" {text} "), app.theme.dim());
    }
    pen
}
