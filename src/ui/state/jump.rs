//! The fuzzy jump: ranks paths as they stream in, a slice at a time, so that no key waits for it.

use std::cmp::Reverse;
use std::thread;
use std::time::{Duration, Instant};

use fuzzy_matcher::FuzzyMatcher;
use fuzzy_matcher::skim::SkimMatcherV2;

use super::line_editor::LineEditor;
use super::scrolled;
use crate::plain::{Kind, ObjPath, RowState, Segment};
use crate::ui::keys::motion::Motion;
use crate::worker::Generation;

/// How many of the best matches can be scrolled through.
const KEPT: usize = 300;
const SLICE: Duration = Duration::from_micros(1500);

pub struct FuzzyJump {
    pub query: LineEditor,
    pub base: ObjPath,
    pub generation: Generation,
    pub candidates: Vec<(ObjPath, Kind, RowState)>,
    pub walk_done: bool,
    /// When the pattern last changed.
    pub typed: Instant,
    pub matched: usize,
    pub cursor: usize,
    pub top: usize,
    /// Scores with their candidates, best first. On a tie the earlier one, which is the shorter, wins.
    best: Vec<(Reverse<i64>, usize)>,
    pattern: String,
    ranked: usize,
    matcher: Box<SkimMatcherV2>,
}

impl FuzzyJump {
    pub fn new(base: ObjPath, generation: Generation) -> Self {
        Self {
            query: LineEditor::default(),
            base,
            generation,
            candidates: Vec::new(),
            walk_done: false,
            typed: Instant::now(),
            matched: 0,
            cursor: 0,
            top: 0,
            best: Vec::new(),
            pattern: String::new(),
            ranked: 0,
            matcher: Box::new(SkimMatcherV2::default().smart_case()),
        }
    }

    pub fn is_ranked(&self) -> bool {
        self.ranked == self.candidates.len() && self.is_current()
    }

    /// Whether every path has arrived and been ranked.
    pub fn is_complete(&self) -> bool {
        self.walk_done && self.is_ranked()
    }

    /// Whether the matches are those of what has been typed.
    pub fn is_current(&self) -> bool {
        self.pattern == self.typed_pattern()
    }

    fn typed_pattern(&self) -> String {
        self.query.text().split_whitespace().collect()
    }

    pub fn matches(&self) -> impl Iterator<Item = &(ObjPath, Kind, RowState)> {
        self.best.iter().map(|(_, index)| &self.candidates[*index])
    }

    pub fn selected(&self) -> Option<&(ObjPath, Kind, RowState)> {
        self.matches().nth(self.cursor)
    }

    pub fn go(&mut self, motion: Motion) {
        self.cursor = motion.apply(self.cursor, self.best.len().saturating_sub(1));
    }

    /// A candidate's path from the base.
    pub fn label(&self, path: &ObjPath) -> String {
        path.segments().iter().skip(self.base.depth()).map(Segment::as_str).collect::<Vec<_>>().join("/")
    }

    /// Which characters of a label the pattern matched: those of the name, if it can do with them alone.
    pub fn matched_characters(&self, path: &ObjPath) -> Vec<usize> {
        let (label, name) = (self.label(path), path.last().map_or("", Segment::as_str));
        let indices = |text: &str| Some(self.matcher.fuzzy_indices(text, &self.pattern)?.1);
        let before = label.chars().count().saturating_sub(name.chars().count());
        let in_name = indices(name).map(|found| found.iter().map(|at| at + before).collect());
        in_name.or_else(|| indices(&label)).unwrap_or_default()
    }

    /// A match in the name beats one along the path, and the name itself beats both.
    fn score(&self, path: &ObjPath) -> Option<i64> {
        if self.pattern.is_empty() {
            return Some(0);
        }
        let below = path.segments().get(self.base.depth()..)?;
        let mut letters = below.iter().flat_map(|segment| segment.as_str().bytes().chain([b'/']));
        let mut wanted = self.pattern.bytes().filter(u8::is_ascii);
        if !wanted.all(|wanted| letters.any(|letter| letter.eq_ignore_ascii_case(&wanted))) {
            return None;
        }
        let name = below.last()?.as_str();
        let score = match self.matcher.fuzzy_match(name, &self.pattern) {
            Some(score) if name.eq_ignore_ascii_case(&self.pattern) => score + 200,
            Some(score) => score + 40 - name.len().min(40) as i64 / 2,
            None => self.matcher.fuzzy_match(&self.label(path), &self.pattern)?,
        };
        Some(score - 4 * below.len() as i64)
    }

    /// Does one slice of ranking, and scrolls the cursor into `height` rows.
    pub fn advance(&mut self, height: usize, now: Instant) {
        if !self.is_current() {
            (self.pattern, self.typed) = (self.typed_pattern(), now);
            (self.ranked, self.matched, self.cursor) = (0, 0, 0);
            self.best.clear();
        }
        let started = Instant::now();
        while self.ranked < self.candidates.len()
            && (!self.ranked.is_multiple_of(32) || started.elapsed() < SLICE)
        {
            if let Some(score) = self.score(&self.candidates[self.ranked].0) {
                let entry = (Reverse(score), self.ranked);
                let at = self.best.partition_point(|other| *other < entry);
                self.best.insert(at, entry);
                self.best.truncate(KEPT);
                self.matched += 1;
                // A row that the user has moved to stays selected.
                if self.cursor > 0 && at <= self.cursor {
                    self.go(Motion::By(1));
                }
            }
            self.ranked += 1;
        }
        self.top = scrolled(self.top, self.cursor, self.best.len(), height);
    }
}

impl Drop for FuzzyJump {
    /// Freeing a million paths takes longer than a frame.
    fn drop(&mut self) {
        let candidates = std::mem::take(&mut self.candidates);
        let _ = thread::Builder::new().spawn(move || drop(candidates));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_name_itself_comes_first_and_its_shortest_path_before_the_others() {
        let mut jump = FuzzyJump::new(ObjPath::parse("/pd"), 1);
        let paths = ["read_csv_kwargs", "read/csv", "other", "io/api/read_csv", "io/read_csv"];
        jump.candidates = paths
            .map(|path| (ObjPath::parse(&format!("/pd/{path}")), Kind::Function, RowState::Ready))
            .into();
        jump.query.insert("read_csv");
        while !jump.is_ranked() {
            jump.advance(10, Instant::now());
        }
        let found: Vec<_> = jump.matches().map(|(path, ..)| jump.label(path)).collect();
        assert_eq!(found, ["io/read_csv", "io/api/read_csv", "read_csv_kwargs"]);
    }
}
