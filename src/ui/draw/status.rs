//! The two bottom rows: the line being typed or what is going on, and hints for what to press.

use ratatui::buffer::Buffer;
use ratatui::layout::{Position, Rect};
use ratatui::style::Style;

use super::{Pen, pen, popups, spinner};
use crate::model::number::grouped;
use crate::model::row::{Kind, RowState};
use crate::model::text::Role;
use crate::ui::app::KeyAction;
use crate::ui::app::{AppState, Mode, RunningCommand};
use crate::ui::glyphs::{glyphs, tail_start, width};
use crate::ui::keys::edit::Edit;
use crate::ui::keys::key;
use crate::ui::layout::{Pane, padded};
use crate::ui::state::detail::DetailContent;
use crate::ui::state::line_editor::LineEditor;

/// Gives the cursor's place while a line is being typed.
pub fn line(app: &AppState, buffer: &mut Buffer) -> Option<Position> {
    let (theme, is_typing) = (&app.theme, !matches!(app.mode, Mode::Browse));
    let row = if is_typing && app.layout.status.is_empty() { app.layout.body } else { app.layout.status };
    pen::clear(buffer, row, theme.base());
    let mut pen = Pen::new(buffer, padded(row), 0);
    let (editor, fault) = match &app.mode {
        Mode::Browse => {
            browsing_status(app, &mut pen);
            return None;
        }
        Mode::Command(bar) => match &bar.search {
            Some(search) => {
                pen.put(if search.failing { "history (no match): " } else { "history: " }, theme.accent());
                let cursor = typed(app, &mut pen, &search.query, None).0;
                let found = search.found.and_then(|at| app.history.get(at));
                pen.gap(2).put(found.map_or("", String::as_str), theme.role(Role::Label));
                return Some(Position::new(cursor, row.y));
            }
            None => {
                prompt(app, &mut pen, theme.accent());
                (&bar.line, bar.fault.clone())
            }
        },
        Mode::Filter(line) => (pen.put("filter /", theme.accent()), (line, None)).1,
        Mode::Search { line, .. } => (pen.put("search /", theme.accent()), (line, None)).1,
        Mode::Jump(jump) => {
            if !jump.walk_done || !jump.is_ranked() {
                pen.put_right(spinner(app), theme.accent());
            }
            pen.put("jump ", theme.accent());
            prompt(app, &mut pen, theme.accent());
            (&jump.query, None)
        }
    };
    let (cursor, pointed) = typed(app, &mut pen, editor, fault);
    if let Some((from, to)) = pointed {
        pen::clear(buffer, app.layout.hints, theme.base());
        let carets = "^".repeat(usize::from(to - from).max(1));
        Pen::new(buffer, app.layout.hints, 0).gap(from.into()).put(&carets, theme.role(Role::Error));
    }
    Some(Position::new(cursor.min(row.right().saturating_sub(1)), row.y))
}

fn prompt(app: &AppState, pen: &mut Pen, style: Style) {
    let sign = Some(app.status.prompt.trim()).filter(|sign| !sign.is_empty()).unwrap_or("▶");
    pen.put_tail(&app.cwd.to_string(), pen.room() * 2 / 5, |_| style).gap(1).put(sign, style).gap(1);
}

/// Scrolls the line so that its cursor shows. Gives the cursor's column, and those of the fault.
fn typed(
    app: &AppState,
    pen: &mut Pen,
    line: &LineEditor,
    fault: Option<std::ops::Range<usize>>,
) -> (u16, Option<(u16, u16)>) {
    let (text, cursor) = (line.text(), line.cursor());
    let start = tail_start(text.get(..cursor).unwrap_or_default(), pen.room().saturating_sub(1));
    let (mut column, mut pointed) = (pen.x, None);
    for glyph in glyphs(text.get(start..).unwrap_or_default()) {
        let (at, from) = (start + glyph.offset, pen.x);
        let is_fault = fault.as_ref().is_some_and(|fault| fault.contains(&at) || fault.start == at);
        if !pen
            .glyph(&glyph, if is_fault { app.theme.role(Role::Error).underlined() } else { app.theme.text() })
        {
            break;
        }
        if is_fault {
            pointed = Some((pointed.map_or(from, |(from, _)| from), pen.x));
        }
        if at < cursor {
            column = pen.x;
        }
    }
    (column, pointed.or(fault.filter(|fault| fault.start >= text.len()).map(|_| (pen.x, pen.x))))
}

