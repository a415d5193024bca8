//! The detail pane: which object and tab it shows, and how far it is scrolled.

use std::time::Instant;

use super::pager::{Direction, Pager};
use super::{STALE_CONTENT_LIMIT, Wake};
use crate::model::detail::{Body, Detail, HEX_ROW, MatchHint, Tab};
use crate::model::path::ObjPath;
use crate::model::row::Kind;
use crate::model::table::{Stats, Table, Window};
use crate::model::text::{Role, Text};
use crate::ui::keys::motion::Motion;
use crate::worker::protocol::{Generation, Request};

/// Rows under a table: a gap, two of figures and the histogram.
const STATS_ROWS: usize = 4;

pub enum DetailContent {
    Text(Pager),
    Page { pager: Pager, page: usize, pages: usize },
    Table { table: Table, stats: Option<Stats> },
    Hex { bytes: Vec<u8>, offset: usize, total: usize },
}

pub struct Shown {
    pub tab: Tab,
    pub title: String,
    pub location: Option<String>,
    pub content: DetailContent,
}

/// Where to go in a page of a long string once it arrives.
#[derive(Clone, Copy)]
enum ScrollTarget {
    End,
    Match(Direction),
}

pub struct DetailPane {
    /// May still describe the previous object, for a moment.
    pub shown: Option<Shown>,
    pub path: Option<ObjPath>,
    is_code: bool,
    /// The tab that the user last chose for data, and for code.
    chosen: [Option<Tab>; 2],
    /// Why the results matched, and whether the object on show is one of them.
    match_hint: Option<MatchHint>,
    is_result: bool,
    /// A table's first row, a dump's first byte or a string's page.
    pub position: usize,
    column: usize,
    size: (usize, usize),
    pub needle: String,
    scroll_target: Option<ScrollTarget>,
    asked: Option<(Generation, Window)>,
    /// Replies to requests before this one describe something else.
    epoch: Generation,
    answered: Generation,
    /// Whether `shown` is of this path and tab.
    is_current: bool,
    outdated_since: Option<Instant>,
    wake: Wake,
}

fn is_code(kind: Kind) -> bool {
    use Kind::{Class, ClassMethod, Function, Module, Property, StaticMethod};
    matches!(kind, Module | Class | Function | ClassMethod | StaticMethod | Property)
}

/// Bytes in a row of a dump `width` columns wide, where they stand in pairs if they must.
pub fn hex_row(width: usize, total: usize) -> usize {
    [HEX_ROW, 8, 4].into_iter().find(|bytes| offset_digits(total) + 2 + 7 * bytes / 2 <= width).unwrap_or(2)
}

pub fn offset_digits(total: usize) -> usize {
    format!("{total:04x}").len()
}

/// How a pane's height is shared between a table's header, its rows and its statistics.
pub fn table_shares(table: &Table, height: usize) -> (usize, usize, usize) {
    let header = (1 + usize::from(table.columns.iter().any(|column| column.dtype.is_some()))).min(height / 3);
    let stats =
        if height >= 10 && table.columns.iter().any(|column| column.numeric) { STATS_ROWS } else { 0 };
    (header, height - header - stats, stats)
}

impl DetailPane {
    pub fn new(wake: Wake) -> Self {
        Self {
            shown: None,
            path: None,
            is_code: false,
            chosen: [None; 2],
            match_hint: None,
            is_result: false,
            position: 0,
            column: 0,
            size: (1, 1),
            needle: String::new(),
            scroll_target: None,
            asked: None,
            epoch: Generation::MAX,
            answered: 0,
            is_current: false,
            outdated_since: None,
            wake,
        }
    }

    pub fn set_target(&mut self, target: Option<(&ObjPath, Kind)>, is_result: bool) {
        let before = (self.chosen_tab(), self.match_hint().is_some());
        self.is_result = is_result;
        self.is_code = target.is_some_and(|(_, kind)| is_code(kind));
        let path = target.map(|(path, _)| path);
        if self.path.as_ref() != path || before != (self.chosen_tab(), self.match_hint().is_some()) {
            self.path = path.cloned();
            self.start_over();
        }
    }

    /// Results will open on this tab, searched for this word.
    pub fn set_match_hint(&mut self, match_hint: Option<MatchHint>) {
        self.match_hint = match_hint;
        self.start_over();
    }

    fn match_hint(&self) -> Option<&MatchHint> {
        self.match_hint.as_ref().filter(|_| self.is_result)
    }

    /// Whether there is a search that the user typed, rather than one that came with a result.
    pub fn has_typed_search(&self) -> bool {
        !self.needle.is_empty() && self.match_hint().is_none_or(|match_hint| match_hint.word != self.needle)
    }

