//! Which items of one sequence became which of another.
//!
//! Myers' algorithm finds the items that are unchanged. It knows only adding and removing, so what lies between
//! those is paired here, at the least cost by [`ItemSketch::cost`].

use std::ops::Range;

use rustc_hash::FxHashMap;
use similar::algorithms::{Capture, Compact, Replace, myers};
use similar::{DiffOp, DiffTag};

use super::digest::{Digester, Hash128};
use super::pairing::{NEW, OLD, Pairs};
use super::rules::Tolerance;
use super::sketch::{ItemSketch, ONE_CHANGE};
use crate::python::Cancelled;

/// Gaps with no more than this between them are paired as one, up to this length.
const NEARBY: usize = 16;
const CLUSTER: usize = 256;
/// How far the pairing of a gap may stray from the straight way through it.
const SLACK: usize = 32;
/// The most parts that are compared to pair one gap. Beyond that it is paired by position.
const MAX_WORK: usize = 1 << 26;

/// A stretch of each side.
type Stretches = [Range<usize>; 2];

/// The edits that turn one sequence of tokens into another. `similar`'s shorter ways to ask for them compile all of its
/// algorithms for each type of item, which would be a tenth of this crate's code.
pub fn edits(old: &[Hash128], new: &[Hash128]) -> Vec<DiffOp> {
    let mut hook = Compact::new(Replace::new(Capture::new()), old, new);
    let Ok(()) = myers::diff(&mut hook, old, 0..old.len(), new, 0..new.len());
    hook.into_inner().into_inner().into_ops()
}

/// The stretches in which two sequences of tokens differ.
pub fn gaps(old: &[Hash128], new: &[Hash128]) -> Vec<Stretches> {
    let (mut gaps, mut at) = (Vec::new(), [0, 0]);
    let ops = edits(old, new);
    let runs = ops.iter().filter(|op| op.tag() == DiffTag::Equal).map(|op| [op.old_range(), op.new_range()]);
    for [a, b] in runs.chain([[old.len()..old.len(), new.len()..new.len()]]) {
        gaps.extend((at != [a.start, b.start]).then(|| [at[OLD]..a.start, at[NEW]..b.start]));
        at = [a.end, b.end];
    }
    gaps
}

/// The same if no item has shifted, but for one stretch that makes up the difference in length.
fn gaps_in_place(old: &[Hash128], new: &[Hash128]) -> Vec<Stretches> {
    let shared = old.len().min(new.len());
    let extra = [old.len() - shared, new.len() - shared];
    let differs = |[a, b]: [usize; 2], at: usize| old[at + a] != new[at + b];
    let costs = (0..shared).scan(0, |cost, at| {
        *cost += isize::from(differs([0, 0], at)) - isize::from(differs(extra, at));
        Some((*cost, at + 1))
    });
    let (_, split) = costs.fold((0, 0), Ord::min);
    let edit = |shift: [usize; 2]| move |at| differs(shift, at).then(|| shift.map(|by| at + by..at + by + 1));
    let stretch = (extra != [0, 0]).then(|| extra.map(|len| split..split + len));
    let all =
        (0..split).filter_map(edit([0, 0])).chain(stretch).chain((split..shared).filter_map(edit(extra)));
    let mut gaps: Vec<Stretches> = Vec::new();
    for [a, b] in all {
        match gaps.last_mut() {
            Some([old, new]) if old.end == a.start => (old.end, new.end) = (a.end, b.end),
            _ => gaps.push([a, b]),
        }
    }
    gaps
}

/// The fewest changes that can account for these.
pub fn extent(gaps: &[Stretches]) -> usize {
    gaps.iter().map(|[old, new]| old.len().max(new.len())).sum()
}

/// Takes a side, and a position there.
type SketchItem<'d, 'a, 'py> =
    &'d dyn Fn(&mut Digester<'a, 'py>, usize, usize) -> Result<ItemSketch, Cancelled>;

pub struct SequenceAligner<'d, 'a, 'py> {
    pub digester: &'d mut Digester<'a, 'py>,
    pub sketch_item: SketchItem<'d, 'a, 'py>,
    pub tokens: [&'d [Hash128]; 2],
}

