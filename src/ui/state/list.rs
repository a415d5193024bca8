//! The member list or result list: a cursor over rows of which only those near the screen are known.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::time::{Duration, Instant};

use super::row_widths::RowWidths;
use super::{STALE_CONTENT_LIMIT, margin, scrolled};
use crate::plain::{Row, Segment};
use crate::ui::keys::motion::Motion;
use crate::worker::protocol::{Anchor, RowsPage};
use crate::worker::{Generation, ListSource, ListSpec, Request};

/// Rows kept on each side of the cursor, so that they can be browsed while Python is busy.
const KEPT: usize = 1000;
/// How often a growing list is asked for again.
const GROWTH: Duration = Duration::from_millis(50);

/// Where the cursor was.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Bookmark {
    pub member: Option<Segment>,
    pub cursor: usize,
    pub top: usize,
}

/// The search for the member that should be under the cursor.
struct Seeking {
    member: Segment,
    /// It is probably where it was, which costs nothing to check.
    nearby: bool,
    /// It was asked for, so hidden members are shown if that is what it takes.
    even_hidden: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ListLine {
    Heading(String),
    Row(usize, Row),
    /// A row that has not arrived.
    Unknown(usize),
}

/// What is drawn. It lags behind the list for a moment rather than show gaps.
#[derive(Clone, Debug, Default)]
pub struct ListSnapshot {
    pub lines: Vec<ListLine>,
    pub cursor: usize,
    /// `None` until the list has arrived.
    pub total: Option<usize>,
    pub is_growing: bool,
    pub has_levels: bool,
    pub hidden: usize,
    pub error: Option<String>,
    pub is_results: bool,
    /// They only grow while one list is scrolled or filtered, so that the columns keep still.
    pub widths: Option<RowWidths>,
    /// The list that they were measured on.
    measured: Option<ListSource>,
}

impl ListSnapshot {
    pub fn rows(&self) -> impl Iterator<Item = &Row> {
        self.lines.iter().filter_map(|line| if let ListLine::Row(_, row) = line { Some(row) } else { None })
    }
}

#[derive(Default)]
pub struct ListPane {
    pub spec: ListSpec,
    pub snapshot: ListSnapshot,
    cursor: usize,
    top: usize,
    height: usize,
    total: Option<usize>,
    hidden: usize,
    error: Option<String>,
    rows: BTreeMap<usize, Row>,
    seeking: Option<Seeking>,
    asked: Option<Asked>,
    /// The first request since the last restart. Replies to earlier ones describe another list.
    epoch: Option<Generation>,
    grown: bool,
    incomplete_since: Option<Instant>,
}

struct Asked {
    generation: Generation,
    anchor: Anchor,
    count: usize,
    at: Instant,
    answered: bool,
}

impl ListPane {
    pub fn is_results(&self) -> bool {
        matches!(self.spec.source, ListSource::Results { .. })
    }

    /// Forgets the rows, for the spec has changed or the objects have, and returns to `bookmark`.
    pub fn restart(&mut self, bookmark: Bookmark) {
        let snapshot = std::mem::take(&mut self.snapshot);
        let (spec, Bookmark { member, cursor, top }) = (self.spec.clone(), bookmark);
        let seeking = member.map(|member| Seeking { member, nearby: true, even_hidden: false });
        *self = Self { spec, snapshot, cursor, top, height: self.height, seeking, ..Self::default() };
    }

    /// Reads the same list again, keeping the cursor on its member.
    pub fn reload(&mut self) {
        let seeking = self.seeking.take();
        self.restart(self.bookmark());
        self.seeking = seeking.or(self.seeking.take());
    }

    /// Puts the cursor on a member, wherever it is.
    pub fn seek(&mut self, member: Segment) {
        let nearby = self.seeking.as_ref().is_some_and(|seeking| seeking.member == member);
        self.seeking = Some(Seeking { member, nearby, even_hidden: true });
    }

