//! What is laid over the panes: messages, questions and menus.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::text::Text;
use ratatui::widgets::{Block, BorderType, Borders, List, ListState, StatefulWidget, Widget};

use super::{LineBuilder, borders, cells, text};
use crate::plain::{Role, grouped};
use crate::ui::app::{AppState, KeyAction, Mode};
use crate::ui::glyphs::width;
use crate::ui::layout::padded;
use crate::ui::state::command_bar::CommandBar;

const MENU_ROWS: usize = 10;

pub fn all(app: &AppState, buffer: &mut Buffer, cursor: Option<Position>) {
    if let Some(question) = &app.question {
        let area = banner(app, buffer, &format!("{question} [y/N]"), app.theme.role(Role::Warning).bold());
        let below =
            Rect { y: area.bottom(), height: app.layout.screen.height - area.bottom(), ..app.layout.screen };
        cells::clear(buffer, below, app.theme.base());
        text::line(buffer, padded(below), "y yes  n no", app.theme.role(Role::Label));
    } else if let Mode::Command(CommandBar { menu: Some(choices), line, .. }) = &app.mode {
        let typed = line.text().get(choices.replace.clone()).map_or(0, width);
        let x = cursor.map_or(0, |cursor| cursor.x).saturating_sub(typed.min(1000) as u16 + 2);
        let first = choices.selected.map_or(0, |at| at - at % menu_rows(app));
        let shown = choices.items.iter().skip(first).take(menu_rows(app));
        let items: Vec<_> = shown.map(|item| (item.text.clone(), item.help.clone())).collect();
        let count = (choices.items.len() > items.len())
            .then(|| format!("{}/{}", choices.selected.map_or(0, |at| at + 1), grouped(choices.items.len())));
        menu(app, buffer, x, &items, choices.selected.map(|at| at - first), count);
    } else if let Some(action) = app.chord.awaiting {
        menu(app, buffer, u16::MAX, &marks(app, action), None, None);
    } else if !app.chord.keys.is_empty() {
        menu(app, buffer, u16::MAX, &app.keymap.continuations(&app.chord.keys), None, None);
    } else if let Some((level, message)) = &app.message {
        let (style, area) = (app.theme.level(*level), padded(app.layout.hints));
        if cursor.is_none() && !area.is_empty() && text::wrapped(message, area.width, 2, style).len() <= 1 {
            cells::clear(buffer, app.layout.hints, app.theme.base());
            text::paragraph(buffer, area, message, style);
        } else if cursor.is_none() || !app.layout.status.is_empty() {
            banner(app, buffer, message, style);
        }
    }
}

fn marks(app: &AppState, action: KeyAction) -> Vec<(String, String)> {
    let marks = app.places.marks.iter().map(|(name, place)| {
        let path =
            place.bookmark.member.clone().map_or_else(|| place.cwd.clone(), |member| place.cwd.child(member));
        (name.to_string(), path.to_string())
    });
    let prompt = match action {
        KeyAction::SetMark => Some("Press a letter to mark this place"),
        _ => app.places.marks.is_empty().then_some("No place is marked yet"),
    };
    prompt.map(|prompt| (String::new(), prompt.to_owned())).into_iter().chain(marks).collect()
}

/// The row that things laid over the panes end above.
fn bottom(app: &AppState) -> u16 {
    if app.layout.status.is_empty() { app.layout.screen.height } else { app.layout.status.y }
}

/// A text across the whole width, just above the status line. Gives the area it took.
fn banner(app: &AppState, buffer: &mut Buffer, message: &str, style: Style) -> Rect {
    let (screen, bottom) = (app.layout.screen, bottom(app));
    let most = usize::from(bottom / 2).max(1);
    let lines = text::wrapped(message, padded(screen).width, most + 1, style);
    let rows = lines.len();
    let area =
        Rect { y: bottom.saturating_sub(rows.min(most) as u16), height: rows.min(most) as u16, ..screen };
    cells::clear(buffer, area, app.theme.base());
    Text::from(lines).render(padded(area), buffer);
    if area.y > app.layout.body.y {
        let rule = Rect { y: area.y - 1, height: 1, ..screen };
        cells::clear(buffer, rule, app.theme.base());
        let more = app.keymap.key_for(KeyAction::Log).filter(|_| rows > most);
        let more = borders::remark(app, more.map(|key| format!("{key} shows all of it")), rule.width);
        Block::new().borders(Borders::TOP).border_style(app.theme.rule()).title(more).render(rule, buffer);
    }
    area
}

fn menu_rows(app: &AppState) -> usize {
    usize::from(bottom(app)).saturating_sub(2).clamp(1, MENU_ROWS)
}

/// A box of names and what they mean, starting at column `x` or as near as fits.
/// `count` goes in its bottom border.
fn menu(
    app: &AppState,
    buffer: &mut Buffer,
    x: u16,
    items: &[(String, String)],
    selected: Option<usize>,
    count: Option<String>,
) {
    let (screen, theme) = (app.layout.screen, &app.theme);
    let names = items.iter().map(|(name, _)| width(name)).max().unwrap_or(0);
    let helps = items.iter().map(|(_, help)| width(help)).max().unwrap_or(0).min(70);
    let columns = (names + helps + 6).max(14).min(screen.width.into()) as u16;
    let rows = (items.len() + 2).min(bottom(app).into()) as u16;
    let area = Rect::new(x.min(screen.width - columns), bottom(app) - rows, columns, rows);
    cells::clear(buffer, area, theme.base());
    let count = borders::remark(app, count, columns.saturating_sub(2));
    let block =
        Block::bordered().border_type(BorderType::Rounded).border_style(theme.dim()).title_bottom(count);
    let inner = block.inner(area);
    let lines = items.iter().take(inner.height.into()).map(|(name, help)| {
        let mut line = LineBuilder::new(inner.width);
        line.gap(1).cell(name, names, false, theme.role(Role::Path)).gap(2).put(help, theme.dim()).build()
    });
    let mut state = ListState::default().with_selected(selected.filter(|y| *y < inner.height.into()));
    let list = List::new(lines).block(block).highlight_style(theme.selection(true));
    StatefulWidget::render(list, area, buffer, &mut state);
}
