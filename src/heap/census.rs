//! Every object that can be reached from one, numbered in depth-first order, with the references between them.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use pyo3::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bounds::Purpose;
use super::references::ReferenceReader;
use super::usage::{Usage, Usages};
use super::{Id, Tick};
use crate::data::{Region, Residence};
use crate::os::memory;
use crate::python::{Cancelled, Obj, slots};

/// It ticks after this many references.
const STRIDE: u64 = 4096;

/// A reference besides the one by which its object was first reached.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct CrossLink {
    pub to: Id,
    pub from: Id,
}

/// The objects by their numbers. They are kept alive, so that no address comes to mean another.
#[derive(Default)]
pub struct Roll {
    /// A region has a number too, and stands here as the object that it was found in.
    objects: Vec<Py<PyAny>>,
    /// In order.
    pub regions: Vec<Id>,
    /// By address, the objects that had more than one reference. No other can be met twice.
    shared: HashTable<Id>,
}

/// Objects on one page, which are often met one after another, get places close together in a table.
pub fn hash(address: usize) -> u64 {
    const TAG: u64 = 0x7f << 57;
    let (page, within) = (FxBuildHasher.hash_one(address >> 12), (address >> 4 & 0xff) as u64);
    page.wrapping_add(within) ^ (within << 57 & TAG)
}

impl Roll {
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    pub fn object<'a, 'py>(&'a self, py: Python<'py>, id: Id) -> &'a Obj<'py> {
        self.objects[id as usize].bind(py)
    }

    pub fn address(&self, id: Id) -> usize {
        self.objects[id as usize].as_ptr() as usize
    }

    pub fn is_region(&self, id: Id) -> bool {
        self.regions.binary_search(&id).is_ok()
    }

    pub fn find_shared(&self, address: usize) -> Option<Id> {
        self.shared.find(hash(address), |id| self.address(*id) == address).copied()
    }
}

#[derive(Default)]
pub struct HeapCensus {
    pub roll: Roll,
    /// The object from which each was first reached.
    pub parents: Vec<Id>,
    /// In order. None are kept for [`Purpose::Size`].
    pub links: Vec<CrossLink>,
    pub sizes: Usages,
    /// It stopped at the reader's limit.
    pub is_partial: bool,
}

/// By their addresses, objects whose references are given and not read.
pub type GivenReferences<'py> = FxHashMap<usize, Vec<Obj<'py>>>;

