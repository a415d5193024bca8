//! The memos that the pickles of a file might have had, and how well each fits.

use super::outline::{EntryKind, EntryUse, MemoEntry, Outlines, Repeat, Sketch};

/// A pickle, taken as the next that some pickler wrote. Links form trees, with a root for each pickler.
#[derive(Clone, Copy)]
pub struct MemoLink {
    pub pickle: u32,
    /// The number of the pickle's first entry.
    base: u32,
    /// How many pickles its pickler wrote before.
    pub depth: u32,
    pub root: u32,
    parent: u32,
    /// An ancestor chosen so that any other is reached in logarithmic time.
    jump: u32,
}

/// What speaks against a link.
#[derive(Clone, Copy, Default)]
pub struct Fit {
    /// Things that no pickler writes.
    pub faults: u32,
    /// Things that picklers seldom write. Each point is taken to halve the odds at least.
    pub cost: u32,
    /// A hash of the values that the pickle's references then have.
    pub reading: u64,
}

/// The reading in which one pickler wrote a whole file whose pickles can also be read alone.
pub struct OnePickler {
    /// The first pickle that then holds another value.
    pub differs_from: usize,
    pub is_plausible: bool,
}

pub struct Lineages<'a> {
    outlines: &'a Outlines,
    pub links: Vec<MemoLink>,
    /// Some pickle cannot be read by itself, so a pickler was certainly used more than once.
    pub is_reused: bool,
    /// Some pickle takes a key from an earlier one.
    shares_keys: bool,
    /// For writing a string again: the fewer pickles do so, the more it points to a new memo.
    repeat_cost: u32,
    first_with_references: Option<usize>,
    /// References looked up so far.
    pub work: usize,
}

impl<'a> Lineages<'a> {
    pub fn new(outlines: &'a Outlines) -> Self {
        let first_with_references = outlines.pickles.iter().position(|pickle| !pickle.references.is_empty());
        let shares_keys = outlines
            .references
            .iter()
            .any(|it| matches!(it.usage, EntryUse::Key(_)) && it.number >= it.stored);
        let repeating = outlines.pickles.iter().filter(|pickle| !pickle.repeats.is_empty()).count();
        let repeat_cost = (outlines.pickles.len() / repeating.max(1)).ilog2();
        let mut all = Self {
            outlines,
            links: Vec::new(),
            is_reused: false,
            shares_keys,
            repeat_cost,
            first_with_references,
            work: 0,
        };
        all.is_reused = (1..outlines.pickles.len()).any(|pickle| all.fit(pickle, None).faults > 0);
        all.work = 0;
        all
    }

    fn end(&self, link: u32) -> u32 {
        let link = self.links[link as usize];
        link.base.saturating_add(self.outlines.pickles[link.pickle as usize].entries.len() as u32)
    }

    fn base(&self, pickle: usize, after: Option<u32>) -> u32 {
        self.outlines.pickles[pickle].first_number.unwrap_or_else(|| after.map_or(0, |link| self.end(link)))
    }

    /// Takes `pickle` as written after the link `after`, or by a new pickler.
    pub fn link(&mut self, pickle: usize, after: Option<u32>) -> u32 {
        let (this, base) = (self.links.len() as u32, self.base(pickle, after));
        let mut link =
            MemoLink { pickle: pickle as u32, base, depth: 0, root: this, parent: this, jump: this };
        if let Some(at) = after {
            let parent = self.links[at as usize];
            let far = self.links[parent.jump as usize];
            let is_even = parent.depth - far.depth == far.depth - self.links[far.jump as usize].depth;
            let jump = if is_even { far.jump } else { at };
            link = MemoLink { depth: parent.depth + 1, root: parent.root, parent: at, jump, ..link };
        }
        self.links.push(link);
        this
    }

    /// The last link up to `from` that is not `too_late`.
    fn ancestor(&self, from: u32, too_late: impl Fn(&MemoLink) -> bool) -> Option<&MemoLink> {
        let mut link = &self.links[from as usize];
        let root = &self.links[link.root as usize];
        while too_late(link) {
            if too_late(root) {
                return None;
            }
            let far = &self.links[link.jump as usize];
            link = if too_late(far) { far } else { &self.links[link.parent as usize] };
        }
        Some(link)
    }

