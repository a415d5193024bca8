//! The status row: the line being typed, or what is going on.

use ratatui::buffer::Buffer;
use ratatui::layout::Position;
use ratatui::style::Style;

use super::{LineBuilder, cells, loading, spinner};
use crate::plain::{Role, byte_size, grouped};
use crate::ui::app::{AppState, KeyAction, Mode};
use crate::ui::glyphs::{glyphs, tail_start, width};
use crate::ui::keys::key;
use crate::ui::layout::padded;
use crate::ui::state::command_bar::CommandBar;
use crate::ui::state::line_editor::LineEditor;
use crate::ui::state::running::RunningCommand;

/// Gives the cursor's place while a line is being typed.
pub fn draw(app: &AppState, buffer: &mut Buffer) -> Option<Position> {
    let (theme, is_typing) = (&app.theme, !matches!(app.mode, Mode::Browse));
    let row = if is_typing && app.layout.status.is_empty() { app.layout.body } else { app.layout.status };
    cells::clear(buffer, row, theme.base());
    let area = padded(row);
    let mut line = LineBuilder::new(area.width);
    let (label, editor, fault) = match &app.mode {
        Mode::Browse => {
            browsing_status(app, &mut line);
            line.render(area, buffer);
            return None;
        }
        Mode::Command(CommandBar { search: Some(search), .. }) => {
            line.put(if search.failing { "history (no match): " } else { "history: " }, theme.accent());
            let cursor = typed(app, &mut line, &search.query, None).0;
            let found = search.found.and_then(|at| app.history.get(at));
            line.gap(2).put(found.map_or("", String::as_str), theme.role(Role::Label));
            line.render(area, buffer);
            return Some(Position::new(area.x + cursor, row.y));
        }
        Mode::Command(bar) => ("", &bar.line, bar.fault.clone()),
        Mode::Filter(editor) => ("filter /", editor, None),
        Mode::Search { line: editor, .. } => ("search /", editor, None),
        Mode::KeepRows(editor) => ("keep rows with &", editor, None),
        Mode::Grep(editor) => ("grep ", editor, None),
        Mode::Jump(jump) => ("jump ", &jump.query, None),
    };
    if matches!(&app.mode, Mode::Jump(jump) if !jump.is_complete()) {
        line.put_right(spinner(app), theme.accent());
    }
    line.put(label, theme.accent());
    if matches!(app.mode, Mode::Command(_) | Mode::Jump(_)) {
        prompt(app, &mut line, theme.accent());
    }
    let (cursor, pointed) = typed(app, &mut line, editor, fault);
    line.render(area, buffer);
    if let Some((from, to)) = pointed {
        cells::clear(buffer, app.layout.hints, theme.base());
        let carets = "^".repeat((to - from).max(1));
        LineBuilder::new(app.layout.hints.width)
            .gap(usize::from(area.x) + from)
            .put(&carets, theme.role(Role::Error))
            .render(app.layout.hints, buffer);
    }
    Some(Position::new((area.x + cursor).min(row.right().saturating_sub(1)), row.y))
}

fn prompt(app: &AppState, line: &mut LineBuilder, style: Style) {
    let sign = Some(app.status.prompt.trim()).filter(|sign| !sign.is_empty()).unwrap_or("▶");
    line.put_tail(&app.cwd.to_string(), line.room() * 2 / 5, |_| style).gap(1).put(sign, style).gap(1);
}

