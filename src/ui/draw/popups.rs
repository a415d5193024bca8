//! What is laid over the panes: messages, questions, menus and the progress of loading.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;
use ratatui::widgets::{Block, BorderType, Widget};

use super::{Pen, pen, spinner, text};
use crate::model::number::grouped;
use crate::model::text::Role;
use crate::ui::app::KeyAction;
use crate::ui::app::{AppState, Loading, Mode};
use crate::ui::glyphs::width;
use crate::ui::layout::padded;
use crate::ui::state::command_bar::CommandBar;

const MENU_ROWS: usize = 10;

pub fn all(app: &AppState, buffer: &mut Buffer, cursor: Option<Position>) {
    if let Some(question) = &app.question {
        let area = banner(app, buffer, &format!("{question} [y/N]"), app.theme.role(Role::Warning).bold());
        let below =
            Rect { y: area.bottom(), height: app.layout.screen.height - area.bottom(), ..app.layout.screen };
        pen::clear(buffer, below, app.theme.base());
        Pen::new(buffer, padded(below), 0).put("y yes  n no", app.theme.role(Role::Label));
    } else if let Mode::Command(CommandBar { menu: Some(choices), line, .. }) = &app.mode {
        let typed = line.text().get(choices.replace.clone()).map_or(0, width);
        let x = cursor.map_or(0, |cursor| cursor.x).saturating_sub(typed.min(1000) as u16 + 2);
        let first = choices.selected.map_or(0, |at| at - at % menu_rows(app));
        let shown = choices.items.iter().skip(first).take(menu_rows(app));
        let items: Vec<_> = shown.map(|item| (item.text.clone(), item.help.clone())).collect();
        let area = menu(app, buffer, x, &items, choices.selected.map(|at| at - first));
        if choices.items.len() > items.len() {
            let count =
                format!(" {}/{} ", choices.selected.map_or(0, |at| at + 1), grouped(choices.items.len()));
            let edge = Rect { width: area.width.saturating_sub(1), ..area };
            Pen::new(buffer, edge, usize::from(area.height.saturating_sub(1)))
                .put_right(&count, app.theme.dim());
        }
    } else if let Some(action) = app.chord.awaiting {
        menu(app, buffer, u16::MAX, &marks(app, action), None);
    } else if !app.chord.keys.is_empty() {
        let next = app.keymap.continuations(&app.chord.keys).into_iter();
        menu(
            app,
            buffer,
            u16::MAX,
            &next.map(|(key, help)| (key, help.to_owned())).collect::<Vec<_>>(),
            None,
        );
    } else if let Some((level, message)) = &app.message {
        let (style, area) = (app.theme.level(*level), padded(app.layout.hints));
        if cursor.is_none() && !area.is_empty() && text::wrapped(message, area.width, 2).len() <= 1 {
            pen::clear(buffer, app.layout.hints, app.theme.base());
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
fn floor(app: &AppState) -> u16 {
    if app.layout.status.is_empty() { app.layout.screen.height } else { app.layout.status.y }
}

/// A text across the whole width, just above the status line. Gives the area it took.
fn banner(app: &AppState, buffer: &mut Buffer, message: &str, style: Style) -> Rect {
    let (screen, floor) = (app.layout.screen, floor(app));
    let most = usize::from(floor / 2).max(1);
    let rows = text::wrapped(message, padded(screen).width, most + 1).len();
    let area =
        Rect { y: floor.saturating_sub(rows.min(most) as u16), height: rows.min(most) as u16, ..screen };
    pen::clear(buffer, area, app.theme.base());
    text::paragraph(buffer, padded(area), message, style);
    if area.y > app.layout.body.y {
        let rule = Rect { y: area.y - 1, height: 1, ..screen };
        pen::clear(buffer, rule, app.theme.base());
        let mut pen = Pen::new(buffer, rule, 0);
        if let Some(key) = app.keymap.key_for(KeyAction::Log).filter(|_| rows > most) {
            pen.put_right(&format!(" {key} shows all of it "), app.theme.dim());
        }
        pen.put(&"─".repeat(pen.room()), app.theme.rule());
    }
    area
}

fn menu_rows(app: &AppState) -> usize {
    usize::from(floor(app)).saturating_sub(2).clamp(1, MENU_ROWS)
}

/// A box of names and what they mean, starting at column `x` or as near as fits. Gives its area.
fn menu(
    app: &AppState,
    buffer: &mut Buffer,
    x: u16,
    items: &[(String, String)],
    selected: Option<usize>,
) -> Rect {
    let (screen, theme) = (app.layout.screen, &app.theme);
    let names = items.iter().map(|(name, _)| width(name)).max().unwrap_or(0);
    let helps = items.iter().map(|(_, help)| width(help)).max().unwrap_or(0).min(70);
    let columns = (names + helps + 6).max(14).min(screen.width.into()) as u16;
    let rows = (items.len() + 2).min(floor(app).into()) as u16;
    let area = Rect::new(x.min(screen.width - columns), floor(app) - rows, columns, rows);
    pen::clear(buffer, area, theme.base());
    let block = Block::bordered().border_type(BorderType::Rounded).border_style(theme.dim());
    let inner = block.inner(area);
    block.render(area, buffer);
    for (y, (name, help)) in items.iter().enumerate().take(inner.height.into()) {
        let mut pen = Pen::new(buffer, inner, y);
        pen.gap(1).cell(name, names, false, theme.role(Role::Path)).gap(2).put(help, theme.dim());
        if selected == Some(y) {
            buffer.set_style(Rect { y: inner.y + y as u16, height: 1, ..inner }, theme.selection(true));
        }
    }
    area
}

pub fn amount_loaded(loading: &Loading) -> String {
    let megabytes = |bytes: u64| format!("{:.1}", bytes as f64 / 1e6);
    match loading.total {
        Some(total) => format!("{} of {} MB", megabytes(loading.done), megabytes(total)),
        None => format!("{} MB", megabytes(loading.done)),
    }
}

/// The body, until the targets are open. A quick start shows nothing here, and so does not flash.
pub fn loading(app: &AppState, buffer: &mut Buffer) {
    let (body, theme) = (app.layout.body, &app.theme);
    let what = match (&app.loading, app.slow_activity()) {
        (Some(loading), _) => format!("Loading {}", loading.name),
        (None, Some(activity)) => activity.what.clone(),
        (None, None) => return,
    };
    let (columns, above) = (body.width.min(50), body.height.saturating_sub(3) / 2);
    let area = Rect::new((body.width - columns) / 2, body.y + above, columns, body.height - above);
    Pen::new(buffer, area, 0).put(spinner(app), theme.accent()).gap(1).put(&what, theme.text());
    let Some(loading) = &app.loading else { return };
    if let Some(total) = loading.total {
        let filled = (loading.done.min(total) as f64 / total.max(1) as f64 * f64::from(columns)) as usize;
        let mut pen = Pen::new(buffer, area, 1);
        pen.put(&"━".repeat(filled), theme.accent())
            .put(&"─".repeat(usize::from(columns) - filled), theme.rule());
    }
    Pen::new(buffer, area, 2).put(&amount_loaded(loading), theme.dim());
}