    fn wrote(&self, after: Option<u32>, pickle: u32) -> bool {
        after
            .and_then(|at| self.ancestor(at, |link| link.pickle > pickle))
            .is_some_and(|link| link.pickle == pickle)
    }

    /// The entry that a reference finds, and whether it is one of the same pickle.
    fn resolve(&self, pickle: usize, after: Option<u32>, reference: usize) -> Option<(&'a MemoEntry, bool)> {
        let Outlines { pickles, entries, references, .. } = self.outlines;
        let reference = &references[reference];
        if let Some(own) = reference.number.checked_sub(self.base(pickle, after)) {
            return (own < reference.stored)
                .then(|| (&entries[pickles[pickle].entries.start + own as usize], true));
        }
        let link = self.ancestor(after?, |link| link.base > reference.number)?;
        let earlier = &entries[pickles[link.pickle as usize].entries.clone()];
        Some((earlier.get((reference.number - link.base) as usize)?, false))
    }

    /// How well `pickle` reads as written after the link `after`, or by a new pickler.
    pub fn fit(&mut self, pickle: usize, after: Option<u32>) -> Fit {
        let outline = &self.outlines.pickles[pickle];
        self.work += 1 + outline.references.len();
        let mut fit = Fit { faults: u32::from(!self.can_follow(pickle, after)), ..Fit::default() };
        if fit.faults > 0 && after.is_some() {
            return Fit { faults: u32::MAX, ..fit };
        }
        let (mut is_stale, mut is_odd, mut echoes_text, mut sibling_keys) = (false, false, false, Vec::new());
        for at in outline.references.clone() {
            let usage = self.outlines.references[at].usage;
            let Some((entry, is_own)) =
                self.resolve(pickle, after, at).filter(|(entry, _)| suits(entry, usage))
            else {
                fit.faults += 1;
                continue;
            };
            fit.reading = fit.reading.rotate_left(5).wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ entry.value;
            echoes_text |= is_own && entry.kind == EntryKind::Text && usage == EntryUse::Value;
            // A key is seldom a value as well, and a record is seldom part of another.
            is_odd |= std::mem::discriminant(&entry.usage) != std::mem::discriminant(&usage)
                && (usage != EntryUse::Whole || entry.kind != EntryKind::Text);
            is_stale |= !is_own && entry.repeated_by > 0 && self.wrote(after, entry.repeated_by);
            if !self.is_reused
                && after.is_some()
                && matches!(usage, EntryUse::Key(_))
                && sibling_keys.len() < 3
            {
                // Read alone, the pickle has here the very key that another of its dicts has in this place.
                let alone = self.resolve(pickle, None, at).filter(|(alone, _)| alone.usage == usage);
                let value = alone.map(|(alone, _)| alone.value);
                sibling_keys
                    .extend(value.filter(|value| *value != entry.value && !sibling_keys.contains(value)));
            }
        }
        fit.faults +=
            outline.dicts.clone().filter(|&dict| !self.has_sound_keys(pickle, after, dict)).count() as u32;
        fit.cost = (1 + self.repeat_cost.min(2)) * u32::from(is_stale) + 2 * sibling_keys.len() as u32;

        let repeated =
            |kind| outline.repeats.iter().filter(|it| it.0 == kind && self.wrote(after, it.1)).count() as u32;
        // A pickler refers to a class that it has written. It does so for a string only if that is the same object.
        fit.faults += repeated(Repeat::Global);
        if self.shares_keys || !self.is_reused {
            fit.cost += 2 * repeated(Repeat::Key).min(2);
        }
        if self.is_reused {
            fit.cost += 2 * u32::from(is_odd) + self.repeat_cost * u32::from(repeated(Repeat::Text) > 0);
        } else {
            fit.cost += u32::from(fit.cost == 0 && repeated(Repeat::Text) > 0);
            // No record held a string twice, and then one of the same shape is supposed to.
            let is_like_last = pickle > 0 && self.outlines.pickles[pickle - 1].shape == outline.shape;
            if self.first_with_references == Some(pickle) {
                fit.cost += 2 * u32::from(is_odd) + 2 * u32::from(echoes_text && is_like_last);
            }
        }
        fit
    }

