//! The lines that can be typed: a command, a filter, a search and a jump.

use termina::event::KeyEvent;

use super::{AppState, Mode};
use crate::ui::keys::edit::Edit;
use crate::ui::keys::key;
use crate::ui::keys::keymap::Lookup;
use crate::ui::keys::motion::{KeyCount, Motion};
use crate::ui::layout::Pane;
use crate::ui::state::jump::FuzzyJump;
use crate::ui::state::line_editor::LineEditor;
use crate::ui::state::list::Bookmark;
use crate::ui::state::pager::Direction;
use crate::ui::state::typed_keys::{LONG_WAIT, SHORT_WAIT};
use crate::worker::Request;

impl AppState {
    pub(super) fn start_search(&mut self) {
        if self.view.is_none() && self.focus() != Pane::Detail {
            self.leave_tree();
            self.mode = Mode::Filter(LineEditor::default());
            return self.clear_filter();
        }
        let afar = self.searches_afar().then(Default::default);
        match self.pager().map(|pager| pager.top).or(afar) {
            Some(origin) => self.mode = Mode::Search { line: LineEditor::default(), origin },
            None => self.say("There is nothing to search here. The command `find` searches objects."),
        }
    }

    pub(super) fn start_jump(&mut self) {
        let generation = self.send(Request::Jump { base: self.cwd.clone(), show_hidden: self.show_hidden });
        self.mode = Mode::Jump(FuzzyJump::new(self.cwd.clone(), generation));
    }

    pub(super) fn clear_filter(&mut self) {
        if !std::mem::take(&mut self.list.spec.filter).is_empty() {
            let member = self.list.bookmark().member;
            self.list.reload();
            // A filter also finds the keys within levels, which are otherwise hidden.
            member.into_iter().for_each(|member| self.list.seek(member));
        }
    }

    pub(super) fn on_paste(&mut self, text: &str) {
        match self.mode {
            Mode::Browse => self.say("Pasted text was left out: open the command bar first."),
            _ => self.change_line(|line| line.insert(text)),
        }
    }

    pub(super) fn on_typing_key(&mut self, key: KeyEvent) {
        match (key::character(key), self.keymap.edit(key), self.keymap.lookup(&[key])) {
            (Some(character), ..) => self.change_line(|line| line.insert(character.encode_utf8(&mut [0; 4]))),
            (_, Some(edit), _) => self.on_edit(edit),
            (.., Lookup::Action(action)) if action.handler().works_while_typing => {
                self.act(action, KeyCount::default())
            }
            _ => {}
        }
    }

    fn change_line(&mut self, change: impl FnOnce(&mut LineEditor)) {
        match &mut self.mode {
            Mode::Browse => {}
            Mode::Command(bar) => bar.change(&self.history, change),
            Mode::Jump(jump) => change(&mut jump.query),
            Mode::KeepRows(line) | Mode::Grep(line) => change(line),
            Mode::Filter(line) => {
                change(line);
                if self.list.spec.filter != line.text() {
                    self.list.spec.filter = line.text();
                    self.list.restart(Bookmark::default());
                }
            }
            Mode::Search { line, origin } => {
                change(line);
                let (needle, origin) = (line.text(), *origin);
                self.set_needle(&needle);
                if let Some(pager) = self.pager() {
                    pager.top = origin;
                    let _ = pager.find(Direction::Forward) || pager.find_from_edge(Direction::Forward);
                }
            }
        }
    }

    pub(super) fn on_edit(&mut self, mut edit: Edit) {
        let is_empty = match &mut self.mode {
            Mode::Browse => return,
            Mode::Command(bar) => {
                let Some(left_over) = bar.edit(edit, &self.history) else { return };
                edit = left_over;
                bar.line.is_empty()
            }
            Mode::Filter(line) | Mode::KeepRows(line) | Mode::Grep(line) | Mode::Search { line, .. } => {
                line.is_empty()
            }
            Mode::Jump(_) => false,
        };
        let step = if matches!(edit, Edit::Next | Edit::Complete) { 1 } else { -1 };
        match (edit, &mut self.mode) {
            (Edit::Accept, _) => self.accept(),
            (Edit::Abort, _) => self.abort(),
            (Edit::DeleteLeft, _) if is_empty => self.abort(),
            (Edit::Complete, Mode::Command(bar)) => {
                let (line, cursor) = (bar.line.text(), bar.line.cursor());
                let request = Request::Complete { line: line.clone(), cursor, cwd: self.cwd.clone() };
                let is_busy = self.slow_activity().is_some() || self.is_growing;
                let generation = self.send_and_wait(request, if is_busy { SHORT_WAIT } else { LONG_WAIT });
                self.completing = Some((generation, line));
            }
            (Edit::Next | Edit::Previous | Edit::Complete | Edit::CompleteBack, mode) => match mode {
                Mode::Jump(jump) => jump.go(Motion::By(step)),
                Mode::Filter(_) => self.list.go(Motion::By(step)),
                Mode::KeepRows(_) | Mode::Grep(_) => {}
                _ => self.next_match(if step > 0 { Direction::Forward } else { Direction::Backward }, 1),
            },
            _ => self.change_line(|line| line.edit(edit)),
        }
    }

    fn accept(&mut self) {
        self.message = None;
        match std::mem::take(&mut self.mode) {
            Mode::Browse | Mode::Filter(_) => {}
            Mode::Command(bar) => self.submit(bar.line.text()),
            Mode::KeepRows(line) => self.keep_rows(line.text()),
            Mode::Grep(line) if line.is_empty() => {}
            Mode::Grep(line) => self.submit(grep_line(&line.text())),
            Mode::Search { line, .. } if self.searches_afar() => {
                _ = !line.is_empty() && self.seek(Direction::Forward, true, 1)
            }
            Mode::Search { .. } => {
                if self.pager().is_some_and(|pager| pager.hit.is_none() && pager.needle.is_some()) {
                    self.next_match(Direction::Forward, 1);
                }
            }
            Mode::Jump(jump) => {
                self.send(Request::EndJump);
                match jump.selected() {
                    Some((path, kind, _)) if kind.is_branch() => self.go_to(path.clone()),
                    Some((path, ..)) => self.reveal(path),
                    None => {}
                }
            }
        }
    }

    pub(super) fn abort(&mut self) {
        self.message = None;
        match std::mem::take(&mut self.mode) {
            Mode::Browse | Mode::Command(_) | Mode::KeepRows(_) | Mode::Grep(_) => {}
            Mode::Filter(_) => self.clear_filter(),
            Mode::Search { origin, .. } => {
                self.set_needle("");
                self.pager().into_iter().for_each(|pager| pager.top = origin);
            }
            Mode::Jump(_) => _ = self.send(Request::EndJump),
        }
    }
}

/// The command that finds this very text. As in every search here, case counts only if it has a capital.
fn grep_line(text: &str) -> String {
    let case = if text.contains(char::is_uppercase) { "" } else { " -i" };
    if text.chars().all(|c| c.is_alphanumeric() || "_.@".contains(c)) {
        return format!("\\grep{case} {text}");
    }
    // A backslash before a quote mark can be written only as a regular expression.
    if text.contains("\\\"") || text.ends_with('\\') {
        let pattern = regex::escape(text).replace(r"\\", r"\x5c").replace('"', r"\x22");
        return format!("\\grep{case} -r \"{pattern}\"");
    }
    format!("\\grep{case} \"{}\"", text.replace('"', "\\\""))
}
