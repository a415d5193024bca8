//! Makes keys typed ahead of the worker act as if they were typed slowly.
//!
//! A key that needs something still on its way waits for it, and later keys wait behind it. The keys
//! that get a user out of trouble never wait long: they drop whatever is queued before them.
//!
//! Keys that follow a command line may be meant for a program that it starts. Once they have been read they
//! cannot be put back, so they are left in the terminal until it is known whose they are.

use std::time::{Duration, Instant};

use termina::event::{Event, KeyCode, KeyEvent, Modifiers};

use super::handler::{Awaited, HandlerKind, OnOverview};
use super::{AppState, KeyAction, Mode};
use crate::ui::keys::edit::Edit;
use crate::ui::keys::keymap::Lookup;
use crate::ui::layout::Pane;
use crate::ui::state::typed_keys::{SHORT_WAIT, Typeahead, Typed};
use crate::worker::{Generation, Request};

/// How long quit, cancel, help and suspend let the keys before them have their turn.
const WAY_OUT_DELAY: Duration = Duration::from_millis(120);
/// One of those keys that came in the same burst as the keys before it is part of a plan, not a call
/// for help, so they get longer.
const BURST: Duration = Duration::from_millis(20);
const WAY_OUT_DELAY_IN_BURST: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, PartialEq, Eq)]
enum KeyMeaning {
    WayOut,
    EndsLine,
    Other,
}

impl AppState {
    pub fn press(&mut self, input: Event, now: Instant) {
        (self.now, self.last_event) = (now, now);
        if !self.is_quitting() {
            let is_in_burst = self.typeahead.queue.back().is_some_and(|before| now < before.at + BURST);
            let due = now + if is_in_burst { WAY_OUT_DELAY_IN_BURST } else { WAY_OUT_DELAY };
            self.typeahead.queue.push_back(Typed { input, at: now, due });
            self.settle();
            self.take_typed_keys();
        }
    }

    pub fn forget_typed_keys(&mut self) {
        self.typeahead = Typeahead::default();
    }

    /// Sends a request whose reply changes what later keys mean, so they wait for it.
    pub(super) fn send_and_wait(&mut self, request: Request, at_most: Duration) -> Generation {
        let generation = self.send(request);
        self.typeahead.hold = Some((generation, self.now + at_most));
        generation
    }

    pub(super) fn leave_keys_unread(&mut self, generation: Generation, at_most: Duration) {
        self.typeahead.unread = Some((generation, self.now + at_most));
    }

    /// Whether what is typed now may be for whoever has the terminal next.
    pub fn leaves_input_unread(&self) -> bool {
        let ends_a_line =
            |(typed, meaning): (&Typed, KeyMeaning)| meaning == KeyMeaning::EndsLine && self.now < typed.due;
        self.is_quitting()
            || self.typeahead.unread.is_some_and(|(_, deadline)| self.now < deadline)
            || self.queued_meanings().last().is_some_and(ends_a_line)
    }

    pub(super) fn take_typed_keys(&mut self) {
        loop {
            if self.next_key_ends_overview() {
                self.overview = None;
                self.settle();
            }
            let Some(Typed { input, at, .. }) = self.typeahead.queue.front() else { return };
            if self.must_wait(input, self.now.saturating_duration_since(*at)) {
                let Some(skipped) = self.way_out().or(self.is_stuck().then_some(1)) else { return };
                self.typeahead.queue.drain(..skipped);
                self.typeahead.hold = None;
                if skipped > 0 {
                    self.chord = super::Chord::default();
                    continue;
                }
            }
            match self.typeahead.queue.pop_front().map(|typed| typed.input) {
                Some(Event::Key(key)) => self.on_key(key),
                Some(Event::Paste(text)) => self.on_paste(&text),
                Some(Event::Mouse(mouse)) => self.on_mouse(mouse),
                _ => {}
            }
            self.settle();
        }
    }

    /// The overview goes before the key waits for anything, since it may wait for the member's detail.
    fn next_key_ends_overview(&self) -> bool {
        let Some(Typed { input: Event::Key(key), .. }) = self.typeahead.queue.front() else { return false };
        let is_browsing = matches!(self.mode, Mode::Browse) && self.view.is_none() && self.question.is_none();
        let action = self.action_of(*key).filter(|_| self.overview.is_some() && is_browsing);
        action.is_some_and(|action| match action.handler().on_overview {
            OnOverview::EndsIt => true,
            OnOverview::EndsItFromOutside => self.focus() != Pane::Detail,
            OnOverview::KeepsIt => false,
        })
    }

    /// How many keys to drop to reach one that must wait no longer.
    fn way_out(&self) -> Option<usize> {
        self.queued_meanings()
            .position(|(typed, meaning)| meaning == KeyMeaning::WayOut && self.now >= typed.due)
    }

