//! The detail pane: which object it shows, what it has asked for, and where in the content the user is.

pub mod content;
pub mod tab_choice;
pub mod table_cursor;

use std::time::Instant;

use self::content::{DetailContent, Shown, hex_row};
use self::tab_choice::{Occasion, TabChoice};
use self::table_cursor::TableCursor;
use super::grid::Grid;
use super::pager::{Direction, Pager};
use super::{STALE_CONTENT_LIMIT, Wake};
use crate::plain::detail::HEX_ROW;
use crate::plain::{
    Body, Detail, Kind, MatchHint, ObjPath, PictureKind, PictureOffer, PictureWish, Role, RowChoice, Spot,
    Tab, Table, Text, Viewport, Window,
};
use crate::ui::keys::motion::Motion;
use crate::ui::layout::DetailNeed;
use crate::worker::protocol::Seek;
use crate::worker::{Generation, Request};

/// Where to go in a page of a long string once it arrives.
#[derive(Clone, Copy)]
enum ScrollTarget {
    End,
    Match(Direction),
}

/// Where the user is in one tab of one object.
#[derive(Clone, Default)]
pub struct PlaceInDetail {
    /// A dump's first byte, or a string's page.
    pub position: usize,
    /// The byte at which a search of a dump has stopped.
    pub hit: Option<usize>,
    pub table: TableCursor,
    slide: usize,
    /// Whether the user has switched to the picture, or away from it.
    is_picture: Option<bool>,
}

#[derive(Default)]
pub struct DetailPane {
    /// May still describe the previous object, for a moment.
    pub shown: Option<Shown>,
    pub path: Option<ObjPath>,
    pub tabs: TabChoice,
    pub place: PlaceInDetail,
    /// The table that was left for one of its cells.
    left_behind: Option<(ObjPath, PlaceInDetail)>,
    /// The last vector or matrix was switched to its picture, so the next ones open that way.
    draws_numbers: bool,
    pub has_focus: bool,
    /// Of the content, without the head.
    size: (usize, usize),
    pub needle: String,
    scroll_target: Option<ScrollTarget>,
    asked: Option<Viewport>,
    /// The first request since the last reload. Replies to earlier ones describe something else.
    epoch: Option<Generation>,
    answered: Generation,
    /// Whether `shown` is of this path and tab.
    is_current: bool,
    outdated_since: Option<Instant>,
    /// What the layout goes by, and since when the content has been the same.
    pub need: DetailNeed,
    unchanged_since: Option<Instant>,
    wake: Wake,
}

impl DetailPane {
    pub fn new(wake: Wake) -> Self {
        Self { wake, ..Self::default() }
    }

    pub fn set_target(&mut self, target: Option<(&ObjPath, Kind)>, occasion: Occasion) {
        let before = (self.tabs.wanted(), self.tabs.hint().is_some());
        self.tabs.occasion = occasion;
        self.tabs.is_code = target.is_some_and(|(_, kind)| kind.is_code());
        let path = target.map(|(path, _)| path);
        if self.path.as_ref() != path {
            (self.path, self.tabs.with_content) = (path.cloned(), None);
            self.start_over();
        } else if before != (self.tabs.wanted(), self.tabs.hint().is_some()) {
            self.start_over();
        }
    }

    /// Results will open on this tab, searched for this word.
    pub fn set_match_hint(&mut self, match_hint: Option<MatchHint>) {
        self.tabs.match_hint = match_hint;
        self.start_over();
    }

    /// Whether there is a search that the user typed, rather than one that came with a result.
    pub fn has_typed_search(&self) -> bool {
        !self.needle.is_empty() && self.tabs.hint().is_none_or(|hint| hint.word != self.needle)
    }

    fn start_over(&mut self) {
        let kept = self.left_behind.take_if(|(path, _)| Some(&*path) == self.path.as_ref());
        self.place = kept.map(|(_, place)| place).unwrap_or_default();
        (self.is_current, self.unchanged_since) = (false, None);
        self.needle = self.tabs.hint().map(|hint| hint.word.clone()).unwrap_or_default();
        self.scroll_target = self.tabs.hint().map(|_| ScrollTarget::Match(Direction::Forward));
        self.reload();
    }

    /// The table will be as it is now when it is next shown.
    pub fn keep_place(&mut self) {
        self.left_behind = self.path.clone().map(|path| (path, self.place.clone()));
    }

    pub fn forget_place(&mut self) {
        self.left_behind = None;
        self.start_over();
    }

