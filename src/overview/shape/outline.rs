//! What is known of the values at one place in some data.

use crate::overview::model::ModelOutline;

/// The kinds of value that were met at one place, each with how many there were. The commonest is first.
#[derive(Default)]
pub struct Shape {
    pub variants: Vec<(usize, Outline)>,
}

pub enum Outline {
    /// The text of a value that is the only one at its place.
    Value(String),
    /// A class, or an array's dtype and shape.
    Type(String),
    /// A class that is not opened here, and why.
    Closed(String, &'static str),
    Collection(Collection),
    Record(Record),
    Model(Box<ModelOutline>),
}

/// Containers whose items are folded into one.
pub struct Collection {
    pub class: String,
    /// The length of the only one at its place, or one that they all have and that is worth telling.
    pub length: Option<usize>,
    /// Only a map has them.
    pub keys: Option<Shape>,
    pub items: Shape,
    /// How many items were looked at, if that is not all.
    pub sample: Option<SampleSize>,
    /// Something in it, at any depth, comes from a sample.
    pub is_uncertain: bool,
    /// Every item is the same object.
    pub repeats_one: bool,
}

#[derive(Clone, Copy)]
pub struct SampleSize {
    pub count: usize,
    /// Fewer still were opened, at some level.
    pub is_thinned: bool,
    /// If not, they are from near the start of a container that can only be read in order.
    pub is_spread: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Notation {
    Dict,
    Instance,
    Tuple,
    List,
}

/// Dicts, instances or tuples whose members are told apart.
pub struct Record {
    pub class: String,
    pub notation: Notation,
    /// How many records were read.
    pub count: usize,
    pub fields: Vec<RecordField>,
    /// How many further fields there are.
    pub left_out: usize,
}

pub struct RecordField {
    pub name: String,
    /// How many of the records have it.
    pub count: usize,
    pub shape: Shape,
}

impl Shape {
    pub fn only(&self) -> Option<&Outline> {
        match &self.variants[..] {
            [(_, only)] => Some(only),
            _ => None,
        }
    }
}
