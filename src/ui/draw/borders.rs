//! The rules that frame the panes, and the titles that they carry.

use ratatui::buffer::Buffer;
use ratatui::layout::Rect;
use ratatui::symbols::{border, line};
use ratatui::text::Line;
use ratatui::widgets::{Block, BorderType, Borders, Widget};

use super::LineBuilder;
use crate::plain::Role;
use crate::ui::app::AppState;
use crate::ui::glyphs::width;

/// A pane's left border is shared with its neighbour, so it meets the rules in a T.
const JOINED: border::Set =
    border::Set { top_left: line::HORIZONTAL_DOWN, bottom_left: line::HORIZONTAL_UP, ..border::PLAIN };

pub fn frames(app: &AppState, buffer: &mut Buffer) {
    let layout = &app.layout;
    let has_panes = app.view.is_none() && app.is_ready;
    let panes: &[_] = if has_panes { &[layout.tree, layout.list, layout.detail] } else { &[layout.body] };
    let (above, below) = (layout.top_rule.height, layout.bottom_rule.height);
    for pane in panes.iter().filter(|pane| !pane.is_empty()) {
        let left = u16::from(pane.x > 0);
        let mut borders = Borders::NONE;
        borders.set(Borders::LEFT, left > 0);
        borders.set(Borders::TOP, above > 0);
        borders.set(Borders::BOTTOM, below > 0);
        let area = Rect::new(pane.x - left, pane.y - above, pane.width + left, pane.height + above + below);
        Block::new().borders(borders).border_set(JOINED).border_style(app.theme.rule()).render(area, buffer);
    }
}

/// Draws what `write` adds as a pane's title. The rule above the focused pane is heavy.
pub fn title(
    app: &AppState,
    buffer: &mut Buffer,
    pane: Rect,
    focused: bool,
    write: impl FnOnce(&mut LineBuilder),
) {
    let mut title = LineBuilder::new(pane.width);
    write(title.gap(1));
    Block::new()
        .borders(if focused { Borders::TOP } else { Borders::NONE })
        .border_type(BorderType::Thick)
        .border_style(app.theme.accent().not_bold())
        .title(title.build())
        .render(Rect { x: pane.x, width: pane.width, ..app.layout.top_rule }, buffer);
}

/// Says under a pane how far down it is, and gives the rest of that rule to a note.
pub fn footer(
    app: &AppState,
    buffer: &mut Buffer,
    pane: Rect,
    position: Option<String>,
    note: Option<String>,
) {
    let area = Rect { x: pane.x, width: pane.width.saturating_sub(1), ..app.layout.bottom_rule };
    let position = remark(app, position, area.width);
    let note = note.map(|note| format!(" {note} ")).unwrap_or_default();
    let mut left = LineBuilder::new(usize::from(area.width) - position.width());
    left.put(&note, app.theme.role(Role::Label).italic());
    Block::new().title(left.build()).title(position).render(area, buffer);
}

/// A dim title for the right end of a rule. It is empty unless all of it fits in `room`.
pub fn remark(app: &AppState, text: Option<String>, room: u16) -> Line<'static> {
    let text = text.map(|text| format!(" {text} ")).filter(|text| width(text) <= room.into());
    LineBuilder::new(room).put(&text.unwrap_or_default(), app.theme.dim()).build().right_aligned()
}