    /// Asks again, keeping the scroll position.
    pub fn reload(&mut self) {
        (self.asked, self.epoch) = (None, None);
    }

    pub fn tab(&self) -> Option<Tab> {
        let shown = self.shown.as_ref().map(|shown| shown.tab);
        match self.tabs.wanted().filter(|tab| self.tabs.has_content(*tab)) {
            // Until the worker has answered, the wanted tab may prove to be empty.
            Some(wanted) if self.tabs.with_content.is_some() || wanted == Tab::Overview => Some(wanted),
            wanted => shown.filter(|tab| *tab != Tab::Overview).or(wanted),
        }
    }

    pub fn knows_tabs(&self) -> bool {
        self.is_settled()
            || (self.tabs.with_content.is_some()
                && self.tabs.wanted().is_some_and(|tab| self.tabs.has_content(tab)))
    }

    pub fn choose(&mut self, tab: Tab) {
        let is_shown = self.tab() == Some(tab);
        if tab != Tab::Overview && self.tabs.has_content(tab) {
            self.tabs.choose(tab);
            if !is_shown {
                self.start_over();
            }
        }
    }

    pub fn next_tab(&mut self, step: isize) {
        self.choose(self.tabs.after(self.tab(), step));
    }

    /// Says whether the object has a picture.
    pub fn toggle_picture(&mut self) -> bool {
        let Some(shown) = self.shown.as_ref().filter(|_| self.is_current) else { return false };
        let Some(PictureOffer { kind, rows_each }) = shown.drawable else { return false };
        let (is_picture, place) = (!matches!(shown.content, DetailContent::Picture(_)), &mut self.place);
        // The table and the picture open at each other's place. A plot shows one column of the table.
        match &shown.content {
            DetailContent::Table { table, .. } if kind == PictureKind::Plot => {
                let columns = (table.first_column..).zip(&table.columns);
                let numeric = columns
                    .skip_while(|(at, _)| *at < place.table.spot.column)
                    .find(|(_, column)| column.numeric);
                place.slide = numeric.map_or(place.table.spot.column, |(at, _)| at);
            }
            DetailContent::Picture(_) if kind == PictureKind::Plot => place.table.spot.column = place.slide,
            _ if rows_each == 0 || place.table.rows != RowChoice::default() => {}
            DetailContent::Table { .. } => place.slide = place.table.spot.row / rows_each,
            DetailContent::Picture(_) if place.slide != place.table.spot.row / rows_each => {
                place.table.start_at(place.slide * rows_each)
            }
            _ => {}
        }
        if shown.tab != Tab::Overview {
            self.choose(Tab::Value);
        }
        if kind != PictureKind::Image {
            self.draws_numbers = is_picture;
        }
        (self.place.is_picture, self.is_current) = (Some(is_picture), false);
        self.reload();
        true
    }

    /// Whether what is shown is what is wanted.
    pub fn is_settled(&self) -> bool {
        let is_behind = match self.content() {
            Some(DetailContent::Page { page, .. }) => *page != self.place.position,
            // A filter changes how far the cursor can go.
            Some(DetailContent::Table { .. }) => self.epoch.is_none_or(|epoch| self.answered < epoch),
            Some(DetailContent::Text(_)) => {
                self.has_focus && self.tab() == Some(Tab::Overview) && self.has_table()
            }
            _ => false,
        };
        self.path.is_none() || (self.is_current && !is_behind)
    }

    pub fn content(&self) -> Option<&DetailContent> {
        self.shown.as_ref().filter(|_| self.is_current).map(|shown| &shown.content)
    }

    /// Whether there is a table on show, or will be once the pane has the focus.
    pub fn has_table(&self) -> bool {
        self.shown.as_ref().is_some_and(|shown| shown.has_table)
    }

    pub fn table(&self) -> Option<(&Table, &Grid)> {
        match self.content()? {
            DetailContent::Table { table, grid, .. } => Some((table, grid)),
            _ => None,
        }
    }

    pub fn pager(&mut self) -> Option<&mut Pager> {
        match &mut self.shown.as_mut()?.content {
            DetailContent::Text(pager) | DetailContent::Page { pager, .. } => Some(pager),
            _ => None,
        }
    }

    /// The pane widens at once, but narrows only when the cursor rests, or it would flap as a list is scrolled.
    pub fn update_need(&mut self, now: Instant) {
        let Some(shown) = self.shown.as_ref().filter(|_| self.is_current) else { return };
        let need = shown.need(self.has_focus);
        if need >= self.need.min(DetailNeed::Usual)
            || now >= *self.unchanged_since.get_or_insert(now) + STALE_CONTENT_LIMIT
        {
            self.need = need;
        }
    }