    fn start_over(&mut self) {
        (self.position, self.column, self.is_current) = (0, 0, false);
        self.needle = self.match_hint().map(|match_hint| match_hint.word.clone()).unwrap_or_default();
        self.scroll_target = self.match_hint().map(|_| ScrollTarget::Match(Direction::Forward));
        self.reload();
    }

    /// Asks again, keeping the scroll position.
    pub fn reload(&mut self) {
        (self.asked, self.epoch) = (None, Generation::MAX);
    }

    fn chosen_tab(&self) -> Option<Tab> {
        self.match_hint().map(|match_hint| match_hint.tab).or(self.chosen[usize::from(self.is_code)])
    }

    pub fn tab(&self) -> Option<Tab> {
        self.chosen_tab().or(self.shown.as_ref().map(|shown| shown.tab))
    }

    pub fn knows_tab(&self) -> bool {
        self.chosen_tab().is_some() || self.is_settled()
    }

    pub fn choose(&mut self, tab: Tab) {
        let is_shown = self.tab() == Some(tab);
        match &mut self.match_hint {
            Some(match_hint) if self.is_result => match_hint.tab = tab,
            _ => self.chosen[usize::from(self.is_code)] = Some(tab),
        }
        if !is_shown {
            self.start_over();
        }
    }

    pub fn next_tab(&mut self, step: isize) {
        let at = Tab::ALL.iter().position(|tab| Some(*tab) == self.tab()).unwrap_or(0);
        let count = Tab::ALL.len();
        self.choose(Tab::ALL[(at + step.rem_euclid(count as isize).unsigned_abs()) % count]);
    }

    /// Whether what is shown is what is wanted.
    pub fn is_settled(&self) -> bool {
        let is_turning =
            matches!(self.content(), Some(DetailContent::Page { page, .. }) if *page != self.position);
        self.path.is_none() || (self.is_current && !is_turning)
    }

    pub fn content(&self) -> Option<&DetailContent> {
        self.shown.as_ref().filter(|_| self.is_current).map(|shown| &shown.content)
    }

    pub fn pager(&mut self) -> Option<&mut Pager> {
        match &mut self.shown.as_mut()?.content {
            DetailContent::Text(pager) | DetailContent::Page { pager, .. } => Some(pager),
            _ => None,
        }
    }

    pub fn fit(&mut self, width: usize, height: usize, now: Instant) {
        self.size = (width, height);
        if let Some(pager) = self.pager() {
            pager.fit(width, height);
        }
        if self.is_current {
            self.outdated_since = None;
        } else if self.path.is_none() || now >= *self.outdated_since.get_or_insert(now) + STALE_CONTENT_LIMIT
        {
            self.shown = None;
        }
        if !matches!(self.content(), Some(DetailContent::Text(_) | DetailContent::Page { .. })) {
            self.scroll(Motion::By(0));
        }
    }

    pub fn scroll(&mut self, motion: Motion) {
        let (width, height) = self.size;
        let Some(shown) = self.shown.as_mut().filter(|_| self.is_current) else { return };
        match &mut shown.content {
            DetailContent::Text(pager) => _ = pager.scroll(motion),
            DetailContent::Table { table, .. } => {
                let last = table.total_rows.saturating_sub(table_shares(table, height).1);
                self.position = motion.apply(self.position, last);
            }
            DetailContent::Hex { total, .. } => {
                let row = hex_row(width, *total);
                self.position =
                    row * motion.apply(self.position / row, total.div_ceil(row).saturating_sub(height));
            }
            DetailContent::Page { pager, page, pages } => {
                let last = pages.saturating_sub(1);
                let (next, at_end) = match motion {
                    Motion::By(rows) if !pager.scroll(motion) => {
                        (Motion::By(rows.signum()).apply(*page, last), rows < 0)
                    }
                    Motion::By(_) => return,
                    Motion::To(_) if last == 0 => {
                        pager.scroll(motion);
                        return;
                    }
                    _ => (motion.apply(*page, last), motion == Motion::End),
                };
                if next != *page {
                    (self.position, self.scroll_target) = (next, at_end.then_some(ScrollTarget::End));
                } else if !matches!(motion, Motion::By(_)) {
                    pager.scroll(if at_end { Motion::End } else { Motion::Start });
                }
            }
        }
    }

