//! The result of a comparison: a tree that holds only what differs, or could not be compared.

use std::ops::Range;

use pyo3::prelude::*;

use super::focus::focused;
use super::pairing::{NEW, OLD};
use super::rules::KeyUse;
use super::tables::cell_changes::CellChanges;
use crate::graph::NodeRef;
use crate::plain::{Kind, Text};
use crate::python::Raised;
use std::sync::{Arc, OnceLock};

#[derive(Default)]
pub enum Verdict {
    /// Whatever differs is among its children.
    #[default]
    Within,
    Added,
    Removed,
    /// One object stands in the place of another.
    Replaced,
    /// Something that these words describe has changed, such as a signature.
    Worded([String; 2]),
    /// The keys that both have, as two lists, and those of them that have moved.
    Reordered([Py<PyAny>; 2], Py<PyAny>),
    Cells(Box<CellVerdict>),
    /// The frame on this side has this row, and the other does not.
    Row {
        side: usize,
        frame: Py<PyAny>,
        row: usize,
    },
    Api(Box<ApiChange>),
    Uncompared(Raised),
}

/// A change to a module, a class or a signature, in words.
pub struct ApiChange {
    /// Added, removed or changed.
    pub kind: Kind,
    pub summary: String,
    /// That of a missing side is empty.
    pub sides: [String; 2],
    pub is_breaking: bool,
    /// The other paths at which a definition is gone.
    pub also_at: Vec<String>,
}

impl ApiChange {
    pub fn between(sides: [String; 2], is_breaking: bool) -> Self {
        let summary = focused([&sides[OLD], &sides[NEW]]).join(" → ");
        Self { kind: Kind::Changed, summary, sides, is_breaking, also_at: Vec::new() }
    }

    pub fn one_sided(kind: Kind, text: String, is_breaking: bool) -> Self {
        let [summary, _] = focused([&text, ""]);
        let sides = if kind == Kind::Removed { [text, String::new()] } else { [String::new(), text] };
        Self { kind, summary, sides, is_breaking, also_at: Vec::new() }
    }

    /// With a word before its summary.
    pub fn about(self, what: &str) -> Self {
        Self { summary: format!("{what} {}", self.summary), ..self }
    }

    pub fn whole(self) -> Aspect {
        Aspect::whole(Verdict::Api(Box::new(self)))
    }

    pub fn named(self, name: &str) -> Aspect {
        Aspect::named(name, Verdict::Api(Box::new(self)))
    }
}

pub struct CellVerdict {
    pub changes: CellChanges,
    /// `‖new − old‖ / ‖old‖`, for arrays of numbers.
    pub change: Option<f64>,
    /// Set if they differ.
    pub dtypes: Option<[String; 2]>,
    /// The arrays or the frames, and where in them the cells are.
    pub holders: [Py<PyAny>; 2],
    pub place: CellPlace,
}

pub enum CellPlace {
    /// The names that lead to a field of an array's records. There are none for a plain array.
    Fields(Vec<String>),
    /// `keys` are the columns that `--key` names, on the new side.
    Columns { positions: [usize; 2], keys: Vec<usize> },
}

/// A verdict on a pair of objects themselves, and not on a member of theirs.
pub struct Aspect {
    pub name: Option<String>,
    pub verdict: Verdict,
}

impl Aspect {
    pub fn whole(verdict: Verdict) -> Self {
        Self { name: None, verdict }
    }

    pub fn is_breaking(&self) -> bool {
        matches!(&self.verdict, Verdict::Api(change) if change.is_breaking)
    }