    pub fn fit(&mut self, width: usize, height: usize, now: Instant) {
        if self.is_current {
            self.outdated_since = None;
        } else if self.path.is_none() || now >= *self.outdated_since.get_or_insert(now) + STALE_CONTENT_LIMIT
        {
            self.shown = None;
        }
        self.size = (width, height);
        let Some(shown) = &mut self.shown else { return };
        // With the focus in the table, the head shrinks to leave room for its rows.
        let head_rows = match self.has_focus {
            true if shown.keeps_head => (height / 4).max(1),
            true => 1,
            false => (height * 2 / 5).max(1),
        };
        shown.head.iter_mut().for_each(|head| head.fit(width, head_rows));
        self.size.1 = height.saturating_sub(shown.head_rows());
        match &mut shown.content {
            DetailContent::Text(pager) | DetailContent::Page { pager, .. } => pager.fit(width, self.size.1),
            DetailContent::Table { table, grid, .. } if self.is_current => {
                *grid = self.place.table.fit(table, self.size)
            }
            DetailContent::Hex { .. } => self.go_down(Motion::By(0), true),
            _ => {}
        }
    }

    /// `scrolls` is set where the pane is moved from outside, and a table's view then moves with its cursor.
    pub fn go_down(&mut self, motion: Motion, scrolls: bool) {
        let ((width, height), place) = (self.size, &mut self.place);
        let Some(shown) = self.shown.as_mut().filter(|_| self.is_current) else { return };
        match &mut shown.content {
            DetailContent::Text(pager) => _ = pager.scroll(motion),
            DetailContent::Table { table, .. } => place.table.go_down(motion, table, scrolls),
            DetailContent::Picture(picture) => {
                let motion = match motion {
                    Motion::By(rows) if scrolls => Motion::By(rows.signum()),
                    motion => motion,
                };
                place.slide = motion.apply(place.slide.min(picture.slides - 1), picture.slides - 1);
            }
            DetailContent::Hex { total, .. } => {
                let row = hex_row(width, *total);
                place.position =
                    row * motion.apply(place.position / row, total.div_ceil(row).saturating_sub(height));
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
                    (place.position, self.scroll_target) = (next, at_end.then_some(ScrollTarget::End));
                } else if !matches!(motion, Motion::By(_)) {
                    pager.scroll(if at_end { Motion::End } else { Motion::Start });
                }
            }
        }
    }

    /// Says whether there was a column, or another picture, to go to.
    pub fn go_across(&mut self, motion: Motion, scrolls: bool) -> bool {
        let Some(shown) = self.shown.as_mut().filter(|_| self.is_current) else { return false };
        match (&mut shown.content, motion) {
            (DetailContent::Table { table, .. }, _) => self.place.table.go_across(motion, table, scrolls),
            (DetailContent::Picture(picture), _) => {
                let before = self.place.slide.min(picture.slides - 1);
                self.place.slide = motion.apply(before, picture.slides - 1);
                self.place.slide != before
            }
            (DetailContent::Text(pager), Motion::By(steps)) => pager.scroll_sideways(steps),
            _ => false,
        }
    }

    /// The request that finds the needle, when there is more to search than the screen has.
    pub fn seek(&self, direction: Direction, inclusive: bool) -> Option<Request> {
        let (from, inclusive) = match (self.content()?, self.place.hit) {
            (DetailContent::Page { page, pages: 2.., .. }, _) => (Spot { row: *page, column: 0 }, false),
            (DetailContent::Table { .. }, _) => (self.place.table.spot, inclusive),
            (DetailContent::Hex { .. }, Some(hit)) if self.bytes_in_view().contains(&hit) => {
                (Spot { row: hit, column: 0 }, inclusive)
            }
            (DetailContent::Hex { .. }, _) => {
                (Spot { row: self.place.position, column: 0 }, direction == Direction::Forward)
            }
            _ => return None,
        };
        let (needle, rows) = (self.needle.clone(), self.place.table.rows.clone());
        let search = Seek { needle, from, inclusive, backwards: direction == Direction::Backward, rows };
        Some(Request::Seek { path: self.path.clone()?, search })
    }

    fn bytes_in_view(&self) -> std::ops::Range<usize> {
        let Some(DetailContent::Hex { total, .. }) = self.content() else { return 0..0 };
        self.place.position..self.place.position + hex_row(self.size.0, *total) * self.size.1
    }

    pub fn go_to_match(&mut self, found: Spot, direction: Direction) {
        match self.content() {
            Some(DetailContent::Table { .. }) => self.place.table.spot = found,
            Some(DetailContent::Hex { .. }) => {
                let in_view = self.bytes_in_view();
                self.place.hit = Some(found.row);
                if !in_view.contains(&found.row) {
                    self.place.position = found.row.saturating_sub(in_view.len() / 3);
                }
            }
            _ if found.row != self.place.position => {
                (self.place.position, self.scroll_target) = (found.row, Some(ScrollTarget::Match(direction)));
            }
            _ => self.pager().into_iter().for_each(|pager| _ = pager.find_from_edge(direction)),
        }
    }

    fn viewport(&self) -> Viewport {
        let PlaceInDetail { position, ref table, slide, is_picture, .. } = self.place;
        let from = |first: usize| Window {
            rows: first..first.saturating_add(self.size.1 + 1),
            ..table.window(self.size)
        };
        let window = match self.content() {
            Some(DetailContent::Hex { .. }) => from(position / HEX_ROW),
            Some(DetailContent::Page { .. }) => from(position),
            _ => table.window(self.size),
        };
        let picture = match is_picture {
            Some(true) => PictureWish::Always,
            Some(false) => PictureWish::Never,
            None if self.draws_numbers && self.tabs.occasion != Occasion::Overview => PictureWish::Numbers,
            None => PictureWish::Images,
        };
        let has_focus = self.has_focus && self.has_table();
        let rows = table.rows.clone();
        Viewport { window, rows, column: table.spot.column, has_focus, picture, slide, size: self.size }
    }

    /// The request to send as `generation`, if what is in view has not been asked for.
    pub fn request(&mut self, generation: Generation) -> Option<Request> {
        let (viewport, tab) = (self.viewport(), self.tabs.wanted());
        let will_do = |asked: &Viewport| match self.content() {
            // Of the texts, only the overview and a fitted one depend on the pane.
            Some(DetailContent::Text(_)) => {
                (tab != Some(Tab::Overview) && !self.shown.as_ref().is_some_and(|shown| shown.is_fitted))
                    || (asked.size.0, asked.has_focus) == (viewport.size.0, viewport.has_focus)
            }
            _ => *asked == viewport,
        };
        if self.asked.as_ref().is_some_and(will_do) {
            return None;
        }
        let path = self.path.clone()?;
        (self.asked, self.epoch) = (Some(viewport.clone()), self.epoch.or(Some(generation)));
        Some(Request::Detail { path, tab, viewport })
    }

    pub fn receive(&mut self, generation: Generation, detail: Detail) {
        let Detail { tab, tabs, title, location, head, keeps_head, body, drawable, has_table } = detail;
        if self.epoch.is_none_or(|epoch| generation < epoch.max(self.answered)) {
            return;
        }
        let before =
            self.shown.take().filter(|shown| self.is_current && shown.tab == tab).map(|shown| shown.content);
        let is_fitted = matches!(body, Body::Fitted(_));
        let wake = &self.wake.clone();
        let mut as_text = |before, pager| DetailContent::Text(self.replace(before, pager));
        let content = match body {
            Body::Table { table, stats } => DetailContent::Table { table, stats, grid: Grid::default() },
            Body::Picture(picture) => DetailContent::Picture(picture),
            Body::Hex { bytes, offset, total } => DetailContent::Hex { bytes, offset, total },
            Body::Page { text, page, pages } => {
                let kept =
                    before.filter(|old| matches!(old, DetailContent::Page { page: old, .. } if *old == page));
                self.place.position = self.place.position.min(pages.saturating_sub(1));
                let pager = self.replace(kept, Pager::new(&Text::plain(text), wake));
                DetailContent::Page { pager, page, pages }
            }
            Body::Text(text) if tab == Tab::Doc => as_text(before, Pager::docstring(text, wake)),
            Body::Text(text) | Body::Fitted(text) => as_text(before, Pager::new(&text, wake)),
            Body::Missing(reason) => as_text(None, Pager::new(&Text::styled(&reason, Role::Dim), wake)),
            Body::Source { code, first_line, marked } => {
                as_text(before, Pager::source(&code, first_line, marked, wake))
            }
        };
        (self.answered, self.is_current, self.tabs.with_content) = (generation, true, Some(tabs));
        let head = head.map(|head| Pager::new(&head, wake));
        self.shown =
            Some(Shown { tab, title, location, head, keeps_head, content, is_fitted, drawable, has_table });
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
