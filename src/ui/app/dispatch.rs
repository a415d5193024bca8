//! Takes a key to what it is meant for: a question, a line being typed, or an action.

use termina::event::{KeyCode, KeyEvent, Modifiers};

use super::handler::{HandlerKind, InView};
use super::{AppState, Chord, KeyAction, Mode};
use crate::ui::keys::key;
use crate::ui::keys::keymap::Lookup;
use crate::ui::keys::motion::KeyCount;
use crate::ui::layout::Pane;
use crate::worker::Request;

impl AppState {
    pub(super) fn on_key(&mut self, key: KeyEvent) {
        if self.is_esc_then(key) {
            self.press_next(KeyEvent::new(key.code, key.modifiers - Modifiers::ALT));
            return self.on_key(KeyEvent::from(KeyCode::Escape));
        }
        if let Some(running) = &mut self.running {
            running.is_watched = false;
        }
        match self.mode {
            _ if self.question.is_some() => self.answer(key),
            Mode::Browse => self.on_browsing_key(key),
            _ => self.on_typing_key(key),
        }
    }

    fn answer(&mut self, key: KeyEvent) {
        let yes = match (key::character(key), self.keymap.lookup(&[key])) {
            (Some('y' | 'Y'), _) => true,
            (Some('n' | 'N'), _) | (_, Lookup::Action(KeyAction::Cancel | KeyAction::Open)) => false,
            (_, Lookup::Action(KeyAction::Quit | KeyAction::QuitNow)) => return self.quit(None),
            _ => return,
        };
        self.question = None;
        self.send(Request::Answer(yes));
    }

    fn on_browsing_key(&mut self, key: KeyEvent) {
        self.message = None;
        let Chord { count, mut keys, awaiting } = std::mem::take(&mut self.chord);
        if let Some(action) = awaiting {
            if let (HandlerKind::TakeCharacter(run), Some(character)) =
                (action.handler().kind, key::character(key))
            {
                run(self, character);
            }
            return;
        }
        let digit =
            key::character(key).and_then(|c| c.to_digit(10)).filter(|digit| *digit > 0 || count.is_some());
        if let Some(digit) = digit.filter(|_| keys.is_empty()) {
            self.chord.count = Some(count.unwrap_or(0).saturating_mul(10).saturating_add(digit as usize));
            return;
        }
        keys.push(key);
        match self.keymap.lookup(&keys) {
            Lookup::Action(KeyAction::Cancel) if count.is_some() => {}
            Lookup::Action(action) => self.act(action, KeyCount(count)),
            Lookup::Prefix => self.chord = Chord { count, keys, awaiting: None },
            Lookup::Unbound => {}
        }
    }

    pub(super) fn act(&mut self, action: KeyAction, count: KeyCount) {
        let handler = action.handler();
        if self.view.is_some() {
            match handler.in_view {
                InView::AsUsual => {}
                InView::AfterClosing if self.is_ready => self.close_view(),
                InView::AfterClosing | InView::Ignored => return,
                InView::Instead(run) => return run(self, count),
            }
        }
        match handler.kind {
            HandlerKind::Call(run) => run(self, count),
            HandlerKind::TakeCharacter(_) => self.chord.awaiting = Some(action),
            HandlerKind::Move(motion) => {
                let is_in_detail = self.view.is_none() && self.focus() == Pane::Detail;
                let area = if is_in_detail { self.layout.detail_parts().1 } else { self.layout.body };
                let motion = motion(count, area.height.into());
                if self.view.is_some() {
                    self.scroll_view(motion)
                } else {
                    self.move_in(self.focus(), motion)
                }
            }
        }
    }
}
