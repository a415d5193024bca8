//! The tree that a model's layers, or the dots in a state dict's keys, make.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::plain::Text;

pub struct ModelOutline {
    /// What it is, in a few words.
    pub title: String,
    /// Its totals or its steps, and then the labelled facts, in whole lines.
    pub summary: Text,
    pub root: ModelBranch,
    /// The dtype that goes without saying in the rows.
    pub usual_dtype: Option<String>,
    /// A caveat that follows the rows.
    pub footnote: Option<String>,
}

/// How many parameters, and the bytes that they take.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Amount {
    pub count: u64,
    pub bytes: u64,
}

impl Amount {
    pub fn plus(self, other: Self) -> Self {
        Self { count: self.count.saturating_add(other.count), bytes: self.bytes.saturating_add(other.bytes) }
    }
}

#[derive(Default)]
pub struct ModelBranch {
    pub name: String,
    /// Its class, or the text of a value.
    pub label: String,
    /// The dtype and the shape of the array that it is, or that it stands for.
    pub array: Option<(String, String)>,
    /// Such as its settings, or what it is tied to.
    pub remark: String,
    /// With those of its children, and without what was counted earlier.
    pub amount: Amount,
    pub children: Vec<ModelBranch>,
    /// Equal for branches that differ in nothing but their own names.
    pub likeness: u64,
}

impl ModelBranch {
    pub fn leaf(label: String) -> Self {
        Self { label, ..Self::default() }.sealed()
    }

    pub fn with_remark(self, remark: String) -> Self {
        Self { remark, ..self }.sealed()
    }

    pub fn children_amount(&self) -> Amount {
        self.children.iter().fold(Amount::default(), |sum, child| sum.plus(child.amount))
    }

    /// Works out the likeness, once everything else is in place.
    pub fn sealed(self) -> Self {
        let mut hasher = DefaultHasher::new();
        (&self.label, &self.array, &self.remark, self.amount).hash(&mut hasher);
        self.children.iter().for_each(|child| (&child.name, child.likeness).hash(&mut hasher));
        Self { likeness: hasher.finish(), ..self }
    }
}