    pub fn bookmark(&self) -> Bookmark {
        let member = match &self.seeking {
            Some(seeking) => Some(&seeking.member),
            None => self.selected().filter(|_| !self.is_results()).and_then(|row| row.path.last()),
        };
        Bookmark { member: member.cloned(), cursor: self.cursor, top: self.top }
    }

    /// More results have been found.
    pub fn grow(&mut self) {
        self.grown = true;
    }

    /// Whether the length is known and the cursor is in its place.
    pub fn has_arrived(&self) -> bool {
        self.total.is_some() && self.seeking.is_none()
    }

    /// Whether what is under the cursor is known.
    pub fn is_settled(&self) -> bool {
        self.has_arrived() && (self.selected().is_some() || self.is_empty())
    }

    pub fn is_empty(&self) -> bool {
        self.total == Some(0)
    }

    /// Whether the length is about to change.
    pub fn is_behind(&self) -> bool {
        self.grown || self.asked.as_ref().is_none_or(|asked| !asked.answered)
    }

    pub fn selected(&self) -> Option<&Row> {
        self.rows.get(&self.cursor).filter(|_| self.seeking.is_none())
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursor = motion.apply(self.cursor, self.total.unwrap_or(0).saturating_sub(1));
        if let Motion::By(rows) = motion
            && rows.unsigned_abs() > margin(self.height) + 1
        {
            self.top = self.top.saturating_add_signed(rows);
        }
    }

    /// Steps on, round the ends.
    pub fn cycle(&mut self, step: isize) {
        let next = self.cursor.checked_add_signed(step).filter(|next| Some(*next) < self.total);
        self.go(next.map_or(if step > 0 { Motion::Start } else { Motion::End }, |next| Motion::To(next + 1)));
    }

    /// The heading that goes above a row, when the rows in view start at `top`.
    fn heading(&self, index: usize, top: usize) -> Option<&String> {
        let group = self.rows.get(&index)?.group.as_ref().filter(|_| self.height >= 5)?;
        let above = || self.rows.get(&(index - 1)).and_then(|row| row.group.as_ref());
        (index == top || above() != Some(group)).then_some(group)
    }

    /// Scrolls the cursor into a pane of `height` rows.
    pub fn fit(&mut self, height: usize) {
        self.height = height.max(1);
        let Some(total) = self.total.filter(|_| self.seeking.is_none()) else { return };
        self.cursor = self.cursor.min(total.saturating_sub(1));
        // Headings take rows too, so a start that is past `scrolled`'s last may still be needed.
        let wanted = self.top.min(self.cursor.saturating_sub(margin(self.height)));
        self.top = scrolled(self.top, self.cursor, total, self.height);
        let overflows = |top: usize, end: usize| {
            (top..end).map(|index| 1 + usize::from(self.heading(index, top).is_some())).sum::<usize>()
                > self.height
        };
        let end = total.min(self.cursor.saturating_add(margin(self.height) + 1));
        let mut top = self.top;
        while top < self.cursor && (overflows(top, end) || (top < wanted && overflows(top, total))) {
            top += 1;
        }
        self.top = top;
    }

