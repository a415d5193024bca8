//! Where the user has been: the cursor's place in each object, back and forward, and marks.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use lru::LruCache;

use super::list::Bookmark;
use super::pager::Direction;
use crate::plain::ObjPath;
use crate::worker::ListSpec;

const REMEMBERED: NonZeroUsize = NonZeroUsize::new(5000).unwrap();
const LONGEST_HISTORY: usize = 500;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    pub cwd: ObjPath,
    /// Whether the result list was showing, in place of the members.
    pub results: bool,
    pub bookmark: Bookmark,
    /// Set if the cursor was in a table, with the object whose overview that table was, if it was one.
    pub table: Option<Option<ObjPath>>,
}

pub struct VisitedPlaces {
    pub cursors: LruCache<ObjPath, Bookmark>,
    pub results_cursor: Bookmark,
    pub marks: BTreeMap<char, Place>,
    /// The object that was under the cursor when a mark was last set.
    pub last_marked: Option<ObjPath>,
    behind: Vec<Place>,
    ahead: Vec<Place>,
}

impl VisitedPlaces {
    pub fn new() -> Self {
        Self {
            cursors: LruCache::new(REMEMBERED),
            results_cursor: Bookmark::default(),
            marks: BTreeMap::new(),
            last_marked: None,
            behind: Vec::new(),
            ahead: Vec::new(),
        }
    }

    pub fn leave(&mut self, place: Place) {
        self.ahead.clear();
        if self.behind.last() != Some(&place) {
            self.behind.push(place);
        }
        if self.behind.len() > LONGEST_HISTORY {
            self.behind.remove(0);
        }
    }

    /// One step through the history. `from` becomes the first step in the other direction.
    pub fn step(&mut self, direction: Direction, from: Place) -> Option<Place> {
        match direction {
            Direction::Forward => self.ahead.pop().inspect(|_| self.behind.push(from)),
            Direction::Backward => self.behind.pop().inspect(|_| self.ahead.push(from)),
        }
    }

    /// A new result list has replaced the one that these places were in.
    pub fn forget_results(&mut self) {
        self.results_cursor = Bookmark::default();
        self.behind.retain(|place| !place.results);
        self.ahead.retain(|place| !place.results);
    }
}

/// A visit to one result, with the list as it was left.
pub struct ResultVisit {
    pub result: ObjPath,
    pub place: Place,
    pub spec: ListSpec,
}
