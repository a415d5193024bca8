//! Takes a bounded number of items from containers of any size, and the same ones each time.

use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::outline::SampleSize;
use crate::python::{Items, Obj, slots};

/// A container that can only be read in order is read this many items far for each that is wanted.
const REACH: usize = 25;
/// A dict of up to this many entries is quick to pass through.
const WALKED: usize = 100_000;

/// A key, if there is one, and its item.
pub type KeyedItem<'py> = (Option<Obj<'py>>, Obj<'py>);

/// About `count` positions below `len`, in order, or all of them if that is not many more.
///
/// One comes from each of `count` equal stretches, at a scrambled offset, so that data with a period cannot
/// show the same face to every one. The first and the last are always among them.
pub fn positions(len: usize, count: usize) -> Vec<usize> {
    let count = count.max(2);
    if len <= count + count / 2 {
        return (0..len).collect();
    }
    let within = |stretch: usize| {
        let offset = u128::from(scramble(stretch as u64) >> 44);
        (((((stretch as u128) << 20) + offset) * len as u128 / count as u128) >> 20) as usize
    };
    let mut all: Vec<_> = [0].into_iter().chain((1..count - 1).map(within)).chain([len - 1]).collect();
    all.dedup();
    all
}

/// The mixing step of SplitMix64.
fn scramble(number: u64) -> u64 {
    let mixed = number.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ (mixed >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}

/// Keeps about `count` of the values. True if any were dropped.
pub fn thin<T>(values: &mut Vec<T>, count: usize) -> bool {
    let (before, mut at) = (values.len(), 0);
    let mut kept = positions(before, count).into_iter().peekable();
    values.retain(|_| {
        at += 1;
        kept.next_if_eq(&(at - 1)).is_some()
    });
    values.len() < before
}

pub struct Container<'py> {
    /// The object that holds the items.
    pub holder: Obj<'py>,
    pub items: Items,
    /// Any item can be had without passing the earlier ones.
    pub is_indexed: bool,
}

impl<'py> Container<'py> {
    pub fn all(&mut self) -> Vec<KeyedItem<'py>> {
        self.at(0..self.items.len())
    }

    /// None of a large subclass of `dict`, which may keep an order that takes a pass through it all to learn.
    pub fn first(&mut self, count: usize) -> Vec<KeyedItem<'py>> {
        let is_subclass =
            self.holder.is_instance_of::<PyDict>() && !self.holder.is_exact_instance_of::<PyDict>();
        let count = if is_subclass && self.items.len() > WALKED { 0 } else { count };
        self.at(0..count.min(self.items.len()))
    }

    fn at(&mut self, positions: impl Iterator<Item = usize>) -> Vec<KeyedItem<'py>> {
        let found = positions.map_while(|position| self.items.get(self.holder.py(), position));
        found.filter_map(|(key, item)| Some((key, item.ok()?))).collect()
    }

    /// The items at these positions, or as many from nearer the start. True in the first case.
    fn pick(&mut self, positions: &[usize]) -> (Vec<KeyedItem<'py>>, bool) {
        let len = self.items.len();
        if let Some(dict) = self.holder.cast::<PyDict>().ok().filter(|dict| dict.len() == len && len > WALKED)
        {
            return (entries_near(dict, positions), true);
        }
        let reach = if self.is_indexed || self.holder.is_instance_of::<PyDict>() {
            len
        } else {
            len.min(positions.len() * REACH)
        };
        (self.at(positions.iter().map(|position| scaled(*position, reach, len))), reach == len)
    }
}

fn scaled(position: usize, new_len: usize, len: usize) -> usize {
    (position as u128 * new_len as u128 / len as u128) as usize
}

/// Jumps into a dict's table of entries. Deleted ones leave holes, so the table may be longer than the dict.
fn entries_near<'py>(dict: &Bound<'py, PyDict>, positions: &[usize]) -> Vec<KeyedItem<'py>> {
    let mut end = dict.len() as isize;
    while slots::skip_entry(dict, &mut end) {
        end += end / 64;
    }
    let (mut found, mut cursor) = (Vec::new(), 0);
    for wanted in positions.iter().map(|position| scaled(*position, end as usize, dict.len()) as isize) {
        if wanted < cursor {
            continue;
        }
        cursor = wanted;
        let Some((key, value)) = slots::next_entry(dict, &mut cursor) else { break };
        // The entry that follows a hole would be taken more often than the others.
        if cursor == wanted + 1 || found.is_empty() {
            found.push((Some(key), value));
        }
    }
    found
}

/// About `count` items, spread over all the containers as if they were one. The size is `None` if that is all.
pub fn across<'py>(
    containers: &mut [Container<'py>],
    count: usize,
) -> (Vec<KeyedItem<'py>>, Option<SampleSize>) {
    let total = containers.iter().fold(0usize, |sum, container| sum.saturating_add(container.items.len()));
    let wanted = positions(total, count);
    let (mut picked, mut is_spread) = (Vec::new(), true);
    let (mut rest, mut start) = (&wanted[..], 0usize);
    for container in containers {
        let end = start.saturating_add(container.items.len());
        let own = rest.split_off(..rest.partition_point(|position| *position < end)).unwrap_or_default();
        if !own.is_empty() {
            let own: Vec<_> = own.iter().map(|position| position - start).collect();
            let (items, are_spread) = container.pick(&own);
            picked.extend(items);
            is_spread &= are_spread;
        }
        start = end;
    }
    let size = SampleSize { count: picked.len(), is_thinned: false, is_spread };
    (picked, (wanted.len() != total).then_some(size))
}

#[cfg(test)]
mod tests {
    use super::positions;

    #[test]
    fn a_sample_is_ordered_and_reaches_both_ends() {
        for len in [0, 1, 150, 151, 10_000, usize::MAX] {
            let sample = positions(len, 100);
            assert!(sample.is_sorted_by(|a, b| a < b) && sample.len() <= 150);
            assert_eq!(sample.last().copied(), len.checked_sub(1));
        }
    }

    #[test]
    fn no_period_hides_from_a_sample() {
        for (len, period) in [(1_000_000, 2), (1_000_000, 5), (1 << 20, 4), (3_001, 3), (6_000, 3)] {
            let sample = positions(len, 2_000);
            let share = sample.iter().filter(|at| *at % period == 0).count() as f64 / sample.len() as f64;
            assert!((share - 1.0 / period as f64).abs() < 0.04, "{len} {period} {share}");
        }
    }
}
