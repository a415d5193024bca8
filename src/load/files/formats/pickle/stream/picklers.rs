//! Works out which pickles of a file share a memo.
//!
//! A `Pickler` that dumps several times refers back to what it wrote before, by a number that counts from its
//! first dump. From protocol 4 on the file does not say where that was, so the same bytes can mean different
//! values. This searches the ways to deal the pickles out to picklers, drops those that no pickler could have
//! written, and takes the likeliest of the rest. If a rival gives other values, the result is in doubt.

use rustc_hash::FxHashMap;

use super::lineage::{Fit, Lineages, OnePickler};
use super::outline::{self, Outlines};
use crate::load::files::budget::Budget;
use crate::load::files::content::FileContent;
use crate::load::files::error::Result;
use crate::load::files::formats::pickle::memo::MemoPlan;
use crate::load::files::options::Picklers;

/// How many hypotheses are followed at once, and how many once the search has done `MUCH_WORK`.
const WIDTH: usize = 96;
const NARROW_WIDTH: usize = 4;
const MUCH_WORK: usize = 4_000_000;
/// How many picklers may be writing in turns.
const OPEN_PICKLERS: usize = 6;
/// Where each pickle can be read by itself, a hypothesis that costs this much more than another is dismissed.
const MARGIN: u32 = 6;
/// The same, where a pickle reads strangely by itself.
const WIDE_MARGIN: u32 = 16;

/// One way in which the pickles so far may have been written.
#[derive(Default)]
struct Hypothesis {
    /// The last link of each pickler that may write again, the latest last.
    open: Vec<u32>,
    /// Whether the last pickle went on from the one before. `None` after the first pickle.
    continued: Option<bool>,
    is_one_pickler: bool,
    total: Fit,
    /// Its last step in the trail.
    step: usize,
}

struct TrailStep {
    before: usize,
    link: u32,
    /// A hash of the values that references have in all the pickles up to this one.
    reading: u64,
}

struct PicklerSearch<'a> {
    outlines: &'a Outlines,
    lineages: Lineages<'a>,
    margin: u32,
    trail: Vec<TrailStep>,
    /// The first pickle at which a hypothesis was given up for want of room.
    crowded_at: Option<usize>,
}

pub fn plan(content: &FileContent, budget: &Budget<'_>) -> Result<MemoPlan> {
    if budget.options.picklers == Some(Picklers::Separate) {
        return Ok(MemoPlan::default());
    }
    budget.aside(budget.total.get(), |budget| {
        let outlines = &outline::skim(content, budget)?;
        if outlines.pickles.len() < 2 {
            return Ok(MemoPlan::default());
        }
        if budget.options.picklers == Some(Picklers::One) {
            let shared = outlines.pickles.iter().map(|pickle| (pickle.offset, (0, true))).collect();
            return Ok(MemoPlan { shared, ..MemoPlan::default() });
        }
        let lineages = Lineages::new(outlines);
        let margin = if lineages.has_strange_pickle() { WIDE_MARGIN } else { MARGIN };
        PicklerSearch { outlines, lineages, margin, trail: Vec::new(), crowded_at: None }.run(budget)
    })
}

