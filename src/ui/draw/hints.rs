//! The bottom row: hints for what to press now.

use ratatui::buffer::Buffer;

use super::LineBuilder;
use crate::plain::{Kind, PictureKind, Role, RowState};
use crate::ui::app::{AppState, KeyAction, Mode};
use crate::ui::glyphs::width;
use crate::ui::keys::edit::Edit;
use crate::ui::layout::{Pane, padded};
use crate::ui::state::detail::content::DetailContent;

pub fn draw(app: &AppState, buffer: &mut Buffer) {
    let area = padded(app.layout.hints);
    let mut hints = if matches!(app.mode, Mode::Browse) { browsing_hints(app) } else { typing_hints(app) };
    // The last two hints say how to go on and how to leave, so those before them are dropped first.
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
    // A hint with no text does not apply, and is left out.
    let only_if = |applies: bool, what| if applies { what } else { "" };
    let (content, selected) = (app.detail.content(), app.list.selected());
    let picture = match (content, app.detail.shown.as_ref().and_then(|shown| Some(shown.drawable?.kind))) {
        (Some(DetailContent::Picture(_)), _) => "values",
        (_, Some(PictureKind::Plot)) => "plot",
        (_, Some(PictureKind::HeatMap)) => "heat map",
        (_, Some(PictureKind::Image)) => "image",
        (_, None) => "",
    };
    let is_batch = matches!(content, Some(DetailContent::Picture(picture)) if picture.slides > 1);
    let evaluate = match selected.map(|row| (row.state, row.kind)) {
        Some((RowState::Unimported, _) | (RowState::Pending, Kind::Module)) => "import",
        Some((RowState::Pending, Kind::Instance)) => "read",
        Some((RowState::Pending, _)) => "evaluate",
        _ => "",
    };
    let flat_keys = only_if(app.list.snapshot.has_levels, "flat keys");
    let marked = app.places.last_marked.as_ref();
    let can_compare = selected.zip(marked).is_some_and(|(row, marked)| row.path != *marked);
    let hints: &[(&[KeyAction], &str)] = match (app.focus(), content) {
        _ if app.view.is_some() => &[
            (&[Down, Up], "scroll"),
            (&[Search], "search"),
            (&[NextMatch], "next"),
            (&[CopyValue], "copy"),
            (&[Command], "command"),
        ],
        _ if !app.is_ready => &[(&[Cancel], "cancel")],
        (Pane::Tree, _) => &[
            (&[Down, Up], "move"),
            (&[ToggleFold], "fold"),
            (&[FoldAll], "fold all"),
            (&[NextPane], "members"),
        ],
        (Pane::Detail, Some(DetailContent::Table { .. })) => &[
            (&[Order], "sort"),
            (&[Search], "search"),
            (&[KeepRows], "keep rows"),
            (&[Cancel], "back"),
            (&[Picture], picture),
            (
                &[Open],
                if app.detail.shown.as_ref().is_some_and(|it| it.keeps_head) {
                    "go there"
                } else {
                    "go to cell"
                },
            ),
            (&[CopyValue], "copy"),
            (&[Zoom], "zoom"),
        ],
        (Pane::Detail, Some(DetailContent::Picture(_))) => &[
            (&[Picture], picture),
            (&[DetailLeft, DetailRight], only_if(is_batch, "others")),
            (&[Zoom], "zoom"),
            (&[Cancel], "back"),
        ],
        (Pane::Detail, Some(DetailContent::Text(pager))) if pager.selected_link().is_some() => {
            &[(&[Open], "follow"), (&[NextLink, PreviousLink], "other links"), (&[Cancel], "back")]
        }
        (Pane::Detail, _) => &[
            (&[Down, Up], "scroll"),
            (&[Cancel], "back"),
            (&[Search], "search"),
            (&[PreviousTab, NextTab], "tabs"),
            (&[NextLink], "links"),
            (&[Zoom], "zoom"),
            (&[Edit], "editor"),
        ],
        _ if app.list.is_results() => &[
            (&[Open], "go there"),
            (&[Cancel], "back"),
            (&[Search], "filter"),
            (&[Tabulate], "table"),
            (&[FoldPaths], "fold paths"),
            (&[Order], "order"),
        ],
        _ if selected.is_some_and(|row| row.gauge.is_some()) => &[
            (&[Left, Down, Up, Right], "move"),
            (&[Definition], "the object"),
            (&[Holders], "holders"),
            (&[SizesByType], "by type"),
            (&[Search], "filter"),
            (&[Command], "command"),
        ],
        _ if selected.is_some_and(|row| row.kind == Kind::Changes || row.kind.is_change()) => &[
            (&[PreviousChange, NextChange], "changes"),
            (&[Left, Down, Up, Right], "move"),
            (&[Order], "order"),
            (&[ToggleHidden], flat_keys),
            (&[Definition], "the object"),
            (&[Zoom], "zoom"),
            (&[Search], "filter"),
            (&[Command], "command"),
        ],
        _ => &[
            (&[Left, Down, Up, Right], "move"),
            (&[Caller, Callee], only_if(app.status.has_callers, "stack")),
            (&[PreviousException, NextException], only_if(app.status.has_causes, "exceptions")),
            (&[Evaluate], evaluate),
            (&[ToggleHidden], flat_keys),
            (&[Compare], only_if(can_compare, "diff with mark")),
            (
                &[Cancel],
                app.result_visit.as_ref().map_or("", |it| if it.place.results { "results" } else { "back" }),
            ),
            (&[NextPane], only_if(app.detail.has_table() && picture != "values", "table")),
            (&[Picture], picture),
            (&[DetailLeft, DetailRight], only_if(is_batch, "others")),
            (&[Command], "command"),
            (&[Search], "filter"),
            (&[PreviousTab, NextTab], "tabs"),
            (&[Overview], if app.overview.is_some() { "member" } else { "overview" }),
            (&[Jump], "jump"),
            (&[Grep], "grep"),
            (&[NextPane], "pane"),
            (&[ToggleHidden], only_if(flat_keys.is_empty(), "hidden")),
            (&[Back], "back"),
            (&[Order], "order"),
            (&[CopyPath], "copy path"),
            (&[Stats], "stats"),
            (&[Tabulate], "as table"),
        ],
    };
    let leave = if app.status.resumes { "resume" } else { "quit" };
    let always = [(&[Help][..], "help"), (&[Quit], if app.view.is_some() { "close" } else { leave })];
    let hints = hints.iter().copied().chain(always).filter(|(_, what)| !what.is_empty());
    let keys = |actions: &[KeyAction]| {
        actions.iter().map(|action| app.keymap.key_for(*action)).collect::<Option<Vec<_>>>()
    };
    let joined = |keys: Vec<String>| keys.join(if keys.iter().all(|key| key.len() == 1) { "" } else { " " });
    hints.filter_map(|(actions, what)| Some((joined(keys(actions)?), what))).collect()
}