    pub fn named(name: impl Into<String>, verdict: Verdict) -> Self {
        Self { name: Some(name.into()), verdict }
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct ChangeCounts {
    pub added: usize,
    pub removed: usize,
    pub changed: usize,
    pub uncompared: usize,
    /// How many of the changes can break a caller.
    pub breaking: usize,
}

impl ChangeCounts {
    pub fn changes(self) -> usize {
        self.added + self.removed + self.changed
    }

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn add(&mut self, other: Self) {
        self.added += other.added;
        self.removed += other.removed;
        self.changed += other.changed;
        self.uncompared += other.uncompared;
        self.breaking += other.breaking;
    }
}

/// How a pair of objects was reached.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Standing {
    /// The user has named them, so their own names do not count.
    Chosen,
    /// As members of modules or classes.
    Member,
    Value,
    /// As columns, which their frames have compared already.
    Settled,
}

/// How a difference stands to its parent. Those of an earlier kind are listed first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Relation {
    /// An [`Aspect`], which has its parent's nodes.
    #[default]
    Own,
    /// An item whose place in the list means something.
    Placed,
    Keyed,
    /// An item of a set.
    Unkeyed,
    Field,
}

/// What is said of two long texts, which takes reading them.
#[derive(Default)]
pub struct Wording {
    pub summary: OnceLock<String>,
    pub lines: OnceLock<Text>,
}

#[derive(Default)]
pub struct Difference {
    /// The root is its own.
    pub parent: usize,
    pub relation: Relation,
    pub nodes: [Option<NodeRef>; 2],
    pub aspect: Option<String>,
    pub verdict: Verdict,
    /// The value of the `--key` of the record that this is, or is in.
    pub record: Option<std::sync::Arc<str>>,
    /// How many other places hold this very pair of objects.
    pub other_places: usize,
    /// Set for a change to an API.
    pub is_breaking: Option<bool>,
    /// Set where both sides are long texts. Every place that holds the same two has the same one.
    pub wording: Option<Arc<Wording>>,
    pub counts: ChangeCounts,
    /// The largest change by norm at or below it. NaN counts as the largest of all.
    pub largest_change: Option<f64>,
    pub children: Vec<usize>,
    /// The position after the last thing below it.
    pub end: usize,
}

impl Difference {
    pub fn kind(&self) -> Kind {
        match &self.verdict {
            Verdict::Within => Kind::Changes,
            Verdict::Api(change) => change.kind,
            Verdict::Added | Verdict::Row { side: NEW, .. } => Kind::Added,
            Verdict::Removed | Verdict::Row { .. } => Kind::Removed,
            Verdict::Uncompared(_) => Kind::Uncompared,
            _ => Kind::Changed,
        }
    }

    /// The side that it is known by: the new one, unless it was removed.
    pub fn side(&self) -> usize {
        if self.kind() == Kind::Removed { OLD } else { NEW }
    }

    pub fn node(&self) -> &NodeRef {
        self.nodes[self.side()].as_ref().expect("only what was added or removed lacks a side")
    }

    fn count_itself(&mut self) {
        if let Verdict::Cells(cells) = &self.verdict {
            self.largest_change = cells.change;
        }
        self.counts.breaking += usize::from(self.is_breaking == Some(true));
        match self.kind() {
            Kind::Added => self.counts.added += 1,
            Kind::Removed => self.counts.removed += 1,
            Kind::Changed => self.counts.changed += 1,
            Kind::Uncompared => self.counts.uncompared += 1,
            _ => {}
        }
    }
}

/// A pair of objects that was met again.
pub struct RepeatedPair {
    /// Where it was met first, and where it was met again.
    pub first: usize,
    pub again: usize,
}

pub struct Comparison {
    /// The root comes first, and each is followed by all that is below it.
    pub differences: Vec<Difference>,
    /// Of the pairs whose changes are listed at another place: one of them, where it is too, and their number.
    pub shared: Option<(usize, NodeRef, usize)>,
    pub is_of_apis: bool,
    pub key_use: KeyUse,
    /// How many pairs of arrays have no difference.
    pub same_arrays: usize,
}

