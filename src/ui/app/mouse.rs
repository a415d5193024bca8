//! Clicks and the wheel.

use std::time::Duration;

use ratatui::layout::{Position, Rect};
use termina::event::{MouseButton, MouseEvent, MouseEventKind};

use super::{AppState, KeyAction, Mode};
use crate::ui::keys::edit::Edit;
use crate::ui::keys::motion::{KeyCount, Motion};
use crate::ui::layout::{Pane, padded};
use crate::ui::state::detail::content::Shown;
use crate::ui::state::list::ListLine;
use crate::ui::state::tree::NodeState;
use crate::ui::state::typed_keys::LONG_WAIT;
use crate::worker::Request;

const DOUBLE_CLICK: Duration = Duration::from_millis(450);
const WHEEL_ROWS: isize = 3;

impl AppState {
    pub(super) fn on_mouse(&mut self, MouseEvent { kind, column: x, row: y, .. }: MouseEvent) {
        if self.question.is_some() {
            return;
        }
        let pane = self.layout.pane_at(x, y);
        match kind {
            MouseEventKind::Down(MouseButton::Left) => self.click(Position { x, y }, pane),
            MouseEventKind::ScrollDown => self.turn_wheel(1, pane),
            MouseEventKind::ScrollUp => self.turn_wheel(-1, pane),
            MouseEventKind::ScrollRight => _ = self.detail.go_across(Motion::By(1), true),
            MouseEventKind::ScrollLeft => _ = self.detail.go_across(Motion::By(-1), true),
            _ => {}
        }
    }

    fn turn_wheel(&mut self, step: isize, pane: Option<Pane>) {
        match (&mut self.mode, pane) {
            _ if self.view.is_some() => self.scroll_view(Motion::By(step * WHEEL_ROWS)),
            (_, Some(Pane::Detail)) => self.detail.go_down(Motion::By(step * WHEEL_ROWS), true),
            (Mode::Jump(jump), _) => jump.go(Motion::By(step)),
            (_, Some(pane)) => self.move_in(pane, Motion::By(step)),
            (_, None) => {}
        }
    }

    fn click(&mut self, at: Position, pane: Option<Pane>) {
        let previous = self.last_click.take();
        let is_double = previous.is_some_and(|(before, when)| before == at && self.now < when + DOUBLE_CLICK);
        self.last_click = (!is_double).then_some((at, self.now));
        self.message = None;
        if self.view.is_some() {
            return self.click_link(padded(self.layout.body), at);
        }
        let tabs = self.layout.tabs(self.detail.tab());
        if let Some(&(tab, ..)) = tabs.iter().find(|(.., cells)| cells.contains(at)) {
            return self.detail.choose(tab);
        }
        let (Some(pane), row) = (pane, at.y.checked_sub(self.layout.body.y).map(usize::from)) else { return };
        if let Mode::Jump(jump) = &mut self.mode {
            if let (Pane::List, Some(row)) = (pane, row) {
                jump.go(Motion::To(jump.top + row + 1));
            }
            if is_double {
                self.on_edit(Edit::Accept);
            }
            return;
        }
        // A click is ignored while a line is typed, so as not to lose it. A filter loses nothing by closing.
        match self.mode {
            Mode::Filter(_) | Mode::Browse => self.mode = Mode::Browse,
            _ => return,
        }
        let had_focus = self.focus() == pane;
        self.set_focus(pane);
        self.overview.take_if(|_| pane != Pane::Detail);
        let Some(row) = row else { return };
        match pane {
            // The first click may have scrolled the pane, so the second acts on what that one chose.
            Pane::Tree if is_double => self.act(KeyAction::ToggleFold, KeyCount::default()),
            Pane::List if is_double => self.open(),
            Pane::Detail if is_double && self.is_in_table() => self.use_cell(None),
            Pane::Detail if is_double => self.act(KeyAction::Zoom, KeyCount::default()),
            Pane::Tree => {
                let node = self.tree.rows().nth(row).map(|(_, node)| node);
                let node = node.filter(|node| !matches!(node.state, NodeState::More(_)));
                node.map(|node| node.path.clone()).into_iter().for_each(|path| self.step_to(path));
            }
            Pane::List => match self.list.snapshot.lines.get(row) {
                Some(ListLine::Row(index, _) | ListLine::Unknown(index)) => {
                    self.list.go(Motion::To(index + 1))
                }
                _ => self.last_click = None,
            },
            Pane::Detail if self.is_in_table() => self.click_cell(at, had_focus),
            Pane::Detail => self.click_link(self.layout.detail_parts().1, at),
        }
    }

    /// The click that brings the focus also gives the table more room, so that one does not sort.
    fn click_cell(&mut self, at: Position, may_sort: bool) {
        let area = self.layout.detail_parts().1;
        let top = usize::from(area.y) + self.detail.shown.as_ref().map_or(0, Shown::head_rows);
        let (x, y) = (usize::from(at.x.saturating_sub(area.x)), usize::from(at.y).checked_sub(top));
        let clicked = self.detail.table().zip(y).and_then(|((table, grid), y)| grid.at(table, x, y));
        match clicked {
            Some((_, Some(spot))) => self.detail.place.table.spot = spot,
            Some((column, None)) => {
                (self.detail.place.table.spot.column, self.last_click) = (column, None);
                if may_sort {
                    self.sort_table();
                }
            }
            None => self.last_click = None,
        }
    }

    fn click_link(&mut self, area: Rect, at: Position) {
        let Some(pager) = self.pager().filter(|_| area.contains(at)) else { return };
        let link = pager.link_at_cell((at.x - area.x).into(), (at.y - area.y).into());
        if let Some(link) = link.map(|link| link.target) {
            self.last_click = None;
            self.send_and_wait(Request::Follow { link }, LONG_WAIT);
        }
    }
}
