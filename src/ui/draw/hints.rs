//! The bottom row: hints for what to press now.

use ratatui::buffer::Buffer;

use super::LineBuilder;
use crate::plain::picture::PictureKind;
use crate::plain::row::{Kind, RowState};
use crate::plain::text::Role;
use crate::ui::app::{AppState, KeyAction, Mode};
use crate::ui::glyphs::width;
use crate::ui::keys::edit::Edit;
use crate::ui::layout::{Pane, padded};
use crate::ui::state::detail::content::DetailContent;

pub fn draw(app: &AppState, buffer: &mut Buffer) {
    let area = padded(app.layout.hints);
    let mut hints = if matches!(app.mode, Mode::Browse) { browsing_hints(app) } else { typing_hints(app) };
    // The last two are the ways out and on, so it is the ones before them that go for want of room.
    let needed =
        |hints: &[(String, &str)]| hints.iter().map(|(key, what)| width(key) + what.len() + 3).sum::<usize>();
    while needed(&hints) > usize::from(area.width) + 2 && !hints.is_empty() {
        hints.remove(hints.len().saturating_sub(3));
    }
    let mut line = LineBuilder::new(area.width);
    for (key, what) in hints {
        line.put(&key, app.theme.role(Role::Label)).gap(1).put(what, app.theme.dim()).gap(2);
    }
    line.render(area, buffer);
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
        Mode::Grep(_) => &[(Accept, "search keys and values"), (Abort, "close")],
        Mode::KeepRows(_) => &[(Accept, "keep them"), (Abort, "close")],
        _ => &[(Next, "next"), (Accept, "keep"), (Abort, "clear")],
    };
    hints.iter().filter_map(|(edit, what)| Some((app.keymap.key_for_edit(*edit)?, *what))).collect()
}

fn browsing_hints(app: &AppState) -> Vec<(String, &'static str)> {
    use KeyAction::*;
    let picture = match (
        app.detail.content(),
        app.detail.shown.as_ref().and_then(|shown| shown.drawable).map(|offer| offer.kind),
    ) {
        (Some(DetailContent::Picture(_)), _) => Some("values"),
        (_, Some(PictureKind::Plot)) => Some("plot"),
        (_, Some(PictureKind::HeatMap)) => Some("heat map"),
        (_, Some(PictureKind::Image)) => Some("image"),
        (_, None) => None,
    };
    let is_batch =
        matches!(app.detail.content(), Some(DetailContent::Picture(picture)) if picture.slides > 1);
    let on_pictures = || {
        let batch = is_batch.then_some((&[DetailLeft, DetailRight][..], "others"));
        picture.map(|what| (&[Picture][..], what)).into_iter().chain(batch)
    };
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
            let mut hints: Vec<(&[KeyAction], _)> = vec![
                (&[Order], "sort"),
                (&[Search], "search"),
                (&[KeepRows], "keep rows"),
                (&[Cancel], "back"),
            ];
            hints.extend(on_pictures());
            hints.extend([(&[Open][..], "go to cell"), (&[CopyValue], "copy"), (&[Zoom], "zoom")]);
            hints
        }
        (Pane::Detail, Some(DetailContent::Picture(_))) => {
            on_pictures().chain([(&[Zoom][..], "zoom"), (&[Cancel], "back")]).collect()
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
        _ if app.list.selected().is_some_and(|row| row.gauge.is_some()) => vec![
            (&[Left, Down, Up, Right], "move"),
            (&[Definition], "the object"),
            (&[Holders], "holders"),
            (&[SizesByType], "by type"),
            (&[Search], "filter"),
            (&[Command], "command"),
        ],
        _ if app.list.selected().is_some_and(|row| row.kind == Kind::Changes || row.kind.is_change()) => {
            vec![
                (&[PreviousChange, NextChange], "changes"),
                (&[Left, Down, Up, Right], "move"),
                (&[Definition], "the object"),
                (&[Zoom], "zoom"),
                (&[Search], "filter"),
                (&[Command], "command"),
            ]
        }
        _ => {
            let pending = app.list.selected().filter(|row| row.state == RowState::Pending);
            let verb = pending.map(|row| match row.kind {
                Kind::Module => "import",
                Kind::Instance => "read",
                _ => "evaluate",
            });
            let mut hints: Vec<(&[KeyAction], _)> = vec![(&[Left, Down, Up, Right], "move")];
            hints.extend(app.status.has_callers.then_some((&[Caller, Callee][..], "stack")));
            hints.extend(
                app.status.has_causes.then_some((&[PreviousException, NextException][..], "exceptions")),
            );
            hints.extend(verb.map(|verb| (&[Evaluate][..], verb)));
            let is_other = |marked: &_| app.list.selected().is_some_and(|row| row.path != *marked);
            hints.extend(
                app.places
                    .last_marked
                    .as_ref()
                    .filter(|it| is_other(it))
                    .map(|_| (&[Compare][..], "diff with mark")),
            );
            hints.extend(app.result_visit.as_ref().map(|_| (&[Cancel][..], "results")));
            hints.extend(
                (app.detail.has_table() && picture != Some("values")).then_some((&[NextPane][..], "table")),
            );
            hints.extend(on_pictures());
            hints.extend([
                (&[Command][..], "command"),
                (&[Search], "filter"),
                (&[PreviousTab, NextTab], "tabs"),
                (&[Overview], if app.overview.is_some() { "member" } else { "overview" }),
                (&[Jump], "jump"),
                (&[Grep], "grep"),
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
