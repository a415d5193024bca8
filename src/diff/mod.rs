//! What changed from one object to another. None of their code runs.
//!
//! [`side`] reads the view of an object. [`comparer`] goes through the two sides in
//! step, breadth first, so that a change is found by its shortest path. It passes over parts whose [`digest`]s
//! are equal, and pairs the items of sequences by [`align`]. The result is a [`tree::Comparison`].

mod align;
mod api;
mod code;
pub mod comparer;
mod digest;
mod doubts;
mod drafts;
mod focus;
mod items;
mod pairing;
pub mod report;
pub mod rules;
pub mod sameness;
mod side;
mod sketch;
pub mod tables;
pub mod tree;

pub use self::rules::Tolerance;