impl SequenceAligner<'_, '_, '_> {
    /// Every item, in order.
    pub fn pairs(&mut self) -> Result<Pairs, Cancelled> {
        let (mut pairs, [old, new]) = (Pairs::default(), self.tokens);
        let whole = [0..old.len(), 0..new.len()];
        if old.len() == new.len() && !self.tolerance().is_exact() && self.may_be_near()? {
            pairs.by_position(whole);
            return Ok(pairs);
        }
        let mut at = [0, 0];
        let choices = [gaps(old, new), gaps_in_place(old, new)];
        for [a, b] in self.joined(choices.into_iter().min_by_key(|gaps| extent(gaps)).unwrap_or_default()) {
            pairs.by_position([at[OLD]..a.start, at[NEW]..b.start]);
            at = [a.end, b.end];
            self.pair_gap([a, b], &mut pairs)?;
        }
        pairs.by_position([at[OLD]..old.len(), at[NEW]..new.len()]);
        Ok(pairs)
    }

    fn tolerance(&self) -> Tolerance {
        self.digester.reader.rules.tolerance
    }

    fn sketch(&mut self, side: usize, at: usize) -> Result<ItemSketch, Cancelled> {
        self.digester.ticker.beat(1)?;
        (self.sketch_item)(self.digester, side, at)
    }

    /// Items that are equal by chance must not pull apart those that are near.
    fn may_be_near(&mut self) -> Result<bool, Cancelled> {
        let [old, new] = self.tokens;
        for at in (0..old.len()).filter(|&at| old[at] != new[at]) {
            if !self.sketch(OLD, at)?.may_be_near(&self.sketch(NEW, at)?, self.tolerance()) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Among items that repeat, Myers may remove one here and add one there where one has simply changed.
    fn joined(&self, gaps: Vec<Stretches>) -> Vec<Stretches> {
        let mut joined: Vec<Stretches> = Vec::new();
        for [a, b] in gaps {
            if let Some([old, new]) = joined.last_mut() {
                let (wide_old, wide_new) = (old.start..a.end, new.start..b.end);
                let is_near = a.start - old.end <= NEARBY && wide_old.len().max(wide_new.len()) <= CLUSTER;
                let apart = old.len().max(new.len()) + a.len().max(b.len());
                let is_straighter = || {
                    let twins =
                        self.tokens[OLD][wide_old.clone()].iter().zip(&self.tokens[NEW][wide_new.clone()]);
                    a.len() != b.len()
                        && wide_old.len() == wide_new.len()
                        && twins.filter(|(a, b)| a != b).nth(apart - 1).is_none()
                };
                if is_near || is_straighter() {
                    (old.end, new.end) = (a.end, b.end);
                    continue;
                }
            }
            joined.push([a, b]);
        }
        joined
    }

    fn pair_gap(&mut self, [old, new]: Stretches, pairs: &mut Pairs) -> Result<(), Cancelled> {
        if old.is_empty() || new.is_empty() {
            pairs.by_position([old, new]);
            return Ok(());
        }
        let start = [old.start, new.start];
        let mut sketches = |side, range: Range<usize>| range.map(|at| self.sketch(side, at)).collect();
        let (old, new): (Result<Vec<_>, _>, Result<Vec<_>, _>) = (sketches(OLD, old), sketches(NEW, new));
        let (old, new) = (old?, new?);
        let anchors = if old.len().max(new.len()) > CLUSTER { anchors(&old, &new) } else { Vec::new() };
        let mut at = [0, 0];
        for [a, b] in anchors.into_iter().chain([[old.len(), new.len()]]) {
            let first = [start[OLD] + at[OLD], start[NEW] + at[NEW]];
            self.pair_at_least_cost([&old[at[OLD]..a], &new[at[NEW]..b]], first, pairs)?;
            if a < old.len() {
                pairs.push([Some(start[OLD] + a), Some(start[NEW] + b)]);
            }
            at = [a + 1, b + 1];
        }
        Ok(())
    }

    /// The edit distance, within a band around the diagonal. `first` is where the sketches start.
    fn pair_at_least_cost(
        &mut self,
        [old, new]: [&[ItemSketch]; 2],
        first: [usize; 2],
        pairs: &mut Pairs,
    ) -> Result<(), Cancelled> {
        let (rows, columns, tolerance) = (old.len(), new.len(), self.tolerance());
        let width = old.iter().chain(new).map(ItemSketch::width).sum::<usize>() / (rows + columns).max(1);
        let per_row = MAX_WORK / (rows * width).max(1);
        if rows.min(columns) == 0 || rows.abs_diff(columns).min(columns) >= per_row {
            pairs.by_position([first[OLD]..first[OLD] + rows, first[NEW]..first[NEW] + columns]);
            return Ok(());
        }
        let slack = SLACK.min(per_row.saturating_sub(rows.abs_diff(columns)) / 2).max(1);
        let band = |row: usize| {
            let start = row.saturating_sub(rows.saturating_sub(columns) + slack);
            start..=columns.min(row + columns.saturating_sub(rows) + slack)
        };
        // It goes from the ends back, so that a tie is settled for the earliest pairing.
        let (mut below, mut costs) = (vec![u64::MAX; columns + 2], vec![u64::MAX; columns + 2]);
        let (mut steps, mut starts) = (Vec::new(), vec![0; rows + 1]);
        for row in (0..=rows).rev() {
            starts[row] = steps.len();
            costs[band(row).end() + 1] = u64::MAX;
            for column in band(row).rev() {
                let paired = old.get(row).zip(new.get(column)).and_then(|(a, b)| a.cost(b, tolerance));
                let choices = [
                    (paired.map_or(u64::MAX, |cost| below[column + 1].saturating_add(cost.into())), [1, 1]),
                    (below[column].saturating_add(ONE_CHANGE.into()), [1, 0]),
                    (costs[column + 1].saturating_add(ONE_CHANGE.into()), [0u8, 1]),
                ];
                let (cost, step) =
                    choices.into_iter().reduce(|a, b| if b.0 < a.0 { b } else { a }).unwrap_or(choices[0]);
                costs[column] = if [row, column] == [rows, columns] { 0 } else { cost };
                steps.push(step);
            }
            band(row).start().checked_sub(1).into_iter().for_each(|before| costs[before] = u64::MAX);
            std::mem::swap(&mut below, &mut costs);
            self.digester.ticker.beat(width)?;
        }
        let mut at = [0, 0];
        while at != [rows, columns] {
            let step = steps[starts[at[OLD]] + band(at[OLD]).end() - at[NEW]];
            pairs.push([OLD, NEW].map(|side| (step[side] == 1).then_some(first[side] + at[side])));
            at = [OLD, NEW].map(|side| at[side] + usize::from(step[side]));
        }
        Ok(())
    }
}

/// In a long gap, the pairs that have values in common which no other item has, as far as they are in order.
/// This finds the field that identifies a record when every record has changed.
fn anchors(old: &[ItemSketch], new: &[ItemSketch]) -> Vec<[usize; 2]> {
    const SEVERAL: u32 = u32::MAX;
    let mut owners = FxHashMap::<Hash128, [Option<u32>; 2]>::default();
    for (side, sketches) in [old, new].into_iter().enumerate() {
        for (mark, at) in sketches.iter().zip(0..).flat_map(|(it, at)| it.marks().map(move |mark| (mark, at)))
        {
            let owner = &mut owners.entry(mark).or_default()[side];
            *owner = Some(owner.map_or(at, |_| SEVERAL));
        }
    }
    let former_self = |sketch: &ItemSketch| {
        let alone = sketch.marks().filter_map(|mark| match owners[&mark] {
            [Some(old), Some(new)] if old != SEVERAL && new != SEVERAL => Some(old),
            _ => None,
        });
        let mut votes: Vec<_> = alone.collect();
        votes.sort_unstable();
        votes.chunk_by(|a, b| a == b).rev().max_by_key(|same| same.len()).map(|same| same[0])
    };
    let tokens: Vec<_> = new.iter().map(|sketch| former_self(sketch).unwrap_or(SEVERAL).into()).collect();
    let ops = edits(&Vec::from_iter(0..old.len() as u128), &tokens);
    let runs = ops.iter().filter(|op| op.tag() == DiffTag::Equal);
    runs.flat_map(|op| op.old_range().zip(op.new_range())).map(<[usize; 2]>::from).collect()
}