    /// The waiting keys, each with what it will mean once those before it have had their turn.
    fn queued_meanings(&self) -> impl Iterator<Item = (&Typed, KeyMeaning)> {
        let mut is_typing = !matches!(self.mode, Mode::Browse);
        let mut is_argument = false;
        let mut meaning = move |input: &Event| {
            let Event::Key(key) = input else { return KeyMeaning::Other };
            if is_typing {
                let meaning = match self.keymap.edit(*key) {
                    Some(Edit::Accept) => KeyMeaning::EndsLine,
                    Some(Edit::Abort) => KeyMeaning::WayOut,
                    _ => KeyMeaning::Other,
                };
                is_typing = meaning == KeyMeaning::Other;
                return meaning;
            }
            let Lookup::Action(action) = self.keymap.lookup(&[*key]) else { return KeyMeaning::Other };
            let handler = action.handler();
            if std::mem::replace(&mut is_argument, matches!(handler.kind, HandlerKind::TakeCharacter(_))) {
                return KeyMeaning::Other;
            }
            is_typing = handler.opens_line;
            if handler.is_way_out { KeyMeaning::WayOut } else { KeyMeaning::Other }
        };
        self.typeahead.queue.iter().map(move |typed| (typed, meaning(&typed.input)))
    }

    fn must_wait(&self, input: &Event, waited: Duration) -> bool {
        if self.typeahead.hold.is_some_and(|(_, deadline)| self.now < deadline) && !self.is_stuck() {
            return true;
        }
        let Event::Key(key) = input else { return !self.is_ready };
        let edit = self.keymap.edit(*key);
        match &self.mode {
            _ if self.question.is_some() => false,
            Mode::Browse => match self.action_of(*key) {
                // Ending a filter leaves the cursor on its match, so that has to be known.
                Some(KeyAction::Cancel) => !self.list.spec.filter.is_empty() && !self.list.is_settled(),
                Some(action) if action.handler().is_way_out => false,
                _ if !self.is_ready => self.view.is_none(),
                Some(action) => self.view.is_none() && !self.can_do(action, waited),
                None => false,
            },
            Mode::Filter(_) if matches!(edit, Some(Edit::Next | Edit::Previous)) => !self.list.has_arrived(),
            Mode::Jump(jump) if matches!(edit, Some(Edit::Accept | Edit::Next | Edit::Previous)) => {
                // A user who has had time to see a match wants that one. One who typed ahead wants the best.
                let is_blind =
                    jump.selected().is_none() || (waited < SHORT_WAIT && self.now < jump.typed + SHORT_WAIT);
                (is_blind && !jump.is_complete()) || !jump.is_current()
            }
            _ => false,
        }
    }

    /// The action that a key would complete.
    fn action_of(&self, key: KeyEvent) -> Option<KeyAction> {
        let key = if self.is_esc_then(key) { KeyEvent::from(KeyCode::Escape) } else { key };
        match self.lookup_after_chord(key) {
            _ if self.chord.awaiting.is_some() => self.chord.awaiting,
            Lookup::Action(action) => Some(action),
            _ => None,
        }
    }

    fn lookup_after_chord(&self, key: KeyEvent) -> Lookup<KeyAction> {
        self.keymap.lookup(&[&self.chord.keys[..], &[key]].concat())
    }

    /// Whether Alt with this key is unbound, and so was really Esc followed at once by the key.
    pub(super) fn is_esc_then(&self, key: KeyEvent) -> bool {
        key.modifiers.contains(Modifiers::ALT)
            && match self.mode {
                Mode::Browse => self.lookup_after_chord(key) == Lookup::Unbound,
                _ => self.keymap.edit(key).is_none(),
            }
    }

    pub(super) fn press_next(&mut self, key: KeyEvent) {
        let typed = Typed { input: Event::Key(key), at: self.now, due: self.now + WAY_OUT_DELAY };
        self.typeahead.queue.push_front(typed);
    }

    fn can_do(&self, action: KeyAction, waited: Duration) -> bool {
        // While Python is keeping up, the reply is about to come, however long the key has been queued.
        let may_wait = waited < SHORT_WAIT || (self.slow_activity().is_none() && self.had_recent_event());
        let results_are_coming = self.list.is_results() && self.list.is_empty() && self.running.is_some();
        let list_is_due = self.list.is_results() && (self.list.is_behind() || results_are_coming) && may_wait;
        let has_target =
            self.focus() == Pane::Tree || (self.list.is_settled() && !(list_is_due && self.list.is_empty()));
        let handler = action.handler();
        match handler.awaited_in_detail.filter(|_| self.focus() == Pane::Detail).unwrap_or(handler.awaited) {
            Awaited::Nothing => true,
            Awaited::Rows if self.focus() == Pane::Tree => self.tree.is_settled() || !may_wait,
            Awaited::Rows => self.list.has_arrived() && !(list_is_due && self.running.is_none()),
            Awaited::Target => has_target,
            Awaited::TargetBriefly => has_target || !may_wait,
            Awaited::CurrentTab => has_target && (self.detail.knows_tabs() || !may_wait),
            Awaited::Detail => has_target && (self.detail.is_settled() || !may_wait),
        }
    }
}
