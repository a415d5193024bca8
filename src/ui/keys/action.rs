//! What a key can do. `assets/keymap.toml` names and describes each of these.

use serde::Deserialize;

/// While browsing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum KeyAction {
    Down,
    Up,
    Left,
    Right,
    Open,
    Inside,
    Top,
    Bottom,
    HalfPageDown,
    HalfPageUp,
    PageDown,
    PageUp,
    Command,
    Search,
    NextMatch,
    PreviousMatch,
    Jump,
    Definition,
    Root,
    Back,
    Forward,
    SetMark,
    GoToMark,
    NextPane,
    PreviousPane,
    NextTab,
    PreviousTab,
    DetailDown,
    DetailUp,
    DetailRight,
    DetailLeft,
    NextLink,
    PreviousLink,
    Zoom,
    ToggleTree,
    ToggleFold,
    Unfold,
    Fold,
    FoldAll,
    ToggleHidden,
    Order,
    FoldPaths,
    Evaluate,
    EvaluateAll,
    Refresh,
    CopyValue,
    CopyPath,
    CopyPythonPath,
    Edit,
    Return,
    Help,
    Results,
    Output,
    Log,
    Cancel,
    Redraw,
    Suspend,
    Quit,
    QuitNow,
}

/// While typing a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Edit {
    Accept,
    Abort,
    Complete,
    CompleteBack,
    Previous,
    Next,
    SearchHistory,
    CharLeft,
    CharRight,
    WordLeft,
    WordRight,
    LineStart,
    LineEnd,
    DeleteLeft,
    DeleteRight,
    CutWordLeft,
    CutWordRight,
    CutToStart,
    CutToEnd,
    Put,
    Undo,
}

/// A movement that every pane understands in its own way.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Motion {
    By(isize),
    /// Counted from 1, as a user does.
    To(usize),
    Start,
    End,
}

impl Motion {
    /// The movement of an action in a pane of `height` rows, if it is one.
    pub fn of(action: KeyAction, count: Option<usize>, height: usize) -> Option<Self> {
        let by = |step: usize, sign: isize| {
            Self::By(
                sign * isize::try_from(step.max(1).saturating_mul(count.unwrap_or(1))).unwrap_or(isize::MAX),
            )
        };
        Some(match action {
            KeyAction::Down => by(1, 1),
            KeyAction::Up => by(1, -1),
            KeyAction::HalfPageDown => by(height / 2, 1),
            KeyAction::HalfPageUp => by(height / 2, -1),
            KeyAction::PageDown => by(height.saturating_sub(1), 1),
            KeyAction::PageUp => by(height.saturating_sub(1), -1),
            KeyAction::Top => count.map_or(Self::Start, Self::To),
            KeyAction::Bottom => count.map_or(Self::End, Self::To),
            _ => return None,
        })
    }

    /// Where it leads from `position`, going no further than `last`.
    pub fn apply(self, position: usize, last: usize) -> usize {
        match self {
            Self::By(step) => position.saturating_add_signed(step),
            Self::To(number) => number.saturating_sub(1),
            Self::Start => 0,
            Self::End => last,
        }
        .min(last)
    }
}