fn progress_text(command: &RunningCommand) -> String {
    match (command.seen, command.lists_objects) {
        (0, false) => "running".to_owned(),
        (seen, false) => format!("{} seen", grouped(seen)),
        (seen, true) => format!("{} seen · {} found", grouped(seen), grouped(command.found)),
    }
}

/// The status line while no line is being typed.
fn browsing_status(app: &AppState, pen: &mut Pen) {
    let theme = &app.theme;
    let key = |action| app.keymap.key_for(action).unwrap_or_default();
    if let Some(activity) = app.slow_activity().filter(|activity| activity.stuck) {
        pen.put_right(&format!(" · {} quits", key(KeyAction::Quit)), theme.role(Role::Error).bold());
        pen.put("Python is stuck: ", theme.role(Role::Error).bold()).put(&activity.what, theme.text());
        return;
    }
    if !app.is_ready {
        return;
    }
    if app.chord.count.is_some() || !app.chord.keys.is_empty() {
        let count = app.chord.count.map(|count| count.to_string()).unwrap_or_default();
        pen.put_right(&format!(" {count}{}", key::spell(&app.chord.keys)), theme.accent());
    }
    if app.log.is_unread() {
        pen.put_right(&format!(" ● new output: {}", key(KeyAction::Log)), theme.role(Role::Warning));
    }
    let busy = |pen: &mut Pen, what: &str| {
        let how = if app.is_stopping() {
            "stopping…".into()
        } else {
            format!("{} stops", key(KeyAction::Cancel))
        };
        let stop = format!(" {} {what} · {how}", spinner(app));
        let fitting = if width(&stop) <= pen.room() { stop } else { format!(" {}", spinner(app)) };
        pen.put_right(&fitting, theme.accent().not_bold());
    };
    let shown_results = app.results_of.as_ref().filter(|_| app.list.is_results());
    let (line, style) = match (&app.running, app.slow_activity(), shown_results, &app.status.notice) {
        (Some(running), ..) => {
            busy(pen, &app.loading.as_ref().map_or_else(|| progress_text(running), popups::amount_loaded));
            (running.line.as_str(), theme.text())
        }
        (_, Some(activity), ..) => {
            busy(pen, &format!("{} s", activity.elapsed.as_secs()));
            pen.put(&activity.what, theme.text());
            return;
        }
        (.., Some(command), _) => {
            let stopped = if command.was_cancelled { " · stopped" } else { "" };
            pen.put_right(&format!(" {}{stopped}", progress_text(command)), theme.dim());
            (command.line.as_str(), theme.text())
        }
        (.., Some((level, notice))) => {
            let has_room = width(notice) + width(&app.cwd.to_string()) + 5 <= pen.room();
            if !has_room {
                pen.put(notice, theme.level(*level));
                return;
            }
            pen.put_right(notice, theme.level(*level));
            ("", theme.text())
        }
        _ => ("", theme.text()),
    };
    prompt(app, pen, theme.dim());
    pen.put(line, style);
}

pub fn hints(app: &AppState, buffer: &mut Buffer) {
    let area: Rect = padded(app.layout.hints);
    let mut hints = if matches!(app.mode, Mode::Browse) { browsing_hints(app) } else { typing_hints(app) };
    // The last two are the ways out and on, so it is the ones before them that go for want of room.
    let needed =
        |hints: &[(String, &str)]| hints.iter().map(|(key, what)| width(key) + what.len() + 3).sum::<usize>();
    while needed(&hints) > usize::from(area.width) + 2 && !hints.is_empty() {
        hints.remove(hints.len().saturating_sub(3));
    }
    let mut pen = Pen::new(buffer, area, 0);
    for (key, what) in hints {
        pen.put(&key, app.theme.role(Role::Label)).gap(1).put(what, app.theme.dim()).gap(2);
    }
}