impl HeapCensus {
    /// `start` gets the number 0. It is taken to hold what the reader has found already, besides its own references.
    /// No more objects are looked at than the reader's `most`.
    pub fn take<'py>(
        mut reader: ReferenceReader<'_, 'py>,
        start: &Obj<'py>,
        mut given: GivenReferences<'py>,
        tick: Tick<'_>,
    ) -> Result<Self, Cancelled> {
        let (mut census, mut regions) = (Self::default(), Vec::new());
        let (budget, keeps_links) =
            (reader.most.min(Id::MAX as usize / 2), reader.bounds.purpose != Purpose::Size);
        // The objects whose references are waiting, each with the place of its first.
        let mut holders: Vec<(Id, usize)> = vec![(0, 0)];
        reader.found.push(start.clone());
        let mut steps = 0;
        while let Some(obj) = reader.found.pop() {
            let waiting = reader.found.len();
            let Some(&(holder, first)) = holders.last() else { break };
            holders.truncate(holders.len() - usize::from(first == waiting));
            steps += 1;
            if steps % STRIDE == 0 {
                tick(census.roll.len() as u64)?;
            }
            // One reference is its holder's, and one is `obj`.
            let (address, is_start) = (slots::identity(&obj), steps == 1);
            let is_shared = is_start || slots::references(&obj) > 2;
            if is_shared && let Some(to) = census.roll.find_shared(address) {
                let link = CrossLink { to, from: holder };
                if keeps_links && census.links.last() != Some(&link) {
                    census.links.push(link);
                }
                continue;
            }
            if is_shared && !is_start && reader.is_excluded(&obj) {
                continue;
            }
            let plan = reader.plan(&obj);
            if !is_start && reader.is_foreign(&obj, &plan) {
                continue;
            }
            if census.roll.len() >= budget || census.links.len() >= Id::MAX as usize / 2 {
                census.is_partial = true;
                break;
            }
            reader.most = waiting + budget - census.roll.len();
            let size = match is_shared.then(|| given.remove(&address)).flatten() {
                Some(references) => {
                    reader.found.extend(references);
                    0
                }
                None if address == reader.sought => 0,
                None => reader.read(&obj, &plan),
            };
            census.is_partial |= reader.found.len() >= reader.most;
            let id = census.add(obj.unbind(), holder, size);
            if is_shared {
                let Roll { objects, shared, .. } = &mut census.roll;
                shared.insert_unique(hash(address), id, |id| hash(objects[*id as usize].as_ptr() as usize));
            }
            for region in reader.regions.drain(..) {
                let part = census.add(census.roll.object(start.py(), id).clone().unbind(), id, 0);
                census.roll.regions.push(part);
                regions.push((region, part));
            }
            if reader.found.len() > waiting {
                reader.found[waiting..].reverse();
                holders.push((id, waiting));
            }
        }
        census.settle(regions, keeps_links);
        census.links.sort_unstable();
        census.links.dedup();
        Ok(census)
    }

    fn add(&mut self, obj: Py<PyAny>, parent: Id, size: u64) -> Id {
        self.roll.objects.push(obj);
        self.parents.push(parent);
        self.sizes.push(size);
        self.parents.len() as Id - 1
    }

    /// Of regions that overlap, the one that was found first gets all the bytes, and the others refer to it.
    fn settle(&mut self, mut regions: Vec<(Region, Id)>, tells_files_apart: bool) {
        let mapped =
            if tells_files_apart && !regions.is_empty() { memory::mapped_files() } else { Vec::new() };
        regions.sort_unstable_by(|(a, _), (b, _)| (&a.residence, a.start).cmp(&(&b.residence, b.start)));
        let mut rest = &regions[..];
        while let Some((Region { residence, start, .. }, _)) = rest.first() {
            let mut end = start + 1;
            let overlapping = rest.iter().take_while(|(next, _)| {
                let overlaps = next.residence == *residence && next.start < end;
                end = if overlaps { end.max(next.start.saturating_add(next.len)) } else { end };
                overlaps
            });
            let group;
            (group, rest) = rest.split_at(overlapping.count());
            let (owner, bytes) = (group.iter().map(|(_, id)| *id).min().unwrap_or_default(), end - start);
            let is_mapped = mapped
                .get(mapped.partition_point(|it| it.end <= *start))
                .is_some_and(|it| it.contains(start));
            let usage = match residence {
                Residence::Process if !is_mapped => Usage { memory: bytes, ..Usage::default() },
                Residence::Process => {
                    let memory = memory::copied_bytes(*start..end);
                    Usage { memory, in_file: bytes - memory, ..Usage::default() }
                }
                Residence::Device(_) => Usage { on_device: bytes, ..Usage::default() },
                _ => Usage { in_file: bytes, ..Usage::default() },
            };
            self.sizes.add(owner, usage);
            let others = group.iter().filter(|(_, id)| *id != owner);
            self.links.extend(others.map(|(_, id)| CrossLink { to: owner, from: *id }));
        }
    }

    /// Whatever refers to an object. An object may be among them twice.
    pub fn holders(&self, id: Id) -> impl Iterator<Item = Id> {
        let links = self.links[self.links.partition_point(|link| link.to < id)..].iter();
        let first = (id != 0).then(|| self.parents[id as usize]);
        first.into_iter().chain(links.take_while(move |link| link.to == id).map(|link| link.from))
    }

    /// For each object, the one before it on a shortest path from the start.
    pub fn shortest_parents(&self) -> Vec<Id> {
        let tree = (1..).zip(&self.parents[1..]).map(|(to, from)| CrossLink { to, from: *from });
        let all = || tree.clone().chain(self.links.iter().copied());
        let mut ends = vec![0u32; self.parents.len() + 1];
        all().for_each(|link| ends[link.from as usize + 1] += 1);
        (1..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
        let mut targets = vec![0; self.parents.len() - 1 + self.links.len()];
        for link in all() {
            targets[ends[link.from as usize] as usize] = link.to;
            ends[link.from as usize] += 1;
        }
        let (mut parents, mut queue) =
            (vec![Id::MAX; self.parents.len()], std::collections::VecDeque::from([0]));
        parents[0] = 0;
        while let Some(from) = queue.pop_front() {
            let first = (from as usize).checked_sub(1).map_or(0, |before| ends[before]);
            for &to in &targets[first as usize..ends[from as usize] as usize] {
                if parents[to as usize] == Id::MAX {
                    parents[to as usize] = from;
                    queue.push_back(to);
                }
            }
        }
        parents
    }
}