impl Comparison {
    /// Keeps those of the `drafts` that lead to something, each of which comes after its parent. Siblings that
    /// have no order of their own are put in that of their `rank`.
    pub fn of(
        mut drafts: Vec<Difference>,
        repeats: &[RepeatedPair],
        rank: impl Fn(&Difference) -> String,
    ) -> Self {
        for at in (0..drafts.len()).rev() {
            drafts[at].count_itself();
            let (parent, counts) = (drafts[at].parent, drafts[at].counts);
            if at > 0 && !counts.is_empty() {
                drafts[parent].counts.add(counts);
                drafts[parent].largest_change =
                    largest([drafts[parent].largest_change, drafts[at].largest_change]);
                drafts[parent].children.push(at);
            }
        }
        let (mut differences, mut places) = (Vec::<Difference>::new(), vec![None; drafts.len()]);
        let mut waiting = vec![(0, 0)];
        while let Some((draft, parent)) = waiting.pop() {
            let (at, mut kept) = (differences.len(), std::mem::take(&mut drafts[draft]));
            let mut children = std::mem::take(&mut kept.children);
            children.reverse();
            match children[..] {
                [only] if at > 0 && is_whole_of_its_parent(&drafts[only]) => {
                    let only = std::mem::take(&mut drafts[only]);
                    (kept.aspect, kept.verdict, children) = (only.aspect, only.verdict, Vec::new());
                    kept.is_breaking = only.is_breaking;
                }
                [_] => {}
                _ => children.sort_by_cached_key(|&child| {
                    let relation = drafts[child].relation;
                    (
                        drafts[child].counts.breaking == 0,
                        relation,
                        (relation > Relation::Placed).then(|| rank(&drafts[child])),
                    )
                }),
            }
            waiting.extend(children.into_iter().rev().map(|child| (child, at)));
            places[draft] = Some(at);
            differences.push(Difference { parent, end: at + 1, ..kept });
            if at > 0 {
                differences[parent].children.push(at);
            }
        }
        for at in (1..differences.len()).rev() {
            let (parent, end) = (differences[at].parent, differences[at].end);
            differences[parent].end = differences[parent].end.max(end);
        }
        let mut comparison =
            Self { differences, shared: None, is_of_apis: false, key_use: KeyUse::default(), same_arrays: 0 };
        comparison.note_repeats(&drafts, &places, repeats);
        comparison
    }

    /// `places` says where each draft that was kept is now. A way back to an object that one is inside is no other place.
    fn note_repeats(&mut self, drafts: &[Difference], places: &[Option<usize>], repeats: &[RepeatedPair]) {
        let mut nearest = vec![0; drafts.len()];
        for (at, draft) in drafts.iter().enumerate() {
            nearest[at] = places[at].unwrap_or(nearest[draft.parent]);
        }
        for &RepeatedPair { first, again } in repeats {
            if let Some(first) = places[first].filter(|&first| !self.below(first).contains(&nearest[again])) {
                self.differences[first].other_places += 1;
                self.shared.get_or_insert_with(|| (first, drafts[again].node().clone(), 0)).2 += 1;
            }
        }
    }

    fn below(&self, at: usize) -> Range<usize> {
        at..self.differences[at].end
    }

    pub fn counts(&self) -> ChangeCounts {
        self.differences[0].counts
    }

    /// The changes at or below a difference, and what could not be compared there. Those that break callers come first.
    pub fn leaves(&self, at: usize) -> impl Iterator<Item = usize> {
        let is_among = move |at: &usize, breaks| {
            let difference = &self.differences[*at];
            difference.kind() != Kind::Changes && (difference.is_breaking == Some(true)) == breaks
        };
        [true, false]
            .into_iter()
            .flat_map(move |breaks| self.below(at).filter(move |at| is_among(at, breaks)))
    }
}

pub fn largest(changes: impl IntoIterator<Item = Option<f64>>) -> Option<f64> {
    changes.into_iter().flatten().map(f64::abs).max_by(f64::total_cmp)
}

fn is_whole_of_its_parent(only_child: &Difference) -> bool {
    only_child.relation == Relation::Own && !matches!(only_child.verdict, Verdict::Row { .. })
}
