//! What a row of the table of actions can say: what runs, what it waits for, and where it applies.

use super::AppState;
use crate::ui::keys::motion::{KeyCount, Motion};

/// Made by [`does`], [`moves`] or [`takes_character`], and refined by its methods.
pub struct KeyHandler {
    pub(super) kind: HandlerKind,
    pub(super) awaited: Awaited,
    /// Takes the place of `awaited` while the detail pane has the focus.
    pub(super) awaited_in_detail: Option<Awaited>,
    pub(super) in_view: InView,
    pub(super) is_way_out: bool,
    pub(super) opens_line: bool,
    pub(super) works_while_typing: bool,
    pub(super) on_overview: OnOverview,
}

#[derive(Clone, Copy)]
pub(super) enum HandlerKind {
    Call(fn(&mut AppState, KeyCount)),
    Move(fn(KeyCount, usize) -> Motion),
    TakeCharacter(fn(&mut AppState, char)),
}

/// What must have come from the worker before a key that was typed ahead of it can act.
#[derive(Clone, Copy)]
pub(super) enum Awaited {
    Nothing,
    /// The rows of the pane that has the focus.
    Rows,
    /// The object under the cursor.
    Target,
    /// The same, but the key goes ahead without it after a short wait.
    TargetBriefly,
    /// Which tab the detail pane shows, and which have content.
    CurrentTab,
    /// The content of the detail pane.
    Detail,
}

/// What a key does while a text view covers the panes.
#[derive(Clone, Copy)]
pub(super) enum InView {
    Ignored,
    AsUsual,
    /// It closes the view and then acts, provided that the targets are open.
    AfterClosing,
    Instead(fn(&mut AppState, KeyCount)),
}

/// Whether a key turns the detail pane from the overview to the member under the cursor, before it acts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum OnOverview {
    EndsIt,
    /// Unless the detail pane has the focus.
    EndsItFromOutside,
    KeepsIt,
}

/// An action that waits for nothing, and is ignored in a text view.
pub(super) fn does(run: fn(&mut AppState, KeyCount)) -> KeyHandler {
    KeyHandler::new(HandlerKind::Call(run))
}

/// A movement through the text view, or else the focused pane, whose height `motion` is given.
pub(super) fn moves(motion: fn(KeyCount, usize) -> Motion) -> KeyHandler {
    KeyHandler::new(HandlerKind::Move(motion))
        .waits_for(Awaited::Rows)
        .in_detail_waits_for(Awaited::Detail)
        .in_view(InView::AsUsual)
}

/// Like [`does`], for an action that takes the next key as its argument.
pub(super) fn takes_character(run: fn(&mut AppState, char)) -> KeyHandler {
    KeyHandler::new(HandlerKind::TakeCharacter(run))
}

impl KeyHandler {
    fn new(kind: HandlerKind) -> Self {
        Self {
            kind,
            awaited: Awaited::Nothing,
            awaited_in_detail: None,
            in_view: InView::Ignored,
            is_way_out: false,
            opens_line: false,
            works_while_typing: false,
            on_overview: OnOverview::EndsItFromOutside,
        }
    }

    pub(super) fn waits_for(self, awaited: Awaited) -> Self {
        Self { awaited, ..self }
    }

    pub(super) fn in_detail_waits_for(self, awaited: Awaited) -> Self {
        Self { awaited_in_detail: Some(awaited), ..self }
    }

    pub(super) fn in_view(self, in_view: InView) -> Self {
        Self { in_view, ..self }
    }

    pub(super) fn keeps_overview(self) -> Self {
        Self { on_overview: OnOverview::KeepsIt, ..self }
    }

    pub(super) fn ends_overview(self) -> Self {
        Self { on_overview: OnOverview::EndsIt, ..self }
    }

    /// The key gets a user out of trouble, so it never waits long behind other keys.
    pub(super) fn way_out(self) -> Self {
        Self { is_way_out: true, ..self }
    }

    /// The keys after it are typed into a line.
    pub(super) fn opens_line(self) -> Self {
        Self { opens_line: true, ..self }
    }

    pub(super) fn also_while_typing(self) -> Self {
        Self { works_while_typing: true, ..self }
    }
}