impl PicklerSearch<'_> {
    fn run(mut self, budget: &Budget<'_>) -> Result<MemoPlan> {
        let link = self.lineages.link(0, None);
        self.trail.push(TrailStep { before: 0, link, reading: 0 });
        let first = Hypothesis { open: vec![link], is_one_pickler: true, ..Hypothesis::default() };
        let mut hypotheses = vec![first];
        for pickle in 1..self.outlines.pickles.len() {
            hypotheses = self.extend(&hypotheses, pickle);
            if pickle.is_multiple_of(256) {
                budget.poll()?;
            }
        }
        let rival = self.lineages.one_pickler();
        Ok(self.conclude(&hypotheses, rival))
    }

    /// What it costs that the next pickle comes from the pickler of the link `after`, or from a new one.
    fn surprise(&self, hypothesis: &Hypothesis, after: Option<u32>) -> u32 {
        let continues = after == hypothesis.open.last().copied();
        // The longer the file, the less likely it is that the writer changed its ways at this very pickle.
        let change = if self.lineages.is_reused { 5 } else { 2 + self.outlines.pickles.len().ilog2() };
        match (after, hypothesis.continued) {
            (Some(_), _) if !continues => change + 1,
            (_, Some(continued)) if continued == continues => {
                u32::from(self.lineages.is_reused && !continues)
            }
            (Some(_), _) if self.lineages.is_reused => 0,
            (None, None) => u32::from(self.lineages.is_reused),
            (Some(_), None) => 1,
            (_, Some(_)) => change + u32::from(continues),
        }
    }

    /// The hypotheses that are worth following after one more pickle, the likeliest first.
    fn extend(&mut self, hypotheses: &[Hypothesis], pickle: usize) -> Vec<Hypothesis> {
        let (mut fits, mut choices) = (FxHashMap::default(), Vec::new());
        let is_reused = self.lineages.is_reused;
        for hypothesis in hypotheses {
            for after in [None].into_iter().chain(hypothesis.open.iter().rev().copied().map(Some)) {
                let surprise = self.surprise(hypothesis, after);
                if !is_reused && after.is_some() && surprise >= self.margin {
                    continue;
                }
                let (fit, _) = *fits.entry(after).or_insert_with(|| (self.lineages.fit(pickle, after), None));
                let total = Fit {
                    faults: hypothesis.total.faults.saturating_add(fit.faults),
                    cost: hypothesis.total.cost.saturating_add(fit.cost + surprise),
                    reading: hypothesis.total.reading.rotate_left(7).wrapping_mul(0x9e37_79b9_7f4a_7c15)
                        ^ fit.reading,
                };
                choices.push((total, hypothesis, after));
            }
        }
        self.lineages.work += choices.len();
        choices.sort_by_key(|(total, ..)| (total.faults, total.cost));
        let best = choices[0].0;
        choices.retain(|(total, ..)| {
            total.faults == best.faults && (is_reused || total.cost - best.cost < self.margin)
        });

        let width = if self.lineages.work < MUCH_WORK { WIDTH } else { NARROW_WIDTH };
        let mut kept = Vec::new();
        for (total, hypothesis, after) in choices {
            let continued = after == hypothesis.open.last().copied();
            let is_one_pickler = hypothesis.is_one_pickler && continued;
            if kept.len() >= width && !is_one_pickler {
                if is_reused || total.reading != best.reading {
                    self.crowded_at.get_or_insert(pickle);
                }
                continue;
            }
            let made = &mut fits.entry(after).or_default().1;
            let link = *made.get_or_insert_with(|| self.lineages.link(pickle, after));
            let (open, step) = (self.reopen(hypothesis, after, link), self.trail.len());
            kept.push(Hypothesis { open, continued: Some(continued), is_one_pickler, total, step });
            self.trail.push(TrailStep { before: hypothesis.step, link, reading: total.reading });
        }
        kept
    }

    /// The open picklers once `link` follows `after`. One that wrote only once is the first to be forgotten.
    fn reopen(&self, hypothesis: &Hypothesis, after: Option<u32>, link: u32) -> Vec<u32> {
        let mut open: Vec<_> =
            hypothesis.open.iter().copied().filter(|&other| Some(other) != after).collect();
        if open.len() == OPEN_PICKLERS {
            let wrote_once = |&at: &u32| at > 0 && self.lineages.links[at as usize].depth == 0;
            open.remove(open[..OPEN_PICKLERS - 1].iter().position(wrote_once).unwrap_or(0));
        }
        open.push(link);
        open
    }

    /// The steps of a hypothesis, from the last pickle to the first.
    fn steps(&self, hypothesis: &Hypothesis) -> impl Iterator<Item = (usize, &TrailStep)> {
        let steps =
            std::iter::successors(self.trail.get(hypothesis.step), |step| self.trail.get(step.before));
        (0..self.outlines.pickles.len()).rev().zip(steps)
    }

    fn conclude(&self, hypotheses: &[Hypothesis], rival: Option<OnePickler>) -> MemoPlan {
        let (best, pickles) = (&hypotheses[0], &self.outlines.pickles);
        let (mut plan, mut seen) = (MemoPlan::default(), rustc_hash::FxHashSet::default());
        for (pickle, step) in self.steps(best) {
            let link = self.lineages.links[step.link as usize];
            let writes_again = if link.depth > 0 { !seen.insert(link.root) } else { seen.remove(&link.root) };
            if writes_again || link.depth > 0 {
                plan.shared.insert(pickles[pickle].offset, (link.root, writes_again));
            }
        }
        let parting = |rival: &Hypothesis| {
            let pairs = self.steps(best).zip(self.steps(rival));
            pairs
                .take_while(|(ours, theirs)| ours.1.reading != theirs.1.reading)
                .last()
                .map(|(ours, _)| ours.0)
        };
        // A hypothesis that was given up, or never thought of, matters only where the memo is asked for something.
        let is_settled = best.is_one_pickler && hypotheses.len() == 1;
        let is_strained = best.total.faults > 0 || !(self.lineages.is_reused || plan.shared.is_empty());
        let unexplored = if is_strained { Some(1) } else { self.crowded_at.filter(|_| !is_settled) };
        let unexplored =
            unexplored.and_then(|from| (from..pickles.len()).find(|&at| !pickles[at].references.is_empty()));
        let doubt = hypotheses.iter().filter_map(parting).min().or(unexplored);
        // The search may have dropped that hypothesis early, for being unlikely.
        let rival =
            rival.filter(|rival| rival.is_plausible || doubt.is_some()).map(|rival| rival.differs_from);
        plan.doubt = doubt.into_iter().chain(rival).min().map(|pickle| pickles[pickle].offset);
        plan.is_assumed = plan.doubt.is_none()
            && !self.lineages.is_reused
            && pickles[1..].iter().any(|pickle| !pickle.references.is_empty());
        plan
    }
}
