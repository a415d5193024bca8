//! Pairs of positions, one on each side, and the pairing of things that go by a key.

use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_128;

/// The sides, as positions in an array of two.
pub const OLD: usize = 0;
pub const NEW: usize = 1;

/// The first position on a side at which a token comes for the second time.
pub fn first_repeat(tokens: &[Vec<u128>; 2]) -> Option<(usize, usize)> {
    [NEW, OLD].into_iter().find_map(|side| {
        let mut seen = FxHashSet::default();
        Some((side, tokens[side].iter().position(|token| !seen.insert(*token))?))
    })
}

/// Where keys repeat, things that are the same on both sides get a key of their own, so that their order does not count.
pub fn single_out_twins(keys: &mut [Vec<u128>; 2], value: impl Fn(usize, usize) -> u128) {
    let whole = |side: usize| {
        Vec::from_iter(
            (0..)
                .zip(&keys[side])
                .map(|(at, key)| xxh3_128([*key, value(side, at)].map(u128::to_le_bytes).as_flattened())),
        )
    };
    let wholes = [OLD, NEW].map(whole);
    for [old, new] in Pairs::by_token(&wholes[OLD], &wholes[NEW]).both() {
        (keys[OLD][old], keys[NEW][new]) = (wholes[OLD][old], wholes[NEW][new]);
    }
}

/// A position is missing on the side that lacks the thing.
#[derive(Default)]
pub struct Pairs(Vec<[usize; 2]>);

impl Pairs {
    const MISSING: usize = usize::MAX;

    /// Things with equal tokens are paired, and those that repeat in the order in which they come. The pairs are in
    /// the old order, and what was added follows.
    pub fn by_token(old: &[u128], new: &[u128]) -> Self {
        let mut pairs = Self::default();
        let same = old.iter().zip(new).take_while(|(a, b)| a == b).count();
        pairs.by_position([0..same, 0..same]);
        // For each token its first position, and for each position the next with that token.
        let (mut first, mut next) = (FxHashMap::default(), vec![Self::MISSING; new.len()]);
        for at in (same..new.len()).rev() {
            next[at] = first.insert(new[at], at).unwrap_or(Self::MISSING);
        }
        let mut is_taken = vec![false; new.len()];
        for (at, token) in old.iter().enumerate().skip(same) {
            let twin = first.get_mut(token).filter(|twin| **twin != Self::MISSING);
            let twin = twin.map(|twin| std::mem::replace(twin, next[*twin]));
            twin.into_iter().for_each(|twin| is_taken[twin] = true);
            pairs.push([Some(at), twin]);
        }
        (same..new.len()).filter(|&at| !is_taken[at]).for_each(|at| pairs.push([None, Some(at)]));
        pairs
    }

    pub fn push(&mut self, [old, new]: [Option<usize>; 2]) {
        self.0.push([old.unwrap_or(Self::MISSING), new.unwrap_or(Self::MISSING)]);
    }

    /// The first with the first, and so on. What is left of the longer stretch has no partner.
    pub fn by_position(&mut self, [mut old, mut new]: [Range<usize>; 2]) {
        while let pair @ ([Some(_), _] | [_, Some(_)]) = [old.next(), new.next()] {
            self.push(pair);
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = [Option<usize>; 2]> {
        let present = |at| (at != Self::MISSING).then_some(at);
        self.0.iter().map(move |&[old, new]| [present(old), present(new)])
    }

    /// Those that are on both sides.
    pub fn both(&self) -> impl Iterator<Item = [usize; 2]> {
        self.0.iter().copied().filter(|pair| !pair.contains(&Self::MISSING))
    }
}