    /// `None` unless both readings fit, and they differ.
    ///
    /// Keys that are written out again and again make one pickler unlikely, but records that were parsed from text
    /// have such keys. So it stays plausible if it gives some value that the file never writes out again.
    pub fn one_pickler(&mut self) -> Option<OnePickler> {
        let (outlines, mut last) = (self.outlines, self.link(0, None));
        let (mut differs_from, mut has_value, mut has_odd_key) = (None, false, false);
        for pickle in 1..outlines.pickles.len() {
            if self.is_reused || self.fit(pickle, Some(last)).faults > 0 {
                return None;
            }
            for at in outlines.pickles[pickle].references.clone() {
                let (shared, alone) =
                    (self.resolve(pickle, Some(last), at)?.0, self.resolve(pickle, None, at)?.0);
                let is_natural = shared.repeated_by == 0
                    && std::mem::discriminant(&shared.usage)
                        == std::mem::discriminant(&outlines.references[at].usage);
                has_odd_key |= !is_natural && matches!(outlines.references[at].usage, EntryUse::Key(_));
                if shared.value != alone.value {
                    differs_from.get_or_insert(pickle);
                    has_value |= is_natural;
                }
            }
            last = self.link(pickle, Some(last));
        }
        Some(OnePickler { differs_from: differs_from?, is_plausible: has_value && !has_odd_key })
    }

    /// Whether one or two later pickles, read alone, hold themselves or have their own class or its name as a value.
    /// Where more of them do, it is in the nature of the data.
    pub fn has_strange_pickle(&self) -> bool {
        let is_strange = |&pickle: &usize| {
            self.outlines.pickles[pickle].references.clone().any(|at| {
                let usage = self.resolve(pickle, None, at).map(|(entry, _)| entry.usage);
                self.outlines.references[at].usage == EntryUse::Value
                    && matches!(usage, Some(EntryUse::Whole | EntryUse::Name | EntryUse::Callee))
            })
        };
        let strange: Vec<_> = (0..self.outlines.pickles.len()).filter(is_strange).take(3).collect();
        matches!(strange.len(), 1 | 2) && strange[0] > 0
    }

    /// A pickler keeps its protocol, and numbers its entries in order from 0 or 1.
    fn can_follow(&self, pickle: usize, after: Option<u32>) -> bool {
        let pickles = &self.outlines.pickles;
        let protocol = |link: u32| pickles[self.links[link as usize].pickle as usize].protocol;
        let end = after.map_or(0, |link| self.end(link));
        after.is_none_or(|link| protocol(link) == pickles[pickle].protocol)
            && matches!(self.base(pickle, after).checked_sub(end), Some(0 | 1))
    }

    /// The keys of a dict all differ, and none is a list, dict or set.
    fn has_sound_keys(&self, pickle: usize, after: Option<u32>, dict: usize) -> bool {
        let entry = |key: &Sketch| match *key {
            Sketch::Entry(at) => Some(&self.outlines.entries[at]),
            Sketch::Reference(at) => Some(self.resolve(pickle, after, at)?.0),
            Sketch::Unstored(..) => None,
        };
        let keys = self.outlines.keys[self.outlines.dicts[dict].clone()].iter().filter_map(entry);
        let mut values: Vec<_> =
            keys.map(|key| (key.kind != EntryKind::Mutable).then_some(key.value)).collect();
        values.sort_unstable();
        values.first() != Some(&None) && values.windows(2).all(|pair| pair[0] != pair[1])
    }
}

fn suits(entry: &MemoEntry, usage: EntryUse) -> bool {
    match usage {
        EntryUse::Name => entry.kind == EntryKind::Text,
        EntryUse::Callee => matches!(entry.kind, EntryKind::Global | EntryKind::Other),
        EntryUse::Arguments => matches!(entry.kind, EntryKind::Tuple | EntryKind::Other),
        EntryUse::Value | EntryUse::Key(_) | EntryUse::Whole => true,
    }
}
