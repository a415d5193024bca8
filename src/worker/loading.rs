//! Keeps the screen alive during a load: its progress, and the first rows while the rest is read.

use std::time::{Duration, Instant};

use pyo3::prelude::*;

use super::panes::Panes;
use super::protocol::Reply;
use crate::load::OpenWatcher;
use crate::plain::ObjPath;

const PROGRESS_EVERY: Duration = Duration::from_millis(50);
/// A file that is smaller and quicker than this is only shown whole.
const LARGE: u64 = 4 << 20;
const SLOW: Duration = Duration::from_millis(50);
/// How often the queue is looked at, and how often the reader is asked whether there is anything to show.
const LOOK_EVERY: Duration = Duration::from_millis(1);
/// The panes are brought up to date no more often than this, and so that they take no more than a share of the time.
const REFRESH_EVERY: Duration = Duration::from_millis(250);
const LOAD_PER_REFRESH: u32 = 20;

pub struct LoadingScreen<'a, 'py> {
    panes: &'a mut Panes<'py>,
    /// Whether the object may be shown before it is whole.
    shows_parts: bool,
    pub has_shown_part: bool,
    /// The last progress.
    loading: Option<Reply>,
    is_large: bool,
    started: Instant,
    reported: Instant,
    looked: Instant,
    refreshed: Instant,
    /// The time that the panes have taken since then.
    served: Duration,
}

impl<'a, 'py> LoadingScreen<'a, 'py> {
    pub fn new(panes: &'a mut Panes<'py>, shows_parts: bool) -> Self {
        let now = Instant::now();
        Self {
            panes,
            shows_parts,
            has_shown_part: false,
            loading: None,
            is_large: false,
            started: now,
            reported: now,
            looked: now,
            refreshed: now,
            served: Duration::ZERO,
        }
    }
}

impl OpenWatcher for LoadingScreen<'_, '_> {
    fn progress(&mut self, name: &str, done: u64, total: Option<u64>) {
        let now = Instant::now();
        self.is_large = total > Some(LARGE);
        let is_due = now >= self.reported + PROGRESS_EVERY;
        if is_due || self.loading.is_none() {
            self.loading = Some(Reply::Loading { name: name.to_owned(), done, total });
        }
        if let Some(loading) = self.loading.clone().filter(|_| is_due) {
            self.reported = now;
            self.panes.send(0, loading);
        }
        if self.has_shown_part && now >= self.looked + LOOK_EVERY {
            self.panes.serve_waiting();
            self.looked = Instant::now();
            self.served += self.looked - now;
        }
    }

    fn wants_part(&mut self) -> bool {
        let now = Instant::now();
        let is_due = match self.has_shown_part {
            true => now >= self.refreshed + REFRESH_EVERY.max(self.served * LOAD_PER_REFRESH),
            false => (self.is_large || now >= self.started + SLOW) && now >= self.refreshed + LOOK_EVERY,
        };
        if is_due {
            (self.refreshed, self.served) = (now, Duration::ZERO);
        }
        self.shows_parts && is_due
    }

    fn show_part(&mut self, place: ObjPath, growing: Vec<Py<PyAny>>) {
        self.panes.set_growing(growing);
        if !std::mem::replace(&mut self.has_shown_part, true) {
            self.panes.send(0, Reply::Ready { cwd: place.clone(), select: None, overview: Some(place) });
            self.loading.clone().into_iter().for_each(|loading| self.panes.send(0, loading));
        }
        self.panes.send(0, Reply::Grown);
    }
}
