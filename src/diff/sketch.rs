//! An item of a sequence seen one level deep, and how likely it is that one such item was edited into another.

use pyo3::prelude::*;
use pyo3::types::PyBool;

use super::digest::{self, Digester, Hash128};
use super::rules::{Quantity, Tolerance};
use super::side::Piece;
use crate::python::{Cancelled, Obj, slots};
use crate::view::Order;

/// The cost of adding an item, of removing one, or of one change within one.
pub const ONE_CHANGE: u32 = 1000;
/// Several changes within an item cost from this up to almost two, so that an edited record stays paired.
const SEVERAL_CHANGES: u32 = 1600;
const SEVERAL_CHANGES_SPAN: u32 = 2 * ONE_CHANGE - 2 - SEVERAL_CHANGES;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Telling {
    /// `None` or a boolean. Unrelated records agree on those.
    Little,
    Scalar,
    /// It has parts, which may differ by less than the tolerance.
    Nested,
}

#[derive(Clone, Copy)]
struct Feature {
    label: Hash128,
    hash: Hash128,
    telling: Telling,
    amount: Option<Quantity>,
}

impl Feature {
    fn of(label: Hash128, hash: Hash128, value: Option<&Obj<'_>>, tolerance: Tolerance) -> Self {
        let telling = match value {
            Some(value) if value.is_none() || value.is_exact_instance_of::<PyBool>() => Telling::Little,
            Some(value) if slots::is_plain_value(value) => Telling::Scalar,
            _ => Telling::Nested,
        };
        Self { label, hash, telling, amount: value.filter(|_| !tolerance.is_exact()).and_then(Quantity::of) }
    }

    fn agrees(&self, other: &Self, tolerance: Tolerance) -> bool {
        self.hash == other.hash || self.amount.zip(other.amount).is_some_and(|(a, b)| tolerance.allows(a, b))
    }
}

pub struct ItemSketch {
    /// The item as a whole, labelled with its class.
    whole: Feature,
    /// In the order of their labels.
    parts: Vec<Feature>,
    /// For a sequence, whose items may have shifted, their hashes in order of value.
    bag: Vec<Hash128>,
}

/// How the parts of two items compare.
#[derive(Default)]
struct Likeness {
    total: usize,
    differing: usize,
    differing_scalars: usize,
    /// How many agree and say something by that.
    telling: usize,
}

impl ItemSketch {
    pub fn of<'py>(
        digester: &mut Digester<'_, 'py>,
        item: &Piece<'py>,
        hash: Hash128,
    ) -> Result<Self, Cancelled> {
        let (tolerance, value) = (digester.reader.rules.tolerance, item.value.as_ref().ok());
        let class =
            value.map_or(0, |value| digest::hash_text(digester.reader.class_of(value).name.as_bytes()));
        let mut sketch =
            Self { whole: Feature::of(class, hash, value, tolerance), parts: Vec::new(), bag: Vec::new() };
        let Some(value) = value.filter(|value| !slots::is_plain_value(value)) else { return Ok(sketch) };
        let side = digester.reader.read(value);
        let is_set = side.order() == Some(Order::ByValue);
        for piece in side.items.iter().chain(side.fields.iter().filter(|field| field.is_state())) {
            let hash = digester.token_of_value(piece)?.hash;
            let label = match &piece.key {
                Some(key) => digester.token(key)?.hash,
                None if is_set => hash,
                None => {
                    sketch.bag.push(hash);
                    piece.position as u128
                }
            };
            sketch.parts.push(Feature::of(label, hash, piece.value.as_ref().ok(), tolerance));
        }
        sketch.parts.sort_by_key(|part| part.label);
        sketch.bag.sort_unstable();
        Ok(sketch)
    }

    /// A row of a frame, from its own hash and those of its cells.
    pub fn of_row(hash: Hash128, cells: impl Iterator<Item = Hash128>) -> Self {
        let feature = |label, hash, telling| Feature { label, hash, telling, amount: None };
        let parts = cells.zip(0..).map(|(cell, label)| feature(label, cell, Telling::Scalar)).collect();
        Self { whole: feature(0, hash, Telling::Nested), parts, bag: Vec::new() }
    }

    pub fn width(&self) -> usize {
        1 + self.parts.len()
    }

    /// A hash for each part together with its place.
    pub fn marks(&self) -> impl Iterator<Item = Hash128> {
        self.parts.iter().map(|part| digest::mix(part.label, part.hash))
    }

    fn likeness(&self, other: &Self, tolerance: Tolerance) -> Likeness {
        let (mut likeness, mut others) = (Likeness::default(), other.parts.iter().peekable());
        let mut in_both = 0;
        for part in &self.parts {
            while others.next_if(|it| it.label < part.label).is_some() {}
            let Some(twin) = others.next_if(|it| it.label == part.label) else { continue };
            in_both += 1;
            if part.agrees(twin, tolerance) {
                likeness.telling += usize::from(part.telling != Telling::Little);
            } else {
                likeness.differing += 1;
                likeness.differing_scalars += usize::from(part.telling != Telling::Nested);
            }
        }
        likeness.total = self.parts.len() + other.parts.len() - in_both;
        likeness.differing += likeness.total - in_both;
        likeness.differing_scalars += likeness.total - in_both;
        likeness
    }

    fn shared_in_bag(&self, other: &Self) -> usize {
        let mut others = other.bag.iter().peekable();
        let is_shared = |hash: &&Hash128| {
            while others.next_if(|it| it < hash).is_some() {}
            others.next_if_eq(hash).is_some()
        };
        self.bag.iter().filter(is_shared).count()
    }

    /// Whether nothing at this depth rules out that the two differ only within the tolerance.
    pub fn may_be_near(&self, other: &Self, tolerance: Tolerance) -> bool {
        let is_nested = self.whole.telling == Telling::Nested && self.whole.label == other.whole.label;
        self.whole.agrees(&other.whole, tolerance)
            || (is_nested && self.likeness(other, tolerance).differing_scalars == 0)
    }

    /// What it costs to say that `self` became `other`. `None` for two records with nothing in common.
    pub fn cost(&self, other: &Self, tolerance: Tolerance) -> Option<u32> {
        let is_one_type = self.whole.label == other.whole.label;
        if self.whole.agrees(&other.whole, tolerance) && is_one_type {
            return Some(0);
        } else if self.parts.is_empty() && other.parts.is_empty() {
            return Some(ONE_CHANGE + u32::from(!is_one_type));
        } else if !is_one_type {
            return Some(2 * ONE_CHANGE - 1);
        }
        let Likeness { total, mut differing, differing_scalars, telling } = self.likeness(other, tolerance);
        let in_bag = self.shared_in_bag(other);
        if in_bag > telling {
            differing = differing.min((self.parts.len().max(other.parts.len()) - in_bag).max(1));
        }
        let is_emptied = self.parts.is_empty() || other.parts.is_empty();
        match differing {
            3.. if telling + in_bag == 0 && differing_scalars >= 2 && !is_emptied => None,
            0 | 1 => Some(differing as u32 * ONE_CHANGE),
            _ => Some(SEVERAL_CHANGES + (SEVERAL_CHANGES_SPAN as usize * differing / total) as u32),
        }
    }
}