    /// Says whether there was a column to go to.
    pub fn scroll_sideways(&mut self, step: isize) -> bool {
        let Some(DetailContent::Table { table, .. }) = self.content() else {
            return self.pager().is_some_and(|pager| pager.scroll_sideways(step));
        };
        let next = Motion::By(step).apply(self.column, table.total_columns.saturating_sub(1));
        std::mem::replace(&mut self.column, next) != next
    }

    /// The request that finds the needle on another page, when the string has several.
    pub fn seek(&self, direction: Direction) -> Option<Request> {
        let Some(DetailContent::Page { page, pages: 2.., .. }) = self.content() else { return None };
        let backwards = direction == Direction::Backward;
        Some(Request::Seek { path: self.path.clone()?, needle: self.needle.clone(), page: *page, backwards })
    }

    pub fn scroll_to_match(&mut self, page: usize, direction: Direction) {
        if page != self.position {
            (self.position, self.scroll_target) = (page, Some(ScrollTarget::Match(direction)));
        } else if let Some(pager) = self.pager() {
            pager.find_from_edge(direction);
        }
    }

    fn window(&self) -> Window {
        let (width, height) = self.size;
        let first = if matches!(self.content(), Some(DetailContent::Hex { .. })) {
            self.position / HEX_ROW
        } else {
            self.position
        };
        Window {
            rows: first..first.saturating_add(height + 1),
            columns: self.column..self.column + width / 3 + 1,
        }
    }

    /// The request to send as `generation`, if what is in view has not been asked for.
    pub fn request(&mut self, generation: Generation) -> Option<Request> {
        let window = self.window();
        if let Some((_, asked)) = &self.asked
            && (*asked == window || matches!(self.content(), Some(DetailContent::Text(_))))
        {
            return None;
        }
        let path = self.path.clone()?;
        (self.asked, self.epoch) = (Some((generation, window.clone())), self.epoch.min(generation));
        Some(Request::Detail { path, tab: self.chosen_tab(), window })
    }

    pub fn receive(&mut self, generation: Generation, Detail { tab, title, location, body }: Detail) {
        if generation < self.epoch.max(self.answered) {
            return;
        }
        // After a change to the objects, statistics must not outlive what they describe.
        let same_objects = self.answered >= self.epoch;
        let before =
            self.shown.take().filter(|shown| self.is_current && shown.tab == tab).map(|shown| shown.content);
        let content = match (body, before) {
            (Body::Table { table, stats: None }, Some(DetailContent::Table { table: old, stats }))
                if same_objects =>
            {
                let still_holds =
                    |stats: &Stats| stats.column.is_none() || old.first_column == table.first_column;
                DetailContent::Table { stats: stats.filter(still_holds), table }
            }
            (Body::Table { table, stats }, _) => DetailContent::Table { table, stats },
            (Body::Hex { bytes, offset, total }, _) => DetailContent::Hex { bytes, offset, total },
            (Body::Page { text, page, pages }, before) => {
                let kept =
                    before.filter(|old| matches!(old, DetailContent::Page { page: old, .. } if *old == page));
                self.position = self.position.min(pages.saturating_sub(1));
                DetailContent::Page {
                    pager: self.replace(kept, Pager::new(&Text::plain(text), &self.wake)),
                    page,
                    pages,
                }
            }
            (Body::Text(text), before) if tab == Tab::Doc => {
                DetailContent::Text(self.replace(before, Pager::docstring(text, &self.wake)))
            }
            (Body::Text(text), before) => {
                DetailContent::Text(self.replace(before, Pager::new(&text, &self.wake)))
            }
            (Body::Missing(reason), _) => DetailContent::Text(
                self.replace(None, Pager::new(&Text::styled(&reason, Role::Dim), &self.wake)),
            ),
            (Body::Source { code, first_line, marked }, before) => DetailContent::Text(
                self.replace(before, Pager::source(&code, first_line, marked, &self.wake)),
            ),
        };
        (self.answered, self.is_current) = (generation, true);
        self.shown = Some(Shown { tab, title, location, content });
    }

    /// The pager to show: the old one, with its place and colours, if the text is the same.
    fn replace(&mut self, before: Option<DetailContent>, mut pager: Pager) -> Pager {
        pager.fit(self.size.0, self.size.1);
        pager.set_needle(&self.needle);
        pager.reveal_marked();
        match self.scroll_target.take() {
            Some(ScrollTarget::End) => _ = pager.scroll(Motion::End),
            Some(ScrollTarget::Match(direction)) => _ = pager.find_from_edge(direction),
            None => {}
        }
        match before {
            Some(DetailContent::Text(old) | DetailContent::Page { pager: old, .. })
                if old.text == pager.text && old.numbering() == pager.numbering() =>
            {
                old
            }
            _ => pager,
        }
    }
}