/// Scrolls the line so that its cursor shows. Gives the cursor's column, and those of the fault.
fn typed(
    app: &AppState,
    line: &mut LineBuilder,
    editor: &LineEditor,
    fault: Option<std::ops::Range<usize>>,
) -> (u16, Option<(usize, usize)>) {
    let (text, cursor) = (editor.text(), editor.cursor());
    let start = tail_start(text.get(..cursor).unwrap_or_default(), line.room().saturating_sub(1));
    let (mut cursor_column, mut pointed) = (line.column(), None);
    for glyph in glyphs(text.get(start..).unwrap_or_default()) {
        let (at, from) = (start + glyph.offset, line.column());
        let is_fault = fault.as_ref().is_some_and(|fault| fault.contains(&at) || fault.start == at);
        let style = if is_fault { app.theme.role(Role::Error).underlined() } else { app.theme.text() };
        if !line.glyph(&glyph, style) {
            break;
        }
        if is_fault {
            pointed = Some((pointed.map_or(from, |(from, _)| from), line.column()));
        }
        if at < cursor {
            cursor_column = line.column();
        }
    }
    let past_the_end =
        fault.filter(|fault| fault.start >= text.len()).map(|_| (line.column(), line.column()));
    (cursor_column as u16, pointed.or(past_the_end))
}

fn progress_text(command: &RunningCommand) -> String {
    match (command.seen, command.lists_objects) {
        (_, false) if command.written > 0 => format!("{} written", byte_size(command.written)),
        (0, false) => "running".to_owned(),
        (seen, false) => format!("{} seen", grouped(seen)),
        (seen, true) => format!("{} seen · {} found", grouped(seen), grouped(command.found)),
    }
}

/// The status line while no line is being typed.
fn browsing_status(app: &AppState, line: &mut LineBuilder) {
    let theme = &app.theme;
    let key = |action| app.keymap.key_for(action).unwrap_or_default();
    if let Some(activity) = app.slow_activity().filter(|activity| activity.stuck) {
        line.put_right(&format!(" · {} quits", key(KeyAction::Quit)), theme.role(Role::Error).bold());
        line.put("Python is stuck: ", theme.role(Role::Error).bold()).put(&activity.what, theme.text());
        return;
    }
    if !app.is_ready {
        return;
    }
    if app.chord.count.is_some() || !app.chord.keys.is_empty() {
        let count = app.chord.count.map(|count| count.to_string()).unwrap_or_default();
        line.put_right(&format!(" {count}{}", key::spell(&app.chord.keys)), theme.accent());
    }
    if app.log.is_unread() {
        line.put_right(&format!(" ● new output: {}", key(KeyAction::Log)), theme.role(Role::Warning));
    }
    let busy = |line: &mut LineBuilder, what: &str| {
        let twice = if app.is_ahead_of_search() { " twice" } else { "" };
        let cancel = format!("{}{twice} stops", key(KeyAction::Cancel));
        let how = if app.is_stopping() { "stopping…" } else { &cancel };
        let stop = format!(" {} {what} · {how}", spinner(app));
        let fitting = if width(&stop) <= line.room() { stop } else { format!(" {}", spinner(app)) };
        line.put_right(&fitting, theme.accent().not_bold());
    };
    let shown_results = app.results_of.as_ref().filter(|_| app.list.is_results());
    let loaded = app.loading.as_ref().map(loading::amount_loaded);
    let command_line = match (&app.running, app.slow_activity(), shown_results, &app.status.notice) {
        (Some(running), ..) => {
            busy(line, &loaded.unwrap_or_else(|| progress_text(running)));
            &running.line
        }
        (_, Some(activity), ..) => {
            let time = format!("{} s", activity.elapsed.as_secs());
            busy(line, &loaded.filter(|_| !app.is_growing).unwrap_or(time));
            line.put(&activity.what, theme.text());
            return;
        }
        _ if app.is_growing => {
            let amount = loaded.unwrap_or_default();
            line.put_right(&format!(" {} loading {amount}", spinner(app)), theme.accent().not_bold());
            ""
        }
        (.., Some(command), _) => {
            let stopped = if command.was_cancelled { " · stopped" } else { "" };
            line.put_right(&format!(" {}{stopped}", progress_text(command)), theme.dim());
            &command.line
        }
        (.., Some((level, notice))) => {
            let has_room = width(notice) + width(&app.cwd.to_string()) + 5 <= line.room();
            if !has_room {
                line.put(notice, theme.level(*level));
                return;
            }
            line.put_right(notice, theme.level(*level));
            ""
        }
        _ => "",
    };
    prompt(app, line, theme.dim());
    line.put(command_line, theme.text());
}