fn typing_hints(app: &AppState) -> Vec<(String, &'static str)> {
    use Edit::*;
    let hints: &[_] = match &app.mode {
        Mode::Command(bar) if bar.search.is_some() => {
            &[(SearchHistory, "older"), (Complete, "edit"), (Accept, "run"), (Abort, "back")]
        }
        Mode::Command(bar) if bar.menu.is_some() => &[(Complete, "next"), (Accept, "take"), (Abort, "close")],
        Mode::Command(_) => &[
            (Complete, "complete"),
            (Previous, "history"),
            (SearchHistory, "search it"),
            (Accept, "run"),
            (Abort, "close"),
        ],
        Mode::Jump(_) => &[(Next, "next"), (Accept, "go there"), (Abort, "close")],
        _ => &[(Next, "next"), (Accept, "keep"), (Abort, "clear")],
    };
    hints.iter().filter_map(|(edit, what)| Some((app.keymap.key_for_edit(*edit)?, *what))).collect()
}

fn browsing_hints(app: &AppState) -> Vec<(String, &'static str)> {
    use KeyAction::*;
    let mut hints: Vec<(&[KeyAction], _)> = match (app.focus(), app.detail.content()) {
        _ if app.view.is_some() => {
            vec![
                (&[Down, Up], "scroll"),
                (&[Search], "search"),
                (&[NextMatch], "next"),
                (&[CopyValue], "copy"),
                (&[Command], "command"),
            ]
        }
        _ if !app.is_ready => vec![(&[Cancel], "cancel")],
        (Pane::Tree, _) => vec![
            (&[Down, Up], "move"),
            (&[ToggleFold], "fold"),
            (&[FoldAll], "fold all"),
            (&[NextPane], "members"),
        ],
        (Pane::Detail, Some(DetailContent::Table { .. })) => {
            vec![(&[Down, Up], "rows"), (&[Left, Right], "columns"), (&[Zoom], "zoom"), (&[Cancel], "back")]
        }
        (Pane::Detail, Some(DetailContent::Text(pager))) if pager.selected_link().is_some() => {
            vec![(&[Open], "follow"), (&[NextLink, PreviousLink], "other links"), (&[Cancel], "back")]
        }
        (Pane::Detail, _) => vec![
            (&[Down, Up], "scroll"),
            (&[Cancel], "back"),
            (&[Search], "search"),
            (&[PreviousTab, NextTab], "tabs"),
            (&[NextLink], "links"),
            (&[Zoom], "zoom"),
            (&[Edit], "editor"),
        ],
        _ if app.list.is_results() => {
            vec![
                (&[Open], "go there"),
                (&[Cancel], "back"),
                (&[Search], "filter"),
                (&[FoldPaths], "fold paths"),
                (&[Order], "order"),
            ]
        }
        _ => {
            let pending = app.list.selected().filter(|row| row.state == RowState::Pending);
            let verb = pending.map(|row| if row.kind == Kind::Module { "import" } else { "evaluate" });
            let mut hints: Vec<(&[KeyAction], _)> = vec![(&[Left, Down, Up, Right], "move")];
            hints.extend(verb.map(|verb| (&[Evaluate][..], verb)));
            hints.extend(app.result_visit.as_ref().map(|_| (&[Cancel][..], "results")));
            hints.extend([
                (&[Command][..], "command"),
                (&[Search], "filter"),
                (&[PreviousTab, NextTab], "tabs"),
                (&[Jump], "jump"),
                (&[NextPane], "pane"),
                (&[ToggleHidden], "hidden"),
                (&[Back], "back"),
                (&[Order], "order"),
                (&[CopyPath], "copy path"),
            ]);
            hints
        }
    };
    hints.extend([(&[Help][..], "help"), (&[Quit], if app.view.is_some() { "close" } else { "quit" })]);
    let keys = |actions: &[KeyAction]| {
        actions.iter().map(|action| app.keymap.key_for(*action)).collect::<Option<Vec<_>>>()
    };
    let joined = |keys: Vec<String>| keys.join(if keys.iter().all(|key| key.len() == 1) { "" } else { " " });
    hints.into_iter().filter_map(|(actions, what)| Some((joined(keys(actions)?), what))).collect()
}
