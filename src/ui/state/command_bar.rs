//! The command bar: its line, its completion menu and its walk through the history.

use std::ops::Range;

use super::line_editor::LineEditor;
use crate::ui::keys::edit::Edit;
use crate::worker::protocol::Completion;

#[derive(Default)]
pub struct CommandBar {
    pub line: LineEditor,
    /// The bytes that the last failure pointed at.
    pub fault: Option<Range<usize>>,
    pub menu: Option<Menu>,
    pub search: Option<HistorySearch>,
    /// The history line on show, and what had been typed before it.
    recalled: Option<(usize, String)>,
}

pub struct Menu {
    pub items: Vec<Completion>,
    pub selected: Option<usize>,
    /// The bytes of the line that a choice replaces.
    pub replace: Range<usize>,
}

#[derive(Default)]
pub struct HistorySearch {
    pub query: LineEditor,
    pub found: Option<usize>,
    pub failing: bool,
}

impl CommandBar {
    pub fn with_fault(line: &str, fault: Option<Range<usize>>) -> Self {
        Self { line: LineEditor::with(line, line.len()), fault, ..Self::default() }
    }

    /// Changes the query while the history is searched, and otherwise the line.
    pub fn change(&mut self, history: &[String], change: impl FnOnce(&mut LineEditor)) {
        if let Some(search) = &mut self.search {
            change(&mut search.query);
            return self.find(history, history.len());
        }
        let before = self.line.text();
        change(&mut self.line);
        self.menu = None;
        if self.line.text() != before {
            (self.fault, self.recalled) = (None, None);
        }
    }

    /// Handles a key. Gives it back if it is the caller's: to run the line, close it or complete it.
    pub fn edit(&mut self, edit: Edit, history: &[String]) -> Option<Edit> {
        match (edit, &self.search, &self.menu) {
            (Edit::SearchHistory, Some(search), _) => {
                self.find(history, search.found.unwrap_or(history.len()))
            }
            (Edit::SearchHistory, None, _) => (self.menu, self.search) = (None, Some(Default::default())),
            (Edit::Abort, Some(_), _) => self.search = None,
            (Edit::DeleteLeft | Edit::CutWordLeft | Edit::CutToStart, Some(_), _) => {
                self.change(history, |line| line.edit(edit));
            }
            (_, Some(search), _) => {
                if let Some(line) = search.found.and_then(|at| history.get(at)) {
                    *self = Self::with_fault(line, None);
                }
                self.search = None;
                return (edit != Edit::Complete).then(|| self.edit(edit, history)).flatten();
            }
            (Edit::Complete | Edit::Next, _, Some(_)) => self.choose(1),
            (Edit::CompleteBack | Edit::Previous, _, Some(_)) => self.choose(-1),
            (Edit::Abort, _, Some(_)) | (Edit::Accept, _, Some(Menu { selected: Some(_), .. })) => {
                self.menu = None
            }
            (Edit::Accept | Edit::Abort | Edit::Complete, ..) => return Some(edit),
            (Edit::DeleteLeft, ..) if self.line.is_empty() => return Some(Edit::DeleteLeft),
            (Edit::Previous | Edit::Next, ..) => self.recall(history, edit == Edit::Previous),
            _ => self.change(history, |line| line.edit(edit)),
        }
        None
    }

    /// Finds the latest line before `end` that holds the query.
    fn find(&mut self, history: &[String], end: usize) {
        let Some(search) = &mut self.search else { return };
        let (query, skipped) = (search.query.text(), history.get(end));
        let found = history.iter().take(end).rposition(|line| line.contains(&query) && Some(line) != skipped);
        search.failing = found.is_none();
        search.found = found.or(search.found.filter(|_| skipped.is_some()));
    }

    fn recall(&mut self, history: &[String], earlier: bool) {
        let shown = self.line.text();
        let (at, typed) = self.recalled.take().unwrap_or((history.len(), shown.clone()));
        let fits = |index: &usize| history[*index].starts_with(&typed) && history[*index] != shown;
        let next =
            if earlier { (0..at).rfind(fits).or(Some(at)) } else { (at + 1..history.len()).find(fits) };
        let next = next.filter(|index| *index < history.len());
        *self = Self::with_fault(next.map_or(&typed, |index| &history[index]), None);
        self.recalled = next.map(|index| (index, typed));
    }

    /// One candidate is inserted. Several insert what they share, and open the menu.
    pub fn offer(&mut self, replace: Range<usize>, items: Vec<Completion>) {
        let Some(first) = items.first() else { return };
        let shared = items.iter().fold(first.text.as_str(), |shared, item| {
            let same = shared.chars().zip(item.text.chars()).take_while(|(a, b)| a == b);
            &shared[..same.map(|(c, _)| c.len_utf8()).sum()]
        });
        let replace = if items.len() == 1 || shared.len() > replace.len() {
            self.splice(replace, shared)
        } else {
            replace
        };
        self.menu = (items.len() > 1).then_some(Menu { items, selected: None, replace });
    }

    fn choose(&mut self, step: isize) {
        let Some(mut menu) = self.menu.take() else { return };
        let count = menu.items.len();
        let from = menu.selected.unwrap_or(if step > 0 { count - 1 } else { 0 });
        let next = (from + count).saturating_add_signed(step) % count;
        (menu.replace, menu.selected) = (self.splice(menu.replace, &menu.items[next].text), Some(next));
        self.menu = Some(menu);
    }

    /// Gives the bytes that the new text takes.
    fn splice(&mut self, range: Range<usize>, with: &str) -> Range<usize> {
        let mut text = self.line.text();
        if text.get(range.clone()).is_none() {
            return range;
        }
        text.replace_range(range.clone(), with);
        let taken = range.start..range.start + with.len();
        (self.line, self.fault) = (LineEditor::with(&text, taken.end), None);
        taken
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn history() -> Vec<String> {
        ["find a", "ls", "find b", "pwd"].map(String::from).into()
    }

    fn lines_after(bar: &mut CommandBar, edits: &[Edit]) -> Vec<String> {
        edits.iter().map(|edit| (bar.edit(*edit, &history()), bar.line.text()).1).collect()
    }

    #[test]
    fn up_recalls_lines_that_start_like_the_typed_one_and_down_returns_to_it() {
        let edits = [Edit::Previous, Edit::Previous, Edit::Previous, Edit::Next, Edit::Next];
        assert_eq!(
            lines_after(&mut CommandBar::with_fault("fi", None), &edits),
            ["find b", "find a", "find a", "find b", "fi"]
        );
    }

    #[test]
    fn searching_the_history_steps_to_older_matches_and_enter_runs_the_match() {
        let mut bar = CommandBar::default();
        bar.edit(Edit::SearchHistory, &history());
        bar.change(&history(), |line| line.insert("nd"));
        bar.edit(Edit::SearchHistory, &history());
        assert_eq!(bar.edit(Edit::Accept, &history()), Some(Edit::Accept));
        assert_eq!(bar.line.text(), "find a");
    }

    #[test]
    fn several_candidates_insert_what_they_share_and_tab_steps_through_them() {
        let mut bar = CommandBar { line: LineEditor::with("é d -l", 4), ..CommandBar::default() };
        bar.offer(
            3..4,
            ["dump", "dumps"].map(|text| Completion { text: text.into(), help: String::new() }).into(),
        );
        assert_eq!((bar.line.text().as_str(), bar.line.cursor()), ("é dump -l", 7));
        assert_eq!(lines_after(&mut bar, &[Edit::CompleteBack, Edit::Complete]), ["é dumps -l", "é dump -l"]);
    }
}