    /// Brings the snapshot up to date, unless that would show a gap that is about to be filled.
    pub fn update_snapshot(&mut self, now: Instant) {
        let end = self.total.filter(|_| self.has_arrived()).unwrap_or(0);
        let lines = (self.top..end).flat_map(|index| {
            let row = self.rows.get(&index).cloned();
            let row = row.map_or(ListLine::Unknown(index), |row| ListLine::Row(index, row));
            self.heading(index, self.top).cloned().map(ListLine::Heading).into_iter().chain([row])
        });
        let lines: Vec<_> = lines.take(self.height).collect();
        if self.has_arrived() && !lines.iter().any(|line| matches!(line, ListLine::Unknown(_))) {
            self.incomplete_since = None;
        } else if now < *self.incomplete_since.get_or_insert(now) + STALE_CONTENT_LIMIT {
            let is_cursor =
                |line: &ListLine| matches!(line, ListLine::Row(_, row) if Some(row) == self.selected());
            if self.snapshot.lines.iter().any(is_cursor) {
                self.snapshot.cursor = self.cursor;
            }
            return;
        }
        let before = self.snapshot.widths.take();
        let is_same = self.snapshot.measured.as_ref() == Some(&self.spec.source);
        let widths = before.clone().filter(|_| is_same).unwrap_or_else(|| RowWidths::after(before));
        self.snapshot = ListSnapshot {
            lines,
            widths: None,
            measured: Some(self.spec.source.clone()),
            cursor: self.cursor,
            total: self.total.filter(|_| self.has_arrived()),
            hidden: self.hidden,
            error: self.error.clone(),
            is_growing: self.snapshot.is_growing,
            has_levels: self.snapshot.has_levels,
            is_results: self.is_results(),
        };
        self.snapshot.widths = Some(widths.including(self.snapshot.rows()));
    }

    /// The request to send as `generation`, if the rows in view have not been asked for.
    pub fn request(&mut self, generation: Generation, now: Instant) -> Option<Request> {
        let anchor = match &self.seeking {
            Some(Seeking { member, nearby: false, .. }) => Anchor::Member(member.clone()),
            _ => Anchor::At(self.top),
        };
        let asked = self.asked.as_ref().filter(|asked| asked.anchor == anchor && asked.count == self.height);
        let is_due =
            |asked: &Asked| self.grown && asked.answered && (self.is_empty() || now >= asked.at + GROWTH);
        if !asked.is_none_or(is_due) {
            return None;
        }
        self.asked =
            Some(Asked { generation, anchor: anchor.clone(), count: self.height, at: now, answered: false });
        self.epoch = self.epoch.or(Some(generation));
        self.grown = false;
        Some(Request::Rows { spec: self.spec.clone(), anchor, count: self.height })
    }

    pub fn receive(&mut self, generation: Generation, page: Result<RowsPage, impl Display>) {
        let Some(asked) = self.asked.as_mut().filter(|_| Some(generation) >= self.epoch) else { return };
        let is_news = asked.generation == generation && !std::mem::replace(&mut asked.answered, true);
        self.error = page.as_ref().err().map(ToString::to_string);
        let page = page.unwrap_or_default();
        (self.total, self.hidden, self.snapshot.is_growing) =
            (Some(page.total), page.hidden, page.is_growing);
        self.snapshot.has_levels = page.has_levels;
        let (start, anchored) = (page.start, page.anchored);
        for (index, mut row) in (start..).zip(page.rows) {
            let known = self.rows.remove(&index).filter(|old| old.path == row.path && old.state == row.state);
            row.summary = row.summary.or(known.and_then(|old| old.summary));
            self.rows.insert(index, row);
        }
        if is_news {
            self.go_on_seeking(start, anchored);
            self.rows.retain(|index, _| *index < page.total && index.abs_diff(self.cursor) <= KEPT);
        }
    }

    fn go_on_seeking(&mut self, start: usize, anchored: Option<usize>) {
        let Some(seeking) = self.seeking.take() else { return };
        if seeking.nearby {
            match self.rows.iter().find(|(_, row)| row.path.last() == Some(&seeking.member)) {
                Some((index, _)) => self.cursor = *index,
                None if self.error.is_some() => {}
                None => self.seeking = Some(Seeking { nearby: false, ..seeking }),
            }
        } else if let Some(index) = anchored {
            (self.cursor, self.top) = (index, start);
        } else if seeking.even_hidden && self.hidden > 0 && !self.spec.show_hidden {
            self.spec.show_hidden = true;
            self.restart(Bookmark::default());
            self.seeking = Some(seeking);
        }
    }
}
