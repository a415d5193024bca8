//! Which tab of the detail pane the user wants for the object on show.

use crate::plain::{MatchHint, Tab};

/// Why the detail pane shows the object that it does.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Occasion {
    #[default]
    Selected,
    /// It is among a command's results.
    Found,
    /// The list is of its members, and the user wants to know what it is.
    Overview,
}

#[derive(Default)]
pub struct TabChoice {
    pub occasion: Occasion,
    pub is_code: bool,
    /// The tab that the user last chose for data, and for code.
    chosen: [Option<Tab>; 2],
    /// Why the results matched.
    pub match_hint: Option<MatchHint>,
    /// The tabs that have something to show, once the worker has said.
    pub with_content: Option<Vec<Tab>>,
}

impl TabChoice {
    pub fn hint(&self) -> Option<&MatchHint> {
        self.match_hint.as_ref().filter(|_| self.occasion == Occasion::Found)
    }

    /// The worker shows another if this one is empty.
    pub fn wanted(&self) -> Option<Tab> {
        match self.occasion {
            Occasion::Overview => Some(Tab::Overview),
            _ => self.hint().map(|hint| hint.tab).or(self.chosen[usize::from(self.is_code)]),
        }
    }

    pub fn has_content(&self, tab: Tab) -> bool {
        tab == Tab::Overview || self.with_content.as_ref().is_none_or(|tabs| tabs.contains(&tab))
    }

    pub fn choose(&mut self, tab: Tab) {
        match &mut self.match_hint {
            Some(hint) if self.occasion == Occasion::Found => hint.tab = tab,
            _ => self.chosen[usize::from(self.is_code)] = Some(tab),
        }
    }

    /// The tab that is `step` from `current` among those that have something to show.
    pub fn after(&self, current: Option<Tab>, step: isize) -> Tab {
        let tabs: Vec<_> = Tab::ALL.into_iter().filter(|tab| self.has_content(*tab)).collect();
        let at = tabs.iter().position(|tab| Some(*tab) == current).unwrap_or(0) as isize;
        let next = (at + step).rem_euclid(tabs.len().max(1) as isize);
        tabs.get(next.unsigned_abs()).copied().unwrap_or(Tab::Value)
    }
}
